"""The computed odds, from Python. Their accuracy is tested in Rust."""

import math
from itertools import permutations

import numpy as np
import pytest
from laws import exact_law

import tombola

WEIGHTS = [8, 0, 1, 3]


def test_each_kind_of_odds_is_that_of_the_enumerated_law():
    sampler, law = tombola.Sampler(WEIGHTS), exact_law(WEIGHTS, 2)
    positions = np.zeros((4, 2))
    for picks, chance in law.items():
        positions[picks, (0, 1)] += chance
        assert math.exp(sampler.log_probability(picks)) == pytest.approx(chance, 1e-9)
        any_order = sum(law[order] for order in permutations(picks))
        assert math.exp(sampler.log_set_probability(set(picks))) == pytest.approx(any_order, 1e-9)
    assert sampler.position_probabilities(2) == pytest.approx(positions, abs=1e-9)
    assert sampler.inclusion_probabilities(2) == pytest.approx(positions.sum(1), 1e-9)
    assert sampler.position_probabilities(0).shape == (4, 0)
    assert sampler.log_probability([0, 1]) == sampler.log_set_probability([0, 0]) == -math.inf


def test_factors_make_totals_unbiased():
    sampler, values = tombola.Sampler([8, 0, 1, 3, 2], seed=1), np.array([1, 99, 5, 2, 7])
    draws = (sampler.draw_with_factors(3) for _ in range(20_000))
    totals = np.array([factors @ values[picks] for picks, factors in draws])
    assert abs(totals.mean() - 15) < 5 * totals.std() / len(totals) ** 0.5


def test_the_odds_leave_the_draws_as_they_were():
    sampler, twin = (tombola.Sampler(np.arange(200_000), seed=1) for _ in range(2))
    assert sampler.draw(5).tolist() == twin.draw(5).tolist()
    assert sampler.inclusion_probabilities(100).sum() == pytest.approx(100, 1e-9)
    assert sampler.draw(5).tolist() == twin.draw(5).tolist()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.inclusion_probabilities(4), ValueError, "4 asked for, 3 available"),
        (lambda s: s.position_probabilities(2**63), ValueError, "3 available"),
        (lambda s: s.draw_with_factors(-1), ValueError, "negative"),
        (lambda s: s.log_probability([4]), IndexError, "index 4"),
        (lambda s: s.log_probability({0, 2}), TypeError, "no order"),
        (lambda s: s.log_set_probability([0.5]), TypeError, "integer"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(tombola.Sampler(WEIGHTS))


def test_positions_that_cannot_be_held_are_refused():
    with pytest.raises(ValueError, match="cannot allocate"):
        tombola.Sampler(np.ones(10**7)).position_probabilities(10**7)

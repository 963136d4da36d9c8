"""`resample`. The Rust tests have its joint laws; these check that each name reaches its scheme."""

import threading

import numpy as np
import pytest

import tombola

METHODS = ["systematic", "stratified", "residual", "multinomial"]
WEIGHTS = np.arange(100.0) % 7


@pytest.mark.parametrize(
    ("method", "outcomes"),
    [
        ("systematic", {"01": 1, "12": 1}),
        ("stratified", {"01": 1, "02": 1, "11": 1, "12": 1}),
        ("multinomial", {"00": 1, "01": 4, "02": 2, "11": 4, "12": 4, "22": 1}),
    ],
)
def test_each_name_gives_its_scheme(method, outcomes):
    assert_outcomes([1, 2, 1], 2, method, outcomes)


def test_residual_picks_are_independent_beyond_the_whole_parts():
    assert_outcomes([3, 1, 1, 1], 3, "residual", {
        "000": 1, "001": 2, "002": 2, "003": 2, "011": 1,
        "012": 2, "013": 2, "022": 1, "023": 2, "033": 1,
    })  # fmt: skip


def assert_outcomes(weights, k, method, outcomes):
    stats, rng = pytest.importorskip("scipy.stats"), np.random.default_rng(1)
    seen = dict.fromkeys(outcomes, 0)
    for _ in range(4000):
        seen["".join(map(str, tombola.resample(weights, k, method=method, seed=rng)))] += 1
    shares = np.array([*outcomes.values()]) / sum(outcomes.values())
    assert stats.chisquare([*seen.values()], 4000 * shares).pvalue > 1e-6


def test_the_default_is_systematic_and_gives_int64():
    picks = tombola.resample(WEIGHTS, 50, seed=1)
    assert picks.dtype == np.int64
    assert np.array_equal(picks, tombola.resample(WEIGHTS, 50, method="systematic", seed=1))
    assert tombola.resample([0, 1], 3).tolist() == [1, 1, 1]
    assert tombola.resample([], 0).shape == (0,)


@pytest.mark.parametrize("method", METHODS)
def test_any_form_of_the_weights_gives_the_same_picks(method):
    expected = tombola.resample(WEIGHTS, 77, method=method, seed=1)
    strided = np.repeat(WEIGHTS[::-1], 2)[::-2]
    for weights in [WEIGHTS.tolist(), WEIGHTS.astype(np.float32), strided, WEIGHTS * 2.0**-1074]:
        assert np.array_equal(tombola.resample(weights, 77, method=method, seed=1), expected)
    with np.errstate(divide="ignore"):
        logs = np.log(WEIGHTS) - 5000
    assert np.array_equal(tombola.resample(logs, 77, method=method, logs=True, seed=1), expected)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_million_equal_narrow_floats_come_once_each(method):
    n = 1_000_003
    picks = tombola.resample(np.full(n, 1 / n, np.float32), n, method=method, seed=1)
    assert np.array_equal(picks, np.arange(n))


@pytest.mark.parametrize(
    ("weights", "k", "options", "error", "message"),
    [
        ([4, -3, 2], 1, {}, ValueError, "the weight at index 1 is -3.0"),
        ([1, np.nan], 1, {}, ValueError, "the weight at index 1 is NaN"),
        ([1, np.inf], 1, {"logs": True}, ValueError, "the logarithm at index 1 is inf"),
        ([0, 0], 2, {}, ValueError, "2 asked for, 0 available"),
        ([-np.inf], 2, {"logs": True}, ValueError, "2 asked for, 0 available"),
        ([], 2, {}, ValueError, "2 asked for, 0 available"),
        ([1], -1, {}, ValueError, "k is -1"),
        ([1], 2**60, {}, ValueError, f"cannot allocate room for {2**60} values"),
        ([[1]], 1, {}, ValueError, "one dimension"),
        ([1], 1, {"method": "ssp"}, ValueError, "the method is 'ssp': it must be 'systematic', "),
        ([1], 1, {"method": None}, TypeError, "method must be a string, not NoneType"),
        ([1], 1, {"logs": [1]}, TypeError, "logs must be True or False"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_the_generator(weights, k, options, error, message):
    rng = np.random.default_rng(1)
    with pytest.raises(error, match=message):
        tombola.resample(weights, k, seed=rng, **options)
    assert rng.random() == np.random.default_rng(1).random()


def test_a_bad_seed_is_refused():
    with pytest.raises(TypeError, match="the seed must be"):
        tombola.resample([1], 1, seed="a")


def test_weights_that_change_during_the_call_give_indices_in_range():
    weights, is_done = np.ones(50_000), threading.Event()

    def scribble():
        while not is_done.is_set():
            for value in [0.0, 1e300, np.nan, -1.0, 1.0]:
                weights[1:] = value

    thread = threading.Thread(target=scribble)
    thread.start()
    try:
        for seed in range(100):
            try:
                picks = tombola.resample(weights, 50_000, method=METHODS[seed % 4], seed=seed)
            except ValueError:
                continue
            assert len(picks) == 50_000 and 0 <= picks.min() <= picks.max() < 50_000
    finally:
        is_done.set()
        thread.join()

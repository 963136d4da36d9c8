"""What the calls return. The laws themselves are tested in Rust."""

import doctest
import gc
import subprocess
import sys
import threading
import weakref
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from laws import fits
from manual import examples

import tombola

ROOT = Path(__file__).parents[2]


def test_an_integer_seed_gives_the_draws_that_rust_has_pinned():
    weights = 1 / np.arange(1, 1001) ** 2
    sampler = tombola.Sampler(weights, seed=42)
    reservoir = tombola.Reservoir(5, seed=42)
    reservoir.extend(range(1000), weights)
    found = {
        "draw": sampler.draw(900)[-5:],
        "one": [sampler.draw_one() for _ in range(5)],
        "replace": sampler.draw(5, replace=True),
        "exclude": sampler.draw(5, exclude={0, 1}),
        "counts": sampler.draw_counts(10**12)[1][:3],
        "shuffled": list(islice(sampler.shuffled(), 40, 45)),
        "many": sampler.draw_many(1000, 20)[-1, -5:],
        "fork": sampler.fork(3).fork(4).draw(5),
        "subset": tombola.SubsetSampler(weights**0.5, seed=42).draw(),
        "proportional": tombola.ProportionalSampler(weights, 5, seed=42).draw(),
        "once": tombola.draw_once(weights, 5, seed=42),
        "reservoir": reservoir.items(),
    }
    sampler.set_weights([0, 999], [0, 0.5])
    sampler.push(0.25)
    found["updated"] = sampler.draw(5)
    lines = (ROOT / "tests/pinned.txt").read_text().splitlines()
    for name, picks in found.items():
        assert f"{name}: {[int(pick) for pick in picks]}" in lines


def test_results_are_int64_arrays_of_the_right_shape():
    sampler = tombola.Sampler([1, 2, 0, 4], seed=1)
    for result, shape in [
        (sampler.draw(3), (3,)),
        (sampler.draw(0), (0,)),
        (sampler.draw(2, exclude=[]), (2,)),
        (sampler.draw(9, replace=np.True_), (9,)),
        (sampler.draw_many(5, 2), (5, 2)),
        (sampler.draw_many(5, 0), (5, 0)),
        (sampler.draw_many(0, 2), (0, 2)),
        *((part, (3,)) for part in sampler.draw_counts(10**6)),
    ]:
        assert (result.dtype, result.shape) == (np.int64, shape)
    assert (len(sampler), sampler.positive_count, sampler.total) == (4, 3, 7)
    assert (sampler.weight(1), sampler.probability(3)) == (2, 4 / 7)


def test_draw_into_needs_no_array_of_its_own():
    class Unassignable(np.ndarray):
        def __setitem__(self, key, value):
            raise AssertionError("the picks were copied")

    for k in [5, 5000]:
        sampler, twin = (tombola.Sampler(np.ones(9000), seed=1) for _ in range(2))
        out = np.full(k, -1)
        with pytest.raises(ValueError, match="not enough"):
            tombola.Sampler([1, 1]).draw_into(out)
        assert out.max() == -1
        sampler.draw_into(out.view(Unassignable))
        assert np.array_equal(out, twin.draw(k))


def test_draw_into_fills_unaligned_and_masked_arrays():
    for out in [np.zeros(25, np.uint8)[1:].view(np.int64), np.ma.masked_all(3, np.int64)]:
        tombola.Sampler([0, 1, 1, 1]).draw_into(out)
        assert sorted(out.tolist()) == [1, 2, 3]


def test_the_size_of_a_sampler_follows_what_it_holds():
    sampler = tombola.Sampler(np.ones(100_000))
    fresh = sys.getsizeof(sampler)
    assert sys.getsizeof(tombola.Sampler([])) > 256 and 12 < fresh / len(sampler) < 24
    sampler.set_weight(0, 2.0)
    assert sys.getsizeof(sampler) > fresh


def test_draw_into_draws_as_draw_does():
    sampler, twin = (tombola.Sampler(np.arange(100), seed=1) for _ in range(2))
    for out in [np.empty(0, np.int64), np.empty((2, 99), np.int64)[1]]:
        sampler.draw_into(out)
        assert out.tolist() == twin.draw(len(out)).tolist()


@pytest.mark.parametrize("scale", [1, 5e-324, 2.0**1021])
def test_weights_and_probabilities_come_as_new_arrays(scale):
    sampler = tombola.Sampler(np.multiply([1, 0, 3, 4], scale))
    sampler.weights()[:] = 0
    assert (sampler.weights() / scale).tolist() == [1, 0, 3, 4]
    assert (sampler.weights([3, 0, 3]) / scale).tolist() == [4, 1, 4]
    assert sampler.probabilities().tolist() == [1 / 8, 0, 3 / 8, 4 / 8]
    assert sampler.probabilities([2]).tolist() == [sampler.probability(2)] == [3 / 8]
    assert sampler.weights([]).shape == (0,)
    for value in [2, np.float32(0.5), np.array(7.0), 0]:
        sampler.set_weights([0, 2, 3], value)
        assert sampler.weights().tolist() == [value, 0, value, value]
    assert sampler.probabilities().tolist() == [0] * 4


@pytest.mark.parametrize("size", [5, 100, 5000])
@pytest.mark.parametrize("scale", [1, 5e-324, 1e-270, 2.0**1020])
def test_one_pick_from_weights_used_once_follows_the_law(size, scale):
    # At both ends, and side by side, in a part that is cut again.
    weights, rng = np.zeros(size), np.random.default_rng(1)
    places = [0, size // 2 - 1, size // 2, size - 2, size - 1]
    weights[places] = np.multiply([3, 1, 7, 2, 4], scale)
    picks = [tombola.draw_once(weights, 1, seed=rng)[0] for _ in range(8000)]
    assert fits([[places.index(pick)] for pick in picks], [3, 1, 7, 2, 4])


def test_the_law_holds_and_its_test_can_fail():
    draws = tombola.Sampler([1e-12, 2e-12, 3e-12], seed=1).draw_many(500_000, 2).tolist()
    assert fits(draws, [1, 2, 3])
    assert not fits(draws, [1, 2, 3.06])


def test_every_kind_of_draw_can_replace():
    weights = [1e300, 1, 0, 3]
    light = [0, *weights[1:]]
    for picks in [
        tombola.Sampler(weights, seed=1).draw(60_000, replace=True, exclude=[0]),
        tombola.Sampler(light, seed=1).draw_many(2000, 30, replace=True),
        tombola.draw_once(light, 60_000, replace=True, seed=1),
    ]:
        assert fits(picks.reshape(60_000, 1), light)


def test_forks_of_the_designs_are_fixed_by_the_seed_and_the_stream():
    for build in [tombola.SubsetSampler, partial(tombola.ProportionalSampler, k=50)]:
        sampler = build(np.full(100, 0.5), seed=1)
        first = sampler.fork(1).draw().tolist()
        assert sampler.draw().tolist() != first == sampler.fork(1).draw().tolist()
        assert sampler.fork(2).draw().tolist() != first


def test_draw_once_ends_when_another_thread_zeroes_its_weights():
    weights = np.ones(1_000_000)

    def draw_for_ever():
        while True:
            assert len(tombola.draw_once(weights, 1000)) == 1000

    for pause in [0.001, 0.002, 0.005, 0.01, 0.02]:
        weights[:] = 1
        zeroing = threading.Timer(pause, weights.fill, [0])
        zeroing.start()
        with pytest.raises(ValueError, match="not enough items"):
            draw_for_ever()
        zeroing.join()


def test_a_long_call_moves_the_stream_as_a_short_one_does():
    sampler = tombola.Sampler(np.ones(100), seed=1)
    first, second = (sampler.draw(3_000_000, replace=True) for _ in range(2))
    assert first[:50].tolist() != second[:50].tolist()


def test_a_shuffle_gives_every_positive_item_and_refuses_changed_weights():
    sampler = tombola.Sampler(np.arange(100), seed=1)
    assert sorted(sampler.shuffled()) == list(range(1, 100))
    order = sampler.shuffled()
    sampler.set_weight(next(order), 0)
    with pytest.raises(RuntimeError, match="changed"):
        next(order)


def test_inclusion_probabilities():
    sampler = tombola.ProportionalSampler([8, 1, 1], 2)
    assert sampler.inclusion_probabilities().tolist() == [1, 0.5, 0.5]


def test_forked_reservoirs_merge_into_a_draw_from_the_whole():
    def merged(seed):
        whole = tombola.Reservoir(2, seed=seed)
        part = whole.fork(0)
        whole.extend(iter([0, 1]), [1, 5])
        part.push(2, 2)
        part.push(3, 3.0)
        whole.merge(part)
        assert (len(whole), len(part)) == (2, 0)
        return whole.items()

    assert fits([merged(seed) for seed in range(10_000)], [1, 5, 2, 3])


def test_a_reservoir_refuses_without_change():
    reservoir = tombola.Reservoir(3, seed=1)
    reservoir.push("kept", 1)
    for call, message in [
        (lambda: reservoir.extend("ab", [1, -1]), "index 2 is -1"),
        (lambda: reservoir.extend("ab", [1]), "2 items and 1 weights"),
        (lambda: reservoir.merge(reservoir), "same random numbers"),
        (lambda: reservoir.merge(tombola.Reservoir(3, seed=1)), "same random numbers"),
        (lambda: reservoir.merge(tombola.Reservoir(4)), "capacity 4"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert reservoir.items() == ["kept"]


def test_a_cycle_through_a_reservoir_is_collected():
    class Owner:
        pass

    owner = Owner()
    owner.reservoir = tombola.Reservoir(1)
    owner.reservoir.push(owner, 1)
    reference = weakref.ref(owner)
    del owner
    gc.collect()
    assert reference() is None


def test_importing_needs_numpy_alone():
    optional = {"dask", "narwhals", "numba", "pandas", "polars", "pyarrow", "torch"}
    check = f"import sys, tombola; assert not {optional} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page):
    assert examples(page)
    names = {}
    for example in examples(page):
        if "torch" not in example and ("numba" not in example or find_spec("numba")):
            exec(example, names)


def test_the_recipe_for_replay_follows_the_law_and_undoes_its_bias():
    recipe = {"np": np, "tombola": tombola}
    exec(next(each for each in examples("docs/python.md") if "def reprioritise" in each), recipe)
    add, choose, reprioritise = (recipe[name] for name in ["add", "choose", "reprioritise"])
    priorities = tombola.Sampler(np.zeros(4), seed=1)
    assert [add(priorities, step, 1e30) for step in range(2)] == [0, 1]
    assert set(choose(priorities, 100)[0]) == {0, 1}
    assert [add(priorities, step, 3.0) for step in range(2, 5)] == [2, 3, 0]
    reprioritise(priorities, np.array([1, 2, 1]), np.array([9.0, 0.0, -0.5]))
    weights = np.array([3, 0.5 + 1e-6, 1e-6, 3]) ** 0.6
    slots, importance = choose(priorities, 200_000)
    assert fits(slots[:, None], weights)
    expected = (4 * weights / weights.sum()) ** -0.4
    assert np.allclose(importance, expected[slots] / expected.max())


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(tombola) == (0, 3)

"""Samplers in code that Numba compiles. Nothing here imports tombola's extension of Numba."""

import gc
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from laws import fits

import tombola

numba = pytest.importorskip("numba")
njit = numba.njit

WEIGHTS = np.arange(100.0) % 7
OFFSETS = [0, 1, 40, 100]
GLOBAL = tombola.Sampler(WEIGHTS)


def twins(weights=WEIGHTS):
    return tombola.Sampler(weights, seed=1), tombola.Sampler(weights, seed=1)


def same(first, second):
    return all(np.array_equal(*pair) for pair in zip(first, second, strict=True))


@njit(nogil=True)
def picks(sampler, count):
    drawn = np.empty(count, np.int64)
    for place in range(count):
        drawn[place] = sampler.draw_one()
    return drawn


@njit(nogil=True)
def draw(sampler, k, replace):
    return sampler.draw(k, replace=replace)


@njit
def draw_into(sampler, out):
    sampler.draw_into(out)


@njit(nogil=True)
def set_weight(sampler, index, weight):
    sampler.set_weight(index, weight)


@njit
def draw_excluding(sampler, k, replace, exclude):
    return sampler.draw(k, replace=replace, exclude=exclude)


@njit
def set_weights(sampler, indices, weights):
    sampler.set_weights(indices, weights)


@njit
def fork(sampler, stream):
    return sampler.fork(stream)


@njit
def build(weights, seed):
    return tombola.Sampler(weights, seed=seed)


@njit
def once(weights, k, replace, logs, seed):
    return tombola.draw_once(weights, k, replace=replace, logs=logs, seed=seed)


@njit
def resample(weights, k, method, logs, seed):
    return tombola.resample(weights, k, method=method, logs=logs, seed=seed)


@njit
def downsample(counts, k, seed):
    return tombola.downsample(counts, k, seed=seed)


@njit
def from_logs(logs, seed):
    return tombola.Sampler.from_logs(logs, seed=seed)


@njit
def draw_counts(sampler, k):
    return sampler.draw_counts(k)


@njit
def from_group(groups, group, k):
    return groups.draw(group, k), groups.draw_one(group), groups.fork(3).draw(group=group, k=k)


@njit
def from_group_excluding(groups, group, k, replace, exclude):
    return groups.draw(group, k, replace=replace, exclude=exclude)


def test_the_same_calls_give_the_same_draws_and_updates():
    def story(sampler, few, many):
        first = sampler.draw_one(), sampler.draw(5), sampler.draw(200, replace=True)
        sampler.draw_into(few)
        for row in many:
            sampler.draw_into(row)
        sampler.set_weight(3, 50)
        index = sampler.push(weight=np.float32(0.5))
        sizes = len(sampler), sampler.positive_count, sampler.total, sampler.weight(index)
        return first, (few, many, sampler.draw(0), sampler.fork(7).draw(k=9)), sizes

    inside, outside = twins()
    found = njit(story)(inside, np.empty(3, np.int64), np.empty((2, 80), np.int64))
    expected = story(outside, np.empty(3, np.int64), np.empty((2, 80), np.int64))
    assert all(map(same, found, expected))
    assert found[2] == (101, 86, WEIGHTS.sum() + 47.5, 0.5)
    assert pickle.dumps(inside) == pickle.dumps(outside)
    outside.set_weights(range(100), 0)
    assert picks(outside, 3).tolist() == [100] * 3


def unaligned(values):
    return np.frombuffer(bytearray(b"\0" + values.tobytes()), values.dtype, offset=1)


@pytest.mark.parametrize(
    "indices",
    [
        np.array([6, 13, 6, 0]),
        np.empty(0, np.int64),
        unaligned(np.arange(50)),
        np.arange(90, dtype=np.uint8)[::-2],
        (5, 6),
    ],
)
def test_exclusions_and_many_updates_are_those_of_python(indices):
    inside, outside = twins()
    for replace in [False, True]:
        expected = outside.draw(40, replace=replace, exclude=indices)
        assert same(draw_excluding(inside, 40, replace, indices), expected)
    for weights in [np.arange(len(indices), dtype=float), 2.5]:
        set_weights(inside, indices, weights)
        outside.set_weights(indices, weights)
        assert pickle.dumps(inside) == pickle.dumps(outside)


def test_input_that_is_too_large_to_copy_is_an_error():
    def endless(values):
        """It claims 2^60 bytes, none of which is read before the copy is allocated."""
        return np.lib.stride_tricks.as_strided(values, [2**57], [8])

    sampler, twin = twins()
    for call in [
        lambda: draw_excluding(sampler, 1, False, endless(np.arange(2))),
        lambda: set_weights(sampler, endless(np.arange(2)), 1.0),
        lambda: set_weights(sampler, endless(np.arange(2)), endless(np.ones(2))),
        lambda: build(endless(unaligned(np.ones(2))), 1),
    ]:
        with pytest.raises(ValueError, match=f"cannot allocate room for {2**57} values"):
            call()
    assert pickle.dumps(sampler) == pickle.dumps(twin)


def test_a_sampler_is_itself_and_no_other():
    @njit
    def compare(first, second, is_given):
        fork, maybe = first.fork(0), second if is_given else None
        return first is second, first is not second, fork is fork, fork is first, maybe is first

    for first, second in [twins(), [tombola.GroupedSampler(WEIGHTS, OFFSETS) for _ in range(2)]]:
        for case in [(first, first, True), (first, second, True), (first, first, False)]:
            assert compare(*case) == compare.py_func(*case)


def test_groups_draw_the_same_inside():
    inside, outside = (tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1) for _ in range(2))
    for group in [1, 2, 1]:
        assert same(from_group(inside, group, 9), from_group.py_func(outside, group, 9))
    assert fork(inside, 5).draw(2, 9).tolist() == outside.fork(5).draw(2, 9).tolist()


def test_groups_draw_with_replacement():
    repeating = njit(lambda groups, group, k: groups.draw(group, k, replace=True))
    inside, outside = (tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1) for _ in range(2))
    with pytest.raises(ValueError, match="2 asked for, 0 available"):
        repeating(inside, 0, 2)
    with pytest.raises(IndexError, match="group 3 is out of range"):
        repeating(inside, 3, 0)
    for group, k in [(1, 200), (0, 0), (2, 1)]:
        assert same(repeating(inside, group, k), outside.draw_each([group], k, replace=True)[0])


def test_groups_change_as_they_do_in_python():
    def story(groups, indices, weights):
        kept = groups.fork(1)
        groups.set_weight(0, 50)
        groups.set_weights(indices, weights)
        groups.set_weights((7, 5000), 0.25)
        left_out = groups.draw(1, 30, exclude=indices), groups.draw(2, 9, exclude=(40, 41))
        repeating = groups.draw(1, 99, replace=True, exclude=[1, 2, 3])
        sizes = groups.total(0), groups.positive_count(1), groups.weight(7), kept.weight(0)
        return left_out, repeating, sizes

    weights, offsets = np.arange(6000.0) % 7, [0, 1, 40, 6000]
    inside, outside = (tombola.GroupedSampler(weights, offsets, seed=1) for _ in range(2))
    updates = np.array([3, 45, 3, 5999]), np.array([1e300, 0, 2.5, 5e-324])
    found = njit(story)(inside, *updates)
    assert all(map(same, found, story(outside, *updates)))
    assert found[2] == (50, 35, 0.25, 0)
    assert pickle.dumps(inside) == pickle.dumps(outside)


def test_updates_are_the_same_on_the_stack_and_off_it():
    groups = [tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1) for _ in range(2)]
    for inside, outside in [twins(), groups]:
        for count in [1, 8, 9, 32, 33]:
            updates = (
                np.arange(count, dtype=np.int32) * 3,
                np.arange(count, dtype=np.float32) + count,
            )
            set_weights(inside, *updates)
            outside.set_weights(*updates)
            assert pickle.dumps(inside) == pickle.dumps(outside)


def test_a_sampler_comes_out_as_the_object_that_went_in():
    through = njit(lambda sampler: (sampler, sampler))
    for sampler in [twins()[0], build(WEIGHTS, 1), tombola.GroupedSampler(WEIGHTS, OFFSETS)]:
        references = sys.getrefcount(sampler), sys.getrefcount(sampler._native)
        assert [each is sampler for each in through(sampler)] == [True, True]
        assert (sys.getrefcount(sampler), sys.getrefcount(sampler._native)) == references


def test_a_shuffle_notices_an_update_from_inside():
    sampler = twins()[0]
    order = sampler.shuffled()
    set_weight(sampler, next(order), 0.0)
    with pytest.raises(RuntimeError, match="changed"):
        next(order)
    order = sampler.shuffled()
    set_weights(sampler, np.array([next(order)]), 0.0)
    with pytest.raises(RuntimeError, match="changed"):
        next(order)


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS,
        WEIGHTS.astype(np.int32),
        WEIGHTS[::-1].copy()[::-1],
        unaligned(WEIGHTS),
        (1.0, 0.0, 3.0, 2.0),
        np.empty(0),
    ],
)
def test_a_sampler_that_is_built_inside_is_the_one_that_python_builds(weights):
    assert pickle.dumps(build(weights, 1)) == pickle.dumps(twins(weights)[0])


def test_each_kind_of_seed_gives_the_draws_that_it_gives_in_python():
    for make in [lambda: 5, lambda: np.uint64(2**64 - 1), lambda: np.random.default_rng(5)]:
        inside, outside = make(), make()
        assert same(build(WEIGHTS, inside).draw(9), build.py_func(WEIGHTS, outside).draw(9))
        for call in [
            (k, r, logs) for k in (0, 1, 9) for r in (False, True) for logs in (False, True)
        ]:
            assert same(once(WEIGHTS, *call, inside), once.py_func(WEIGHTS, *call, outside))
    unseeded = njit(lambda weights: tombola.Sampler(weights).draw(50))
    assert not same(unseeded(WEIGHTS), unseeded(WEIGHTS))


def test_resampling_logarithms_and_downsampling_are_those_of_python():
    for make in [lambda: 5, lambda: np.random.default_rng(5)]:
        inside, outside = make(), make()
        for method in ["systematic", "stratified", "residual", "multinomial"]:
            for call in [(WEIGHTS, k, method, logs) for k in (0, 150) for logs in (False, True)]:
                assert same(resample(*call, inside), resample.py_func(*call, outside))
        built = from_logs(WEIGHTS - 1e4, inside), from_logs.py_func(WEIGHTS - 1e4, outside)
        assert pickle.dumps(built[0]) == pickle.dumps(built[1])
        assert same(downsample(WEIGHTS, 99, inside), downsample.py_func(WEIGHTS, 99, outside))


def test_calls_with_no_seed_follow_numbas_generator_but_a_sampler_does_not():
    @njit
    def unseeded(weights):
        np.random.seed(1)
        named = tombola.resample(weights, 50, method="residual")
        drawn = named, tombola.resample(weights, 50), tombola.downsample(weights, 50)
        return drawn, tombola.Sampler.from_logs(weights)

    (first, sampler), (second, other) = unseeded(WEIGHTS), unseeded(WEIGHTS)
    assert same(first, second) and not same(sampler.draw(50), other.draw(50))
    assert same(sampler.weights(), tombola.Sampler.from_logs(WEIGHTS).weights())


@pytest.mark.parametrize(
    ("counts", "dtype"),
    [
        (np.array([2**52, 0, 7]), np.int64),
        (WEIGHTS.astype(np.uint8)[::-1], np.uint8),
        (WEIGHTS.astype(np.float32), np.float64),
        ((9, 0, 30), np.int64),
    ],
)
def test_downsampled_integers_keep_their_type(counts, dtype):
    kept = downsample(counts, 20, 1)
    assert kept.dtype == dtype and same(kept, tombola.downsample(counts, 20, seed=1))


def test_counts_of_picks_are_those_of_python_and_each_array_lives_by_itself():
    inside, outside = twins()
    for k in [0, 30, 2**53]:
        assert same(draw_counts(inside, k), outside.draw_counts(k))
    for half in [0, 1]:
        kept = draw_counts(inside, 500)[half]
        _litter = [draw_counts(twins()[0], 500) for _ in range(10)]
        assert same(kept, outside.draw_counts(500)[half])


def test_draw_once_follows_the_law_and_its_generator_or_numbas():
    @njit
    def rounds(weights, k, rng):
        np.random.seed(1)
        drawn = np.empty((2, 30_000, k), np.int64)
        for row in range(30_000):
            drawn[0, row] = tombola.draw_once(weights, k)
            drawn[1, row] = tombola.draw_once(weights, k, seed=rng)
        return drawn

    weights, rng = np.array([1.0, 2, 0, 3]), np.random.default_rng(1)
    for k in [1, 2]:
        first, second = rounds(weights, k, rng), rounds(weights, k, rng)
        assert fits(first[0], weights) and fits(first[1], weights)
        assert np.array_equal(first[0], second[0]) and not np.array_equal(first[1], second[1])


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (draw, lambda s, g, rng: (s, 86, False)),
        (draw, lambda s, g, rng: (s, -1, False)),
        (draw, lambda s, g, rng: (s, 2**60, True)),
        (draw_into, lambda s, g, rng: (s, np.empty(86, np.int64))),
        (draw_into, lambda s, g, rng: (s, np.empty(6, np.int64)[::-1])),
        (picks, lambda s, g, rng: (tombola.Sampler([0]), 1)),
        (set_weight, lambda s, g, rng: (s, 100, 1.0)),
        (set_weight, lambda s, g, rng: (s, -1, 1.0)),
        (set_weight, lambda s, g, rng: (s, 1, np.nan)),
        (draw_excluding, lambda s, g, rng: (s, 85, False, np.array([1]))),
        (draw_excluding, lambda s, g, rng: (s, 1, True, np.arange(100))),
        (draw_excluding, lambda s, g, rng: (s, 1, False, np.array([1, 100]))),
        (draw_excluding, lambda s, g, rng: (s, 1, False, np.array([100, -1, -2]))),
        (draw_excluding, lambda s, g, rng: (s, -1, False, np.array([-1]))),
        (draw_excluding, lambda s, g, rng: (s, 1, False, np.array([2**64 - 1], np.uint64))),
        (set_weights, lambda s, g, rng: (s, np.array([1, 100]), 1.0)),
        (set_weights, lambda s, g, rng: (s, np.array([1, 2]), -1.0)),
        (set_weights, lambda s, g, rng: (s, np.array([1, 2]), np.array([1, np.inf]))),
        (set_weights, lambda s, g, rng: (s, np.array([1, 2]), np.ones(1))),
        (set_weights, lambda s, g, rng: (s, np.array([1, -2]), np.ones(3))),
        (njit(lambda s: s.push(-2.5)), lambda s, g, rng: (s,)),
        (njit(lambda s: s.weight(100)), lambda s, g, rng: (s,)),
        (fork, lambda s, g, rng: (s, -1)),
        (build, lambda s, g, rng: (WEIGHTS, -1)),
        (build, lambda s, g, rng: (-WEIGHTS, rng)),
        (once, lambda s, g, rng: (-WEIGHTS, 1, False, False, rng)),
        (once, lambda s, g, rng: (WEIGHTS, 86, False, False, rng)),
        (once, lambda s, g, rng: (0 * WEIGHTS, 2, True, False, rng)),
        (resample, lambda s, g, rng: (-WEIGHTS, 1, "residual", False, rng)),
        (resample, lambda s, g, rng: (0 * WEIGHTS, 1, "residual", False, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, -1, "residual", False, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, 2**60, "multinomial", True, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, 1, "", False, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, 1, "résiduel" * 9, False, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, 1, "a\u0416", False, rng)),
        (resample, lambda s, g, rng: (WEIGHTS, 1, "a\U0001f3b2", False, rng)),
        (from_logs, lambda s, g, rng: (WEIGHTS + np.inf, rng)),
        (draw_counts, lambda s, g, rng: (s, 2**53 + 1)),
        (draw_counts, lambda s, g, rng: (s, -1)),
        (downsample, lambda s, g, rng: (WEIGHTS, 296, rng)),
        (downsample, lambda s, g, rng: (WEIGHTS / 2, 1, rng)),
        (downsample, lambda s, g, rng: (WEIGHTS - 1, 1, rng)),
        (downsample, lambda s, g, rng: (WEIGHTS + np.nan, 1, rng)),
        (downsample, lambda s, g, rng: (np.array([1, -2]), 1, rng)),
        (downsample, lambda s, g, rng: (np.array([1, 2**53 + 1]), 1, rng)),
        (downsample, lambda s, g, rng: (np.array([1, 2**53]), 1, rng)),
        (from_group, lambda s, g, rng: (g, 3, 1)),
        (from_group, lambda s, g, rng: (g, 1, 39)),
        (from_group, lambda s, g, rng: (g, 0, 0)),
        (set_weight, lambda s, g, rng: (g, 100, 1.0)),
        (set_weight, lambda s, g, rng: (g, -1, 1.0)),
        (set_weight, lambda s, g, rng: (g, 1, np.nan)),
        (set_weights, lambda s, g, rng: (g, np.array([1, 100]), 1.0)),
        (set_weights, lambda s, g, rng: (g, np.array([1, 50]), np.array([1, np.inf]))),
        (set_weights, lambda s, g, rng: (g, np.array([1, -2]), np.ones(3))),
        (set_weights, lambda s, g, rng: (g, np.arange(40), np.ones(3))),
        (from_group_excluding, lambda s, g, rng: (g, 1, 34, False, np.array([1]))),
        (from_group_excluding, lambda s, g, rng: (g, 1, 1, True, np.arange(40))),
        (from_group_excluding, lambda s, g, rng: (g, 1, 1, False, np.array([100]))),
        (from_group_excluding, lambda s, g, rng: (g, 3, 1, True, np.array([-1]))),
        (njit(lambda g: g.weight(100)), lambda s, g, rng: (g,)),
        (njit(lambda g: g.total(3)), lambda s, g, rng: (g,)),
        (njit(lambda g: g.positive_count(-1)), lambda s, g, rng: (g,)),
    ],
)
def test_an_error_is_the_one_that_python_gives_and_changes_nothing(function, arguments):
    def state():
        return (
            twins()[0],
            tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1),
            np.random.default_rng(1),
        )

    with pytest.raises((ValueError, IndexError)) as expected:
        function.py_func(*arguments(*state()))
    used = state()
    with pytest.raises(expected.type) as found:
        function(*arguments(*used))
    assert str(found.value) == str(expected.value)
    assert pickle.dumps(used) == pickle.dumps(state())


def test_compiled_code_may_catch_an_error_and_go_on():
    @njit
    def tries(sampler, out):
        sizes = 0
        for k in range(80, 90):
            try:
                sizes += len(sampler.draw(k))
                sampler.draw_into(out)
            except Exception:
                sizes += 1000
        return sizes

    sampler, out = twins()[0], np.full(86, -1)
    references = sys.getrefcount(sampler)
    assert tries(sampler, out) == 10_000 + sum(range(80, 86))
    assert (set(out), sys.getrefcount(sampler)) == ({-1}, references)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.draw(1.0), "k must be an integer"),
        (lambda s: s.draw(1, True), "too many positional"),
        (lambda s: s.draw(1, exclude=np.ones(2)), "exclude must be None, or integers"),
        (lambda s: s.set_weights(np.ones(2, np.bool_), 1.0), "indices must be integers"),
        (lambda s: s.set_weights((1, 2), "a"), "weights must be"),
        (lambda s: s.draw_into(np.empty(3, np.int32)), "out must be"),
        (lambda s: GLOBAL.draw_one(), "pass it as an argument"),
        (lambda s: tombola.Sampler(np.ones((2, 2))), "one dimension"),
        (lambda s: tombola.draw_once(np.ones(2), 1, seed="a"), "seed must be"),
        (lambda s: tombola.resample(np.ones(2), 1, method=1), "method must be a string"),
        (lambda s: tombola.downsample(np.ones((2, 2)), 1), "counts must be integers in one"),
        (lambda s: tombola.Sampler.from_logs(1.0), "logs must be real numbers"),
    ],
)
def test_a_wrong_type_does_not_compile(call, message):
    with pytest.raises(numba.TypingError, match=message):
        njit(call)(twins()[0])


def test_a_variable_that_was_never_assigned_is_an_error():
    @njit
    def careless(sampler, count, is_used):
        for stream in range(count):
            last = sampler.fork(stream)
        if is_used:
            last.draw_one()
        return last

    for is_used in [False, True]:
        with pytest.raises(RuntimeError, match="before it was assigned"):
            careless(twins()[0], 0, is_used)


def test_object_mode_cannot_pass_off_one_kind_of_sampler_as_another():
    sampler, groups = twins()[0], tombola.GroupedSampler(WEIGHTS, OFFSETS)
    kind, given = numba.typeof(sampler), [groups, 5, sampler].pop

    def fetch():
        return given()

    @njit
    def total():
        with numba.objmode(fetched=kind):
            fetched = fetch()
        return fetched.total

    assert total() == WEIGHTS.sum()
    for name in ["int", "GroupedSampler"]:
        with pytest.raises(TypeError, match=f"a Sampler, and got {name}"):
            total()


def test_a_sampler_lives_while_either_side_holds_it():
    @njit
    def stream(sampler):
        while True:
            yield sampler.draw_one()

    held, twin = twins()
    kept = numba.typed.List([held])
    held.__setstate__(tombola.Sampler([1]).__getstate__())
    del held
    drawn = stream(build(WEIGHTS, 1))
    gc.collect()
    _litter = [tombola.Sampler([1]) for _ in range(100)]
    expected = [twin.draw_one() for _ in range(50)]
    assert njit(lambda kept: picks(kept[0], 50))(kept).tolist() == expected
    assert [next(drawn) for _ in range(50)] == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_million_samplers_and_caught_errors_leak_nothing():
    @njit
    def churn(weights, count):
        for seed in range(count):
            sampler = tombola.Sampler(weights, seed=seed).fork(1)
            sampler.set_weight(sampler.draw(1)[0], tombola.draw_once(weights, 1)[0])
            sampler.set_weights([0, 1], weights)
            sampler.draw_counts(len(tombola.downsample(weights, 1)))
            try:
                sampler.draw(3)
            except Exception:
                sampler.draw_one()

    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")

    def growth(count):
        before = resident()
        churn(np.ones(2, np.float32), count)
        for _ in range(count // 20):
            fork(build(WEIGHTS, 1), 1)
        return resident() - before

    growth(1000)
    # The least that a leak can take is 32 bytes for each.
    assert growth(1_000_000) < 1_000_000


CACHED = """
import sys, numba, numpy as np, tombola

if sys.argv[1:]:
    del tombola._native.compiled_2

@numba.njit("int64[:](float64[:], int64)", cache=True, nogil=True)
def eager(weights, k):
    return tombola.Sampler(weights, seed=1).draw(k)

@numba.njit(cache=True)
def lazy(sampler):
    tombola.Sampler.from_logs(tombola.downsample(tombola.resample(np.ones(2), 2), 1))
    return sampler.fork(1), tombola.draw_once(np.arange(2.0), 1)

try:
    eager(np.ones(50), 51)
except (ValueError, RuntimeError) as error:
    print(error, flush=True)
fork, picks = lazy(tombola.Sampler(np.ones(50), seed=1))
print(eager(np.ones(50), 9), fork.draw(9), picks)
print(len(eager.stats.cache_hits), len(lazy.stats.cache_hits))
"""


def test_cached_code_runs_in_a_new_process_and_refuses_another_boundary(tmp_path):
    script = tmp_path / "cached.py"
    script.write_text(CACHED)
    first, second, stale = (
        subprocess.run([sys.executable, script, *more], capture_output=True, text=True)
        for more in [[], [], ["stale"]]
    )
    sampler = twins(np.ones(50))[0]
    expected = [
        "not enough items: 51 asked for, 50 available with a positive weight",
        f"{sampler.draw(9)} {sampler.fork(1).draw(9)} [1]",
    ]
    assert (first.stdout.splitlines(), first.stderr) == ([*expected, "0 0"], "")
    assert (second.stdout.splitlines(), second.stderr) == ([*expected, "1 1"], "")
    assert "delete Numba's cache" in stale.stdout and stale.returncode == 1


def test_a_cached_type_from_another_boundary_matches_no_sampler():
    kind = numba.typeof(GLOBAL)
    stale = object.__new__(type(kind))
    stale.name = kind.name
    assert pickle.loads(pickle.dumps(kind)) == kind != pickle.loads(pickle.dumps(stale))


HELD = """
import inspect, sys, tombola

sampler = tombola.Sampler([0, 1])
inspect.getmembers(sampler)
assert "numba" not in sys.modules

import numba

@numba.experimental.jitclass([("rates", numba.typeof(sampler))])
class Model:
    def __init__(self, rates):
        self.rates = rates

    def step(self):
        return self.rates.draw_one()

model = Model(sampler)
assert model.step() == 1 and model.rates is sampler
"""


def test_a_sampler_has_a_type_before_anything_is_compiled():
    done = subprocess.run([sys.executable, "-c", HELD], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")

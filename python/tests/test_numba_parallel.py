"""Samplers under Numba's ``parallel=True``, whose passes fuse loops and move statements."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from test_numba import same, twins

import tombola

numba = pytest.importorskip("numba")
njit, prange = numba.njit, numba.prange

# Correct code gets no warning.
pytestmark = pytest.mark.filterwarnings("error::numba.NumbaWarning")

threads = pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two threads")


@pytest.fixture
def one_thread():
    """The steps of a loop then run in order, so it must give what Python gives."""
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    yield
    numba.set_num_threads(before)


def diagnostics(function):
    return function.get_metadata(function.signatures[0])["parfor_diagnostics"]


class Model:
    def __init__(self, rates):
        self.rates, self.stored = rates, np.zeros(4)

    @property
    def total(self):
        return self.rates.total

    @property
    def marks(self):
        return self.stored

    def __getitem__(self, index):
        return self.rates.weight(index)


def test_a_loop_ends_before_what_follows_it_begins():
    @njit
    def keep_the_last(held, index):
        held[0].set_weight(index, index == 7)

    @njit(parallel=True)
    def in_turn(sampler, held):
        drawn = np.empty(8, np.int64)
        for index in prange(8):
            keep_the_last(held, index)
        total = sampler.total
        for index in prange(8):
            drawn[index] = sampler.fork(index).draw_one()
        return drawn, total

    sampler = tombola.Sampler([1] * 8, seed=1)
    drawn, total = in_turn(sampler, (sampler, 0))
    assert (drawn.tolist(), total) == ([7] * 8, 1)


def test_array_expressions_beside_a_sampler_are_still_fused():
    @njit(parallel=True)
    def squares(sampler):
        return np.sum(sampler.draw(3) ** 2)

    assert squares(tombola.Sampler([1, 1, 0, 1])) == 10
    assert any(diagnostics(squares).fusion_info.values())


def test_a_loop_sees_its_own_updates(one_thread):
    @njit(parallel=True)
    def grow(sampler, model):
        seen = np.empty((4, 6))
        for step in prange(4):
            sampler.set_weight(0, 10 + step)
            sampler.push(1.0)
            seen[step, 0], seen[step, 1] = sampler.total, sampler.positive_count
            seen[step, 2], seen[step, 3] = len(sampler), model.rates.total
            seen[step, 4], seen[step, 5] = model.total, model[0]
            model.marks[step] = 1
        return seen

    sampler = tombola.Sampler([10])
    fields = [("rates", numba.typeof(sampler)), ("stored", numba.float64[:])]
    model = numba.experimental.jitclass(fields)(Model)(sampler)
    total, count, first = [11, 13, 15, 17], [2, 3, 4, 5], [10, 11, 12, 13]
    assert grow(sampler, model).T.tolist() == [total, count, count, total, total, first]
    assert model.stored.tolist() == [1] * 4


def test_a_loop_sees_its_own_updates_of_groups_and_ends_before_the_next(one_thread):
    @njit(parallel=True)
    def fill(groups):
        seen, after = np.empty((4, 3)), np.empty(4)
        for step in prange(4):
            groups.set_weight(step, 1.0)
            groups.set_weights((0,), (1.0 + step,))
            seen[step, 0], seen[step, 1] = groups.total(0), groups.positive_count(0)
            seen[step, 2] = groups.weight(0)
        for step in prange(4):
            after[step] = groups.total(0)
        return seen.T, after

    seen, after = fill(tombola.GroupedSampler(np.zeros(4), [0, 4]))
    assert (seen.tolist(), after.tolist()) == ([[1, 3, 5, 7], [1, 2, 3, 4], [1, 2, 3, 4]], [7] * 4)


@threads
def test_threads_lose_no_update_of_groups_and_no_error():
    @njit(parallel=True)
    def assign(groups, weights):
        for item in prange(len(weights)):
            groups.set_weight(item, weights[item])
            groups.draw_one(item % 2)

    weights = np.arange(1.0, 20_001)
    groups = tombola.GroupedSampler(np.ones(20_000), [0, 100, 20_000])
    assign(groups, weights)
    assert np.array_equal(groups.weights(), weights) and groups.total(1) == weights[100:].sum()
    for item in [0, 19_999]:
        with pytest.raises((ValueError, RuntimeError), match=r"is -1|without parallel=True"):
            assign(groups, np.where(weights == item + 1, -1, weights))


def test_a_comprehension_runs_in_order_unless_it_forks_or_names_prange():
    @njit
    def take(sampler):
        item = sampler.draw_one()
        sampler.set_weight(item, 0.0)
        return item

    @njit(parallel=True)
    def three_ways(sampler, count):
        forked = np.array([take(sampler.fork(step)) for step in range(count)])
        asked = np.array([sampler.weight(step) for step in prange(count)])
        in_order = np.array([take(sampler) for _ in range(count)])
        return forked, asked, in_order

    inside, outside = twins(np.arange(1.0, 2001))
    assert same(three_ways(inside, 2000), three_ways.py_func(outside, 2000))
    assert len(diagnostics(three_ways).initial_parfors) == 2


def test_threads_that_share_a_generator_share_out_its_stream():
    def draws(weights, rng, count):
        drawn = np.empty(count, np.int64)
        for step in prange(count):
            drawn[step] = tombola.draw_once(weights, 1, seed=rng)[0]
        return np.bincount(drawn)

    shared, alone = np.random.default_rng(1), np.random.default_rng(1)
    found = njit(parallel=True)(draws)(np.ones(4), shared, 500_000)
    assert found.tolist() == njit(draws)(np.ones(4), alone, 500_000).tolist()
    assert shared.bit_generator.state == alone.bit_generator.state


@threads
def test_an_error_in_any_step_is_raised():
    @njit(parallel=True)
    def weigh(sampler, indices, is_wanted):
        total = 0.0
        if is_wanted:
            for step in prange(1, len(indices)):
                if indices[step] == 0:
                    continue
                total += sampler.weight(indices[step])
        return total

    sampler, indices = tombola.Sampler([1, 2]), np.arange(100) % 2
    assert weigh(sampler, indices, True) == 100
    assert weigh(sampler, indices, False) == weigh(sampler, indices[:0], True) == 0
    for step in [1, 50, 99]:
        # Which it is depends on the thread that takes the step.
        with pytest.raises((IndexError, RuntimeError), match=r"index 5 is|without parallel=True"):
            weigh(sampler, np.where(np.arange(100) == step, 5, indices), True)
    assert weigh(sampler, indices, True) == 100


@njit
def pick(weights):
    return tombola.draw_once(weights, 1, seed=1)[0]


def assert_each_bad_row_is_raised(function, shape):
    rows = np.tile([0.0, 1.0], (*shape, 1))
    assert function(rows).all() and function(rows[:0]).size == 0
    for step in [0, 50, 99]:
        bad = rows.copy()
        bad.reshape(-1, 2)[step, 0] = -1
        with pytest.raises((ValueError, RuntimeError), match=r"is -1|without parallel=True"):
            function(bad)


@threads
def test_an_error_in_a_helper_that_is_given_no_sampler_is_raised():
    @njit
    def through_another(weights):
        return pick(weights)

    @njit(parallel=True)
    def each(rows):
        picks = np.zeros(len(rows), np.int64)
        for row in prange(len(rows)):
            picks[row] = through_another(rows[row])
        return picks

    assert_each_bad_row_is_raised(each, [100])


@threads
def test_an_error_of_resample_or_downsample_alone_is_raised():
    @njit(parallel=True)
    def resampled(rows):
        picks = np.zeros(len(rows), np.int64)
        for row in prange(len(rows)):
            picks[row] = tombola.resample(rows[row], 1, seed=1)[0]
        return picks

    @njit(parallel=True)
    def downsampled(rows):
        kept = np.zeros(len(rows))
        for row in prange(len(rows)):
            kept[row] = tombola.downsample(rows[row], 1, seed=1)[1]
        return kept

    assert_each_bad_row_is_raised(resampled, [100])
    assert_each_bad_row_is_raised(downsampled, [100])


@threads
def test_an_error_in_any_step_of_pndindex_is_raised():
    @njit(parallel=True)
    def each(rows, margin):
        picks = np.zeros(rows.shape[:2], np.int64)
        for row, column in numba.pndindex((len(rows) - margin, rows.shape[1])):
            picks[row, column] = tombola.draw_once(rows[row, column], 1, seed=1)[0]
        return picks

    assert_each_bad_row_is_raised(lambda rows: each(rows, 0), [20, 5])
    # A negative size makes no steps.
    assert not each(np.ones((1, 5, 2)), 2).any()


def test_loops_whose_helpers_do_not_use_tombola_are_still_fused():
    @njit
    def halve(number):
        return number // 2

    @njit(parallel=True)
    def twice(count):
        first, second = np.empty(count), np.empty(count)
        for step in prange(count):
            first[step] = halve(step)
        for step in prange(count):
            second[step] = step
        return first, second

    assert twice(4)[0].tolist() == [0, 0, 1, 1]
    assert any(diagnostics(twice).fusion_info.values())


def test_other_code_may_run_the_rewrites_on_a_state_of_its_own():
    from numba.core import compiler, registry, rewrites

    assert pick(np.ones(1)) == 0  # loads the rewrite
    state = compiler.StateDict(func_ir=compiler.run_frontend(lambda: None))
    state.typemap, state.calltypes = {}, {}
    state.typingctx = registry.cpu_target.typing_context
    state.targetctx = registry.cpu_target.target_context
    rewrites.rewrite_registry.apply("after-inference", state)


def test_one_array_for_every_step_of_draw_into_gets_a_warning():
    @njit(parallel=True)
    def racing(sampler, shared):
        for _ in prange(4):
            own = np.empty(3, np.int64)
            sampler.draw_into(own)
            sampler.draw_into(out=shared)

    with pytest.warns(numba.NumbaWarning, match="make the array inside the loop") as warned:
        racing(twins()[0], np.empty(3, np.int64))
    assert ["out=shared" in str(each.message) for each in warned] == [True]


def test_a_parallel_loop_may_share_a_sampler_or_fork_it():
    @njit(parallel=True)
    def spread(sampler, growing, count):
        shared, forked = np.empty((count, 3), np.int64), np.empty((count, 3), np.int64)
        ones, chances = np.ones(100), np.empty(count, np.int64)
        for row in prange(count):
            sampler.draw_into(shared[row])
            forked[row] = sampler.fork(row).draw(3)
            growing.set_weight(growing.push(0), row + 1)
            chances[row] = tombola.draw_once(ones, 1)[0] + growing.draw_one() // len(growing)
        return shared, forked, chances

    (sampler, twin), growing, count = twins(), tombola.Sampler([]), 20_000
    shared, forked, chances = spread(sampler, growing, count)
    assert set(chances) == set(range(100))
    assert sorted(shared.tolist()) == sorted(twin.draw(3).tolist() for _ in range(count))
    assert forked.tolist() == [twin.fork(row).draw(3).tolist() for row in range(count)]
    assert np.array_equal(np.sort(growing.weights()), np.arange(count) + 1)


def test_the_example_runs(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/epidemic.py"), run_name="__main__")
    assert "outbreaks" in capsys.readouterr().out

"""Draws within groups."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse
from laws import fits

import tombola

WEIGHTS, OFFSETS = [1, 2, 0, 3, 0, 0, 5e-324, 1e-323, 7], [0, 4, 4, 6, 8, 9]


def small():
    return tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1)


def future(sampler):
    return sampler.draw_each([0, 3] * 20, 2)[0].tolist()


def test_each_group_follows_its_law():
    sampler = small()
    assert fits([sampler.draw(0, 2) for _ in range(10_000)], [1, 2, 0, 3])
    picks = sampler.draw_each([0, 3] * 10_000, 2)[0].reshape(-1, 2, 2)
    assert fits(picks[:, 0], [1, 2, 0, 3])
    assert fits(picks[:, 1] - 6, [1, 2])
    assert fits(sampler.draw_each([0], 10_000, replace=True)[0][:, None], [1, 2, 0, 3])


def test_a_large_group_among_small_ones_follows_its_law():
    weights = np.zeros(100_002)
    weights[[0, 1, 50_001, 100_000, 100_001]] = 1e300, 1, 2, 3, 1e300
    sampler = tombola.GroupedSampler(weights, [0, 1, 100_001, 100_002], seed=1)
    picks = sampler.draw_each(np.ones(10_000, int), 2)[0]
    assert set(picks.tolist()) == {1, 50_001, 100_000}
    assert fits(picks.reshape(-1, 2) // 50_000, [1, 2, 3])


def test_a_short_group_gives_what_it_has():
    picks, offsets = small().draw_each(range(5), 2**64 - 1)
    assert (picks.dtype, offsets.dtype) == (np.int64, np.int64)
    assert (sorted(picks), offsets.tolist()) == ([0, 1, 3, 6, 7, 8], [0, 3, 3, 3, 5, 6])
    assert small().draw_each(range(5), 4, replace=True)[1].tolist() == [0, 4, 4, 4, 8, 12]


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, np.uint8, np.int32])
def test_each_entry_may_have_its_own_size(kind):
    assert small().draw_each(kind([0, 4, 0]), kind([2, 0, 1]))[1].tolist() == [0, 2, 2, 3]


def test_one_size_may_be_of_any_integer_type():
    for k in [np.int8(2), np.array(2)]:
        assert small().draw_each([0, 3], k)[1].tolist() == [0, 2, 4]


def test_there_may_be_no_groups_or_no_entries():
    for sampler in [small(), tombola.GroupedSampler([], [0])]:
        for k in [1, []]:
            assert [part.tolist() for part in sampler.draw_each([], k)] == [[], [0]]


@pytest.mark.parametrize("dtype", ["?", "i4", "f4", "f8"])
def test_a_csr_matrix_gives_each_node_its_neighbours(dtype):
    dense = np.maximum(np.random.default_rng(1).integers(-9, 4, (40, 40)), 0).astype(dtype)
    graph = scipy.sparse.csr_array(dense)
    picks, offsets = tombola.GroupedSampler(graph.data, graph.indptr).draw_each(range(40), 40)
    for node, drawn in enumerate(np.split(graph.indices[picks], offsets[1:-1])):
        assert sorted(drawn) == np.flatnonzero(dense[node]).tolist()


def test_it_keeps_a_copy_of_strided_input():
    weights, offsets = np.repeat(WEIGHTS, 2)[::2], np.repeat(OFFSETS, 2).astype(">u8")[::2]
    sampler = tombola.GroupedSampler(weights, offsets, seed=1)
    weights[:], offsets[:] = 0, 0
    assert future(sampler) == future(small())


def test_a_fork_depends_on_the_seed_and_its_number_alone():
    used = small()
    parent = future(used)
    assert future(used.fork(1)) == future(small().fork(1))
    assert future(used.fork(1)) not in (parent, future(used.fork(2)))


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_copy_goes_on_with_the_same_stream(protocol):
    weights = 1 / np.arange(1, 3001)
    original = tombola.GroupedSampler(weights, [0, 5, 5, 6, 3000, 3000], seed=1).fork(2)
    future(original)
    twin, shallow = pickle.loads(pickle.dumps(original, protocol)), copy.copy(original)
    assert future(twin) == future(shallow) == future(original)
    assert future(twin.fork(1)) == future(original.fork(1))


def test_a_damaged_pickle_is_refused():
    version, fields, digest = small().__getstate__()
    for name, value in fields.items():
        with pytest.raises(ValueError, match="damaged"):
            small().__setstate__((version, {**fields, name: value[:-1]}, digest))
    with pytest.raises(ValueError, match="damaged"):
        small().__setstate__(tombola.Sampler([1]).__getstate__())


@pytest.mark.parametrize(
    ("weights", "offsets", "error", "message"),
    [
        ([1, 1], [], ValueError, "no offsets"),
        ([1, 1], [1, 2], ValueError, "position 0 is 1"),
        ([1, 1], [0, 2, 1, 2], ValueError, "position 2 is 1"),
        ([1, 1], [0, 1], ValueError, "number of entries, 2"),
        ([1, 1], [0, -1, 2], ValueError, "offsets is -1"),
        ([1, 1], [0, 2**64], ValueError, "too large"),
        ([1, 1], [0, 2.0], TypeError, "offsets must be an integer"),
        ([1, 1], {0, 2}, TypeError, "set has no order"),
        ([1, 1], [[0, 2]], ValueError, "one dimension"),
        ([1, 1, -1], [0, 1, 3], ValueError, "index 2 is -1"),
        ([1, None], [0, 1, 2], ValueError, "index 1 is NaN"),
    ],
)
def test_bad_groups_are_refused(weights, offsets, error, message):
    with pytest.raises(error, match=message):
        tombola.GroupedSampler(weights, offsets)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.draw(5, 1), IndexError, "group 5 is out of range for 5"),
        (lambda s: s.draw(-1, 1), IndexError, "-1 is out of range"),
        (lambda s: s.draw(0, 4), ValueError, "4 asked for, 3 available"),
        (lambda s: s.draw(0, 1.0), TypeError, "k must be an integer"),
        (lambda s: s.draw_each([0, 5], 1), IndexError, "group 5"),
        (lambda s: s.draw_each([0, -1], 1), IndexError, "-1 is out of range"),
        (lambda s: s.draw_each(0, 1), TypeError, "the groups must be an array"),
        (lambda s: s.draw_each([True], 1), TypeError, "not bool"),
        (lambda s: s.draw_each({0, 3}, 1), TypeError, "set has no order"),
        (lambda s: s.draw_each([0, 3], [1]), ValueError, "2 groups and 1 sizes"),
        (lambda s: s.draw_each([0, 3], [1, -1]), ValueError, "negative"),
        (lambda s: s.draw_each([0], 1, replace=1), TypeError, "True or False"),
        (lambda s: s.draw_each([0, 0], 2**63, replace=True), ValueError, "cannot allocate"),
        (lambda s: s.draw_each([0], 2**55, replace=True), ValueError, "cannot allocate"),
    ],
)
def test_a_refused_call_changes_nothing(call, error, message):
    sampler = small()
    with pytest.raises(error, match=message):
        call(sampler)
    assert future(sampler) == future(small())


def test_single_picks_follow_the_law_of_their_group():
    sampler = tombola.GroupedSampler([0, 1, 2, 0, 3], [0, 1, 5], seed=1)
    assert fits([[sampler.draw_one(1) - 1] for _ in range(20_000)], [1, 2, 0, 3])
    with pytest.raises(ValueError, match="1 asked for, 0 available"):
        sampler.draw_one(0)
    with pytest.raises(IndexError, match="group 2"):
        sampler.draw_one(2)


def test_a_group_draws_with_replacement():
    sampler, twin = (tombola.GroupedSampler([0, 1, 2, 0, 3], [0, 1, 5], seed=1) for _ in range(2))
    with pytest.raises(ValueError, match="2 asked for, 0 available"):
        sampler.draw(0, 2, replace=True)
    with pytest.raises(IndexError, match="group 2"):
        sampler.draw(2, 2, replace=True)
    assert len(sampler.draw(0, 0, replace=True)) == 0
    picks = sampler.draw(1, 20_000, replace=True)
    assert fits(picks[:, None] - 1, [1, 2, 0, 3])
    assert np.array_equal(picks, twin.draw(1, 20_000, replace=True))

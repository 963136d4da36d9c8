"""Arguments that may be misread get a warning, and their ordinary neighbours get none."""

import pickle
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tombola

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@contextmanager
def one_warning(message):
    with pytest.warns(UserWarning, match=message) as caught:
        yield
    assert [warning.filename for warning in caught] == [__file__]


def seeded(size=3):
    return tombola.Sampler(np.arange(1, size + 1), seed=1)


def extended(items, weights):
    reservoir = tombola.Reservoir(2, seed=1)
    reservoir.extend(items, weights)
    return reservoir.items()


def updated(indices, weights):
    sampler = seeded()
    sampler.set_weights(indices, weights)
    return sampler.weights()


def from_groups(groups, k):
    return tombola.GroupedSampler(np.ones(9), [0, 3, 6, 9], seed=1).draw_each(groups, k)[0]


def sampled(first, weights):
    return tombola.sample(first.to_frame(), 2, weights=weights, seed=1).to_numpy()


def rarefied(first, k):
    return tombola.downsample(first.to_frame() + 5, k, seed=1)


def rarefied_to_a_column(first, k):
    return rarefied(first, k.to_frame() if isinstance(k, pd.Series) else k)


PAIRINGS = [sampled, rarefied, rarefied_to_a_column, from_groups, updated, extended]


def pair(ours, theirs):
    return pd.Series([0, 1, 2], index=ours), pd.Series([3, 1, 2], index=theirs)


@pytest.mark.parametrize("call", PAIRINGS)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["a", "b", "c"], ["b", "a", "c"]),
        ([7, 4, 2], [2, 4, 99]),
        ([0, 1, 2], [2, 0, 1]),
        ([2, 0, 1], [0, 1, 2]),
        (["a", "a", "b"], ["a", "b", "a"]),
        (["a", None, "b"], [None, "a", "c"]),
        (pd.CategoricalIndex([*"abc"]), pd.CategoricalIndex([*"bad"])),
        ([["a", "a", "b"], [1, 2, 1]], [["a", "a", "b"], [2, 1, 1]]),
    ],
)
def test_labels_in_another_order_get_a_warning_and_are_read_by_position(call, ours, theirs):
    first, second = pair(ours, theirs)
    with one_warning(r"paired by position: pass \w+\.reindex\(\w+\.index\)"):
        found = call(first, second)
    assert np.array_equal(found, call(first, second.to_numpy()))


@pytest.mark.parametrize("call", PAIRINGS)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([7, 4, 2], [7, 4, 2]),
        ([7, 4, 2], [7.0, 4.0, 99.0]),
        (["a", "b", "c"], [5, 6, 7]),
        (pd.date_range("2020", periods=3), pd.date_range("2021", periods=3, tz="UTC")),
        # Some rows of a frame, beside a series that was made from an array.
        ([0, 2, 5], None),
        (None, [0, 2, 5]),
    ],
)
def test_labels_that_do_not_disagree_get_none(call, ours, theirs):
    first, second = pair(ours, theirs)
    assert np.array_equal(call(first, second), call(first, second.to_numpy()))


def test_exclusions_whose_labels_are_the_rounds_in_another_order():
    seen = pd.Series({1: [0, 1], 0: [0, 2]})
    for rows in [seen, pd.DataFrame(seen.tolist(), seen.index)]:
        with one_warning(r"exclude\.sort_index\(\)"):
            assert seeded().draw_many(2, 1, exclude=rows).tolist() == [[2], [1]]
        assert seeded().draw_many(2, 1, exclude=rows.sort_index()).tolist() == [[1], [2]]
        for users in [[20, 10], [1, 2], ["b", "a"]]:
            assert seeded().draw_many(2, 1, exclude=rows.set_axis(users)).tolist() == [[2], [1]]
    # One list serves all the rounds, so its order means nothing.
    assert seeded().draw_many(2, 1, exclude=pd.Series({1: 0, 0: 1})).tolist() == [[2], [2]]


@pytest.mark.parametrize("form", [list, np.array, np.uint8, pd.DataFrame])
def test_flags_for_each_round_get_a_warning(form):
    mask = form([[0, 0, 1], [1, 1, 0]])
    with one_warning(r"mask, pass scipy\.sparse\.csr_array\(mask\)"):
        assert seeded().draw_many(2, 1, exclude=mask).tolist() == [[2], [2]]
    assert seeded().draw_many(2, 1, exclude=sparse.csr_array(mask))[0, 0] != 2


def test_flags_for_one_draw_get_a_warning():
    with one_warning(r"np\.flatnonzero\(mask\)"):
        assert seeded().draw(1, exclude=[0, 0, 1]).tolist() == [2]
    with one_warning(r"np\.flatnonzero\(mask\)"):
        assert seeded().draw_many(1, 1, exclude=np.array([0, 1, 0])).tolist() == [[2]]


@pytest.mark.parametrize(
    ("size", "rows"),
    [(3, [[0, 1]]), (3, [[2, 0, 0]]), (3, [[0, 0, 0, 1], [1, 1]]), (2, [[0, 0], [1, 1]])],
)
def test_other_small_indices_get_none(size, rows):
    assert seeded(size).draw_many(len(rows), 1, exclude=rows)[0, 0] not in rows[0]
    assert seeded(size).draw(1, exclude=rows[0])[0] not in rows[0]


@pytest.mark.parametrize("columns", [5, 12])
def test_a_sparse_matrix_of_another_width_gets_a_warning(columns):
    row, message = sparse.csr_matrix(np.eye(1, columns)), f"{columns} columns, and there are 9"
    for call in [
        lambda: seeded(9).draw_many(1, 8, exclude=row),
        lambda: seeded(9).draw_many(1, 8, exclude=[row]),
        lambda: seeded(9).draw(8, exclude=row),
    ]:
        with one_warning(message):
            assert call().min() == 1


def test_a_warning_that_is_an_error_changes_nothing():
    sampler, rng = seeded(), np.random.default_rng(1)
    before = pickle.dumps((sampler, rng))
    first, second = pair([*"abc"], [*"bca"])
    for call in [
        lambda: sampler.set_weights(first, second),
        lambda: sampler.draw(1, exclude=[0, 0, 1]),
        lambda: tombola.downsample(first.to_frame(), second, seed=rng),
    ]:
        with pytest.raises(UserWarning):
            call()
    assert pickle.dumps((sampler, rng)) == before

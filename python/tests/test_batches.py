"""Calls that take a row for each draw: exclusions, odds and weights."""

import numpy as np
import pytest

import tombola

sparse = pytest.importorskip("scipy.sparse")
fits = pytest.importorskip("laws").fits

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WEIGHTS = [4, 1, 0, 2, 3, 5]
LISTS = [[5, 0], [], [3, 1, 3]]


def seeded():
    return tombola.Sampler(WEIGHTS, seed=1)


def without(excluded):
    return [0 if item in excluded else weight for item, weight in enumerate(WEIGHTS)]


def as_csr(lists):
    """The columns stay unsorted and repeated, and all the stored values are zero."""
    columns = [item for row in lists for item in row]
    offsets = np.cumsum([0, *map(len, lists)])
    return sparse.csr_array((np.zeros(len(columns)), columns, offsets), shape=(len(lists), 6))


def test_each_round_has_the_law_without_its_row():
    distinct = seeded().draw_many(30_000, 2, exclude=LISTS * 10_000)
    repeating = seeded().draw_many(30_000, 4, replace=True, exclude=LISTS * 10_000)
    for first, excluded in enumerate(LISTS):
        assert fits(distinct[first::3], without(excluded))
        assert fits(repeating[first::3].reshape(-1, 1), without(excluded))


@pytest.mark.parametrize("flat", [[5, 0, 5], {0, 5}, np.uint8([0, 5]), range(0, 6, 5), []])
def test_a_flat_list_serves_all_the_rounds(flat):
    assert fits(seeded().draw_many(10_000, 2, exclude=flat), without(flat))
    assert fits(
        seeded().draw_many(1000, 9, replace=True, exclude=flat).reshape(-1, 1), without(flat)
    )


def test_every_form_of_rows_gives_the_same_draws():
    pandas, arrow = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
    lists = LISTS * 20
    expected = seeded().draw_many(60, 3, exclude=lists)
    for rows in [
        tuple(map(tuple, lists)),
        (iter(row) for row in lists),
        [np.array(row, np.int32) for row in lists],
        [np.array(row) for row in lists],
        [list(map(np.int16, row)) for row in lists],
        dict(enumerate(lists)).values(),
        np.array(lists, object),
        pandas.Series(lists),
        arrow.array(lists),
        as_csr(lists),
        sparse.csr_matrix(as_csr(lists)),
        list(sparse.csr_matrix(as_csr(lists))),
    ]:
        assert np.array_equal(seeded().draw_many(60, 3, exclude=rows), expected)


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.asfortranarray,
        np.ma.array,
        lambda rows: np.ma.array(rows, mask=False),
        lambda rows: [set(row) for row in rows],
        lambda rows: as_csr(rows).tocoo(),
        lambda rows: as_csr(rows).tocsc(),
    ],
)
def test_arrays_sets_and_other_sparse_formats_leave_out_their_rows(form):
    picks = seeded().draw_many(2, 3, exclude=form([[0, 1], [5, 3]]))
    assert np.sort(picks).tolist() == [[3, 4, 5], [0, 1, 4]]


@pytest.mark.parametrize("form", [lambda rows: rows.tobsr((2, 3)), lambda rows: rows.todia()])
def test_the_zeros_that_pad_a_sparse_format_are_not_left_out(form):
    matrix = form(sparse.csr_array([[1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 0, 1]]))
    stored = matrix.data.copy()
    assert np.sort(seeded().draw_many(2, 3, exclude=matrix)).tolist() == [[3, 4, 5], [0, 1, 4]]
    assert np.array_equal(matrix.data, stored) and not stored.all()


@pytest.mark.parametrize("replace", [False, True])
def test_one_draw_takes_one_sparse_row(replace):
    matrix = as_csr(LISTS)
    for rows in [sparse.csr_matrix(matrix), [matrix[[0]], matrix[[1]], matrix[[2]]], list(matrix)]:
        for user, seen in enumerate(LISTS):
            found = seeded().draw(3, replace=replace, exclude=rows[user])
            assert np.array_equal(found, seeded().draw(3, replace=replace, exclude=seen))
    with pytest.raises(ValueError, match="one row of a sparse matrix, not 3"):
        seeded().draw(1, replace=replace, exclude=matrix)


def test_no_rounds_and_no_picks_keep_their_shape():
    assert seeded().draw_many(0, 3, exclude=np.zeros((0, 2), int)).shape == (0, 3)
    assert seeded().draw_many(0, 3, exclude=[]).shape == (0, 3)
    assert seeded().draw_many(3, 0, exclude=LISTS).shape == (3, 0)


def backwards():
    matrix = as_csr([[0, 1], [3]])
    matrix.indptr[1:] = 3, 2
    return matrix


def negative():
    matrix = as_csr([[0, 1], [3]])
    matrix.indices[2] = -4
    return matrix


@pytest.mark.parametrize(
    ("exclude", "replace", "error", "message"),
    [
        ([[0], [0, 1, 3]], False, ValueError, "round 1 has not enough items: 3 asked for, 2 avail"),
        ([[0], range(6)], True, ValueError, "round 1 has not enough items: 3 asked for, 0 avail"),
        ([0, 1, 3], False, ValueError, "3 asked for, 2 available"),
        ([6], False, IndexError, "index 6 is out of range"),
        ([[0], [6]], False, IndexError, "round 1, index 6 is out of range for 6 items"),
        (as_csr([[0], [8]]), False, IndexError, "round 1, index 8"),
        ([[0], [-1]], False, IndexError, "round 1, index -1"),
        ([[0], [2**70]], False, IndexError, f"round 1, index {2**70}"),
        (np.array([[0], [-1]]), False, IndexError, "round 1, index -1"),
        ([np.array([0]), np.array([-1])], False, IndexError, "round 1, index -1"),
        (negative(), False, IndexError, "row 1 of the matrix, index -4"),
        (backwards(), False, ValueError, "indptr is 2 at position 2"),
        ([[0], [1.0]], False, TypeError, "round 1, an index must be an integer"),
        ([[0], 1], False, TypeError, "round 1, .* not int"),
        (np.ones((2, 6), bool), False, TypeError, "round 0, .* not bool"),
        (np.ma.masked_equal([[0], [1]], 1), False, ValueError, "round 1, .* masked"),
        ([[0]], False, ValueError, "2 rounds, and exclude has 1 rows"),
        (as_csr([[0]] * 3), False, ValueError, "2 rounds, and exclude has 3 rows"),
        (np.zeros((2, 1, 1), int), False, ValueError, "over two dimensions"),
        ({(0,), (1,)}, False, TypeError, "not in a set"),
        ({0: [1], 1: [0]}, False, TypeError, "mapping"),
        (3, False, TypeError, "not int"),
    ],
)
def test_a_refusal_names_its_place_and_changes_nothing(exclude, replace, error, message):
    sampler = seeded()
    with pytest.raises(error, match=message):
        sampler.draw_many(2, 3, replace=replace, exclude=exclude)
    assert np.array_equal(sampler.draw_many(9, 5), seeded().draw_many(9, 5))


METHODS = ["log_probability", "log_set_probability", "weights", "probabilities"]


@pytest.mark.parametrize("name", METHODS)
def test_a_matrix_of_picks_gets_the_answer_of_each_row(name):
    method = getattr(seeded(), name)
    picks = np.vstack([seeded().draw_many(20, 3), [[0, 0, 1], [1, 2, 3]]])
    expected = np.array([method(row) for row in picks])
    for form in [picks, picks.tolist(), np.asfortranarray(picks, np.uint8), np.ma.array(picks)]:
        assert np.array_equal(method(form), expected)
    assert np.array_equal(method(picks[:0]), expected[:0])
    assert np.array_equal(method(picks[:2, :0]), [method([])] * 2)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("picks", "error", "message"),
    [
        ([[0, 1], [3, 6]], IndexError, "in row 1, index 6 is out of range for 6 items"),
        (np.array([[0, 1], [3, -1]]), IndexError, "in row 1, index -1"),
        ([[0, 1], [3]], ValueError, "row 1 has 1 indices, and row 0 has 2"),
        (np.ones((2, 2)), TypeError, "in row 0, an index must be an integer"),
    ],
)
def test_a_bad_row_of_picks_is_named(name, picks, error, message):
    with pytest.raises(error, match=message):
        getattr(seeded(), name)(picks)


def test_rows_may_be_sets_only_where_order_does_not_matter():
    assert seeded().log_set_probability([{0, 1}])[0] == seeded().log_set_probability({0, 1})
    with pytest.raises(TypeError, match="row 0 is a set"):
        seeded().log_probability([{0, 1}])

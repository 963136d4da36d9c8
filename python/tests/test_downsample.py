"""Draws of individuals from counts: lists, dense matrices and CSR matrices."""

import os
import subprocess
import sys
import tracemalloc
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import tombola

sparse = pytest.importorskip("scipy.sparse")
stats = pytest.importorskip("scipy.stats")

LIMIT = 2**53


def fits(draws, counts, k):
    """Pearson's test against SciPy's law, with a false-alarm rate of one in a million."""
    seen = Counter(map(tuple, np.asarray(draws).tolist()))
    chances = stats.multivariate_hypergeom.pmf(list(seen), counts, k)
    assert chances.sum() == pytest.approx(1) and chances.min() * len(draws) > 10
    return stats.chisquare(list(seen.values()), chances * len(draws)).pvalue > 1e-6


def test_a_list_has_the_law():
    rng = np.random.default_rng(1)
    assert fits(
        [tombola.downsample([3, 0, 2, 4], 4, seed=rng) for _ in range(8000)], [3, 0, 2, 4], 4
    )


def test_each_row_has_the_law_for_its_own_k_and_a_short_row_is_kept():
    drawn = tombola.downsample(np.tile([3, 0, 2, 4], (30_000, 1)), [2, 6, 10] * 10_000, seed=1)
    assert fits(drawn[0::3], [3, 0, 2, 4], 2) and fits(drawn[1::3], [3, 0, 2, 4], 6)
    assert (drawn[2::3] == [3, 0, 2, 4]).all()


def test_totals_go_up_to_the_limit():
    drawn = tombola.downsample([[LIMIT - 5, 5], [LIMIT, 0]], LIMIT // 2 + 1, seed=1)
    assert drawn.sum(axis=1).tolist() == [LIMIT // 2 + 1] * 2 and drawn[0, 1] <= 5


@pytest.mark.parametrize(
    "dtype", ["i1", "u1", "i2", "i4", "u4", "i8", "u8", ">i8", "f2", "f4", "f8", "g"]
)
@pytest.mark.parametrize("shape", [(24,), (4, 6)])
def test_any_type_and_layout_gives_the_same_draw_in_its_own_type(dtype, shape):
    plain = np.arange(24).reshape(shape) * 5
    expected = tombola.downsample(plain, 60, seed=1)
    typed = plain.astype(dtype)
    for counts in [typed, np.asfortranarray(typed), np.repeat(typed, 2, axis=-1)[..., ::2]]:
        drawn = tombola.downsample(counts, 60, seed=1)
        assert drawn.dtype == counts.dtype.newbyteorder("=") and np.array_equal(drawn, expected)
        assert np.array_equal(counts, plain) and not np.shares_memory(drawn, counts)


def test_other_containers_are_read_by_position():
    pandas = pytest.importorskip("pandas")
    expected = tombola.downsample([5, 0, 9], 7, seed=1).tolist()
    for counts in [
        (5.0, 0, 9),
        [Fraction(5), Decimal(0), 9],
        {"a": 5, "b": 0, "c": 9}.values(),
        pandas.Series([5, 0, 9], index=[2, 1, 0], dtype="Int64"),
        np.ma.array([5, 0, 9]),
    ]:
        assert tombola.downsample(counts, 7, seed=1).tolist() == expected
    rows = [[5, 0, 9], [1, 8, 3]]
    drawn = tombola.downsample(pandas.DataFrame(rows), 7, seed=1)
    assert drawn.tolist() == tombola.downsample(rows, 7, seed=1).tolist()


def test_a_float_too_narrow_for_the_result_is_widened():
    drawn = tombola.downsample(np.float32([2**25, 0]), 2**24 + 1, seed=1)
    assert drawn.dtype == np.float64 and drawn.tolist() == [2**24 + 1, 0]


@pytest.mark.parametrize(
    ("dtype", "entry", "k", "widened"),
    [
        ("f4", 2**24, 2**24 + 1, "f8"),
        ("f4", 2**24, 2**24, "f4"),
        ("u1", 200, 300, "i8"),
        ("u1", 100, 300, "u1"),
    ],
)
def test_the_type_of_a_result_holds_the_sum_of_a_repeated_column(dtype, entry, k, widened):
    row = sparse.csr_array((np.full(2, entry, dtype), [1, 1], [0, 2]), shape=(1, 2))
    drawn = tombola.downsample(row, k, seed=1)
    assert drawn.dtype == widened and drawn.toarray().tolist() == [[0, min(k, 2 * entry)]]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "g", "i4"])
def test_the_sums_of_the_counts_serve_as_k(dtype):
    counts = np.array([[9, 1], [3, 2]], dtype)
    sums = counts.sum(axis=1)
    assert tombola.downsample(counts, sums.min()).sum(axis=1).tolist() == [5, 5]
    assert tombola.downsample(counts[0], sums.min()).sum() == 5
    for k in [sums - 1, (sums - 1).tolist(), (sums - 1)[:, None]]:
        assert tombola.downsample(counts, k).sum(axis=1).tolist() == [9, 4]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
def test_the_sums_of_a_sparse_matrix_serve_as_k(kind):
    counts = kind(np.float32([[9, 1], [3, 2]]))
    for k, sums in [(counts.sum(axis=1).min(), [5, 5]), (counts.sum(axis=1) - 1, [9, 4])]:
        assert tombola.downsample(counts, k).toarray().sum(axis=1).tolist() == sums


@pytest.mark.parametrize("dtype", ["i8", "f4"])
@pytest.mark.parametrize("mask", [np.ma.nomask, False])
def test_a_masked_array_with_nothing_masked_is_a_plain_one(dtype, mask):
    plain = np.array([[9, 1], [3, 2]], dtype)
    drawn = tombola.downsample(np.ma.array(plain, mask=mask), 4, seed=1)
    assert drawn.dtype == dtype and np.array_equal(drawn, tombola.downsample(plain, 4, seed=1))


class OnDisk:
    """Like the ``X`` of a backed ``AnnData``, it has a shape and no length."""

    shape = (3, 2)

    def __getitem__(self, row):
        return sparse.csr_array((1, 2))


class Annotated:
    """Like an ``AnnData``, it has rows that are of its own kind."""

    shape = (1, 2)

    def __len__(self):
        return 1

    def __getitem__(self, row):
        return [self][row]


@pytest.mark.parametrize("kind", [OnDisk, Annotated])
def test_a_table_that_numpy_cannot_read_is_named(kind):
    with pytest.raises(TypeError, match=f"or a SciPy CSR matrix in memory, not {kind.__name__}"):
        tombola.downsample(kind(), 1)
    for call in [
        tombola.Sampler,
        lambda table: tombola.draw_rows(table, 1),
        lambda table: tombola.Sampler([1]).draw_many(1, 1, exclude=table),
    ]:
        with pytest.raises(TypeError, match=f"an array or a sequence, not {kind.__name__}"):
            call(kind())


def test_rows_that_only_numpy_can_tell_from_such_a_table_are_read():
    class Rows(list):
        shape = (1, 2)

    for counts in [Rows([[4, 0]]), memoryview(np.array([[4, 0]]))]:
        assert tombola.downsample(counts, 3).tolist() == [[3, 0]]


@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0)])
def test_empty_input_keeps_its_shape(shape):
    assert tombola.downsample(np.zeros(shape, int), 0).shape == shape


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
@pytest.mark.parametrize(("dtype", "index_type"), [("u1", "i4"), ("i8", "i8"), ("f4", "i4")])
def test_a_csr_matrix_may_have_unsorted_or_repeated_columns_and_stored_zeros(
    kind, dtype, index_type
):
    rows = 10_000
    data, columns = np.tile([1, 0, 3, 2, 3], rows), np.tile([3, 1, 0, 2, 3], rows)
    matrix = kind((data.astype(dtype), columns, np.arange(rows + 1) * 5), shape=(rows, 4))
    matrix.indices = matrix.indices.astype(index_type)
    matrix.indptr = matrix.indptr.astype(index_type)
    drawn = tombola.downsample(matrix, 4, seed=1)
    assert type(drawn) is kind and drawn.dtype == dtype and drawn.data.all()
    assert fits(drawn.toarray().astype(int), [3, 0, 2, 4], 4)
    assert np.array_equal(matrix.data, data) and np.array_equal(matrix.indices, columns)
    assert matrix.indptr[-1] == len(data)


def test_a_csr_matrix_is_never_made_dense():
    matrix = sparse.csr_array(([7, 9, 2], [0, 10**12 - 1, 5], [0, 2, 2, 3]), shape=(3, 10**12))
    tracemalloc.start()
    drawn = tombola.downsample(matrix, [10, 1, 3], seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert drawn.shape == matrix.shape and peak < 10**6
    assert [row.sum() for row in np.split(drawn.data, drawn.indptr[1:-1])] == [10, 0, 2]


def test_a_sparse_array_of_one_dimension_is_one_list():
    pytest.importorskip("scipy", minversion="1.15")
    counts = sparse.csr_array(np.array([4, 0, 3]))
    drawn = tombola.downsample(counts, 5, seed=1)
    assert drawn.shape == (3,) and drawn.sum() == 5
    with pytest.raises(ValueError, match="8 asked for"):
        tombola.downsample(counts, 8)


def with_indptr(*indptr):
    matrix = sparse.csr_array(np.ones((3, 2)))
    matrix.indptr = np.array(indptr)
    return matrix


@pytest.mark.parametrize(
    ("counts", "k", "error", "message"),
    [
        ([2, 3], 6, ValueError, "6 asked for, and the counts add up to 5"),
        ([2, -3], 1, ValueError, "at index 1 is -3"),
        ([2, 0.5], 1, ValueError, "at index 1 is 0.5"),
        ([2, np.nan], 1, ValueError, "at index 1 is nan"),
        ([2, np.inf], 1, ValueError, "at index 1 is inf"),
        ([2, None], 1, ValueError, "at index 1 is None"),
        ([2, 10**400], 1, ValueError, "at index 1 is 1000"),
        ([2, Fraction(1, 2)], 1, ValueError, "at index 1 is 1/2"),
        ([0, LIMIT + 1], 1, ValueError, f"at index 1 is {LIMIT + 1}"),
        (np.uint64([2, 2**64 - 1]), 1, ValueError, f"at index 1 is {2**64 - 1}"),
        ([LIMIT, 1], 1, ValueError, f"add up to {LIMIT + 1}: the limit"),
        ([[1, 1], [LIMIT, 1]], 1, ValueError, "in row 1, the counts add up to"),
        ([[1, 1, 1], [1, 1, -1]], 1, ValueError, "in row 1, column 2 is -1"),
        (np.ma.masked_equal([1, 2], 2), 1, ValueError, "masked entry at index 1"),
        (np.ma.masked_equal(np.uint8([[1, 2]]), 2), 1, ValueError, "in row 0, column 1 is --"),
        (sparse.csr_array([[1, 0], [0, 0], [0, 1.5]]), 1, ValueError, "row 2, column 1 is 1.5"),
        (with_indptr(0, 4, 2, 6), 1, ValueError, "indptr is 2 at position 2"),
        (with_indptr(0, 2, 4, 7), 1, ValueError, "indptr is 7 at position 3"),
        (with_indptr(1, 2, 4, 6), 1, ValueError, "indptr is 1 at position 0"),
        (with_indptr(0, 6), 1, ValueError, "has 3 rows"),
        (sparse.csc_array([[1]]), 1, TypeError, r"csc: .* row, .* \.T\.tocsr\(\) .* column"),
        ([[1, 1], [1]], 1, ValueError, "ragged"),
        (np.ones((1, 1, 1)), 1, ValueError, "one dimension or two"),
        ([True, False], 1, TypeError, "not bool"),
        (["1"], 1, TypeError, "integers or floats"),
        ([1j], 1, TypeError, "not complex"),
        (5, 1, TypeError, "not int"),
        ([1], -1, ValueError, "k is -1"),
        ([1], [1], TypeError, "k must be an integer"),
        ([1], True, TypeError, "k must be an integer, not bool"),
        ([3], 1.5, ValueError, "k is 1.5, which is not a whole number"),
        ([3], np.nan, ValueError, "k is nan"),
        ([3], 1e300, ValueError, "too large"),
        ([[3], [3]], np.float32([1, np.inf]), ValueError, "one of the sizes k is inf"),
        ([[3], [3]], np.ma.masked_equal([[1], [2]], 2), ValueError, "masked entry at index 1"),
        ([[3], [3]], np.ones((1, 2)), ValueError, "not the shape"),
        ([[1], [1]], [1], ValueError, "2 rows and 1 sizes"),
        ([[1], [1]], [1, -2], ValueError, "is -2"),
    ],
)
def test_bad_input_is_named_and_leaves_the_generator_alone(counts, k, error, message):
    rng = np.random.default_rng(1)
    with pytest.raises(error, match=message):
        tombola.downsample(counts, k, seed=rng)
    assert rng.random() == np.random.default_rng(1).random()


def test_the_thread_count_changes_nothing_and_scipy_is_not_loaded():
    program = """if True:
        import sys, zlib, numpy, tombola
        counts = numpy.arange(60_000).reshape(600, 100)
        print(zlib.crc32(tombola.downsample(counts, 3000, seed=1)))
        print(zlib.crc32(tombola.Sampler(counts.ravel(), seed=1).draw_many(600, 9, exclude=counts)))
        assert "scipy" not in sys.modules
    """
    one, three = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"RAYON_NUM_THREADS": threads}
        )
        for threads in "13"
    )
    assert one == three and len(one.split()) == 2

"""Draws from the rows of a matrix, and from logarithms."""

import pickle
import tracemalloc

import ml_dtypes
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from laws import fits

import tombola

WEIGHTS = [1, 2, 0, 3]
LOGS = np.array([0, np.log(2), -np.inf, np.log(3)])
# More than one strip of rows.
WHOLE = np.random.default_rng(1).integers(1, 100, (3000, 50))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("spread", [1, 100])
@pytest.mark.parametrize("shift", [None, 0, -3000, 3000])
def test_short_and_long_rows_follow_the_law(dtype, spread, shift):
    logs = shift is not None
    row = np.full(4 * spread, -np.inf if logs else 0, dtype)
    row[::spread] = LOGS + shift if logs else WEIGHTS
    picks = tombola.draw_rows(np.broadcast_to(row, (20_000, len(row))), 2, logs=logs, seed=1)
    assert (picks.shape, picks.dtype) == ((20_000, 2), np.int64)
    assert fits(picks / spread, WEIGHTS)


@pytest.mark.parametrize("logs", [False, True])
def test_rows_can_replace(logs):
    matrix = np.tile(LOGS - 3000 if logs else WEIGHTS, (20_000, 1))
    matrix[1::2] = matrix[1::2, ::-1]
    picks = tombola.draw_rows(matrix, 7, replace=True, logs=logs, seed=1)
    assert picks.shape == (20_000, 7)
    assert fits(picks[::2].reshape(-1, 1), WEIGHTS)
    assert fits(picks[1::2][picks[1::2, 0] == 0, 1:2], WEIGHTS[::-1])
    matrix[19_000] = -np.inf if logs else 0
    with pytest.raises(ValueError, match=r"row 19000 .* 0 available"):
        tombola.draw_rows(matrix, 7, replace=True, logs=logs)
    with pytest.raises(ValueError, match="0 columns"):
        tombola.draw_rows(np.ones((1, 0)), 1, replace=True, logs=logs)


def test_one_draw_from_logs_follows_the_law_and_names_no_row():
    rng, logs = np.random.default_rng(1), LOGS - 1e6
    assert fits([tombola.draw_once(logs, 2, logs=True, seed=rng) for _ in range(10_000)], WEIGHTS)
    assert fits(tombola.draw_once(logs, 10_000, replace=True, logs=True, seed=1)[:, None], WEIGHTS)
    for replace in [False, True]:
        for bad, message in [
            ([0, np.nan], "^the logarithm at index 1"),
            ([-np.inf], "^not enough"),
            ([], "^not enough"),
        ]:
            with pytest.raises(ValueError, match=message):
                tombola.draw_once(bad, 2, replace=replace, logs=True)


def test_a_finite_mask_comes_last_and_still_follows_the_law():
    picks = tombola.draw_rows(np.tile([*(LOGS - 1e9), 0], (10_000, 1)), 3, logs=True, seed=1)
    assert set(picks[:, 0]) == {4}
    assert fits(picks[:, 1:], WEIGHTS)


def test_rows_never_repeat_their_random_numbers():
    picks = tombola.draw_rows(np.ones((3000, 50)), 10, seed=1)
    assert len(np.unique(picks, axis=0)) == 3000
    assert not np.array_equal(picks, tombola.draw_rows(np.ones((3000, 50)), 10, seed=2))


def unaligned(matrix):
    return np.frombuffer(b"." + matrix.astype("f4").tobytes(), "f4", offset=1).reshape(matrix.shape)


LAYOUTS = {
    **{dtype: lambda m, dtype=dtype: m.astype(dtype) for dtype in ["u1", "f2", "f4", ">f4", ">f8"]},
    "bfloat16": lambda m: m.astype(ml_dtypes.bfloat16),
    "long": lambda m: m.astype(np.longdouble),
    "objects": lambda m: m.astype(object),
    "list": lambda m: m.tolist(),
    "Fortran": lambda m: np.asfortranarray(m, "f4"),
    "strided": lambda m: np.repeat(m.astype("f8"), 2, axis=1)[:, ::2],
    "reversed": lambda m: m[::-1].astype("f4")[::-1],
    "unaligned": unaligned,
    "masked": lambda m: np.ma.array(m, mask=False),
    "matrix": lambda m: m.view(np.matrix),
    "frame": pd.DataFrame,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("logs", [False, True])
def test_the_type_and_the_layout_do_not_matter(layout, logs):
    expected = tombola.draw_rows(WHOLE.astype("f8"), 3, logs=logs, seed=1)
    assert np.array_equal(tombola.draw_rows(LAYOUTS[layout](WHOLE), 3, logs=logs, seed=1), expected)


@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"list", "objects"}))
def test_the_matrix_is_not_copied_whole(layout):
    matrix = LAYOUTS[layout](np.ones((1000, 4000), np.uint8))
    tracemalloc.start()
    try:
        tombola.draw_rows(matrix, 1)
        assert tracemalloc.get_traced_memory()[1] < 1000 * 4000 / 2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("shape", "k"), [((0, 3), 2), ((3, 0), 0), ((0, 0), 0), ((3, 2), 0)])
def test_empty_draws_keep_their_shape(shape, k):
    assert tombola.draw_rows(np.ones(shape), k).shape == (shape[0], k)


@pytest.mark.parametrize(
    ("value", "logs"),
    [(-1, False), (np.nan, False), (np.inf, False), (np.nan, True), (np.inf, True)],
)
def test_a_bad_value_is_named_by_row_and_column(value, logs):
    matrix = WHOLE.astype("f4")
    matrix[2900, 7] = value
    with pytest.raises(ValueError, match="row 2900, column 7"):
        tombola.draw_rows(matrix, 1, logs=logs)


@pytest.mark.parametrize("dtype", ["category", "Int64", "Sparse[float]"])
def test_a_null_in_a_frame_is_no_logarithm(dtype):
    frame = pd.DataFrame({"a": pd.Series([1, None], dtype=dtype), "b": [1, 2]})
    with pytest.raises(ValueError, match="row 1, column 0 is NaN"):
        tombola.draw_rows(frame, 1, logs=True)


def test_missing_values_and_short_rows_are_named():
    masked, objects, short = np.ma.array(WHOLE, copy=True), WHOLE.astype(object), WHOLE.copy()
    masked[2900, 7], objects[2900, 7], short[2900, 1:] = np.ma.masked, None, 0
    for matrix in [masked, list(masked), masked.astype(ml_dtypes.bfloat16), objects]:
        with pytest.raises(ValueError, match="row 2900, column 7"):
            tombola.draw_rows(matrix, 1)
    with pytest.raises(ValueError, match=r"row 2900 .*2 asked for, 1 available"):
        tombola.draw_rows(short, 2)


@pytest.mark.parametrize(
    ("matrix", "k", "error", "message"),
    [
        ([[1, 2], [3]], 1, ValueError, "ragged"),
        ([1, 2], 1, ValueError, r"two dimensions, not the shape \(2,\)"),
        ([[[1]]], 1, ValueError, "two dimensions"),
        ([["1"]], 1, TypeError, "real numbers"),
        (np.ma.array([["1"]]), 1, TypeError, "real numbers"),
        ([[1j]], 1, TypeError, "real numbers"),
        (scipy.sparse.csr_array([[1]]), 1, TypeError, "sparse.*GroupedSampler"),
        ([[1]], 2, ValueError, "2 asked for"),
        ([[1]], -1, ValueError, "negative"),
        ([[1]], 1.0, TypeError, "k must be an integer"),
        (np.broadcast_to(np.int8(1), (2**50, 100)), 100, ValueError, "cannot allocate"),
    ],
)
def test_bad_matrices_are_refused(matrix, k, error, message):
    with pytest.raises(error, match=message):
        tombola.draw_rows(matrix, k)


@pytest.mark.parametrize("shift", [0, -1e6, 1e6])
def test_a_sampler_from_logs_follows_the_law(shift):
    sampler = tombola.Sampler.from_logs(LOGS + shift, seed=1)
    twin = pickle.loads(pickle.dumps(sampler))
    picks = sampler.draw_many(10_000, 2)
    assert fits(picks, WEIGHTS)
    assert np.array_equal(picks, twin.draw_many(10_000, 2))


def test_logs_reach_1400_below_the_largest():
    sampler = tombola.Sampler.from_logs(np.float32([-1399, -1e9, 0, -1401, -700]))
    assert (sampler.positive_count, sampler.draw(3).tolist()) == (3, [2, 4, 0])
    assert tombola.Sampler.from_logs([-np.inf]).positive_count == 0
    assert len(tombola.Sampler.from_logs([])) == 0


@pytest.mark.parametrize("value", [np.nan, np.inf, None])
def test_bad_logs_are_refused(value):
    with pytest.raises(ValueError, match="logarithm at index 1"):
        tombola.Sampler.from_logs([0, value])

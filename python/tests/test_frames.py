"""Rows of pandas and polars frames and Arrow tables."""

import datetime
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from laws import fits

import tombola

DATA = {
    "row": [0, 1, 2, 3, 4, 5, 6],
    "town": ["York", None, "Bath", "York", None, "Bath", "Hull"],
    "year": [1, None, 1, 2, None, 1, None],
    "w": [1e-300, 1e200, 1.0, 1e300, 1e-200, 0.0, 0.0],
}


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame, pa.table], ids=["pandas", "polars", "arrow"])
def make(request):
    return request.param


def rows(frame, k, **options):
    return np.asarray(tombola.sample(frame, k, **{"seed": 1, **options})["row"]).tolist()


@pytest.mark.parametrize("replace", [False, True])
def test_it_draws_the_rows_that_a_sampler_draws(make, replace):
    weights = np.arange(50) % 7
    frame = make({"row": np.arange(50), "w": weights})
    expected = tombola.Sampler(weights, seed=1).draw(20, replace=replace).tolist()
    for given in ["w", weights, list(weights), tuple(weights), frame["w"]]:
        assert rows(frame, 20, weights=given, replace=replace) == expected
    assert rows(frame, 20, weights="w", replace=replace, seed=2) != expected


def test_no_weights_are_equal_weights(make):
    assert rows(make(DATA), 5) == rows(make(DATA), 5, weights=[1] * 7)


def test_groups_follow_the_law_and_the_same_seed_suits_every_library(make):
    groups, weights = 10_000, [1, 2, 0, 3]
    data = {
        "row": np.repeat(np.arange(4), groups),
        "key": np.tile(np.random.default_rng(1).permutation(groups), 4),
        "w": np.repeat(weights, groups),
    }
    drawn = rows(make(data), 2, weights="w", by="key")
    assert fits(np.reshape(drawn, (groups, 2)), weights)
    assert drawn == rows(pd.DataFrame(data), 2, weights="w", by="key")
    repeating = rows(make(data), 2, weights="w", by="key", replace=True)
    assert fits(np.reshape(repeating, (-1, 1)), weights)


def test_groups_come_in_order_of_appearance_with_nulls_and_what_they_have(make):
    frame = make(DATA)
    assert rows(frame, 1, weights="w", by="town") == [3, 1, 2]
    assert rows(frame, 2**63, weights="w", by=["town"]) == [3, 0, 1, 4, 2]
    assert rows(frame, 2, weights="w", by="town", replace=True) == [3, 3, 1, 1, 2, 2]
    for by in [["town", "year"], ("year", "town", "year")]:
        assert rows(frame, 1, weights="w", by=by) == [0, 1, 2, 3]


def test_many_keys_with_many_values_stay_apart(make):
    # The codes of five such keys need more than 64 bits.
    values = np.arange(2**16 - 1)
    data = {name: np.tile(values, 2) for name in "bcdef"}
    data |= {"a": np.repeat([0, 1], len(values)), "row": np.arange(2 * len(values))}
    assert rows(make(data), 1, by=list("abcdef")) == data["row"].tolist()


KEYS = ["b", None, "a", "b", None]
DAYS = [key and datetime.date(2020, 1, ord(key) - 96) for key in KEYS]


@pytest.mark.parametrize(
    "key",
    [
        pd.Series(KEYS, dtype=pd.CategoricalDtype(["unused", "a", "b"])),
        pd.Series(KEYS, dtype="string"),
        pd.Series([2**62, None, 2**62 + 1, 2**62, None], dtype="Int64"),
        pd.Series([1, None, "a", 1, np.nan]),
        pd.Series(pd.to_datetime(DAYS)),
        pl.Series(KEYS, dtype=pl.Categorical),
        pl.Series([True, None, False, True, None]),
        pl.Series([0.0, None, np.nan, -0.0, None]),
        pl.Series(DAYS),
        pa.chunked_array([KEYS[:2], [], KEYS[2:]], pa.string()),
        pa.chunked_array([pa.array(part).dictionary_encode() for part in (KEYS[:2], KEYS[2:])]),
        pa.array([2**62, None, 2**62 + 1, 2**62, None]),
        pa.array([0.0, None, np.nan, -0.0, None]),
        pa.array([True, None, False, True, None]),
        pa.array(DAYS),
    ],
)
def test_keys_of_any_type(key):
    make = {pd.Series: pd.DataFrame, pl.Series: pl.DataFrame}.get(type(key), pa.table)
    frame = make({"row": list(range(5)), "key": key})
    assert rows(frame, 2, weights=[1, 1, 1, 1e-300, 1e-300], by="key") == [0, 3, 1, 4, 2]


@pytest.mark.parametrize("make", [pd.DataFrame, pa.table])
def test_keys_that_the_library_cannot_compare_are_refused(make):
    with pytest.raises(TypeError, match="cannot group by the column 'key'"):
        tombola.sample(make({"key": [[1], [2]]}), 1, by="key")


def test_a_key_that_is_all_null_is_one_group(make):
    assert rows(make({"row": [0, 1], "key": [None, None]}), 1, weights=[0, 1], by="key") == [1]


@pytest.mark.parametrize("by", [None, "town"])
@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_type_and_the_column_types_are_kept(make, by, k):
    frame = make(DATA)
    drawn = tombola.sample(frame, k, weights="w", by=by, seed=1)
    assert type(drawn) is type(frame)
    picks = np.asarray(drawn["row"])
    assert drawn.equals(frame[picks] if make is pl.DataFrame else frame.take(picks))
    assert frame.equals(make(DATA))


@pytest.mark.parametrize("k", [0, 2])
def test_pandas_keeps_its_index_and_its_own_types(k):
    frame = pd.DataFrame(DATA).astype({"town": "category", "year": "Int8", "row": "uint8"})
    frame = frame.set_index(["town", "year"], drop=False).rename_axis(columns="fields")
    drawn = tombola.sample(frame, k, weights="w", by="town", seed=1)
    pd.testing.assert_frame_equal(drawn, frame.iloc[[3, 0, 1, 4, 2] if k else []])


@pytest.mark.parametrize("names", [[0, 1], [("a", "key"), ("a", "w")]])
def test_pandas_columns_may_have_any_names(names):
    frame = pd.DataFrame(dict(zip(names, [[5, 5, 6], [0, 1, 1]], strict=True)))
    drawn = tombola.sample(frame, 2, weights=names[1], by=names[0])
    pd.testing.assert_frame_equal(drawn, frame.iloc[[1, 2]])


@pytest.mark.filterwarnings("error")
def test_a_series_of_weights_is_read_by_position_with_a_warning_if_pandas_would_differ():
    frame, weights = pd.DataFrame({"row": [0, 1]}), pd.Series([0, 1], index=[1, 0])
    with pytest.warns(UserWarning, match=r"weights\.reindex\(frame\.index\)") as warnings:
        assert rows(frame, 1, weights=weights) == [1]
    assert warnings[0].filename == __file__
    assert rows(frame, 1, weights=weights.reindex(frame.index)) == [0]
    for index in [["a", "b"], pd.MultiIndex.from_tuples([(1, 0), (0, 1)])]:
        assert rows(frame.set_axis(index), 1, weights=weights) == [1]


@pytest.mark.parametrize("levels", [["town"], ["year", "town"]])
def test_by_may_name_levels_of_the_index(levels):
    frame = pd.DataFrame(DATA)
    for by in ["town", ["town", "year"]]:
        expected = rows(frame, 2, weights="w", by=by)
        assert rows(frame.set_index(levels), 2, weights="w", by=by) == expected


def test_a_name_may_repeat_unless_it_is_used():
    frame = pd.DataFrame([[0, 1, 2], [1, 3, 4]], columns=["w", "x", "x"])
    table = pa.Table.from_arrays([[0, 1], [1, 3], [2, 4]], ["w", "x", "x"])
    for whole, expected in [(frame, frame.iloc[[1]]), (table, table[1:])]:
        assert tombola.sample(whole, 1, weights="w", by="w").equals(expected)
        for argument in ["weights", "by"]:
            with pytest.raises(ValueError, match=f"{argument} names 'x', and 2 columns"):
                tombola.sample(whole, 1, **{argument: "x"})


@pytest.mark.parametrize("weights", [[False, True], [0, 7], [Decimal("0.0"), Decimal("0.5")]])
def test_weights_of_any_real_type(make, weights):
    assert rows(make({"row": [0, 1], "w": weights}), 2, weights="w", replace=True) == [1, 1]


def test_an_empty_frame_has_no_groups(make):
    frame = make(DATA)[:0]
    assert rows(frame, 3, weights="w", by="town") == rows(frame, 0, weights="w") == []
    with pytest.raises(ValueError, match="1 asked for, 0 available"):
        rows(frame, 1, weights="w")


@pytest.mark.parametrize("by", [None, "key"])
@pytest.mark.parametrize("bad", [None, np.nan, -1.0, np.inf])
def test_a_bad_weight_names_its_row(make, by, bad):
    with pytest.raises(ValueError, match=r"row 1\b.*index 1\b"):
        rows(make({"key": [0, 1, 0], "w": [1.0, bad, 1.0]}), 1, weights="w", by=by)


@pytest.mark.parametrize("dtype", ["Int64", "Float32", "boolean", "int64[pyarrow]", "category"])
def test_a_missing_weight_in_the_types_of_pandas_names_its_row(dtype):
    with pytest.raises(ValueError, match=r"row 1\b"):
        rows(pd.DataFrame({"w": pd.Series([1, None], dtype=dtype)}), 1, weights="w")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": 6}, ValueError, "6 asked for, 5 available"),
        ({"k": -1}, ValueError, "k is -1"),
        ({"k": 0.5}, TypeError, "k must be an integer"),
        ({"k": 2**60, "by": "town", "replace": True}, ValueError, "cannot allocate"),
        ({"weights": "W"}, ValueError, "weights names the column 'W'.*'town'"),
        ({"weights": "town"}, TypeError, "column 'town'"),
        ({"weights": [1, 2]}, ValueError, "7 rows and 2 weights"),
        ({"by": ["town", "age"]}, ValueError, "by names the column 'age'"),
        ({"by": []}, ValueError, "by names no column"),
        ({"by": [["town"]]}, TypeError, "list is no name"),
        ({"by": pd.Series(DATA["town"])}, TypeError, "list of names, not Series"),
        ({"weights": pl.col("w")}, TypeError, "Expr is no name"),
        ({"replace": "no"}, TypeError, "replace must be True or False"),
    ],
)
def test_bad_arguments_are_refused(make, options, error, message):
    with pytest.raises(error, match=message):
        rows(make(DATA), **{"k": 1, "weights": "w", **options})


def test_what_is_no_eager_frame_is_refused():
    with pytest.raises(TypeError, match="lazy"):
        tombola.sample(pl.LazyFrame(DATA), 1)
    for other in [DATA, pd.Series([1]), np.ones((2, 2)), None]:
        with pytest.raises(TypeError, match=f"Arrow Table, not {type(other).__name__}"):
            tombola.sample(other, 1)


def test_without_narwhals_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "narwhals.stable.v2", None)
    with pytest.raises(ImportError, match=r"tombola\[frames\]"):
        tombola.sample(pd.DataFrame(DATA), 1)

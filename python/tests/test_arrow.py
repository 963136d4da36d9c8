"""Arrow's columns, in every encoding, as weights, as keys and as the rows that are drawn."""

from decimal import Decimal

import narwhals
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import tombola


def null_in_dictionary(values):
    return pa.DictionaryArray.from_arrays(pa.array([2, 1, 0], pa.uint8()), values[::-1])


def runs_of(values):
    return pa.RunEndEncodedArray.from_arrays([2, 3, 7], values)[1:4]


def unsigned(values):
    return pa.array(values).dictionary_encode().cast(pa.dictionary(pa.uint8(), pa.int64()))


def union(values):
    return pa.UnionArray.from_sparse(pa.array([0, 1, 0], pa.int8()), [pa.array(values)] * 2)


# Each takes three values, of which the second may be None.
ENCODINGS = {
    "integers": pa.array,
    "floats": lambda values: pa.array(values, pa.float32()),
    "decimals": lambda values: pa.array([value and Decimal(value) for value in values]),
    "sliced": lambda values: pa.array([None, *values, None])[1:4],
    "dictionary": lambda values: pa.array(values).dictionary_encode(),
    "unsigned dictionary": unsigned,
    "null in the dictionary": null_in_dictionary,
    "dictionary of dictionaries": lambda values: pa.DictionaryArray.from_arrays(
        [0, 1, 2], unsigned(values)
    ),
    "categories of pandas": lambda values: pa.array(pd.Categorical(values)),
    "runs": runs_of,
    "runs of a dictionary": lambda values: runs_of(unsigned(values)),
    "extension": lambda values: pa.opaque(unsigned(values).type, "a", "b").wrap_array(
        unsigned(values)
    ),
    "union": union,
}


def chunked(array):
    return pa.chunked_array([array[:1], array[:0], array[1:2], array[2:]])


WRAPPERS = {
    "array": lambda array: array,
    "chunked": chunked,
    "pandas": lambda array: pd.Series(pd.arrays.ArrowExtensionArray(chunked(array))),
    "pandas' array": pd.arrays.ArrowExtensionArray,
    "narwhals": lambda array: narwhals.from_native(chunked(array), series_only=True),
}


def updated(weights):
    sampler = tombola.Sampler([1, 1, 1])
    sampler.set_weights([0, 1, 2], weights)
    return sampler.weights()


def extended(weights):
    reservoir = tombola.Reservoir(3, seed=1)
    reservoir.extend(range(3), weights)
    return reservoir.items()


CALLS = [
    lambda w: tombola.Sampler(w).weights(),
    lambda w: tombola.Sampler.from_logs(w).weights(),
    lambda w: tombola.GroupedSampler(w, [0, 3], seed=1).draw(0, 3),
    lambda w: tombola.ProportionalSampler(w, 1).inclusion_probabilities(),
    lambda w: tombola.draw_once(w, 3, seed=1),
    lambda w: tombola.draw_rows([w] * 9, 3, seed=1),
    lambda w: tombola.lottery(w, 3, seed="a"),
    lambda w: tombola.sample(pd.DataFrame(index=range(3)), 3, weights=w, seed=1).index,
    updated,
    extended,
]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_every_call_reads_the_values_and_refuses_a_null(encoding, wrapper):
    whole, holed = (WRAPPERS[wrapper](ENCODINGS[encoding]([1, middle, 9])) for middle in [5, None])
    for call in CALLS:
        assert np.array_equal(call(whole), call([1, 5, 9]))
        with pytest.raises(ValueError, match=r"(index|column) 1 is NaN"):
            call(holed)
    with pytest.raises(ValueError, match="index 1 is NaN"):
        tombola.SubsetSampler(holed)
    if encoding not in ("floats", "decimals"):
        assert tombola.Sampler(range(10)).weights(whole).tolist() == [1, 5, 9]
    with pytest.raises(TypeError, match="must be an integer"):
        tombola.Sampler(range(10)).weights(holed)


@pytest.mark.parametrize("kind", [pl.Int128, pl.UInt128])
@pytest.mark.parametrize("last", [9, 25_000_000_000_000_000_000])
def test_polars_integers_of_128_bits_are_numbers(kind, last):
    whole, holed = (pl.Series("w", [1, middle, last], kind) for middle in [5, None])
    for call in CALLS:
        assert np.array_equal(call(whole), call([1, 5, last]))
        assert np.array_equal(call(narwhals.from_native(whole, series_only=True)), call(whole))
        with pytest.raises(ValueError, match=r"(index|column) 1 is NaN"):
            call(holed)
    frame = pl.DataFrame({"w": whole, "zero": [0.0] * 3})
    assert tombola.sample(frame, 1, weights="w", by="w").equals(frame)
    for matrix in [frame, pl.Series([[last, 0]] * 3, dtype=pl.Array(kind, 2))]:
        assert tombola.draw_rows(matrix, 1).tolist() == [[0]] * 3
    assert tombola.Sampler(range(9)).weights(whole[:2]).tolist() == [1, 5]
    with pytest.raises(IndexError, match=f"index {last} is out of range"):
        tombola.Sampler(range(9)).weights(whole)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_null_in_a_table_names_its_row(encoding):
    table = pa.table({"w": chunked(ENCODINGS[encoding]([1, None, 1000])), "x": [1, 1, 1]})
    frame = pd.DataFrame({name: pd.arrays.ArrowExtensionArray(table[name]) for name in "wx"})
    for holder in [table, frame]:
        with pytest.raises(ValueError, match=r"row 1\b"):
            tombola.sample(holder, 1, weights="w")
        with pytest.raises(ValueError, match="row 1, column 0"):
            tombola.draw_rows(holder, 1)


@pytest.mark.parametrize(
    "weights",
    [pa.nulls(2), pa.array([None, True]), list(pa.array([None, 1.0])), unsigned([None, 1])[:1]],
)
def test_other_nulls_are_refused(weights):
    with pytest.raises(ValueError, match="index 0 is NaN"):
        tombola.Sampler(weights)


def test_columns_with_no_values_or_no_numbers():
    assert len(tombola.Sampler(pa.chunked_array([], pa.float64()))) == 0
    for text in [
        pa.array(["1"]),
        pa.array(["1"]).dictionary_encode(),
        pa.array([1], "timestamp[s]"),
    ]:
        with pytest.raises(TypeError, match="real number"):
            tombola.Sampler(text)


@pytest.mark.parametrize("encoding", sorted(ENCODINGS.keys() - {"union"}))
def test_keys_in_any_encoding_give_a_group_for_the_null(encoding):
    parts = [ENCODINGS[encoding](values) for values in ([1, None, 9], [9, None, 1])]
    key, weights = pa.chunked_array(parts), [1, 1, 1, 1e-300, 1e-300, 1e-300]
    frames = [pa.table({"row": range(6), "key": key})]
    # Pandas itself cannot take rows in all of the others.
    if encoding in ("floats", "decimals", "dictionary", "unsigned dictionary"):
        frames.append(frames[0].to_pandas(types_mapper=pd.ArrowDtype))
    for frame in frames:
        drawn = tombola.sample(frame, 2, weights=weights, by="key")
        assert np.asarray(drawn["row"]).tolist() == [0, 5, 1, 4, 2, 3]


def from_polars(texts):
    columns = {
        "text": texts,
        "bytes": [text and text.encode() for text in texts],
        "list": [text and [text, None] for text in texts],
        "array": pl.Series([text and [text] for text in texts], dtype=pl.Array(pl.String, 1)),
        "struct": [text and {"name": text, "names": [text]} for text in texts],
        "category": pl.Series(texts, dtype=pl.Categorical),
    }
    return pa.table(pl.DataFrame(columns))


def runs_of_views(texts):
    return pa.RunEndEncodedArray.from_arrays(pa.array([3, 9, 45], pa.int16()), texts[:3])[5:]


@pytest.mark.parametrize("k", [0, 1, 1500])
def test_rows_of_any_type_come_whole(k):
    texts = [f"a text too long to lie in its view, {n}" if n % 5 else None for n in range(40)]
    table = pa.concat_tables([from_polars(texts[:9]), from_polars(texts[9:])])
    table = table.append_column("runs", pc.run_end_encode(pa.array(np.arange(40) // 3)))
    table = table.append_column("runs of views", runs_of_views(table["text"].chunk(0)))
    # These dictionaries cannot merge: an index of 8 bits has no room for them both.
    codes = pa.array(range(20), pa.int8())
    parts = [pa.DictionaryArray.from_arrays(codes, np.arange(100) + low) for low in (0, 100)]
    table = table.append_column("wide", pa.chunked_array(parts)).replace_schema_metadata({"a": "b"})
    drawn = tombola.sample(table, k, replace=True, seed=1)
    drawn.validate(full=True)
    assert drawn.schema.equals(table.schema, check_metadata=True)
    rows, picks = table.to_pylist(), tombola.Sampler([1] * 40, seed=1).draw(k, replace=True)
    assert drawn.to_pylist() == [rows[pick] for pick in picks]
    for by in ["text", "category"]:
        assert len(tombola.sample(table, 1, by=by)) == 33


def test_a_few_rows_of_over_2_gb_of_text_take_little_memory():
    chunk = pa.array([letter * 2**20 for letter in "abcdefgh"])
    table = pa.table({"text": pa.chunked_array([chunk] * 300), "row": range(2400)})
    pool, usual = pa.proxy_memory_pool(pa.default_memory_pool()), pa.default_memory_pool()
    pa.set_memory_pool(pool)
    try:
        rows = tombola.sample(table, 3, seed=1).to_pylist()
    finally:
        pa.set_memory_pool(usual)
    assert [row["text"] for row in rows] == [chunk[row["row"] % 8].as_py() for row in rows]
    assert 3 * 2**20 <= pool.max_memory() < 20 * 2**20

"""Reads and takes from Arrow's columns, however they are encoded and chunked.

Arrow's own conversion reads a null of a dictionary as some other value. Its ``take`` joins all the
chunks first, and knows neither views nor runs.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_Places = NDArray[np.int64]

# A slice of views refers to every buffer of its array, so only this many are joined at a time.
_SLICES = 1024


def _chunks(column: Any) -> list[Any]:
    return column.chunks if isinstance(column, pa.ChunkedArray) else [column]


def _runs(chunk: Any, rows: _Places) -> _Places:
    runs: _Places = np.searchsorted(chunk.run_ends.to_numpy(), chunk.offset + rows, "right")
    return runs


def _decoded(chunk: Any) -> tuple[Any, _Places | None]:
    """Plain values, and if the chunk was encoded, each row's place in them, or -1 for a null."""
    if isinstance(chunk, pa.ExtensionArray):
        return _decoded(chunk.storage)
    if pa.types.is_dictionary(chunk.type):
        values, places = chunk.dictionary, chunk.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    elif pa.types.is_run_end_encoded(chunk.type):
        values, places = chunk.values, _runs(chunk, np.arange(len(chunk)))
    else:
        return chunk, None
    values, inner = _decoded(values)
    return values, _spread(inner, places, -1) if inner is not None else places


def _spread(values: NDArray[Any], places: _Places | None, null: float) -> NDArray[Any]:
    if places is None:
        return values
    spread: NDArray[Any] = (np.append(values, null) if (places < 0).any() else values)[places]
    return spread


def to_numpy(column: Any) -> NDArray[Any]:
    """The values of an array or a chunked array, with NaN or ``None`` for each null."""
    parts = []
    for values, places in map(_decoded, _chunks(column)):
        kind = values.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
            plain = values.to_numpy(zero_copy_only=False)
        else:
            plain = np.fromiter(values.to_pylist(), object, len(values))
        parts.append(_spread(plain, places, np.nan))
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0)])


def codes(column: Any) -> _Places:
    """Small numbers, equal where the values are equal, and 0 for a null."""
    parts, places = zip(*map(_decoded, _chunks(column)), strict=True)
    values = pa.chunked_array(parts)
    if pa.types.is_floating(values.type):
        # Arrow tells -0.0 from 0.0, until 0.0 is added.
        values = pc.add(values.cast(pa.float64()), 0.0)
    encoded = [
        chunk.indices.fill_null(-1).to_numpy() for chunk in values.dictionary_encode().chunks
    ]
    joined = np.concatenate([np.empty(0, np.int64), *encoded]) + 1
    each = np.split(joined, np.cumsum([len(part) for part in parts[:-1]], dtype=np.int64))
    return np.concatenate([_spread(*pair, 0) for pair in zip(each, places, strict=True)])


def take(table: Any, rows: _Places) -> Any:
    """Those rows of a table, in time and memory that follow their number."""
    columns = [
        pa.chunked_array(_taken(column.chunks, rows), column.type) for column in table.columns
    ]
    return pa.Table.from_arrays(columns, schema=table.schema)


def _taken(chunks: list[Any], rows: _Places) -> list[Any]:
    if len(rows) == 0:
        return []
    starts = np.cumsum([0, *map(len, chunks)])
    order = np.argsort(rows)
    shares = zip(
        chunks,
        starts,
        np.split(rows[order], np.searchsorted(rows[order], starts[1:-1])),
        strict=False,
    )
    try:
        parts = [_take(chunk, share - start) for chunk, start, share in shares if len(share)]
        joined = parts[0] if len(parts) == 1 else pa.concat_arrays(parts)
        # Joining runs of a dictionary can change the type of its indices.
        if len(parts) == 1 or joined.type == chunks[0].type:
            return [_take(joined, np.argsort(order))]
    except (pa.ArrowInvalid, pa.ArrowCapacityError, pa.ArrowNotImplementedError):
        # They do not fit one array: there are over 2 GB of text, or dictionaries that cannot merge.
        if len(rows) == 1:
            raise
    return [part for half in np.array_split(rows, 2) for part in _taken(chunks, half)]


def _take(chunk: Any, rows: _Places) -> Any:
    try:
        return chunk.take(rows)
    except pa.ArrowNotImplementedError:
        pass
    if isinstance(chunk, pa.ExtensionArray):
        return pa.ExtensionArray.from_storage(chunk.type, _take(chunk.storage, rows))
    if pa.types.is_run_end_encoded(chunk.type):
        ends = pa.array(np.arange(len(rows)) + 1, chunk.type.run_end_type)
        values = _take(chunk.values, _runs(chunk, rows))
        return pa.RunEndEncodedArray.from_arrays(ends, values, chunk.type)
    if chunk.type.num_fields == 0:
        return pa.array([chunk[row] for row in rows.tolist()], chunk.type)
    parts, plain = [], _without_views(chunk.type)
    for first in range(0, len(rows), _SLICES):
        slices = [chunk.slice(row, 1) for row in rows[first : first + _SLICES].tolist()]
        parts.append(pa.concat_arrays(slices).cast(plain))
    return pa.concat_arrays(parts).cast(chunk.type)


def _without_views(kind: Any) -> Any:
    """A type that holds the same values in buffers of its own."""
    fields = [kind.field(number) for number in range(kind.num_fields)]
    fields = [field.with_type(_without_views(field.type)) for field in fields]
    if pa.types.is_struct(kind):
        return pa.struct(fields)
    if pa.types.is_large_list(kind):
        return pa.large_list(*fields)
    if pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.list_(*fields, getattr(kind, "list_size", -1))
    return {"string_view": pa.large_string(), "binary_view": pa.large_binary()}.get(str(kind), kind)

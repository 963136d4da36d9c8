"""The pickle format. docs/saving.md lists the fields of each class.

A state is ``(format, fields, digest)``. The fields are named strings of little-endian bytes.
"""

import hashlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tombola._native import FORMAT

Fields: TypeAlias = dict[str, bytes]
State: TypeAlias = tuple[int, Fields, bytes]


def pack(values: ArrayLike, code: str) -> bytes:
    return np.asarray(values, "<" + code).tobytes()


def unpack(field: bytes, code: str) -> NDArray[Any]:
    return np.require(np.frombuffer(field, "<" + code), code, ["A"])


def _plain(item: object) -> bytes:
    """Only strings and numbers are sure to come out of a pickle as they went in."""
    if type(item) is int:
        return b"%x" % item
    if type(item) is float:
        return item.hex().encode()
    if type(item) is str:
        return item.encode("utf-8", "surrogatepass")
    return item if type(item) is bytes else b""


def _digest(kind: str, fields: Fields, items: Iterable[object]) -> bytes:
    digest = hashlib.sha256(kind.encode())
    named = (part for name in sorted(fields) for part in (name.encode(), fields[name]))
    for part in (*named, *map(_plain, items)):
        digest.update(len(part).to_bytes(8, "little"))
        digest.update(part)
    return digest.digest()


def seal(kind: str, fields: Fields, items: Iterable[object] = ()) -> State:
    return FORMAT, fields, _digest(kind, fields, items)


def unseal(kind: str, state: Any, *, with_items: bool = False) -> Fields:
    """The fields of a whole state. Any items are the state's fourth member."""
    version = state[0] if isinstance(state, tuple) and state else None
    if isinstance(version, int) and version > FORMAT:
        raise ValueError(
            f"the pickle has format {version}, and this tombola reads up to {FORMAT}: upgrade it"
        )
    try:
        fields: Fields = state[1]
        items = state[3] if with_items else ()
        whole = version == FORMAT and state[2] == _digest(kind, fields, items)
    except (AttributeError, LookupError, TypeError):
        whole = False
    if not whole:
        raise ValueError(f"the pickle of a {kind} is damaged: its checksum does not match")
    return fields

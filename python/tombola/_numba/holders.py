"""Tells which of Numba's types hold a sampler."""

from typing import Any

from numba.core import types

from tombola._numba.boundary import Handle


def fields(kind: Any) -> dict[str, Any]:
    """The types of the attributes that are stored, and not computed."""
    if isinstance(kind, types.Optional):
        return fields(kind.type)
    if isinstance(kind, types.DeferredType):
        return fields(kind.get())
    if isinstance(kind, types.ClassInstanceType):
        return dict(kind.struct)
    if isinstance(kind, types.StructRef):
        return dict(kind.field_dict)
    if isinstance(kind, types.BaseNamedTuple):
        return dict(zip(kind.fields, kind.types, strict=True))
    return {}


def _parts(kind: Any) -> list[Any]:
    if isinstance(kind, types.Optional):
        return [kind.type]
    if isinstance(kind, types.BaseTuple):
        return [*kind.types]
    if isinstance(kind, types.List | types.ListType):
        return [kind.dtype]
    if isinstance(kind, types.DictType):
        return [kind.value_type]
    if isinstance(kind, types.BoundFunction):
        return [kind.this]
    if isinstance(kind, types.Generator):
        return [*kind.arg_types]
    return [*fields(kind).values()]


def holds_a_sampler(kind: Any) -> bool:
    """A sampler counts as holding itself."""
    # A linked list holds its own type.
    seen, waiting = set(), [kind]
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, Handle):
            return True
        if kind not in seen:
            seen.add(kind)
            waiting += _parts(kind)
    return False

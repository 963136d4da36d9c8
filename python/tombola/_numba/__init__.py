"""Lets code that Numba compiles use the samplers. Numba finds `init` through an entry point."""

import sys
from importlib import import_module
from typing import Any


def init() -> Any:
    import_module(f"{__name__}.parallel")
    return import_module(f"{__name__}.calls")


def type_named(name: str) -> Any:
    """A sampler's ``_numba_type_``. Numba calls `init` only once it compiles, which is too late for
    the ``typeof`` in a signature or in the fields of a ``jitclass``."""
    if "numba" not in sys.modules:
        raise AttributeError("_numba_type_ needs Numba to be imported")
    return getattr(init(), name)

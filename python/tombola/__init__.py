"""Fast, exact weighted random sampling.

>>> import tombola
>>> sampler = tombola.Sampler([10, 20, 50, 100, 200], seed=42)
>>> len(set(sampler.draw(3)))
3

``tombola.torch`` and ``tombola.dask`` need the extras of those names, and ``tombola.sample`` the
extra ``frames``. With Numba installed, samplers work in ``@njit`` code.
"""

import importlib
from types import ModuleType

from tombola import _native
from tombola._designs import ProportionalSampler, SubsetSampler
from tombola._downsample import downsample
from tombola._frames import sample
from tombola._grouped import GroupedSampler
from tombola._lottery import lottery
from tombola._resample import resample
from tombola._reservoir import Reservoir
from tombola._rows import draw_rows
from tombola._sampler import Sampler, draw_once

__all__ = [
    "GroupedSampler",
    "ProportionalSampler",
    "Reservoir",
    "Sampler",
    "SubsetSampler",
    "downsample",
    "draw_once",
    "draw_rows",
    "lottery",
    "resample",
    "sample",
]
__version__: str = _native.VERSION

# Pickles name a class by its module, so they must name the public one.
for _class in (GroupedSampler, ProportionalSampler, Reservoir, Sampler, SubsetSampler):
    _class.__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    if name in ("dask", "torch"):
        try:
            return importlib.import_module(f"{__name__}.{name}")
        except ModuleNotFoundError as error:
            # `hasattr` and the tools that inspect a module expect no other error.
            raise AttributeError(str(error)) from error
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

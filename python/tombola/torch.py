"""A stand-in for ``torch.utils.data.WeightedRandomSampler``."""

from collections.abc import Iterator

import numpy as np
import torch
import torch.utils.data
from numpy.typing import ArrayLike

from tombola import _convert
from tombola._sampler import Sampler

__all__ = ["WeightedRandomSampler"]


class WeightedRandomSampler(torch.utils.data.Sampler[int]):
    """Yields ``num_samples`` indices in proportion to ``weights``, anew for each epoch.

    It has PyTorch's arguments and attributes, and takes each epoch's seed from ``generator`` or
    else from PyTorch's global one, so ``torch.manual_seed`` fixes the order. A change to
    ``weights`` takes effect at the next epoch. It is not limited to 2**24 items.

    Args:
        weights: One non-negative weight for each item of the data set.
        num_samples: The length of an epoch.
        replacement: Whether an index may repeat within an epoch.
        generator: The source of seeds.
    """

    def __init__(
        self,
        weights: ArrayLike | torch.Tensor,
        num_samples: int,
        replacement: bool = True,
        generator: torch.Generator | None = None,
    ) -> None:
        # ValueError for a wrong type too, as PyTorch has it.
        is_integer = isinstance(num_samples, int | np.integer) and not isinstance(num_samples, bool)
        if not is_integer or num_samples <= 0:
            raise ValueError(f"num_samples must be a positive integer, not {num_samples!r}")
        if not isinstance(replacement, bool):
            raise ValueError(f"replacement must be True or False, not {replacement!r}")
        values = _convert.weights(weights)
        self._build(values)
        # PyTorch's shares the memory of a float64 tensor or array, and people rely on that.
        self.weights = torch.from_numpy(values if values.flags.writeable else values.copy())
        self.num_samples = int(num_samples)
        self.replacement = replacement
        self.generator = generator

    def _build(self, weights: _convert.Floats) -> None:
        self._sampler = Sampler(weights, seed=0)
        self._built_from = weights.copy()

    def __iter__(self) -> Iterator[int]:
        weights = _convert.weights(self.weights)
        if not np.array_equal(weights, self._built_from):
            self._build(weights)
        epoch = int(torch.empty((), dtype=torch.int64).random_(generator=self.generator))
        picks = self._sampler.fork(epoch).draw(self.num_samples, replace=self.replacement)
        yield from picks.tolist()

    def __len__(self) -> int:
        return self.num_samples

"""A stand-in for ``torch.utils.data.WeightedRandomSampler``."""

from collections.abc import Iterator

import numpy as np
import torch
import torch.utils.data

from tombola import _convert
from tombola._convert import Floats, Weights
from tombola._sampler import Sampler

__all__ = ["WeightedRandomSampler"]


def _as_tensor(weights: Weights | torch.Tensor, values: Floats) -> torch.Tensor:
    """PyTorch's class shares the memory of a float64 tensor or array, and people rely on that."""
    if isinstance(weights, torch.Tensor):
        return (weights.detach() if weights.requires_grad else weights).double()
    if isinstance(weights, np.ndarray) and weights.dtype == np.float64:
        # A tensor can neither run backwards nor step by part of a value.
        stride = weights.strides[0]
        if weights.flags.aligned and stride >= 0 and stride % weights.itemsize == 0:
            values = weights
    # Nor can it be read-only.
    return torch.from_numpy(values if values.flags.writeable else values.copy())


class WeightedRandomSampler(torch.utils.data.WeightedRandomSampler):
    """Yields ``num_samples`` indices in proportion to ``weights``, anew for each epoch.

    It has PyTorch's arguments and attributes, and takes each epoch's seed from ``generator`` or
    else from PyTorch's global one, so ``torch.manual_seed`` fixes the order. A change to
    ``weights`` takes effect at the next epoch. It is not limited to 2**24 items.

    Args:
        weights: One non-negative weight for each item of the data set, on any device.
        num_samples: The length of an epoch.
        replacement: Whether an index may repeat within an epoch.
        generator: The source of seeds, on any device.
    """

    # The last weights and their table, as one value so that threads never see a mixed pair.
    _built: tuple[Floats, Sampler] | None = None

    def __init__(
        self,
        weights: Weights | torch.Tensor,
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
        self._table(values)
        # The base class's constructor would only set these, and refuses some weights that we take.
        self.weights = _as_tensor(weights, values)
        self.num_samples = int(num_samples)
        self.replacement = replacement
        self.generator = generator

    def _table(self, weights: Floats) -> Sampler:
        built = self._built
        if built is None or not np.array_equal(weights, built[0]):
            weights = weights.copy()
            built = self._built = weights, Sampler(weights, seed=0)
        return built[1]

    def __iter__(self) -> Iterator[int]:
        table = self._table(_convert.weights(self.weights))
        # A generator fills only tensors of its own device, whatever the default one is.
        device = "cpu" if self.generator is None else self.generator.device
        epoch = torch.empty((), dtype=torch.int64, device=device).random_(generator=self.generator)
        picks = table.fork(int(epoch)).draw(self.num_samples, replace=self.replacement)
        yield from picks.tolist()

    def __len__(self) -> int:
        return self.num_samples

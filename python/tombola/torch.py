"""Weighted samplers for PyTorch's ``DataLoader``, in one process or across many."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tombola import _convert, _kinds, _native
from tombola._convert import Floats, Weights
from tombola._sampler import Sampler

try:
    import torch
    import torch.utils.data
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"tombola.torch needs PyTorch: install it, or the extra tombola[torch] ({error})",
        name=error.name,
    ) from error

__all__ = ["DistributedWeightedSampler", "WeightedRandomSampler"]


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


def _check_epoch(num_samples: int, replacement: bool) -> None:
    # ValueError for a wrong type too, as PyTorch has it.
    is_integer = isinstance(num_samples, int | np.integer) and not isinstance(num_samples, bool)
    if not is_integer or num_samples <= 0:
        raise ValueError(f"num_samples must be a positive integer, not {num_samples!r}")
    if not isinstance(replacement, bool):
        raise ValueError(f"replacement must be True or False, not {replacement!r}")


class _KeepsTable:
    """Builds a table again only when the weights have changed."""

    # The last weights and their table, as one value so that threads never see a mixed pair.
    _built: tuple[Floats, Sampler] | None = None

    def _table(self, weights: Floats) -> Sampler:
        built = self._built
        if built is None or not np.array_equal(weights, built[0]):
            weights = weights.copy()
            built = self._built = weights, Sampler(weights, seed=0)
        return built[1]


class WeightedRandomSampler(_KeepsTable, torch.utils.data.WeightedRandomSampler):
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

    def __init__(
        self,
        weights: Weights | torch.Tensor,
        num_samples: int,
        replacement: bool = True,
        generator: torch.Generator | None = None,
    ) -> None:
        _check_epoch(num_samples, replacement)
        values = _convert.weights(weights)
        self._table(values)
        # The base class's constructor would only set these, and refuses some weights that we take.
        self.weights = _as_tensor(weights, values)
        self.num_samples = int(num_samples)
        self.replacement = replacement
        self.generator = generator

    def __iter__(self) -> Iterator[int]:
        table = self._table(_convert.weights(self.weights))
        epoch = _convert.torch_seed(self.generator)
        picks = table.fork(epoch).draw(self.num_samples, replace=self.replacement)
        yield from picks.tolist()

    def __len__(self) -> int:
        return self.num_samples


def _place(num_replicas: int | None, rank: int | None) -> tuple[int, int]:
    if num_replicas is None or rank is None:
        if not (torch.distributed.is_available() and torch.distributed.is_initialized()):
            raise ValueError(
                "there is no process group: call torch.distributed.init_process_group first, "
                "or pass num_replicas and rank"
            )
        num_replicas = torch.distributed.get_world_size() if num_replicas is None else num_replicas
        rank = torch.distributed.get_rank() if rank is None else rank
    num_replicas, rank = _convert.count(num_replicas, "num_replicas"), _convert.count(rank, "rank")
    if rank >= num_replicas:
        raise ValueError(f"rank is {rank}, and must be below num_replicas, {num_replicas}")
    return num_replicas, rank


class DistributedWeightedSampler(_KeepsTable, torch.utils.data.DistributedSampler[int]):
    """Yields this rank's share of one weighted draw, which ``seed`` and the epoch fix.

    Every rank makes the same draw, with no communication, and takes every ``num_replicas``-th
    index. The last ``num_samples % num_replicas`` are dropped, so that the shares are equal. As
    with PyTorch's ``DistributedSampler``, call `set_epoch` before each epoch, and the attribute
    ``num_samples`` is the length of one share.

    Accelerate's ``prepare`` shares out a loader's batches itself, whatever the sampler. There, pass
    ``num_replicas=1, rank=0`` on every rank, or each keeps only a part of its share.

    Args:
        weights: One non-negative weight for each item of the data set, the same on every rank.
            A change takes effect at the next epoch, as for `WeightedRandomSampler`.
        num_samples: The length of an epoch, for all ranks together.
        replacement: Whether an index may repeat within an epoch, on one rank or across them.
        num_replicas: The number of ranks. The default is that of the process group.
        rank: This process's number. The default is its rank in the process group.
        seed: An integer, the same on every rank.
    """

    epoch: int

    def __init__(
        self,
        weights: Weights | torch.Tensor,
        num_samples: int,
        replacement: bool = True,
        num_replicas: int | None = None,
        rank: int | None = None,
        seed: int = 0,
    ) -> None:
        _check_epoch(num_samples, replacement)
        num_replicas, rank = _place(num_replicas, rank)
        if num_samples < num_replicas:
            raise ValueError(
                f"num_samples is {num_samples}, too few to share among {num_replicas} ranks"
            )
        seed = _convert.integer(seed, "the seed, which all ranks must share,")
        values = _convert.weights(weights)
        table = self._table(values)
        _native.check_enough(1 if replacement else int(num_samples), table.positive_count)
        self._draw_size = int(num_samples)
        # The base class shares out the places in the draw.
        places: Any = range(self._draw_size)
        super().__init__(places, num_replicas, rank, seed=seed, drop_last=True)
        self.weights = _as_tensor(weights, values)
        self.replacement = replacement
        self._yielded = 0
        # The next iterator starts from `_yielded`.
        self._is_resuming = False
        # `set_epoch` has named an epoch, and nothing has been taken from it.
        self._is_waiting = False

    def set_epoch(self, epoch: int) -> None:
        """Choose the draw. A loaded position is kept only if it lies in this epoch."""
        epoch = _convert.count(epoch, "the epoch")
        if epoch != self.epoch:
            self.epoch, self._yielded = epoch, 0
        self._is_waiting = True

    def __iter__(self) -> Iterator[int]:
        # Not left to the generator: loaders make iterators that they never start, and save states
        # before the first index.
        if not self._is_resuming:
            self._yielded = 0
        self._is_resuming = False
        return self._share(self.epoch, self._yielded)

    def _share(self, epoch: int, start: int) -> Iterator[int]:
        if epoch != self.epoch:
            epoch, start = self.epoch, 0
        # Two forks, since a sum would give seed 1 the later epochs of seed 0.
        stream = self._table(_convert.weights(self.weights)).fork(self.seed % 2**64).fork(epoch)
        picks = stream.draw(self._draw_size, replace=self.replacement)
        share = picks[self.rank : self.total_size : self.num_replicas]
        self._is_waiting = False
        for yielded, pick in enumerate(share[start:].tolist(), start + 1):
            if epoch == self.epoch:
                self._yielded = yielded
            yield pick

    def _settings(self) -> dict[str, int]:
        return {
            "seed": self.seed,
            "num_samples": self._draw_size,
            "replacement": self.replacement,
            "num_replicas": self.num_replicas,
        }

    def state_dict(self) -> dict[str, int]:
        """Return the epoch and the position in it. The state suits any rank, and has no weights."""
        return {"epoch": self.epoch, "yielded": self._yielded, **self._settings()}

    def load_state_dict(self, state_dict: Mapping[str, int]) -> None:
        """Make the next pass go on from a saved epoch and position.

        If `set_epoch` has just named a later epoch, that one stands, and starts at its beginning.

        Raises:
            ValueError: The state is damaged, or is that of a sampler with other arguments.
        """
        if not _kinds.is_mapping(state_dict):
            raise TypeError(f"the state must be a dict, not {type(state_dict).__name__}")
        if missing := [name for name in self.state_dict() if name not in state_dict]:
            raise ValueError(f"the state is not a DistributedWeightedSampler's: it lacks {missing}")
        for name, ours in self._settings().items():
            if state_dict[name] != ours:
                raise ValueError(
                    f"the state has {name}={state_dict[name]!r}, and this sampler {name}={ours!r}"
                )
        epoch = _convert.count(state_dict["epoch"], "the state's epoch")
        yielded = _convert.count(state_dict["yielded"], "the state's position")
        if yielded > len(self):
            raise ValueError(f"the state's position is {yielded}, and an epoch has {len(self)}")
        # StatefulDataLoader hands a state over only as it starts, which is after `set_epoch`.
        if self._is_waiting and self.epoch > epoch:
            epoch, yielded = self.epoch, 0
        self.epoch, self._yielded, self._is_resuming = epoch, yielded, True

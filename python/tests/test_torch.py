"""The stand-in for PyTorch's sampler, and tensors as weights."""

import inspect

import numpy as np
import pytest
from laws import fits

import tombola

torch = pytest.importorskip("torch")
WeightedRandomSampler = tombola.torch.WeightedRandomSampler


def test_it_has_the_arguments_and_defaults_of_pytorch():
    def defaults(sampler):
        return [(p.name, p.default) for p in inspect.signature(sampler).parameters.values()]

    assert defaults(WeightedRandomSampler) == defaults(torch.utils.data.WeightedRandomSampler)


@pytest.mark.parametrize("workers", [0, 2])
def test_a_data_loader_gets_a_new_order_each_epoch(workers):
    def epochs():
        torch.manual_seed(1)
        sampler = WeightedRandomSampler(torch.arange(50), 49, replacement=False)
        loader = torch.utils.data.DataLoader(range(50), 8, sampler=sampler, num_workers=workers)
        assert len(loader) == 7
        return [torch.cat(list(loader)).tolist() for _ in range(2)]

    first, second = epochs()
    assert first != second
    assert sorted(first) == sorted(second) == list(range(1, 50))
    assert epochs() == [first, second]


def test_epochs_follow_the_law():
    generator = torch.Generator().manual_seed(1)
    sampler = WeightedRandomSampler([1, 2, 0, 3], 2, False, generator)
    assert fits([list(sampler) for _ in range(10_000)], [1, 2, 0, 3])
    assert fits([[i] for i in WeightedRandomSampler([1, 3], 10_000, generator=generator)], [1, 3])


def test_changed_weights_take_effect_at_the_next_epoch():
    sampler = WeightedRandomSampler([1.0, 0.0], 3)
    assert list(sampler) == [0, 0, 0]
    sampler.weights[:] = torch.tensor([0.0, 1.0])
    assert list(sampler) == [1, 1, 1]
    sampler.weights = torch.tensor([0, 0, 5])
    assert list(sampler) == [2, 2, 2]


@pytest.mark.parametrize("arguments", [([1], 0), ([1], 1.0), ([1], 1, 1), ([[1]], 1), ([-1], 1)])
def test_bad_arguments_raise_value_error(arguments):
    with pytest.raises(ValueError):
        WeightedRandomSampler(*arguments)


@pytest.mark.parametrize("dtype", ["int32", "float16", "bfloat16", "float32", "float64"])
def test_tensors_are_weights_and_indices(dtype):
    tensor = torch.arange(20).to(getattr(torch, dtype)).requires_grad_("float" in dtype)[::2]
    found = tombola.Sampler(tensor, seed=1).draw(5, exclude=torch.tensor([9]))
    assert np.array_equal(found, tombola.Sampler(range(0, 20, 2), seed=1).draw(5, exclude=[9]))


def test_workers_that_fork_by_their_seed_never_repeat_each_other():
    class Draws(torch.utils.data.IterableDataset):
        sampler = tombola.Sampler(np.ones(10_000), seed=1)

        def __iter__(self):
            yield self.sampler.fork(torch.utils.data.get_worker_info().seed).draw(9)

    loader = torch.utils.data.DataLoader(
        Draws(), batch_size=None, num_workers=2, multiprocessing_context="fork"
    )
    assert len({tuple(draw.tolist()) for _ in range(2) for draw in loader}) == 4

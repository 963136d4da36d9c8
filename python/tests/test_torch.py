"""The stand-in for PyTorch's sampler, and tensors as weights."""

import inspect
import pickle

import numpy as np
import pytest
from laws import fits
from manual import examples

import tombola

torch = pytest.importorskip("torch")
WeightedRandomSampler = tombola.torch.WeightedRandomSampler


def test_it_has_the_arguments_and_defaults_of_pytorch():
    def defaults(sampler):
        return [(p.name, p.default) for p in inspect.signature(sampler).parameters.values()]

    assert defaults(WeightedRandomSampler) == defaults(torch.utils.data.WeightedRandomSampler)


def test_it_is_an_instance_of_the_class_of_pytorch_with_its_attributes():
    ours, theirs = WeightedRandomSampler([1], 2), torch.utils.data.WeightedRandomSampler([1], 2)
    assert isinstance(ours, type(theirs))
    assert {name: getattr(ours, name) for name in vars(theirs)} == vars(theirs)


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


@pytest.mark.parametrize("kind", [np.array, torch.tensor])
@pytest.mark.parametrize("view", [np.s_[:, 0], np.s_[0], np.s_[::2, 0]])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_it_sees_the_changes_that_pytorch_sees(kind, view, dtype):
    weights = kind(np.eye(4, dtype=dtype))[view]
    ours = WeightedRandomSampler(weights, 3)
    theirs = torch.utils.data.WeightedRandomSampler(weights, 3)
    weights[0], weights[1] = 0, 1
    assert list(ours) == list(theirs) == [int(dtype == "f8")] * 3


def test_arrays_that_no_tensor_can_share_are_copied():
    packed = np.array([(0, 0), (1, 0)], "f8,i1")["f0"]
    for weights in [np.array([1.0, 0.0])[::-1], np.frombuffer(packed.tobytes()), packed]:
        sampler = WeightedRandomSampler(weights, 2)
        assert list(sampler) == [1, 1]
        sampler.weights[0] = 5
        assert weights.tolist() == [0, 1]


def test_a_bad_change_is_refused_until_it_is_mended():
    sampler = WeightedRandomSampler({"ant": 1, "bee": 0}.values(), 2)
    sampler.weights[1] = -1
    for _ in range(2):
        with pytest.raises(ValueError, match="index 1 is -1"):
            list(sampler)
    sampler.weights[1] = 0
    assert list(pickle.loads(pickle.dumps(sampler))) == list(sampler) == [0, 0]


class Remote(torch.Tensor):
    """Stands for a tensor on a GPU: NumPy can read it only after ``cpu()``."""

    def cpu(self):
        return self.as_subclass(torch.Tensor).clone()

    def numpy(self, **_):
        raise TypeError("not on the CPU")

    __array__ = numpy


@pytest.mark.parametrize("dtype", [torch.int64, torch.float32, torch.float64])
def test_weights_are_fetched_from_their_device_and_stay_on_it(dtype):
    weights = torch.tensor([0, 1], dtype=dtype).as_subclass(Remote)
    assert tombola.Sampler(weights).draw(1).tolist() == [1]
    assert list(WeightedRandomSampler(list(weights), 2)) == [1, 1]
    sampler = WeightedRandomSampler(weights, 2)
    assert (type(sampler.weights), list(sampler)) == (Remote, [1, 1])
    sampler.weights[0], sampler.weights[1] = 1, 0
    assert list(sampler) == [0, 0]


def test_weights_without_values_are_refused():
    with pytest.raises(ValueError, match="meta device"):
        WeightedRandomSampler(torch.ones(2, device="meta"), 1)


@pytest.mark.parametrize("generator", [None, torch.Generator()])
def test_the_default_device_does_not_matter(generator):
    with torch.device("meta"):
        assert list(WeightedRandomSampler([0, 1], 2, generator=generator)) == [1, 1]


def test_the_seed_is_made_on_the_device_of_the_generator(monkeypatch):
    class Elsewhere(torch.Generator):
        device = torch.device("cuda:1")

    def empty(*size, device, **options):
        devices.append(device)
        return torch.zeros(*size, **options)

    devices = []
    monkeypatch.setattr(torch, "empty", empty)
    assert list(WeightedRandomSampler([0, 1], 2, generator=Elsewhere())) == [1, 1]
    assert devices == [Elsewhere.device]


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


@pytest.mark.parametrize("dtype", ["int32", "float16", "bfloat16", "float32", "float64"])
@pytest.mark.parametrize("logs", [False, True])
def test_tensors_are_matrices(dtype, logs):
    whole = np.random.default_rng(1).integers(1, 100, (50, 3000))
    expected = tombola.draw_rows(whole.T, 3, logs=logs, seed=1)
    tensor = torch.tensor(whole).to(getattr(torch, dtype)).requires_grad_("float" in dtype).T
    for matrix in [tensor, tensor.contiguous(), list(tensor), tensor.as_subclass(Remote)]:
        assert np.array_equal(tombola.draw_rows(matrix, 3, logs=logs, seed=1), expected)


def test_a_tensor_is_fetched_a_strip_at_a_time(monkeypatch):
    def cpu(self):
        sizes.append(self.numel())
        return self.as_subclass(torch.Tensor)

    sizes = []
    monkeypatch.setattr(Remote, "cpu", cpu)
    tombola.draw_rows(torch.ones(1000, 1000, dtype=torch.bfloat16).as_subclass(Remote), 1)
    assert sum(sizes) == 10**6
    assert max(sizes) < 10**5


def test_tensors_that_are_no_matrices_are_refused():
    with pytest.raises(ValueError, match=r"not the shape \(3,\)"):
        tombola.draw_rows(torch.ones(3), 1)
    with pytest.raises(ValueError, match="meta device"):
        tombola.draw_rows(torch.ones(2, 2, device="meta"), 1)
    with pytest.raises(TypeError, match="sparse"):
        tombola.draw_rows(torch.eye(2).to_sparse(), 1)


def test_tensors_are_offsets_groups_sizes_and_logs():
    sampler = tombola.GroupedSampler(torch.tensor([0.0, 1, 1]), torch.tensor([0, 2, 3]))
    for k in [torch.tensor(1), torch.tensor([1, 5])]:
        assert sampler.draw_each(torch.tensor([1, 0]), k)[0].tolist() == [2, 1]
    logs = torch.tensor([-torch.inf, -900], requires_grad=True)
    assert tombola.Sampler.from_logs(logs).draw(1).tolist() == [1]


def test_the_examples_in_the_docs_run():
    names = {}
    first, *others = examples("docs/python.md")
    for example in [first, *(example for example in others if "torch" in example)]:
        exec(example, names)
    assert {"order", "share"} <= names.keys()


def test_a_generator_of_pytorch_serves_as_a_seed():
    def order(seed):
        return tombola.draw_rows(torch.ones(1, 50), 50, seed=seed).tolist()

    generator = torch.Generator().manual_seed(1)
    assert order(torch.Generator().manual_seed(1)) == order(generator) != order(generator)
    torch.manual_seed(1)
    assert order(torch.default_generator) == order(torch.Generator().manual_seed(1))

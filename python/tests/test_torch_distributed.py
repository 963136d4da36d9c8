"""One weighted draw, shared among ranks, and resumed from a checkpoint."""

import datetime
import json
import os
import pickle
import socket
import subprocess
import sys
from itertools import islice

import numpy as np
import pytest
from laws import fits

import tombola

torch = pytest.importorskip("torch")
DistributedWeightedSampler = tombola.torch.DistributedWeightedSampler

WEIGHTS = np.arange(100.0) % 10


def make(rank=0, num_replicas=2, epoch=None, **options):
    options = {"weights": WEIGHTS, "num_samples": 61, "replacement": False, **options}
    sampler = DistributedWeightedSampler(num_replicas=num_replicas, rank=rank, **options)
    if epoch is not None:
        sampler.set_epoch(epoch)
    return sampler


def test_it_is_an_instance_of_the_class_of_pytorch_with_its_attributes():
    theirs = torch.utils.data.DistributedSampler(range(61), 2, 1, drop_last=True)
    assert isinstance(make(1), type(theirs))
    assert {name: getattr(make(1), name) for name in vars(theirs)} == vars(theirs)


@pytest.mark.parametrize("replacement", [False, True])
@pytest.mark.parametrize("ranks", [2, 3, 7, 61])
def test_ranks_share_one_draw_equally_and_drop_the_remainder(replacement, ranks):
    whole = list(make(0, 1, replacement=replacement))
    samplers = [make(rank, ranks, replacement=replacement) for rank in range(ranks)]
    assert {len(sampler) for sampler in samplers} == {61 // ranks}
    dealt = [index for step in zip(*samplers, strict=True) for index in step]
    assert dealt == whole[: 61 - 61 % ranks]
    assert (len(set(whole)) < 61) == replacement
    assert {type(index) for index in dealt} == {int}


def test_epochs_follow_the_law():
    ranks = [make(rank, weights=[1, 2, 0, 3], num_samples=2) for rank in range(2)]
    draws = []
    for epoch in range(10_000):
        for sampler in ranks:
            sampler.set_epoch(epoch)
        draws.append([*ranks[0], *ranks[1]])
    assert fits(draws, [1, 2, 0, 3])
    repeating = make(1, weights=[1, 3], num_samples=20_000, replacement=True)
    assert fits([[index] for index in repeating], [1, 3])


def test_the_seed_and_the_epoch_alone_fix_the_order():
    orders = {tuple(make(seed=seed, epoch=epoch)) for seed in (-1, 0, 1) for epoch in range(3)}
    assert len(orders) == 9
    sampler, before = make(), torch.get_rng_state()
    next(iter(sampler))
    assert list(sampler) == list(sampler) == list(pickle.loads(pickle.dumps(sampler)))
    assert torch.equal(torch.get_rng_state(), before)


def test_changed_weights_take_effect_at_the_next_epoch():
    weights = torch.tensor([1.0, 0.0], dtype=torch.float64)
    sampler = make(weights=weights, num_samples=4, replacement=True)
    assert list(sampler) == [0, 0]
    weights[0], weights[1] = 0, 1
    assert list(sampler) == [1, 1]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"rank": 2}, ValueError, "rank is 2"),
        ({"rank": -1}, ValueError, "rank is -1"),
        ({"rank": "0"}, TypeError, "rank must be an integer"),
        ({"rank": None}, ValueError, "init_process_group"),
        ({"num_replicas": 0}, ValueError, "num_replicas, 0"),
        ({"num_samples": 0}, ValueError, "positive integer"),
        ({"num_samples": 1}, ValueError, "too few to share among 2"),
        ({"num_samples": 91}, ValueError, "91 asked for, 90 available"),
        ({"weights": [0], "replacement": True}, ValueError, "0 available"),
        ({"weights": [1, -1]}, ValueError, "index 1 is -1"),
        ({"replacement": 1}, ValueError, "True or False"),
        ({"seed": None}, TypeError, "all ranks must share"),
        ({"epoch": -1}, ValueError, "epoch is -1"),
    ],
)
def test_bad_arguments_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        make(**options)


def state_after(steps, epoch=3):
    sampler = make(epoch=epoch)
    list(islice(sampler, steps))
    return json.loads(json.dumps(sampler.state_dict()))


@pytest.mark.parametrize("steps", [0, 7, 30])
@pytest.mark.parametrize("rank", [0, 1])
def test_a_state_resumes_once_on_any_rank(steps, rank):
    whole, sampler = list(make(rank, epoch=3)), make(rank, epoch=8)
    list(sampler)
    sampler.load_state_dict(state_after(steps))
    assert sampler.state_dict() == state_after(steps)
    assert list(sampler) == whole[steps:]
    assert list(sampler) == whole


@pytest.mark.parametrize(("epoch", "skipped"), [(3, 7), (4, 0)])
def test_the_epoch_may_be_set_before_or_after_loading(epoch, skipped):
    before, after = make(epoch=epoch), make()
    before.load_state_dict(state_after(7))
    after.load_state_dict(state_after(7))
    after.set_epoch(epoch)
    assert list(before) == list(after) == list(make(epoch=epoch))[skipped:]


def test_a_bad_state_is_refused_and_changes_nothing():
    sampler, good = make(), state_after(7)
    changes = {"seed": 1, "num_samples": 60, "replacement": True, "num_replicas": 3, "epoch": -1}
    for state, message in [
        *(({**good, name: value}, name) for name, value in changes.items()),
        ({**good, "yielded": 31}, "position is 31"),
        ({"yielded": 1}, "lacks.*epoch"),
    ]:
        with pytest.raises(ValueError, match=message):
            sampler.load_state_dict(state)
    with pytest.raises(TypeError, match="must be a dict"):
        sampler.load_state_dict(None)
    assert list(sampler) == list(make())


def stateful_loader(sampler, **options):
    module = pytest.importorskip("torchdata.stateful_dataloader")
    return module.StatefulDataLoader(range(100), sampler=sampler, **options)


def train(loader, first_epoch):
    """Yields each batch, and None at the end of each epoch."""
    for epoch in range(first_epoch, 3):
        loader.sampler.set_epoch(epoch)
        for batch in loader:
            yield np.asarray(batch).tolist()
        yield None


@pytest.mark.parametrize(
    "options",
    [
        {"batch_size": 3},
        {"batch_size": 4},
        {"batch_size": 4, "drop_last": True},
        {"batch_size": None},
        {"batch_size": 4, "num_workers": 2},
        {"batch_size": 4, "num_workers": 2, "persistent_workers": True},
        {"batch_size": 2, "num_workers": 1, "snapshot_every_n_steps": 2},
    ],
    ids=str,
)
def test_a_stateful_loader_resumes_from_every_step(options):
    def new():
        return stateful_loader(make(1, num_samples=19), **options)

    loader, steps = new(), []
    states = [pickle.dumps(loader.state_dict())]
    for step in train(loader, 0):
        steps.append(step)
        states.append(pickle.dumps(loader.state_dict()))
    assert steps == list(train(new(), 0))
    for done, state in enumerate(states[:-1]):
        resumed = new()
        resumed.load_state_dict(pickle.loads(state))
        assert list(train(resumed, steps[:done].count(None))) == steps[done:], done


def test_a_stateful_loader_restores_the_epoch_too():
    loader, resumed = stateful_loader(make(epoch=5)), stateful_loader(make())
    batches = iter(loader)
    next(batches)
    resumed.load_state_dict(loader.state_dict())
    assert list(resumed) == list(batches)
    assert resumed.sampler.epoch == 5


def accelerated(sampler):
    """The indices that this rank gets in two epochs, from a loader that Accelerate has prepared."""
    from accelerate import Accelerator

    loader = torch.utils.data.DataLoader(range(100), batch_size=5, sampler=sampler)
    loader = Accelerator(cpu=True).prepare(loader)
    return [torch.cat(list(loader)).tolist() for _ in range(2)]


def run_rank(rank, store):
    """Two epochs, the second resumed from rank 0's state. Prints what every rank drew."""
    group = torch.distributed
    group.init_process_group(
        "gloo", store, datetime.timedelta(seconds=120), world_size=2, rank=rank
    )
    torch.manual_seed(rank)
    loader = stateful_loader(make(None, None), batch_size=5)
    drawn = list(loader)
    loader.sampler.set_epoch(1)
    drawn += islice(loader, 2)
    state = [loader.state_dict()]
    group.broadcast_object_list(state, src=0)
    loader = stateful_loader(make(None, None), batch_size=5)
    loader.load_state_dict(state[0])
    ours = torch.cat([*drawn, *loader])
    shares = [torch.empty_like(ours) for _ in range(2)]
    group.all_gather(shares, ours)
    prepared = accelerated(make(0, 1, num_samples=60)), accelerated(make(None, None))
    print(json.dumps([torch.stack(shares).tolist(), *prepared]))
    group.destroy_process_group()


def test_two_processes_share_each_epoch_with_accelerate_or_without(tmp_path):
    pytest.importorskip("torchdata")
    pytest.importorskip("accelerate")
    loopback = next(name for _, name in socket.if_nameindex() if name in ("lo", "lo0"))
    ranks = [
        subprocess.Popen(
            [sys.executable, __file__, str(rank), (tmp_path / "store").as_uri()],
            env={
                **os.environ,
                "GLOO_SOCKET_IFNAME": loopback,
                "WORLD_SIZE": "2",
                "RANK": str(rank),
                "LOCAL_RANK": str(rank),
                "LOCAL_WORLD_SIZE": "2",
                "MASTER_ADDR": "127.0.0.1",
                "OMP_NUM_THREADS": "1",
            },
            stdout=subprocess.PIPE,
        )
        for rank in range(2)
    ]
    try:
        outputs = [rank.communicate(timeout=300)[0] for rank in ranks]
    finally:
        for rank in ranks:
            rank.kill()
    assert [rank.returncode for rank in ranks] == [0, 0]
    printed = (json.loads(output.splitlines()[-1]) for output in outputs)
    (first, second), whole, sharded_twice = zip(*printed, strict=True)
    assert first == second == [[*make(rank), *make(rank, epoch=1)] for rank in range(2)]
    for epoch in np.hsplit(np.array(first), 2):
        assert len(np.unique(epoch)) == 60
    for epoch in range(2):
        batches = np.reshape(list(make(0, 1, epoch, num_samples=60)), (6, 2, 5))
        assert [rank[epoch] for rank in whole] == [batches[:, r].ravel().tolist() for r in (0, 1)]
        # What the docs warn of.
        assert [len(rank[epoch]) for rank in sharded_twice] == [15, 15]


if __name__ == "__main__":
    run_rank(int(sys.argv[1]), sys.argv[2])

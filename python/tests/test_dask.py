"""Chunked weights, on the default scheduler and on a cluster."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster
from laws import fits

import tombola


def chunked(weights, chunks):
    return da.from_array(np.array(weights, float), chunks=(chunks,))


@pytest.mark.parametrize("scale", [1, 5e-324, 1e307])
@pytest.mark.parametrize("chunks", [(7,), (1, 0, 2, 4), (3, 4, 0)])
def test_the_law_holds_for_any_chunks_and_scale(scale, chunks):
    weights = [3, 0, 0, 17, 2, 9, 6]
    sampler = tombola.dask.Sampler(chunked(np.multiply(weights, scale), chunks), seed=1)
    assert fits(sampler.draw_many(40_000, 3).tolist(), weights)


def test_light_items_keep_their_law_behind_heavy_ones():
    weights = [1e300, 1e-300, 2e300, 3e-300, 2e-300]
    sampler = tombola.dask.Sampler(chunked(weights, (2, 2, 1)), seed=1)
    assert fits(sampler.draw_many(30_000, 4).tolist(), weights)


def test_many_chunks_and_successive_calls():
    weights = np.arange(1, 21)
    sampler = tombola.dask.Sampler(chunked(weights, (1,) * 20), seed=1)
    assert fits(sampler.draw_many(30_000, 1).tolist(), weights.tolist())
    first, second = sampler.draw(20), sampler.draw(20)
    assert (first.dtype, sorted(first)) == (np.int64, list(range(20)))
    assert first.tolist() != second.tolist()


def test_chunks_of_unknown_size():
    values = chunked([-1, 0, -1, -1, 5, 0, 2], (2, 2, 3))
    sampler = tombola.dask.Sampler(values[values >= 0], seed=1)
    assert (len(sampler), sampler.positive_count, sorted(sampler.draw(2))) == (4, 2, [1, 3])


def test_indices_pass_32_bits():
    table = tombola.dask._build(np.array([0.0, 1.0]), 1, 0)
    assert tombola.dask._arrivals(table, 2**40, 0, 0, 1, 1)[0].tolist() == [[2**40 + 1]]


def test_bad_input_is_named():
    for bad in [
        chunked([1, 1, 1, -3], (2, 2)),
        da.ma.masked_equal(chunked([1, 1, 1, 2], 2 * (2,)), 2),
    ]:
        with pytest.raises(ValueError, match="index 3 is"):
            tombola.dask.Sampler(bad)
    with pytest.raises(ValueError, match="one dimension"):
        tombola.dask.Sampler(da.ones((2, 2)))
    with pytest.raises(TypeError, match="Dask array"):
        tombola.dask.Sampler([1, 2])
    sampler = tombola.dask.Sampler(chunked([0, 5, 0, 2], (2, 2)))
    with pytest.raises(ValueError, match="3 asked for, 2 available"):
        sampler.draw(3)
    with pytest.raises(ValueError, match="cannot allocate"):
        sampler.draw_many(2**55, 2)
    assert sampler.draw(0).shape == (0,)


def test_rounds_go_in_few_tasks_and_no_table_is_built_or_copied_again(monkeypatch):
    sampler, tasks = tombola.dask.Sampler(da.ones(4000, chunks=1000), seed=1), []
    for method in ["__init__", "__getstate__"]:
        monkeypatch.setattr(tombola.Sampler, method, lambda *_, **__: tasks.extend([0] * 99))
    with Callback(pretask=lambda key, *_: tasks.append(key)):
        draws = sampler.draw_many(5000, 100)
    assert len(tasks) <= 12
    assert len(np.unique(draws, axis=0)) == 5000


def test_a_pickled_copy_goes_on_with_the_same_stream():
    sampler = tombola.dask.Sampler(da.arange(100, chunks=30), seed=1)
    sampler.draw(5)
    assert pickle.loads(pickle.dumps(sampler)).draw(20).tolist() == sampler.draw(20).tolist()


def test_an_interrupted_call_does_not_move_the_stream():
    def interrupt(*_):
        raise KeyboardInterrupt

    sampler, twin = (tombola.dask.Sampler(da.arange(100, chunks=30), seed=1) for _ in range(2))
    for _ in range(2):
        with Callback(posttask=interrupt), pytest.raises(KeyboardInterrupt):
            sampler.draw_many(3, 20)
        copied = pickle.loads(pickle.dumps(sampler))
        for _ in range(2):
            assert sampler.draw(20).tolist() == twin.draw(20).tolist() == copied.draw(20).tolist()


def test_later_changes_to_the_array_reach_neither_a_sampler_nor_its_copies():
    weights = da.ones(100, chunks=30)
    sampler = tombola.dask.Sampler(weights, seed=1)
    weights[:95] = 0
    copies = [pickle.loads(pickle.dumps(sampler)), copy.copy(sampler)]
    assert [twin.draw(100).tolist() for twin in copies] == [sampler.draw(100).tolist()] * 2


def test_threads_that_share_a_sampler_share_out_its_stream():
    shared, alone = (tombola.dask.Sampler(da.ones(100, chunks=50), seed=1) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        draws = list(pool.map(lambda _: shared.draw(9).tolist(), range(40)))
    assert sorted(draws) == sorted(alone.draw(9).tolist() for _ in range(40))


def test_a_pickle_over_a_persisted_array_says_why_it_went_with_its_cluster():
    def client():
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
        return Client(processes=False, n_workers=1, **local)

    weights = da.arange(100, chunks=30)
    with client():
        sampler = tombola.dask.Sampler(weights.persist() * 2, seed=1)
        stored, lasting = map(pickle.dumps, [sampler, tombola.dask.Sampler(weights * 2, seed=1)])
        expected = sampler.draw(20).tolist()
        assert pickle.loads(stored).draw(20).tolist() == expected
    with pytest.raises(ValueError, match="persisted on a cluster"):
        pickle.loads(stored)
    with client(), pytest.raises(ValueError, match="persisted on a cluster"):
        pickle.loads(stored)
    assert pickle.loads(lasting).draw(20).tolist() == expected


def test_a_cluster_gives_the_same_draws_though_it_loses_a_worker():
    weights = da.arange(400_000, chunks=50_000) ** 2.0
    with dask.config.set(scheduler="synchronous"):
        local = tombola.dask.Sampler(weights, seed=1)
        expected = [local.draw_many(50, 20).tolist() for _ in range(3)]

    def holders():
        held = client.who_has()
        return {key: workers for key, workers in held.items() if str(key).startswith("_build")}

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        sampler = tombola.dask.Sampler(weights, seed=1)
        before = holders()
        assert sampler.draw_many(50, 20).tolist() == expected[0]
        assert holders() == before
        assert [len(workers) for workers in before.values()] == [1] * 8

        # A restart kills the process, so its tables are lost and not handed over.
        client.restart_workers([next(iter(before.values()))[0]])
        assert [sampler.draw_many(50, 20).tolist() for _ in range(2)] == expected[1:]
        assert holders() != before

    with pytest.raises(RuntimeError, match=r"client .* has closed"):
        sampler.draw(1)

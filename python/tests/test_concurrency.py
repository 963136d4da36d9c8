"""Threads, signals and forked processes."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tombola

posix = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX")


@pytest.fixture(scope="module")
def weights():
    return np.random.default_rng(1).lognormal(0, 3, 4_000_000)


@pytest.fixture
def alarm():
    """Runs a handler a moment after it is given, during the call that follows."""

    def arm(handler):
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 0.005)

    yield arm
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)


def test_threads_that_share_a_sampler_share_out_its_stream():
    shared, alone = (tombola.Sampler(np.arange(20_000), seed=1) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        draws = list(pool.map(lambda _: shared.draw(10_000).tobytes(), range(200)))
    assert sorted(draws) == sorted(alone.draw(10_000).tobytes() for _ in range(200))


def test_threads_may_update_while_others_draw():
    sampler = tombola.Sampler(np.ones(10_000), seed=1)

    def work(turn):
        sampler.set_weights(np.arange(5000), np.full(5000, 2.0**turn))
        sampler.push(0)
        return np.array_equal(np.sort(sampler.draw(10_000)), np.arange(10_000))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, range(100)))
    assert len(sampler) == 10_100


@posix
@pytest.mark.parametrize(
    "call",
    [
        lambda sampler: sampler.draw(len(sampler)),
        lambda sampler: sampler.draw(30_000_000, replace=True),
        lambda sampler: sampler.draw_many(300_000, 100),
        lambda sampler: sampler.draw_counts(10**12),
        lambda sampler: sampler.push(1e300),
    ],
)
def test_ctrl_c_stops_a_long_call_and_changes_nothing(weights, alarm, call):
    sampler = tombola.Sampler(weights, seed=1)
    with pytest.raises(KeyboardInterrupt):
        alarm(signal.default_int_handler)
        call(sampler)
    # Had the call run to its end before the signal was seen, the stream would have moved on.
    assert sampler.draw(9).tolist() == tombola.Sampler(weights, seed=1).draw(9).tolist()


@posix
def test_a_handler_that_uses_the_busy_sampler_gets_an_error(weights, alarm):
    sampler = tombola.Sampler(weights, seed=1)
    with pytest.raises(RuntimeError, match="signal handler"):
        alarm(lambda *_: sampler.draw(1))
        sampler.draw(len(sampler))


def test_other_threads_run_during_a_call(weights):
    sampler, go, ran = tombola.Sampler(weights, seed=1), threading.Event(), []
    thread = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    # Python now never takes the GIL from a thread, so only the call can let the other one run.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        go.set()
        sampler.draw(len(sampler))
        assert ran
    finally:
        sys.setswitchinterval(interval)
        thread.join()


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_draw_many_works_in_a_forked_child():
    sampler = tombola.Sampler(np.arange(1000), seed=1)
    sampler.draw_many(2000, 100)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(sampler.draw_many(2000, 100)), daemon=True)
    child.start()
    assert np.array_equal(results.get(timeout=60), sampler.draw_many(2000, 100))
    child.join()


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_during_a_call_gets_an_error_and_no_deadlock(weights, alarm):
    sampler, spare = (tombola.Sampler(weights, seed=1) for _ in range(2))
    context = multiprocessing.get_context("fork")
    results = context.Queue()

    def work():
        with pytest.raises(RuntimeError, match="when the process forked"):
            sampler.draw(1)
        results.put(len(spare.draw(10_000)))

    child = context.Process(target=work, daemon=True)
    alarm(lambda *_: child.start())
    sampler.draw(len(sampler))
    assert results.get(timeout=60) == 10_000
    child.join()

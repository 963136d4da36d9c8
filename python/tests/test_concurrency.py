"""Threads, finalisers, signals and forked processes. .ci/free-threaded runs these with no GIL."""

import abc
import gc
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import tombola

posix = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX")
forks = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

# An error in a finaliser is otherwise only printed.
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")

THREADS = 4


def together(work):
    """Calls ``work(number)`` on several threads at once, and returns the results."""
    start = threading.Barrier(THREADS)

    def run(number):
        start.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


def end_a_hang():
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(60)


def in_a_child(work):
    """Calls ``work`` in a forked process, and returns its status: 0 if the call returned."""
    if child := os.fork():
        return os.waitpid(child, 0)[1]
    try:
        end_a_hang()
        work()
        os._exit(0)
    finally:
        os._exit(1)


def pushed(reservoir):
    return int.from_bytes(reservoir.__getstate__()[1]["pushed"], "little")


class Finalised:
    def __init__(self, finaliser):
        self.finaliser = finaliser

    def __del__(self):
        self.finaliser()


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


@pytest.mark.parametrize(
    ("build", "call"),
    [
        (tombola.Sampler, lambda sampler: [sampler.draw_one()]),
        (tombola.Sampler, lambda sampler: sampler.draw(50)),
        (tombola.Sampler, lambda sampler: sampler.draw(50, replace=True)),
        (tombola.Sampler, lambda sampler: sampler.draw(50, exclude=[1])),
        (tombola.Sampler, lambda sampler: sampler.draw_many(2, 9).ravel()),
        (tombola.Sampler, lambda sampler: np.concatenate(sampler.draw_counts(20))),
        (tombola.SubsetSampler, lambda sampler: sampler.draw()),
        (lambda w, seed: tombola.ProportionalSampler(w, 50, seed=seed), lambda s: s.draw()),
    ],
)
def test_short_calls_take_turns(build, call):
    shared, alone = (build(np.linspace(0, 1, 200), seed=1) for _ in range(2))
    parts = together(lambda _: [tuple(call(shared)) for _ in range(2000)])
    expected = [tuple(call(alone)) for _ in range(2000 * THREADS)]
    assert sorted(draw for part in parts for draw in part) == sorted(expected)


def test_threads_that_push_to_a_sampler_each_get_their_own_index():
    sampler = tombola.Sampler([], seed=1)
    parts = together(lambda number: [sampler.push(number + 1) for _ in range(5000)])
    assert len(sampler) == 5000 * THREADS
    for number, part in enumerate(parts):
        assert {sampler.weight(index) for index in part} == {number + 1}


def test_threads_that_share_a_reservoir_lose_no_item():
    reservoir = tombola.Reservoir(10**6, seed=1)

    def work(number):
        for turn in range(number * 9000, (number + 1) * 9000, 3):
            reservoir.push(turn, 1)
            reservoir.extend([turn + 1], [1])
            part = reservoir.fork(turn)
            part.push(turn + 2, 1)
            reservoir.merge(part)
            if turn % 900 == 0:
                assert turn in pickle.loads(pickle.dumps(reservoir)).items()
                gc.collect(0)

    together(work)
    assert sorted(reservoir.items()) == list(range(9000 * THREADS))


def test_an_interrupted_extend_has_offered_a_first_part_of_its_items():
    class Interrupted(list):
        def __iter__(self):
            yield from self[:90_000]
            raise KeyboardInterrupt

    reservoir, twin = (tombola.Reservoir(9, seed=1) for _ in range(2))
    with pytest.raises(KeyboardInterrupt):
        reservoir.extend(Interrupted(range(100_000)), np.ones(100_000))
    count = pushed(reservoir)
    twin.extend(range(count), np.ones(count))
    assert 0 < count <= 90_000 and pickle.dumps(reservoir) == pickle.dumps(twin)


def test_merges_in_opposite_directions_do_not_deadlock():
    pair = [tombola.Reservoir(50, seed=seed) for seed in range(2)]
    pair[0].extend(range(50), np.ones(50))
    together(lambda number: [pair[number % 2].merge(pair[1 - number % 2]) for _ in range(500)])
    assert sorted(pair[0].items() + pair[1].items()) == list(range(50))


def test_threads_may_share_a_reservoir_whose_items_release_the_gil_as_they_go():
    reservoir = tombola.Reservoir(3, seed=1)
    together(lambda _: [reservoir.push(Finalised(lambda: time.sleep(0)), 1) for _ in range(500)])
    assert (len(reservoir), pushed(reservoir)) == (3, 500 * THREADS)


@pytest.mark.parametrize("way", ["passed over", "refused", "push", "extend", "merge"])
def test_the_finaliser_of_a_dropped_item_may_use_the_reservoir(way):
    reservoir, seen = tombola.Reservoir(1, seed=1), []
    part = reservoir.fork(0)

    def finaliser():
        seen.append((reservoir.items(), len(part)))
        reservoir.push("late", 0)

    if way == "passed over":
        reservoir.push("heavy", 1)
        # Through the native class, where the call has the only reference.
        reservoir._native.push(Finalised(finaliser), 0.0)
    elif way == "refused":
        reservoir.push("heavy", 1)
        with pytest.raises(ValueError, match="is -1"):
            reservoir._native.push(Finalised(finaliser), -1.0)
    else:
        reservoir.push(Finalised(finaliser), 1e-300)
        if way == "push":
            reservoir.push("heavy", 1)
        elif way == "extend":
            reservoir.extend(["heavy"], [1])
        else:
            part.push("heavy", 1)
            reservoir.merge(part)
    assert seen == [(["heavy"], 0)]


def test_a_collection_during_a_read_may_use_the_reservoir():
    reservoir, seen = tombola.Reservoir(5000, seed=1), []
    reservoir.extend(range(5000), np.ones(5000))

    def collecting(*_):
        seen.append(reservoir.push(None, 0))

    gc.callbacks.append(collecting)
    try:
        states = [reservoir._native.save() for _ in range(20)]
        gc.collect()
    finally:
        gc.callbacks.remove(collecting)
    assert pushed(reservoir) - 5000 == len(seen) > 0
    assert {len(state[1]) for state in states} == {5000}


def test_items_go_with_their_reservoir_even_in_a_cycle():
    for cyclic in (False, True):
        reservoir, item = tombola.Reservoir(2), Finalised(list)
        reservoir.push((item, reservoir if cyclic else None), 1)
        alive = weakref.ref(item)
        del reservoir, item
        if cyclic:
            gc.collect()
        assert alive() is None


def test_no_thread_sees_half_of_an_update_of_groups():
    sampler, items = tombola.GroupedSampler(np.ones(5305), [0, 5, 305, 5305], seed=1), [0, 5, 305]

    def work(number):
        for step in range(500):
            sampler.set_weights(items, float(number + step))
            sampler.set_weight(10 + number, step)
            assert len(set(sampler.weights(items))) == len(set(sampler.fork(0).weights(items))) == 1
            assert len(set(sampler.draw(1, 9, exclude=[5])) - {5}) == 9

    together(work)
    assert sampler.weights(range(10, 10 + THREADS)).tolist() == [499] * THREADS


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
        lambda sampler: sampler.draw_many(300_000, 100, exclude=np.zeros((300_000, 1), int)),
        lambda sampler: sampler.draw_many(300_000, 100, exclude=[1, 2]),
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
def test_ctrl_c_leaves_the_array_of_draw_into_as_it_was(weights, alarm):
    sampler, out = tombola.Sampler(weights, seed=1), np.full(len(weights), -1)
    with pytest.raises(KeyboardInterrupt):
        alarm(signal.default_int_handler)
        sampler.draw_into(out)
    assert out.max() == -1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("shape", [(8_000_000,), (8000, 1000)])
def test_ctrl_c_is_answered_while_downsample_draws(alarm, shape):
    tombola.Sampler([1]).draw_many(100_000, 1)  # starts the pool
    threads = set(os.listdir("/proc/self/task"))

    def handler(*_):
        raise KeyboardInterrupt(set(os.listdir("/proc/self/task")) - threads)

    # The seed is taken just before the draw.
    class Arming(np.random.Generator):
        def integers(self, *arguments, **options):
            alarm(handler)
            return 1

    with pytest.raises(KeyboardInterrupt) as caught:
        tombola.downsample(np.full(shape, 10**6), 10**8, seed=Arming(np.random.PCG64(1)))
    assert caught.value.args[0], "the draw's thread had ended"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@forks
@pytest.mark.parametrize("k", [1, 10_000, 3_000_000])
def test_ctrl_c_is_answered_while_another_thread_has_the_sampler(k):
    def work():
        sampler = tombola.Sampler(np.arange(1, 1001), seed=1)
        # Hours of work, which ends with this process.
        picks = np.broadcast_to(np.arange(20, dtype=np.uint8), (200_000, 20))
        holder = threading.Thread(target=sampler.log_set_probability, args=[picks], daemon=True)
        holder.start()
        # A long call starts a thread once it has its turn.
        while len(os.listdir("/proc/self/task")) < 3:
            time.sleep(0.001)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
            sampler.draw(k, replace=True)
        assert holder.is_alive()

    assert in_a_child(work) == 0


@posix
def test_ctrl_c_never_leaves_a_shorter_call_half_done(weights, alarm):
    sampler, twin = (tombola.Sampler(weights, seed=1) for _ in range(2))
    out = np.full(2**21 - 1, -1)
    with pytest.raises(KeyboardInterrupt):
        alarm(signal.default_int_handler)
        sampler.draw_into(out)
        time.sleep(60)
    # On a busy machine, the signal may have come before the call.
    if out.max() >= 0:
        assert np.array_equal(out, twin.draw(len(out)))
    assert sampler.draw(9).tolist() == twin.draw(9).tolist()


def test_calls_give_the_same_results_when_no_thread_can_start():
    program = """if True:
        import zlib, numpy, tombola
        sampler, counts = tombola.Sampler(numpy.arange(100), seed=1), numpy.full((600, 100), 9)
        for _ in range(2):
            print(zlib.crc32(sampler.draw_many(5000, 2)))
            print(zlib.crc32(sampler.draw_many(5000, 2, exclude=[5])))
            print(zlib.crc32(sampler.draw_many(2**15, 64)))
            print(zlib.crc32(sampler.draw(2**21, replace=True)))
            print(zlib.crc32(tombola.downsample(counts, 300, seed=1)))
    """
    # No address space has room for such a stack.
    usual, alone = (
        subprocess.run([sys.executable, "-c", program], env=os.environ | extra, capture_output=True)
        for extra in [{}, {"RUST_MIN_STACK": str(sys.maxsize)}]
    )
    assert (alone.returncode, alone.stderr) == (0, b"")
    assert alone.stdout == usual.stdout


def test_threads_may_draw_into_the_same_array():
    sampler, out = tombola.Sampler(np.ones(20_000), seed=1), np.full(10_000, -1)
    together(lambda number: [fork.draw_into(out) for fork in [sampler.fork(number)] * 50])
    assert out.min() >= 0 and out.max() < 20_000


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@forks
def test_ctrl_c_stops_the_work_of_the_odds_and_the_lottery(alarm):
    def peak_bytes():
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

    def interrupt(call, *arguments, **options):
        threads = os.listdir("/proc/self/task")
        with pytest.raises(KeyboardInterrupt):
            alarm(signal.default_int_handler)
            call(*arguments, **options)
        end_a_hang()
        while os.listdir("/proc/self/task") != threads:
            time.sleep(0.01)

    def work():
        # Left to run, the odds fill 800 MB, and the lottery takes minutes.
        before = peak_bytes()
        interrupt(tombola.Sampler(np.arange(1, 10_001)).position_probabilities, 10_000)
        assert peak_bytes() - before < 400e6
        weights = np.tile([5e-324, 1e308], 10_000_000)
        interrupt(tombola.lottery, weights, len(weights), seed="a")
        interrupt(tombola.lottery, np.ones(7_000), 7_000, seed="a" * 50_000_000)

    assert in_a_child(work) == 0


@posix
def test_a_handler_that_uses_the_busy_sampler_gets_an_error(weights, alarm):
    sampler = tombola.Sampler(weights, seed=1)
    with pytest.raises(RuntimeError, match="signal handler"):
        alarm(lambda *_: sampler.draw(1))
        sampler.draw(len(sampler))


@pytest.mark.skipif(not getattr(sys, "_is_gil_enabled", lambda: True)(), reason="needs a GIL")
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
@forks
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
@forks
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


@posix
@forks
def test_a_child_that_returns_to_the_call_it_was_forked_in_gets_an_error(weights, alarm):
    sampler, children, outcome = tombola.Sampler(weights, seed=1), [], 1

    def fork(*_):
        children.append(os.fork())
        if children == [0]:
            end_a_hang()

    try:
        alarm(fork)
        sampler.draw(len(sampler))
    except RuntimeError as error:
        outcome = 0 if "forked" in str(error) and len(sampler.draw(9)) == 9 else 1
    finally:
        if children == [0]:
            os._exit(outcome)
    assert os.waitpid(children[0], 0)[1] == 0


@posix
@forks
def test_threads_of_a_child_may_share_what_threads_of_its_parent_shared():
    sampler = tombola.Sampler(np.ones(10_000), seed=1)

    def work():
        sizes = together(lambda _: {len(sampler.draw(k)) for k in [1000] * 500 + [5000]})
        assert sizes == [{1000, 5000}] * THREADS

    work()
    assert in_a_child(work) == 0


@posix
@forks
def test_a_child_forked_among_busy_threads_never_hangs():
    sampler, reservoir = tombola.Sampler(np.ones(10_000), seed=1), tombola.Reservoir(9, seed=1)
    done = threading.Event()

    def use(k):
        reservoir.extend(range(k), np.ones(k))
        assert len(sampler.draw(k)) == k

    def child():
        try:
            use(9)
        except RuntimeError as error:
            assert "when the process forked" in str(error)
        assert len(reservoir) == 9

    def work(number):
        if number == 0:
            try:
                return {in_a_child(child) for _ in range(30)}
            finally:
                done.set()
        while not done.is_set():
            use(1500 * number)

    assert together(work)[0] == {0}


def test_no_call_asks_an_abstract_class_whose_lock_a_fork_can_strand(monkeypatch):
    rng, third = np.random.default_rng(1), Fraction(1, 3)

    def calls():
        for weights in [[1, 2], {0: 1, 1: 2}.values(), np.ones(2, "f4"), [third, 2**70]]:
            sampler, groups = tombola.Sampler(weights), tombola.GroupedSampler(weights, [0, 2])
            sampler.draw(1, exclude={0}), sampler.draw(1, exclude=iter([0])), sampler.weights([0])
            sampler.set_weights(range(2), weights), sampler.set_weights([0], 1), sampler.push(1)
            groups.draw_each([0], 1), groups.draw_each(range(1), iter([1]))
            reservoir = tombola.Reservoir(1, seed=rng)
            reservoir.extend(range(2), weights), reservoir.extend(iter("ab"), weights)
            tombola.draw_once(weights, 1), tombola.draw_rows([list(weights)], 1)
            tombola.lottery(weights, 1, seed="a"), pickle.loads(pickle.dumps(sampler))

    def check(kind, value):
        asked.append(sys._getframe(1).f_code.co_filename)
        return original(kind, value)

    calls()
    asked, original = [], abc.ABCMeta.__instancecheck__
    monkeypatch.setattr(abc.ABCMeta, "__instancecheck__", check)
    calls()
    assert not isinstance(1, Fraction)
    assert asked == [__file__]

"""Compiled code among threads, signals and forked processes."""

import ctypes
import threading
import time

import numpy as np
import pytest
from test_concurrency import THREADS, alarm, forks, in_a_child, posix, together  # noqa: F401
from test_numba import draw, draw_into, once, picks, twins


def test_threads_inside_and_outside_share_out_one_stream():
    shared, alone = twins(np.arange(1000.0))

    def work(number):
        return picks(shared, 200_000) if number else [shared.draw_one() for _ in range(20_000)]

    drawn = np.concatenate(together(work))
    assert np.array_equal(np.sort(drawn), np.sort(picks(alone, len(drawn))))


def test_threads_take_turns_with_a_generator_though_it_needs_the_gil():
    words = [0]

    @ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)
    def next_word(_):
        word = words[0]
        time.sleep(0.001)  # Any thread that does not wait gets the same word.
        words[0] = word + 1
        return word

    class Slow(np.random.PCG64):
        @property
        def ctypes(self):
            return super().ctypes._replace(next_uint64=next_word)

    rng, weights = np.random.Generator(Slow()), np.ones(4)
    once(weights, 1, False, False, rng)
    together(lambda _: [once(weights, 1, False, False, rng) for _ in range(10)])
    assert words == [1 + 10 * THREADS]


@posix
@forks
def test_code_that_keeps_the_gil_waits_for_a_long_call_without_deadlock():
    sampler, out = twins()[0], np.empty(3, np.int64)
    draw_into(sampler, out)

    def work():
        long_call = threading.Thread(target=lambda: sampler.draw(20_000_000, replace=True))
        long_call.start()
        while long_call.is_alive():
            draw_into(sampler, out)

    assert in_a_child(work) == 0


@posix
def test_a_handler_that_uses_the_busy_sampler_gets_an_error(alarm):  # noqa: F811
    sampler = twins()[0]
    picks(sampler, 1)
    with pytest.raises(RuntimeError, match="signal handler"):
        alarm(lambda *_: picks(sampler, 1))
        sampler.draw(30_000_000, replace=True)


@posix
@forks
def test_a_child_forked_during_a_compiled_call_gets_an_error_and_never_hangs():
    sampler, done = twins()[0], threading.Event()
    draw(sampler, 1, True)

    def child():
        with pytest.raises(RuntimeError, match="when the process forked"):
            draw(sampler, 1, True)

    def work(number):
        if number == 0:
            try:
                # A fork may come between two calls, so go on until one has come during a call.
                statuses = []
                while len(statuses) < (10 if 0 in statuses else 500):
                    statuses.append(in_a_child(child))
                return set(statuses)
            finally:
                done.set()
        while number == 1 and not done.is_set():
            draw(sampler, 30_000_000, True)  # It must outlast the fork of a large process.

    # A child that finds the sampler free fails its test, with the status 1.
    statuses = together(work)[0]
    assert 0 in statuses and statuses <= {0, 1 << 8}

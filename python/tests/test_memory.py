"""A call that runs out of memory raises an error, and changes nothing."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

# With these, each large block is a mapping of its own, which the cap counts.
SETTINGS = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": "131072",
    "OPENBLAS_NUM_THREADS": "1",
    "RAYON_NUM_THREADS": "1",
}


pytestmark = pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc", reason="it steers glibc's allocator"
)


def test_no_call_aborts_under_a_cap():
    command = [sys.executable, Path(__file__).with_name("capped.py")]
    done = subprocess.run(command, env=os.environ | SETTINGS, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_a_cap_that_leaves_room_for_a_stack_and_little_more_does_not_abort():
    program = """if True:
        import os, pathlib, resource, signal, numpy, tombola
        sampler, picks = tombola.Sampler([1, 2, 3], seed=1), numpy.zeros((17, 1), int)
        # The first uses the pool, and the second is a long call.
        calls = [lambda: sampler.draw_many(5000, 2), lambda: sampler.log_set_probability(picks)]
        for call in calls:
            for room in range(2**21 + 8192, 2**21 + 160_000, 8192):
                if os.fork() == 0:
                    signal.alarm(60)
                    pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
                    cap = pages * resource.getpagesize() + room
                    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
                    call()
                    os._exit(0)
                assert os.wait()[1] == 0, room
    """
    # With one arena, a new thread would find room in the old one's.
    settings = SETTINGS | {"MALLOC_ARENA_MAX": "8"}
    subprocess.run([sys.executable, "-c", program], env=os.environ | settings, check=True)

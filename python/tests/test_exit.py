"""A program ends cleanly though a daemon thread is in a call, in Python code that Rust has run."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys, threading, time
import numpy as np
import tombola

inside = threading.Event()

def stay(*_, **__):
    inside.set()
    while True:
        time.sleep(0.001)

class Slow(np.random.Generator):
    integers = stay

class Item:
    __del__ = stay

class NoCount:
    __str__ = stay

def holding_an_item():
    reservoir = tombola.Reservoir(1, seed=1)
    reservoir.push(Item(), 1e-300)
    return reservoir

class Output:
    closed = False

    # Python calls this once it has begun to end threads.
    def flush(self):
        time.sleep(0.05)

threading.Thread(target=lambda: {call}, daemon=True).start()
assert inside.wait(60)
sys.stdout = Output()
"""


@pytest.mark.parametrize(
    "call",
    [
        "tombola.downsample([5, 5], 3, seed=Slow(np.random.PCG64(1)))",
        "tombola.downsample([[5, NoCount()]], 3)",
        "tombola.resample([5, 5], 3, seed=Slow(np.random.PCG64(1)))",
        "holding_an_item().push('heavy', 1)",
        "len(holding_an_item())",
    ],
)
def test_a_daemon_thread_in_a_callback_does_not_abort(call):
    program = PROGRAM.format(call=call)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_first_call_runs_no_python_code_from_rust():
    program = """if True:
        import sys, numpy, tombola
        weights, called = numpy.ones(3), []
        sys.setprofile(lambda frame, event, _: event == "call" and called.append(frame.f_code))
        tombola._native.Sampler(weights, 1).draw(2)
        sys.setprofile(None)
        assert not called, called
    """
    subprocess.run([sys.executable, "-c", program], check=True)

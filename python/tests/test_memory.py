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


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it steers glibc's allocator")
def test_no_call_aborts_under_a_cap():
    command = [sys.executable, Path(__file__).with_name("capped.py")]
    done = subprocess.run(command, env=os.environ | SETTINGS, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr

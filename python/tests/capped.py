"""Makes each call under a cap on memory that rises until the call fits. It prints those that fail.

`test_memory.py` runs it in a process of its own. Each call has a forked child, so that an abort
names its call.
"""

import copy
import os
import pickle
import resource
import traceback
from collections import deque
from pathlib import Path

import numpy as np

import tombola

N = 100_000
K = N // 2
# Half of the shortest list, so that each allocation in turn is the one that fails.
STEP = K * 4

WEIGHTS = 1.0 + np.arange(N) % 7
LIST = WEIGHTS.tolist()
PICKS = np.arange(K)
ROWS = PICKS.reshape(-1, 2).tolist()
OFFSETS = np.arange(0, N + 1, 2)


def sampler():
    return tombola.Sampler(WEIGHTS, seed=1)


def updated():
    thing = sampler()
    thing.set_weight(0, 9.0)
    return thing


def grouped():
    return tombola.GroupedSampler(WEIGHTS, OFFSETS, seed=1)


def one_group():
    return tombola.GroupedSampler(WEIGHTS, [0, N], seed=1)


def subset():
    return tombola.SubsetSampler(WEIGHTS / 7, seed=1)


def proportional():
    return tombola.ProportionalSampler(WEIGHTS, K, seed=1)


def reservoir(seed=1):
    thing = tombola.Reservoir(K, seed=seed)
    thing.extend([None] * K, WEIGHTS[:K])
    return thing


def nothing():
    return None


def cases():
    """Each is a name, what makes the state, and the call."""
    for start in [sampler, updated, grouped, subset, proportional, reservoir]:
        name = start.__name__
        yield f"dumps of {name}", start, pickle.dumps
        yield f"loads of {name}", lambda start=start: pickle.dumps(start()), pickle.loads
    for start in [sampler, grouped, subset, proportional]:
        yield f"build of {start.__name__}", nothing, lambda _, start=start: start()
    yield "copy", sampler, copy.copy
    yield "deepcopy", proportional, copy.deepcopy
    yield "build from a list", nothing, lambda _: tombola.Sampler(LIST, seed=1)
    yield "from_logs", nothing, lambda _: tombola.Sampler.from_logs(WEIGHTS, seed=1)

    yield "draw", sampler, lambda s: s.draw(K)
    yield "draw with replacement", sampler, lambda s: s.draw(K, replace=True)
    yield "draw excluding", sampler, lambda s: s.draw(K, exclude=PICKS)
    yield "draw_into", sampler, lambda s: s.draw_into(np.empty(K, np.int64))
    yield "draw_many", sampler, lambda s: s.draw_many(1, K)
    yield "draw_many, one list", sampler, lambda s: s.draw_many(20, 5, exclude=PICKS)
    yield "draw_many, lists", sampler, lambda s: s.draw_many(len(ROWS), 2, exclude=ROWS)
    yield "draw_counts", sampler, lambda s: s.draw_counts(N)
    yield "draw_with_factors", sampler, lambda s: s.draw_with_factors(K)
    # Its first pieces move the stream, so each try has a fork.
    yield "shuffled", sampler, lambda s: deque(s.fork(1).shuffled(), 5)
    yield "set_weight", sampler, lambda s: s.set_weight(0, 2.0)
    yield "set_weight of a fork", sampler, lambda s: s.fork(1).set_weight(0, 2.0)
    yield "set_weights", sampler, lambda s: s.set_weights(PICKS, 99.0)
    yield "push", sampler, lambda s: s.push(2.0)
    yield "weights", sampler, lambda s: s.weights(PICKS)
    yield "probabilities", sampler, lambda s: s.probabilities()
    yield "inclusion_probabilities", sampler, lambda s: s.inclusion_probabilities(K)
    yield "position_probabilities", sampler, lambda s: s.position_probabilities(2)
    yield "log_probability", sampler, lambda s: s.log_probability(PICKS)
    yield "log_set_probability", sampler, lambda s: s.log_set_probability(PICKS)

    yield "draw of a group", one_group, lambda s: s.draw(0, K)
    yield "draw of a group, excluding", one_group, lambda s: s.draw(0, K, exclude=PICKS)
    yield "set_weights of groups", grouped, lambda s: s.set_weights(PICKS, 99.0)
    yield "set_weights of a large group", one_group, lambda s: s.set_weights(PICKS, 99.0)
    yield "set_weight of a fork of groups", grouped, lambda s: s.fork(1).set_weight(0, 2.0)
    yield "weights of groups", grouped, lambda s: s.weights()
    yield "draw_each", grouped, lambda s: s.draw_each(PICKS, 2)
    yield "draw_each, large", one_group, lambda s: s.draw_each([0, 0], [9, K])
    yield "draw of a subset", subset, lambda s: s.draw()
    yield "proportional draw", proportional, lambda s: s.draw()
    yield "proportional odds", proportional, lambda s: s.inclusion_probabilities()
    yield "extend", lambda: tombola.Reservoir(N, seed=1), lambda r: r.extend(LIST[:K], LIST[:K])
    yield "items", reservoir, lambda r: r.items()
    yield "merge", lambda: (reservoir(1), reservoir(2)), lambda pair: pair[0].merge(pair[1])

    yield "draw_once", nothing, lambda _: tombola.draw_once(WEIGHTS, K, seed=1)
    yield "draw_once, logs", nothing, lambda _: tombola.draw_once(WEIGHTS, K, logs=True, seed=1)
    yield "draw_once, replace", nothing, lambda _: tombola.draw_once(LIST, K, replace=True, seed=1)
    yield "draw_rows", nothing, lambda _: tombola.draw_rows(WEIGHTS.reshape(2, K), K, seed=1)
    yield "downsample", nothing, lambda _: tombola.downsample(WEIGHTS, K, seed=1)
    yield "downsample rows", nothing, lambda _: tombola.downsample(ROWS, 1, seed=1)
    yield "lottery", nothing, lambda _: tombola.lottery(WEIGHTS, 3, seed="text")


def fits(room, call, state):
    """The call's result in a list, or an empty list if it was refused."""
    usual = resource.getrlimit(resource.RLIMIT_AS)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + room, usual[1]))
    try:
        return [call(state)]
    except MemoryError:
        return []
    except ValueError as error:
        assert "cannot allocate" in str(error)
        return []
    finally:
        resource.setrlimit(resource.RLIMIT_AS, usual)


def check(start, call):
    # Free blocks for the small allocations, which may not fail. No list fits in one.
    blocks = [bytes(100_000) for _ in range(40)]
    state = start()
    del blocks[::2]
    room = 0
    while not (result := fits(room, call, state)):
        room += STEP
    assert room > 0, "nothing large was allocated"
    fresh = start()
    expected = [call(fresh)]
    assert pickle.dumps((result, state)) == pickle.dumps((expected, fresh)), (
        "a refusal left a trace"
    )


for name, start, call in cases():
    if os.fork() == 0:
        try:
            check(start, call)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    if status := os.waitstatus_to_exitcode(os.wait()[1]):
        print(f"{name}: status {status}", flush=True)

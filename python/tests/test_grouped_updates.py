"""Groups whose weights change, and draws that leave items out."""

import math
import pickle
import signal
import sys
import threading

import numpy as np
import pytest
from laws import fits
from test_concurrency import alarm, posix  # noqa: F401

import tombola

# One item tree, a tree of them, and a table.
SIZES = [5, 300, 5000]
OFFSETS = np.cumsum([0, 0, *SIZES, 0])
ITEMS = int(OFFSETS[-1])


def mixed():
    """The groups 0 and 4 are empty."""
    return tombola.GroupedSampler(1.0 + np.arange(ITEMS) % 7, OFFSETS, seed=1)


def future(sampler):
    return sampler.draw_each([1, 2, 3] * 20, 3)[0].tolist()


def random_updates(rng, count=30):
    groups = rng.integers(1, 4, count)
    weights = rng.lognormal(0, 9, count) * (rng.random(count) < 0.8)
    return rng.integers(OFFSETS[groups], OFFSETS[groups + 1]), weights


@pytest.mark.parametrize("group", [1, 2, 3])
@pytest.mark.parametrize("scale", [5e-324, 1.0, 1e300])
def test_draws_follow_the_law_after_updates(group, scale):
    sampler, first, end = mixed(), OFFSETS[group], OFFSETS[group + 1]
    items = np.array([first, first + 1, (first + end) // 2, end - 1])
    sampler.set_weight(items[1], 1e308)
    sampler.set_weights(range(first, end), 0)
    sampler.set_weights(items[:3], np.array([1, 2, 3]) * scale)
    sampler.set_weight(items[3], 4 * scale)
    assert (sampler.positive_count(group), sampler.total(group)) == (
        4,
        pytest.approx(10 * scale, abs=0, rel=1e-12),
    )

    def follows(draws, weights):
        return np.isin(draws, items).all() and fits(np.searchsorted(items, draws), weights)

    assert follows(sampler.draw_each([group] * 10_000, 2)[0].reshape(-1, 2), [1, 2, 3, 4])
    assert follows([[sampler.draw_one(group)] for _ in range(3000)], [1, 2, 3, 4])
    # The last is in another group.
    exclude = np.array([items[2], items[2], end % ITEMS])
    assert follows([sampler.draw(group, 2, exclude=exclude) for _ in range(3000)], [1, 2, 0, 4])
    repeating = sampler.draw(group, 10_000, replace=True, exclude=exclude)
    assert follows(repeating[:, None], [1, 2, 0, 4])


def test_a_history_agrees_with_a_plain_array_and_a_copy_keeps_in_step():
    rng, sampler = np.random.default_rng(1), mixed()
    plain = sampler.weights()
    for _ in range(30):
        twin = pickle.loads(pickle.dumps(sampler))
        assert future(twin) == future(sampler)
        indices, weights = random_updates(rng)
        for each in [sampler, twin]:
            each.set_weights(indices[1:], weights[1:])
            each.set_weight(indices[0], weights[0])
        for index, weight in zip(np.roll(indices, -1), np.roll(weights, -1), strict=True):
            plain[index] = weight
        assert future(twin) == future(sampler)
        assert np.array_equal(sampler.weights(), plain)
        assert sampler.weight(indices[0]) == weights[0]
        for group, own in enumerate(np.split(plain, OFFSETS[1:-1])):
            assert sampler.positive_count(group) == np.count_nonzero(own)
            assert sampler.total(group) == pytest.approx(math.fsum(own), rel=1e-12)


def test_weights_come_in_a_new_array_of_the_shape_of_their_indices():
    sampler = mixed()
    sampler.weights()[:] = 0
    assert sampler.weights([[0, 1], [5, 700]]).tolist() == [[1, 2], [6, 1]]
    assert sampler.weights([]).shape == tombola.GroupedSampler([], [0]).weights().shape == (0,)


def test_a_fork_keeps_the_weights_that_it_had():
    parent, items = mixed(), OFFSETS[1:4]
    kept, changed = parent.fork(1), parent.fork(2)
    parent.set_weights(items, 50.0)
    changed.set_weights(items, 0.0)
    assert parent.weights(items).tolist() == parent.fork(3).weights(items).tolist() == [50] * 3
    assert changed.weights(items).tolist() == [0] * 3
    assert pickle.dumps(kept) == pickle.dumps(mixed().fork(1))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.set_weight(ITEMS, 1.0), IndexError, "index 5305 is out of range for 5305"),
        (lambda s: s.set_weight(-1, 1.0), IndexError, "-1 is out of range"),
        (lambda s: s.set_weight(7, -1.0), ValueError, "index 7 is -1"),
        (lambda s: s.set_weight(7, "1"), TypeError, "real number"),
        (lambda s: s.set_weights([0, 400, ITEMS], 9.0), IndexError, "index 5305"),
        (lambda s: s.set_weights([0, 400, -2], 9.0), IndexError, "-2 is out of range"),
        (lambda s: s.set_weights([0, 400, 9], [9, 9, np.inf]), ValueError, "index 9 is inf"),
        (lambda s: s.set_weights([0, 400], [9, None]), ValueError, "index 400 is NaN"),
        (lambda s: s.set_weights([0, 400], [9]), ValueError, "2 indices and 1 weights"),
        (lambda s: s.set_weights({0, 400}, [9, 8]), TypeError, "set has no order"),
        (lambda s: s.weight(ITEMS), IndexError, "index 5305 is out of range for 5305"),
        (lambda s: s.weights([0, ITEMS]), IndexError, "index 5305 is out of range for 5305"),
        (lambda s: s.weights([[0], [ITEMS]]), IndexError, "in row 1"),
        (lambda s: s.total(5), IndexError, "group 5 is out of range for 5"),
        (lambda s: s.positive_count(5), IndexError, "group 5 is out of range for 5"),
        (lambda s: s.draw(1, 5, exclude=[2, 9]), ValueError, "5 asked for, 4 available"),
        (lambda s: s.draw(1, 2, replace=True, exclude=range(5)), ValueError, "0 available"),
        (lambda s: s.draw(1, 1, exclude=[ITEMS]), IndexError, "5305"),
        (lambda s: s.draw(1, 1, exclude=[-1]), IndexError, "-1 is out of range"),
        (lambda s: s.draw(1, 2**60, replace=True, exclude=[2]), ValueError, "cannot allocate"),
    ],
)
def test_a_refused_call_changes_nothing(call, error, message):
    sampler = mixed()
    with pytest.raises(error, match=message):
        call(sampler)
    assert pickle.dumps(sampler) == pickle.dumps(mixed())


def test_a_mask_as_exclude_gets_a_warning():
    with pytest.warns(UserWarning, match="as a mask does"):
        mixed().draw(1, 1, exclude=np.arange(ITEMS) % 2)


@pytest.mark.skipif(not getattr(sys, "_is_gil_enabled", lambda: True)(), reason="needs a GIL")
@pytest.mark.parametrize("step", [100, 2_000_000], ids=["shared with a fork", "one large group"])
def test_other_threads_run_during_an_update_that_reads_all_the_weights(step):
    weights = np.ones(2_000_000)
    go, ran, interval = threading.Event(), [], sys.getswitchinterval()
    thread = threading.Thread(target=lambda: ran.append(go.wait()))
    # A busy machine may not wake the thread during the first.
    samplers = [tombola.GroupedSampler(weights, range(0, len(weights) + 1, step)) for _ in range(4)]
    _forks = [sampler.fork(0) for sampler in samplers if step < len(weights)]
    # Python now never takes the GIL from a thread, so only the call can let the other one run.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        go.set()
        for sampler in samplers:
            sampler.set_weight(0, 2.0)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        thread.join()


@posix
def test_ctrl_c_stops_a_long_update_and_changes_nothing(alarm):  # noqa: F811
    sampler = tombola.GroupedSampler(np.ones(8_000_000), np.arange(0, 8_000_001, 100))
    _fork = sampler.fork(0)
    with pytest.raises(KeyboardInterrupt):
        alarm(signal.default_int_handler)
        sampler.set_weight(0, 2.0)
    assert sampler.total(0) == 100

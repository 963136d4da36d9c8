"""``set_weights`` reads plain arguments natively, and must treat them as it does all others."""

import numpy as np
import pytest

import tombola


@pytest.fixture(params=["Sampler", "GroupedSampler"])
def sampler(request):
    offsets = [[0, 2, 4]] if request.param == "GroupedSampler" else []
    return getattr(tombola, request.param)(np.ones(4), *offsets)


def unaligned(values):
    values = np.array(values)
    return np.frombuffer(b"\0" + values.tobytes(), values.dtype, offset=1)


FORMS = [
    list,
    tuple,
    np.array,
    unaligned,
    lambda values: list(np.array(values)),
    lambda values: np.array(values[::-1])[::-1],
    lambda values: np.repeat(values, 2)[::2],
    lambda values: np.array(values, np.array(values).dtype.newbyteorder()),
]


def test_every_form_gives_the_same_updates(sampler):
    for indices in FORMS:
        for weights in FORMS:
            for values in [[9.0, 0.5, 7.0], [9, 2**62 + 1, 7]]:
                sampler.set_weights(range(4), 1)
                sampler.set_weights(indices([3, 0, 3]), weights(values))
                assert sampler.weights().tolist() == [float(values[1]), 1, 1, 7]
        for weight in [2.0, 3, np.float64(4), np.int64(5), np.float32(6), 2**70]:
            sampler.set_weights(indices([1, 2]), weight)
            assert sampler.weights([1, 2]).tolist() == [weight] * 2


@pytest.mark.parametrize(
    ("indices", "weights", "error", "message"),
    [
        ([0, -1], [2.0, 2.0], IndexError, "index -1 is out of range"),
        (np.array([0, -1]), 2.0, IndexError, "index -1 is out of range"),
        ([0, 2**64], 2.0, IndexError, "out of range"),
        ([True, False], 2.0, TypeError, "not bool"),
        ([0, 1.0], 2.0, TypeError, "must be an integer"),
        ([0], [2.0, 2.0], ValueError, "1 indices and 2 weights"),
        (np.arange(2), np.ones(3), ValueError, "2 indices and 3 weights"),
        (np.arange(2), np.ones(1), ValueError, "2 indices and 1 weights"),
        ([], [2.0], ValueError, "0 indices and 1 weights"),
        ([0, 1], [2.0, -1], ValueError, "index 1 is -1"),
        ([0, 1], [2.0, "2"], TypeError, "real numbers"),
        ([0, 1], np.ma.array([2.0, 2.0], mask=[0, 1]), ValueError, "masked"),
        (np.ma.array([0, 1], mask=[0, 1]), 2.0, ValueError, "masked"),
        (np.zeros((1, 1), np.int64), 2.0, ValueError, "one dimension"),
    ],
)
def test_what_only_looks_plain_is_refused(sampler, indices, weights, error, message):
    with pytest.raises(error, match=message):
        sampler.set_weights(indices, weights)
    assert sampler.weights().tolist() == [1] * 4

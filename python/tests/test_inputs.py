"""Every kind of array-like gives the same draws, and every bad argument the right error."""

import array
import subprocess
import sys
import tracemalloc
from collections import Counter, OrderedDict, UserDict
from decimal import Decimal
from fractions import Fraction

import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pytest

import tombola

WEIGHTS = [3, 0, 1, 7, 2, 100, 5]
FLOATS = np.array(WEIGHTS, float)


def draws(weights):
    return tombola.Sampler(weights, seed=1).draw_many(20, 4).tolist()


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS,
        tuple(WEIGHTS),
        *(kind(dict(enumerate(WEIGHTS))).values() for kind in [dict, OrderedDict, UserDict]),
        array.array("H", WEIGHTS),
        [Decimal(3), Fraction(0), True, np.float32(7), np.int8(2), 100, np.longdouble(5)],
        *(FLOATS.astype(code) for code in ["e", "f", "g", "b", "B", "i4", "u8", ">f8", ">i2", "O"]),
        FLOATS.astype(ml_dtypes.bfloat16),
        list(FLOATS.astype(ml_dtypes.bfloat16)),
        [*FLOATS[:-1].astype(ml_dtypes.bfloat16), Decimal(5)],
        np.repeat(FLOATS, 3)[::3],
        FLOATS[::-1].copy()[::-1],
        np.frombuffer(FLOATS.tobytes()),
        np.frombuffer(b"\0" + FLOATS.tobytes(), offset=1),
        np.ma.masked_array(FLOATS, mask=False),
        pd.Series(WEIGHTS, index=range(7, 0, -1)),
        *(pd.Series(WEIGHTS, dtype=dtype) for dtype in ["Int64", "Float32", "category"]),
        pl.Series(WEIGHTS),
        pl.concat([pl.Series(WEIGHTS[:2]), pl.Series(WEIGHTS[2:])], rechunk=False),
    ],
)
def test_any_real_array_like_draws_as_its_copy(weights):
    assert draws(weights) == draws(FLOATS)


def test_the_values_of_a_dict_serve_wherever_weights_do():
    stock = {"ant": 0, "bee": 1.0, "cat": 0}
    assert tombola.draw_once(stock.values(), 1).tolist() == [1]
    assert tombola.SubsetSampler(stock.values()).draw().tolist() == [1]
    assert tombola.ProportionalSampler(stock.values(), 1).draw().tolist() == [1]
    reservoir, sampler, changes = tombola.Reservoir(3), tombola.Sampler([1, 1, 1]), {2: 5, 0: 7}
    reservoir.extend(stock.keys(), stock.values())
    assert reservoir.items() == ["bee"]
    sampler.set_weights(changes.keys(), changes.values())
    assert [sampler.weight(index) for index in range(3)] == [7, 1, 5]


@pytest.mark.parametrize("kind", [dict, Counter, UserDict])
def test_a_mapping_is_not_read_as_its_keys(kind):
    with pytest.raises(TypeError, match=r"mapping: pass its \.values\(\)"):
        tombola.Sampler(kind({0: 5, 1: 3}))


def test_huge_integers_round_and_do_not_wrap():
    assert tombola.Sampler(np.array([2**63, 2**63, 5], np.uint64)).total == 2.0**64
    assert tombola.Sampler([10**30, 1]).weight(0) == 1e30


def test_contiguous_float64_is_not_copied_in_python():
    weights = np.ones(1_000_000)
    tracemalloc.start()
    tombola.Sampler(weights)
    tombola.draw_once(weights, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < weights.nbytes / 100


def test_a_sampler_draws_the_same_wherever_python_puts_it():
    # Padding puts some at addresses that are not aligned for vector instructions.
    padded = [(tombola.Sampler(WEIGHTS, seed=1), bytes(600 + 16 * size)) for size in range(64)]
    assert len({tuple(s.draw(2).tobytes() for _ in range(100)) for s, _ in padded}) == 1


BUILDERS = [
    tombola.Sampler,
    tombola.SubsetSampler,
    lambda weights: tombola.ProportionalSampler(weights, 1),
    lambda weights: tombola.draw_once(weights, 1),
    lambda weights: tombola.lottery(weights, 1, seed="a"),
]


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -3, 1], "index 1 is -3"),
        ({"a": 1, "b": None}.values(), "index 1 is NaN"),
        ([1, np.inf], "index 1 is inf"),
        ([1, 10**400], "index 1 is inf"),
        ([1, None], "index 1 is NaN"),
        ([1, pd.NA], "index 1 is NaN"),
        (pd.Series([1, None], dtype="Int64"), "index 1 is NaN"),
        (pd.Series([True, None], dtype="boolean"), "index 1 is NaN"),
        (pl.Series([1, None]), "index 1 is NaN"),
        (np.ma.masked_array([1, 1], mask=[0, 1]), "masked entry at index 1"),
        ([[1, 1], [1, 1]], r"one dimension, not the shape \(2, 2\)"),
    ],
)
def test_bad_weights_raise_value_error(build, weights, message):
    with pytest.raises(ValueError, match=message):
        build(weights)


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    "weights",
    [
        None,
        1.0,
        "12",
        ["1", "2"],
        [None, "2"],
        [1j],
        [None, np.clongdouble(1)],
        {1: 2},
        {1: 2}.keys(),
        {1},
        np.zeros(1, [("w", "f8")]),
        np.array([1], "m8[s]"),
    ],
)
def test_weights_of_a_wrong_type_raise_type_error(build, weights):
    with pytest.raises(TypeError):
        build(weights)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.draw(7), ValueError, "7 asked for, 6 available"),
        (lambda s: s.draw(6, exclude=[0]), ValueError, "6 asked for, 5 available"),
        (lambda s: s.draw(-1), ValueError, "k is -1"),
        (lambda s: s.draw(10**30), ValueError, "too large"),
        (lambda s: s.draw(2**60, replace=True), ValueError, "cannot allocate"),
        (lambda s: s.draw(1, replace=True, exclude=range(len(s))), ValueError, "0 available"),
        (lambda s: s.draw_many(2**63, 4), ValueError, "cannot allocate"),
        (lambda s: s.draw_many(-1, 1), ValueError, "rounds is -1"),
        (lambda s: s.draw_counts(2**53 + 1), ValueError, "too many"),
        (lambda s: s.fork(-1), ValueError, "stream is -1"),
        (lambda s: s.push(None), ValueError, "index 7 is NaN"),
        (lambda s: s.set_weights([0, 1], [1, -1]), ValueError, "index 1 is -1"),
        (lambda s: s.set_weights([0, 1], [1]), ValueError, "2 indices and 1 weights"),
        (lambda s: s.draw(1.0), TypeError, "k must be an integer"),
        (lambda s: s.draw(True), TypeError, "k must be an integer"),
        (lambda s: s.draw(1, True), TypeError, "positional"),
        (lambda s: s.draw(1, replace=[0.5, 0.5]), TypeError, "replace must be True or False"),
        (lambda s: s.draw(1, exclude=[0.0]), TypeError, "index must be an integer"),
        (lambda s: s.draw(1, exclude=FLOATS > 2), TypeError, "index must be an integer"),
        (lambda s: s.draw(1, exclude=3), TypeError, "sequence"),
        (lambda s: s.push("1"), TypeError, "real number"),
        (lambda s: s.draw(1, exclude=[7]), IndexError, "index 7 is out of range for 7"),
        (lambda s: s.draw(1, exclude=[-1]), IndexError, "index -1"),
        (lambda s: s.draw(1, exclude=[2**63, -1]), IndexError, "index -1"),
        (lambda s: s.set_weights([0, 2**70], [1, 1]), IndexError, "out of range"),
        (lambda s: s.set_weight(7, 1), IndexError, "index 7"),
        (lambda s: s.probability(7), IndexError, "index 7"),
        (lambda s: s.probabilities([0, 7]), IndexError, "index 7"),
        (lambda s: s.weights([-1]), IndexError, "index -1"),
        (lambda s: s.weights({1, 2}), TypeError, "set has no order"),
        (lambda s: s.set_weights([0, 1], -1), ValueError, "index 0 is -1"),
        (lambda s: s.set_weights([0, 1], None), ValueError, "index 0 is NaN"),
        (lambda s: s.draw_into([0]), TypeError, "array of int64, not list"),
        (lambda s: s.draw_into(np.zeros(1, "i4")), TypeError, "not int32"),
        (lambda s: s.draw_into(np.zeros((1, 1), "i8")), ValueError, "one dimension"),
        (lambda s: s.draw_into(np.zeros(4, "i8")[::2]), ValueError, "not contiguous"),
        (lambda s: s.draw_into(np.frombuffer(bytes(8), "i8")), ValueError, "read-only"),
        (lambda s: s.draw_into(np.zeros(7, "i8")), ValueError, "7 asked for"),
    ],
)
def test_a_refused_call_names_its_cause_and_changes_nothing(call, error, message):
    sampler = tombola.Sampler(WEIGHTS, seed=1)
    with pytest.raises(error, match=message):
        call(sampler)
    assert sampler.draw_many(20, 4).tolist() == draws(WEIGHTS)


@pytest.mark.parametrize(
    "make",
    [
        lambda: 2**100,
        lambda: np.uint64(5),
        lambda: np.random.default_rng(5),
        lambda: np.random.SeedSequence(5),
    ],
)
def test_each_kind_of_seed_fixes_the_draws(make):
    def order(seed):
        return tombola.Sampler(np.ones(50), seed=seed).draw(50).tolist()

    assert order(make()) == order(make()) != order(None) != order(None)


def test_a_generator_gives_each_sampler_a_new_seed():
    generator = np.random.default_rng(5)
    first, second = (tombola.draw_once(np.ones(50), 50, seed=generator) for _ in range(2))
    assert first.tolist() != second.tolist()


@pytest.mark.parametrize(("seed", "error"), [(-1, ValueError), (1.5, TypeError), ("1", TypeError)])
def test_bad_seeds_are_refused(seed, error):
    with pytest.raises(error, match="seed"):
        tombola.Sampler(WEIGHTS, seed=seed)


def test_what_has_no_order_is_not_paired_with_weights():
    sampler, reservoir = tombola.Sampler([1] * 9), tombola.Reservoir(2)
    with pytest.raises(TypeError, match="set has no order"):
        sampler.set_weights({1, 8}, [10, 80])
    with pytest.raises(TypeError, match="set has no order"):
        reservoir.extend({"x", "y"}, [1, 2])
    for frame in (pd.DataFrame, pl.DataFrame):
        with pytest.raises(TypeError, match="data frame"):
            reservoir.extend(frame({"name": ["a", "b"], "w": [1, 2]}), [1, 2])
    assert (sampler.total, len(reservoir)) == (9, 0)
    reservoir.extend({"x": 0, "y": 0}.keys(), [0, 1])
    reservoir.extend(pd.Series(["p", "q"], index=[7, 3]), [1e-300, 0])
    assert reservoir.items() == ["y", "p"]


def test_a_weight_never_rounds_to_zero():
    tiny = [[Decimal("1e-400")], [Fraction(-1, 10**400)]]
    if np.finfo(np.longdouble).tiny < np.finfo(float).tiny:
        tiny.append(np.array(["0", "1e-4000"], np.longdouble))
    for weights in tiny:
        with pytest.raises(ValueError, match="too close to zero"):
            tombola.Sampler(weights)


def test_a_missing_extra_is_no_attribute_and_says_what_to_install():
    check = """
import sys, pytest, tombola
for name in ["dask", "torch"]:
    sys.modules[name] = None
    assert not hasattr(tombola, name)
    with pytest.raises(AttributeError, match=rf"tombola.{name}]"):
        getattr(tombola, name)
    with pytest.raises(ImportError, match=rf"tombola.{name}]"):
        exec(f"from tombola import {name}")
"""
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0

"""Copies go on with the same stream, damage is noticed, and released pickles stay readable."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

import tombola

WEIGHTS = 1 / np.arange(1, 41)


def used_objects():
    """One of each class, in mid-stream. fixtures/format-1.pickle holds these."""
    plain, updated = (tombola.Sampler(WEIGHTS, seed=1).fork(2) for _ in range(2))
    updated.set_weights([0, 5, 9, 5], [0, 1e300, 0.249, 5e-324])
    updated.set_weight(9, 0.13)
    updated.push(0.3)
    reservoir = tombola.Reservoir(4, seed=1)
    part = reservoir.fork(7)
    reservoir.extend(["ant", 7, None], [1e-300, 1, 0])
    part.extend([2.5, ("a", "tuple")], [1e300, 1e100])
    reservoir.merge(part)
    objects = {
        "plain": plain,
        "updated": updated,
        "subset": tombola.SubsetSampler(WEIGHTS, seed=1),
        "proportional": tombola.ProportionalSampler(WEIGHTS, 6, seed=1),
    }
    for sampler in objects.values():
        future(sampler)
    return {**objects, "reservoir": reservoir}


def future(thing):
    if isinstance(thing, tombola.Reservoir):
        thing.extend(range(100), 1.1 ** np.arange(100))
        return thing.items()
    if isinstance(thing, tombola.Sampler):
        thing = [thing.draw(30), [thing.draw_one()], thing.fork(1).draw(9), *thing.draw_many(2, 9)]
        return np.concatenate(thing).tolist()
    return [thing.draw().tolist() for _ in range(9)]


NAMES = list(used_objects())


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_copy_goes_on_with_the_same_stream(name, protocol):
    original = used_objects()[name]
    copies = [pickle.loads(pickle.dumps(original, protocol)), copy.copy(original)]
    assert future(copies[0]) == future(copies[1]) == future(original)
    assert future(copies[0]) == future(original)


def test_a_copy_keeps_in_step_through_further_updates():
    rng, sampler = np.random.default_rng(1), tombola.Sampler(np.ones(300), seed=1)
    for _ in range(50):
        twin = pickle.loads(pickle.dumps(sampler))
        update = rng.integers(300, size=40), rng.lognormal(0, 9, 40) * rng.integers(2, size=40)
        sampler.set_weights(*update)
        twin.set_weights(*update)
        assert future(twin) == future(sampler)


@pytest.mark.parametrize("name", NAMES)
def test_damage_to_any_field_is_refused(name):
    thing = used_objects()[name]
    version, fields, *others = thing.__getstate__()
    states = [None, (), (version,), (0, fields, *others), (version, None, *others)]
    for field, value in fields.items():
        # The layout of a small table is empty.
        edits = [value[:-1], bytes([value[0] ^ 1]) + value[1:]] if value else []
        for damaged in [*edits, value + b"\0", "text"]:
            states.append((version, {**fields, field: damaged}, *others))
        states.append((version, {key: fields[key] for key in fields.keys() - {field}}, *others))
    for state in states:
        with pytest.raises(ValueError, match="damaged"):
            thing.__setstate__(state)
    with pytest.raises(ValueError, match=r"format 2.*upgrade"):
        thing.__setstate__((2, fields, *others))


def test_an_impossible_state_is_refused_though_its_checksum_matches():
    sampler = used_objects()["plain"]
    fields = {**sampler.__getstate__()[1], "generator": bytes(256)}
    with pytest.raises(ValueError, match="damaged: its generator is impossible"):
        sampler.__setstate__(tombola._pickling.seal("Sampler", fields))


def test_damage_to_a_held_item_is_refused():
    stored = pickle.dumps(used_objects()["reservoir"])
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(stored.replace(b"ant", b"cat"))


def test_format_1_opens_whole():
    stored = pickle.loads((Path(__file__).parent / "fixtures/format-1.pickle").read_bytes())
    changed = [*WEIGHTS, 0.3]
    changed[0], changed[5], changed[9] = 0, 5e-324, 0.13
    for name, weights in [("plain", list(WEIGHTS)), ("updated", changed)]:
        assert [stored[name].weight(item) for item in range(len(stored[name]))] == weights
    assert stored["reservoir"].items() == [2.5, ("a", "tuple"), 7, "ant"]
    with pytest.raises(ValueError, match="same random numbers"):
        stored["reservoir"].merge(stored["reservoir"].fork(7))

    # Beside each object, the file has its fields as they were stored.
    for name, fields in stored["fields"].items():
        now = stored[name].__getstate__()[1]
        assert all(now[field] == fields[field] for field in fields.keys() - {"layout-1"})
        assert future(stored[name])
    for name in ["subset", "proportional"]:
        assert future(stored[name].fork(1)) != future(stored[name].fork(2))

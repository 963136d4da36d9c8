"""The lottery, against its published results and the checker on its page."""

import numpy as np
import pytest
from manual import examples

import tombola


def test_the_published_results():
    picks = tombola.lottery([10, 20, 50, 100, 200], 5, seed="2026-12-24 draw 1")
    assert (picks.dtype, picks.tolist()) == (np.int64, [3, 0, 4, 1, 2])
    assert tombola.lottery([0.5, 0, 1.25, 3, 0.1], 4, seed="\u00e9").tolist() == [2, 3, 0, 4]


SHAPES = {
    "tickets": lambda rng, n: rng.integers(0, 5, n),
    "totals near a whole number of bytes": lambda rng, n: rng.multinomial(
        256 ** rng.integers(1, 4) + rng.integers(-1, 2), np.ones(n) / n
    ),
    "integers that round": lambda rng, n: rng.integers(2**64, size=n, dtype=np.uint64),
    "huge integers": lambda rng, n: [7 ** int(power) for power in rng.integers(300, size=n)],
    "cents": lambda rng, n: rng.integers(0, 1000, n) / 100,
    "float32": lambda rng, n: rng.lognormal(0, 5, n).astype(np.float32),
    "every scale": lambda rng, n: np.ldexp(rng.random(n), rng.integers(-1074, 1024, n)),
    "extremes": lambda rng, n: rng.choice([0, -0.0, 5e-324, 1e-323, 1, 1e308, 1.7e308], n),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_checker_on_the_page_agrees(shape):
    (source,), names = examples("docs/lottery.md"), {}
    exec(source, names)
    rng = np.random.default_rng(1)
    for case, n in enumerate([*rng.integers(1, 40, 150), 63, 64, 65, 257, 1000]):
        weights = SHAPES[shape](rng, n)
        seed = ["draw {}", "{}:1", "e\u0301 \u00e9 {}", "\U0001f3b2" * 60 + "{}"][case % 4].format(
            case
        )
        whole = names["lottery"](weights, sum(weight > 0 for weight in weights), seed)
        for k in [len(whole), rng.integers(len(whole) + 1)]:
            assert tombola.lottery(weights, k, seed=seed).tolist() == whole[:k], (weights, seed)


@pytest.mark.parametrize(
    ("weights", "k", "seed", "error", "message"),
    [
        ([1], 1, "", ValueError, "seed is empty"),
        ([1], 1, "a\0b", ValueError, "control character U\\+0000"),
        ([1], 1, "a\u00a0", ValueError, "ends with white space"),
        ([1], 1, "\ud800", ValueError, "surrogates"),
        ([1], 1, 2026, TypeError, "must be text, not int"),
        ([1], 1, b"a", TypeError, "must be text, not bytes"),
        ([1, -1], 1, "a", ValueError, "index 1 is -1"),
        ([1, 0], 2**63, "a", ValueError, "asked for, 1 available"),
    ],
)
def test_bad_input_gets_no_winners(weights, k, seed, error, message):
    with pytest.raises(error, match=message):
        tombola.lottery(weights, k, seed=seed)

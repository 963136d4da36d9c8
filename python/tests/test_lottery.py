"""The lottery, against its published results and the checker on its page."""

import gzip
import hashlib
import struct

import numpy as np
import pytest
from manual import examples

import tombola


def test_the_published_results():
    picks = tombola.lottery([10, 20, 50, 100, 200], 5, seed="2026-12-24 draw 1")
    assert (picks.dtype, picks.tolist()) == (np.int64, [3, 0, 4, 1, 2])
    assert tombola.lottery([0.5, 0, 1.25, 3, 0.1], 4, seed="\u00e9").tolist() == [2, 3, 0, 4]


def checker():
    (source,) = examples("docs/lottery.md")
    names = {"__name__": "check"}
    exec(source, names)
    return names


def receipt(data, weights, options=""):
    """The lines of a receipt that the checker reads. Later options win."""
    return (
        "seed     abc\n"
        f"sha256   {hashlib.sha256(data).hexdigest()}\n"
        f"rows     {len(weights)}\n"
        f"values   {hashlib.sha256(struct.pack(f'>{len(weights)}d', *weights)).hexdigest()}\n"
        "options  --weight +2 --encoding UTF-8 --delimiter comma --quoting full --decimal point "
        f"--skip 0 --skip-footer 0 {options} --header\n"
    )


SHARES = b"name,share\nAda,0.16666666666666666\nBen,0.30000000000000004\nCy,0.5333333333333333\n"
AS_READ = [0.16666666666666666, 0.30000000000000004, 0.5333333333333333]


@pytest.mark.parametrize(
    ("data", "options", "weights"),
    [
        (SHARES, "", AS_READ),
        (gzip.compress(SHARES, mtime=0), "", AS_READ),
        (b"n,w\na,33.3%\nb,22.2%\nc,44.5%\n", "", [0.333, 0.222, 0.445]),
        (b'n,w\r\n"a,\nb","$1,200.50"\r\n,\r\n# note\r\nc,1e-3\r\n', "", [1200.5, 0.001]),
        (b"n,w\na,3\nb,-99\nc,\nd,5\n", "--missing -99 --missing ''", [3, 0, 0, 5]),
        (
            "Fair\n\nn;w\n\u00e9;1.500,5 \u20ac\nb;2\nSum;1.502,5\n".encode("utf-16"),
            "--encoding UTF-16LE --delimiter semicolon --decimal comma --skip 2 --skip-footer 1",
            [1500.5, 2],
        ),
        (b"n w\nAnn Lee 3\nBo 5\n", "--delimiter list", [3, 5]),
    ],
)
def test_the_checker_on_the_page_reads_the_file(data, options, weights):
    winners = checker()["check"](data, receipt(data, weights, options), 2)
    assert [pick for pick, _ in winners] == tombola.lottery(weights, 2, seed="abc").tolist()


def test_the_checker_tells_another_reading_from_another_list():
    check = checker()["check"]
    with pytest.raises(SystemExit, match="read differently"):
        check(SHARES, receipt(SHARES, [0.1666666666666666, 0.3, 0.5333333333333333]), 3)
    with pytest.raises(SystemExit, match="not the list"):
        check(SHARES + b"Dee,1\n", receipt(SHARES, AS_READ), 3)


def test_the_checker_takes_a_receipt_that_has_no_hash_of_the_weights():
    lines = receipt(SHARES, AS_READ).splitlines()
    old = "\n".join(line for line in lines if not line.startswith("values"))
    check = checker()["check"]
    assert [pick for pick, _ in check(SHARES, old + "\ntickets  36028797018963969", 3)] == [1, 0, 2]
    with pytest.raises(SystemExit, match="read differently"):
        check(SHARES, old + "\ntickets  10", 3)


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
    names = checker()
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

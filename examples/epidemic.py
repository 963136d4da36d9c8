"""Outbreaks in a ring of towns, by Gillespie's method, in code that Numba compiles.

Each event changes a few rates, so a step takes the same time however many towns there are.
Run it with `python examples/epidemic.py`, after `pip install '.[numba]'`.
"""

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

import tombola

TOWNS, PEOPLE = 200, 50
INFECTION, TRAVEL, RECOVERY = 1.5, 0.2, 1.0


@njit
def outbreak(events: tombola.Sampler) -> int:
    """Item 2t is an infection in town t, and item 2t + 1 a recovery. Returns the count of cases."""
    healthy, ill = np.full(TOWNS, PEOPLE), np.zeros(TOWNS, np.int64)
    event = 0
    while True:
        town, is_recovery = divmod(event, 2)
        healthy[town] -= 1 - is_recovery
        ill[town] += 1 - 2 * is_recovery
        events.set_weight(2 * town + 1, RECOVERY * ill[town])
        for near in ((town - 1) % TOWNS, town, (town + 1) % TOWNS):
            contacts = INFECTION * ill[near] + TRAVEL * (ill[near - 1] + ill[(near + 1) % TOWNS])
            events.set_weight(2 * near, contacts * healthy[near] / PEOPLE)
        # The total is exactly zero when the last patient recovers: it never drifts.
        if events.total == 0:
            return int(TOWNS * PEOPLE - healthy.sum())
        event = events.draw_one()


@njit(parallel=True)
def outbreaks(events: tombola.Sampler, runs: int) -> NDArray[np.int64]:
    cases = np.empty(runs, np.int64)
    for run in prange(runs):
        # A fork for each run gives the same results on any number of threads.
        cases[run] = outbreak(events.fork(run))
    return cases


if __name__ == "__main__":
    cases = outbreaks(tombola.Sampler(np.zeros(2 * TOWNS), seed=1), 1000)
    large = cases[cases > PEOPLE]
    print(f"{len(large)} of {len(cases)} outbreaks passed {PEOPLE} cases.")
    print(f"Those reached {np.median(large):.0f} of {TOWNS * PEOPLE} people, at the median.")

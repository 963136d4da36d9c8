"""The exact law of a draw, and a test of fit with a false-alarm rate of one in a million."""

from collections import Counter
from fractions import Fraction
from itertools import permutations

from scipy.stats import chi2


def exact_law(weights, k):
    weights = [Fraction(weight) for weight in weights]
    law = {}
    for outcome in permutations([i for i, weight in enumerate(weights) if weight], k):
        chance, left = Fraction(1), sum(weights)
        for item in outcome:
            chance *= weights[item] / left
            left -= weights[item]
        if chance > 1e-12:
            law[outcome] = float(chance)
    return law


def fits(draws, weights):
    counts = Counter(tuple(int(item) for item in draw) for draw in draws)
    law = exact_law(weights, len(draws[0]))
    if not counts.keys() <= law.keys():
        return False
    expected = {outcome: chance * len(draws) for outcome, chance in law.items()}
    assert min(expected.values()) > 10
    statistic = sum((counts[outcome] - mean) ** 2 / mean for outcome, mean in expected.items())
    return chi2.sf(statistic, len(law) - 1) > 1e-6

"""Repeated runs, their spread, and the rule for whether a target holds.

A machine's speed drifts, so Citytide and its peers take turns, and a ratio is only ever of two runs
of one turn. A target holds only if the whole spread meets it.
"""

import statistics
from dataclasses import dataclass

TURNS = 5
FEW_TURNS = 3
"""For work that takes minutes."""


@dataclass(frozen=True)
class Spread:
    """One figure from each turn. It is written as the median, with the lowest and the highest."""

    values: tuple[float, ...]

    @classmethod
    def of(cls, values):
        return cls(tuple(map(float, values)))

    @property
    def median(self):
        return statistics.median(self.values)

    def at_most(self, limit):
        return max(self.values) <= limit

    def at_least(self, limit):
        return min(self.values) >= limit

    def __truediv__(self, other):
        return Spread.of(a / b for a, b in zip(self.values, other.values, strict=True))

    def text(self, unit, digits=2):
        median, low, high = (
            f"{value:,.{digits}f}" for value in (self.median, min(self.values), max(self.values))
        )
        return f"{median} {unit}" + ("" if low == high else f" ({low}–{high})")


def take_turns(sides, turns=TURNS):
    """Call each side once in each turn, starting with another each time. Return their results."""
    names, results = list(sides), {name: [] for name in sides}
    for turn in range(turns):
        first = turn % len(names)
        for name in names[first:] + names[:first]:
            results[name].append(sides[name]())
    return results


def seconds_of(runs):
    return Spread.of(run.seconds for run in runs)


def gigabytes_of(runs):
    return max(run.private_gb for run in runs)


def fastest(seconds):
    """The shortest of several peers' times in each turn."""
    return Spread.of(map(min, zip(*(spread.values for spread in seconds), strict=True)))

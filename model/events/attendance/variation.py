"""How much a place varies on days with no event, and the range that follows from it."""

import math
from dataclasses import dataclass

import numpy as np

from model.stats import SD_PER_MAD
from model.terms import Floats, Mask

TAIL = 0.05
_CROWD_SPREADS = 8.0
_DAYS_TO_SPOT_CROWDS = 8


@dataclass(frozen=True)
class Variation:
    """The bounds within which the excess falls on nine ordinary days in ten."""

    low: float
    high: float


def unlisted_crowds(excess: Floats, ordinary: Mask) -> Mask:
    """The ordinary days whose excess is so far above the others' that they had a crowd after all.

    Left among the ordinary days, a stadium's unlisted matches would make any match look ordinary.
    """
    days = ordinary & np.isfinite(excess)
    if days.sum() < _DAYS_TO_SPOT_CROWDS:
        return np.zeros_like(days)
    above = excess - np.median(excess[days])
    spread = SD_PER_MAD * np.median(np.abs(above[days]))
    return np.asarray(days & (above > _CROWD_SPREADS * spread))


def ordinary_variation(excess: Floats) -> Variation:
    """Where one more day is expected to fall, from at least two days."""
    return Variation(*_reach(excess, TAIL))


def rare_excess(excess: Floats, one_day_in: int) -> float:
    """What one more day exceeds that seldom. It is never within the ordinary variation."""
    return max(_reach(excess, tail)[1] for tail in (TAIL, 1 / one_day_in))


def _reach(excess: Floats, tail: float) -> tuple[float, float]:
    """The bounds beyond each of which one more day falls with the chance `tail`.

    With enough days, ranks give them whatever the distribution. With fewer, no rank is rare
    enough, and Student's prediction interval stands in.
    """
    days = len(excess)
    if (days + 1) * tail >= 1:
        low, high = np.quantile(excess, [tail, 1 - tail], method="weibull")
    else:
        from scipy.special import stdtrit

        reach = stdtrit(days - 1, 1 - tail) * excess.std(ddof=1) * math.sqrt(1 + 1 / days)
        low, high = excess.mean() - reach, excess.mean() + reach
    return min(float(low), 0.0), max(float(high), 0.0)


def joint_high(value: float, *bounds: float) -> float:
    """One upper bound on `value` from those of independent errors, added in quadrature."""
    return value + math.hypot(*(max(bound - value, 0) for bound in bounds))


def joint_low(value: float, *bounds: float) -> float:
    """The same for lower bounds. They add as ratios, so that bounds above zero give another."""
    if min(value, *bounds) <= 0:
        return 0.0
    return value * math.exp(-math.hypot(*(max(math.log(value / bound), 0) for bound in bounds)))

"""How much a place varies on days with no event, and the range that follows from it."""

import math
from dataclasses import dataclass

import numpy as np

from model.stats import SD_PER_MAD
from model.terms import Floats, Mask

TAIL = 0.05
_CROWD_THRESHOLD_SD = 8.0
_MIN_DAYS_TO_FIND_CROWDS = 8
_MIN_CROWD = 0.01
"""In counts. Anything less is an error of rounding in the arithmetic."""
_MIN_ROUNDED_VALUES, _MIN_REPEATS = 5, 3


@dataclass(frozen=True)
class Variation:
    """The bounds within which the excess falls on nine ordinary days in ten."""

    low: float
    high: float


def unlisted_crowds(excess: Floats, ordinary: Mask, step: float = 0.0) -> Mask:
    """The days with no known event whose excess is an outlier, so they must have had a crowd.

    If they stayed among the ordinary days, any match at a stadium would look ordinary. `step` is
    what the counts are rounded to.
    """
    days = ordinary & np.isfinite(excess)
    if days.sum() < _MIN_DAYS_TO_FIND_CROWDS:
        return np.zeros_like(days)
    above = excess - np.median(excess[days])
    robust_sd = SD_PER_MAD * np.median(np.abs(above[days]))
    if not robust_sd and (below := above[days & (above < 0)]).size:
        robust_sd = -below.mean()  # Rounded counts can be the same on most days, and still vary.
    return np.asarray(days & (above > max(_CROWD_THRESHOLD_SD * robust_sd, 2 * step, _MIN_CROWD)))


def rounding_step(counts: Floats) -> float:
    """The step between a cell's counts, if it reports only a few values again and again; else 0."""
    known = counts[counts > 0]
    values = np.unique(known)
    if not _MIN_ROUNDED_VALUES <= len(values) <= len(known) / _MIN_REPEATS:
        return 0.0
    return float(np.median(np.diff(values)))


def ordinary_variation(excess: Floats) -> Variation:
    """The 90% prediction interval for a new day, from at least two days."""
    return Variation(*_prediction_interval(excess, TAIL))


def significance_threshold(excess: Floats, one_day_in: float) -> float:
    """The excess that one day in `one_day_in` exceeds, and at least the ordinary upper bound."""
    return max(_prediction_interval(excess, tail)[1] for tail in (TAIL, 1 / one_day_in))


def _prediction_interval(excess: Floats, tail: float) -> tuple[float, float]:
    """Bounds for a new day, which falls beyond each with the probability `tail`.

    With enough days they are empirical quantiles, which hold for any distribution. With fewer,
    Student's prediction interval is used.
    """
    days = len(excess)
    if (days + 1) * tail >= 1:
        low, high = np.quantile(excess, [tail, 1 - tail], method="weibull")
    else:
        from scipy.special import stdtrit

        half_width = stdtrit(days - 1, 1 - tail) * excess.std(ddof=1) * math.sqrt(1 + 1 / days)
        low, high = excess.mean() - half_width, excess.mean() + half_width
    return min(float(low), 0.0), max(float(high), 0.0)


def combine_upper_bounds(value: float, *bounds: float) -> float:
    """One upper bound on `value` from those of independent errors, added in quadrature."""
    return value + math.hypot(*(max(bound - value, 0) for bound in bounds))


def allow_for_undercount(value: float, high: float, factor: float) -> float:
    """Raise an upper bound to allow for a truth that may be `factor` times what is counted.

    That error grows with the truth, not with the estimate, which may be low by chance. So the bound
    h solves (h − value)² = (high − value)² + (h − h / factor)².
    """
    kept = 1 - (1 - 1 / factor) ** 2
    return (value + math.sqrt(value**2 * (1 - kept) + kept * (high - value) ** 2)) / kept


def combine_lower_bounds(value: float, *bounds: float) -> float:
    """The same for lower bounds. They are combined as ratios, so the result stays positive."""
    if min(value, *bounds) <= 0:
        return 0.0
    return value * math.exp(-math.hypot(*(max(math.log(value / bound), 0) for bound in bounds)))

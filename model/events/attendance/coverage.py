"""Making days with missing counts comparable with the event's day.

A sum of fewer cells varies less, and the peak of fewer slots is lower. If placebo days that lack
counts were taken as they are, missing data would make an ordinary evening stand out.
"""

from dataclasses import dataclass

import numpy as np

from model.events.attendance.excess import Excess
from model.stats import nanmean, ratio
from model.terms import Floats, Indices

_MIN_SHARE = 0.5
_MIN_WEIGHT = 1e-6
"""The weight of a cell that never varies."""


@dataclass(frozen=True)
class Coverage:
    """Each array has a value for each day."""

    at_peak: Floats
    """The excess at the day's peak, scaled up for the cells that it lacks; NaN if it lacks most."""
    slots: Indices
    """In how many slots the peak was sought."""


def allow_for_missing(by_day: Excess, cells: Indices) -> Coverage:
    """Weigh each of the event's `cells` by how much it varies on ordinary days."""
    comparison = by_day.baseline.comparison
    days, rows = comparison.days, np.arange(len(by_day.peaks))
    known, total = np.zeros(len(days)), 0.0
    for excess, _ in by_day.baseline.batches(cells, comparison.window):
        sizes = np.abs(excess[days.ordinary]).reshape(-1, excess.shape[2])
        weights = np.fmax(nanmean(sizes), _MIN_WEIGHT)
        known += np.isfinite(excess[rows, by_day.peaks]) @ weights
        total += weights.sum()
    share = ratio(known, total).round(9)
    at_peak = ratio(by_day.at_peak, np.where(share >= _MIN_SHARE, share, 0))
    return Coverage(at_peak, np.isfinite(by_day.values).sum(axis=1))

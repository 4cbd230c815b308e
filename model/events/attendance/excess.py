"""The excess that a procedure finds."""

from dataclasses import dataclass

import numpy as np

from model.events.attendance.baseline import Baseline
from model.stats import nanmean
from model.terms import Floats, Indices, Mask


@dataclass(frozen=True)
class Excess:
    """The count above the baseline on the event's day, and at the same times on every other day."""

    baseline: Baseline
    values: Floats
    """Day × slot of the window. NaN where there is no data."""
    peaks: Indices
    """Each day's peak, as a position in the window."""
    averaged: Mask
    """Day × slot: the peak, and any slots next to it that cannot be told from it."""
    cells: Indices
    """The cells counted on the event's day."""
    systematic_error: tuple[float, float] = (0.0, 0.0)
    """How much lower and higher the event's excess could be, beyond what other days vary by."""
    least_variation: float = 0.0
    """The ordinary variation that other places show, where this one has too few days to show it."""

    @property
    def at_peak(self) -> Floats:
        """Each day's excess at its own peak."""
        return nanmean(np.where(self.averaged, self.values, np.nan), axis=1)


def peak_positions(values: Floats) -> Indices:
    """The position of each row's greatest value, skipping NaN."""
    return np.asarray(np.argmax(np.where(np.isnan(values), -np.inf, values), axis=1))


def plateaus(values: Floats, inside: Mask, tolerance: Floats) -> Mask:
    """Day × slot: the run of slots around each peak that are within a tolerance of it.

    The highest of several noisy slots is too high by chance, and the mean of such a run is not.
    The crowd is only partly there in slots that are not `inside` the event, so a run includes them
    only on the way to its peak.
    """
    known, peaks = np.isfinite(values), peak_positions(values)[:, None]
    is_peak = np.arange(values.shape[1]) == peaks
    close = values >= np.take_along_axis(values, peaks, axis=1) - tolerance
    runs = np.cumsum(known & ~close, axis=1)
    kept = close & (runs == np.take_along_axis(runs, peaks, axis=1)) & (inside | is_peak)
    begun, unfinished = np.cumsum(kept, axis=1) > 0, np.cumsum(kept[:, ::-1], axis=1)[:, ::-1] > 0
    return np.asarray(known & begun & unfinished)

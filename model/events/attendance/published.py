"""The paper's way to count a crowd: the area's cells and their neighbours, less the usual."""

from dataclasses import dataclass

import numpy as np

from model.calibration.lag import learn_lag_minutes, undo_lag
from model.events.attendance.comparison import Comparison
from model.events.attendance.footprint import Footprint
from model.terms import Floats, Indices


@dataclass(frozen=True)
class Count:
    """What a procedure finds on the event's day, and on every other day as if it had the event."""

    excess: Floats
    """Day × slot of the window: the count above what was expected. NaN where there is no data."""
    peaks: Indices
    """Each day's peak, as a position in the window."""
    cells: Indices
    """The cells counted on the event's day."""
    allowance: Floats
    """For each slot of the window, how far the event's day was expected to be above the median."""
    doubt: tuple[float, float] = (0.0, 0.0)
    """How much lower and higher the event's excess could be, for reasons no other day shows."""

    @property
    def at_peak(self) -> Floats:
        """Each day's excess at its own peak."""
        return self.excess[np.arange(len(self.peaks)), self.peaks]


def count_as_published(comparison: Comparison, footprint: Footprint) -> Count:
    """Take the slot of greatest total presence, and subtract each cell's usual presence there.

    While the peak is sought a withheld cell stands at its usual count, so that a gap in the data
    does not move the peak. Presence lags behind a crowd: the estimate ignores that, as the paper
    does, but the range reaches up to the excess with the lag undone.
    """
    excess, usual = comparison.totals(footprint.cells, comparison.window)
    peaks, city, own = highest(excess + usual), comparison.city, excess[comparison.days.event_day]
    lag_minutes = learn_lag_minutes(city) if comparison.method.channel == "presence" else 0
    unlagged = np.fmax.reduce(undo_lag(own, lag_minutes / city.timeline.slot_minutes))
    unseen = float(unlagged - np.fmax.reduce(own))
    return Count(excess, peaks, footprint.cells, np.zeros(len(own)), (0.0, max(unseen, 0.0)))


def highest(values: Floats) -> Indices:
    """The position of each row's greatest value, passing over NaN."""
    return np.asarray(np.argmax(np.where(np.isnan(values), -np.inf, values), axis=1))

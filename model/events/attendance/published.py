"""The paper's way to count a crowd: the area's cells and their neighbours, less the usual."""

import numpy as np

from model.calibration.lag import learn_lag_minutes, undo_lag
from model.events.attendance.comparison import Comparison
from model.events.attendance.excess import Excess, peak_positions
from model.events.attendance.footprint import Footprint


def count_as_published(comparison: Comparison, footprint: Footprint) -> Excess:
    """Take the slot of greatest total presence, and subtract each cell's usual presence there.

    In the search for the peak, a withheld cell has its usual count, so that a gap in the data does
    not move the peak. Presence lags behind a crowd. The estimate ignores that, as the paper does,
    but the range extends up to the excess corrected for the lag.
    """
    city = comparison.city
    excess, usual = comparison.totals(footprint.cells, comparison.window)
    at_event = excess[comparison.days.event_day]
    lag_minutes = learn_lag_minutes(city) if comparison.method.channel == "presence" else 0
    corrected_peak = np.fmax.reduce(undo_lag(at_event, lag_minutes / city.timeline.slot_minutes))
    missed = max(float(corrected_peak - np.fmax.reduce(at_event)), 0.0)
    peaks = peak_positions(excess + usual)
    return Excess(excess, peaks, footprint.cells, np.zeros(len(at_event)), (0.0, missed))

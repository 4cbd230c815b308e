"""The paper's way to count a crowd: the area's cells and their neighbours, less the usual."""

import numpy as np

from model.calibration.lag import learn_lag_minutes, undo_lag
from model.events.attendance.baseline import Baseline, MedianBaseline
from model.events.attendance.comparison import Comparison
from model.events.attendance.excess import Excess, peak_positions
from model.events.attendance.footprint import Footprint
from model.terms import Floats, Indices


def count_as_published(comparison: Comparison, footprint: Footprint) -> Excess:
    """Take the slot at which the cells' densities sum highest, and subtract their usual there.

    In the search for the peak, a withheld cell has its usual count, so that a gap in the data does
    not move the peak. Presence lags behind a crowd. The estimate ignores that, as the paper does,
    but the range extends up to the excess corrected for the lag. A small cell can put the peak at
    another slot than the fullest, so the range also extends up to the excess at that one.
    """
    city, baseline = comparison.city, MedianBaseline(comparison)
    baseline.keep(footprint.cells)
    excess, counts, densities = _sums(baseline, footprint.cells)
    peaks, day = peak_positions(densities), comparison.days.event_day
    at_event = excess[day]
    lag_minutes = learn_lag_minutes(city) if comparison.method.channel == "presence" else 0
    corrected_peak = np.fmax.reduce(undo_lag(at_event, lag_minutes / city.timeline.slot_minutes))
    missed = max(float(corrected_peak - np.fmax.reduce(at_event)), 0.0)
    missed += max(float(at_event[peak_positions(counts)[day]] - at_event[peaks[day]]), 0.0)
    at_peak = np.arange(len(at_event)) == peaks[:, None]
    return Excess(baseline, excess, peaks, at_peak, footprint.cells, (0.0, missed))


def _sums(baseline: Baseline, cells: Indices) -> tuple[Floats, Floats, Floats]:
    """The cells' total excess, total count, and sum of counts per km², each as day × slot.

    All three are NaN where no cell has an excess.
    """
    comparison = baseline.comparison
    sums = np.zeros((4, len(comparison.days), len(comparison.window)))
    areas_km2 = comparison.city.area_km2[cells]
    for excess, usual in baseline.batches(cells, comparison.window):
        batch_km2, areas_km2 = np.split(areas_km2, [excess.shape[2]])
        known_excess = np.nan_to_num(excess).astype(float)
        counts = known_excess + np.nan_to_num(usual)
        sums += np.sum([known_excess, counts, counts / batch_km2, np.isfinite(excess)], axis=3)
    total_excess, total_count, density_sum = np.where(sums[3] > 0, sums[:3], np.nan)
    return total_excess, total_count, density_sum

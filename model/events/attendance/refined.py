"""The refined way to count a crowd: a baseline for that very day, and only busy neighbours."""

from dataclasses import replace

import numpy as np

from model.events.attendance.baseline import Baseline
from model.events.attendance.comparison import Comparison
from model.events.attendance.excess import Excess, peak_positions, plateaus
from model.events.attendance.footprint import Footprint, control_cells
from model.events.attendance.regression import fit_regression
from model.stats import SD_PER_MAD, nanmean, nanmedian, ratio
from model.terms import Floats, Grid, Indices, Mask

AREA_THRESHOLD_SD, NEIGHBOUR_THRESHOLD_SD = 3.0, 5.0
"""A neighbour is counted if the area's excess and its own exceed these robust z-scores."""
PLATEAU_SD = 3.0
"""A slot cannot be told from the peak if it is within this many robust standard deviations."""
_MIN_PLACEBO_PLACES = 5
_ELSEWHERE_MARGIN = 2.0
"""A neighbour is one of several, so it must exceed what other places show by this factor."""


def count_refined(comparison: Comparison, footprint: Footprint) -> Excess:
    """Take the plateau of greatest excess in the area's cells and its busy neighbours."""
    days, window = comparison.days, comparison.window
    controls = control_cells(comparison.city, comparison.event.area, footprint)
    # A neighbour with a known event of its own keeps its crowd.
    for other in comparison.simultaneous:
        around = np.setdiff1d(footprint.around, comparison.city.cells_touching(other.area.outline))
        footprint = replace(footprint, around=around)
    baseline = fit_regression(comparison, footprint.touched, controls)
    baseline.keep(footprint.cells)
    share = 0.0
    if comparison.readings or not days.of_same_weekday:
        share = _error_elsewhere(baseline, controls)
    excess, counted, error = _with_neighbours(baseline, footprint, share)
    cells = np.concatenate([footprint.touched, footprint.around[counted]])
    # A crowd adds the chance variation of its own count, which no ordinary day shows.
    own_sd = np.sqrt(np.fmax.reduce(excess, axis=1, initial=0, keepdims=True))
    own_sd *= comparison.method.channel == "presence"  # Activity can be in any units.
    tolerance = PLATEAU_SD * np.hypot(_difference_sd(excess[days.ordinary]), own_sd)
    averaged, least_variation = plateaus(excess, comparison.hours.inside, tolerance), 0.0
    if share and (at_peak := window[averaged[days.event_day]]).size:
        least_variation = share * float(baseline.totals(cells, at_peak)[1][days.event_day].mean())
    return Excess(
        baseline,
        excess,
        peak_positions(excess),
        averaged,
        cells,
        (error[0], error[1] + baseline.unusual_lift),
        least_variation,
    )


def _with_neighbours(
    baseline: Baseline, footprint: Footprint, least_share: float
) -> tuple[Floats, Mask, tuple[float, float]]:
    """The excess with each day's busy neighbours, which those are at the event, and their error.

    A neighbour counts only if it is busy while the area itself has a crowd. Otherwise, a different
    event nearby would be added to this one. An excess under `least_share` of expected is no crowd.
    """
    days, window = baseline.comparison.days, baseline.comparison.window
    in_area, expected = baseline.totals(footprint.touched, window)
    has_crowd = in_area > AREA_THRESHOLD_SD * _robust_sd(in_area[days.ordinary, :, None])
    has_crowd &= in_area > least_share * expected
    # Only days with a crowd can gain neighbours, so only they are kept in memory.
    rows = np.flatnonzero(has_crowd.any(axis=1) | (days.offsets == 0))
    parts, thresholds = [np.empty((len(rows), len(window), 0), np.float32)], [np.empty(0)]
    for cell_excess, cell_expected in baseline.batches(footprint.around, window):
        parts.append(cell_excess[rows])
        least = least_share * np.nan_to_num(nanmean(cell_expected[days.event_day]))
        own_bar = NEIGHBOUR_THRESHOLD_SD * _robust_sd(cell_excess[days.ordinary])
        thresholds.append(np.maximum(own_bar, _ELSEWHERE_MARGIN * least))
    around, threshold = np.concatenate(parts, axis=2), np.concatenate(thresholds)
    busy = has_crowd[rows, :, None] & (around > threshold)
    peaks = peak_positions(in_area[rows] + np.sum(around, axis=2, where=busy))
    counted = busy[np.arange(len(rows)), peaks]
    excess = in_area.copy()
    excess[rows] += np.nansum(np.where(counted[:, None], around, 0), axis=2)

    own = int(np.searchsorted(rows, days.event_day))
    # The choice of neighbours can be wrong by one cell in each direction. The error downwards is
    # the highest threshold of a counted one, and upwards the largest excess of one not counted.
    left = np.where(around[own] > threshold, around[own], around[own, peaks[own]])[:, ~counted[own]]
    error = threshold[counted[own]].max(initial=0), np.nanmax(left, initial=0)
    return excess, counted[own], (float(error[0]), float(error[1]))


def _robust_sd(excess: Floats | Grid) -> Floats:
    """The robust standard deviation of each place's excess, from day × slot × place."""
    return SD_PER_MAD * nanmedian(np.abs(excess).reshape(-1, excess.shape[2]))


def _difference_sd(excess: Floats) -> float:
    """The robust standard deviation of the difference between two slots of one day."""
    apart = max(excess.shape[1] // 2, 1)
    differences = excess[:, apart:] - excess[:, :-apart]
    return float(np.nan_to_num(_robust_sd(differences[..., None])[0]))


def _error_elsewhere(baseline: Baseline, controls: Indices) -> float:
    """The share of expected within which 19 controls in 20 stay throughout the event's window.

    Where the place has few ordinary days, or none like the event's, they understate the error.
    Other places, given the same few days, show it.
    """
    day, shares = baseline.comparison.days.event_day, [np.empty(0)]
    for excess, expected in baseline.batches(controls, baseline.comparison.window):
        shares.append(np.fmax.reduce(ratio(np.abs(excess[day]), expected[day]), axis=0))
    known = np.concatenate(shares)
    known = known[np.isfinite(known)]
    return float(np.quantile(known, 0.95)) if len(known) >= _MIN_PLACEBO_PLACES else 0.0

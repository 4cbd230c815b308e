"""Presence lags behind the people, since a phone counts where it last acted. Calls do not lag.

If phones are seen anew once every τ, presence σ relaxes towards the truth at that rate, and so the
truth is σ + τ dσ/dt. τ is the value that brings presence into step with activity.
"""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.calibration.mean_counts import mean_count
from model.city.city import City
from model.stats import ratio
from model.storage.cache import cached
from model.terms import Channel, Floats

_Counts = TypeVar("_Counts", bound=NDArray[np.floating[Any]])

_CLOCKS: tuple[tuple[Channel, ...], ...] = (
    ("calls_in", "calls_out"),
    ("sms_in", "sms_out"),
    ("internet",),
)
_LONGEST_MINUTES = 120
_FEWEST_SLOTS, _FEWEST_CELLS = 8, 10


def undo_lag(counts: _Counts, lag_slots: float) -> _Counts:
    """σ + τ dσ/dt, for counts or excesses whose first axis is consecutive slots.

    The slope is taken across both neighbours, or towards the only one that is not missing.
    """
    if not lag_slots or len(counts) < 2:
        return counts
    steps = np.empty_like(counts, shape=(len(counts) + 1, *counts.shape[1:]))
    steps[[0, -1]] = np.nan
    np.subtract(counts[1:], counts[:-1], out=steps[1:-1])
    # fmin and fmax skip NaN, so this is the sum of the two steps, or twice the only one.
    corrected = np.fmin(steps[:-1], steps[1:])
    corrected += np.fmax(steps[:-1], steps[1:])
    corrected[np.isnan(corrected)] = 0
    corrected *= lag_slots / 2
    corrected += counts
    return cast(_Counts, corrected)


def learn_lag_minutes(city: City) -> float:
    """τ; 0 where the city has no activity to learn it from, or its cells disagree on a lag."""
    return cached(("presence lag", city.key), lambda: _learn(city))


def _learn(city: City) -> float:
    clocks = [[name for name in names if name in city.channels] for names in _CLOCKS]
    clock = next(filter(None, clocks), None)
    if "presence" not in city.channels or not clock:
        return 0.0
    presence, activity = _usual_day(city, ["presence"]), _usual_day(city, clock)
    slope = undo_lag(presence, 1.0) - presence
    # While half the city sleeps, calls show who is awake and not who is there.
    level = np.nansum(activity, axis=1)
    awake = (level > level.max() / 2) & np.isfinite(presence).any(axis=1)
    cells = np.isfinite(presence + activity)[awake].all(axis=0)
    if awake.sum() < _FEWEST_SLOTS or cells.sum() < _FEWEST_CELLS:
        return 0.0
    presence, slope, activity = (rows[awake][:, cells] for rows in (presence, slope, activity))
    # Dividing by the whole city's activity per subscriber takes out the rhythm of the day.
    activity = activity * np.nan_to_num(ratio(presence.sum(axis=1), activity.sum(axis=1)))[:, None]
    lag_slots = _agreed_lag_slots(presence, slope, activity)
    return min(lag_slots * city.timeline.slot_minutes, _LONGEST_MINUTES)


def _usual_day(city: City, channels: list[Channel]) -> Floats:
    """Mean counts on working days: a row for each slot of the day."""
    timeline = city.timeline
    days = timeline.working if np.any(timeline.working & city.reported) else city.reported
    slot_of_day = timeline.minute_of_day // timeline.slot_minutes
    rows = [
        sum(mean_count(city.channels[name], days & (slot_of_day == slot)) for name in channels)
        for slot in progress.track(range(slot_of_day.max() + 1), "Measuring how presence lags")
    ]
    return np.array(rows)


def _agreed_lag_slots(presence: Floats, slope: Floats, activity: Floats) -> float:
    """Fit activity = c + g (σ + τ dσ/dt) in each cell, and take the median τ.

    Each cell has its own c and g, since people call more in some places. It weighs by how much
    its presence moves.
    """
    p, d, y = (rows - rows.mean(axis=0) for rows in (presence, slope, activity))
    pp, dd, pd, py, dy = ((a * b).sum(axis=0) for a, b in ((p, p), (d, d), (p, d), (p, y), (d, y)))
    lags, weights = ratio(pp * dy - pd * py, dd * py - pd * dy), ratio(dd, presence.mean(axis=0))
    usable = np.isfinite(lags) & (weights > 0)
    if usable.sum() < _FEWEST_CELLS:
        return 0.0
    quartile, median = np.quantile(
        lags[usable], [0.25, 0.5], weights=weights[usable], method="inverted_cdf"
    )
    # Activity tells of the middle of a slot, and presence of its end.
    return float(median) + 0.5 if quartile > 0.05 else 0.0

"""The correction for the lag of presence.

A phone is counted in the cell of its last network event, so presence lags behind the people. Calls
do not lag. If each phone has an event once every τ on average, presence σ is a first-order lag of
the true count, and the true count is σ + τ dσ/dt. τ is fitted so that this matches the activity.
"""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.calibration.mean_counts import mean_count
from model.city.city import City
from model.stats import ratio
from model.storage.cache import cached
from model.terms import Channel, Floats, Grid, Indices

_Counts = TypeVar("_Counts", bound=NDArray[np.floating[Any]])

_ACTIVITY_BY_PREFERENCE: tuple[tuple[Channel, ...], ...] = (
    ("calls_in", "calls_out"),
    ("sms_in", "sms_out"),
    ("internet",),
)
_MAX_LAG_MINUTES = 120
_MIN_SLOTS, _MIN_CELLS = 8, 10


@dataclass(frozen=True)
class Lag:
    """How a city's presence lags behind its people. The default is no lag."""

    minutes: float = 0.0

    @property
    def explanation(self) -> str:
        """A sentence for the user; empty if there is no lag."""
        if not self.minutes:
            return ""
        return f"Presence is corrected for lagging {self.minutes:.0f} minutes behind the people."

    def counts(self, city: City, channel: Channel, slots: slice) -> Grid:
        """A channel's counts in a span of slots and every cell, corrected for the lag."""
        grid = city.channels[channel]
        first, stop, _ = slots.indices(len(grid))
        margin = min(first, 1)
        counts = undo_lag(
            grid[first - margin : stop + 1], self.minutes / city.timeline.slot_minutes
        )
        return counts[margin : margin + max(stop - first, 0)]

    def counts_at(self, city: City, channel: Channel, slots: Indices, cells: Indices) -> Grid:
        """The same counts in any array of slots, with a last axis of these cells."""
        grid = city.channels[channel]
        if not self.minutes:
            return grid[slots[..., None], cells]
        adjacent = np.clip([slots - 1, slots, slots + 1], 0, len(grid) - 1)
        lag_slots = self.minutes / city.timeline.slot_minutes
        counts: Grid = undo_lag(grid[adjacent[..., None], cells], lag_slots)[1]
        return counts


def undo_lag(counts: _Counts, lag_slots: float) -> _Counts:
    """σ + τ dσ/dt, for counts or excesses whose first axis is consecutive slots.

    The slope is a central difference, or a one-sided one where an adjacent slot is missing.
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
    available = [
        [name for name in names if name in city.channels] for names in _ACTIVITY_BY_PREFERENCE
    ]
    channels = next(filter(None, available), None)
    if "presence" not in city.channels or not channels:
        return 0.0
    presence, activity = _mean_working_day(city, ["presence"]), _mean_working_day(city, channels)
    slope = undo_lag(presence, 1.0) - presence
    # At night, calls measure who is awake and not who is there, so only busy hours are used.
    level = np.nansum(activity, axis=1)
    awake = (level > level.max() / 2) & np.isfinite(presence).any(axis=1)
    cells = np.isfinite(presence + activity)[awake].all(axis=0)
    if awake.sum() < _MIN_SLOTS or cells.sum() < _MIN_CELLS:
        return 0.0
    presence, slope, activity = (rows[awake][:, cells] for rows in (presence, slope, activity))
    # Dividing by the whole city's activity per subscriber removes the daily cycle.
    activity = activity * np.nan_to_num(ratio(presence.sum(axis=1), activity.sum(axis=1)))[:, None]
    lag_slots = _median_lag_slots(presence, slope, activity)
    return min(lag_slots * city.timeline.slot_minutes, _MAX_LAG_MINUTES)


def _mean_working_day(city: City, channels: list[Channel]) -> Floats:
    """Mean counts on working days: a row for each slot of the day."""
    timeline = city.timeline
    days = timeline.working if np.any(timeline.working & city.reported) else city.reported
    slot_of_day = timeline.minute_of_day // timeline.slot_minutes
    rows = [
        sum(mean_count(city.channels[name], days & (slot_of_day == slot)) for name in channels)
        for slot in progress.track(range(slot_of_day.max() + 1), "Measuring how presence lags")
    ]
    return np.array(rows)


def _median_lag_slots(presence: Floats, slope: Floats, activity: Floats) -> float:
    """Fit activity = c + g (σ + τ dσ/dt) in each cell, and take the median τ.

    Each cell has its own c and g, since people call more in some places. A cell's weight is
    how much its presence changes.
    """
    p, d, y = (rows - rows.mean(axis=0) for rows in (presence, slope, activity))
    pp, dd, pd, py, dy = ((a * b).sum(axis=0) for a, b in ((p, p), (d, d), (p, d), (p, y), (d, y)))
    lags, weights = ratio(pp * dy - pd * py, dd * py - pd * dy), ratio(dd, presence.mean(axis=0))
    usable = np.isfinite(lags) & (weights > 0)
    if usable.sum() < _MIN_CELLS:
        return 0.0
    quartile, median = np.quantile(
        lags[usable], [0.25, 0.5], weights=weights[usable], method="inverted_cdf"
    )
    # Add half a slot: activity refers to the middle of a slot, and presence to its end.
    return float(median) + 0.5 if quartile > 0.05 else 0.0

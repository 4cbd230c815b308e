"""Learning how presence responds, by bringing it into step with activity on a mean working day."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from model import progress
from model.calibration.lag.activity import Activity, measure_activity
from model.calibration.lag.like_slots import LikeSlots, like_slots
from model.calibration.lag.response import SPANS, Response
from model.calibration.mean_counts import hourly_density
from model.city.city import City
from model.stats import nanmean, ratio
from model.terms import Floats, Grid, Indices, Mask

_MAX_CELLS = 400
_MIN_SLOTS, _MIN_CELLS = 8, 10
_MIN_REPORTED = 0.8
"""A cell must have activity in each busy slot on this share of the days that the best cell has."""
_MINUTES_RANGE = (1, 120)
_SPREADS = (0.0, 0.6, 1.2)
"""Wider spreads fit a mean day as well, but magnify slow changes too much."""
_MIN_RELATIVE_RATE = 0.1
"""Idle phones have events that no channel counts, so the rate never falls further than this."""
_MIN_GAIN, _MIN_AGREEMENT = 0.15, 0.75
"""A response must remove this share of the mismatch, and reduce it for this share of the change."""


@dataclass(frozen=True)
class LagModel:
    """All that is needed to correct a city's presence."""

    response: Response
    minutes: float
    """How long presence takes, in busy hours, to follow 63% of a change."""
    rate: Grid
    """An average phone's network events in a slot, for each group of like slots."""
    activity: Activity


@dataclass(frozen=True)
class _MeanDay:
    """Some cells' means in each slot of the day."""

    presence: Grid
    activity: Grid
    """In the busy slots only. At night, calls measure who is awake and not who is there."""
    busy: Mask

    @cached_property
    def two_days(self) -> Grid:
        """Presence for two days, so that the second starts with the memory of the first."""
        return np.tile(self.presence, (2, 1))

    def mismatch(self, subscribers: Grid) -> Floats:
        """Each cell's root mean square error of activity = c + g × subscribers, in subscribers.

        Each cell has its own c and g, since people call more in some places.
        """
        x = subscribers[-len(self.busy) :][self.busy].astype(float)
        # Dividing by all the cells' activity per subscriber removes the daily cycle.
        y = self.activity * (x.sum(axis=1) / self.activity.sum(axis=1))[:, None]
        y *= self.presence[self.busy].mean(axis=0) / y.mean(axis=0)
        x, y = x - x.mean(axis=0), y - y.mean(axis=0)
        xx, xy, yy = (np.einsum("ij,ij->j", a, b) for a, b in ((x, x), (x, y), (y, y)))
        explained = np.nan_to_num(ratio(np.maximum(xy, 0) ** 2, xx))
        return np.asarray(np.sqrt(np.maximum(yy - explained, 0) / len(x)))


def learn_model(city: City) -> LagModel | None:
    """The best response; None if there is no activity to learn from, or the cells disagree."""
    if "presence" not in city.channels or len(city.channels) < 2:
        return None
    cells, like = _sample_cells(city), like_slots(city.timeline)
    activity = measure_activity(city, cells, like)
    day = activity and _mean_day(city, cells, like, activity)
    if not activity or not day:
        return None
    relative = activity.rate / activity.rate[: len(day.busy)][day.busy].mean()

    def fit(response: Response, shape: Floats) -> tuple[Floats, LagModel]:
        from scipy.optimize import minimize_scalar

        mean, change = response.mean_and_change(day.two_days)
        events = response.events_to_follow * city.timeline.slot_minutes
        by_group = (events * shape).astype(np.float32)
        column = np.tile(by_group[: len(day.busy)], 2)[:, None]

        def mismatch(log_minutes: float) -> Floats:
            rate = (column / np.exp(log_minutes)).astype(np.float32)
            return day.mismatch(mean + response.correction(mean, change, rate))

        best = minimize_scalar(
            lambda x: mismatch(x).sum(), bounds=np.log(_MINUTES_RANGE), options={"xatol": 0.05}
        ).x
        minutes = float(np.exp(best))
        return mismatch(best), LagModel(response, minutes, by_group / np.float32(minutes), activity)

    def best_fit(shape: Floats) -> tuple[Floats, LagModel]:
        responses = [Response(*choice) for choice in product(SPANS, _SPREADS)]
        fits = (
            fit(each, shape) for each in progress.track(responses, "Measuring how presence lags")
        )
        return min(fits, key=lambda each: each[0].sum())

    after, model = best_fit(np.maximum(relative, _MIN_RELATIVE_RATE))
    # Some networks locate phones at fixed intervals, whatever their owners do.
    constant = best_fit(np.ones_like(relative))
    if constant[0].sum() < (1 - _MIN_GAIN) * after.sum():
        after, model = constant
    before, change = day.mismatch(day.presence), day.presence[day.busy].std(axis=0)
    gains = after.sum() < (1 - _MIN_GAIN) * before.sum()
    agree = change[after < before].sum() > _MIN_AGREEMENT * change.sum()
    return model if gains and agree else None


def _sample_cells(city: City) -> Indices:
    """Cells from all over the city, among those that have presence."""
    cells = np.flatnonzero(nanmean(hourly_density(city, "presence", "all")) > 0)
    return cells[np.linspace(0, len(cells) - 1, min(len(cells), _MAX_CELLS)).astype(np.intp)]


def _mean_day(city: City, cells: Indices, like: LikeSlots, activity: Activity) -> _MeanDay | None:
    """The mean working day, or the mean day off if no working day has both kinds of count."""
    presence = city.channels["presence"][:, cells]
    active = activity.subscribers(city, slice(None), cells, like)
    per_day = like.members.shape[1] // 2
    both = np.isfinite(active + presence)
    groups = slice(per_day) if both[city.timeline.working].any() else slice(per_day, None)
    members, rate = like.members[:, groups], activity.rate[groups]
    busy = rate > rate.max() / 2
    both = both[members] & (members >= 0)[..., None]
    days = both.sum(axis=0)
    busy &= days.any(axis=1)
    if busy.sum() < _MIN_SLOTS:
        return None
    kept = (days[busy] >= _MIN_REPORTED * days[busy].max(axis=1, keepdims=True)).all(axis=0)
    if kept.sum() < _MIN_CELLS:
        return None
    # In busy slots the two means cover the same days. In the others, any presence is used.
    used = np.where(busy[:, None], both, (members >= 0)[..., None])
    presence_means, active_means = (
        nanmean(np.where(used, counts[members], np.nan)[..., kept]) for counts in (presence, active)
    )
    slots = np.arange(per_day)
    for column in presence_means.T:
        known = np.isfinite(column)
        column[:] = np.interp(slots, slots[known], column[known], period=per_day)
    return _MeanDay(presence_means.astype(np.float32), active_means[busy].astype(np.float32), busy)

"""The baseline of `refined`: what a place would have held on that very day without its event.

    count(day) ≈ γ · before_after(day) + a ridge regression on the day's features

The features are the weekday, the season, the place's own counts before and after the event, and
the counts of control cells, which the crowd does not reach. All weekdays are trained on, so a venue
with an event on most days still has a baseline.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.events.attendance.baseline import Baseline, MedianBaseline
from model.events.attendance.comparison import Comparison
from model.events.attendance.day_features import (
    area_totals,
    before_and_after,
    control_features,
    line_between,
    measured_slots,
)
from model.events.attendance.ridge import Ridge, fit_ridge
from model.events.attendance.variation import unlisted_crowds
from model.stats import SD_PER_MAD, nanmean
from model.terms import Floats, Grid, Indices, Mask
from model.usual.days import MIN_USUAL_DAYS, like_weekdays

_MIN_DAYS_FOR_CONTROLS = 8
_MAX_ORDINARY_DAYS, _MAX_EVENT_DAYS = 120, 60
_SLOPES = (1.0, 0.5, 0.0)
"""The candidates for γ."""
_CONTROLS_VARIANCE, _OWN_VARIANCE, _CALENDAR_VARIANCE, _SEASON_VARIANCE = 2.0, 0.25, 1.0, 0.25
"""The prior variance that each block of features explains, as a multiple of a day's noise."""
_SEASON_DAYS = 20
_MIN_SHARE_OF_SIZE = 1e-3
"""Keeps a kernel finite if its features vary only on days that are not ordinary."""
_HUBER_SD, _UNUSUAL_SD = 1.5, 3.0
_MIN_WEIGHT = 0.02


@dataclass(frozen=True, eq=False)
class RegressionBaseline(Baseline):
    """One fit to the area's total, applied to each cell and slot."""

    ridge: Ridge
    slope: float
    """γ."""
    fitted: Mask
    """The days that have a baseline: the event's, and the nearest others."""
    before_after: Floats
    """For each day, the mean of the area's counts before and after, less a constant."""

    @property
    def extrapolation(self) -> float:
        """How much less certain the event's day is than an ordinary one; at least 1."""
        days, error_sd = self.comparison.days, self.ridge.error_sd
        own = error_sd[np.sum(self.fitted[: days.event_day])]
        return max(float(own / np.median(error_sd[days.ordinary[self.fitted]])), 1.0)

    @property
    def unusual_lift(self) -> float:
        """What the hours before and after add to the baseline, if no ordinary day comes near."""
        days = self.comparison.days
        like = self.before_after[days.like & days.ordinary & self.fitted]
        ordinary = self.before_after[days.ordinary & self.fitted]
        if not like.size or self.before_after[days.event_day] <= ordinary.max():
            return 0.0
        lift = self.before_after[days.event_day] - np.median(like)
        sd = SD_PER_MAD * np.median(np.abs(like - np.median(like)))
        if lift <= max(_UNUSUAL_SD * sd, np.ptp(like) / 2):
            return 0.0
        return float(lift * self.slope)

    def split(self, slots: Indices, cells: Indices) -> tuple[Grid, Grid]:
        """The excess and the expected count, as day × slot × cell."""
        comparison, days = self.comparison, self.comparison.days
        counts = comparison.counts_by_day(slots, cells)
        # A day can be ordinary at the event's hours, and have a crowd earlier or later.
        counts[comparison.crowd[days.slots_at(slots)] & days.ordinary[:, None]] = np.nan
        values = counts.astype(float)
        if self.slope:
            values -= self.slope * line_between(
                comparison, slots, before_and_after(comparison, cells)
            )
        residuals = np.full(values.shape, np.nan)
        rows = values[self.fitted]
        columns = self.ridge.residuals(rows.reshape(len(rows), -1))
        residuals[self.fitted] = columns.reshape(rows.shape)
        days_known = np.isfinite(counts[days.ordinary & self.fitted]).sum(axis=0)
        residuals[:, days_known < MIN_USUAL_DAYS] = np.nan
        excess = np.minimum(residuals, counts).astype(np.float32)
        return excess, counts - excess


def fit_regression(comparison: Comparison, cells: Indices, controls: Indices) -> Baseline:
    """Fit the baseline of an area's `cells`. With too few days to train on, it is the median."""
    days, median = comparison.days, MedianBaseline(comparison)
    slots = measured_slots(comparison, cells)
    during, before, after = area_totals(comparison, slots, cells).T
    known = np.isfinite(during)
    # A first guess at unlisted crowds. If the fit learnt from them, it would expect a crowd.
    greatest = np.fmax.reduce(median.totals(cells, slots)[0], axis=1, initial=np.nan)
    outliers = unlisted_crowds(greatest, days.ordinary)
    ordinary = _nearest(days.ordinary & known & ~outliers, days.offsets, _MAX_ORDINARY_DAYS)
    if ordinary.sum() < MIN_USUAL_DAYS:
        return median
    groups = _event_groups(comparison, known)
    fitted = ordinary | outliers | groups.any(axis=1) | (days.offsets == 0)
    if ordinary.sum() < _MIN_DAYS_FOR_CONTROLS:
        controls = controls[:0]
    # If no ordinary day shows the event's weekday, only its own other hours can.
    slopes, own_variance = (_SLOPES, _OWN_VARIANCE) if days.of_same_weekday else ((1.0,), 0.0)
    elsewhere = control_features(comparison, slots, controls)
    blocks = [
        _CONTROLS_VARIANCE * _kernel(elsewhere, fitted, ordinary),
        own_variance * _kernel(np.stack([before, after], axis=1), fitted, ordinary),
        *_calendar_kernels(comparison, fitted),
    ]
    targets = (during[:, None] - np.outer((before + after) / 2, slopes))[fitted]
    ordinary, groups = ordinary[fitted], groups[fitted]
    ridge, column = fit_ridge(blocks, groups, ordinary.astype(float), targets)
    ridge = replace(ridge, weights=_weights(ridge, targets[:, column], ordinary))
    return RegressionBaseline(comparison, ridge, slopes[column], fitted, (before + after) / 2)


def _weights(ridge: Ridge, target: Floats, ordinary: Mask) -> Floats:
    """Huber's weights for ordinary days. An event's day weighs less the more its crowds vary."""
    residuals = ridge.residuals(target[:, None])[:, 0]
    sd = max(SD_PER_MAD * float(np.median(np.abs(residuals[ordinary]))), 1e-9)
    weights = np.where(ordinary, 1 / np.maximum(np.abs(residuals) / (_HUBER_SD * sd), 1), 0)
    for members in ridge.groups.T:
        variance = np.var(residuals[members], ddof=1)
        weight = sd**2 / max(variance, 2 * sd**2)
        weights[members] = weight if weight >= _MIN_WEIGHT else 0
    return weights


def _nearest(days: Mask, offsets: Indices, count: int) -> Mask:
    """At most `count` of the days, nearest to the event first."""
    kept = np.zeros_like(days)
    kept[np.flatnonzero(days)[np.argsort(np.abs(offsets[days]), kind="stable")[:count]]] = True
    return kept


def _event_groups(comparison: Comparison, known: Mask) -> Mask:
    """Day × group: the days with a known event here, grouped by the hours of their crowds.

    Each group has a free mean, so its days show how the place follows the features in their
    season, and say nothing of its level.
    """
    days, span = comparison.days, comparison.hours.span
    with_event = days.has_event & known & ~days.left_out & (days.offsets != 0)
    with_event = _nearest(with_event, days.offsets, _MAX_EVENT_DAYS)
    table = days.slots_at(np.arange(span.start, span.stop))
    labels = np.unique(comparison.crowd[table] & (table >= 0), axis=0, return_inverse=True)[1]
    groups = (labels.reshape(-1, 1) == np.unique(labels)) & with_event[:, None]
    return np.asarray(groups[:, groups.sum(axis=0) > 2])


def _kernel(features: Floats, fitted: Mask, ordinary: Mask) -> Floats:
    """The products of the fitted days' features, scaled to a mean of 1 on the ordinary days."""
    centred = np.nan_to_num(features - nanmean(features[ordinary]))
    sizes = np.sum(centred**2, axis=1)
    size = max(sizes[ordinary].mean(), _MIN_SHARE_OF_SIZE * sizes[fitted].mean())
    return np.asarray(centred[fitted] @ centred[fitted].T / (size or 1))


def _calendar_kernels(comparison: Comparison, fitted: Mask) -> tuple[Floats, Floats]:
    """How alike any two days are by their weekday and kind, and by their season."""
    days, timeline = comparison.days, comparison.city.timeline
    weekdays = like_weekdays(days.others.city)[timeline.day_index[days.start_slots[fitted]]]
    day_off, offsets = np.isin(weekdays, timeline.weekend), days.offsets[fitted]
    calendar = np.equal.outer(weekdays, weekdays) / 2 + np.equal.outer(day_off, day_off)
    season = np.exp(-0.5 * (np.subtract.outer(offsets, offsets) / _SEASON_DAYS) ** 2)
    return _CALENDAR_VARIANCE * calendar, _SEASON_VARIANCE * season

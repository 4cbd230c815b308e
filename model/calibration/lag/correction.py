"""From presence to the subscribers who are in each cell, as a mean over each slot.

The inverse response alone magnifies noise, most of all at night, when phones are quiet. So each
slot gets the usual correction of its like slots, and its own only where that clearly differs.
"""

from dataclasses import dataclass

import numpy as np

from model.calibration.lag.learning import LagModel
from model.calibration.lag.like_slots import LikeSlots
from model.stats import SD_PER_MAD, nanmedian
from model.terms import Grid, Indices, Mask

_OWN_CORRECTION_SD = 4.5
_CLEAR_SD = 2.0
"""A difference is clear if it exceeds this many standard deviations of the noise."""
_NOISE_SAMPLES = 500
_CROWD_SHARE, _MIN_CROWD = 0.15, 5
"""A crowd exceeds usual by these multiples of the usual and of the smallest count, together."""
_MAX_CROWD_ACTIVITY = 4.0
"""A crowd's phones are taken to be at most this many times as active as others."""
_RESPONSE_ERROR = 0.2
"""After a crowd, the inverse response can be wrong by this share of the phones left behind."""
_STEADY_SHARE = 0.75
"""An excess is steady if the inverse response clearly leaves more than this share of it."""
_SMOOTHING_EVENTS = 0.4
"""The usual correction is averaged each way over the time that a phone takes for these events."""
_EVIDENCE_MINUTES = 30
_MIN_SHARE_OF_USUAL = 0.05


@dataclass(frozen=True)
class Counts:
    """Some cells' counts in a span of slots."""

    presence: Grid
    active: Grid
    """The subscribers who would usually make the activity; NaN where it is not known."""
    silent: Grid
    """A column: the subscribers under which a cell may well report no activity in each slot."""
    like: LikeSlots
    slot_minutes: int
    small: Mask
    """Where presence is missing because it is too small to report."""
    smallest: float
    """About the smallest presence that the city reports."""

    @property
    def reach(self) -> int:
        """The slots on each side that help to judge whether a crowd has left."""
        return _EVIDENCE_MINUTES // self.slot_minutes


@dataclass(frozen=True)
class _Excess:
    """One measure of the subscribers above usual, with the standard deviation of its noise."""

    value: Grid
    noise: Grid


def correct(model: LagModel, counts: Counts) -> Grid:
    """The subscribers. They are NaN where presence is NaN, and above 0 where presence is."""
    like, rate = counts.like, model.rate[counts.like.group, None]
    presence = np.where(counts.small, np.float32(counts.smallest / 2), counts.presence)
    nan_if_guessed = presence * 0
    _bridge_gaps(presence, like)
    mean, change = model.response.mean_and_change(presence)
    usual_mean = like.usual(np.maximum(mean, 0) + nan_if_guessed)
    excess, least_crowd = (
        mean - usual_mean,
        _CROWD_SHARE * usual_mean + _MIN_CROWD * counts.smallest,
    )
    # Where a cell's activity is often withheld, its usual activity is known only for busy days.
    more_active = counts.active - np.fmin(
        like.usual(counts.active), _MAX_CROWD_ACTIVITY * usual_mean
    )

    correction = model.response.correction(mean, change, rate)
    cells, factors = _crowd_activity(correction, excess, more_active, least_crowd)
    if cells.size:
        correction[:, cells] = model.response.correction(
            mean[:, cells], change[:, cells], factors * rate
        )
    usual_correction = _smoothed(like.medians(correction + nan_if_guessed), model.rate)[like.group]
    usual = np.maximum(usual_mean + usual_correction, _MIN_SHARE_OF_USUAL * usual_mean)

    own = correction - usual_correction
    # Noise is measured from slot to slot, since a stadium may have counts only around its crowds.
    steps = np.diff(own / 2**0.5, axis=0, prepend=np.float32(np.nan)).astype(np.float32)
    steps[np.isnan(counts.presence) | (excess > least_crowd)] = np.nan
    noise = _noise(steps, (np.sqrt(mean.clip(0) + counts.smallest) / rate).astype(np.float32))
    subscribers = excess + _garrote(own, _OWN_CORRECTION_SD * noise)

    by_activity = _excess_by_activity(more_active, usual, rate, counts)
    _remove_departed(subscribers, excess, _Excess(excess + own, noise), by_activity, counts.reach)
    subscribers += usual
    least = np.fmax(_MIN_SHARE_OF_USUAL * usual_mean, min(counts.smallest, 1))
    # np.minimum carries the NaN of presence into the result.
    return np.asarray(np.maximum(subscribers, np.minimum(least, counts.presence)))


def _bridge_gaps(presence: Grid, like: LikeSlots) -> None:
    """Fill the gaps in place, so that neither end of one looks like people coming or going.

    The distance from the usual count changes evenly across a gap.
    """
    columns = np.flatnonzero(np.isnan(presence).any(axis=0))
    counts = presence[:, columns]
    usual = like.usual(counts)
    filled = np.maximum(usual + _interpolated(counts - usual), 0)
    presence[:, columns] = np.nan_to_num(_interpolated(filled))


def _interpolated(values: Grid) -> Grid:
    """Fill each column's gaps in place, with straight lines."""
    rows = np.arange(len(values))
    for column in values.T:
        known = np.isfinite(column)
        if known.any() and not known.all():
            column[~known] = np.interp(rows[~known], rows[known], column[known])
    return values


def _crowd_activity(
    correction: Grid, excess: Grid, more_active: Grid, least: Grid
) -> tuple[Indices, Grid]:
    """The cells in which crowds gather, and how many times as active as others their phones are.

    A crowd's excess of presence is over `least`, and `more_active` is its excess of activity.
    """
    crowd = (correction > 0) & (excess > least) & (more_active > excess + correction)
    cells = np.flatnonzero(crowd.any(axis=0))
    # With phones f times as active, a crowd has about excess + correction / f subscribers, who act
    # like f times as many. So more_active = f × excess + correction.
    factors = (more_active - correction)[:, cells] / np.maximum(excess, least)[:, cells]
    return cells, np.where(crowd[:, cells], np.minimum(factors, _MAX_CROWD_ACTIVITY), np.float32(1))


def _excess_by_activity(more_active: Grid, usual: Grid, rate: Grid, counts: Counts) -> _Excess:
    """The subscribers above usual that the activity around each slot shows; NaN if unknown."""
    # Where the usual subscribers are too few to show any activity, its absence is as usual.
    in_slot = np.where(np.isnan(more_active) & (usual < counts.silent), np.float32(0), more_active)
    around = _moving_mean(in_slot, counts.reach)
    noise = _noise(around, np.sqrt((usual + np.fmax(around, 0) + counts.smallest) / rate))
    # The mean has less noise, but would carry a crowd into the slots after it has left.
    most = in_slot + noise * np.float32(_CLEAR_SD * (2 * counts.reach + 1) ** 0.5)
    return _Excess(np.fmin(around, most), noise)


def _remove_departed(
    corrected: Grid, excess: Grid, by_response: _Excess, by_activity: _Excess, reach: int
) -> None:
    """Where most of the excess of presence has left, count those who remain by their activity.

    Activity never takes a cell below its usual count, and is not believed against presence that
    is clearly holding steady. So a lost feed of activity cannot empty a cell.
    """
    activity, activity_noise = by_activity.value, _CLEAR_SD * by_activity.noise
    response = _moving_mean(by_response.value, reach)
    response_noise = by_response.noise * np.float32(_CLEAR_SD / (2 * reach + 1) ** 0.5)

    half = excess / 2
    falls = (response < half) & (response + response_noise < excess)
    quiet = (activity < half) & (activity + activity_noise < excess)
    steady = response - response_noise > _STEADY_SHARE * excess
    left = (excess > 0) & (falls | (quiet & ~steady))

    own = by_response.value[left]
    error = _CLEAR_SD * by_response.noise[left] + _RESPONSE_ERROR * excess[left]
    remaining = _garrote(activity[left], activity_noise[left])
    remaining = np.where(
        np.isnan(remaining), _garrote(np.minimum(own, response[left]), error), remaining
    )
    corrected[left] = np.clip(np.minimum(remaining, own + error), 0, excess[left])


def _garrote(values: Grid, threshold: Grid) -> Grid:
    """The non-negative garrote: 0 within the threshold, and nearly the value far beyond it."""
    squares = np.square(threshold)
    kept = 1 - squares / np.maximum(np.maximum(np.square(values), squares), np.float32(1e-12))
    return np.asarray(values * kept)


def _noise(values: Grid, scale: Grid) -> Grid:
    """The robust standard deviation of values about 0, as each cell's multiple of `scale`."""
    rows = np.linspace(0, len(values) - 1, min(len(values), _NOISE_SAMPLES)).astype(np.intp)
    multiple = SD_PER_MAD * np.nan_to_num(nanmedian(np.abs(values[rows]) / scale[rows]))
    return np.asarray(scale * multiple.astype(np.float32))


def _moving_mean(values: Grid, reach: int) -> Grid:
    """The mean of the rows up to `reach` away, skipping NaN."""
    if not reach:
        return values
    known = np.isfinite(values)
    values, weights = np.where(known, values, np.float32(0)), known.astype(np.float32)
    total, count = values.copy(), weights.copy()
    for step in range(1, reach + 1):
        for sums, terms in ((total, values), (count, weights)):
            sums[step:] += terms[:-step]
            sums[:-step] += terms[step:]
    count[count == 0] = np.nan
    return np.asarray(total / count)


def _smoothed(by_group: Grid, rate: Grid) -> Grid:
    """Average each group with those near it in the day, for longer where phones are quiet."""
    per_day = len(rate) // 2
    day, slot = np.divmod(np.arange(len(rate)), per_day)
    apart = np.abs(slot[:, None] - slot)
    near = np.minimum(apart, per_day - apart) * rate[:, None] <= _SMOOTHING_EVENTS
    weights = (near & (day[:, None] == day)).astype(np.float32)
    count = weights @ np.isfinite(by_group).astype(np.float32)
    return np.asarray(weights @ np.nan_to_num(by_group) / np.maximum(count, 1))

"""Days that look like another kind of day, or like no other day."""

from collections.abc import Iterator

import numpy as np

from model.stats import nanmedian, runs
from model.suspect.feed import Feed
from model.suspect.hours import logarithm, spread
from model.suspect.steps import windows, without_weekdays
from model.suspect.suspect import Suspect
from model.suspect.wording import multiple
from model.terms import CHANNEL_NAMES, Floats, Mask

_MIN_DAYS_OF_KIND = 4
_MIN_DAYS = 10
_MIN_LIKENESS = 0.7
_MIN_Z = 5
_MAX_DAYS_IN_A_ROW = 2
"""More working days than this in a row that look like days off are a holiday or a lockdown."""
_MAX_UNUSUAL_DAYS_IN_A_ROW = 5
_NIGHT_HOURS = (2, 6)


def find_odd_days(feed: Feed, known_faults: Mask) -> list[Suspect]:
    """One entry for each odd day that is not near a holiday, nor due to day × hour faults."""
    excused = feed.excused | (known_faults.mean(axis=1) > 0.1)
    for shift in feed.shifts:
        for day in (shift.first, shift.stop):
            excused[day - 1 : day + 1] |= day < len(excused)
    reasons = dict(_of_other_kind(feed, known_faults))
    if (feed.observed.any(axis=1) & ~excused).sum() >= _MIN_DAYS:
        for test in (_at_other_level, _with_other_nights, _like_no_other):
            reasons = {day: why for day, why in test(feed) if not excused[day]} | reasons
    return [
        Suspect(*feed.hours.day_times(day, day + 1), "odd day", reason)
        for day, reason in reasons.items()
        if not feed.excused[day]
    ]


def _of_other_kind(feed: Feed, known_faults: Mask) -> Iterator[tuple[int, str]]:
    """Working days with the pattern of a day off, and days off with that of a working day."""
    likeness = _likeness_to_days_off(feed, known_faults)
    for working in (True, False):
        days = np.flatnonzero((feed.hours.working == working) & np.isfinite(likeness))
        other = likeness[days] if working else 1 - likeness[days]
        ordinary = other[~feed.excused[days]]
        if len(ordinary) < _MIN_DAYS_OF_KIND:
            continue
        usual = np.median(ordinary)
        odd = (other > _MIN_LIKENESS) & (other > usual + _MIN_Z * spread(ordinary - usual))
        # What happens on a weekday in most weeks is the city's routine, as with another weekend.
        weekday = feed.hours.timeline.weekday[feed.hours.timeline.first_slots[days]]
        odd &= np.bincount(weekday, odd)[weekday] <= np.maximum(
            np.bincount(weekday)[weekday] / 2, 1
        )
        names = ("working day", "day off") if working else ("day off", "working day")
        for at in _in_short_runs(odd, _MAX_DAYS_IN_A_ROW):
            reason = (
                f"This {names[0]} looks like a {names[1]}: by place and hour, "
                f"{CHANNEL_NAMES[feed.channel]} changed by {other[at]:.0%} of the usual "
                "difference between the two, and the calendar gives no reason."
            )
            yield int(days[at]), reason


def _likeness_to_days_off(feed: Feed, known_faults: Mask) -> Floats:
    """Each day's place on a scale from the usual working day, 0, to the usual day off, 1.

    It is a weighted median over cells and hours, so a crowd in a few of them does not move it.
    """
    working = feed.hours.working
    logs = logarithm(feed.sample)
    logs[known_faults] = np.nan
    logs = logs.reshape(len(working), -1)
    logs -= nanmedian(logs[working & ~feed.excused])
    logs -= nanmedian(logs.T)[:, None]
    contrast = nanmedian(logs[~working & ~feed.excused])
    noise = spread(logs - np.outer(~working, contrast))
    weight = np.nan_to_num(np.abs(contrast) / (noise + 0.01))
    telling = weight > 2
    likeness = np.full(len(working), np.nan)
    if telling.sum() < 12:
        return likeness
    for day, shares in enumerate(logs[:, telling] / contrast[telling]):
        if (known := np.isfinite(shares)).mean() > 0.25:
            weights = np.minimum(weight[telling][known], 10)
            likeness[day] = np.quantile(shares[known], 0.5, weights=weights, method="inverted_cdf")
    return np.where(known_faults.mean(axis=1) < 0.5, likeness, np.nan)


def _at_other_level(feed: Feed) -> Iterator[tuple[int, str]]:
    """Days on which the whole city is higher or lower than weather could make it."""
    change = _isolated_change(feed, nanmedian(logarithm(feed.level).T))
    limit = np.log(1.4 if feed.channel == "presence" else 1.7)
    for day in _in_short_runs(np.abs(change) > limit, _MAX_UNUSUAL_DAYS_IN_A_ROW):
        reason = (
            f"Across the city, {CHANNEL_NAMES[feed.channel]} was {multiple(np.exp(change[day]))} "
            "its level in the weeks before and after."
        )
        yield day, reason


def _with_other_nights(feed: Feed) -> Iterator[tuple[int, str]]:
    """Days on which presence at night jumps, and by different amounts in different cells.

    Weather does not change where people sleep, and people do not leave a city within an hour.
    """
    if feed.channel != "presence":
        return
    per_day = feed.hours.per_day
    night = slice(*(hour * per_day // 24 for hour in _NIGHT_HOURS))
    by_cell = nanmedian(np.moveaxis(logarithm(feed.ratios[:, night]), 1, 0))
    level = nanmedian(by_cell.T)
    change, uneven = _isolated_change(feed, level), spread(by_cell.T - level)
    odd = (np.abs(change) > 0.05) & (uneven > 2.5 * nanmedian(uneven))
    jumps = np.abs(np.diff(logarithm(feed.level).ravel(), prepend=np.nan)).reshape(-1, per_day)
    jumps = np.where(jumps > _MIN_Z * spread(jumps), jumps, 0)
    for first, stop in runs(odd):
        jump = jumps[first : stop + 1].max()
        if (
            stop - first <= _MAX_UNUSUAL_DAYS_IN_A_ROW
            and jump > np.abs(change[first:stop]).min() / 2
        ):
            for day in range(first, stop):
                reason = (
                    f"Across the city, presence at night was {np.exp(change[day]):.0%} of its "
                    "level in the weeks before and after, unevenly between cells and with a "
                    f"jump of {np.expm1(jump):.0%} from one hour to the next."
                )
                yield day, reason


def _like_no_other(feed: Feed) -> Iterator[tuple[int, str]]:
    """Days whose counts lie in the wrong cells or hours, as with mixed ids or a wrong clock."""
    logs = logarithm(feed.steady).reshape(len(feed.steady), -1).T
    distance = np.full(len(feed.steady), np.nan)
    for day in np.unique(feed.hours.groups, return_index=True)[1]:
        differences = logs - logarithm(feed.usual[day]).reshape(-1, 1)
        to_group = nanmedian(np.abs(differences - nanmedian(differences)))
        if (feed.hours.groups == feed.hours.groups[day]).sum() >= 3:
            distance = np.fmin(distance, to_group)
        else:
            distance[feed.hours.groups == feed.hours.groups[day]] = 0
    hours = feed.observed.sum(axis=1)
    distance[hours < hours.max() / 2] = np.nan
    usual = float(nanmedian(distance))
    for day in _in_short_runs(distance > max(0.2, 4 * usual), _MAX_UNUSUAL_DAYS_IN_A_ROW):
        reason = (
            f"This day looks like no other: by place and hour, {CHANNEL_NAMES[feed.channel]} "
            f"typically differs from usual by {np.expm1(distance[day]):.0%}, against "
            f"{np.expm1(usual):.0%} on other days."
        )
        yield day, reason


def _isolated_change(feed: Feed, logs: Floats) -> Floats:
    """How far each day lies beyond both the week before and the week after, or 0 within noise."""
    change = np.zeros(len(logs))
    days = np.flatnonzero(np.isfinite(logs) & ~feed.excused)
    if len(days) >= _MIN_DAYS:
        logs = without_weekdays(feed.hours, logs[days], days)
        before, after = (logs - nanmedian(windows(logs, offset)) for offset in (-7, 1))
        nearer = np.where(np.isnan(after) | (np.abs(before) < np.abs(after)), before, after)
        noise = spread(np.diff(logs)) / np.sqrt(2)
        change[days] = np.where(
            ~(before * after < 0) & (np.abs(nearer) > _MIN_Z * noise), nearer, 0
        )
    return change


def _in_short_runs(flags: Mask, longest: int) -> list[int]:
    return [
        at for first, stop in runs(flags) if stop - first <= longest for at in range(first, stop)
    ]

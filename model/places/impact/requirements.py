"""What a verdict needs, and the sentence for each thing that is lacking."""

import datetime as dt

import numpy as np

from model.city.timeline import Timeline
from model.errors import InputError, UnsupportedError
from model.files.faults import counted
from model.periods.period import Period
from model.places.impact.days import Calendar
from model.places.impact.placebos import MIN_PLACEBOS

MIN_WEEKS_BEFORE = 4
MIN_DAYS_BEFORE, MIN_DAYS_AFTER = 6, 3
_NO_VERDICT = "so there is no verdict."


def possible_dates(timeline: Timeline) -> tuple[dt.date, dt.date] | None:
    """The first and last date with enough of the data on each side; None if there is none."""
    first = timeline.days[0] + dt.timedelta(weeks=MIN_WEEKS_BEFORE)
    last = timeline.end.date() - dt.timedelta(days=MIN_DAYS_AFTER)
    return (first, last) if first <= last else None


def check_dates(timeline: Timeline, period: Period) -> None:
    """Refuse a period that starts outside the data, is empty, or has too little data before it."""
    since, first, dates = period.start, timeline.days[0], possible_dates(timeline)
    if not timeline.midnight(first) <= since < timeline.end:
        raise InputError(
            f"{since.date()} lies outside the data, which runs from {first} to "
            f"{timeline.days[-1]}. Choose a date within it."
        )
    if period.end <= since:
        raise InputError(
            f"The end ({period.end:%Y-%m-%d %H:%M}) is not after the date of the change "
            f"({since:%Y-%m-%d %H:%M}). Choose a later end, or none."
        )
    period.require_slots(timeline)
    if (days := (since.date() - first).days) < 7 * MIN_WEEKS_BEFORE:
        remedy = (
            f"Choose a date from {dates[0]} on, or add earlier data."
            if dates
            else f"No date has them, as the data covers only {counted(len(timeline.days), 'day')}. "
            "Add earlier data."
        )
        raise UnsupportedError(
            f"There are too few weeks before {since.date()}, {_NO_VERDICT} The data has "
            f"{counted(days, 'day')} before it, and {MIN_WEEKS_BEFORE} weeks are needed to learn "
            f"what to expect. {remedy}"
        )


def too_few_days(calendar: Calendar, period: Period, asked: Calendar) -> str:
    """Why the days that count, of those `asked` for, are too few; empty if they are enough."""
    before, since = calendar.offsets[calendar.before], period.start.date()
    weeks = len(np.unique(before // 7))
    in_last_weeks = np.sum(asked.before & (asked.offsets > -7 * MIN_WEEKS_BEFORE))
    needed = max(MIN_DAYS_BEFORE, int(in_last_weeks) // 2)
    if weeks < MIN_WEEKS_BEFORE or len(before) < needed:
        return (
            f"There are too few weeks before {since}, {_NO_VERDICT} The place has data on "
            f"{counted(len(before), 'day')} in {counted(weeks, 'week')}, and needs it on {needed} "
            f"days in {MIN_WEEKS_BEFORE} weeks. Choose more days or a later date, or add earlier "
            "data."
        )
    if (after := int(np.sum(~calendar.before))) < MIN_DAYS_AFTER:
        return too_few_after(period, after, int(np.sum(~asked.before)))
    return ""


def too_few_after(period: Period, days: int, asked: int = 0) -> str:
    """The sentence for a period in which only this many of the days `asked` for count."""
    remedy = "Choose more days or a later end, or wait for more data."
    if asked >= MIN_DAYS_AFTER:
        remedy = f"Its counts are missing or suspect on the other {counted(asked - days, 'day')}."
    return (
        f"There are too few days from {period.start.date()} on, {_NO_VERDICT} The place has data "
        f"on {counted(days, 'whole day')}, and needs it on {MIN_DAYS_AFTER}. {remedy}"
    )


def nobody_before(period: Period) -> str:
    """The sentence for a place whose counts before the date are often missing or withheld."""
    return (
        f"The place has no people on record on many days before {period.start.date()}, "
        f"{_NO_VERDICT} Its counts are withheld or missing. Choose a larger place, or other days "
        "or hours."
    )


def check_controls(count: int) -> None:
    """Refuse a number of controls that cannot give a range."""
    if count < MIN_PLACEBOS:
        raise UnsupportedError(
            f"There are too few controls, {_NO_VERDICT} It needs {MIN_PLACEBOS} cells that do not "
            "lie in or next to the place, have data on the same days and had no break of their "
            f"own, and there {'is' if count == 1 else 'are'} {count or 'none'}. Choose a smaller "
            "place, or add data for a wider area."
        )

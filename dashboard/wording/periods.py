"""Periods and changes in words."""

import datetime as dt
import math

import numpy as np

from dashboard import wording
from model.periods.period import ALL_HOURS, Period
from model.terms import Indices


def dates(period: Period) -> str:
    """Its first and last day: 2–8 Mar 2020. A time is added unless the days are whole."""
    if period.start.time() != dt.time() or period.end.time() != dt.time():
        return f"{wording.moment(period.start)} to {wording.moment(period.end)}"
    first, last = period.start.date(), period.end.date() - dt.timedelta(days=1)
    if first == last:
        return wording.day(first)
    end = f"{last.day} {last:%b %Y}"
    if first.year != last.year:
        return f"{first.day} {first:%b %Y} – {end}"
    return f"{first.day}–{end}" if first.month == last.month else f"{first.day} {first:%b} – {end}"


def describe(period: Period) -> str:
    """The whole of it: working days, 11:00–15:00, 2–29 Mar 2020."""
    days = "" if period.days == "all" else period.days_text
    hours = "" if period.hours == ALL_HOURS else period.hours_text
    return ", ".join(filter(None, [days, hours, dates(period)]))


def day_count(days: Indices | int) -> str:
    """The days that one or more figures rest on: 20 days, or 18 to 20 days."""
    counts = np.atleast_1d(days)
    counts = counts[counts > 0]
    if not len(counts):
        return "no days"
    fewest, most = counts.min(), counts.max()
    return f"{'' if fewest == most else f'{fewest:,} to '}{most:,} day{'s' * int(most != 1)}"


def change(count: float) -> str:
    """A change in people, with its sign: +1,200."""
    text = wording.people(count)
    return f"+{text}" if count > 0 and text != "0" else text


def change_share(share: float) -> str:
    """A change as a percentage, with its sign: +4.2%, or −31%."""
    if not math.isfinite(share):
        return wording.MISSING
    text = f"{share:+z,.{int(abs(share) < 0.0995)}%}"
    return text.replace("-", "−").replace("+0.0%", "0.0%")

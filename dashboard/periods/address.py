"""Periods in an address. The keys are the options of `citytide summary`, and mean the same."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from model.city.timeline import Timeline
from model.periods.period import ALL_HOURS, Period, parse_periods

KEYS = ("from", "to", "days", "hours")
VERSUS = "versus-"


def read_periods(timeline: Timeline, query: Mapping[str, Any]) -> tuple[Period, Period | None]:
    """The period of a query, and its second period if it has any `versus-` key."""

    def given(prefix: str) -> tuple[str | None, str | None, str | None, str | None]:
        start, end, days, hours = (str(query.get(prefix + key) or "") or None for key in KEYS)
        return start, end, days, hours

    return parse_periods(timeline, given(""), given(VERSUS), like=whole_days(timeline))


def period_query(period: Period, versus: Period | None = None) -> dict[str, str]:
    """The keys that `read_periods` reads these periods from."""
    query = _values(period)
    if versus:
        own = _values(versus)
        changed = {key: value for key, value in own.items() if value != query[key]}
        query |= {VERSUS + key: value for key, value in (changed or own).items()}
    return query


def whole_days(timeline: Timeline) -> Period:
    """All of the data, from its first midnight to its last."""
    return between_days(timeline, timeline.days[0], timeline.days[-1])


def between_days(timeline: Timeline, first: dt.date, last: dt.date) -> Period:
    """All the hours of the days from `first` to `last`, both included."""
    return Period(timeline.midnight(first), timeline.midnight(last + dt.timedelta(days=1)))


def _values(period: Period) -> dict[str, str]:
    clocks = (f"{m // 60}:{m % 60:02}".removesuffix(":00") for m in period.hours)
    hours = "all" if period.hours == ALL_HOURS else "-".join(clocks)
    return dict(
        zip(KEYS, [_time(period.start), _time(period.end), period.days, hours], strict=True)
    )


def _time(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%dT%H:%M}".removesuffix("T00:00")

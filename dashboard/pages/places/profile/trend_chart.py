"""The chart of all the data by day or by week. It follows the period's days and hours."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard import wording
from dashboard.maps.marks import marks_touching
from dashboard.pages.places.profile import plots, words
from dashboard.pages.places.profile.options import Options
from dashboard.pages.places.profile.plots import Chart, Line, LinePlot, Span
from dashboard.pages.places.profile.typical_charts import PLACE_DASHES
from dashboard.periods.address import whole_days
from dashboard.ui.colours import ACCENT, PLACE_COLOURS, SUSPECT
from dashboard.ui.figures import NEUTRAL
from dashboard.wording import periods
from model.periods.period import ALL_HOURS
from model.places.profile.profile import Profile
from model.places.profile.trend import Trend
from model.stats import nanmean, ratio
from model.terms import Floats

_MIN_RANGE = 0.2
"""The y axis spans at least this share of the mean, so that noise does not look like a change."""
_MAX_TICKS = 6
_VERSUS_COLOUR = "#b8a000"


def trend_chart(profile: Profile, options: Options) -> Chart | None:
    """The places beside the city; None with fewer than two days to draw."""
    trend, share = profile.weekly if options.weekly else profile.daily, options.share
    if np.isfinite(trend.people[:, :-1]).any(axis=1).sum() < 2:
        return None
    names, step = profile.names, "week" if options.weekly else "day"
    values = 100 * trend.shares if share else trend.people.copy()
    if not share:
        values[:, -1] = trend.shares[:, -1] * nanmean(trend.people[:, 0])
    lines = [
        Line(name, values[:, at], PLACE_COLOURS[at], PLACE_DASHES[at], adjusted=~trend.whole[:, at])
        for at, name in enumerate(names)
        if np.isfinite(values[:, at]).any()
    ]
    with_city = profile.has_city_trend and (share or len(names) == 1)
    if with_city:
        name = "Whole city" if share else "Whole city, rescaled"
        lines.append(Line(name, values[:, -1], NEUTRAL, width=1.4, adjusted=~trend.whole[:, -1]))
    plot = _plot(profile, trend, lines, options)
    whole = whole_days(profile.series.city.timeline)
    period = replace(profile.period, start=whole.start, end=whole.end)
    days = periods.day_count(np.isfinite(profile.daily.people[:, :-1]).sum(axis=0))
    return Chart(
        key=f"by-{step}",
        title=_title(profile, trend, values[:, :-1], options.weekly),
        plot=plot,
        table=_table(profile, trend, values, plot, step, with_city),
        places=words.listed(names),
        basis=f"mean by {step}, {periods.describe(period)} · {days} with data",
        note=_note(profile, plot, step, with_city),
        warnings=words.chart_warnings(profile, period, range(len(names))),
    )


def _plot(profile: Profile, trend: Trend, lines: list[Line], options: Options) -> LinePlot:
    """The x axis counts days. A day or a week is drawn at its middle."""
    days, length = profile.series.city.timeline.days, 7 if options.weekly else 1
    starts = np.array([day.toordinal() for day in trend.starts])
    first, stop = (
        min(days[0].toordinal(), starts[0]),
        max(days[-1].toordinal() + 1, starts[-1] + length),
    )
    drawn = np.array([line.values for line in lines])
    low, high = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    margin = max(_MIN_RANGE * (low + high) / 2 - (high - low), 0) / 2
    events = defaultdict(list)
    for each in profile.events:
        day = each.event.start.date().toordinal()
        for row in np.flatnonzero((starts <= day) & (day < starts + length)):
            events[int(row)].append(each.event.name or "Unnamed event")
    return LinePlot(
        x=starts + length / 2,
        labels=[("Week of " * options.weekly) + wording.day(day) for day in trend.starts],
        x_range=(first, stop),
        ticks=_ticks(first, stop),
        levels=plots.levels_for(low - margin if low > high / 3 else 0, high + margin),
        lines=lines,
        share=options.share,
        spans=_spans(profile, first, stop),
        events=dict(events),
    )


def _ticks(first: int, stop: int) -> dict[float, str]:
    days = [dt.date.fromordinal(day) for day in range(first, stop)]
    months, mondays = [d for d in days if d.day == 1], [d for d in days if d.weekday() == 0]
    marked = months if len(months) > 3 else mondays if len(mondays) > 2 else days
    return {
        day.toordinal() + 0.5: f"{day:%b %Y}" if marked is months else words.short_day(day)
        for day in marked[:: -(-len(marked) // _MAX_TICKS)]
    }


def _spans(profile: Profile, first: int, stop: int) -> list[Span]:
    city, period, versus = profile.series.city, profile.period, profile.versus

    def span(name: str, start: pd.Timestamp, end: pd.Timestamp, colour: str) -> Span:
        """It covers whole days, since each day is one point."""
        last = (end - pd.Timedelta(seconds=1)).toordinal()
        return Span(name, max(start.toordinal(), first), min(last + 1, stop), colour)

    timeline, spans = city.timeline, []
    if period.start > timeline.times[0] or period.end < timeline.end:
        spans.append(span(periods.dates(period), period.start, period.end, ACCENT))
    if versus and (versus.start, versus.end) != (period.start, period.end):
        spans.append(span(periods.dates(versus), versus.start, versus.end, _VERSUS_COLOUR))
    for mark in marks_touching(city, slice(0, len(timeline)), profile.districts.cell):
        name, colour = (
            ("Suspect data", SUSPECT) if mark.kind == "suspect" else ("Left out", NEUTRAL)
        )
        start, end = timeline.times[mark.slots.start], timeline.ends[mark.slots.stop - 1]
        spans.append(span(name, start, end, colour))
    return [each for each in dict.fromkeys(spans) if each.start < each.end]


def _title(profile: Profile, trend: Trend, values: Floats, weekly: bool) -> str:
    """The change from the first ordinary week to the last or, without two, the highest point."""
    weeks, names = profile.weekly, profile.names
    drawn = np.flatnonzero((trend.people[:, :-1] > 0).any(axis=0))
    whole = np.flatnonzero((weeks.whole & (weeks.people > 0))[:, drawn].all(axis=1))
    if len(ordinary := np.setdiff1d(whole, _unusual_weeks(profile))) > 1:
        whole = ordinary
    if len(whole) < 2 or not len(drawn):
        if np.nanmax(values) - np.nanmin(values) < 0.05:
            return f"Every {'week' if weekly else 'day'} has the same mean"
        row, at = np.unravel_index(np.nanargmax(values), values.shape)
        when = f"{'in the week of' if weekly else 'on'} {wording.day(trend.starts[row])}"
        return f"{names[at]} was {'fullest' if len(names) == 1 else 'highest'} {when}"
    first, last = whole[[0, -1]]
    changes = ratio(weeks.people[last], weeks.people[first]) - 1
    year = weeks.starts[first].year != weeks.starts[last].year
    since, until = (
        words.short_day(weeks.starts[row]) + f" {weeks.starts[row].year}" * year
        for row in (first, last)
    )
    at = drawn[np.abs(changes[drawn]).argmax()]
    title = (
        f"From the week of {since} to that of {until}: {names[at]} "
        f"{periods.change_share(changes[at])}{' (the largest change)' * (len(drawn) > 1)}"
    )
    if profile.has_city_trend and weeks.whole[[first, last], -1].all():
        title += f", the city {periods.change_share(changes[-1])}"
    return title


def _unusual_weeks(profile: Profile) -> list[int]:
    """The weeks with a holiday or a known event, which would not show the trend."""
    timeline = profile.series.city.timeline
    days = [*timeline.holidays, *(each.event.start.date() for each in profile.events)]
    mondays = {day - dt.timedelta(days=day.weekday()) for day in days}
    return [row for row, monday in enumerate(profile.weekly.starts) if monday in mondays]


def _note(profile: Profile, plot: LinePlot, step: str, with_city: bool) -> str:
    period = profile.period
    chosen = [period.days_text] * (period.days != "all")
    chosen += [period.hours_text] * (period.hours != ALL_HOURS)
    mean = f"Each {step}’s mean{' for ' * bool(chosen)}{', '.join(chosen)}"
    sentences = [f"{mean}, on all the dates that have data."]
    if any(line.rings.any() for line in plot.lines):
        sentences.append(f"A ring is a {step} with gaps, adjusted for what it lacks.")
    if any(np.isnan(line.values).any() for line in plot.lines):
        sentences.append(f"A {step} with too little data is blank.")
    if with_city:
        sentences.append("The city’s line follows the cells that report throughout.")
    elif profile.has_city_trend:
        sentences.append("The city’s line is shown with shares of the mean.")
    return " ".join(sentences)


def _table(
    profile: Profile, trend: Trend, values: Floats, plot: LinePlot, step: str, with_city: bool
) -> pd.DataFrame:
    names, rows = profile.names, range(len(trend.starts))

    def states(at: slice) -> np.ndarray:
        cases = [trend.whole[:, at].T.ravel(), np.isfinite(values[:, at]).T.ravel()]
        return np.select(cases, ["complete", "adjusted for gaps"], "no figure")

    table = pd.DataFrame(
        {
            "place": np.repeat(names, len(rows)),
            "week_from" if step == "week" else "day": [str(d) for d in trend.starts] * len(names),
            plots.column(plot.share): values[:, :-1].T.ravel().round(1),
            "state": states(slice(-1)),
        }
    )
    if with_city:
        heading = "city_percent_of_mean" if plot.share else "city_scaled_to_same_mean"
        table[heading] = np.tile(values[:, -1].round(1), len(names))
        table["city_state"] = np.tile(states(slice(-1, None)), len(names))
    if plot.events:
        table["events"] = ["; ".join(plot.events.get(row, [])) for row in rows] * len(names)
    return table

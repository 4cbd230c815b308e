"""The charts of the typical week and of the typical days. They follow only the period's dates."""

import calendar
from collections.abc import Collection

import numpy as np
import pandas as pd

from dashboard.pages.places.profile import plots, words
from dashboard.pages.places.profile.plots import Chart, HeatPlot, Line, LinePlot
from dashboard.ui.colours import ACCENT, CONTRAST, PLACE_COLOURS
from dashboard.wording import periods
from model.periods.period import clock_text
from model.places.profile.days import Kind
from model.places.profile.profile import Profile
from model.places.profile.week import all_of_dates
from model.stats import ratio
from model.terms import Floats

PLACE_DASHES: tuple[tuple[float, ...], ...] = ((), (), (7, 3), (2, 3))
_PLURALS: dict[Kind, str] = {"working": "working days", "off": "days off"}


def week_charts(profile: Profile, share: bool) -> list[Chart]:
    """A heat map for each place that has a typical week. Shares have one colour scale."""
    weeks = _scaled(profile, profile.week.people, share)
    dates, charts = periods.dates(profile.period), []
    for at, name in enumerate(profile.names):
        if not (fullest := profile.week.fullest(at)):
            continue
        week, days = weeks[..., at], profile.week.days[:, at]
        limits = (
            float(np.nanmin(weeks if share else week)),
            float(np.nanmax(weeks if share else week)),
        )
        table = pd.DataFrame(
            {
                "place": name,
                "weekday": np.repeat(list(calendar.day_name), 24),
                "hour": [clock_text(60 * hour) for hour in range(24)] * 7,
                plots.column(share): week.ravel().round(1),
                "days": np.repeat(days, 24),
            }
        )
        subject = name if len(profile.names) > 1 else "A typical week"
        title = f"{subject} is fullest on {words.fullest_time(fullest, long=True)}"
        charts.append(
            Chart(
                key="typical-week",
                title=title + words.week_limit(profile, at),
                plot=HeatPlot(week, limits, share),
                table=table,
                places=name,
                basis=f"typical week, {dates} · {periods.day_count(int(days.sum()))}",
                note=week_note(profile, [at]),
                warnings=words.chart_warnings(profile, all_of_dates(profile.period), [at]),
            )
        )
    return charts


def week_note(profile: Profile, places: list[int]) -> str:
    """What the heat maps of some places rest on."""
    days, dates = profile.week.days[:, places], periods.dates(profile.period)
    basis = f"Each hour is the median of {periods.day_count(days.ravel())} of {dates}"
    if days.max() == 1:
        basis = f"Each hour rests on only one day of {dates}"
    left_out = profile.week.event_days[places]
    events = f" and {periods.day_count(left_out)} with a known event" * bool(left_out.any())
    if left_out.any() and len(places) > 1:
        events = " and days with a known event"
    grey = " Grey: no figure." * bool(np.isnan(profile.week.people[..., places]).any())
    return f"{basis}, without holidays{events}.{grey}"


def day_note(profile: Profile, kinds: Collection[Kind]) -> str:
    """What the typical days of some kinds rest on."""
    events = ", without known events" * bool(profile.series.population.choices.events)
    if profile.days.uses_events:
        events = ". Days with a known event count only at times that no other day has"
    days = " and ".join(_count(profile, kind) for kind in kinds)
    blank = any(np.isnan(profile.days.people[kind]).any() for kind in kinds)
    gaps = " A time without a figure is blank." * blank
    return f"The median of {days} of {periods.dates(profile.period)}{events}.{gaps}"


def day_charts(profile: Profile, share: bool) -> list[Chart]:
    """One place has both kinds of day in one chart. Several places have a chart for each kind."""
    values = {kind: _scaled(profile, p, share) for kind, p in profile.days.people.items()}
    values = {kind: each for kind, each in values.items() if np.isfinite(each).any()}
    if not values or len(profile.days.minutes) < 2:
        return []
    levels = plots.levels_for(0, max(float(np.nanmax(each)) for each in values.values()))
    if len(profile.names) > 1:
        return [_places_on(profile, kind, each, levels, share) for kind, each in values.items()]
    colours = {"working": ACCENT, "off": CONTRAST}
    lines = [
        Line(words.DAY_NAMES[kind].capitalize(), each[:, 0], colours[kind])
        for kind, each in values.items()
    ]
    kinds = [_PLURALS[kind] for kind in values]
    times = [clock_text(profile.days.minutes[np.nanargmax(each)]) for each in values.values()]
    title = f"{words.listed(kinds).capitalize()} are fullest at {times[0]}"
    if len(set(times)) > 1:
        title = f"Working days are fullest at {times[0]}, and days off at {times[1]}"
    return [_day_chart(profile, "typical-day", title, values, _plot(profile, lines, levels, share))]


def _places_on(profile: Profile, kind: Kind, values: Floats, levels: Floats, share: bool) -> Chart:
    row, place = np.unravel_index(np.nanargmax(values), values.shape)
    lines = [
        Line(name, values[:, at], PLACE_COLOURS[at], PLACE_DASHES[at])
        for at, name in enumerate(profile.names)
        if np.isfinite(values[:, at]).any()
    ]
    verb = "is highest against its own mean" if share else "is the fullest"
    time, day = clock_text(profile.days.minutes[row]), words.DAY_NAMES[kind]
    title = f"On a {day}, {profile.names[place]} {verb}, at {time}"
    key = f"typical-{day.replace(' ', '-')}"
    return _day_chart(profile, key, title, {kind: values}, _plot(profile, lines, levels, share))


def _plot(profile: Profile, lines: list[Line], levels: Floats, share: bool) -> LinePlot:
    minutes = profile.days.minutes
    ticks = {float(hour): clock_text(60 * hour) for hour in range(0, 25, 6)}
    labels = [clock_text(minute) for minute in minutes]
    return LinePlot(minutes / 60, labels, (0, 24), ticks, levels, lines, share)


def _day_chart(
    profile: Profile, key: str, title: str, values: dict[Kind, Floats], plot: LinePlot
) -> Chart:
    names, dates = profile.names, periods.dates(profile.period)
    table = pd.DataFrame(
        {"place": np.repeat(names, len(plot.labels)), "time": plot.labels * len(names)}
    )
    for kind, each in values.items():
        heading = f"{words.DAY_NAMES[kind].replace(' ', '_')}_{plots.column(plot.share)}"
        table[heading] = each.T.ravel().round(1)
    for kind in values:
        table[_PLURALS[kind].replace(" ", "_")] = profile.days.days[kind].T.ravel()
    days = " and ".join(_count(profile, kind) for kind in values)
    return Chart(
        key=key,
        title=title,
        plot=plot,
        table=table,
        places=words.listed(names),
        basis=f"typical day, {dates} · {days}",
        note=day_note(profile, values),
        warnings=words.chart_warnings(profile, all_of_dates(profile.period), range(len(names))),
    )


def _count(profile: Profile, kind: Kind) -> str:
    days = profile.days.days[kind]
    number = periods.day_count(days.ravel()).rpartition(" ")[0]
    return f"{number} {words.DAY_NAMES[kind] if days.max() == 1 else _PLURALS[kind]}"


def _scaled(profile: Profile, people: Floats, share: bool) -> Floats:
    return 100 * ratio(people, profile.own_mean) if share else people

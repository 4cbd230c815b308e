"""The report on the open places: a single HTML file that prints on one page."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard import wording
from dashboard.exports.report import render_report
from dashboard.exports.tables import download_name
from dashboard.pages.places.context import QUERY, PlacesContext, read_context
from dashboard.pages.places.impact.answer import report_sentence
from dashboard.pages.places.profile import words
from dashboard.pages.places.profile.loading import read_profile
from dashboard.pages.places.profile.options import Options, read_options
from dashboard.pages.places.profile.related import find_alike
from dashboard.pages.places.profile.report_charts import printed
from dashboard.pages.places.profile.report_map import small_map
from dashboard.pages.places.profile.trend_chart import trend_chart
from dashboard.pages.places.profile.typical_charts import (
    day_charts,
    day_note,
    week_charts,
    week_note,
)
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from dashboard.ui.colours import PLACE_COLOURS
from dashboard.wording import periods
from model.periods.period import clock_text
from model.places.profile.profile import Profile

_MAX_NAMED = 3
_MAX_NAME_LENGTH = 100
"""Of all the open places' names together."""
_MAX_LISTED_LENGTH = 40
_MAX_LETTERS_AT_FULL_SIZE, _MAX_LETTERS_3_ROWS, _MAX_LETTERS_2_ROWS = 1200, 1700, 2900
"""No caveat is cut. With more letters, the notes are set smaller, and then charts make room."""
_MEANING = (
    "A figure is the people present at one time, not a count of visits. It is estimated from "
    "phones, and each cell’s people are shared out by area."
)


def button() -> Component:
    """The button that downloads the report."""
    download = dmc.Button(
        "Report",
        id="profile-report",
        variant="default",
        leftSection=widgets.icon("print"),
        attributes={"root": {"title": "Download a one-page report to print"}},
    )
    return html.Div([download, dcc.Download("profile-download")])


def register(app: Dash, site: Site) -> None:
    """Add the download."""

    @app.callback(
        Output("profile-download", "data"),
        Input("profile-report", "n_clicks"),
        VIEW,
        QUERY,
        running=[(Output("profile-report", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def download(clicks: int, view: dict[str, Any], query: dict[str, Any]) -> dict[str, str]:
        context = read_context(site, view, query)
        if not (clicks and context.opened):
            raise PreventUpdate
        name = download_name(context.city, *(place.name[:20] for place in context.opened), "report")
        with site.jobs.download_turn():
            return {"content": report_html(context), "filename": f"{name}.html"}


def report_html(context: PlacesContext) -> str:
    """The whole file. Its charts are drawn as the page's switches are set."""
    profile = read_profile(context)
    options, single = read_options(profile, context.query), len(profile.names) == 1
    names = [
        words.shortened(name, _MAX_NAME_LENGTH // len(profile.names)) for name in profile.names
    ]
    caveats = [
        _MEANING,
        *[words.CONSTANT] * profile.constant,
        *words.fit_warnings(profile, range(len(names)), names),
        *words.warnings(profile),
    ]
    impact, notes, badges = _impact(context), _notes(context, profile), words.badges(profile)
    basis = words.basis(profile) if single else words.table_basis(profile)
    # Larger type takes more room for each letter, and the names also fill the legends.
    letters = sum(map(len, caveats)) + sum(len(text) for _, text in notes) + 250 * bool(badges)
    letters += 2 * len(impact + basis) + 6 * sum(map(len, names))
    rows = [] if profile.constant else _chart_rows(profile, options)
    if len(rows) > 1 and letters > (_MAX_LETTERS_2_ROWS if single else _MAX_LETTERS_3_ROWS):
        rows = rows[:1] if letters > _MAX_LETTERS_2_ROWS else [rows[0], rows[-1]]
        caveats.append("Some charts of the Places page are left out, to make room for this text.")
    headings, figures = words.key_figures(profile)
    at = clock_text(profile.days.minutes[options.row])
    return render_report(
        "place-report.html",
        context.city,
        title=words.listed(names),
        where=f"{context.city.name} · {periods.describe(profile.period)}",
        badges=badges,
        single=single,
        headline=words.headline(profile),
        basis=basis,
        change=words.change(profile),
        facts=words.facts(profile),
        reading=f"At {at}: {words.reading(profile, options.row)}"
        if single and rows and profile.days.people
        else "",
        headings=headings,
        places=list(zip(names, PLACE_COLOURS, figures, strict=False)),
        impact=impact,
        map=small_map(context.city, context.opened),
        rows=rows,
        notes=notes,
        caveats=caveats,
        crowded=letters > _MAX_LETTERS_AT_FULL_SIZE,
    )


def _impact(context: PlacesContext) -> str:
    """The verdict of before and after on the first place, if the viewer has chosen a date."""
    sentence, name = report_sentence(context), context.opened[0].name
    if sentence and len(context.opened) > 1:
        return f"{words.shortened(name, _MAX_LISTED_LENGTH)}: {sentence}"
    return sentence


def _chart_rows(profile: Profile, options: Options) -> list[tuple[list[dict[str, Any]], str]]:
    """The charts that stand side by side, with the note under them."""
    weeks, days = week_charts(profile, options.share), day_charts(profile, options.share)
    of_weeks = week_note(profile, list(range(len(profile.names)))) if weeks else ""
    of_days = day_note(profile, profile.days.people) if days else ""
    titled = [replace(chart, title=chart.places) for chart in weeks]
    rows = [(days, of_days), (titled, f"The typical week. {of_weeks}")]
    if len(profile.names) == 1:
        both = f"Left: {of_weeks} Right: {of_days}" if weeks and days else of_weeks + of_days
        rows = [(weeks + days, both)]
    if trend := trend_chart(profile, options):
        rows.append(([trend], trend.note))
    return [([printed(chart) for chart in charts], note) for charts, note in rows if charts]


def _notes(context: PlacesContext, profile: Profile) -> list[tuple[str, str]]:
    events = [
        f"{words.shortened(each.event.name, _MAX_LISTED_LENGTH) or 'Unnamed event'} "
        f"({words.short_day(each.event.start)})"
        for each in profile.events
    ]
    if len(events) > _MAX_NAMED:
        events[_MAX_NAMED:] = [f"{len(events) - _MAX_NAMED:,} more"]
    alike = [
        f"{words.shortened(each.place.name, _MAX_LISTED_LENGTH)} "
        f"({wording.percent(each.difference, 1)} apart)"
        for each in (find_alike(context, profile)[0] if len(profile.names) == 1 else [])
    ]
    notes = {
        "Known events": events and f"{words.listed(events)}.",
        "Most alike in a typical week": alike and f"{words.listed(alike[:_MAX_NAMED])}.",
        "The method": context.population.method.explanation,
    }
    return [(name, str(text)) for name, text in notes.items() if text]

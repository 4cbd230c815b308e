"""The calibration page, section by section."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, Output, ctx, dcc, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.calibration import controls, fit, land_use, tables
from dashboard.pages.calibration.context import PAGE_FILTERS, PageContext, load_context
from dashboard.pages.calibration.dynamic import dynamic_section
from dashboard.pages.calibration.evidence import evidence_section
from dashboard.pages.calibration.parts import section
from dashboard.pages.calibration.verdict import calibrated_card, verdict_card
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from model.calibration.evaluation.verdict import judge_given
from model.calibration.fitting import fit_method
from model.calibration.land_use import detect_land_use
from model.calibration.settings import Settings
from model.city.city import City
from model.errors import InputError
from model.workspace.calibration import chosen_settings
from model.workspace.choices import read_choices

TITLE = "Calibration"

DETAIL_SECTIONS: tuple[Callable[[Site, PageContext], Component], ...] = (
    fit.fit_section,
    lambda _, context: evidence_section(context),
    lambda site, context: land_use.land_use_section(site, context.city),
    lambda _, context: dynamic_section(context),
    tables.tables_section,
)
"""The sections under the filters. Each is sent when the one above it is in place.

So the verdict does not wait for any chart, and the browser does not freeze to draw them all.
"""


def prepare(site: Site, view: View) -> None:
    """Read the city and calibrate it. If that cannot be done, `layout` says why."""
    detect_land_use(site.reopen(view.city_id))
    with suppress(InputError):
        load_context(site, view)


def layout(site: Site, view: View) -> Component:
    """The verdict first, then the filters, then the evidence."""
    city = site.city(view.city_id)
    try:
        context = load_context(site, view)
    except InputError as error:
        sections = [_uncalibrated(city, view, error), land_use.land_use_section(site, city)]
    else:
        sections = [
            calibrated_card(context),
            controls.filters_card(site, context),
            _section_placeholder(0),
        ]
    credit = html.P(wording.credit(city), className="muted small")
    return html.Div([*sections, credit], className="document calibration")


def _id(part: str, number: object) -> dict[str, Any]:
    return {"part": f"calibration-{part}", "number": number}


def _section_placeholder(number: int) -> Component:
    waiting = html.Div(
        [dmc.Loader(size="sm"), "Drawing the evidence…"], className="row muted calibration-waiting"
    )
    # A timer requests the section, because Dash treats a callback that is triggered by its own
    # output as a circular dependency.
    timer = dcc.Interval(id=_id("asking", number), interval=50, max_intervals=1)
    return html.Div([waiting, timer], id=_id("detail", number), className="calibration-detail")


def _uncalibrated(city: City, view: View, error: InputError) -> Component:
    filtered = view.query.get("threshold") or chosen_settings(city) != Settings()
    if city.config.model and not filtered:
        try:
            choices = read_choices(city)
            method = fit_method(city, choices, view.method)
            return verdict_card(city, view.method, method, judge_given(choices.given))
        except InputError as fit_error:
            error = fit_error
    return section(
        "obstacle",
        "There is no calibration to show",
        "A calibration needs counts and a census on the same cells.",
        widgets.notice(str(error), "problem"),
        controls.reset_button() if filtered else widgets.link("See the city's data", "/data", view),
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's callbacks and downloads."""
    for part in (controls, fit, land_use, tables):
        part.register(app, site)

    @app.callback(
        Output(_id("detail", MATCH), "children"),
        Input(_id("asking", MATCH), "n_intervals"),
        PAGE_FILTERS,
        VIEW,
        prevent_initial_call=True,
    )
    def add_section(_ticks: int, filters: dict[str, str], view: dict[str, str]) -> list[Component]:
        number = ctx.triggered_id["number"]
        rest = [_section_placeholder(number + 1)] if DETAIL_SECTIONS[number + 1 :] else []
        return [
            DETAIL_SECTIONS[number](site, load_context(site, View.parse(view | filters))),
            *rest,
        ]

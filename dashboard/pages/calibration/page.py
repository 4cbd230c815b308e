"""The calibration page, section by section."""

from collections.abc import Callable
from contextlib import suppress

from dash import Dash, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.calibration import controls, fit, land_use, tables
from dashboard.pages.calibration.context import PageContext, load_context
from dashboard.pages.calibration.dynamic import dynamic_section
from dashboard.pages.calibration.evidence import evidence_section
from dashboard.pages.calibration.parts import section
from dashboard.pages.calibration.verdict import calibrated_card, verdict_card
from dashboard.server.site import Site
from dashboard.shell.view import View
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
"""The sections under the filters."""


def prepare(site: Site, view: View) -> None:
    """Read the city and calibrate it. If that cannot be done, `layout` says why."""
    detect_land_use(site.reopen(view.city_id))
    with suppress(InputError):
        dynamic_section(load_context(site, view))  # It fills the caches of the hourly λ.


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
            *(detail(site, context) for detail in DETAIL_SECTIONS),
        ]
    credit = html.P(wording.credit(city), className="muted small")
    return html.Div([*sections, credit], className="document calibration")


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

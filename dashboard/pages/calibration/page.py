"""The calibration page, section by section."""

from contextlib import suppress

from dash import Dash, html
from dash.development.base_component import Component

from dashboard import widgets, wording
from dashboard.pages.calibration import controls, fit, land_use, tables
from dashboard.pages.calibration.dynamic import dynamic_section
from dashboard.pages.calibration.evidence import evidence_section
from dashboard.pages.calibration.parts import section
from dashboard.pages.calibration.shown import show
from dashboard.pages.calibration.verdict import calibrated_card, verdict_card
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.calibration.evaluation.verdict import UNCHECKED
from model.calibration.fitting import fit_method
from model.calibration.land_use import detect_land_use
from model.calibration.settings import Settings, chosen_settings
from model.city.city import City
from model.errors import InputError


def prepare(site: Site, view: View) -> None:
    """Read the city and calibrate it. If that cannot be done, `layout` says why."""
    detect_land_use(site.reopen(view.city_id))
    with suppress(InputError):
        show(site, view)


def layout(site: Site, view: View) -> Component:
    """The verdict first, then the filters, then the evidence."""
    city = site.city(view.city_id)
    try:
        shown = show(site, view)
    except InputError as error:
        sections = [_uncalibrated(city, view, error), land_use.land_use_section(site, city)]
    else:
        sections = [
            calibrated_card(shown),
            controls.filters_card(site, shown),
            fit.fit_section(site, shown),
            evidence_section(shown),
            land_use.land_use_section(site, city),
            dynamic_section(shown),
            tables.tables_section(site, shown),
        ]
    credit = html.P(wording.credit(city), className="muted small")
    return html.Div([*sections, credit], className="document calibration")


def _uncalibrated(city: City, view: View, error: InputError) -> Component:
    filtered = view.query.get("threshold") or chosen_settings(city) != Settings()
    if city.config.model and not filtered:
        try:
            return verdict_card(city, view.method, fit_method(city, view.method), UNCHECKED)
        except InputError as refusal:
            error = refusal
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

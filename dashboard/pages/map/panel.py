"""The side panel and its four tabs."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.badges import method_badges
from dashboard.pages.map import districts, moments, selection
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.ui import widgets
from model.estimates.population import Population


def side_panel(site: Site, view: View, population: Population) -> Component:
    """What is happening now, the selected cells, the saved places and the key moments."""
    tabs = {
        "Now": _now(view, population),
        "Selection": selection.panel(),
        "Places": districts.panel(site, view),
        "Moments": moments.panel(site, population.city),
    }
    return html.Aside(
        dmc.Tabs(
            [
                dmc.TabsList(
                    [dmc.TabsTab(name, value=name, id=f"map-tab-{name.lower()}") for name in tabs],
                    grow=True,
                ),
                *(dmc.TabsPanel(content, value=name) for name, content in tabs.items()),
            ],
            id="map-tabs",
            value="Places" if view.query.get("districts") else "Now",
        ),
        className="floating side-panel",
    )


def _now(view: View, population: Population) -> Component:
    method = population.method
    # The badges on the map name every warning. Only the most serious is also spelt out here.
    serious = sum(badge.tone == "problem" for badge in method_badges(population))
    notes = [*population.warnings[serious:], method.explanation, method.range_basis]
    return html.Div(
        [
            html.Div(id="map-total"),
            *(widgets.notice(warning, "warning") for warning in population.warnings[:serious]),
            html.Div(id="map-mark-reasons", className="stack"),
            html.Div(id="map-movers", className="stack"),
            html.Div(id="map-period-notes", className="stack"),
            html.Details(
                [
                    html.Summary("How these figures are made"),
                    *map(html.P, [*notes, wording.METHODS_DIFFER]),
                    widgets.link("See whether to trust them", "/calibration", view),
                ],
                className="muted small",
            ),
        ],
        className="stack",
    )

"""The map page.

Dash lays it out. The scripts in `assets/map` play it, with no callback for each frame.
"""

from dash import ClientsideFunction, Dash, Input, State, dcc, html
from dash.development.base_component import Component

from dashboard.maps.component import cell_map
from dashboard.pages.map import controls, districts, downloads, film, moments, routes, selection
from dashboard.pages.map.estimates import population_for, reload_population
from dashboard.pages.map.panel import side_panel
from dashboard.server.site import Site
from dashboard.shell.view import View

TITLE = "Map"

_WATCHED = {
    "map-layer": "value",
    "map-mode": "value",
    "map-day": "value",
    "map-kind": "value",
    "map-dates": "data",
    "map-period": "data",
    "map-compare-as": "value",
    "map-other-kind": "value",
    "map-other-day": "value",
    "map-other-shift": "value",
    "map-speed": "value",
    "map-search": "value",
    "map-moments": "data",
    "map-tabs": "value",
}
"""The Dash properties whose changes are passed to the page's script."""


def prepare(site: Site, view: View) -> None:
    """Read the city and fit the method."""
    reload_population(site, view)


def layout(site: Site, view: View) -> Component:
    """Two maps under floating controls. The second map is visible only in a comparison."""
    population = population_for(site, view)
    city = population.city
    data = {"data-city": view.city_id, "data-method": view.method, "data-mode": "moment"}
    return html.Div(
        [
            html.Div(
                [
                    cell_map("main-map", site, city, boxZoom=False, keyboard=False),
                    cell_map("other-map", site, city, boxZoom=False, keyboard=False),
                ],
                className="panes",
            ),
            controls.finder(population),
            controls.toolbar(),
            controls.comparison(population),
            controls.warnings(population, view),
            side_panel(site, view, population),
            controls.time_bar(population),
            controls.stage(population),
            film.dialog(city),
            dcc.Store("map-shown"),
        ],
        id="map-page",
        className="map-page",
        **data,  # type: ignore[arg-type]
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's routes and callbacks."""
    routes.register(app.server, site)
    downloads.register(app.server, site)
    for part in (selection, districts, moments, film):
        part.register(app, site)
    for component, name in _WATCHED.items():
        app.clientside_callback(
            ClientsideFunction("map", "changed"),
            Input(component, name),
            State(component, "id"),
            prevent_initial_call=True,
        )

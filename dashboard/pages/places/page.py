"""The Places page. The store `places-query` holds what it shows, and the address follows it.

Dash builds the tabs of an open place. The scripts in `assets/places` build the table and the map.
"""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.drawing.toolbar import tool_button, toolbar
from dashboard.maps.component import cell_map
from dashboard.pages.map.estimates import population_for, reload_population
from dashboard.pages.places import detail, downloads, routes, saving
from dashboard.pages.places.context import QUERY, QUERY_ID, read_context
from dashboard.periods.address import KEYS, VERSUS, period_query, read_periods, whole_days
from dashboard.periods.pairs import common_pairs
from dashboard.periods.picker import period_picker
from dashboard.server.jobs import PROFILES
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from dashboard.ui.fields import ScriptComponent
from model.errors import InputError
from model.files.place_files import MAX_NAME_LENGTH

TITLE = "Places"

_FORMATS = {"csv": "CSV", "geojson": "GeoJSON", "gpkg": "GeoPackage"}


def prepare(site: Site, view: View) -> None:
    """Read the city and fit the method."""
    reload_population(site, view)


def layout(site: Site, view: View) -> Component:
    """A bar over the table, or the open places, and their map."""
    population = population_for(site, view)
    query = {key: value for key, value in view.query.items() if key not in ("city", "method")}
    fault = ""
    try:
        period, versus = read_periods(population.city.timeline, query)
    except InputError as error:
        fault = f"The period in this link cannot be read, so all the data is shown. {error}"
        query = {key: value for key, value in query.items() if key.removeprefix(VERSUS) not in KEYS}
        period, versus = whole_days(population.city.timeline), None
    if not query.get("place"):
        # The table is worked out while the browser builds the page. Its route finds it cached.
        context = read_context(site, view.query, query)
        if context.places:
            site.jobs.start(("ranking", repr(view)), lambda: context.summary, PROFILES)
    pairs = [[p.title, period_query(p.period, p.versus)] for p in common_pairs(population)]
    data: dict[str, Any] = {
        "data-city": view.city_id,
        "data-method": view.method,
        "data-read-only": str(site.read_only).lower(),
        "data-pairs": json.dumps(pairs),
        "data-fault": fault,
        "data-max-name": MAX_NAME_LENGTH,
    }
    bar = [
        _search("places-search", "Find a place", "search"),
        period_picker("places-period", population, period, versus),
        html.Div([not site.read_only and saving.upload_button("places-upload")], className="row"),
    ]
    cells = tool_button("cells", "Cells", "Make a place of cells", **_action("pickCells"))
    return html.Div(
        [
            html.Div(
                [
                    html.Div(bar, className="places-bar"),
                    html.Div(id="places-note", role="status"),
                    _list(),
                    _open(),
                ],
                className="places-main",
            ),
            html.Div(
                [
                    toolbar("places", cells),
                    cell_map(
                        "places-map", site, population.city, boxZoom=False, doubleClickZoom=False
                    ),
                ],
                className="places-side",
            ),
            dcc.Store(QUERY_ID, data=query),
            dcc.Store("places-shown"),
        ],
        id="places-page",
        className="places-page",
        **data,
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's callbacks and routes."""
    for part in (routes, saving, downloads):
        part.register(app.server, site)
    for _, panel in detail.TABS.values():
        panel.register(app, site)
    app.clientside_callback(
        ClientsideFunction("places", "follow"),
        Output("places-shown", "data"),
        Input(QUERY_ID, "data"),
        State("places-shown", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("places", "choosePeriods"),
        Input("places-period", "data"),
        prevent_initial_call=True,
    )

    @app.callback(Output("places-detail", "children"), Input("places-shown", "data"), QUERY, VIEW)
    def show(_shown: str, query: dict[str, Any], view: dict[str, Any]) -> list[Component]:
        return detail.layout(site, read_context(site, view, query)) if query.get("place") else []


def _action(name: str, value: str = "") -> dict[str, Any]:
    return {"data-places-action": name, "data-value": value}


def _search(field_id: str, text: str, icon: str, *, adds: bool = False) -> Component:
    return ScriptComponent("PlaceSearch", id=field_id, text=text, icon=icon, adds=adds)


def _list() -> Component:
    items = [
        dmc.MenuLabel("This table"),
        *(
            dmc.MenuItem(text, **_action("download", f"download.{k}"))
            for k, text in _FORMATS.items()
        ),
        dmc.MenuLabel("For a GIS, or another Citytide"),
        dmc.MenuItem("The saved places", **_action("download", "export")),
    ]
    target = dmc.Button(
        "Download",
        id="places-download",
        leftSection=widgets.icon("download"),
        variant="subtle",
        **{"aria-label": "Download"},
    )
    menu = dmc.Menu(
        [dmc.MenuTarget(target), dmc.MenuDropdown(items)], position="bottom-end", shadow="md"
    )
    return html.Section(
        [
            html.Div([html.Div(id="places-lists"), menu], className="row spread places-heading"),
            html.Div(id="places-uploads"),
            html.Div(id="places-about"),
            html.Div(id="places-table"),
            html.Div(id="places-ticked"),
        ],
        className="places-list",
    )


def _open() -> Component:
    back = html.Button(
        [widgets.icon("left"), "All places"], className="places-link", **_action("close")
    )
    compare = _search("places-compare", "Lay another place over it", "plus", adds=True)
    return html.Section(
        [
            html.Div([back, compare], className="row spread places-heading"),
            html.Div(id="places-head"),
            html.Div(id="places-detail", className="places-detail"),
        ],
        className="places-open",
    )

"""The Places page. The store `places-query` holds what it shows, and the address follows it."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.pages.map.estimates import reload_population
from dashboard.pages.places import detail
from dashboard.pages.places.context import QUERY, QUERY_ID, read_context
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View

TITLE = "Places"


def prepare(site: Site, view: View) -> None:
    """Read the city and fit the method."""
    reload_population(site, view)


def layout(_site: Site, view: View) -> Component:
    """The table of places, or the open ones."""
    query = {key: value for key, value in view.query.items() if key not in ("city", "method")}
    return html.Div(
        [
            dcc.Store(QUERY_ID, data=query),
            dcc.Store("places-shown"),
            html.Div(id="places-detail", className="places-detail"),
        ],
        id="places-page",
        className="places-page",
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's callbacks and routes."""
    for _, panel in detail.TABS.values():
        panel.register(app, site)
    app.clientside_callback(
        ClientsideFunction("places", "follow"),
        Output("places-shown", "data"),
        Input(QUERY_ID, "data"),
        State("places-shown", "data"),
    )

    @app.callback(Output("places-detail", "children"), Input("places-shown", "data"), QUERY, VIEW)
    def show(_shown: str, query: dict[str, Any], view: dict[str, Any]) -> list[Component]:
        context = read_context(site, view, query)
        if context.opened:
            return detail.layout(site, context)
        return [
            html.Button(place.name, **{"data-open-place": place.id})  # type: ignore[arg-type]
            for place in context.places
        ]

"""The tab's content and callbacks."""

from dash import Dash, html
from dash.development.base_component import Component

from dashboard.pages.places.context import PlacesContext
from dashboard.server.site import Site


def layout(_site: Site, context: PlacesContext) -> Component:
    """The tab for the open places."""
    return html.Div(", ".join(place.name for place in context.opened))


def register(app: Dash, site: Site) -> None:
    """Add the tab's callbacks."""

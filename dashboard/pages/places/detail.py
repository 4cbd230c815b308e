"""An open place: its name, and the tabs of its profile and of before and after."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.places.context import PlacesContext
from dashboard.pages.places.impact import panel as impact
from dashboard.pages.places.profile import panel as profile
from dashboard.server.site import Site

TABS = {"profile": ("Profile", profile), "impact": ("Before and after", impact)}


def layout(site: Site, context: PlacesContext) -> list[Component]:
    """Only the tab that the address names is built."""
    chosen = next((key for key in TABS if key == context.query.get("tab")), "profile")
    tabs = [
        dmc.TabsTab(title, value=key, **{"data-places-tab": key})
        for key, (title, _) in TABS.items()
    ]
    return [
        html.H2(", ".join(place.name for place in context.opened)),
        dmc.Tabs(dmc.TabsList(tabs), value=chosen),
        html.Div(TABS[chosen][1].layout(site, context), id="places-panel"),
    ]

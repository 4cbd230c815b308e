"""The tabs of the open places: their profile, and before and after."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.places.context import PlacesContext
from dashboard.pages.places.impact import panel as impact
from dashboard.pages.places.profile import panel as profile
from dashboard.server.site import Site
from dashboard.ui import widgets
from model.errors import InputError

TABS = {"profile": ("Profile", profile), "impact": ("Before and after", impact)}


def layout(site: Site, context: PlacesContext) -> list[Component]:
    """Only the tab that the address names is built. Places off the grid have no tabs."""
    if not context.opened or not len(context.opened_districts.cell):
        return []
    chosen = next((key for key in TABS if key == context.query.get("tab")), "profile")
    marks: dict[str, dict[str, Any]] = {key: {"data-places-tab": key} for key in TABS}
    tabs = [dmc.TabsTab(title, value=key, **marks[key]) for key, (title, _) in TABS.items()]
    try:
        content = TABS[chosen][1].layout(site, context)
    except InputError as error:
        content = widgets.notice(str(error), "warning")
    return [
        dmc.Tabs(dmc.TabsList(tabs), value=chosen, activateTabWithKeyboard=False),
        html.Div(content, id="places-panel"),
    ]

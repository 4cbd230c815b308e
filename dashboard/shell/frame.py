"""The document that every page sits in: the theme and the header."""

from collections.abc import Mapping

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.server.site import Site
from dashboard.shell.view import VIEW_ID, View
from dashboard.ui import widgets
from dashboard.ui.colours import ACCENT_SHADES

_SMALL = {"defaultProps": {"size": "xs"}}
_THEME = {
    "fontFamily": "var(--typeface)",
    "headings": {"fontFamily": "var(--typeface)", "fontWeight": "650"},
    "colors": {"tide": ACCENT_SHADES},
    "primaryColor": "tide",
    "primaryShade": {"light": 7, "dark": 7},
    "defaultRadius": "md",
    "respectReducedMotion": True,
    "fontSizes": {"xs": "0.8125rem"},
    "components": {
        "Button": _SMALL,
        # The options of closed lists would be a third of the map page's elements.
        "Combobox": {"defaultProps": {"keepMounted": False}},
        "Input": _SMALL,
        "InputWrapper": _SMALL,
        "Select": _SMALL,
        "MultiSelect": _SMALL,
        "TextInput": _SMALL,
        "Textarea": _SMALL,
        "NumberInput": _SMALL,
        "SegmentedControl": _SMALL,
    },
}


def layout() -> Component:
    """The empty document. `routing` fills it from the address."""
    frame: Component = dmc.MantineProvider(
        [
            dcc.Store("address"),
            dcc.Store("page-ready"),
            dcc.Store("offer-answered"),
            dcc.Store(VIEW_ID),
            dmc.NotificationContainer(id=widgets.NOTIFICATIONS_ID, position="bottom-center"),
            html.Header(id="header", className="header"),
            html.Main(id="page", className="page"),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )
    return frame


def header(site: Site, view: View, path: str, tabs: Mapping[str, str]) -> list[Component]:
    """The city switcher, the tabs, the method switch and the choice of light or dark.

    `tabs` has each page's title, by its path.
    """
    entries = site.entries()
    groups = {
        "Your cities": [entry for entry in entries if not entry.simulated],
        "Simulated cities": [entry for entry in entries if entry.simulated],
    }
    simulated = any(entry.simulated for entry in entries if entry.id == view.city_id)
    return [
        html.Div([widgets.icon("tide"), html.Span("Citytide")], className="brand"),
        dmc.Select(
            id="city",
            value=view.city_id,
            data=[
                {"group": group, "items": [{"value": e.id, "label": e.name} for e in members]}
                for group, members in groups.items()
                if members
            ],
            allowDeselect=False,
            comboboxProps={"width": 280, "position": "bottom-start"},
            className="city-switcher",
            **{"aria-label": "City"},
        ),
        html.Nav(
            [
                widgets.link(name, to, view, className="current" if to == path else "")
                for to, name in tabs.items()
            ]
        ),
        html.Div(
            [
                simulated and html.Span(wording.SIMULATED, className="badge simulated"),
                site.read_only and html.Span("Read-only", className="badge"),
                _method_switch(view),
                dmc.ColorSchemeToggle(
                    id="colour-scheme",
                    lightIcon=widgets.icon("moon"),
                    darkIcon=widgets.icon("sun"),
                    color="gray",
                    **{"aria-label": "Switch between light and dark"},
                ),
            ],
            className="header-end",
        ),
    ]


def _method_switch(view: View) -> Component:
    names = dict.fromkeys(["refined", "paper", view.method])
    return html.Div(
        [
            html.Span("Method", className="muted"),
            dmc.SegmentedControl(
                id="method",
                value=view.method,
                data=[{"value": name, "label": name.capitalize()} for name in names],
                **{"aria-label": "Method"},
            ),
            widgets.hint(wording.METHODS_DIFFER),
        ],
        className="row method-switch",
    )

"""Renaming and removing an uploaded city."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from model.errors import InputError
from model.workspace import uploads
from model.workspace.catalog import CityEntry


def controls(entry: CityEntry) -> Component:
    """The two buttons, and their dialogs."""
    rename = [
        dmc.TextInput(
            id="data-new-name",
            label="Name",
            value=entry.name,
            debounce=True,  # Enter then sends the whole name, including the last letters typed.
            **{"data-autofocus": True},
        ),
        dmc.Button("Rename", id="data-rename-confirm"),
    ]
    remove = [
        html.P(
            f"This deletes the uploaded files of {entry.name}, and its saved events, key moments "
            "and calibration. It cannot be undone."
        ),
        dmc.Button("Remove the city", id="data-remove-confirm", color="red"),
    ]
    return html.Div(
        [
            *_button_and_dialog("rename", "edit", rename),
            *_button_and_dialog("remove", "bin", remove),
            dcc.Store("data-managed"),
        ],
        className="row",
    )


def _button_and_dialog(action: str, icon: str, content: list[Component]) -> list[Component]:
    return [
        dmc.Button(
            action.capitalize(),
            id=f"data-{action}",
            variant="default",
            leftSection=widgets.icon(icon),
        ),
        dmc.Modal(
            html.Div(content, className="stack"),
            id=f"data-{action}-dialog",
            title=f"{action.capitalize()} this city",
            centered=True,
            closeButtonProps={"aria-label": "Close"},
        ),
    ]


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""
    for action in ("rename", "remove"):
        app.clientside_callback(
            ClientsideFunction("data", "open"),
            Output(f"data-{action}-dialog", "opened"),
            Input(f"data-{action}", "n_clicks"),
            prevent_initial_call=True,
        )
    app.clientside_callback(ClientsideFunction("data", "go"), Input("data-managed", "data"))

    @app.callback(
        Output("data-managed", "data"),
        Output("data-new-name", "error"),
        Input("data-rename-confirm", "n_clicks"),
        Input("data-new-name", "n_submit"),
        State("data-new-name", "value"),
        VIEW,
        prevent_initial_call=True,
    )
    def rename(_clicks: int, _submits: int, name: str, view: dict[str, str]) -> tuple[Any, Any]:
        site.require_writable()
        if not name.strip():
            return no_update, "Give the city a name."
        try:
            uploads.rename_city(View.parse(view).city_id, name)
        except InputError as error:
            return no_update, str(error)
        return {"path": "/data", "city": view["city"]}, None

    @app.callback(
        Output("data-managed", "data", allow_duplicate=True),
        Input("data-remove-confirm", "n_clicks"),
        VIEW,
        prevent_initial_call=True,
    )
    def remove(_clicks: int, view: dict[str, str]) -> dict[str, str]:
        site.require_writable()
        entry = site.entry(View.parse(view).city_id)
        uploads.remove_city(entry.id)
        site.forget(entry.id)
        widgets.notify(f"{entry.name} was removed.")
        return {"path": "/data"}

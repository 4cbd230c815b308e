"""Adding a city: upload files, correct the guessed settings, preview the city, and save it.

`assets/data/upload.js` sends the files. The draft's id is in the URL, so a reload keeps them.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.maps.component import connect_map
from dashboard.pages.data import form, review
from dashboard.pages.data.routes import EXAMPLES
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model.errors import InputError
from model.files import limits
from model.files.config import CityConfig
from model.files.config_file import check_config
from model.guessing.city import ROLES, Guess, Role
from model.workspace.uploads import Draft

_DRAFT = State("data-draft", "data")
_FIELDS = {"part": form.FIELD, "section": ALL, "key": ALL}
_STORES = ("changed", "guessed", "corrections", "previewed", "added")
_EXAMPLES = {
    "counts": "simulated-counts.csv",
    "grid": "simulated-grid.geojson",
    "census": "simulated-census.csv",
}


def card(view: View) -> Component:
    """The drop zone, with the upload's progress and the review of its files below it."""
    draft = Draft.new()
    with suppress(InputError):
        draft = Draft(str(view.query.get("draft")))
    links = [
        html.A(text, href=f"{EXAMPLES}/{name}", download=name) for text, name in _EXAMPLES.items()
    ]
    attributes: dict[str, Any] = {"data-draft": draft.id}
    drop = html.Button(
        [
            widgets.icon("upload"),
            html.Strong("Drop your counts, grid and census here, or choose files"),
            html.Span(
                "CSV, Excel, Parquet, GeoJSON, GeoPackage, shapefile or KML, plain or zipped. "
                f"Up to {limits.UPLOAD_BYTES >> 30} GB.",
                className="muted small",
            ),
        ],
        id="data-drop",
        **attributes,
    )
    examples: list[Any] = [
        "Small simulated examples: ",
        links[0],
        ", ",
        links[1],
        " and ",
        links[2],
    ]
    return html.Section(
        [
            html.Div(
                [html.H2("Add your city"), html.Span(examples, className="muted small")],
                className="row spread data-heading",
            ),
            drop,
            html.Div(id="data-uploading"),
            html.Div(id="data-review"),
            dcc.Store("data-draft", data=draft.id),
            dcc.Store("data-roles", data={}),
            *(dcc.Store(f"data-{name}") for name in _STORES),
        ],
        className="card",
    )


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""
    _register_guessing(app, site)
    _register_changes(app, site)
    _register_preview(app, site)


def _register_guessing(app: Dash, site: Site) -> None:
    @app.callback(
        Output("data-review", "children"),
        Output("data-corrections", "data"),
        Input("data-changed", "data"),
        Input("data-roles", "data"),
        State(_FIELDS, "value"),
        State("data-guess", "data", allow_optional=True),
        _DRAFT,
    )
    def guess(
        changed: object,
        chosen_roles: dict[str, str],
        _values: list[Any],
        previous: Any,
        draft_id: str,
    ) -> tuple[Component | None, Any]:
        site.require_writable()
        draft = Draft(draft_id)
        if not draft.files():
            return None, None
        roles: dict[str, Role] = {
            name: r for name in chosen_roles for r in ROLES if r == chosen_roles[name]
        }
        job = site.jobs.start(("guess", draft, changed, chosen_roles), lambda: draft.guess(roles))
        waiting = job_progress(job, then="data-guessed")
        if not (fields := ctx.states_list[0]):
            return waiting, no_update
        return waiting, [previous["guessed"], form.corrected(previous["settings"], fields)]

    @app.callback(
        Output("data-review", "children", allow_duplicate=True),
        Input("data-guessed", "data"),
        State("data-corrections", "data"),
        _DRAFT,
        prevent_initial_call=True,
    )
    def show_guess(job_id: str, corrections: Any, draft_id: str) -> Component:
        job = site.jobs.get(job_id)
        guess = (
            job.result if isinstance(job.result, Guess) else Guess({}, [], {}, [], [*job.faults])
        )
        return _review(Draft(draft_id), guess, corrections)


def _review(draft: Draft, guess: Guess, corrections: Any) -> Component:
    guessed = guess.settings
    if complete := "cells" in guessed:
        settings = form.keep_corrections(guessed, *corrections) if corrections else guessed
        guess = replace(guess, settings=settings)
    left = [
        html.Div(
            [html.H3("Files"), dmc.Button("Start again", id="data-discard", variant="subtle")],
            className="row spread",
        ),
        review.file_list(draft, guess),
        *(widgets.notice(fault, "problem") for fault in guess.faults),
        *map(widgets.notice, guess.warnings),
        *(form.settings_form(guess) if complete else []),
        dcc.Store(
            "data-guess",
            data={"guessed": guessed, "settings": guess.settings, "roles": guess.roles},
        ),
        dcc.Store("data-edited"),
    ]
    right = complete and html.Div(id="data-preview", className="stack")
    return html.Div([html.Div(left, className="stack"), right], className="columns")


def _register_changes(app: Dash, site: Site) -> None:
    @app.callback(
        Output("data-roles", "data"),
        Input({"part": review.ROLE, "file": ALL}, "value"),
        State("data-guess", "data", allow_optional=True),
        State("data-roles", "data"),
        prevent_initial_call=True,
    )
    def change_role(_values: list[str], guess: Any, chosen_roles: dict[str, str]) -> dict[str, str]:
        chosen = {field["id"]["file"]: field["value"] for field in ctx.inputs_list[0]}
        changed = {name: role for name, role in chosen.items() if role != guess["roles"].get(name)}
        if not changed:
            raise PreventUpdate
        # Only counts may be in several files. Any other role is taken from the file that had it.
        taken = set(changed.values()) - {"metadata", "unused"}
        return {name: role for name, role in chosen_roles.items() if role not in taken} | changed

    @app.callback(
        Output("data-changed", "data"),
        Input({"part": review.REMOVE_FILE, "file": ALL}, "n_clicks"),
        Input("data-discard", "n_clicks", allow_optional=True),
        _DRAFT,
        prevent_initial_call=True,
    )
    def remove_files(clicks: list[int | None], discards: int | None, draft_id: str) -> object:
        if not (any(clicks) or discards):
            raise PreventUpdate
        site.require_writable()
        draft = Draft(draft_id)
        if discards:
            draft.discard()
        else:
            draft.remove(ctx.triggered_id["file"])
        return list(draft.files())


def _register_preview(app: Dash, site: Site) -> None:
    app.clientside_callback(ClientsideFunction("data", "go"), Input("data-added", "data"))
    app.clientside_callback(
        ClientsideFunction("data", "edited"),
        Output("data-edited", "data"),
        Input(_FIELDS, "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("data", "again"),
        Output("data-edited", "data", allow_duplicate=True),
        Input("data-again", "n_clicks"),
        prevent_initial_call=True,
    )
    connect_map(app, review.MAP)

    def config(guess: Any, fields: Any) -> CityConfig:
        site.require_writable()
        return check_config(form.corrected(guess["settings"], fields), "Settings")

    @app.callback(
        Output("data-preview", "children"),
        Input("data-edited", "data"),
        State(_FIELDS, "value"),
        State("data-guess", "data"),
        _DRAFT,
    )
    def start_preview(_edit: object, _values: list[Any], guess: Any, draft_id: str) -> Component:
        fields, draft = ctx.states_list[0], Draft(draft_id)
        key = ("preview", draft, draft.files(), guess, fields)
        job = site.jobs.start(key, lambda: draft.preview(config(guess, fields)))
        return job_progress(job, then="data-previewed", cancellable=True)

    @app.callback(
        Output("data-preview", "children", allow_duplicate=True),
        Input("data-previewed", "data"),
        prevent_initial_call=True,
    )
    def show_preview(job_id: str) -> list[Component]:
        return review.preview(site, site.jobs.get(job_id))

    @app.callback(
        Output(f"{review.MAP}-paint", "data"),
        Input(review.MAP, "id"),
        State("data-previewed", "data"),
    )
    def paint_preview(_map_id: str, job_id: str) -> dict[str, object]:
        return review.mean_counts(site.jobs.get(job_id).result)

    @app.callback(
        Output("data-added", "data"),
        Input("data-add", "n_clicks"),
        State(_FIELDS, "value"),
        State("data-guess", "data"),
        _DRAFT,
        running=[(Output("data-add", "loading"), True, False)],  # A double click adds it once.
        prevent_initial_call=True,
    )
    def add(clicks: int | None, _values: list[Any], guess: Any, draft_id: str) -> dict[str, str]:
        if not clicks:
            raise PreventUpdate
        return {"path": "/", "city": Draft(draft_id).publish(config(guess, ctx.states_list[0]))}

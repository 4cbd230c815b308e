"""Adding a city: upload files, correct the guessed settings, preview the city, and save it.

`assets/data/upload.js` sends the files. The draft's id is in the URL, so a reload keeps them, and
their corrections.
"""

from contextlib import suppress
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.maps.component import connect_map
from dashboard.pages.data import correcting, preview, review
from dashboard.pages.data.correcting import DRAFT
from dashboard.pages.data.fields import FIELD, corrected
from dashboard.pages.data.routes import EXAMPLES
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model.errors import InputError
from model.files import limits
from model.files.config import CityConfig
from model.files.config_file import check_config
from model.guessing.guess import Guess
from model.workspace.uploads import Draft

_FIELDS = {"part": FIELD, "section": ALL, "key": ALL}
_STORES = ("changed", "guessed", "previewed", "added")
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
            html.Strong("Drop your files or a folder here, or choose files"),
            html.Span(
                "Counts are enough if their ids or coordinates give the cells. "
                "Add a grid and a census if you have them.",
                className="small",
            ),
            html.Span(
                "CSV, Excel, Parquet, GeoJSON, GeoPackage, shapefile, KML or GeoTIFF, plain or "
                f"zipped. Up to {limits.UPLOAD_BYTES >> 30} GB.",
                className="muted small",
            ),
        ],
        id="data-drop",
        **attributes,
    )
    others: list[Any] = [
        html.Button("Choose a folder", id="data-choose-folder", className="plain-button"),
        " · Small simulated examples: ",
        links[0],
        ", ",
        links[1],
        " and ",
        links[2],
    ]
    return html.Section(
        [
            html.Div(
                [html.H2("Add your city"), html.Span(others, className="muted small")],
                className="row spread data-heading",
            ),
            drop,
            html.Div(id="data-uploading"),
            html.Div(
                [html.Div(id="data-guessing"), html.Div(id="data-review")],
                className="data-draft",
            ),
            dcc.Store("data-draft", data=draft.id),
            *(dcc.Store(f"data-{name}") for name in _STORES),
        ],
        className="card",
    )


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""
    _register_guessing(app, site)
    correcting.register(app, site)
    _register_preview(app, site)


def _register_guessing(app: Dash, site: Site) -> None:
    app.clientside_callback(
        ClientsideFunction("dataForm", "refocus"), Input("data-review", "children")
    )

    @app.callback(
        Output("data-guessing", "children"),
        Output("data-review", "children"),
        Input("data-changed", "data"),
        DRAFT,
    )
    def guess(changed: object, draft_id: str) -> tuple[Any, Any]:
        site.require_writable()
        draft = Draft(draft_id)
        if not (files := draft.files()):
            return None, None
        key = ("guess", draft, changed, files, draft.corrections())
        job = site.jobs.start(key, lambda: review.guess_of(draft))
        return job_progress(job, then="data-guessed"), no_update

    @app.callback(
        Output("data-guessing", "children", allow_duplicate=True),
        Output("data-review", "children", allow_duplicate=True),
        Input("data-guessed", "data"),
        DRAFT,
        prevent_initial_call=True,
    )
    def show_guess(job_id: str, draft_id: str) -> tuple[None, Component]:
        job = site.jobs.get(job_id)
        found = (
            job.result if isinstance(job.result, Guess) else Guess({}, [], {}, [], [*job.faults])
        )
        # A new id makes React build new fields, which keep nothing of the last ones' state.
        return None, html.Div(review.review(Draft(draft_id), found), id=f"data-review-{job.id}")


def _register_preview(app: Dash, site: Site) -> None:
    app.clientside_callback(ClientsideFunction("data", "go"), Input("data-added", "data"))
    app.clientside_callback(
        ClientsideFunction("dataForm", "edited"),
        Output("data-edited", "data"),
        Input(_FIELDS, "value"),
        State("data-guess", "data"),
        DRAFT,
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("dataForm", "again"),
        Output("data-edited", "data", allow_duplicate=True),
        Input("data-again", "n_clicks"),
        prevent_initial_call=True,
    )
    connect_map(app, preview.MAP)

    def config(guess: Any, fields: Any) -> CityConfig:
        site.require_writable()
        if guess["open"]:
            raise InputError("Answer the questions about the files first.")
        return check_config(corrected(guess["settings"], fields), "Settings")

    @app.callback(
        Output("data-preview", "children"),
        Input("data-edited", "data"),
        State(_FIELDS, "value"),
        State("data-guess", "data"),
        DRAFT,
    )
    def start_preview(_edit: object, _values: list[Any], guess: Any, draft_id: str) -> Any:
        if guess["open"]:
            return preview.unanswered(guess["open"])
        fields, draft = ctx.states_list[0], Draft(draft_id)
        key = ("preview", draft, draft.files(), guess, fields)
        job = site.jobs.start(key, lambda: draft.preview(config(guess, fields)))
        return job_progress(job, then="data-previewed", cancellable=True)

    @app.callback(
        Output("data-preview", "children", allow_duplicate=True),
        Input("data-previewed", "data"),
        State("data-guess", "data"),
        prevent_initial_call=True,
    )
    def show_preview(job_id: str, guess: Any) -> list[Component]:
        if guess["open"]:  # The job was started for an earlier guess.
            raise PreventUpdate
        return preview.preview(site, site.jobs.get(job_id))

    @app.callback(
        Output(f"{preview.MAP}-paint", "data"),
        Input(preview.MAP, "id"),
        State("data-previewed", "data"),
    )
    def paint_preview(_map_id: str, job_id: str) -> dict[str, object]:
        return preview.mean_counts(site.jobs.get(job_id).result)

    @app.callback(
        Output("data-added", "data"),
        Input("data-add", "n_clicks"),
        State(_FIELDS, "value"),
        State("data-guess", "data"),
        DRAFT,
        running=[(Output("data-add", "loading"), True, False)],  # A double click adds it once.
        prevent_initial_call=True,
    )
    def add(clicks: int | None, _values: list[Any], guess: Any, draft_id: str) -> dict[str, str]:
        if not clicks:
            raise PreventUpdate
        return {"path": "/", "city": Draft(draft_id).publish(config(guess, ctx.states_list[0]))}

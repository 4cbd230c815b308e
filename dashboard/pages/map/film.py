"""The dialog that exports a span of time as a film."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.exports.film import FILM_SUFFIXES, plan_film, write_film
from dashboard.exports.picture import parse_bounds
from dashboard.exports.tables import download_name, require_suffix
from dashboard.maps.layers import choose_layer
from dashboard.pages.map.estimates import population_for
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model.errors import InputError
from model.storage.cache import cached_folder

_FORMATS = {".mp4": "MP4 video", ".gif": "GIF", ".html": "HTML player"}


def dialog() -> Component:
    """The dialog, closed."""
    fields = [
        dmc.DateTimePicker(
            id=f"film-{name.lower()}", label=name, valueFormat="ddd D MMM YYYY, HH:mm", size="xs"
        )
        for name in ("From", "To")
    ]
    modal: Component = dmc.Modal(
        html.Div(
            [
                html.P(
                    "The film has the layer, view and speed now on the map, and the captions of "
                    "your key moments on that layer. The HTML player needs no network.",
                    className="muted",
                ),
                dmc.Group(fields, grow=True),
                dmc.SegmentedControl(
                    id="film-format",
                    value=".mp4",
                    data=[{"value": suffix, "label": text} for suffix, text in _FORMATS.items()],
                ),
                dmc.Button("Make the film", id="film-make"),
                html.Div(id="film-status"),
                dcc.Store("film-made"),
            ],
            className="stack",
        ),
        id="film-dialog",
        title="Export a film",
        size=480,
        centered=True,
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )
    return modal


def register(app: Dash, site: Site) -> None:
    """Open the dialog, make the film in a job, and serve the file."""

    @app.callback(
        Output("film-dialog", "opened"),
        Output("film-from", "value"),
        Output("film-to", "value"),
        Input("map-shown", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(map_state: dict[str, Any]) -> tuple[bool, str, str]:
        return True, f"{map_state['day']} 00:00:00", f"{map_state['day']} 23:59:00"

    @app.callback(
        Output("film-status", "children"),
        Input("film-make", "n_clicks"),
        State("film-from", "value"),
        State("film-to", "value"),
        State("film-format", "value"),
        State("map-shown", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def make(
        _clicks: int,
        start: str,
        end: str,
        suffix: str,
        map_state: dict[str, Any],
        view: dict[str, str],
    ) -> Component:
        population = population_for(site, View.parse(view))
        try:
            layer = choose_layer(population, map_state["layer"])
            film = plan_film(
                population, layer, start, end, map_state["speed"], parse_bounds(map_state["bounds"])
            )
        except InputError as error:
            return widgets.notice(str(error), "problem")
        name = download_name(population.city, start[:10])
        name += require_suffix(Path(f"film{suffix}"), FILM_SUFFIXES)
        key = ("film", film.key, name)
        job = site.jobs.start(
            key, lambda: cached_folder(key, lambda folder: write_film(film, folder / name)) / name
        )
        return job_progress(job, then="film-made", cancellable=True)

    @app.callback(
        Output("film-status", "children", allow_duplicate=True),
        Input("film-made", "data"),
        prevent_initial_call=True,
    )
    def show_download_link(job_id: str) -> Component:
        job = site.jobs.get(job_id)
        if job.faults:
            return widgets.notice("\n".join(job.faults), "problem")
        size = f"{job.result.stat().st_size / 1e6:.1f} MB"
        link = html.A(
            f"Download {job.result.name}", href=f"/_citytide/map/film/{job.id}", download=""
        )
        return html.Div([link, f" ({size})"], className="notice good")

    @app.server.get("/_citytide/map/film/<job_id>")  # type: ignore[untyped-decorator]
    def map_film(job_id: str) -> flask.Response:
        film = site.jobs.get(job_id).result
        if not (isinstance(film, Path) and film.suffix in FILM_SUFFIXES and film.exists()):
            raise InputError("This film is no longer kept. Make it again.")
        return flask.send_file(film, as_attachment=True)

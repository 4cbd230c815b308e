"""The dialog that exports a span of time as a film."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.exports.film import FILM_SUFFIXES, plan_film, plan_typical_film, write_film
from dashboard.exports.picture import parse_bounds
from dashboard.exports.tables import download_name, require_suffix
from dashboard.maps.layers import choose_layer
from dashboard.pages.map.estimates import population_for
from dashboard.periods.address import read_periods
from dashboard.server.jobs import FILMS
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import fields, widgets
from model.city.city import City
from model.errors import InputError
from model.storage.cache import cached_folder, is_intact

_FORMATS = {".mp4": "MP4 video", ".gif": "GIF", ".html": "HTML player"}
_SPAN_FIELDS = ("film-from-day", "film-from-time", "film-to-day", "film-to-time")


def dialog(city: City) -> Component:
    """The dialog, closed."""
    span = []
    for label in ("From", "To"):
        day_id, time_id = (f"film-{label.lower()}-{part}" for part in ("day", "time"))
        span += [
            fields.day_field(city, day_id, city.timeline.days[0], label=label, partner=time_id),
            fields.time_field(time_id, "Time", name=f"{label}, time", partner=day_id),
        ]
    modal: Component = dmc.Modal(
        html.Div(
            [
                html.P(
                    "The film has the layer, view and speed now on the map, and the captions of "
                    "your key moments on that layer. The HTML player needs no network.",
                    className="muted",
                ),
                html.Div(span, id="film-span", className="field-pair"),
                html.Div(id="film-typical"),
                dmc.SegmentedControl(
                    id="film-format",
                    value=".mp4",
                    data=[{"value": suffix, "label": text} for suffix, text in _FORMATS.items()],
                ),
                dmc.Button("Make the film", id="film-make", **fields.reads_fields("film")),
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
        Output("film-span", "hidden"),
        Output("film-typical", "children"),
        *(Output(field, "value") for field in _SPAN_FIELDS),
        Input("map-shown", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(map_state: dict[str, Any]) -> tuple[Any, ...]:
        name = map_state.get("typicalName")
        note = name and widgets.notice(f"{name}, from midnight to midnight.")
        return True, bool(name), note, map_state["day"], "00:00", map_state["day"], "24:00"

    @app.callback(
        Output("film-status", "children"),
        Input("film-make", "n_clicks"),
        *(State(field, "value") for field in _SPAN_FIELDS),
        State("film-format", "value"),
        State("map-shown", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def make(_clicks: int, *values: Any) -> Component:
        first_day, first_time, last_day, last_time, suffix, map_state, view = values
        start, end = fields.combine(first_day, first_time), fields.combine(last_day, last_time)
        population = population_for(site, View.parse(view))
        try:
            layer = choose_layer(population, map_state["layer"])
            speed, bounds = map_state["speed"], parse_bounds(map_state["bounds"])
            if query := map_state.get("typical"):
                period, _ = read_periods(population.city.timeline, query)
                film = plan_typical_film(population, layer, period, speed, bounds)
            else:
                film = plan_film(population, layer, start, end, speed, bounds)
        except InputError as error:
            return widgets.notice(str(error), "problem")
        name = download_name(population.city, film.typical.name if film.typical else first_day)
        name += require_suffix(Path(f"film{suffix}"), FILM_SUFFIXES)
        key = ("film", film.key, name)
        job = site.jobs.start(
            key,
            lambda: cached_folder(key, lambda folder: write_film(film, folder / name)) / name,
            FILMS,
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
        if not (isinstance(film, Path) and film.suffix in FILM_SUFFIXES and is_intact(film.parent)):
            raise InputError("This film is no longer kept. Make it again.")
        return flask.send_file(film, as_attachment=True)

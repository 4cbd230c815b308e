"""The tables of scores, on the page and as downloads, and `model.json`."""

import io
from collections.abc import Callable, Sequence
from typing import Any, Literal

import dash_mantine_components as dmc
import flask
import pandas as pd
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import wording
from dashboard.exports.tables import csv_bytes, download_name
from dashboard.pages.calibration.context import PAGE_FILTERS, PageContext, load_context
from dashboard.pages.calibration.parts import download_link, section, text_table
from dashboard.server.jobs import ANALYSES
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model.calibration.census_checks import score_basis, why_untestable
from model.calibration.evaluation import frames
from model.calibration.evaluation.comparison import GIVEN, GIVEN_NOTE
from model.calibration.evaluation.cross_city import cross_city
from model.calibration.parameters import fitted_parameters
from model.calibration.units import census_units
from model.errors import InputError
from model.workspace.calibration import chosen_settings
from model.workspace.model_file import parameters_text

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "method": ("Method", str),
    "fold": ("Area", str),
    "land_use": ("Land use", str.capitalize),
    "trained_on": ("Trained on", str),
    "tested_on": ("Tested on", str),
    "cells": ("Cells", "{:,}".format),
    "alpha": ("α", wording.number),
    "beta": ("β", wording.number),
    "r2": ("R²", wording.number),
    "nrmse1": ("NRMSE(1)", lambda value: wording.number(value, 3)),
    "nrmse2": ("NRMSE(2)", lambda value: wording.number(value, 3)),
    "r2_log": ("R² on logs", wording.number),
    "nrmse1_log": ("NRMSE(1) on logs", lambda value: wording.number(value, 3)),
    "nrmse2_log": ("NRMSE(2) on logs", lambda value: wording.number(value, 3)),
    "coverage": ("Inside the 90% range", wording.percent),
}


def tables_section(site: Site, context: PageContext) -> Component:
    """The methods side by side, the folds, and the cross-city table."""
    if why := why_untestable(context.fitted_city):
        return section("tables", "Scores", why)
    compared = context.calibration.comparison
    shown = [name for name in compared if name != GIVEN]
    scores = frames.methods_frame(context.calibration)
    methods = _block(
        context,
        "methods",
        "The methods side by side",
        "Residents per km² in five contiguous areas, each estimated by a model trained on the "
        "other four: the honest figure. The baselines are xu, a power law for each land use; "
        "share, presence times one factor; and forest, a random forest on the hourly counts."
        + (f" {GIVEN_NOTE}" if GIVEN in compared else ""),
        _table(context, scores[scores["method"].isin(shown)]),
    )
    by_area = frames.spatial_folds_frame(context.city, context.calibration)
    by_area = by_area.pivot(index="method", columns="fold", values="r2").reindex(shown)
    areas = _block(
        context,
        "spatial-folds",
        "R² in each held-out area",
        "One area varies less than the whole city, so its R² is as a rule lower.",
        text_table(
            ["Method", *(f"Area {fold}" for fold in by_area.columns)],
            [[name, *map(wording.number, row)] for name, *row in by_area.itertuples()],
        ),
    )
    lead = "R² is 1 for a perfect estimate, and 0 for one no better than the city's average."
    lead += f" {score_basis(context.fitted_city)}"
    if context.city.simulated:
        lead += " These scores are on simulated data, and cannot be set beside the paper's."
    return section(
        "tables", "Scores", lead, methods, areas, _time_folds(context), _cross_city(site, context)
    )


def _block(
    context: PageContext, name: str, title: str, note: str, *content: Any, **query: str
) -> Component:
    link = download_link(
        "CSV", context.download_url(f"{name}.csv", **query), title=f"{title}, as CSV"
    )
    return html.Div(
        [
            html.Div([html.H3(title), link], className="row spread"),
            html.P(note, className="muted small"),
            *content,
        ],
        className=f"calibration-table calibration-{name}",
    )


def _table(context: PageContext, frame: pd.DataFrame, left: Literal[1, 2] = 1) -> Component:
    names = [name for name in _COLUMNS if name in frame]
    rows = [[_COLUMNS[name][1](row[name]) for name in names] for row in frame.to_dict("records")]
    headings = [_unit_heading(context) if name == "cells" else _COLUMNS[name][0] for name in names]
    return text_table(headings, rows, left=left)


def _unit_heading(context: PageContext) -> str:
    return census_units(context.fitted_city).noun.capitalize()


def _time_folds(context: PageContext) -> Component:
    title = "The paper's three folds in time, by land use"
    if not context.calibration.time_folds:
        why = f"These need three days with counts, and there are {context.calibration.day_count}."
        return html.Div([html.H3(title), widgets.notice(why)], className="calibration-table")
    rows = [
        [
            f"All {census_units(context.fitted_city).noun}" if name == "all" else name.capitalize(),
            f"{folds.test.cells:,}",
            wording.number(folds.train.r2),
            *(
                text
                for scores in (folds.test, folds.transfer)
                for text in (
                    wording.number(scores.r2),
                    wording.number(scores.nrmse1, 3),
                    wording.number(scores.nrmse2, 3),
                )
            ),
        ]
        for name, folds in context.calibration.time_folds.items()
    ]
    errors = ["NRMSE(1)", "NRMSE(2)"]
    headings = [
        "Land use",
        _unit_heading(context),
        "Own law: training R²",
        "Own law: test R²",
        *errors,
    ]
    note = (
        "Each land use is tested on held-out days, with a law of its own and with the "
        "calibration's. The same places are trained and tested on, so these figures flatter."
    )
    table = text_table([*headings, "Calibration's law: test R²", *errors], rows)
    return _block(context, "time-folds", title, note, table)


def _cross_city(site: Site, context: PageContext) -> Component:
    others = [entry for entry in site.entries() if entry.id != context.city.id]
    chooser = [
        dmc.MultiSelect(
            id="calibration-others",
            data=[{"value": entry.id, "label": entry.name} for entry in others],
            placeholder="Add other cities",
            w=380,
            **{"aria-label": "Cities to compare with"},
        ),
        dmc.Button("Compare", id="calibration-compare", variant="light"),
        html.Div(id="calibration-comparing"),
        dcc.Store("calibration-compared"),
    ]
    return html.Div(
        [
            html.Div(_transfers(site, context, []), id="calibration-transfers"),
            html.Div(chooser, className="row calibration-wrap"),
        ],
        className="stack",
    )


def _transfers_frame(site: Site, context: PageContext, city_ids: Sequence[str]) -> pd.DataFrame:
    others = [site.city(city_id) for city_id in city_ids]
    calibrated = [(other, chosen_settings(other)) for other in others]
    return frames.transfers_frame(
        cross_city([(context.city, context.calibration.settings), *calibrated])
    )


def _transfers(site: Site, context: PageContext, city_ids: Sequence[str]) -> Component:
    frame = _transfers_frame(site, context, city_ids)
    note = (
        "α holds the operator's market share, so it carries over only between like operators. "
        "A pair is left out where a city lacks the channel that the parameters read."
    )
    table = _table(
        context, frame.drop(columns=["nrmse1_log", "nrmse2_log"], errors="ignore"), left=2
    )
    title = "One city's α and β on another"
    return _block(context, "cross-city", title, note, table, against=",".join(city_ids))


def register(app: Dash, site: Site) -> None:
    """Compare with other cities in a job, and serve the downloads."""

    @app.callback(
        Output("calibration-comparing", "children"),
        Input("calibration-compare", "n_clicks"),
        State("calibration-others", "value"),
        PAGE_FILTERS,
        VIEW,
        prevent_initial_call=True,
    )
    def compare(
        _clicks: int, city_ids: list[str] | None, filters: dict[str, str], view: dict[str, str]
    ) -> Component:
        context, others = load_context(site, View.parse(view | filters)), city_ids or []
        key = ("cross-city", context.download_url(""), *others)
        job = site.jobs.start(key, lambda: _transfers(site, context, others), ANALYSES)
        return job_progress(job, then="calibration-compared", cancellable=True)

    @app.callback(
        Output("calibration-comparing", "children", allow_duplicate=True),
        Output("calibration-transfers", "children"),
        Input("calibration-compared", "data"),
        prevent_initial_call=True,
    )
    def compared(job_id: str) -> tuple[Any, Any]:
        job = site.jobs.get(job_id)
        if job.faults:
            return widgets.notice("\n".join(job.faults), "problem"), no_update
        return None, job.result

    @app.server.get("/_citytide/calibration/<name>")  # type: ignore[untyped-decorator]
    @site.jobs.download_turn()
    def calibration_download(name: str) -> flask.Response:
        context = load_context(site, View.parse(flask.request.args))
        city, calibration = context.city, context.calibration
        if name == "model.json":
            text = parameters_text(fitted_parameters(city, calibration.settings))
            return flask.send_file(
                io.BytesIO(text.encode()), as_attachment=True, download_name=name
            )
        others = list(filter(None, flask.request.args.get("against", "").split(",")))
        tables: dict[str, Callable[[], pd.DataFrame]] = {
            "methods.csv": lambda: frames.methods_frame(calibration),
            "spatial-folds.csv": lambda: frames.spatial_folds_frame(city, calibration),
            "time-folds.csv": lambda: frames.time_folds_frame(calibration),
            "cross-city.csv": lambda: _transfers_frame(site, context, others),
        }
        if name not in tables:
            raise InputError(f"The downloads are model.json, {', '.join(tables)}.")
        content = io.BytesIO(csv_bytes(tables[name](), city))
        file_name = f"{download_name(city)}-{name}"
        return flask.send_file(content, as_attachment=True, download_name=file_name)

"""The log-log plot of counts against the census, and the map of errors that it is linked to."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
import plotly.graph_objects as go
from dash import Dash, Input, Output, Patch, ctx, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.component import cell_map, connect_map, mark, paint
from dashboard.pages.calibration.context import PAGE_FILTERS, PageContext, load_context
from dashboard.pages.calibration.parts import columns, section, sentence_case
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT, CONTRAST, SERIES, class_scale, diverging_scale
from model.calibration.evaluation.verdict import held_out_in_use
from model.stats import ratio
from model.terms import CHANNEL_NAMES, Floats

_MAP = "calibration-map"
_MAX_POINTS = 4000
_LISTED_CELLS = 50
_OUTLIER_SCALE = class_scale(
    "Days as an outlier", {"None": "#cdebee", "Under half": "#f5c98a", "Half or more": CONTRAST}
)
_ERROR_SCALE = diverging_scale("Estimate against census", "%", 100)


def fit_section(site: Site, context: PageContext) -> Component:
    """The plot and the map, with the chosen cell's figures under them."""
    calibration, name = context.calibration, context.view.method
    layers = {"outliers": "Outliers", "law": "Power law's errors"}
    if held_out_in_use(calibration, name):
        layers["method"] = "Held-out errors"
    switch = dmc.SegmentedControl(
        id="calibration-layer",
        value="outliers",
        data=[{"value": value, "label": label} for value, label in layers.items()],
        **{"aria-label": "What the map shows"},
    )
    plot = figures.chart(
        f"{wording.percent(calibration.inlier_share)} of the training points lie within a factor "
        f"of {np.exp(calibration.static.fit.band):,.3g} of the line",
        _scatter(context),
        note="A point is a cell's mean over the days. Grey cells are scored but not trained on. "
        "Cells with no residents or no count have no place on log axes.",
        height=420,
        id="calibration-scatter",
    )
    error_map = html.Div(cell_map(_MAP, site, context.city, scrollWheelZoom=False))
    return section(
        "fit",
        "Counts against the census",
        "Choose a cell in the plot, on the map or from the list, and it shows in the others.",
        columns(plot, html.Div([switch, error_map], className="calibration-map")),
        html.Div(
            [_worst_cells(context), html.Div(id="calibration-cell", role="status")],
            className="calibration-chosen",
        ),
    )


def _plot_coordinates(context: PageContext) -> tuple[Floats, Floats]:
    return context.calibration.static.window.mean(context.city), context.city.census_density


def _log_axis(values: Floats) -> dict[str, object]:
    """Ticks at powers of ten. A range under a factor of 100 also gets 2 and 5 times each."""
    ticks = "D2" if values.max() < 100 * values.min() else 1
    return {"type": "log", "dtick": ticks, "tickformat": ",~r", "exponentformat": "none"}


def _scatter(context: PageContext) -> go.Figure:
    static, (density, census) = context.calibration.static, _plot_coordinates(context)
    channel = sentence_case(CHANNEL_NAMES[static.window.channel])
    figure = figures.new_figure(
        f"{channel} per km², {static.window.clock}", "Residents per km², by the census"
    )
    plottable = np.flatnonzero((density > 0) & (census > 0))
    figure.update_layout(
        xaxis=_log_axis(density[plottable]), yaxis=_log_axis(census[plottable]), hovermode="closest"
    )
    highlight = {"size": 16, "color": "rgba(0,0,0,0)", "line": {"width": 3, "color": "#d6246e"}}
    figure.add_scatter(x=[], y=[], mode="markers", marker=highlight, showlegend=False, zorder=1)
    figure.data[0].hoverinfo = "skip"
    sample = np.random.default_rng(0).permutation(plottable)[:_MAX_POINTS]
    outlier = context.calibration.outlier_share >= 0.5
    groups = {
        "Not trained on": (~static.trained, figures.NEUTRAL),
        "Inliers": (static.trained & ~outlier, ACCENT),
        "Outliers": (static.trained & outlier, CONTRAST),
    }
    labels = context.city.cells["label"].to_numpy()
    dots = {"size": 5, "opacity": 0.6} if len(sample) > 200 else {"size": 8, "opacity": 0.9}
    for name, (members, colour) in groups.items():
        cells = sample[members[sample]]
        figure.add_scatter(
            x=density[cells].astype(np.float32),
            y=census[cells].astype(np.float32),
            customdata=cells.tolist(),
            text=[figures.as_text(label) for label in labels[cells]],
            hovertemplate="%{text}<br>%{y:,.0f} residents per km²<extra></extra>",
            name=name,
            mode="markers",
            marker={"color": colour} | dots,
        )
    ends = np.array([density[plottable].min(), density[plottable].max()])
    law = static.fit.law
    lines = {
        f"Fit, β = {wording.number(law.beta)}": (law(ends), SERIES[2], "solid"),
        "β = 1": (static.people_per_count * ends, figures.NEUTRAL, "dash"),
    }
    for name, (heights, colour, dash) in lines.items():
        line = {"color": colour, "dash": dash, "width": 2}
        figure.add_scatter(x=ends, y=heights, name=name, mode="lines", line=line, hoverinfo="skip")
    return figure


def _worst_cells(context: PageContext) -> Component:
    city = context.city
    errors = context.calibration.static.residents(city) * city.area_km2 - city.census
    worst = np.argsort(-np.abs(errors))[: min(_LISTED_CELLS, np.isfinite(errors).sum())]
    select: Component = dmc.Select(
        id="calibration-worst",
        data=[{"value": str(cell), "label": city.cells["label"].iloc[cell]} for cell in worst],
        placeholder="The power law's largest misses",
        searchable=True,
        **{"aria-label": "The power law's largest misses"},
    )
    return select


def _paint_data(context: PageContext, layer: str) -> dict[str, object]:
    calibration, census = context.calibration, context.city.census_density
    if layer == "outliers":
        shares = calibration.outlier_share
        notes = [
            f"An outlier on {s:.0%} of days" if np.isfinite(s) else "Not scored" for s in shares
        ]
        return paint(np.sign(shares) + (shares >= 0.5), _OUTLIER_SCALE, notes)
    tested = held_out_in_use(calibration, context.view.method) if layer == "method" else None
    estimate = tested.density if tested else calibration.static.residents(context.city)
    errors = 100 * (ratio(estimate, census) - 1)
    notes = [f"{e:+,.0f}% against the census" if np.isfinite(e) else "Not scored" for e in errors]
    return paint(errors, _ERROR_SCALE, notes)


def _cell_details(context: PageContext, cell: int) -> list[Any]:
    city, calibration = context.city, context.calibration
    area_km2, residents = city.area_km2[cell], context.method.residents(city)
    value, low, high = (
        wording.people(row[cell] * area_km2)
        for row in (residents.value, residents.low, residents.high)
    )
    by_law = wording.people(calibration.static.residents(city)[cell] * area_km2)
    return [
        html.Strong(city.cells["label"].iloc[cell]),
        f" · census {wording.people(city.census[cell])} · power law {by_law}"
        f" · {context.view.method} {value}, likely {low}–{high}"
        f" · days as an outlier {wording.percent(calibration.outlier_share[cell])}",
    ]


def register(app: Dash, site: Site) -> None:
    """Colour the map, and keep the chosen cell the same in the plot and on the map."""
    connect_map(app, _MAP)

    @app.callback(
        Output(f"{_MAP}-paint", "data"), Input("calibration-layer", "value"), PAGE_FILTERS, VIEW
    )
    def colour(layer: str, filters: dict[str, str], view: dict[str, str]) -> dict[str, object]:
        return _paint_data(load_context(site, View.parse(view | filters)), layer)

    @app.callback(
        Output("calibration-scatter", "figure"),
        Output(f"{_MAP}-marked", "data"),
        Output("calibration-cell", "children"),
        Input("calibration-scatter", "clickData"),
        Input(f"{_MAP}-clicked", "data"),
        Input("calibration-worst", "value"),
        PAGE_FILTERS,
        VIEW,
        prevent_initial_call=True,
    )
    def choose(
        point: Any, clicked: Any, listed: str | None, filters: dict[str, str], view: dict[str, str]
    ) -> tuple[Patch, dict[str, object], list[Any]]:
        context = load_context(site, View.parse(view | filters))
        on_map = ctx.triggered_id == f"{_MAP}-clicked"
        if ctx.triggered_id == "calibration-scatter":
            cells = [point["points"][0]["customdata"]]
        else:
            cells = [clicked["cell"]] if on_map else [int(listed)] if listed else []
        density, census = _plot_coordinates(context)
        plottable = [cell for cell in cells if density[cell] > 0 and census[cell] > 0]
        figure = Patch()
        figure["data"][0].update(
            {"x": density[plottable].tolist(), "y": census[plottable].tolist()}
        )
        return (
            figure,
            mark(cells, fit=not on_map),
            _cell_details(context, cells[0]) if cells else [],
        )

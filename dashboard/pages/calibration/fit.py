"""The log-log plot of counts against the census, and the map of errors that it is linked to."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Dash, Input, Output, Patch, ctx, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.component import cell_map, connect_map, mark, paint
from dashboard.pages.calibration.context import PAGE_FILTERS, PageContext, load_context
from dashboard.pages.calibration.parts import (
    Json,
    axis,
    chart,
    columns,
    plot,
    section,
    sentence_case,
)
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT, CONTRAST, SERIES, class_scale, diverging_scale
from model.calibration.unit_law import unit_counts
from model.calibration.units import census_units
from model.city.city import City
from model.stats import nanmean, ratio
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
    units = census_units(context.fitted_city)
    kind = "cell or zone" if "and" in units.noun else units.noun.removesuffix("s")
    if name in calibration.comparison:
        layers["method"] = "Held-out errors"
    switch = dmc.SegmentedControl(
        id="calibration-layer",
        value="outliers",
        data=[{"value": value, "label": label} for value, label in layers.items()],
        **{"aria-label": "What the map shows"},
    )
    scatter = chart(
        f"{wording.percent(calibration.inlier_share)} of the training points lie within a factor "
        f"of {np.exp(calibration.static.fit.band):,.3g} of the line",
        _scatter(context),
        note=f"A point is the mean of a {kind} over the days. Grey ones are scored but not trained "
        "on. Those with no residents or no count have no place on log axes.",
        height=420,
        id="calibration-scatter",
    )
    error_map = html.Div(cell_map(_MAP, site, context.city, scrollWheelZoom=False))
    return section(
        "fit",
        "Counts against the census",
        f"Choose a {kind} in the plot, on the map or from the list, and it shows in the others.",
        columns(scatter, html.Div([switch, error_map], className="calibration-map")),
        html.Div(
            [_worst_cells(context), html.Div(id="calibration-cell", role="status")],
            className="calibration-chosen",
        ),
    )


def _plot_coordinates(context: PageContext) -> tuple[Floats, Floats]:
    static, units = context.calibration.static, census_units(context.fitted_city)
    counts = unit_counts(units, static.window.daily(context.fitted_city), static.fit.law.beta)
    return nanmean(counts), units.density


def _labels(city: City) -> list[str]:
    """A name for each census unit. A zone is named after its cell that is nearest to its centre."""
    units, labels = census_units(city), city.cells["label"].tolist()
    offsets = city.centres_km[units.cell] - units.centres_km[units.is_zone][units.zone]
    order = np.lexsort((np.linalg.norm(offsets, axis=1), units.zone))
    central = units.cell[order[np.unique(units.zone[order], return_index=True)[1]]]
    return [*labels, *(f"The zone around {labels[cell]}" for cell in central)]


def _log_axis(title: str, values: Floats) -> Json:
    """Ticks at powers of ten. A range under a factor of 100 also gets 2 and 5 times each."""
    ticks = "D2" if values.max() < 100 * values.min() else 1
    return axis(title, type="log", dtick=ticks, tickformat=",~r", exponentformat="none")


def _scatter(context: PageContext) -> Json:
    static, (density, census) = context.calibration.static, _plot_coordinates(context)
    channel = sentence_case(CHANNEL_NAMES[static.window.channel])
    plottable = np.flatnonzero((density > 0) & (census > 0))
    highlight = {"size": 16, "color": "rgba(0,0,0,0)", "line": {"width": 3, "color": "#d6246e"}}
    chosen: Json = {"x": [], "y": [], "mode": "markers", "marker": highlight, "hoverinfo": "skip"}
    traces = [chosen | {"showlegend": False, "zorder": 1}]
    sample = np.random.default_rng(0).permutation(plottable)[:_MAX_POINTS]
    outlier = context.calibration.outlier_share >= 0.5
    groups = {
        "Not trained on": (~static.trained_units, figures.NEUTRAL),
        "Inliers": (static.trained_units & ~outlier, ACCENT),
        "Outliers": (static.trained_units & outlier, CONTRAST),
    }
    labels = _labels(context.fitted_city)
    dots = {"size": 5, "opacity": 0.6} if len(sample) > 200 else {"size": 8, "opacity": 0.9}
    for name, (members, colour) in groups.items():
        points = sample[members[sample]]
        traces.append(
            {
                "x": density[points].astype(np.float32),
                "y": census[points].astype(np.float32),
                "customdata": points,
                "text": [figures.as_text(labels[point]) for point in points],
                "hovertemplate": "%{text}<br>%{y:,.0f} residents per km²<extra></extra>",
                "name": name,
                "mode": "markers",
                "marker": {"color": colour} | dots,
            }
        )
    ends = np.array([density[plottable].min(), density[plottable].max()])
    law = static.fit.law
    lines = {
        f"Fit, β = {wording.number(law.beta)}": (law(ends), SERIES[2], "solid"),
        "β = 1": (static.people_per_count * ends, figures.NEUTRAL, "dash"),
    }
    for name, (heights, colour, dash) in lines.items():
        line = {"color": colour, "dash": dash, "width": 2}
        traces.append(
            {
                "x": ends,
                "y": heights,
                "name": name,
                "mode": "lines",
                "line": line,
                "hoverinfo": "skip",
            }
        )
    return plot(
        traces,
        _log_axis(f"{channel} per km², {static.window.clock}", density[plottable]),
        _log_axis("Residents per km², by the census", census[plottable]),
        left=80,
        legend_rows=2,
        hovermode="closest",
    )


def _worst_cells(context: PageContext) -> Component:
    city = context.fitted_city
    units, labels = census_units(city), _labels(city)
    errors = units.mean(context.calibration.static.residents(city)) * units.area_km2 - units.people
    worst = np.argsort(-np.abs(errors))[: min(_LISTED_CELLS, np.isfinite(errors).sum())]
    select: Component = dmc.Select(
        id="calibration-worst",
        data=[{"value": str(unit), "label": labels[unit]} for unit in worst],
        placeholder="The power law's largest misses",
        searchable=True,
        **{"aria-label": "The power law's largest misses"},
    )
    return select


def _paint_data(context: PageContext, layer: str) -> dict[str, object]:
    calibration, units = context.calibration, census_units(context.fitted_city)
    if layer == "outliers":
        shares = units.on_cells(calibration.outlier_share)
        notes = [
            f"An outlier on {s:.0%} of days" if np.isfinite(s) else "Not scored" for s in shares
        ]
        return paint(np.sign(shares) + (shares >= 0.5), _OUTLIER_SCALE, notes)
    tested = calibration.comparison.get(context.view.method) if layer == "method" else None
    estimate = tested.density if tested else calibration.static.residents(context.fitted_city)
    errors = 100 * (units.on_cells(ratio(units.mean(estimate), units.density)) - 1)
    notes = [f"{e:+,.0f}% against the census" if np.isfinite(e) else "Not scored" for e in errors]
    return paint(errors, _ERROR_SCALE, notes)


def _unit_details(context: PageContext, unit: int) -> list[Any]:
    city, calibration, units = (
        context.fitted_city,
        context.calibration,
        census_units(context.fitted_city),
    )
    residents = context.method.residents(city)
    value, low, high, by_law = (
        wording.people(units.mean(row)[unit] * units.area_km2[unit])
        for row in (
            residents.value,
            residents.low,
            residents.high,
            calibration.static.residents(city),
        )
    )
    estimate = f"{value}, likely {low}–{high}"
    if units.is_zone[unit] and (tested := calibration.comparison.get(context.view.method)):
        estimate = f"{wording.people(tested.density[unit] * units.area_km2[unit])} when held out"
    elif units.is_zone[unit]:
        estimate = value
    return [
        html.Strong(_labels(city)[unit]),
        f" · census {wording.people(units.people[unit])} · power law {by_law}"
        f" · {context.view.method} {estimate}"
        f" · days as an outlier {wording.percent(calibration.outlier_share[unit])}",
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
        units = census_units(context.fitted_city)
        if ctx.triggered_id == "calibration-scatter":
            chosen = [point["points"][0]["customdata"]]
        else:
            chosen = [units.unit_of(clicked["cell"])] if on_map else [int(listed)] if listed else []
        density, census = _plot_coordinates(context)
        plottable = [unit for unit in chosen if density[unit] > 0 and census[unit] > 0]
        cells = units.cells_of(np.isin(np.arange(len(census)), chosen))
        figure = Patch()
        figure["data"][0].update(
            {"x": density[plottable].tolist(), "y": census[plottable].tolist()}
        )
        return (
            figure,
            mark(np.flatnonzero(cells), fit=not on_map),
            _unit_details(context, chosen[0]) if chosen else [],
        )

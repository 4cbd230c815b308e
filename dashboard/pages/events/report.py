"""The report on one event: a single HTML file that needs nothing else and prints on one page."""

import base64
from typing import Any

import numpy as np
import shapely
from dash import Dash, Input, Output

from dashboard import wording
from dashboard.exports.picture import Bounds, MapImage, png_bytes
from dashboard.exports.report import render_report
from dashboard.exports.tables import download_name
from dashboard.pages.events.crowd_map import crowd_scale
from dashboard.pages.events.day_chart import (
    chart_title,
    clock_ticks,
    event_span,
    figure_label,
    marked_slots,
    peak_span,
)
from dashboard.pages.events.draft import DRAFT, Draft, parse_named_event
from dashboard.pages.events.estimate import Estimate, estimate_event
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui.colours import round_up
from dashboard.wording import events as event_wording
from model.events.attendance.profile import crowd_map
from model.terms import Floats
from model.workspace.choices import read_choices

_MAP_PX = (1700, 860)
_PLOT_SIZE = (640, 120)
"""The chart's plotting area, in the units of its SVG."""
_MAX_DAYS_NAMED = 30


def register(app: Dash, site: Site) -> None:
    """Add the download."""

    @app.callback(
        Output("events-download", "data"),
        Input("events-report", "n_clicks"),
        DRAFT,
        VIEW,
        running=[(Output("events-report", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def download(_clicks: int, draft: Draft, query: dict[str, str]) -> dict[str, str]:
        view = View.parse(query)
        event = parse_named_event(city := site.city(view.city_id), draft)
        name = download_name(city, event.name[:40] or "attendance", str(event.start.date()))
        with site.jobs.download_turn():
            content = report_html(
                estimate_event(city, read_choices(city), event, view.method, draft)
            )
        return {"content": content, "filename": f"{name}.html"}


def report_html(estimate: Estimate) -> str:
    """The whole file."""
    city, event, result = estimate.city, estimate.event, estimate.result
    where = [event.venue, city.name, event_wording.span(event.start, event.end)]
    return render_report(
        "event-report.html",
        city,
        title=event.name or "Attendance estimate",
        where=" · ".join(filter(None, where)),
        badges=estimate.badges,
        headline=event_wording.headline(result),
        detail=f"{event_wording.peak_moment(result)}: {event_wording.detail(result)}",
        official=_official(estimate),
        map=_map_png(estimate),
        chart=_chart(estimate),
        explanations=event_wording.explanations(
            result, estimate.measurement.comparison.method.explanation
        ),
        usual_days=_usual_days(estimate),
        caveats=[event_wording.MEANING, *result.warnings],
    )


def _official(estimate: Estimate) -> str:
    if not (official := estimate.event.official):
        return ""
    bounds = event_wording.checked_bounds(estimate.result)
    remark = bounds and event_wording.outside_range(official, *bounds)
    return f"{remark or f'The official figure is {official:,}.'} The estimate does not use it."


def _usual_days(estimate: Estimate) -> str:
    days, sentences = estimate.profile.like_days, []
    prefixes = {
        "usual": "",
        "event": "Left out for a known event: ",
        "crowd": "Left out for an unlisted crowd: ",
        "left out": "Left out by choice: ",
    }
    for state, prefix in prefixes.items():
        chosen = days["day"][days["state"] == state]
        if named := [f"{day.day}\N{NO-BREAK SPACE}{day:%b}" for day in chosen]:
            more = (
                f" and {len(named) - _MAX_DAYS_NAMED} more" if len(named) > _MAX_DAYS_NAMED else ""
            )
            sentences.append(f"{prefix}{', '.join(named[:_MAX_DAYS_NAMED])}{more}.")
    return " ".join([*sentences[:1], estimate.day_adjustment, *sentences[1:]])


def _map_png(estimate: Estimate) -> str:
    city, measurement, area = estimate.city, estimate.measurement, estimate.event.area.outline
    counted = shapely.union_all(city.cells.geometry.to_numpy()[measurement.cells])
    west, south, east, north = shapely.total_bounds([counted, area])
    margin_lon, margin_lat = 0.45 * (east - west), 0.2 * (north - south)
    bounds = Bounds(
        west - 1.6 * margin_lon, south - margin_lat, east + 0.4 * margin_lon, north + margin_lat
    )
    crowd, values = crowd_map(measurement, estimate.result), np.full(len(city.cells), np.nan)
    values[crowd.cells] = crowd.at_peak / city.area_km2[crowd.cells]
    scale, result = crowd_scale(estimate, crowd), estimate.result
    map_image = MapImage(city, scale, _MAP_PX, bounds, [counted], event_area=area)
    day = wording.day(result.averaged_from)
    image = map_image.frame(values, event_wording.peak_clock(result), day, estimate.badges)
    return base64.b64encode(png_bytes(image, estimate.result.warnings)).decode()


def _chart(estimate: Estimate) -> dict[str, Any]:
    profile, (width, height) = estimate.profile, _PLOT_SIZE
    first, count = profile.slots.start, len(profile.crowd)
    series, result = [profile.crowd, profile.low, profile.high], estimate.result
    lowest, highest = float(np.nanmin(series)), float(np.nanmax(series))
    step = round_up((highest - lowest) / 4)
    levels = step * np.arange(np.floor(lowest / step), np.floor(highest / step) + 2)

    def x(slot: float) -> float:
        return float(np.clip((slot - first + 0.5) / count, 0, 1) * width)

    def y(people: float) -> float:
        return float(height * (levels[-1] - people) / (levels[-1] - levels[0]))

    def points(values: Floats) -> list[list[str]]:
        """The points of each unbroken run."""
        known = np.flatnonzero(np.isfinite(values))
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        return [[f"{x(first + i):.1f},{y(values[i]):.1f}" for i in run] for run in runs if run.size]

    def path(runs: list[list[str]]) -> str:
        return " ".join(f"M{' '.join(run)}" for run in runs)

    def band(low: Floats, high: Floats) -> str:
        return path([a + b[::-1] for a, b in zip(points(low), points(high), strict=True)])

    return {
        "title": chart_title(estimate),
        "width": width,
        "height": height,
        "during": [x(slot) for slot in event_span(estimate)],
        "marks": [(mark, *map(x, marked_slots(estimate, mark))) for mark in estimate.marks],
        "band": band(profile.low, profile.high),
        "people": path([run * 2 if len(run) == 1 else run for run in points(profile.crowd)]),
        "zero": y(0),
        "figure": result.significant and (*map(x, peak_span(estimate)), y(result.attendance)),
        "figure_label": figure_label(result),
        "clocks": [(x(slot), label) for slot, label in clock_ticks(estimate).items()],
        "levels": [
            (y(level), f"{level:z,.0f}" * (result.channel == "presence")) for level in levels
        ],
    }

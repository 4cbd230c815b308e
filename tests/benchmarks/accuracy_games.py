"""The tables in docs/accuracy.md on real games, scored against their official attendance."""

from contextlib import suppress

from dashboard import wording
from dashboard.wording.events import signed_percent
from model.errors import UnsupportedError
from model.events.attendance.backtest import accuracy
from model.terms import METHOD_NAMES
from model.workspace.catalog import open_city
from tests.benchmarks.markdown import table
from tests.stages import run_backtest

BY_CELL_SIZE = {
    "Districts": ("seoul-matches-2024", "seoul-baseball-2024"),
    "The venue's own zone": ("seoul-hotspots-2026",),
    "One square, activity only": ("san-siro-2013",),
}
_SCORES = ["Scored", "Mean error", "Bias", "Official in range", "Median range", "Distinguishable"]


def tables(real_data):
    """Each table's Markdown, by the name of its place in the page."""
    sizes = {
        size: [open_city(real_data / name) for name in names]
        for size, names in BY_CELL_SIZE.items()
    }
    cities = [city for group in sizes.values() for city in group]
    return {"real-games": _by_cell_size(sizes), "real-venues": _by_venue(cities)}


def _rows(cities, **options):
    rows = []
    for city in cities:
        with suppress(UnsupportedError):
            rows += run_backtest(city, **options).rows
    return rows


def _scores(rows, listed):
    scores = accuracy(rows)
    return [
        f"{scores.count} of {listed}",
        wording.percent(scores.mean_error, 1),
        signed_percent(scores.bias),
        f"{scores.in_range} of {scores.count}",
        wording.number(scores.median_range),
        f"{scores.significant} of {scores.count}",
        wording.percent(scores.rival_error, 1),
    ]


def _by_cell_size(sizes):
    lines, runs = [], {name: {"method": name} for name in METHOD_NAMES}
    runs["paper, no rings"] = {"method": "paper", "rings": 0}
    runs["refined, venue scale"] = {"venue_scale": True}
    for size, cities in sizes.items():
        listed = sum(bool(event.official) for city in cities for event in city.events)
        for name, options in runs.items():
            if rows := _rows(cities, **options):
                method, *rest = name.split(",")
                lines.append([size, ",".join([f"`{method}`", *rest]), *_scores(rows, listed)])
    return table(["Cells", "Method", *_SCORES, "Without phones"], lines)


def _by_venue(cities):
    lines = []
    for city in cities:
        plain, scaled = (run_backtest(city, venue_scale=on) for on in (False, True))
        for venue in plain.venues if len(plain.venues) == 1 else [*plain.venues, None]:
            listed = sum(bool(e.official) and venue in (None, e.venue) for e in city.events)
            own, own_scaled = (
                [row for row in run.rows if venue in (None, row.event.venue)]
                for run in (plain, scaled)
            )
            with_scale = wording.percent(accuracy(own_scaled).mean_error, 1)
            if not any(row.result.venue_scale for row in own_scaled):
                with_scale = wording.MISSING
            lines.append([city.name, venue or "Both", *_scores(own, listed), with_scale])
    return table(["Data", "Venue", *_SCORES, "Without phones", "With venue scale"], lines)

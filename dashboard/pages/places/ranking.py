"""The table of places for a period, as `assets/places/table.js` shows it and as a file."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from dashboard import wording
from dashboard.maps.badges import method_badges
from dashboard.maps.component import json_numbers
from dashboard.pages.places.context import PlacesContext
from dashboard.ui.colours import Scale, diverging_scale, rising_scale, round_up
from dashboard.wording import periods
from model.periods.series import Series
from model.periods.summary import Summary
from model.places.fit import PlaceFit, place_fit
from model.places.profile.trend import trends
from model.stats import ratio
from model.terms import Floats

_MAX_SPARK_SLOTS = 48
_MIN_SPARK_DAYS, _MAX_SPARK_DAYS = 4, 35
_MIN_SPARK_SPAN = 0.2
"""A sparkline is at least this share of its mean high, so that a steady place looks steady."""
_SCALE_QUANTILE = 0.98
_ORDER = ("people", "change", "change_share", "peak", "per_resident")


def ranking(context: PlacesContext) -> dict[str, Any]:
    """A column for each figure, as numbers to sort by and as text, and what to say about them."""
    series = Series(context.population, context.districts)
    summary = context.summary
    table, fit = summary.table, place_fit(context.city, context.districts)
    ranges = zip(table["low"], table["high"], strict=True)
    columns = {
        "people": _column(
            table["people"],
            wording.people,
            "People",
            "Mean of the period",
            [f"{wording.people(a)}–{wording.people(b)}" if a >= 0 else "" for a, b in ranges],
        ),
        "peak": _column(
            table["peak"],
            wording.people,
            "Peak",
            "People in the fullest slot",
            ["" if pd.isna(t) else f"{t.day} {t:%b, %H:%M}" for t in table["peak_time"]],
        ),
    }
    if table["per_resident"].notna().any():
        columns["per_resident"] = _column(
            table["per_resident"], wording.number, "Per resident", "Mean people ÷ census residents"
        )
    if context.versus:
        columns["change"] = _column(
            table["change"],
            periods.change,
            "Change",
            "People, first period less second",
            [f"from {wording.people(v)}" if v >= 0 else "" for v in table["versus"]],
            signed=True,
        )
        columns["change_share"] = _column(
            100 * table["change_share"],
            lambda percent: periods.change_share(percent / 100),
            "Change %",
            "Per cent of the second period",
            signed=True,
        )
    title, lines = _sparklines(context, series, summary)
    return {
        "columns": [[key, columns[key]] for key in _ORDER if key in columns],
        "sparkTitle": title,
        "sparks": lines,
        "marks": place_marks(summary, fit),
        "basis": _basis(summary),
        "warnings": [*summary.warnings, *fit.overall_warnings()],
        "badges": [badge._asdict() for badge in method_badges(context.population)],
        "method": [
            *context.population.warnings,
            "Each cell's people are shared among places by area.",
            context.population.method.explanation,
            context.population.method.range_basis,
        ],
    }


def _column(
    values: "pd.Series[float]",
    word: Callable[[float], str],
    title: str,
    meaning: str,
    details: list[str] | None = None,
    *,
    signed: bool = False,
) -> dict[str, Any]:
    numbers = np.asarray(values, dtype=np.float64)
    return {
        "title": title,
        "meaning": meaning,
        "values": json_numbers(numbers),
        "texts": list(map(word, numbers.tolist())),
        "details": details,
        "scale": asdict(_scale(numbers, title, meaning, signed=signed)),
    }


def _scale(values: Floats, title: str, unit: str, *, signed: bool) -> Scale:
    sizes = np.abs(values[np.isfinite(values)])
    top = round_up(float(np.quantile(sizes, _SCALE_QUANTILE)) if len(sizes) else 0)
    if signed:
        return diverging_scale(title, unit, top, "root")
    # If most places are far below the fullest, a linear scale would give them all one colour.
    is_skewed = not len(sizes) or np.median(sizes) < top / 5
    return rising_scale(title, unit, top, "root" if is_skewed else "linear")


def _basis(summary: Summary) -> str:
    against = summary.versus_days
    return f"The figures rest on {periods.day_count(summary.days)}" + (
        "." if against is None else f", against {periods.day_count(against)}."
    )


def place_marks(summary: Summary, fit: PlaceFit) -> list[str]:
    """For each place, why its figures are blank or less sure. Most places have no mark."""
    table = summary.table
    state, given = table["state"].to_numpy(), table["people"].notna().to_numpy()
    unmatched = given & table.get("versus", table["people"]).isna().to_numpy()
    fixed = given & ~unmatched & table.get("change", table["people"]).isna().to_numpy()
    reasons = {
        "Outside the operator's cells": fit.off_grid,
        "No mean: too many counts are withheld": state == "withheld",
        "No mean: too little data": (state == "no data") & ~fit.off_grid,
        "Change not known: gaps could explain it": unmatched,
        "Change not known: the method holds the city's total fixed": fixed,
        "Partial: has gaps, and rests on {days}": (state == "partial") & ~unmatched,
        "The change may come from the operator's network": summary.across_shift,
        "Only {coverage:.0%} lies on the cells": fit.partly_off_grid,
        "Much smaller than its cells": fit.small,
    }
    marks: list[list[str]] = [[] for _ in state]
    for reason, holds in reasons.items():
        for at in np.flatnonzero(holds):
            days = periods.day_count(summary.days[at])
            marks[at].append(reason.format(days=days, coverage=fit.coverage[at]))
    return [". ".join(each) for each in marks]


def _sparklines(
    context: PlacesContext, series: Series, summary: Summary
) -> tuple[str, list[list[int]]]:
    """Each place's line as heights from 0 to 100, with −1 for a gap."""
    title, values = "By day", summary.daily
    if len(values) >= _MIN_SPARK_DAYS and np.isnan(values).all():
        # Readings are irregular, so the days are adjusted for their gaps as in a profile.
        daily = trends(series, context.period)[0]
        values = pd.DataFrame(daily.people[:, :-1], daily.starts).reindex(summary.dates).to_numpy()
    if len(values) < _MIN_SPARK_DAYS:
        title = "By time"
        values = series.read(context.period.slots(context.city.timeline)).people.astype(float)
        groups = np.arange(len(values)) // math.ceil(len(values) / _MAX_SPARK_SLOTS)
    elif len(values) > _MAX_SPARK_DAYS:
        title = "By week"
        groups = np.array([(date - summary.dates[0]).days // 7 for date in summary.dates])
    else:
        groups = np.arange(len(values))
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    sizes = np.diff(starts, append=len(groups))
    # A group with a gap is a gap, and a last week that is cut short is left out.
    points = np.add.reduceat(values, starts) / sizes[:, None]
    if title == "By week" and sizes[-1] < np.median(sizes):
        points = points[:-1]
    low, high = np.fmin.reduce(points), np.fmax.reduce(points)
    middle = (low + high) / 2
    heights = 50 + 100 * ratio(points - middle, np.maximum(high - low, _MIN_SPARK_SPAN * middle))
    return title, np.nan_to_num(heights, nan=-1).round().astype(int).T.tolist()

"""Choosing among the readings of the cells, and writing `[cells]`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from model.files.config import PointKind
from model.files.grids.schemes import SCHEME_NAMES
from model.guessing.cell_readings import CellReading
from model.guessing.coordinates import ask_crs, ask_for_crs, is_opencellid, settle_axes
from model.guessing.keys import is_row_name, key_text
from model.guessing.questions import Question, Questions
from model.terms import LAND_USES

_RIVAL_SCORE = 0.35
"""A reading whose score is this close to the best one fits too."""
_MAX_RIVALS = 6
_ROWS_COMPARED = 200
_POINT_KINDS: dict[PointKind, str] = {
    "antennas": "Antennas: each cell is the ground nearest to one",
    "centres": "The centres of squares",
    "corners": "The lower left corners of squares",
}


def choose_reading(readings: Sequence[CellReading], questions: Questions) -> CellReading:
    """The best reading, or the user's choice among those that put the counts in other places."""
    fitting = [readings[0]]
    for other in readings[1:]:
        if _fits_too(other, readings[0]) and all(_lie_apart(other, each) for each in fitting):
            fitting.append(other)
    fitting = fitting[:_MAX_RIVALS]
    parts = [_parts(each) for each in fitting]
    differing = [at for at, same in enumerate(zip(*parts, strict=True)) if len(set(same)) > 1]
    by_key = {
        ":".join(own[at] for at in differing): r for own, r in zip(parts, fitting, strict=True)
    }
    text = f"{fitting[0].table.name}: its cells can be found in several ways. Which is right?"
    choices = {key: describe(reading) for key, reading in by_key.items()}
    return by_key[questions.choose("cells", text, choices, "cells.id", "metadata.cell")]


def settle(reading: CellReading, questions: Questions) -> CellReading:
    """The reading, with what else it takes to draw its cells."""
    if reading.match:
        file = ask_for_crs(settle_axes(reading.match.shapes, questions), questions, "cells")
        reading = reading.with_file(file)
        kinds = file.shapes.point_kinds if file.shapes and not is_opencellid(file) else []
        return _with(reading, _points(kinds, file.name, questions) | _labels(reading))
    name, file = reading.table.name, reading.table.files[0]
    if reading.geometry and not file.geometry_columns:
        order = settle_axes(file.read_with(geometry=list(reading.geometry)), questions)
        reading = replace(reading, geometry=order.geometry_columns)
    if reading.shapes is None:
        if reading.scheme:
            text = f"{name}: its ids do not show how wide the squares are. How many metres?"
            size = Question("size", text, example="250", settles=("cells.size",))
            answer = questions.ask(size, re.compile(r"[1-9]\d{0,4}").fullmatch)
            return _with(reading, {"size": int(answer)} if answer else {})
        reading = _with(reading, ask_crs(name, questions, "cells"))
    kinds = reading.layer.point_kinds if reading.geometry and reading.layer else []
    return _with(reading, _points(kinds, name, questions, default=None))


def describe(reading: CellReading) -> str:
    """A reading in words."""
    if match := reading.match:
        own = key_text(reading.columns) if reading.columns else "Each heading"
        own = re.sub(r"“\{\w+\}”", "The name of each file", own)
        first = match.shapes.shapes.sample.row_ids(match.key)[:3] if match.shapes.shapes else ()
        hint = (
            ", which is often a mere row number"
            if is_row_name(match.key) and match.may_be_chance
            else ""
        )
        return (
            f"{own} is {key_text(match.key)} of {match.shapes.name} ({', '.join(first)}, …){hint}"
        )
    if reading.scheme:
        own_columns = [name for name in reading.columns if not name.startswith("{")]
        where = f" in {key_text(own_columns)}" if own_columns else ""
        return f"{SCHEME_NAMES[reading.scheme]}{where} give the cells"
    return f"The coordinates in {key_text(reading.geometry)} give the cells"


def _with(reading: CellReading, options: dict[str, Any]) -> CellReading:
    return replace(reading, options=reading.options | options) if options else reading


def _parts(reading: CellReading) -> tuple[str, str, str]:
    match = reading.match
    source = match.shapes.name if match else reading.scheme or "coordinates"
    return "+".join(reading.columns), source, "+".join(match.key) if match else ""


def _fits_too(other: CellReading, best: CellReading) -> bool:
    if best.score - other.score > _RIVAL_SCORE:
        return False
    if not best.match:
        return True
    if not other.match or other.match.key == ("fid",):
        return False
    if is_row_name(other.columns) and not is_row_name(best.columns):
        return False
    named = best.match.same_name and not other.match.same_name
    return not named and other.match.found >= 0.99 * best.match.found


def _lie_apart(first: CellReading, second: CellReading) -> bool:
    """Whether two readings put many of the same rows in different places."""
    if first.shapes is None or second.shapes is None:
        return bool(first.match and second.match) and _parts(first) != _parts(second)
    rows = np.unique(np.linspace(0, len(first.row_ids) - 1, _ROWS_COMPARED).astype(int))
    one, other = (
        np.asarray(shapes.reindex(each.row_ids.iloc[rows]))
        for each, shapes in ((first, first.shapes), (second, second.shapes))
    )
    both = ~shapely.is_missing(one) & ~shapely.is_missing(other)
    one, other = one[both], other[both]
    metre = 1e-5
    near = shapely.dwithin(one, shapely.point_on_surface(other), metre) | shapely.dwithin(
        other, shapely.point_on_surface(one), metre
    )
    return not both.any() or bool(near.mean() < 0.8)


def _points(
    kinds: Sequence[PointKind], name: str, questions: Questions, default: str | None = "antennas"
) -> dict[str, Any]:
    if not kinds:
        return {}
    text = f"{name}: its points lie on a regular lattice. What are they?"
    choices = {str(kind): _POINT_KINDS[kind] for kind in kinds}
    kind = questions.choose("points", text, choices, "cells.points")
    return {} if list(kinds) == [default] else {"points": kind}


def _labels(reading: CellReading) -> dict[str, Any]:
    """The columns of the cells' names and land uses."""
    shapes = reading.match and reading.match.shapes.shapes
    if not reading.match or not shapes:
        return {}
    found: dict[str, Any] = {}
    for column in shapes.sample.named(r"^(name|label|nome|nombre|nom)$|_(name|nm)$"):
        if column.name not in reading.match.key:
            found.setdefault("label", column.name)
    for column in shapes.sample.named(r"^(land.?)?use$"):
        if set(map(str.lower, column.values)) <= set(LAND_USES):
            found.setdefault("land_use", column.name)
    return found

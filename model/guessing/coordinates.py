"""Coordinates that a file does not explain: columns with no names, or no coordinate system."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from model.files.places import time_zone_at
from model.geometry.antimeridian import continuous_longitudes
from model.guessing.profiles import FileProfile
from model.guessing.questions import Question, Questions
from model.guessing.samples import Column

_RADIOS = {"GSM", "UMTS", "LTE", "NR", "CDMA"}
_MAX_SPREAD_DEGREES = 30


def with_unnamed_coordinates(table: FileProfile) -> FileProfile | None:
    """The table as points, if two columns side by side hold degrees in one region."""
    for first, second in pairwise(table.sample):
        if _holds_degrees(first) and _holds_degrees(second) and (orders := _orders(first, second)):
            return table.read_with(geometry=list(orders[0]))
    return None


def settle_axes(file: FileProfile, questions: Questions) -> FileProfile:
    """Ask which of two columns with no names is the longitude, if both orders are on land."""
    names = file.options.get("geometry")
    if not names or is_opencellid(file):
        return file
    sample = file.sample
    by_longitude = {x: [x, y] for x, y in _orders(sample[names[0]], sample[names[1]])}
    choices = {
        x: f"“{x}”, which puts the cells in the time zone {_zone(sample[x], sample[y])}"
        for x, y in by_longitude.values()
    }
    text = f"{file.name}: which column is the longitude?"
    answer = questions.choose("longitude", text, choices, "cells.geometry", "cells.swap_xy")
    return file.read_with(geometry=by_longitude[answer])


def ask_for_crs(file: FileProfile, questions: Questions, section: str) -> FileProfile:
    """The file, with the user's coordinate system if its own is missing or wrong."""
    if not file.shapes or file.shapes.geometry is not None:
        return file
    bounds_fit_if_swapped = file.read_with(swap_xy=True).shapes
    if bounds_fit_if_swapped and bounds_fit_if_swapped.geometry is not None:
        return file  # Reading it will say that its coordinates are swapped.
    return file.read_with(**ask_crs(file.name, questions, section))


def ask_crs(name: str, questions: Questions, section: str) -> dict[str, Any]:
    """The key `crs`, once the user has given it."""
    text = f"{name}: its coordinates are not degrees. Which coordinate system (CRS) are they in?"
    question = Question("crs", text, example="EPSG:32632", settles=(f"{section}.crs",))
    answer = questions.ask(question, re.compile(r"[A-Za-z]+:\w+|\d{4,6}").fullmatch)
    return {"crs": f"EPSG:{answer}" if answer.isdigit() else answer} if answer else {}


def _holds_degrees(column: Column) -> bool:
    if not column.is_numeric or column.is_whole:
        return False
    numbers = column.distinct_numbers
    precise = any(re.search(r"[.,]\d{3}", text) for text in column.values[:50])
    spread = np.ptp(np.quantile(continuous_longitudes(numbers), [0.05, 0.95]))
    return bool(precise and np.abs(numbers).max() <= 180 and spread < _MAX_SPREAD_DEGREES)


def _orders(first: Column, second: Column) -> list[tuple[str, str]]:
    """The orders of longitude and latitude that put the points on land."""
    return [(x.name, y.name) for x, y in ((first, second), (second, first)) if _zone(x, y)]


def _zone(x: Column, y: Column) -> str | None:
    if np.abs(y.distinct_numbers).max() > 90:
        return None
    longitudes = continuous_longitudes(x.numbers[~np.isnan(x.numbers)])
    return time_zone_at(float(np.median(longitudes)), float(np.nanmedian(y.numbers)))


def is_opencellid(file: FileProfile) -> bool:
    """OpenCelliD's files have 14 columns, a radio first, and the longitude before the latitude."""
    columns = list(file.sample)
    fits = len(columns) == 14 and set(columns[0].values) <= _RADIOS
    return fits and file.geometry_columns == (columns[6].name, columns[7].name)

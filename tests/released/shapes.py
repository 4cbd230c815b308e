"""The keys, columns and types of a result, without its figures."""

import dataclasses
import datetime as dt
import re
from collections import defaultdict
from pathlib import Path

import geopandas as gpd
import pandas as pd
from shapely.geometry.base import BaseGeometry

_TYPES = {
    bool: ["boolean"],
    int: ["integer", "number"],
    float: ["number"],
    str: ["text"],
    dt.datetime: ["datetime"],
    dt.date: ["date"],
    Path: ["path"],
    list: ["list"],
    tuple: ["tuple"],
    dict: ["object"],
    BaseGeometry: ["shape"],
    gpd.GeoDataFrame: ["DataFrame", "GeoDataFrame"],
    pd.DataFrame: ["DataFrame"],
}
_TEXTS = {
    "ISO date": r"\d{4}-\d\d-\d\d",
    "ISO time with offset": r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d",
    "span of the clock": r"\d\d:\d\d-\d\d:\d\d",
}
_MAY_BE_EMPTY = ("warnings", "reasons", "would_help", "trained_on", "faults")
"""Lists of text that a better estimate may leave empty."""
_FIXED_LENGTH = ("_ci", "percentiles", "relative_error", "absolute_error", "by_hour.presence")
_KEYED_BY_DATA = ("land_use", "time_folds")
"""Objects whose keys are the detected land uses, which may change. They are written `*`."""


def shape(result):
    """For each path in a result, such as `gaps[].start`, the types that all its values have.

    A value that is unknown has no type, so a path that was null may later hold a figure.
    """
    types, facts = defaultdict(list), {}
    for path, value in _walk(result, ""):
        types[path] += [] if value is None else [_types(path, value)]
        if isinstance(value, pd.DataFrame):
            facts[f"{path} columns".strip()] = list(value.columns)
        if isinstance(value, gpd.GeoDataFrame):
            facts[f"{path} crs".strip()] = value.crs.to_string()
    shared = {path: set.intersection(*each) if each else () for path, each in types.items()}
    return {path or "(whole)": sorted(names) for path, names in shared.items()} | facts


def _walk(value, path):
    yield path, value
    if isinstance(value, pd.DataFrame):
        parts = [(f"[{name}]", item) for name in value for item in _known(value[name])]
        parts += [(f".attrs.{name}", item) for name, item in value.attrs.items()]
    elif dataclasses.is_dataclass(value):
        parts = [(f".{each.name}", getattr(value, each.name)) for each in dataclasses.fields(value)]
    elif isinstance(value, dict):
        by_data = path in _KEYED_BY_DATA
        parts = [(".*" if by_data and key != "all" else f".{key}", value[key]) for key in value]
    elif isinstance(value, list | tuple) and not path.endswith(_MAY_BE_EMPTY):
        parts = [("[]", item) for item in value]
    else:
        parts = []
    for step, item in parts:
        yield from _walk(item, f"{path}{step}".lstrip("."))


def _known(column):
    return column.dropna().tolist() or [None]


def _types(path, value):
    if dataclasses.is_dataclass(value):
        return {"dataclass"}
    matches = (names for kind, names in _TYPES.items() if isinstance(value, kind))
    types = set(next(matches, [type(value).__name__]))
    if isinstance(value, str):
        types |= {name for name, pattern in _TEXTS.items() if re.fullmatch(pattern, value)}
    if isinstance(value, dt.datetime) and value.tzinfo:
        types.add("with offset")
    if isinstance(value, pd.Timestamp):
        types.add("Timestamp")
    if isinstance(value, list | tuple):
        if path.endswith(_MAY_BE_EMPTY) and all(isinstance(item, str) for item in value):
            types.add("of text")
        if path.endswith(_FIXED_LENGTH):
            types.add(f"of {len(value)}")
    return types

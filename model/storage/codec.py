"""Results as JSON, `.npy` and Parquet files: nothing that runs code when it is read."""

import dataclasses
import datetime as dt
import importlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from model.storage.mapped import map_array

_MIN_MAPPED_BYTES = 1 << 20
"""Smaller arrays are read whole, since every memory map holds a file open."""


def dump(value: object, folder: Path) -> None:
    """Write `value` into an empty folder.

    It may nest `model`'s dataclasses, tuples, lists, dicts, numeric or fixed-width text arrays,
    frames with text column names, time stamps, dates and JSON's own scalars.
    """
    names = (folder / str(number) for number in range(1 << 30))
    tree = _encode(value, lambda suffix: next(names).with_suffix(suffix))
    (folder / "value.json").write_text(json.dumps(tree), encoding="utf-8")


def load(folder: Path) -> Any:
    """Read back what `dump` wrote. Arrays are read-only, and large ones memory-mapped."""
    return _decode(json.loads((folder / "value.json").read_bytes()), folder)


def _encode(value: object, new_file: Callable[[str], Path]) -> object:
    def each(items: Any) -> list[object]:
        return [item if type(item) in (str, int) else _encode(item, new_file) for item in items]

    if isinstance(value, np.ndarray):
        np.save(path := new_file(".npy"), value, allow_pickle=False)
        return ["array", path.name]
    if isinstance(value, gpd.GeoDataFrame):
        # GeoParquet's own description of a CRS takes longer to read than thousands of shapes.
        value.set_crs(None, allow_override=True).to_parquet(path := new_file(".parquet"))
        return ["shapes", path.name, value.crs and value.crs.srs]
    if isinstance(value, pd.DataFrame):
        value.to_parquet(path := new_file(".parquet"))
        return ["frame", path.name]
    if dataclasses.is_dataclass(value):
        kind = type(value)
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
        return ["dataclass", kind.__module__, kind.__name__, _encode(fields, new_file)]
    if isinstance(value, Mapping):
        return ["dict", each(value.keys()), each(value.values())]
    if isinstance(value, tuple | list):
        return ["tuple" if isinstance(value, tuple) else "list", each(value)]
    if isinstance(value, dt.datetime):
        return ["time", value.isoformat(), value.tzinfo and str(value.tzinfo)]
    if isinstance(value, dt.date):
        return ["date", value.isoformat()]
    return value.item() if isinstance(value, np.generic) else value


def _decode(node: Any, folder: Path) -> Any:
    return _decode_tagged(node, folder) if isinstance(node, list) else node


def _decode_tagged(node: Any, folder: Path) -> Any:
    match node:
        case ["array", name]:
            return _read_array(folder / name)
        case ["frame", name]:
            return pd.read_parquet(folder / name)
        case ["shapes", name, crs] if crs:
            return gpd.read_parquet(folder / name).set_crs(crs, inplace=True)
        case ["shapes", name, *_]:
            return gpd.read_parquet(folder / name)
        case ["dataclass", module, name, fields]:
            return _model_dataclass(module, name)(**_decode(fields, folder))
        case ["dict", keys, values]:
            pairs = zip(keys, values, strict=True)
            return {_decode(key, folder): _decode(value, folder) for key, value in pairs}
        case ["tuple" | "list" as kind, items]:
            return (tuple if kind == "tuple" else list)(_decode(item, folder) for item in items)
        case ["time", text, zone]:
            return pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text)
        case ["date", text]:
            return dt.date.fromisoformat(text)
    raise ValueError(f"{node[:1]} is not a kind of value that the cache holds")


def _read_array(path: Path) -> Any:
    if path.stat().st_size >= _MIN_MAPPED_BYTES:
        return map_array(path)
    array = np.load(path, allow_pickle=False)
    array.flags.writeable = False
    return array


def _model_dataclass(module: str, name: str) -> type:
    kind = getattr(importlib.import_module(module), name) if module.startswith("model.") else None
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        raise ValueError(f"{module}.{name} is not one of the model's dataclasses")
    return kind

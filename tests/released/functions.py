"""The names in `model`: their signatures, what they return and what they raise."""

import datetime as dt
import inspect
import typing
from pathlib import Path

import pytest

import model
from tests.released.commands import accepted
from tests.released.inputs import END, SPAN, START, stadium
from tests.released.shapes import shape
from tests.released.written import read_table


def describe():
    named = {name: getattr(model, name) for name in model.__all__}
    return (
        {"model": {"__all__": sorted(named)}}
        | {name: _signature(each) for name, each in named.items() if inspect.isfunction(each)}
        | _results()
        | _simulation()
        | {
            "open_city(nowhere) raises": _raised(model.open_city, "nowhere"),
            "backtest(no events) raises": _raised(model.backtest, model.open_city("plain")),
        }
    )


def _signature(function):
    hints, facts = typing.get_type_hints(function), {"requires": []}
    for position, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        ways = [kind for kind in accepted(hints.get(name)) if kind.startswith("=")]
        ways += ["by name"] if each.kind != each.POSITIONAL_ONLY else []
        ways += [f"in position {position + 1}"] if each.kind != each.KEYWORD_ONLY else []
        facts[name] = sorted(ways)
        if each.default is each.empty:
            facts["requires"].append(name)
        else:
            facts[f"{name} default"] = each.default
    return facts


def _results():
    city, fit = model.open_city("town"), model.calibrate(model.open_city(Path("town/city.toml")))
    start, end = map(dt.datetime.fromisoformat, (START, END))
    documented = ("cell", "label", "area_km2", "census", "geometry")
    results = {
        "open_city": {name: getattr(city, name) for name in ("name", "simulated", "warnings")}
        | {"cells": city.cells[[name for name in city.cells if name in documented]]},
        "check_city": model.check_city(city),
        "calibrate": fit,
        "estimate_residents": model.estimate_residents(city),
        "estimate_residents(zones)": model.estimate_residents(city, zones="zones.geojson"),
        "estimate_people": model.estimate_people(city, start),
        "estimate_people(span)": model.estimate_people(city, *SPAN),
        "estimate_people(zones)": model.estimate_people(city, START, zones=Path("zones.geojson")),
        "estimate_attendance(shape)": model.estimate_attendance(city, stadium(), start, end),
        "estimate_attendance(file)": model.estimate_attendance(city, "area.geojson", START, END),
        "backtest": model.backtest(city),
        "detect_crowds": model.detect_crowds(city),
        "count_presence": model.count_presence("records.csv", min_count=1),
        "count_presence(list)": model.count_presence([Path("records.csv")], min_count=1),
    }
    facts = {f"{call} returns": shape(result) for call, result in results.items()}
    facts["calibrate returns"]["comparison rows"] = sorted(fit.comparison.index)
    return facts


def _simulation():
    path = model.simulate("turin", "simulated")
    facts = {"simulate returns": shape(path) | {"path": path.as_posix()}}
    for name in ("people.parquet", "cells.csv", "crowds.csv"):
        facts[f"simulate writes truth/{name}"] = shape(
            read_table(path.parent / "truth" / name).head(100)
        )
    return facts


def _raised(function, argument):
    with pytest.raises(model.InputError) as raised:
        function(argument)
    kinds = (model.InputError, model.UnsupportedError, ValueError)
    names = [kind.__name__ for kind in kinds if isinstance(raised.value, kind)]
    return {"is": names} | shape({"faults": raised.value.faults})

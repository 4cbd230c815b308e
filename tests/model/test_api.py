import dataclasses
import doctest
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import citytide as package
import model
from tests.cities import write_city
from tests.crowds import MIDDLE, make_town, plant, town_presence

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_public_names_are_those_of_the_guide():
    documented = re.findall(r"^\| `(\w+)\(", GUIDE, re.MULTILINE)
    assert sorted([*documented, "InputError", "UnsupportedError"]) == dir(model)
    assert all(callable(getattr(model, name)) for name in model.__all__)
    with pytest.raises(AttributeError, match="no attribute 'open_town'"):
        model.open_town  # noqa: B018


def test_citytide_and_model_give_the_same_objects():
    exec("from citytide import *", starred := {})
    assert dir(package) == dir(model)
    assert all(starred[name] is getattr(model, name) for name in model.__all__)
    with pytest.raises(AttributeError, match="'citytide' has no attribute 'errors'"):
        package.errors  # noqa: B018


@pytest.mark.parametrize("name", [name for name in model.__all__ if name.islower()])
def test_each_public_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(package, name))
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert f"citytide.{name}(" in text
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


def test_importing_the_package_loads_no_stage():
    code = "import sys, citytide; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_guides_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"(?s)```python\n(.*?)```", GUIDE)[1], names := {})
    assert names["noon"]["simulated"].all()
    assert names["derby"].significant
    assert (tmp_path / "noon.gpkg").exists()


def test_a_notebook_gets_what_the_commands_give(town, citytide, tmp_path):
    city = model.open_city(town)
    span = "2015-04-07T08:00", "2015-04-07T10:00"
    citytide("estimate", town, "--from", span[0], "--to", span[1], "--out", tmp_path / "a.parquet")
    written, frame = pd.read_parquet(tmp_path / "a.parquet"), model.estimate_people(city, *span)
    pd.testing.assert_frame_equal(pd.DataFrame(frame.drop(columns="geometry")), written)
    assert frame.geometry.iloc[37].equals(city.cells.geometry.iloc[1])

    printed, fit = json.loads(citytide("calibrate", town, "--json").out), model.calibrate(city)
    assert (fit.alpha, fit.window) == (printed["static"]["alpha"], printed["window"])
    assert fit.comparison.loc["paper", "r2"] == printed["comparison"]["paper"]["r2"]
    assert model.check_city(city).cells == 36
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.alpha = 1


def test_residents_add_up_into_districts(town, tmp_path):
    city = model.open_city(town)
    halves = city.cells.assign(name=["South"] * 18 + ["North"] * 18)[["name", "geometry"]]
    halves.dissolve("name").to_file(tmp_path / "halves.gpkg")
    cells = model.estimate_residents(city, method="paper")
    totals = model.estimate_residents(city, method="paper", zones=tmp_path / "halves.gpkg")
    south = totals.set_index("zone").loc["South"]
    assert south["people"] == pytest.approx(cells["people"][:18].sum(), rel=1e-3)
    assert south["geometry"].contains(cells.geometry[0].centroid)


def test_a_crowd_is_found_and_counted(tmp_path):
    town = make_town(plant(town_presence(), "2015-05-05T20:00", 5000))
    city = model.open_city(write_city(town, tmp_path))
    (crowd,) = model.detect_crowds(city).itertuples()
    counted = model.estimate_attendance(city, crowd.geometry, crowd.start, crowd.end)
    assert crowd.cells == counted.cells == (f"c{MIDDLE}",)
    assert counted.attendance == pytest.approx(5000, rel=0.02)
    with pytest.raises(model.InputError, match="one Shapely shape"):
        model.estimate_attendance(city, city.cells, crowd.start, crowd.end)
    with pytest.raises(model.UnsupportedError, match="no event with an official figure"):
        model.backtest(city)


def test_presence_is_counted_from_one_file(tmp_path):
    rows = [f"{phone},2015-04-06T08:0{phone},{'ab'[phone // 2]},calls_in" for phone in range(3)]
    (tmp_path / "day.csv").write_text("\n".join(["subscriber,time,cell,kind", *rows]))
    counts = model.count_presence(tmp_path / "day.csv", min_count=2).set_index("cell")["presence"]
    np.testing.assert_array_equal(counts.reindex(["a", "b"]).astype(float), [2, np.nan])


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        (("2015-04-08", "2015-04-07"), "does not end after it starts"),
        (("2016-04-07", "2016-04-08"), "no data from 2016-04-07"),
        (("Tuesday",), "is not a time"),
    ],
)
def test_a_bad_span_is_named(town, span, cause):
    with pytest.raises(model.InputError, match=cause):
        model.estimate_people(model.open_city(town), *span)

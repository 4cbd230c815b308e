"""`summary` against the mean of `estimate`, with the slots picked here by other means."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import citytide as package
from tests.cities import PLANE, commuter_city, write_city

COLUMNS = ["people", "low", "high", "peak", "peak_time", "per_resident", "slots", "state"]
SPRING = {"start": "2015-03-23", "span": ("2015-03-24", "2015-04-11"), "holiday": "2015-04-06"}
AUTUMN = {"start": "2016-10-17", "span": ("2016-10-18", "2016-11-05"), "holiday": "2016-11-01"}
CHOICES = [
    ("all", "all"),
    ("working", "11-15"),
    ("off", "22-6"),
    ("sun", "2-3"),
    ("mon,tue", "23-1"),
]


@pytest.fixture
def table(citytide, tmp_path):
    def written(*words):
        run = citytide(*words, "--out", tmp_path / "out.csv")
        assert run.status == 0, run.err
        return pd.read_csv(tmp_path / "out.csv", index_col=0)

    return written


@pytest.fixture
def zones(tmp_path):
    shapes = shapely.box([500, 2900, 5500], [300, 2900, 0], [2700, 3100, 7500], [1500, 3100, 900])
    names = {"name": ["=Wide", "Small", "Edge"]}
    gpd.GeoDataFrame(names, geometry=shapes, crs=PLANE).to_file(tmp_path / "zones.gpkg")
    return tmp_path / "zones.gpkg"


def chosen(estimates, days, hours, holiday):
    clock = pd.to_datetime(estimates["time"].str[:16])
    off = (clock.dt.day_of_week > 4) | (estimates["time"].str[:10] == holiday)
    names = clock.dt.strftime("%a").str.lower()
    on_day = {"all": True, "working": ~off, "off": off}.get(days, names.isin(days.split(",")))
    first, stop = map(int, hours.replace("all", "0-24").split("-"))
    after, before = clock.dt.hour >= first, clock.dt.hour < stop
    return estimates[on_day & (after & before if first < stop else after | before)]


@pytest.mark.parametrize("season", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize("by_zone", [False, True], ids=["cells", "zones"])
def test_summary_is_the_mean_of_estimate(table, tmp_path, zones, season, by_zone):
    city = write_city(commuter_city(start=season["start"], country="IT"), tmp_path / "town")
    span = ["--from", season["span"][0], "--to", season["span"][1], *["--zones", zones] * by_zone]
    estimates = table("estimate", city, *span)

    for days, hours in CHOICES:
        summary = table("summary", city, *span, "--days", days, "--hours", hours)

        rows = chosen(estimates, days, hours, season["holiday"]).groupby(level=0, sort=False)
        assert list(summary) == COLUMNS
        assert summary["slots"].tolist() == rows.size().tolist()
        np.testing.assert_allclose(summary["people"], rows["people"].mean(), 1e-5, 0.06 * by_zone)
        np.testing.assert_allclose(summary["peak"], rows["people"].max(), 1e-5, 0.06 * by_zone)
        for bound in ("low", "high"):
            np.testing.assert_allclose(summary[bound], rows[bound].mean(), 0.005)
        at_peak = estimates.set_index("time", append=True).loc[summary["peak_time"].items()]
        np.testing.assert_allclose(at_peak["people"], summary["peak"], 1e-5, 0.06 * by_zone)


def test_a_second_period_adds_the_change(table, town):
    week = [town, "--from", "2015-04-06", "--to", "2015-04-13", "--days", "working"]

    both = table("summary", *week, "--hours", "11-15", "--versus-hours", "1-5")
    night = table("summary", *week, "--hours", "1-5")

    assert list(both) == [*COLUMNS, "versus", "change", "change_share"]
    np.testing.assert_allclose(both["versus"], night["people"])
    np.testing.assert_allclose(both["change"], both["people"] - both["versus"], atol=0.01)
    np.testing.assert_allclose(both["change_share"], [1.5] * 6 + [-0.3] * 30, atol=0.1)
    np.testing.assert_allclose(night["per_resident"], 1, atol=0.05)


def test_it_says_what_the_figures_rest_on(citytide, town, zones, tmp_path):
    week = ["--from", "2015-04-06", "--to", "2015-04-13", "--versus-days", "sun"]

    run = citytide("summary", town, *week, "--zones", zones, "--out", tmp_path / "out.gpkg")

    assert "Period: 6–12 Apr 2015. It rests on 7 days." in run.out
    assert "Versus: Sundays, 6–12 Apr 2015. It rests on 1 day." in run.out
    assert "Much smaller than their cells: 1 of 3" in run.err
    assert "Partly outside the operator's cells: 1 of 3" in run.err
    written = gpd.read_file(tmp_path / "out.gpkg")
    frame = package.summarise_period(
        package.open_city(town), "2015-04-06", "2015-04-13", versus_days="sun", zones=zones
    )
    np.testing.assert_allclose(written["change"], frame["change"], rtol=1e-6)
    assert written["zone"].tolist() == frame["zone"].tolist() == ["=Wide", "Small", "Edge"]


def test_an_empty_period_gets_a_sentence_and_keeps_the_old_file(citytide, town, tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("kept")

    run = citytide(
        "summary", town, "--from", "2015-04-06", "--to", "2015-04-09", "--days", "sun", "--out", out
    )

    assert (run.status, out.read_text()) == (2, "kept")
    assert "There are no Sundays" in run.err

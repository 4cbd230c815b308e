import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from tests.cities import commuter_city, make_city, write_city
from tests.planted_laws import REFUSED, SHAPES, lawful_city, lawful_counts

NUMBERS = ["people", "density", "low", "high"]
NOON = "2015-04-07T12:00"


def strict_json(run):
    assert run.status == 0, run.err
    return json.loads(run.out, parse_constant=pytest.fail)


@pytest.fixture
def estimate(citytide, tmp_path):
    def table(*words):
        run = citytide("estimate", *words, "--out", tmp_path / "out.csv")
        assert run.status == 0, run.err
        return pd.read_csv(tmp_path / "out.csv")

    return table


def test_calibrate_prints_the_promised_keys(citytide, tmp_path):
    result = strict_json(citytide("calibrate", write_city(lawful_city(), tmp_path), "--json"))

    static = result["static"]
    assert (result["channel"], result["window"]) == ("presence", "04:00-05:00")
    assert static["alpha_ci"][0] < static["alpha"] < static["alpha_ci"][1]
    assert static["beta_ci"][0] < static["beta"] < static["beta_ci"][1]
    assert min(static["inlier_share"], static["r2"], static["r2_log"]) > 0.9
    assert 0 < static["nrmse1"] < static["nrmse2"] < 0.1
    assert set(result["dynamic"]) >= {"a_alpha", "b_alpha", "a_beta", "b_beta"}
    assert set(result["dynamic_by_activity"]) == {"calls", "sms"}
    assert set(result["comparison"]) == {"refined", "paper", "xu", "share", "forest"}
    assert result["verdict"]["grade"] == "good"
    assert result["warnings"] == []


@pytest.mark.parametrize("shape", ["no presence", "five cells", "one cell", "preset"])
def test_calibrate_gives_sparse_data_no_good_verdict(citytide, tmp_path, shape):
    path = write_city(lawful_city(**SHAPES[shape]), tmp_path)

    result, printed = (
        strict_json(citytide("calibrate", path, "--json")),
        citytide("calibrate", path),
    )

    assert result["verdict"]["grade"] != "good"
    assert result["warnings"]
    assert f"Verdict: {result['verdict']['grade']}." in printed.out
    assert "Would help:" in printed.out


def test_a_saved_model_estimates_a_city_with_no_census(citytide, estimate, town, tmp_path):
    other = write_city(commuter_city(census=None, model={"parameters": "model.json"}), tmp_path)

    run = citytide("calibrate", town, "--out", tmp_path / "model.json")

    assert "Residents in five held-out areas" in run.out
    theirs, ours = (estimate(city, "--static", "--method", "paper") for city in (other, town))
    np.testing.assert_allclose(theirs["people"], ours["people"], rtol=1e-6)
    assert theirs["census"].isna().all()


def test_a_saved_model_that_fitted_badly_says_so_in_the_next_city(citytide, tmp_path):
    unrelated = np.random.default_rng(5).uniform(1000, 6000, 36)
    source = write_city(commuter_city(weeks=1, census=unrelated), tmp_path / "source")
    other = commuter_city(weeks=1, census=None, model={"parameters": "model.json"})

    citytide("calibrate", source, "--out", tmp_path / "model.json")
    run = citytide("estimate", write_city(other, tmp_path), "--static", "--out", tmp_path / "r.csv")

    assert "not to be relied on" in run.err
    assert strict_json(citytide("calibrate", tmp_path, "--json"))["verdict"]["grade"] == (
        "not to be relied on"
    )


def test_against_tries_each_citys_law_on_the_other(citytide, town, tmp_path):
    other = write_city(commuter_city(weeks=1, name="Otherton"), tmp_path)

    result = strict_json(citytide("calibrate", town, "--against", other, "--json"))

    pairs = {(row["trained_on"], row["tested_on"]) for row in result["cross_city"]}
    assert pairs >= {("Testville", "Otherton"), ("Otherton", "Testville")}


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a.csv", pd.read_csv),
        ("a.parquet", pd.read_parquet),
        ("a.geojson", gpd.read_file),
        ("a.gpkg", gpd.read_file),
    ],
)
def test_residents_are_written_in_every_format(citytide, town, tmp_path, name, read):
    assert citytide("estimate", town, "--static", "--out", tmp_path / name).status == 0

    table = read(tmp_path / name)

    assert list(table)[:9] == ["cell", "area_km2", *NUMBERS, "census", "land_use", "state"]
    np.testing.assert_allclose(table["people"], table["census"], rtol=0.02)


@pytest.mark.parametrize("method", ["refined", "paper", "xu", "share"])
def test_at_noon_the_offices_are_full(estimate, town, method):
    table = estimate(town, "--at", "2015-04-07T10:30Z", "--method", method)

    assert list(table) == ["cell", "time", "people", "density", "z", "low", "high", "state"]
    assert set(table["time"]) == {"2015-04-07T12:00:00+02:00"}
    assert (table["z"] > 0).tolist() == [True] * 6 + [False] * 30
    assert table["people"][0] == pytest.approx(2.5 * commuter_city().census[0], rel=0.1)


def test_a_span_leaves_out_its_end(estimate, town):
    table = estimate(town, "--from", "2015-04-07", "--to", "2015-04-08")

    assert len(table) == 24 * 36
    assert table["time"].iloc[-1] == "2015-04-07T23:00:00+02:00"


@pytest.mark.parametrize("method", ["refined", "paper", "xu", "share"])
def test_presence_under_the_privacy_limit_is_withheld(estimate, tmp_path, method):
    counts, census, _ = lawful_counts(days=2)
    counts["presence"][:, 9], counts["presence"][36, 10] = 19, 19
    city = make_city(counts, census=census, privacy={"min_presence": 20})
    path = write_city(city, tmp_path / "city")

    residents = estimate(path, "--static", "--method", method)
    noon = estimate(path, "--at", NOON, "--method", method)

    for table, withheld in ((residents, [9]), (noon, [9, 10])):
        assert np.flatnonzero(table["state"] == "withheld").tolist() == withheld
        assert table.loc[withheld, table.columns.isin([*NUMBERS, "z"])].isna().all(axis=None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "--static"),
        (["--static", "--at", NOON], "one of"),
        (["--from", NOON], "both --from and --to"),
        (["--from", NOON, "--to", "2015-04-06"], "does not end after"),
        (["--from", "2020-01-01", "--to", "2020-01-02"], "2015-04-06"),
        (["--at", "2020-01-01T12:00"], "2015-04-06"),
        (["--at", "teatime"], "teatime"),
        (["--at", ""], "not a time"),
        (["--static", "--method", "magic"], "magic"),
        (["--static", "--zone-name", "name"], "--zones"),
        (["--static", "--zones", "nowhere.gpkg"], "nowhere.gpkg"),
    ],
)
def test_a_bad_request_exits_with_2_and_writes_nothing(citytide, town, tmp_path, words, cause):
    run = citytide("estimate", town, *words, "--out", tmp_path / "out.csv")

    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("shape", REFUSED)
@pytest.mark.parametrize(
    ("words", "name"), [(["calibrate"], "a.json"), (["estimate", "--static"], "a.csv")]
)
def test_a_city_that_cannot_be_fitted_exits_with_2(citytide, tmp_path, shape, words, name):
    arguments, cause = REFUSED[shape]
    path = write_city(lawful_city(**arguments), tmp_path)

    run = citytide(*words, path, "--out", tmp_path / name)

    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("words", [["calibrate"], ["estimate", "--static"]])
def test_an_unknown_format_is_refused(citytide, town, tmp_path, words):
    run = citytide(*words, town, "--out", tmp_path / "a.docx")

    assert run.status == 2
    assert "must end in" in run.err

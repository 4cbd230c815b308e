import json
from dataclasses import replace

import geopandas as gpd
import pytest

import citytide as library
from dashboard.wording import impact as wording
from tests.changing_town import changing_town, with_change
from tests.cities import write_city


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A town whose cell c14 has 10% more phones from 2 March, and that cell as an area."""
    folder, town = tmp_path_factory.mktemp("changed"), changing_town(drift=0.001)
    town.cells.iloc[[14]][["geometry"]].to_file(folder / "street.geojson")
    city = write_city(with_change(town, [14], 1.1, "2015-03-02"), folder)
    return city, "--area", folder / "street.geojson"


def test_json_has_the_keys_and_equals_the_python_function(citytide, files):
    options = "--until", "2015-03-23", "--days", "working", "--hours", "11-15", "--json"
    printed = json.loads(citytide("impact", *files, "--since", "2015-03-02", *options).out)
    result = library.estimate_impact(
        library.open_city(files[0]),
        files[2],
        "2015-03-02",
        "2015-03-23",
        days="working",
        hours="11-15",
    )

    for key in ("effect", "low", "high", "significant", "people", "expected"):
        assert printed[key] == getattr(result, key)
    assert printed["low"] < 0.1 < printed["high"] < 0.15
    assert printed["significant"] is True
    assert (printed["controls"], printed["warnings"]) == ([*result.controls], [*result.warnings])
    assert (printed["days_after"], printed["simulated"]) == (15, False)


def test_an_area_from_a_gis_gives_the_same_answer(citytide, files, tmp_path):
    gpd.read_file(files[2]).to_crs(32632).to_file(tmp_path / "street.gpkg")

    drawn, layer = (
        json.loads(citytide("impact", *files[:2], area, "--since", "2015-03-02", "--json").out)
        for area in (files[2], tmp_path / "street.gpkg")
    )

    assert layer["effect"] == pytest.approx(drawn["effect"], abs=1e-4)
    assert layer["people"] == pytest.approx(drawn["people"], rel=1e-4)


def test_the_answer_is_in_plain_words(citytide, files):
    out = citytide("impact", *files, "--since", "2015-03-02").out

    assert "% more people than expected since 2 March, likely" in out
    assert "a change, not its cause" in out
    assert "56 days before and 28 days after" in out


def test_too_few_weeks_print_no_result(citytide, files):
    outcome = citytide("impact", *files, "--since", "2015-01-19", "--json")

    assert (outcome.status, outcome.out) == (2, "")
    assert "too few weeks before 2015-01-19, so there is no verdict" in outcome.err


def test_sentences_round_to_what_is_known(files):
    result = library.estimate_impact(library.open_city(files[0]), files[2], "2015-03-02")

    def sentence(effect, low, high):
        changed = replace(result, effect=effect, low=low, high=high, significant=low * high > 0)
        return wording.sentence(changed).replace(" people than expected", "")

    assert sentence(0.05, 0.031, 0.07) == "About 5% more since 2 March, likely 3% to 7%."
    assert sentence(-0.2, -0.25, -0.15) == "About 20% fewer since 2 March, likely 15% to 25%."
    assert sentence(0.03, 0.004, 0.056) == "About 3.0% more since 2 March, likely 0.4% to 5.6%."
    assert (
        sentence(0.01, -0.02, 0.04) == f"{wording.NO_CHANGE}: likely between 2% fewer and 4% more."
    )

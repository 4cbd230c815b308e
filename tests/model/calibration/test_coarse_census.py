"""A census that is coarser than the cells, or that cannot test a fit."""

import dataclasses
import json

import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

from model.calibration.evaluation.verdict import judge, judge_fitted
from model.calibration.folds import spatial_folds
from model.calibration.methods.residents import estimate_residents
from model.calibration.settings import Settings
from model.calibration.static import fit_static, held_out_static
from model.calibration.units import census_units
from model.city.leaving_out import checked_leave_out, with_left_out
from model.workspace.choices import read_choices
from tests.cities import commuter_city, make_city, write_city
from tests.coarse_census import (
    across_cells,
    blocks,
    cell_shapes,
    cropped,
    merged,
    off_by,
    with_zones,
)
from tests.stages import calibrate, fit_method

SIDE = 20
COLUMN = np.arange(SIDE**2) % SIDE
RANDOM = np.random.default_rng(0)
DISTRICTS = gaussian_filter(RANDOM.normal(size=(SIDE, SIDE)), 2).ravel()
RESIDENTS = np.exp(7 + 0.6 * DISTRICTS / DISTRICTS.std() + RANDOM.normal(0, 0.7, SIDE**2))
PRESENCE = RESIDENTS / 2 * RANDOM.lognormal(0, 0.08, SIDE**2) * RANDOM.normal(1, 0.01, (6, SIDE**2))


def town(presence=PRESENCE, census=None):
    return make_city({"presence": presence}, census=census)


def coarse(size, residents=RESIDENTS, presence=PRESENCE):
    city = town(presence)
    return merged(city, residents, blocks(city, size))


def error(city, method, residents=RESIDENTS):
    return off_by(city, fit_method(city, method).residents(city).value, residents)


def verdict(city, method="refined"):
    return judge_fitted(city, read_choices(city), method)


@pytest.mark.parametrize("size", [4, 16, 64])
@pytest.mark.parametrize("aligned", [True, False])
def test_the_counts_place_people_inside_a_zone(size, aligned):
    city = coarse(size) if aligned else across_cells(town(), RESIDENTS, size)

    residents = fit_method(city, "refined").residents(city)

    assert off_by(city, city.census_density, RESIDENTS) > 0.35
    assert error(city, "refined") < error(city, "share") + 0.02 < 0.1
    assert np.mean((residents.low <= RESIDENTS) & (residents.high >= RESIDENTS)) > 0.9
    assert verdict(city).grade == ("unchecked" if size == 64 else "rough")


def test_a_law_of_cells_is_recovered_from_the_totals_of_zones():
    residents = 5 * PRESENCE[4] ** 0.7

    static = fit_static(city := coarse(16, residents), Settings())

    assert (static.fit.law.alpha, static.fit.law.beta) == pytest.approx((5, 0.7), rel=0.01)
    doubled = static.fit_like(city, 2 * static.window.daily(city), 2.5).law
    assert (doubled.alpha, doubled.beta) == pytest.approx((5 / 2**0.7, 0.7), rel=0.01)


def test_a_zone_holds_its_census_but_is_scored_without_it():
    city = across_cells(town(), RESIDENTS, 16)
    units, own = census_units(city), spatial_folds(city) == 2
    tripled = np.where(own[units.is_zone], 3, 1)
    zones = city.census_zones
    altered = dataclasses.replace(
        city, key="tripled", census_zones=dataclasses.replace(zones, people=zones.people * tripled)
    )

    for estimate in (held_out_static, lambda *given: estimate_residents(*given).held_out):
        before, after = estimate(city, Settings()), estimate(altered, Settings())
        np.testing.assert_allclose(after[own], before[own])
        assert not np.allclose(after[~own], before[~own], equal_nan=True)
    whole = coarse(16)
    people = estimate_residents(whole, Settings()).density
    for group in blocks(whole, 16):
        assert people[group].sum() == pytest.approx(RESIDENTS[group].sum(), rel=1e-3)


def test_every_method_is_scored_on_the_zones_and_the_verdict_says_so():
    calibration = calibrate(city := coarse(16))

    found = judge(city, calibration, "refined")

    assert {tested.scores.cells for tested in calibration.comparison.values()} == {25}
    assert calibration.comparison["share"].scores.r2 > 0.98
    assert found.basis == "The scores rest on 25 census zones of about 16 cells each."
    assert "no single cell is tested" in found.reasons[0]
    assert "25 census zones" in fit_method(city, "refined").range_basis
    assert found == verdict(city)


def test_zones_that_stick_out_of_the_grid_do_not_set_the_scale():
    # Nobody lives in the western column, which the grid leaves out.
    kept, residents = COLUMN > 0, RESIDENTS * (COLUMN > 0)
    city = cropped(coarse(16, residents), kept)

    assert fit_method(city, "share").alpha[0] == pytest.approx(2, rel=0.015)
    assert error(city, "refined", residents[kept]) < 0.08
    assert "Left out: 5 zones" in verdict(city).basis


def test_cells_that_are_left_out_do_not_hand_their_people_to_the_rest_of_their_zone():
    city, kept = coarse(16), COLUMN > 1
    span = checked_leave_out(city, "2015-04-06", "2015-04-07", city.cells["cell"][~kept].tolist())

    people = fit_method(with_left_out(city, [span]), "refined").residents(city).value

    beside = np.isin(COLUMN, [2, 3])
    assert people[beside].sum() == pytest.approx(RESIDENTS[beside].sum(), rel=0.05)


def test_one_zone_larger_than_the_grid_gives_a_scale_with_a_warning():
    outline = shapely.union_all(cell_shapes(town())).buffer(5000)
    city = with_zones(town(), [outline], [RESIDENTS.sum()])

    calibration = calibrate(city)

    assert calibration.static.fit.law.beta == 1
    assert judge(city, calibration, "refined").grade == "unchecked"
    assert "covers only in part" in fit_method(city, "refined").warnings[0]


def test_an_empty_district_gets_no_people_from_the_dense_ones():
    village = np.where(COLUMN < 4, 0.002, 1)
    presence = np.where(PRESENCE * village < 1, np.nan, PRESENCE * village)
    city = across_cells(town(presence), RESIDENTS * village, 16)

    people = fit_method(city, "refined").residents(city).value

    assert np.nansum(people[COLUMN < 4]) == pytest.approx(
        (RESIDENTS * village)[COLUMN < 4].sum(), rel=0.3
    )


def test_small_zones_are_scored_by_cell_and_large_ones_whole():
    city, east = town(), COLUMN >= 12
    groups = [group for group in blocks(city, 16) if east[group].all()]
    single = np.setdiff1d(np.arange(SIDE**2), np.concatenate(groups))
    city = merged(city, RESIDENTS, [*groups, *single[:, None]])

    assert error(city, "refined") < 0.08
    assert f"{len(single)} cells and {len(groups)} census zones" in verdict(city).basis


@pytest.mark.parametrize("aligned", [True, False])
def test_cells_that_repeat_their_zones_density_count_as_that_zone(aligned):
    zoned = coarse(16) if aligned else across_cells(town(), RESIDENTS, 25)
    city = town(census=zoned.census.round())

    assert error(city, "refined") < error(city, "share") + 0.005 < 0.08
    assert "repeat one census value" in verdict(city).basis


def test_small_counts_that_are_equal_by_chance_are_no_zones():
    census = np.where(COLUMN < 12, np.arange(SIDE**2) // 40 % 2 * 3, RESIDENTS.round())

    assert census_units(town(census=census)).noun == "cells"
    assert (
        census_units(town(census=np.random.default_rng(0).integers(1, 10, SIDE**2))).noun == "cells"
    )


def test_a_cell_missing_for_a_day_does_not_empty_its_zone():
    units = census_units(coarse(16))
    daily = np.tile(RESIDENTS, (3, 1))
    daily[1, 0], daily[2] = np.nan, np.nan

    zones = units.daily_mean(daily)[:, units.is_zone]

    np.testing.assert_allclose(zones[1], zones[0])
    assert np.isnan(zones[2]).all()


@pytest.mark.parametrize(
    ("census", "words"),
    [
        (np.full(SIDE**2, 500), "500 in every cell"),
        (
            1000 + 40 * (PRESENCE[4] > np.median(PRESENCE[4])) + np.arange(SIDE**2) * 7 % 23,
            "same density",
        ),
    ],
)
def test_a_census_without_variation_is_questioned(citytide, tmp_path, census, words):
    path = write_city(town(census=census), tmp_path)

    result = json.loads(citytide("calibrate", path, "--json").out)

    assert result["verdict"]["grade"] == "not to be relied on"
    assert sum(words in warning for warning in result["warnings"]) == 1
    assert "`population`" in result["verdict"]["reasons"][0]


def test_one_value_in_every_small_zone_is_questioned_though_the_cells_differ():
    shapes = np.repeat(cell_shapes(town()), 1 + np.arange(SIDE**2) % 3)
    city = with_zones(town(), shapes, np.full(len(shapes), 2021))

    assert "2,021 in every zone" in verdict(city).reasons[0]


def test_a_city_with_a_model_has_one_score_for_refined(citytide, tmp_path):
    path = write_city(commuter_city(weeks=1, model={"market_share": 0.42}), tmp_path)

    result, text = (
        json.loads(citytide("calibrate", path, "--json").out),
        citytide("calibrate", path).out,
    )

    r2 = {name: scores["r2"] for name, scores in result["comparison"].items()}
    assert r2["refined"] == r2["paper"] == r2["city.toml"] < 0.8 < 0.99 < r2["census fit"]
    assert f"(R² {r2['refined']:.2f})" in text
    assert result["scored_on"] == {"cells": 36, "zones": 0, "zones_left_out": 0}


def test_a_table_of_cells_that_was_spread_from_zones_earns_no_good():
    spread = across_cells(town(), RESIDENTS, 3).census
    blurred, fine = (
        judge_fitted(city, read_choices(city), "refined")
        for city in (town(census=spread), town(census=RESIDENTS))
    )
    assert (blurred.grade, fine.grade) == ("rough", "good")
    assert any("give the zones themselves" in reason for reason in blurred.reasons)

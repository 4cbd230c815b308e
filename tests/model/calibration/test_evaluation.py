import dataclasses

import numpy as np
import pytest

from model.calibration.evaluation.cross_city import cross_city
from model.calibration.evaluation.verdict import judge
from model.calibration.ranges import WEAK_FIT
from model.calibration.settings import Settings
from tests.cities import commuter_city, make_city
from tests.planted_laws import lawful_city
from tests.stages import calibrate, fit_method


def test_every_method_is_scored_on_the_same_cells_and_the_time_folds_by_land_use():
    calibration = calibrate(commuter_city())

    assert list(calibration.comparison) == ["refined", "paper", "xu", "share", "forest"]
    for tested in calibration.comparison.values():
        assert tested.scores.cells == 36
        assert tested.scores.r2 > 0.9
    folds = calibration.time_folds
    assert {name: each.test.cells for name, each in folds.items()} == {
        "residential": 30, "office": 6, "all": 36,
    }  # fmt: skip
    assert folds["office"].transfer.r2 > 0.99


def test_the_evidence_shows_the_best_hours_the_missing_cells_and_the_outlier():
    town = commuter_city(weeks=1)
    presence, census = town.channels["presence"].copy(), town.census.copy()
    presence[24:48, :9], census[20] = np.nan, census[20] / 2

    calibration = calibrate(make_city({"presence": presence}, census=census))

    by_hour = calibration.evidence.by_hour["presence"]
    assert by_hour[4] > 0.95 > 0.8 > by_hour[12]
    assert calibration.evidence.missing_by_day.tolist() == [0, 0.25, 0, 0, 0, 0, 0]
    assert np.flatnonzero(calibration.outlier_share > 0.5).tolist() == [20]
    assert calibration.scores.cells == 36


def test_a_good_fit_is_called_good_and_one_on_activity_at_best_rough():
    town, active = commuter_city(), lawful_city(["calls_in", "sms_out"], cells=36)

    assert judge(town, calibrate(town), "refined").grade == "good"
    verdict = judge(active, calibrate(active), "paper")
    assert verdict.grade == "rough"
    assert verdict.would_help[0].startswith("Presence")


@pytest.mark.parametrize("method", ["refined", "paper", "xu", "share"])
def test_counts_that_do_not_follow_the_census_are_not_to_be_relied_on(method):
    town = commuter_city(weeks=1)
    city = make_city(town.channels, census=np.random.default_rng(0).permutation(town.census))

    assert judge(city, calibrate(city), method).grade == "not to be relied on"
    assert fit_method(city, method).warnings[0] == WEAK_FIT
    assert WEAK_FIT not in fit_method(town, method).warnings


def test_a_law_carries_over_only_to_a_city_of_like_market_share():
    town = commuter_city(weeks=1)
    like, unlike = (
        dataclasses.replace(
            make_city(town.channels, census=scale * town.census, name=name), id=name
        )
        for name, scale in (("Like", 1.01), ("Unlike", 2))
    )

    transfers = cross_city([(city, Settings()) for city in (town, like, unlike)])

    r2 = {(each.trained_on, each.tested_on): each.scores.r2 for each in transfers}
    assert r2["Testville", "Like"] > 0.99
    assert r2["Testville", "Unlike"] < 0 < r2["Unlike", "Unlike"]
    assert ("Milan 2015, as published", "Testville") in r2

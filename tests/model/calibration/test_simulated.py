"""Targets on the simulated cities. They prove the code, and say nothing of real cities."""

import numpy as np
import pytest

from model.calibration.land_use import detect_land_use
from model.simulation.truth import read_truth
from model.workspace.catalog import open_city
from tests.against_truth import (
    after_matches,
    around_matches,
    hourly,
    land_use_found,
    misplaced_by_hour,
    overshoot,
    rush_ratios,
)
from tests.stages import fit_method, run_backtest


@pytest.fixture(scope="module")
def turin():
    city = open_city("turin")
    return city, read_truth(city.path)


def test_land_use_finds_85_percent_of_the_planted_classes(turin):
    assert land_use_found(*turin)[0] >= 0.85
    assert len(set(detect_land_use(turin[0]).labels) - {"unknown"}) == 5


@pytest.fixture(scope="module", params=[15, 60])
def turin_in_slots(request, turin):
    city, truth = turin
    return city if request.param == 15 else hourly(city), truth


def test_refined_misplaces_half_of_what_paper_does_at_rush_hour_and_less_at_any(turin_in_slots):
    refined, paper = (misplaced_by_hour(*turin_in_slots, method) for method in ("refined", "paper"))

    assert max(rush_ratios(refined, paper)) <= 0.5
    assert np.all(refined < paper)


def test_hourly_slots_give_about_the_same_lag(turin):
    lags = [fit_method(city, "refined").lag.minutes for city in (turin[0], hourly(turin[0]))]

    assert lags[1] == pytest.approx(lags[0], rel=0.2)


def test_the_stadium_fills_without_overshoot_and_empties_after_every_match(turin_in_slots):
    rows = around_matches(*turin_in_slots, "refined")

    largest_error, in_range = after_matches(rows)

    assert largest_error < 0.25
    assert in_range == 1
    assert overshoot(rows) < 0.04  # The count varies by about 2% from slot to slot.


def test_matches_are_counted_with_a_bias_under_8_percent(turin_in_slots):
    accuracy = run_backtest(turin_in_slots[0], method="refined").accuracy

    assert accuracy.count == 7
    assert abs(accuracy.bias) < 0.08
    assert accuracy.in_range >= 6


def test_san_siro_empties_after_the_derby():
    city = open_city("milan")
    rows = around_matches(city, read_truth(city.path), "refined")
    derby = rows[rows["official"] == 74_022]

    largest_error, in_range = after_matches(derby)

    assert largest_error < 0.25
    assert in_range == 1
    assert overshoot(derby) < 0.04  # The count varies by about 2% from slot to slot.

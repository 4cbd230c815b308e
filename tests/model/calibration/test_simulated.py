"""Targets on the simulated cities. They prove the code, and say nothing of real cities."""

import numpy as np
import pytest

from model.calibration.land_use import detect_land_use
from model.simulation.truth import read_truth
from model.workspace.catalog import open_city
from tests.against_truth import RUSH_HOURS, land_use_found, misplaced_by_hour


@pytest.fixture(scope="module")
def turin():
    city = open_city("turin")
    return city, read_truth(city.path)


def test_land_use_finds_85_percent_of_the_planted_classes(turin):
    assert land_use_found(*turin)[0] >= 0.85
    assert len(set(detect_land_use(turin[0]).labels) - {"unknown"}) == 5


def test_refined_misplaces_fewer_people_than_paper_at_rush_hour_and_no_more_at_any(turin):
    refined, paper = (misplaced_by_hour(*turin, method) for method in ("refined", "paper"))

    assert np.all(refined[RUSH_HOURS] < 0.8 * paper[RUSH_HOURS])
    assert np.all(refined < paper)

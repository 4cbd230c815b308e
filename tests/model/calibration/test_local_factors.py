import numpy as np
import pytest

from model.calibration.methods.local_factors import local_factors
from tests.cities import make_city

SIDE = 20
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
EDGE = np.isin(ROW, [0, SIDE - 1]) | np.isin(COLUMN, [0, SIDE - 1])
TRUE = np.full(SIDE**2, 4000.0)
CENSUS = TRUE * np.random.default_rng(0).lognormal(0, 0.05, SIDE**2)


def factors(residents, census=CENSUS, learner_weight=0):
    """For cells of 500 m, whose estimated and census residents are given per km²."""
    city = make_city({"presence": np.ones((1, SIDE**2))}, census=census / 4, side_km=0.5)
    return local_factors(city, residents, np.ones(SIDE**2, dtype=bool), learner_weight)


def test_a_neighbourhoods_market_share_is_mostly_removed():
    estimated = TRUE * np.where(COLUMN < SIDE / 2, 1.06, 0.94)

    people = estimated * factors(estimated)

    assert np.abs(people - TRUE).mean() < 0.5 * np.abs(estimated - TRUE).mean()
    assert people.sum() == pytest.approx(TRUE.sum(), rel=0.005)


def test_homes_that_the_census_lacks_keep_their_people():
    new_homes = (np.abs(ROW - 10) < 2) & (np.abs(COLUMN - 10) < 2)

    assert factors(TRUE, np.where(new_homes, 0.2, 1) * CENSUS) == pytest.approx(1, abs=0.03)


def test_cells_on_the_edge_lose_the_outsiders_only_if_the_edge_has_them():
    estimated = np.where(EDGE & (np.arange(SIDE**2) % 3 > 0), 2, 1) * TRUE
    one_hotel = np.where(np.arange(SIDE**2) == 5, 2, 1) * TRUE

    assert estimated * factors(estimated) == pytest.approx(TRUE, rel=0.2)
    assert factors(one_hotel)[5] == pytest.approx(1, abs=0.05)


def test_phones_served_across_a_border_go_back_to_the_denser_cell():
    estimated = np.where(np.arange(SIDE**2) == 210, 3, 1) * TRUE

    moved = estimated * (factors(estimated, estimated) - 1)

    assert moved[210] == pytest.approx(4 * 0.075**2 / 2 * 8000 / 0.25, rel=0.02)
    assert moved[[209, 211, 190, 230]] == pytest.approx(-moved[210] / 4, rel=0.02)
    assert factors(estimated, estimated, learner_weight=1) == pytest.approx(1)

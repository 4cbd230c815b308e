import numpy as np
import pytest

from model.calibration.folds import spatial_folds
from model.calibration.methods.residents import estimate_residents
from model.calibration.scores import score
from model.calibration.settings import Settings
from model.calibration.static import fit_static, held_out_static
from tests.cities import commuter_city, make_city
from tests.planted_laws import lawful_city
from tests.stages import fit_method

ALL = slice(None)


def hotel_city(change=lambda census: census):
    """Up to two thirds of a cell's night presence is guests, who stay out later than residents."""
    random = np.random.default_rng(0)
    residents = random.uniform(1000, 3000, 100)
    guests = residents * random.uniform(0, 2, 100)
    hour = np.arange(48) % 24
    people = residents + np.outer(np.where(hour < 9, 1, 0.1), guests)
    presence = people / 2 * random.normal(1, 0.01, people.shape)
    return make_city({"presence": presence}, census=change(residents))


@pytest.fixture(scope="module")
def hotels():
    return hotel_city()


def test_the_whole_day_tells_residents_from_guests_where_one_hour_cannot(hotels):
    learnt = estimate_residents(hotels, Settings())

    assert score(held_out_static(hotels, Settings()), hotels.census).r2 < 0.6
    assert score(learnt.held_out, hotels.census).r2 > 0.9


def test_no_cell_is_estimated_from_the_census_of_its_own_area(hotels):
    own = spatial_folds(hotels) == 2
    altered = hotel_city(lambda census: np.where(own, 3 * census, census))

    for estimate in (held_out_static, lambda *given: estimate_residents(*given).density):
        before, after = estimate(hotels, Settings()), estimate(altered, Settings())
        np.testing.assert_allclose(after[own], before[own])
        assert not np.allclose(after[~own], before[~own])


def test_at_night_the_people_are_the_residents(hotels):
    method = fit_method(hotels, "refined")

    night = method.density(hotels, ALL)[[4, 28]].mean(axis=0)

    np.testing.assert_allclose(night, method.residents(hotels).value, rtol=0.02)


def test_a_crowd_counts_in_full_where_few_live():
    town = commuter_city(weeks=1, side=8)
    presence = town.channels["presence"].copy()
    presence[:, 20], presence[12, 20] = 10, 5010
    census = np.where(np.arange(64) == 20, 1, town.census)
    city = make_city({"presence": presence}, census=census)

    assert fit_method(city, "refined").density(city, ALL)[12, 20] == pytest.approx(10_000, rel=0.02)


def test_with_few_cells_residents_fall_back_on_the_power_law():
    city = lawful_city(cells=25)

    method = fit_method(city, "refined")

    assert method.residents(city).value == pytest.approx(
        fit_static(city, Settings()).residents(city)
    )
    assert "too little to learn" in method.explanation

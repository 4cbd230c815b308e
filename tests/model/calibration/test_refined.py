import numpy as np
import pytest

from model.calibration.folds import spatial_folds
from model.calibration.lag import learn_lag_minutes, undo_lag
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


def lagging_city(lag_minutes):
    """Presence relaxes towards the subscribers, minute by minute. Returns the true people too."""
    residents = np.random.default_rng(0).uniform(2000, 6000, 36)
    pull = np.where(np.arange(36) < 12, 1, -0.5)
    at_work = np.interp(np.arange(3 * 1440) / 60 % 24, [7, 10, 16, 19], [0, 1, 1, 0])
    people = residents * (1 + np.outer(at_work, pull))
    seen = people.copy()
    for minute in range(1, len(seen) if lag_minutes else 0):
        seen[minute] = seen[minute - 1] + (people[minute] - seen[minute - 1]) / lag_minutes
    calls = people.reshape(-1, 15, 36).mean(axis=1) / 20
    counts = {"presence": seen[14::15] / 2, "calls_in": calls}
    return make_city(counts, census=residents, slot_minutes=15), people[14::15]


@pytest.mark.parametrize("lag_minutes", [0, 30, 60])
def test_a_planted_lag_is_learnt_from_calls(lag_minutes):
    assert learn_lag_minutes(lagging_city(lag_minutes)[0]) == pytest.approx(lag_minutes, abs=4)


def test_undoing_the_lag_puts_people_in_their_place_at_rush_hour():
    city, people = lagging_city(45)
    rush = slice(8 * 4, 10 * 4)

    refined, share = (
        np.abs(fit_method(city, name).density(city, rush) - people[rush]).sum()
        for name in ("refined", "share")
    )

    assert refined < share / 5


def test_the_slope_skips_a_missing_neighbour_and_fills_no_gap():
    counts = np.array([10, 20, 40, np.nan, 7, np.nan])

    np.testing.assert_array_equal(undo_lag(counts, 2), [30, 50, 80, np.nan, 7, np.nan])


def test_a_slot_is_the_same_however_it_is_asked_for():
    city, _ = lagging_city(45)
    method = fit_method(city, "refined")

    one_by_one = [method.density(city, slice(slot, slot + 1)) for slot in range(len(city.timeline))]

    np.testing.assert_allclose(np.vstack(one_by_one), method.density(city, ALL), rtol=1e-6)

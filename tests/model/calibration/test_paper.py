import datetime as dt

import numpy as np
import pytest

from model.calibration.dynamic import activity_level, fit_dynamic, level_bounds
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.window import Window, choose_window
from model.errors import UnsupportedError
from tests.cities import commuter_city, make_city
from tests.planted_laws import LAW, lawful_city, lawful_counts
from tests.stages import fit_method

ALL = slice(None)


def test_daytime_population_is_recovered_within_3_percent_despite_noise_and_outliers():
    counts, census, people = lawful_counts(cells=200, days=5, slot_minutes=15)
    census[-30:] *= np.random.default_rng(1).choice([0.2, 4], 30)
    city = make_city(counts, census=census, slot_minutes=15)

    method = fit_method(city, "paper")

    day = (city.timeline.minute_of_day >= 10 * 60) & (city.timeline.minute_of_day < 17 * 60)
    estimated, true = method.density(city, ALL)[day], people[day]
    np.testing.assert_allclose(estimated.sum(axis=1), true.sum(axis=1), rtol=0.03)
    assert np.abs(estimated.mean(axis=0) / true.mean(axis=0) - 1).mean() < 0.03
    assert method.dynamic.a_alpha == pytest.approx(LAW.a_alpha, abs=0.3)
    assert method.dynamic.a_beta == pytest.approx(LAW.a_beta, abs=0.05)
    assert list(fit_dynamic(city, Settings())) == ["calls", "sms"]


@pytest.mark.parametrize(("slot_minutes", "level"), [(10, 0.15), (15, 0.1), (60, 0.025)])
def test_the_activity_level_is_per_subscriber_per_15_minutes(slot_minutes, level):
    counts = {"presence": [[200]], "calls_in": [[15]], "calls_out": [[5]]}
    city = make_city(counts, slot_minutes=slot_minutes, side_km=3)

    assert activity_level(city, "calls", ALL) == pytest.approx(level)


def test_the_published_constants_by_hand():
    counts = {"presence": np.full((96, 2), 4000), "calls_in": np.full((96, 2), 400)}
    city = make_city(counts, slot_minutes=15, side_km=2, model={"parameters": "milan"})

    method = fit_method(city, "paper")

    assert method.residents(city).value == pytest.approx(3.45 * 1000**0.97)
    assert method.density(city, ALL) == pytest.approx(np.exp(0.29 + 1.07) * 1000**0.95, rel=1e-5)


def test_a_near_empty_cell_does_not_explode_and_lost_calls_fall_back_on_the_static_law():
    counts, census, _ = lawful_counts()
    counts["calls_in"] = counts["calls_in"].astype(float)
    counts["presence"][12, 0], counts["presence"][13, 0], counts["calls_in"][14] = 1, 0, np.nan
    city = make_city(counts, census=census)

    density = fit_method(city, "paper").density(city, ALL)

    assert activity_level(city, "calls", ALL)[12, 0] > 100 * level_bounds(city, "calls")[1]
    assert density[12, 0] < 10
    assert density[13, 0] == 0
    law = fit_static(city, Settings()).fit.law
    assert density[14] == pytest.approx(law(counts["presence"][14]), rel=1e-4)


def test_training_leaves_out_other_hours_weekends_and_holidays():
    census = np.linspace(1000, 6000, 36)
    presence = np.tile(census / 5, (168, 1))
    presence[[24 * day + 4 for day in (1, 2, 3, 4)]] = census / 2
    city = make_city({"presence": presence}, census=census, holidays=[dt.date(2015, 4, 6)])

    static = fit_static(city, Settings())

    assert static.window == Window("presence", (4, 5), "working")
    assert np.isfinite(static.window.daily(city)).any(axis=1).sum() == 4
    assert (static.fit.law.alpha, static.fit.law.beta) == pytest.approx((2, 1), rel=1e-4)
    assert fit_static(city, Settings(days="off")).fit.law.alpha == pytest.approx(5, rel=1e-4)


def test_only_residential_cells_train_unless_the_user_chooses_others():
    city = commuter_city(weeks=1, side=7)

    assert np.flatnonzero(~fit_static(city, Settings()).trained).tolist() == list(range(7))
    assert fit_static(city, Settings(land_uses=("office", "university"))).trained.sum() == 7


def test_without_presence_the_best_channel_and_hour_are_taken_and_the_total_is_held():
    random = np.random.default_rng(0)
    census = random.uniform(500, 5000, 36)
    calls, texts = random.uniform(10, 100, (2, 48, 36))
    texts[[21, 45]] = census / 50
    city = make_city({"calls_in": calls, "sms_out": texts}, census=census)

    method = fit_method(city, "paper")

    assert choose_window(city, Settings()) == Window("sms_out", (21, 22), "working")
    assert method.density(city, ALL).sum(axis=1) == pytest.approx(census.sum(), rel=1e-5)
    assert "not presence" in method.warnings[0]


def test_presence_that_is_missing_at_night_takes_the_nearest_hour_and_says_so():
    counts, census, _ = lawful_counts(cells=16, days=1)
    counts["presence"][:7] = np.nan

    static = fit_static(make_city({"presence": counts["presence"]}, census=census), Settings())

    assert static.window.hours == (7, 8)
    assert any("07:00–08:00 stands for the night" in note for note in static.notes)


@pytest.mark.parametrize(
    ("settings", "words"),
    [(Settings(channel="internet"), "no internet"), (Settings(days="off"), "no counts in")],
)
def test_filters_that_leave_nothing_are_refused(settings, words):
    with pytest.raises(UnsupportedError, match=words):
        fit_static(lawful_city(cells=9, days=2), settings)


def test_share_multiplies_presence_by_the_census_total_over_the_night_total():
    city = commuter_city(weeks=1)
    presence = city.channels["presence"]
    factor = city.census.sum() / presence[4:120:24].mean(axis=0).sum()

    np.testing.assert_allclose(
        fit_method(city, "share").density(city, ALL), factor * presence, rtol=1e-5
    )


def test_xu_has_a_law_for_each_land_use_at_7_and_holds_the_total():
    usual = np.random.default_rng(0).uniform(100, 2000, 80)
    homes = np.arange(80) % 2 == 0
    presence = np.tile(usual, (24, 1))
    presence[4] = usual[::-1]
    census = np.where(homes, 3 * usual, 10 * usual**0.5)
    uses = np.where(homes, "residential", "office")
    city = make_city({"presence": presence}, census=census, land_use=uses)

    method = fit_method(city, "xu")

    assert method.beta == pytest.approx(np.where(homes, 1, 0.5), abs=1e-4)
    assert method.density(city, ALL).sum(axis=1) == pytest.approx(census.sum(), rel=1e-5)

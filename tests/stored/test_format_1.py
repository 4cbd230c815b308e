"""What a release stored must open in every later one. Never edit the files under `format-1`."""

import datetime as dt
import shutil
from pathlib import Path

import numpy as np
import pytest

import model
from dashboard.maps.moments import key_moments
from model.calibration.settings import Settings
from model.workspace.calibration import chosen_settings
from model.workspace.events import saved_events
from model.workspace.model_file import given_parameters


@pytest.fixture
def city(workspace):
    shutil.copytree(Path(__file__).with_name("format-1"), workspace, dirs_exist_ok=True)
    return model.open_city("Sample")


def test_an_uploaded_city_opens_with_all_its_settings(city):
    health = model.check_city(city)
    assert (health.cells, health.slots, health.slot_minutes) == (12, 24, 240)
    assert (health.channels, health.census_total) == (("presence", "calls_out"), 31_800)
    assert (city.id, city.simulated, city.config.credit) == ("sample", True, "Invented counts")
    assert city.cells.loc[1, ["cell", "label"]].tolist() == ["001", "Rione 1"]
    assert city.channels["presence"][1, 1] == 647
    assert np.isnan(city.channels["presence"][0, 0])
    assert dt.date(2015, 4, 10) in city.timeline.holidays
    assert [(event.name, event.official) for event in city.events] == [("Fair", 1200)]


def test_saved_events_open(city):
    march, concert = saved_events(city)
    assert (march.name, march.venue, march.official) == ("Marcia per la città", "Corso", 5000)
    assert march.start.isoformat() == "2015-04-08T22:00:00+02:00"
    assert march.end.isoformat() == "2015-04-09T01:00:00+02:00"
    assert march.days_left_out == (dt.date(2015, 4, 1),)
    assert (march.area.geometry.geom_type, march.area.buffer_m) == ("LineString", 40)
    assert (concert.area.geometry.wkt, concert.area.buffer_m) == ("POINT (9.135 45.425)", 150)


def test_key_moments_open(city):
    (moment,) = key_moments(city)
    assert (moment.caption, moment.layer, moment.zoom) == ("Noon in the città", "density", 13.5)
    assert (moment.time.isoformat(), moment.centre) == ("2015-04-08T12:00:00+02:00", (45.415, 9.12))


def test_the_chosen_calibration_opens(city):
    assert chosen_settings(city) == Settings("presence", (0, 4), "all", None, 3.0)
    assert model.calibrate(city).window == "00:00-04:00"


def test_a_model_json_gives_another_city_its_people(city, workspace):
    borrower = model.open_city(workspace / "borrower")
    given = given_parameters(borrower)
    assert (given.static.alpha, given.static.beta) == pytest.approx((1.99725, 1.00053), abs=1e-5)
    assert (given.source, given.window.hours, given.slot_minutes) == ("Sample", (0, 4), 240)

    cell = model.estimate_people(borrower, "2015-04-07T04:00", method="paper").iloc[1]
    rate, per_km2 = 388 / 647 / 16, 647 / borrower.area_km2[1]
    expected = np.exp(1.5 * rate + 0.6) * per_km2 ** (1 - 0.1 * rate)
    assert cell["density"] == pytest.approx(expected, rel=1e-4)

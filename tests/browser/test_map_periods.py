"""Typical days, periods and changes on the Map, in a town whose offices fill on weekdays."""

import threading
from dataclasses import replace

import pandas as pd
import pytest
from selenium.webdriver import Keys

from dashboard import wording
from dashboard.pages.map import routes
from model.workspace.catalog import open_city
from model.workspace.places import save_place
from tests.browser.map_page import colours, listed, query, redness, spot, switch_to, tooltip
from tests.faulty_town import LATE_CELL, REPEATED_DAY, write_faulty_town
from tests.periods import place_of
from tests.stages import estimate_population

OFFICE, HOME = 2, 20
GREY = [0x9A, 0xA0, 0xA6]


def people_by_day(city):
    return estimate_population(city, "refined").people(slice(None)).reshape(-1, 24, 36)


def forget_refusals(dashboard):
    """Chromium logs each request that the server answers with a sentence."""
    assert all("400" in error for error in dashboard.console_errors())


def test_a_presenter_plays_a_typical_day_and_keeps_it_as_a_key_moment(dashboard, town):
    city = open_city(town)
    dashboard.serve(town).visit("/?time=2015-04-07T23:00&layer=difference")
    switch_to(dashboard, "Typical day")
    dashboard.shown("#map-total", "Median of 15 days, 6–26 Apr 2015")
    dashboard.click("#map-layer")
    dashboard.shown("[role=option][data-combobox-disabled]", "a typical day is what is usual")
    dashboard.click("[role=option]", "z-score")

    dashboard.press(Keys.RIGHT * 13)  # Past midnight, it is the same day again.
    assert (query(dashboard)["days"], query(dashboard)["time"]) == ("working", "12:00")
    dashboard.click("#map-compare")
    assert redness(dashboard, OFFICE) > 30 > -10 > redness(dashboard, OFFICE, "other-map")
    dashboard.click_at(*spot(dashboard, city, OFFICE))
    sunday = sorted(people_by_day(city)[6::7, 12, OFFICE])[1]
    dashboard.shown("#map-selection", f"Typical Sunday, 12:00\n{wording.people(sunday)}")

    dashboard.click("[role=tab]", "Moments")
    dashboard.type_into("#moment-caption", "The offices are full")
    dashboard.click("button", "Add this moment")
    dashboard.shown(".moment-time", "Typical working day, 12:00")
    switch_to(dashboard, "Moment")
    assert query(dashboard)["time"] == "2015-04-07T23:00"
    assert not {"mode", "days", "compare"} & set(query(dashboard))

    dashboard.press("f", Keys.PAGE_DOWN)
    dashboard.shown("#stage-caption", "The offices are full")
    assert dashboard.shown(".stage-time").text.split("\n")[:3] == [
        "12:00",
        "Typical working day",
        "Median of 15 days, 6–26 Apr 2015",
    ]
    dashboard.press(Keys.ESCAPE)
    before = query(dashboard)
    assert before["compare"] == "sun,0"
    dashboard.driver.refresh()
    dashboard.built("#other-map[data-painted]")
    assert query(dashboard) | {"view": ""} == before | {"view": ""}

    dashboard.click("#map-download")
    dashboard.click("[role=menuitem]", "Film")
    dashboard.shown("#film-typical", "Typical working day")
    dashboard.click("#film-format label", "HTML")
    dashboard.click("#film-make")
    dashboard.shown("#film-status a", "typical-working-day.html")


def test_a_planner_chooses_periods_and_a_bad_choice_loses_nothing(dashboard, town, monkeypatch):
    city = open_city(town)
    people = people_by_day(city)
    save_place(city, replace(place_of(city, range(6)), id=""))
    dashboard.serve(town).visit("/?mode=period&days=rainy")
    dashboard.shown("#map-status", "“rainy” is not a kind of day")
    dashboard.shown("#map-total", "Rests on 21 days")

    dashboard.click("#map-period")
    dashboard.click("#map-period-first [data-days=working]")
    dashboard.type_into("#map-period-first-to", "7 Apr" + Keys.ENTER)
    dashboard.type_into("#map-period-first-start", "9" + Keys.ENTER)
    dashboard.type_into("#map-period-first-end", "18" + Keys.ENTER)
    dashboard.shown("#map-total", "Working days, 09:00–18:00\n6–7 Apr 2015\nRests on 2 days")
    assert dashboard.shown("#map-period").text == "Working days, 09:00–18:00, 6–7 Apr 2015"
    assert not dashboard.visible("#map-status")

    painted = colours(dashboard)
    dashboard.click("#map-period-first [data-days=sun]")
    dashboard.shown("#map-status", "There are no Sundays")
    assert colours(dashboard) == painted
    assert query(dashboard)["days"] == "working"
    assert dashboard.shown("#map-period").text.startswith("Sundays")
    dashboard.click("#map-period-first [data-days=working]")
    dashboard.press(Keys.ESCAPE)
    forget_refusals(dashboard)

    hours = people[:2, 9:18, OFFICE]
    text = tooltip(dashboard, city, OFFICE)
    assert f"Mean {wording.people(hours.mean())} people" in text
    assert f"Peak {wording.people(hours.max())} on" in text
    dashboard.choose("#map-layer", "People per resident")
    assert redness(dashboard, OFFICE) > 30 > -10 > redness(dashboard, HOME)
    assert max(listed(dashboard, "full").values()) == pytest.approx(2.5, abs=0.1)
    dashboard.click("#map-download")
    dashboard.click("[role=menuitem]", "Table (CSV)")
    table = pd.read_csv(dashboard.downloaded("*working-days-0900-1800-6-7-apr-2015.csv"))
    assert table["people"][OFFICE] == pytest.approx(hours.mean(), rel=1e-5)

    dashboard.click("[role=tab]", "Places")
    dashboard.shown("#map-district-totals", wording.people(people[:2, 9:18, :6].sum(axis=2).mean()))
    dashboard.click("[role=tab]", "Moments")
    dashboard.type_into("#moment-caption", "More than live there")
    dashboard.click("button", "Add this moment")
    dashboard.click("#map-pairs button", "Working day against Sunday")
    dashboard.press("f", Keys.PAGE_DOWN)
    dashboard.shown("#stage-caption", "More than live there")
    dashboard.shown(".stage-time", "Working days, 09:00–18:00\n6–7 Apr 2015\nRests on 2 days")
    assert query(dashboard)["layer"] == "per_resident"
    dashboard.press(Keys.ESCAPE)
    dashboard.click("[role=tab]", "Summary")

    # An answer that is held back shows progress, and is dropped once the viewer has moved on.
    release, answer = threading.Event(), routes.map_period
    monkeypatch.setattr(routes, "map_period", lambda *asked: release.wait(30) and answer(*asked))
    dashboard.click("#map-pairs button", "Weekday noon against night")
    dashboard.until(lambda: dashboard.visible("#map-status", "Working out the period"))
    dashboard.visible("#map-mode label", "Moment").click()
    dashboard.until(lambda: dashboard.visible("#map-clock"))
    release.set()
    assert "mode" not in query(dashboard)
    dashboard.shown("#map-total", "People on the map at 12:00")


def test_two_moments_give_one_map_that_marks_the_suspect_one(dashboard, tmp_path):
    path = write_faulty_town(tmp_path)
    city = open_city(path)
    dashboard.serve(path).visit(f"/?time={REPEATED_DAY}T12:00&compare=-3,0&layer=change")
    people = people_by_day(city)
    change = people[9, 12] - people[6, 12]
    assert not dashboard.visible("#other-map")
    assert redness(dashboard, OFFICE) > 30 > -10 > redness(dashboard, HOME)
    assert colours(dashboard)[LATE_CELL] == GREY
    assert "Change not known" in tooltip(dashboard, city, LATE_CELL)
    assert max(listed(dashboard, "up").values()) == pytest.approx(change[:6].max(), rel=0.005)
    dashboard.shown("#map-total", "not counted: 1.")
    dashboard.shown("#map-marks", "Wed 15 Apr, 12:00: Suspect data")

    dashboard.click("#map-compare")
    assert query(dashboard)["layer"] == "z"

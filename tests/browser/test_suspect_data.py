"""An analyst reviews suspect data, and an audience is told what not to rely on."""

import pytest
from selenium.webdriver import Keys

from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from model.workspace.events import save_event
from tests.browser.events_page import EventsPage
from tests.browser.map_page import redness, spot, wait_for_time
from tests.crowds import event_at
from tests.faulty_town import DOWN, LATE_CELL, OUTAGE, REPEATED_DAY, write_faulty_town

DAY_MAP = "data-day-map"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    in_settings = {"start": "2015-05-05T00:00", "end": "2015-05-06T00:00", "reason": MARKUP}
    folder = tmp_path_factory.mktemp("faulty")
    return write_faulty_town(folder, fits_census=False, leave_out=[in_settings])


def day(date, state=""):
    return f"button.data-day{state}[data-day='{date}']"


def saved(source):
    return [span for span in open_city(source).left_out if span.saved]


def test_a_click_shows_a_day_and_another_leaves_it_out_or_puts_it_back(dashboard, source):
    dashboard.serve(source).visit("/data", ready=".data-month")
    dashboard.shown("#data-entries h3", "2 spans of suspect data")
    dashboard.double_click(day(REPEATED_DAY, ".suspect"))
    dashboard.shown(f"#{DAY_MAP}[data-painted]")
    dashboard.shown("#data-chosen-heading", "Wed 15 Apr 2015")
    assert saved(source) == []

    dashboard.click(day(REPEATED_DAY))
    dashboard.shown(day(REPEATED_DAY, ".left-out"))
    dashboard.shown("#data-entries h3", "1 span of suspect data")
    assert [f"{span.start:%d %H} {span.end:%d %H}" for span in saved(source)] == ["15 00 16 00"]

    # The day still has the focus, so the keys can put it back and go on to the outage's day.
    dashboard.press(Keys.ENTER)
    dashboard.shown(day(REPEATED_DAY, ".suspect"))
    assert saved(source) == []
    dashboard.press(Keys.DOWN, Keys.DOWN, Keys.LEFT, Keys.ENTER)
    dashboard.shown("#data-chosen-heading", "Tue 28 Apr 2015")

    dashboard.click(".data-entry .plain-button", "Outage")
    dashboard.shown("#data-chosen-heading", "10:00–15:00")
    assert redness(dashboard, DOWN, DAY_MAP) < -100 < 0 < redness(dashboard, DOWN + 1, DAY_MAP)
    dashboard.click(".data-entry .plain-button", "Outage")
    dashboard.shown(day(OUTAGE[0][:10], ".part-left-out"))
    (span,) = saved(source)
    assert (span.start.hour, span.end.hour, f"c{DOWN}" in span.cells) == (10, 15, True)

    dashboard.click(".data-button", "It is real")
    dashboard.shown("#data-entries h3", "No other data is suspect")
    dashboard.click(".data-button", "Mark as suspect")
    dashboard.shown(day(REPEATED_DAY, ".suspect"))
    assert "can be changed only there" in dashboard.shown(".data-entry", MARKUP).text

    dashboard.click("#data-chosen-heading a")
    wait_for_time(dashboard, "2015-04-28T12:00")
    dashboard.shown(".slider-span.left-out")
    dashboard.mouse("Moved", *spot(dashboard, open_city(source), DOWN))
    assert "No data at 12:00" in dashboard.shown(".map-tooltip", "Data left out").text


def test_a_read_only_phone_shows_the_day_and_offers_no_change(dashboard, source):
    dashboard.resize(390, 800)
    dashboard.serve(source, guard=Guard(names=("maps.example",)))
    dashboard.visit(f"/data?day={REPEATED_DAY}", ready=f"#{DAY_MAP}[data-painted]")
    dashboard.shown("#data-chosen-heading", "Wed 15 Apr 2015")
    assert not dashboard.find_elements(".data-button")
    script = """return [...document.querySelectorAll(".header, .page-content")]
        .map((each) => each.scrollWidth - each.clientWidth)"""
    assert dashboard.read(script) == [0, 0]


def test_the_map_the_stage_and_an_answer_carry_the_warnings(dashboard, source):
    city = open_city(source)
    dashboard.serve(source).visit("/?time=2015-04-08T12:00")
    dashboard.shown(".map-badges .problem", "Not to be relied on")
    dashboard.shown("#map-total", "Cells with no data, not counted: 1")
    dashboard.mouse("Moved", *spot(dashboard, city, LATE_CELL))
    dashboard.shown(".map-tooltip", "No data at 12:00")
    assert not dashboard.find_elements(".suspect")

    dashboard.press(*[Keys.DOWN] * 7)
    dashboard.shown(".slider-span.suspect", "Repeated day")
    dashboard.click_at(*spot(dashboard, city, 8))
    dashboard.shown("#map-selection .notice", "Suspect data: repeated day")
    dashboard.press("f")
    assert "Not to be relied on" in dashboard.shown(".stage-time", "Suspect data").text
    dashboard.press(Keys.DOWN)
    assert "Suspect data" not in dashboard.shown(".stage-time", "Thu 16 Apr").text

    save_event(city, event_at(city, OUTAGE[0], DOWN + 1))
    page = EventsPage(dashboard, city).open()
    answer = page.answer("the counts are suspect")
    assert "Not to be relied on" in answer
    assert "outage" in answer
    page.shown("#events-chart", "Outage")


def test_an_exported_player_carries_the_warnings(dashboard, citytide, source, tmp_path):
    span = ["--from", "2015-04-14T23:00", "--to", f"{REPEATED_DAY}T01:00"]
    citytide("animate", source, *span, "--out", path := tmp_path / "film.html")
    dashboard.driver.get(path.as_uri())
    dashboard.press_now(Keys.LEFT, Keys.LEFT)
    assert dashboard.shown("#badges").text == "Not to be relied on"
    dashboard.press(Keys.RIGHT)
    dashboard.shown("#badges", "Suspect data: repeated day")
    dashboard.click("#warnings summary")
    dashboard.shown("#warnings", "These estimates are not to be relied on.")

"""An event has an address, and unsaved work is marked and never lost."""

import json

import pytest
from selenium.webdriver import Keys

from model.files.event_files import area_feature
from model.workspace.catalog import open_city
from model.workspace.events import saved_events
from tests.browser.events_page import EventsPage
from tests.browser.map_page import query
from tests.browser.test_events import CLUB, MARKUP_NAME, source, wait_for_crowd  # noqa: F401

ROUND_TRIP = """const [shape] = arguments;
const fields = { ...citytide.eventDraft.fields, shape };
const query = citytide.eventLink.write(fields, null);
return citytide.eventLink.isWhole(query) ? citytide.eventLink.read(query).shape : null;"""
FAULT = "try { citytide.eventLink.read(arguments[0]) } catch (error) { return error.message }"


@pytest.fixture
def page(dashboard, source):  # noqa: F811
    return EventsPage(dashboard.serve(source), open_city(source))


def title(page):
    return page.read("return document.title").removesuffix(" · Testville · Citytide")


def go(page, steps):
    page.read("history.go(arguments[0])", steps)


def test_back_returns_to_the_last_event_and_unsaved_work_is_kept(page):
    (derby,) = page.city.events
    page.open()
    assert (title(page), query(page)["event"]) == ("Derby", derby.id)
    page.type("official", "4,100")
    page.shown("#events-mark", "Unsaved")
    page.type("official", "4000")
    assert title(page) == "Derby"
    page.type("venue", "")
    assert (title(page), query(page)["without"]) == ("• Derby", "venue")

    page.show_city()
    page.draw("circle", page.at(CLUB), page.at(CLUB, 16))
    page.shown("#events-set-aside", "Unsaved: Derby")
    assert "event" not in query(page)
    page.type("name", "Party")
    page.type("end", "7pm")
    page.type("start", "5" + Keys.ENTER)
    page.type("start", "6")
    page.click("#events-save")  # The click both finishes the start and saves it.
    page.shown("#events-save-note", "Saved")
    (party,) = saved_events(page.city)
    assert (party.start.hour, title(page)) == (6, "Party")
    assert query(page).keys() == {"city", "method", "event"}
    assert query(page)["event"] == party.id

    go(page, -1)
    page.shown("#events-changes", "Unsaved changes")
    assert (title(page), page.draft()["venue"]) == ("• Derby", "")
    page.click("#events-changes button", "Discard")
    assert (title(page), page.draft()["venue"]) == ("Derby", "Arena")
    page.click("#events-set-aside button", "Undo")
    assert title(page) == "• Derby"
    go(page, 1)
    page.shown("#events-title", "Party")

    page.tab("All events")
    page.click("[title='Delete Party']")
    page.shown("#events-mark", "Unsaved")
    assert "event" not in query(page)

    page.open(f"event={derby.id}")
    assert (title(page), page.draft()["venue"]) == ("Derby", "Arena")
    page.click("#events-set-aside [data-events-action=resume]")
    page.shown("#events-title", "Party")
    page.click("#method label", "Paper")
    page.shown("#events-page[data-method=paper] #events-title", "Party")
    page.shown("#events-set-aside", "Unsaved: Derby")


def test_a_link_gives_the_same_event_in_a_fresh_browser(page):
    page.open("event=gone&rings=0&venue_scale=1")
    page.shown("#events-link-problem", "It may have been deleted")
    assert (page.draft()["shape"], query(page)["event"]) == (None, "gone")

    page.tab("Found crowds")
    page.click("#events-found .events-row > button", f"Cell {CLUB}")
    wait_for_crowd(page, 2000)
    assert not page.text_of("#events-link-problem")
    page.tab("This event")
    page.type("name", MARKUP_NAME + " & #1")
    page.click(".events-chip[aria-checked=true]")
    draft, answer = page.draft(), page.answer()
    assert (draft["rings"], draft["venueScale"]) == ("0", True)
    page.read("navigator.clipboard.writeText = async (text) => { window.copied = text }")
    page.click("#events-copy-link")
    link = page.read("sessionStorage.clear(); return copied")

    page.driver.get("about:blank")
    page.open(link.partition("?")[2])
    assert (page.draft(), page.answer()) == (draft, answer)

    ring = [[9.1, 45.1], [9.3, 45.1], [9.2, -45.3], [9.1, 45.1]]
    shapes = [
        json.loads(json.dumps(area_feature(page.city.events[0].area))),
        *(
            {"type": "Feature", "properties": size, "geometry": {"type": t, "coordinates": points}}
            for t, points, size in (
                ("MultiLineString", [ring, ring], {"width_m": 37.5}),
                ("MultiPolygon", [[ring, ring], [ring]], {}),
                ("LineString", ring * 100, {"width_m": 100}),
            )
        ),
    ]
    assert [page.run(ROUND_TRIP, shape) for shape in shapes] == [*shapes[:3], None]
    whole = query(page)
    for key, value in (("area", "Polygon:9,45_9"), ("end", "2015-04-24T0"), ("leave_out", "x")):
        assert "This link is damaged" in page.run(FAULT, whole | {key: value})
    assert "too large for a link" in page.run(FAULT, whole | {"area": "too-large"})

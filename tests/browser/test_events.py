"""An analyst draws an event, reads its attendance, and keeps it."""

import base64
import datetime as dt
import io
import json
import re

import pytest
from PIL import Image, ImageColor

from dashboard.server.guard import Guard
from dashboard.ui.colours import ACCENT_SHADES
from model.files.event_files import area_feature
from model.workspace.catalog import open_city
from model.workspace.events import export_events, saved_events
from tests.browser.events_page import MAP, EventsPage
from tests.browser.map_page import redness, view
from tests.cities import write_city
from tests.crowds import MIDDLE, SIDE, event_at, hour_of, make_town, plant, town_presence

DERBY, MARCH, PARTY = "2015-04-18T18:00", "2015-04-22T14:00", "2015-04-23T23:00"
ROUTE = [SIDE + 1, SIDE + 2, SIDE + 3, SIDE + 4]
CLUB, HAMLET = 5 * SIDE + 1, 5 * SIDE + 5
MARKUP_NAME = '<img src=x onerror="alert(1)"> =Città {{ 7 * 7 }}'


def write_town(folder, *, listed):
    """A derby, a march that moves a cell an hour, a party past midnight, and a withheld hamlet."""
    presence = plant(plant(town_presence(weeks=5), DERBY, 5000), PARTY, 2000, CLUB, hours=3)
    for hour, cell in enumerate(ROUTE):
        presence[hour_of(MARCH) + hour, cell] += 3000
    presence[:, HAMLET] = 5
    presence[3::24, HAMLET] = 50
    presence[hour_of("2015-04-28T10:00") : hour_of("2015-04-29")] = float("nan")
    city = make_town(presence, simulated=True, privacy={"min_presence": 20})
    path = write_city(city, folder)
    if listed:
        derby = event_at(city, DERBY, name="Derby", venue="Arena", official=4000)
        (folder / "events.geojson").write_text(export_events([derby], city), encoding="utf-8")
        with path.open("a", encoding="utf-8") as settings:
            settings.write('\n[events]\npath = "events.geojson"\n')
    return path


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("derby"), listed=True)


@pytest.fixture
def page(dashboard, source):
    page = EventsPage(dashboard.serve(source), open_city(source)).open()
    page.show_city()
    return page


@pytest.fixture
def far(tmp_path):
    """A file with a point in Seoul, far from the town."""
    path = tmp_path / "far.geojson"
    path.write_text(json.dumps({"type": "Point", "coordinates": [127, 37.5]}), encoding="utf-8")
    return path


def around(page, cell):
    return [page.at(cell, *offset) for offset in ((-14, -14), (14, -14), (14, 14), (-14, 14))]


def wait_for_crowd(page, people):
    page.until(lambda: page.crowd() == pytest.approx(people, rel=0.03))


def set_times(page, day, start, end):
    page.set_day(dt.date(2015, 4, day))
    page.set_clock("start", start)
    page.set_clock("end", end)


def test_a_polygon_is_drawn_edited_saved_and_found_after_a_restart(page, source):
    wait_for_crowd(page, 5000)
    page.shown("#events-title", "Derby")
    page.draw("polygon", *around(page, MIDDLE + 2))
    page.answer("Not distinguishable from an ordinary day")
    assert page.counted() == [MIDDLE + 2]

    page.drag(page.handle("corner"), page.at(MIDDLE))
    wait_for_crowd(page, 5000)
    assert page.counted() == [MIDDLE, MIDDLE + 1, MIDDLE + 2]
    page.click(".events-chip", "11 Apr")
    page.shown(".events-chip[aria-checked=false]", "11 Apr")
    page.type("official", "4,800")
    page.save(MARKUP_NAME)
    page.shown("#events-save-note", MARKUP_NAME)
    shape = page.draft()["shape"]

    page.serve(source)
    page.open().tab("All events")
    page.click(".events-row > button", "Derby")
    page.until(lambda: page.draft()["name"] == "Derby")
    page.click(".events-row > button", MARKUP_NAME)
    page.shown("#events-title", MARKUP_NAME)
    draft = page.draft()
    assert (draft["shape"], draft["leftOut"], draft["official"]) == (shape, ["2015-04-11"], "4,800")
    assert not page.find_elements("#events-page img")


def test_a_march_is_drawn_followed_saved_and_found_after_a_reload(page):
    set_times(page, 22, "14:00", "18:00")
    page.draw("route", page.at(ROUTE[0]), page.at(ROUTE[-1]))
    wait_for_crowd(page, 3000)
    assert page.counted() == ROUTE

    for hour in (1, 3):
        page.mouse("Moved", *page.on_chart(hour_of(MARCH) + hour))
        page.shown("#events-clock", f"Wed {14 + hour}:00")
        page.until(lambda hour=hour: redness(page, ROUTE[hour], MAP) > 50)
        assert abs(redness(page, ROUTE[hour - 1], MAP)) < 30

    page.type("width", "1500")
    page.until(lambda: len(page.counted()) > len(ROUTE))
    page.save("March")
    page.shown("#events-save-note", "Saved")
    page.open()
    page.shown("#events-title", "March")
    wait_for_crowd(page, 3000)
    assert [event.area.buffer_m for event in saved_events(page.city)] == [750]


def test_fingers_draw_edit_and_follow_the_chart_on_a_tablet(dashboard, source):
    dashboard.resize(820, 1180)
    dashboard.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    page = EventsPage(dashboard.serve(source), open_city(source)).open()
    page.show_city()
    page.click("[data-value=polygon]")
    tools = page.find_element(".drawing-tools").rect
    assert page.shown("#events-prompt").rect["y"] >= tools["y"] + tools["height"]
    corners = around(page, MIDDLE + 2)
    for point in (*corners, page.at(MIDDLE + 2, -26, -24)):  # A finger misses the first corner.
        page.swipe(point)
    page.answer("Not distinguishable")
    page.swipe(page.handle("corner"), page.at(MIDDLE + 1), page.at(MIDDLE))
    wait_for_crowd(page, 5000)

    page.swipe(*(page.on_chart(hour_of(DERBY) - hours) for hours in (1, 2, 4)))
    page.shown("#events-clock", "Sat 14:00")
    labelled = "return document.querySelector('#events-chart .js-plotly-plot')._hoverdata?.[0].x"
    page.until(lambda: page.run(labelled) == hour_of(DERBY) - 4)

    page.click("[data-value=circle]")
    first, second = page.at(MIDDLE), page.at(MIDDLE + 2)
    page.touch("Start", first)
    page.touch("Start", first, second)
    page.touch("End")
    assert page.text_of("#events-prompt")
    assert not page.find_elements(".drawing-corner")


def test_a_city_without_events_prompts_and_a_party_crosses_midnight(dashboard, tmp_path):
    source = write_town(tmp_path, listed=False)
    page = EventsPage(dashboard.serve(source), open_city(source)).open()
    page.answer("Draw an area or a route")
    page.draw("circle", page.at(CLUB), page.at(CLUB, 16))
    set_times(page, 23, "23:00", "02:00")
    page.choose("#events-end-day", "same day")
    page.answer("is not after the start")
    page.choose("#events-end-day", "next day")
    wait_for_crowd(page, 2000)

    page.click("#events-erase")
    page.answer("Draw an area or a route")
    assert not page.find_elements(".drawing-shape")
    page.click("#events-undo")
    wait_for_crowd(page, 2000)

    page.click("#method label", "Paper")
    page.until(lambda: "9 cells counted by the paper" in page.text_of("#events-statistics"))
    assert page.draft()["end"] == "02:00"

    page.tab("Found crowds")
    page.shown("#events-found", "3 unusual crowds")
    page.click("#events-found .events-row > button", f"Cell {MIDDLE}")
    wait_for_crowd(page, 5000)


def test_bad_input_gets_a_sentence_and_keeps_the_drawing(page, tmp_path, far):
    def refused(sentence, where="#events-answer"):
        page.shown(where, sentence)
        assert page.find_elements(".drawing-shape")

    first, second, third, fourth = around(page, MIDDLE)
    page.draw("polygon", first, third, second, fourth)
    refused("The outline crosses itself")
    east = 4 * SIDE - 1
    page.draw("rectangle", page.at(east, 60), page.at(east, 90, 20))
    refused("lies outside the cells")
    page.draw("rectangle", page.at(east), page.at(east, 90, 20))
    refused("of the area lies outside the grid", "#events-caveats")
    page.draw("rectangle", page.at(HAMLET, -8, -8), page.at(HAMLET, 8, 8))
    refused("Every cell in the area is withheld")
    page.draw("rectangle", page.at(HAMLET - 1, 0, -8), page.at(HAMLET, 8, 8))
    refused("withheld in 1 of the", "#events-caveats")
    page.set_day(dt.date(2015, 4, 28))
    refused("the operator's files have a gap there")

    (tmp_path / "notes.kml").write_text("<kml><Placemark>", encoding="utf-8")
    page.upload("area-upload", tmp_path / "notes.kml")
    refused("notes.kml: is damaged", "[role=alert]")
    page.set_day(dt.date(2015, 4, 18))
    middle = page.at(MIDDLE)
    page.upload("area-upload", far)
    page.answer("lies outside the cells")
    assert page.at(MIDDLE) == middle
    arena = json.dumps(area_feature(page.city.events[0].area))
    (tmp_path / "arena.geojson").write_text(arena, encoding="utf-8")
    page.upload("area-upload", tmp_path / "arena.geojson")
    wait_for_crowd(page, 5000)


@pytest.mark.parametrize("step", ["uploaded", "readDraft"])
def test_a_late_answer_is_not_taken_for_the_answer_to_an_upload(page, far, step):
    before = view(page, MAP)
    page.hold_scenes()
    page.set_day(dt.date(2015, 4, 11))
    # The answer for that day arrives just after one step in the handling of the upload.
    script = """const { events } = dash_clientside;
        const [name, original] = [arguments[0], events[arguments[0]]];
        events[name] = (...values) => {
            events[name] = original;
            const result = original(...values);
            releaseScenes();
            window.stillWaiting = document.querySelector("#events-page.waiting") !== null;
            return result;
        };"""
    page.read(script, step)
    page.upload("area-upload", far)

    page.answer("lies outside the cells")
    assert view(page, MAP) == before
    assert page.read("return stillWaiting")


def test_a_late_answer_does_not_move_the_map_while_a_shape_is_drawn(page):
    page.click("#events-erase")
    page.tab("All events")
    page.hold_scenes()
    page.click(".events-row > button", "Derby")
    page.click("[data-value=polygon]")
    page.click_at(*page.at(MIDDLE))
    before = view(page, MAP)

    page.read("releaseScenes()")

    assert view(page, MAP) == before


def test_the_map_does_not_pan_towards_a_shape_that_is_out_of_view(page, far):
    page.upload("area-upload", far)
    page.answer("lies outside the cells")

    middle = page.open().at(MIDDLE)

    page.show_city()
    assert page.at(MIDDLE) == middle


def test_opening_the_open_event_again_shows_it_at_once(page):
    whole_city = view(page, MAP)
    page.tab("All events")

    page.click(".events-row > button", "Derby")

    assert view(page, MAP)[2] > whole_city[2]


def test_events_are_copied_deleted_restored_exported_imported_and_backtested(page):
    def names():
        return [event.name for event in saved_events(page.city)]

    page.type("name", "Replay")
    page.until(lambda: page.draft()["name"] == "Replay")
    page.double_click("#events-save-copy")
    page.shown("#events-save-note", "Saved")
    page.tab("All events")
    page.click("#events-export")
    exported = page.downloaded("*.geojson")
    page.click("[title='Delete Replay']")
    page.shown("#events-list-note", "Deleted “Replay”")
    assert names() == []
    page.click("#events-list-note button", "Undo")
    page.until(lambda: names() == ["Replay"] and not page.text_of("#events-list-note"))
    page.click("[title='Delete Replay']")
    page.shown("#events-list-note", "Deleted “Replay”")
    page.upload("import", exported)
    page.shown("#events-list-note", "Imported 1 event.")
    assert names() == ["Replay"]

    page.click("#events-backtest-open")
    page.shown(
        "#events-backtest-body", "Over 2 events, the estimates miss the official figure by 25%"
    )
    page.shown("#events-backtest-body", "Mann-Whitney")
    page.click("#events-backtest-body button", "CSV")
    assert len(page.downloaded("*.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_a_read_only_server_saves_nothing_but_gives_a_report_of_one_page(dashboard, source):
    dashboard.serve(source, guard=Guard(names=("citytide.example",)))
    page = EventsPage(dashboard, open_city(source)).open()
    page.shown(".notice", "read-only")
    assert not page.find_element("#events-save").is_displayed()

    name = (MARKUP_NAME * 5)[:200].strip()
    page.type("name", name)
    page.until(lambda: page.draft()["name"] == name)
    page.click("#events-report")
    page.driver.get(page.downloaded("*.html").as_uri())

    assert page.find_element("h1").text == name
    (picture,) = page.find_elements("img")
    png = base64.b64decode(picture.get_attribute("src").partition(",")[2])
    colours = {colour for _, colour in Image.open(io.BytesIO(png)).getcolors(1 << 24)}
    assert ImageColor.getrgb(ACCENT_SHADES[7]) in colours  # The colour of the drawn area.
    for words in ("people above expected, likely", "90% range", "Caveats", "Simulated data"):
        page.shown("body", words)
    for width, height in ((8.27, 11.69), (8.5, 11)):  # A4 and Letter
        paper = {"paperWidth": width, "paperHeight": height}
        pdf = base64.b64decode(page.driver.execute_cdp_cmd("Page.printToPDF", paper)["data"])
        assert len(re.findall(rb"/Type /Page\b", pdf)) == 1

"""An analyst imports a season, looks at its venue, and takes the table away."""

import csv
import json

import pytest

from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from model.workspace.events import saved_events
from tests.browser.events_page import EventsPage
from tests.cities import write_city
from tests.crowds import MIDDLE, make_town, plant, town_presence

CROWDS = {"2015-04-07": 4000, "2015-04-15": 6000, "2015-04-23": 5000, "2015-05-01": 3000}
FORMULA = "=1+1 <b>Derby</b>"
SEASON = f"""Home games
Match;Date;Kick-off;Attendance
{FORMULA};07/04/2015;6 pm;8.000
Second;15/04/2015;18.00;12.000
Third;23/04/2015;18:00;10.000
Fourth;01/05/2015;18:00;TBC
Autumn;20/09/2015;18:00;-
"""
_POINT = """const points = document.querySelectorAll("#events-season-chart .scatterlayer .point");
const {x, y, width, height} = points[arguments[0]].getBoundingClientRect();
return [x + width / 2, y + height / 2];"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    presence = town_presence(weeks=5)
    for day, size in CROWDS.items():
        plant(presence, f"{day}T18:00", size)
    return write_city(make_town(presence, simulated=True), tmp_path_factory.mktemp("season"))


def upload(page, folder, text, name="season.csv"):
    (path := folder / name).write_text(text, encoding="utf-8")
    page.upload("import", path)


def test_a_season_is_imported_shown_downloaded_updated_and_undone(dashboard, source, tmp_path):
    page = EventsPage(dashboard.serve(source), open_city(source)).open()
    centre = page.city.cells.geometry.iloc[MIDDLE].centroid
    (arena := tmp_path / "arena.geojson").write_text(json.dumps(centre.__geo_interface__))
    page.upload("area-upload", arena)
    page.until(lambda: page.draft()["shape"])
    page.tab("All events")

    upload(page, tmp_path, SEASON.replace("23/04", "31/04"), "typo.csv")
    page.shown("#events-fixtures-read", "typo.csv, row 5: “31/04/2015” is not a day")
    assert not page.find_element("#events-fixtures-confirm").is_enabled()
    page.click(".fixtures-buttons button", "Cancel")

    upload(page, tmp_path, SEASON)
    page.type("fixtures-name", "Arena")
    page.type("fixtures-length", "2h")
    page.shown("#events-fixtures-preview", "5 new events. The city has no data for 1 event.")
    assert saved_events(page.city) == ()
    page.click("#events-fixtures-confirm")
    page.shown("#events-list-note", "Imported 5 events.")
    assert "1 Mayevent" in page.text_of("#events-usual")

    page.click("#events-list-note button", "See the venue")
    body = page.shown("#events-season-body", "4 of 5 events estimated").text
    assert "miss the official figure by 50%" in body
    assert FORMULA in body
    page.shown(".season-refused", "No data")
    page.click("#events-season-scale-box label")
    page.shown("#events-season-body", "leave-one-out")
    assert page.draft()["venueScale"]
    page.click("#events-season-body button", "CSV")
    table = page.downloaded("*arena*.csv").read_text(encoding="utf-8-sig")
    first, _, _, fourth, autumn = csv.DictReader(table.splitlines())
    assert (first["name"], first["official"], first["simulated"]) == (f"'{FORMULA}", "8000", "True")
    assert float(fourth["attendance"]) == pytest.approx(6000, rel=0.05)
    assert (autumn["attendance"], autumn["note"][:7]) == ("", "No data")

    page.click_at(*page.read(_POINT, 1))
    page.until(lambda: page.draft()["name"] == "Second")
    page.tab("All events")
    before = saved_events(page.city)
    upload(page, tmp_path, table.replace(",12000,", ",12500,", 1), "table.csv")
    page.shown("#events-fixtures-preview", "1 to update, 4 here already.")
    page.double_click("#events-fixtures-confirm")
    page.shown("#events-list-note", "Updated 1 event.")
    page.until(lambda: page.draft()["official"] == "12,500")
    assert [event.official for event in saved_events(page.city)] == [8000, 12500, 10000, None, None]
    page.click("#events-list-note button", "Undo")
    page.shown("#events-list-note", "undone")
    assert saved_events(page.city) == before


def test_a_read_only_server_imports_nothing(dashboard, source, tmp_path):
    dashboard.serve(source, guard=Guard(names=("citytide.example",)))
    page = EventsPage(dashboard, open_city(source)).open()
    page.tab("All events")
    assert not page.visible("#events-import")

    upload(page, tmp_path, SEASON)

    page.shown("#events-list-note", "read-only")
    page.click("#events-venues")
    page.shown("#events-season-body", "No event has a venue yet")

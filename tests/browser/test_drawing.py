"""An analyst draws shapes to a size, and mends or uploads difficult ones."""

import pytest
from pyproj import Geod
from selenium.webdriver import Keys

from model.workspace.catalog import open_city
from model.workspace.events import saved_events
from tests import hard_areas
from tests.browser.events_page import EventsPage
from tests.cities import write_city
from tests.crowds import MIDDLE, make_town, town_presence

EARTH = Geod(ellps="WGS84")
LENGTHS_M = {
    "150": 150, " 150 M ": 150, "150metres": 150, "1.2 km": 1200, "1,2 km": 1200, ".5km": 500,
    "1,200 m": 1200, "1.200": 1200, "1\u00a0200 m": 1200, "1,250 km": 1250, "0.125": 0.125,
    "1.200,5 m": 1200.5, "12,5": 12.5, "１５０ｍ": 150, "1 mile": 1609.344, "100 ft": 30.48,
    "": None, "wide": None, "-5": None, "3 ha": None, "1.2.3": None, "1 5": None, "1e3": None,
}  # fmt: skip
AREAS_M2 = {
    "3 ha": 30_000, "0.5 km2": 500_000, "0,5 km²": 500_000, "2 sq. km": 2e6, "1 km^2": 1e6,
    "5,000 m²": 5000, "5000": 5000, "1,500 ha": 15_000, "3 km": None, "3 ha2": None,
}  # fmt: skip


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    town = make_town(town_presence(weeks=5), simulated=True)
    return write_city(town, tmp_path_factory.mktemp("drawing"))


@pytest.fixture
def page(dashboard, source):
    return EventsPage(dashboard.serve(source), open_city(source)).open()


def test_sizes_show_while_drawing_and_can_be_typed_and_undone(page):
    for unit, cases in (("length", LENGTHS_M), ("area", AREAS_M2)):
        script = "return arguments[1].map(citytide.units[arguments[0]].parse)"
        assert dict(zip(cases, page.run(script, unit, list(cases)), strict=True)) == cases
    x, y = page.at(MIDDLE)
    bar = page.shown(".leaflet-control-scale-line")
    number, unit = bar.text.split()
    bar_m = float(number) * {"m": 1, "km": 1000}[unit]

    page.click("[data-value=circle]")
    page.click_at(x, y)
    page.mouse("Moved", x + bar.rect["width"], y)
    radius_m = page.run("return citytide.units.length.parse(arguments[0])", page.sizes()["Radius"])
    assert radius_m == pytest.approx(bar_m, rel=0.03)
    page.press("1,2 km", Keys.ENTER)
    assert (page.area().buffer_m, page.sizes()) == (1200, {"Radius": "1.2 km"})
    page.type("radius", "60")
    page.until(lambda: page.counted() == [MIDDLE])
    page.press(" km", Keys.ENTER)
    page.shown("#events-prompt", "The radius must be from 1 m to 50 km.")
    page.press(Keys.ESCAPE)
    assert (page.area().buffer_m, page.sizes()) == (1200, {"Radius": "1.2 km"})

    page.click("[data-value=rectangle]")
    page.set_size("width", "400")
    page.set_size("height", "250 m")
    assert page.sizes() == {"Width": "400 m", "Height": "250 m", "Area": "10 ha"}
    assert page.area().area_km2 == pytest.approx(0.1, rel=0.001)
    page.click("#events-undo")
    assert page.sizes()["Height"] == "400 m"

    page.draw("route", (x, y), (x + 40, y), (x + 40, y + 40))
    start = page.area().geometry.coords[:2]
    page.set_size("length", "3 km")
    route = page.area().geometry
    assert (route.coords[:2], round(EARTH.geometry_length(route))) == (start, 3000)


def test_an_overshoot_is_trimmed_a_crossing_marked_and_a_track_kept_whole(page, tmp_path):
    x, y = page.at(MIDDLE)
    first, second, third, fourth = (x, y), (x + 150, y + 1), (x + 150, y + 110), (x - 1, y + 110)

    page.draw("polygon", first, second, third, fourth, (x + 14, y - 14))
    page.shown("#events-prompt", "A small overshoot was trimmed.")
    drawn = page.area().geometry
    assert (drawn.is_valid, len(drawn.exterior.coords)) == (True, 5)
    page.set_size("area", "3 ha")
    assert page.area().area_km2 == pytest.approx(0.03, rel=0.001)
    assert page.area().geometry.envelope.centroid.distance(drawn.envelope.centroid) < 1e-6

    page.draw("polygon", first, third, second, fourth)
    page.answer("crosses itself at latitude")
    mark = page.shown(".drawing-crossing", "Edges cross here").rect
    assert (mark["x"] + 15, mark["y"] + 15) == pytest.approx((x + 75, y + 55), abs=3)

    middle = page.city.cells.geometry.iloc[MIDDLE].centroid
    track = hard_areas.placed(hard_areas.march(3600), middle.x, middle.y)
    (path := tmp_path / "march.gpx").write_text(hard_areas.gpx(track), encoding="utf-8")
    page.upload("area-upload", path)
    page.answer("Not distinguishable")
    assert not page.find_elements(".drawing-crossing")
    # The walk is 2.3 km long. With its jitter, the steps of the track add up to 25 km.
    assert float(page.sizes()["Length"].removesuffix(" km")) == pytest.approx(2.3, abs=0.2)
    page.save("March")
    page.shown("#events-save-note", "Saved")
    assert saved_events(page.city)[0].area.geometry == track
    assert page.open().area().geometry == track

"""A planner's questions about places, on the real Seoul. Each comment counts the actions so far."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from selenium.webdriver import Keys

from dashboard import wording
from model.workspace.catalog import open_city
from tests.browser.places_page import draw_circle, find, first_count
from tests.stages import estimate_population

KOREAN_GRID = 5179


@pytest.fixture
def seoul(dashboard, real_data):
    """The city with its cells' people in each hour, and a browser that has opened Places (1)."""
    city = open_city(real_data / "seoul-2020")
    dashboard.serve(real_data / "seoul-2020").visit("/places")
    return city, estimate_population(city).people(slice(0, len(city.timeline.times)))


def people_in(city, people, shape):
    """Each hour's people in a shape on the Korean grid, shared out by area."""
    cells = city.cells.to_crs(KOREAN_GRID).geometry
    return people @ (cells.intersection(shape).area / cells.area).to_numpy()


def test_did_myeong_dong_recover_between_the_first_and_the_last_week(dashboard, seoul):
    city, people = seoul
    find(dashboard, "중구 명동")  # 2
    dashboard.click("#places-period")  # 3
    dashboard.click(".period-pairs button", "Last week against first")  # 4

    hours = people[:, list(city.cells["label"]).index("중구명동")]
    first, last = hours[: 7 * 24].mean(), hours[-7 * 24 :].mean()
    answer = dashboard.shown("#profile-change", "%").text
    assert f"{abs(last / first - 1):.1%}" in answer
    assert ("more" if last > first else "fewer") in answer
    assert wording.people(last) in dashboard.shown("#profile-mean").text
    assert wording.people(first) in answer


def test_how_many_are_within_a_kilometre_of_a_point_at_two(dashboard, seoul):
    city, people = seoul
    draw_circle(dashboard, 37.566, 126.978, "1 km")  # 2, 3, 4
    dashboard.click("#places-period")  # 5
    dashboard.type_into("#places-period-first-start", "14" + Keys.TAB + "15" + Keys.ENTER)  # 6

    centre = dashboard.read("return citytide.placesPage.open[0].shape.geometry.coordinates")
    assert centre == pytest.approx([126.978, 37.566], abs=0.002)
    circle = gpd.GeoSeries([shapely.Point(centre)], crs=4326).to_crs(KOREAN_GRID).buffer(1000)[0]
    at_two = people_in(city, people, circle)[city.timeline.times.hour == 14]
    answer = dashboard.shown("#profile-mean", "14:00–15:00").text
    assert first_count(answer) == pytest.approx(at_two.mean(), rel=0.01)
    assert "28 days" in answer


def test_at_what_hour_are_most_people_in_a_flood_zone(dashboard, seoul, tmp_path):
    city, people = seoul
    corners = [(948_000 + 900 * n, 1_947_400 - 350 * n) for n in range(5)]
    strips = gpd.GeoSeries([shapely.box(x, y, x + 1000, y + 500) for x, y in corners], crs=5179)
    strips.to_frame("geometry").assign(depth_m=0.5).to_file(tmp_path / "flood_zone.shp.zip")
    dashboard.choose_files("#places-upload input", tmp_path / "flood_zone.shp.zip")  # 2, 3
    dashboard.click("#places-note button", "Take them as one place")  # 4

    assert dashboard.shown("#places-head h1").text == "flood zone"
    weeks = people_in(city, people, strips.union_all()).reshape(4, 7 * 24)
    typical = np.median(weeks, axis=0)
    fullest = city.timeline.times[typical.argmax()]
    answer = dashboard.shown("#profile-fullest").text
    assert f"{fullest:%H:%M}" in answer
    assert f"{fullest:%a}" in answer
    assert first_count(answer.splitlines()[-1]) == pytest.approx(typical.max(), rel=0.01)

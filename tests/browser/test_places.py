"""The Places page and the Map's Places tab, on a generated town."""

import pandas as pd
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from model.workspace.catalog import open_city
from model.workspace.places import saved_places
from tests.browser.map_page import query, spot
from tests.browser.places_page import MAP, draw_circle, find, rows
from tests.cities import square_cells

MARKUP = "<img src=x onerror=alert(1)>"


def saved(city):
    return {place.name: place for place in saved_places(city).places.values()}


def test_a_planner_ranks_draws_edits_and_uploads_places(dashboard, town, tmp_path):
    page, city = dashboard.serve(town), open_city(town)
    page.visit("/places")
    page.click(".places-offers button", "Weekday noon against night")
    page.shown(".places-basis", "The figures rest on 15 days, against 15 days.")
    assert set(rows(page)[:6]) == {f"Cell {n}" for n in range(6)}
    page.click("th button", "Change")
    assert set(rows(page)[-6:]) == {f"Cell {n}" for n in range(6)}
    page.mouse("Moved", *spot(page, city, 3, MAP))
    page.shown("tr.pointed", "Cell 3")
    page.click_at(*spot(page, city, 3, MAP))
    page.shown("#places-head h1", "Cell 3")
    find(page, "Cell 20", "#places-compare")
    page.shown("#profile-figures", "Cell 20")
    page.run("history.go(-2)")
    page.shown("th[aria-sort=ascending]", "Change")

    centre = city.cells.geometry[14].centroid
    draw_circle(page, centre.y, centre.x, "100")
    page.shown("#places-head .notice", "much smaller than its cells")
    page.type_into("#places-name", MARKUP)
    page.type_into("#places-radius", "800" + Keys.ENTER)
    page.shown("#places-head h1", "Circle of 800 m")
    assert not saved(city)
    page.click("#places-head button", "Save")
    page.shown("#places-head h1", MARKUP)
    page.click("#places-head button", "Edit shape")
    page.type_into("#places-radius", "1.2 km" + Keys.ENTER)
    page.click("#places-head button", "Save changes")
    page.click("#places-head button", "Rename")
    page.press("=Park", Keys.ENTER)
    page.shown("#places-head h1", "=Park")
    assert [(name, p.area.buffer_m) for name, p in saved(city).items()] == [("=Park", 1200)]
    page.click("#places-head [data-places-action=delete]")
    page.click("#places-note button", "Undo")
    assert rows(page) == ["=Park"]

    (tmp_path / "notes.geojson").write_text("not shapes")
    page.choose_files("#places-upload input", tmp_path / "notes.geojson")
    page.shown("#places-note .problem", "Nothing was changed.")
    zones = square_cells(4, side_km=3).assign(name=["A", "B", "C", MARKUP], code=[1, 2, 3, 4])
    zones[["name", "code", "geometry"]].to_file(tmp_path / "zones.gpkg")
    page.choose_files("#places-upload input", tmp_path / "zones.gpkg")
    page.shown("td.places-name", MARKUP)
    Select(page.shown("#places-note select")).select_by_value("code")
    assert sorted(rows(page)) == ["1", "2", "3", "4", "=Park"]
    page.click("#places-download")
    page.click("[role=menuitem]", "CSV")
    table = pd.read_csv(page.downloaded("*places*.csv"))
    assert list(table["zone"]) == ["'=Park", "1", "2", "3", "4"]
    assert table["change"][1:].sum() == pytest.approx(0, abs=0.2 * table["people"][1:].sum())
    page.click("#places-uploads summary")
    page.click("#places-uploads button", "Delete")
    assert rows(page) == ["=Park"]


def test_selected_cells_become_a_place_that_the_map_lists(dashboard, town):
    page, city = dashboard.serve(town), open_city(town)
    page.visit("/?cells=c2,c3")
    page.click("button", "Make a place of these cells")
    page.shown("#places-head h1", "Cell 2 and 1 more")
    page.click("[data-places-action=pickCells]")
    page.click_at(*spot(page, city, 2, MAP))
    page.shown("#places-head h1", "Cell 3")
    page.type_into("#places-name", "Offices" + Keys.ENTER)
    page.shown("#places-head", "Saved place")
    assert saved(city)["Offices"].cells == ("c3",)

    page.click("nav a", "Map")
    page.click("[role=tab]", "Places")
    page.shown("#map-district-totals", "Offices")
    assert query(page)["districts"] == "saved"

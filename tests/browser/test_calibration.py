"""An analyst judges a calibration, changes it, and carries it to another city."""

import shutil

import pandas as pd
import pytest
from selenium.webdriver import Keys

from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from tests.browser.map_page import spot, view
from tests.cities import commuter_city, write_city

MAP = "calibration-map"
NOON = "/?time=2015-04-07T12:00"


@pytest.fixture
def page(dashboard, town):
    dashboard.serve(town).visit("/calibration")
    return dashboard


def alpha(page):
    text = page.shown("#calibration-law .stat", "α, the scale").text
    return float(text.splitlines()[1])


def refit_on_noon(page):
    page.choose("#calibration-from", "12:00")
    page.type_into("#calibration-to", "1 pm")
    page.click("#calibration-refit")
    page.shown("#calibration-state", "On trial")


def people_on_the_map(page, city, cell):
    page.visit(NOON)
    page.click_at(*spot(page, city, cell))
    return float(page.shown("#map-selection .stat-value").text.replace(",", ""))


def test_a_refit_changes_the_figures_and_the_map_survives_a_restart_and_is_reset(page, town):
    city = open_city(town)
    page.shown("#calibration-verdict h1", "Good")
    assert alpha(page) == pytest.approx(2, rel=0.05)

    # At noon 30% of the residents are away, so a fit on noon counts each subscriber for more.
    refit_on_noon(page)
    assert alpha(page) == pytest.approx(2 / 0.7, rel=0.05)
    page.shown("#calibration-scatter", "12:00–13:00")
    trial = page.driver.current_url.removeprefix(page.server.address)
    assert people_on_the_map(page, city, 20) == pytest.approx(0.7 * city.census[20], rel=0.04)

    page.visit(trial)
    page.click("#calibration-use")
    page.shown("#calibration-state", "In use: your filters")
    page.serve(town)
    assert people_on_the_map(page, city, 20) == pytest.approx(city.census[20], rel=0.04)

    page.visit("/calibration")
    page.click("#calibration-reset")
    page.shown("#calibration-state", "In use: automatic filters")
    assert alpha(page) == pytest.approx(2, rel=0.05)


def test_hours_that_run_backwards_are_refused_in_place(page):
    page.choose("#calibration-from", "06:00")
    page.click("#calibration-refit")

    assert "later one" in page.shown("#calibration-status [role=alert]").text


def test_a_downloaded_model_serves_a_city_with_no_census(page, town, tmp_path):
    folder = tmp_path / "other"
    other = write_city(commuter_city(census=None, model={"parameters": "model.json"}), folder)

    page.click("#calibration-model")
    shutil.copy(page.downloaded("model.json"), folder)
    page.click(".calibration-methods .calibration-download")

    assert "forest" in pd.read_csv(page.downloaded("*methods.csv"))["method"].tolist()
    page.serve(other).visit("/calibration")
    assert "Unchecked" in page.shown("#calibration-verdict", "Testville").text
    people = people_on_the_map(page, open_city(other), 20)
    assert people == pytest.approx(0.7 * open_city(town).census[20], rel=0.04)


def test_a_cell_chosen_on_the_map_shows_in_the_plot_and_the_reverse(page, town):
    city, plot = open_city(town), "document.querySelector('#calibration-scatter .js-plotly-plot')"
    page.shown("#calibration-scatter .point")
    page.run("document.getElementById('calibration-fit').scrollIntoView()")

    page.click_at(*spot(page, city, 20, MAP))
    page.shown("#calibration-cell", "Cell 20")
    page.until(
        lambda: page.run(f"return {plot}.data[0].y") == pytest.approx([city.census[20]], 1e-3)
    )

    emptiest = int(city.census.argmin())
    lowest = f"""return [...{plot}.querySelectorAll(".scatterlayer .point")]
        .map((point) => point.getBoundingClientRect())
        .map((box) => [box.x + box.width / 2, box.y + box.height / 2])
        .sort((a, b) => b[1] - a[1])[0]"""
    page.click_at(*page.read(lowest))
    page.shown("#calibration-cell", f"Cell {emptiest}")
    centre = city.cells.geometry[emptiest].centroid
    page.until(lambda: view(page, MAP)[:2] == pytest.approx([centre.y, centre.x], abs=1e-3))


def test_a_read_only_viewer_may_try_filters_but_not_store_them(dashboard, town):
    dashboard.serve(town, guard=Guard(names=("citytide.test",))).visit("/calibration")

    refit_on_noon(dashboard)

    assert not dashboard.shown("#calibration-use").is_enabled()


def test_plotly_is_loaded_once_ahead_and_every_chart_is_drawn_and_follows_the_window(
    dashboard, town
):
    dashboard.serve(town).visit("/")
    dashboard.run("navigator.connection.saveData = false")
    dashboard.press(Keys.SHIFT)
    dashboard.until(lambda: dashboard.run("return Boolean(window.Plotly?.react)"))

    dashboard.click("nav a", "Calibration")
    dashboard.built("#calibration-tables")

    widths = """return [...document.querySelectorAll(".chart")].map((chart) =>
        chart.querySelector(".trace") &&
        chart.clientWidth - chart.querySelector("svg").clientWidth)"""
    assert len(dashboard.read(widths)) > 4
    assert dashboard.run("return document.querySelectorAll('script[src*=plotly]').length") == 1
    dashboard.resize(700, 720)
    dashboard.when_idle(lambda: set(dashboard.run(widths)) == {0})
    assert dashboard.console_errors() == []

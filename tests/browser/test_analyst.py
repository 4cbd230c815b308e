"""An analyst brings a city of their own."""

import base64

import pytest
from selenium.webdriver import Keys

from model.workspace.catalog import list_cities, open_city
from model.workspace.folders import cities_folder
from tests.city_files import COUNTS, CityFiles, hours, long_table

PREVIEW = "#data-map[data-painted]"
DROP = """const transfer = new DataTransfer();
for (const [name, text] of Object.entries(arguments[0])) {
  transfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
}
const options = { dataTransfer: transfer, bubbles: true, cancelable: true };
document.getElementById("data-drop").dispatchEvent(new DragEvent("drop", options));"""


@pytest.fixture
def files(tmp_path):
    return CityFiles(tmp_path)


@pytest.fixture
def page(dashboard, files):
    dashboard.serve(files.configure()).visit("/data", ready="#data-drop")
    return dashboard


def drop(page, *paths):
    page.read(DROP, {path.name: base64.b64encode(path.read_bytes()).decode() for path in paths})


def uploaded():
    return [entry for entry in list_cities() if entry.uploaded]


def test_from_dropped_files_to_a_map_and_a_calibration(page):
    examples = []
    for name in ("counts", "grid", "census"):
        page.click("a[download]", name)
        examples.append(page.downloaded(f"simulated-{name}.*[vn]"))
    drop(page, *examples)
    page.shown(PREVIEW)
    page.shown("#data-preview", "336 of 60 minutes")
    name = '<img src=x> "Bologna"'
    page.type_into("[data-field='.name']", name + Keys.TAB)
    page.double_click("#data-add")
    page.built(".cell-map[data-painted]:not(#data-map)")
    page.shown(".badge.simulated")
    assert page.shown("#city").get_attribute("value") == name
    page.click("nav a", "Calibration")
    page.built("#calibration-verdict")
    page.shown("#page", "R²")

    page.click("nav a", "Data")
    page.click("#data-rename")
    page.type_into("#data-new-name", "Bologna" + Keys.ENTER)
    page.shown("h2", "What was read for Bologna")
    page.click("#data-remove")
    page.click("#data-remove-confirm")
    page.shown("h2", "What was read for Testville")
    assert uploaded() == []


def test_a_wrong_guess_is_corrected_and_a_reload_keeps_the_files(page, files):
    table = long_table(["03/04/2015 00:00", "03/04/2015 01:00"]).assign(other=7)
    paths = (
        files.write("export.csv", table),
        files.folder / "grid.geojson",
        files.write("x.csv", ""),
    )
    page.choose_files("#data-picker", *paths)
    page.shown(".data-reason", "It is empty")
    page.click("[aria-label='Take out x.csv']")
    page.until(lambda: len(page.find_elements(".data-files li")) == 2)
    page.driver.refresh()
    page.shown("#data-preview", "day or the month first")
    page.choose("[aria-label='Role of export.csv']", "Not used")
    page.shown(".notice.problem", "recognised as the counts")
    page.choose("[aria-label='Role of export.csv']", "Counts")
    page.shown("#data-preview", "day or the month first")
    page.choose("[data-field='metadata.0.presence']", "other")
    page.choose("[data-field='metadata.0.time_format']", "%m/%d/%Y %H:%M")
    page.shown("#data-preview", "Wed 4 Mar 2015")
    page.shown(PREVIEW)
    page.click("#data-add")
    assert (open_city(page.until(uploaded)[0].source).channels["presence"] == 7).all()


def test_answers_and_corrections_survive_new_files_and_a_restart(page, files):
    for day in ("2024-03-13", "2024-03-14"):
        table = long_table(hours(6, day), column="first")
        table["first"] += table.index * 7 % 11
        # The cells differ from hour to hour, and always hold 350 in all.
        table["second"] = [n for h in range(6) for n in (70 + h, 35 + 2 * h, 105 - 3 * h, 140)]
        files.write(f"days/{day}/counts.csv", table)
    files.write("days/_SUCCESS", "")
    page.choose_files("#data-folder-picker", files.folder / "days")
    page.shown(".data-files", "days/2024-03-14/counts.csv")
    drop(page, files.folder / "grid.geojson")
    page.shown(".data-question.open", "second")
    assert not page.find_elements("#data-add, .data-question input:checked")
    page.type_into("[data-field='.name']", "Corrected")
    page.type_into("[data-field='model.market_share']", "35%")
    page.click(".data-question input[value=second]")
    page.click("[aria-label='Take out days/_SUCCESS']")
    page.when_idle(lambda: len(page.find_elements(".data-files li")) == 3)

    address = page.run("return location.pathname + location.search")
    page.serve(files.folder).visit(address, ready=PREVIEW)
    page.click("#data-add")
    page.built("#map-total")
    page.shown("#map-total", "1,000")
    assert [entry.name for entry in uploaded()] == ["Corrected"]


def test_an_upload_shows_progress_and_can_be_cancelled(page, files):
    speeds = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 8e6}
    page.driver.execute_cdp_cmd("Network.enable", {})
    page.driver.execute_cdp_cmd("Network.emulateNetworkConditions", speeds)
    page.choose_files("#data-picker", files.write("big.csv", b"0" * 80_000_000))
    # The page is not idle during an upload, so `shown` and `click` would wait for its end.
    bar = page.until(lambda: page.visible(".data-progress progress"))
    page.until(lambda: bar.get_property("value"))
    # Almost stop the upload, so that it cannot end before the click.
    slow = speeds | {"uploadThroughput": 1e4}
    page.driver.execute_cdp_cmd("Network.emulateNetworkConditions", slow)
    page.visible(".data-progress button", "Cancel").click()
    page.until(lambda: not page.find_elements(".data-progress"))
    assert list(cities_folder().glob(".draft-*/*")) == []


def test_a_broken_city_shows_its_faults(page, files):
    # A file that shrank would first be taken for one that is still being copied.
    files.write(
        "counts.csv", (files.folder / "counts.csv").read_text().replace("users", "usage", 1)
    )
    page.driver.refresh()
    page.shown("#data-health .notice.problem", "has no column “users”")


def test_an_open_map_loads_a_new_day_s_file(dashboard, files):
    files.write("days/13.csv", long_table(hours(24)))
    city = files.configure(COUNTS | {"path": "days/*.csv"}, model={"market_share": 0.5})
    dashboard.serve(city).visit("/")
    offered = "button[aria-label='14 April 2015']:not([disabled])"
    first = dashboard.find_element(".page-content").get_attribute("id")
    # The file is moved into place, so that the server cannot read half of it.
    files.write("14.csv", long_table(hours(24, "2015-04-14"))).replace(files.folder / "days/14.csv")
    dashboard.after_polling(lambda: not dashboard.find_elements(f"#{first}"))
    dashboard.shown(".cell-map[data-painted]")
    dashboard.click("[aria-label='Day']")
    assert dashboard.shown(offered).text == "14"

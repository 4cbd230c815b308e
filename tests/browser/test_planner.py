import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys

from dashboard import wording
from model.workspace.catalog import open_city
from tests.browser.map_page import colours, query, redness, spot, view, wait_for_time
from tests.cities import commuter_city, make_city, write_city
from tests.stages import estimate_population

SHIFT = 8
MARKUP = "<img src=x onerror=alert(1)>"


def test_seouls_business_districts_fill_by_day_and_empty_at_night(dashboard, real_data):
    labels = open_city(real_data / "seoul-2020").cells["label"].tolist()
    business = [labels.index(name) for name in ("중구명동", "영등포구여의동", "강남구역삼1동")]
    dormitory = labels.index("은평구불광2동")
    dashboard.serve(real_data / "seoul-2020").visit("/?time=2020-03-04T14:00")
    assert all(redness(dashboard, cell) > 60 for cell in business)
    assert redness(dashboard, dormitory) < -60

    dashboard.press(*[Keys.ARROW_LEFT] * 10)
    wait_for_time(dashboard, "2020-03-04T04:00")
    assert all(redness(dashboard, cell) < -20 for cell in business)
    assert redness(dashboard, dormitory) > 20
    assert not dashboard.find_elements(".badge.simulated")


def test_a_planner_explores_and_a_reload_restores_it_all(dashboard, town):
    city = open_city(town)
    dashboard.serve(town).visit("/?time=2015-04-07T09:00")
    assert int(dashboard.shown(".mover.up").text.split()[1]) < 6
    dashboard.mouse("Moved", *spot(dashboard, city, 2))
    people = estimate_population(city).people(slice(33, 34))[0, 2]
    assert f"{float(f'{people:.3g}'):,.0f} people" in dashboard.shown(".map-tooltip", "Cell 2").text

    dashboard.click_at(*spot(dashboard, city, 2))
    dashboard.shown("#map-selection .chart", "This day is fullest at")
    dashboard.shown("#map-selection .chart", "A typical week peaks on")
    dashboard.drag(spot(dashboard, city, 14), spot(dashboard, city, 21), SHIFT)
    dashboard.shown("#map-selection h2", "5 cells")

    for layer in ("People", "Difference", "Estimated residents", "Census", "Land use"):
        dashboard.choose("#map-layer", layer)
        dashboard.shown(".legend", layer)
    dashboard.choose("#map-layer", "People")
    dashboard.click("[role=tab]", "Now")
    fullest = estimate_population(city).density(slice(33, 34))[0].argmax()
    assert dashboard.shown(".mover.full").text.split()[1] == str(fullest)
    dashboard.choose("#map-layer", "Land use")
    dashboard.until(lambda: dashboard.run("return document.activeElement === document.body"))
    start = view(dashboard)
    shifted = ActionChains(dashboard.driver).key_down(Keys.SHIFT).send_keys(Keys.ARROW_RIGHT)
    shifted.key_up(Keys.SHIFT).perform()
    dashboard.until(lambda: view(dashboard)[1] > start[1])
    dashboard.click("#map-search")
    dashboard.press("Cell 35", Keys.ENTER)
    dashboard.shown("#map-selection h2", "Cell 35")
    dashboard.click("#map-day")
    dashboard.shown(".calendar td button")
    assert len(dashboard.find_elements(".calendar [data-weekend]:not([data-disabled])")) == 6
    dashboard.click(".calendar td button", "16")
    wait_for_time(dashboard, "2015-04-16T09:00")

    before = view(dashboard)
    dashboard.visit("/?" + dashboard.driver.current_url.partition("?")[2])
    assert view(dashboard) == pytest.approx(before, abs=0.01)
    dashboard.shown(".legend", "Land use")
    dashboard.shown("#map-day", "16 Apr 2015")
    dashboard.shown("#map-selection h2", "Cell 35")

    dashboard.click(".method-switch label", "Paper")
    dashboard.until(lambda: dashboard.find_elements(".map-page[data-method=paper] [data-painted]"))
    assert query(dashboard)["time"] == "2015-04-16T09:00"


def test_a_planner_compares_with_sunday_and_takes_districts_into_a_gis(dashboard, town, tmp_path):
    city = open_city(town)
    halves = city.cells.assign(name=[MARKUP] * 6 + ["=Homes"] * 30)[["name", "geometry"]]
    halves.dissolve("name").to_file(tmp_path / "districts.geojson")
    (tmp_path / "notes.geojson").write_text("not shapes")
    dashboard.serve(town).visit("/?time=2015-04-14T12:00")

    dashboard.click("[role=tab]", "Places")
    dashboard.choose_files("#map-districts-upload input", tmp_path / "notes.geojson")
    dashboard.shown(".notice.problem", "notes.geojson")
    dashboard.choose_files("#map-districts-upload input", tmp_path / "districts.geojson")
    dashboard.shown("#map-district-totals", MARKUP)
    dashboard.click(".with-districts button", "GeoPackage")
    totals = gpd.read_file(dashboard.downloaded("*districts-2015-04-14-1200.gpkg")).set_index(
        "zone"
    )
    people = estimate_population(city).people(slice(204, 205))[0]
    assert totals.loc[MARKUP, "people"] == pytest.approx(people[:6].sum(), rel=1e-3)
    on_screen = "–".join(wording.people(totals.loc[MARKUP, bound]) for bound in ("low", "high"))
    dashboard.shown("#map-district-totals", on_screen)

    dashboard.click("#map-compare")
    dashboard.shown("#map-other-day", "Sun 12 Apr 2015")
    dashboard.until(lambda: redness(dashboard, 3) > 60 > 0 > redness(dashboard, 3, "other-map"))
    dashboard.click_at(*spot(dashboard, city, 3))
    for day in ("Tue 14 Apr", "Sun 12 Apr"):
        dashboard.shown("#map-selection .stat", day)
    dashboard.shown("#map-selection .chart", "Dashed: Sun 12 Apr")
    start = view(dashboard)
    dashboard.drag((900, 400), (960, 350))
    dashboard.until(lambda: view(dashboard) != start)
    dashboard.until(lambda: np.allclose(view(dashboard), view(dashboard, "other-map"), atol=5e-4))

    for kind in ("PNG", "CSV"):
        dashboard.click("#map-download")
        dashboard.click("[role=menuitem]", kind)
        dashboard.wait_for_no_elements("[role=menuitem]")
        dashboard.downloaded(f"*.{kind.lower()}")
    with Image.open(dashboard.downloaded("*.png")) as image:
        assert image.size == (1920, 1080)
    table = pd.read_csv(dashboard.downloaded("*.csv"))
    assert set(table["time"]) == {"2015-04-14T12:00:00+02:00", "2015-04-12T12:00:00+02:00"}


def test_cells_can_be_selected_by_keyboard(dashboard, town):
    city = open_city(town)
    centre = city.cells.geometry[14].centroid
    dashboard.serve(town).visit("/")
    dashboard.run("citytide.maps.get('main-map').centreOn(arguments[0], 13)", [centre.y, centre.x])
    dashboard.press(Keys.ENTER)
    dashboard.shown("#map-selection h2", "Cell 14")

    presses = round((spot(dashboard, city, 15)[0] - spot(dashboard, city, 14)[0]) / 40)
    keys = ActionChains(dashboard.driver).key_down(Keys.SHIFT)
    keys.send_keys(*[Keys.ARROW_RIGHT] * presses, Keys.ENTER).key_up(Keys.SHIFT).perform()
    chosen = ",".join(city.cells["cell"][[14, 15]])
    dashboard.until(lambda: query(dashboard).get("cells") == chosen)


def test_new_slots_show_without_a_restart(dashboard, tmp_path):
    counts = commuter_city().channels["presence"]
    settings = {"model": {"market_share": 0.5}}
    path = write_city(make_city({"presence": counts[:48]}, **settings), tmp_path)
    dashboard.serve(path).visit("/?time=2015-04-07T12:00")
    # The file is moved into place, so that the server cannot read half of it.
    longer = write_city(make_city({"presence": counts[:72]}, **settings), tmp_path / "longer")
    longer.with_name("counts.parquet").replace(tmp_path / "counts.parquet")
    dashboard.after_polling(lambda: dashboard.run("return citytide.mapPage.timeline.length") == 72)
    dashboard.click("#map-later")
    wait_for_time(dashboard, "2015-04-08T12:00")


def test_the_repeated_hour_and_gaps_are_stepped_through(dashboard, tmp_path):
    counts = commuter_city().channels["presence"][:72].copy()
    counts[4:60], counts[3, 0] = np.nan, np.nan
    city = make_city({"presence": counts}, start="2015-10-25", model={"market_share": 0.5})
    dashboard.serve(write_city(city, tmp_path)).visit("/?time=2015-10-25T02:00")
    dashboard.press(Keys.ARROW_RIGHT)
    wait_for_time(dashboard, "2015-10-25T01:00:00.000Z")
    dashboard.shown("#map-clock", "02:00")
    assert colours(dashboard)[0] == [0x9A, 0xA0, 0xA6]
    dashboard.press(Keys.ARROW_RIGHT)
    wait_for_time(dashboard, "2015-10-27T11:00")
    dashboard.click("#map-day")
    dashboard.shown(".calendar [data-gap=empty]", "26")


def test_street_tiles_show_under_the_cells(dashboard, town):
    Image.new("RGB", (256, 256), "beige").save(tile := io.BytesIO(), "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        template = f"http://tile-{{s}}.localhost:{server.server_port}/{{z}}/{{x}}/{{-y}}{{r}}.png"
        dashboard.serve(town, tiles=template, tiles_credit=MARKUP).visit("/")
        loaded = dashboard.wait_for_element("#main-map .leaflet-tile-loaded")
        assert loaded.get_property("naturalWidth") == 256
        dashboard.shown(".leaflet-control-attribution", MARKUP)
        dashboard.stop()
        server.shutdown()

"""A city whose days and slots are not those of an ordinary European week."""

from selenium.webdriver import Keys

from dashboard.pages.map.frames import summary
from model.workspace.catalog import open_city
from tests.browser.map_page import wait_for_time
from tests.city_files import CityFiles, hours, long_table
from tests.stages import estimate_population


def test_a_worked_saturday_and_slots_that_follow_the_clock(dashboard, tmp_path):
    files = CityFiles(tmp_path)
    files.write("counts.csv", long_table(hours(21 * 8, "2018-10-22", "3h")))
    city = files.configure(timezone="Europe/Budapest", country="HU", model={"market_share": 0.5})

    dashboard.serve(city).visit("/?time=2018-11-10T04:59Z")
    dashboard.shown("#map-day", "Sat 10 Nov")
    dashboard.press(Keys.ARROW_RIGHT)
    wait_for_time(dashboard, "2018-11-10T06:00")

    slot = open_city(city).timeline.slot_at("2018-11-10T06:00")
    script = "return new citytide.Timeline(arguments[0]).instant(arguments[1])"
    assert (
        dashboard.read(script, summary(estimate_population(open_city(city))), slot)
        == "2018-11-10T05:00:00.000Z"
    )
    dashboard.click("#map-day")
    dashboard.shown(".calendar td button")
    shaded = dashboard.find_elements(".calendar [data-weekend]:not([data-disabled])")
    assert [day.text for day in shaded if day.text] == ["3", "4", "11"]

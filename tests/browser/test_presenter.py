from selenium.webdriver import Keys

from dashboard.maps.moments import key_moments, parse_moment, save_moment
from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from tests.browser.map_page import query, redness, request_count, view, wait_for_time

CAPTION = "</script><b>서울</b> at nine"


def test_the_simulated_milan_comes_with_its_day_for_a_clicker(dashboard):
    dashboard.serve().visit("/")
    dashboard.shown(".header .badge", "Simulated data")
    dashboard.shown("#map-day", "13 Apr 2015")
    dashboard.click("#map-present")
    dashboard.shown(".stage-time", "Simulated data")
    assert not dashboard.find_element(".header").is_displayed()

    moments = key_moments(open_city("milan"))
    for moment in moments:
        dashboard.press(Keys.PAGE_DOWN)
        dashboard.shown("#stage-caption", moment.caption)
        dashboard.shown("#stage-clock", f"{moment.time:%H:%M}")
    assert [f"{moments[n].time:%H:%M}" for n in (0, -1)] == ["05:00", "23:30"]
    dashboard.press(Keys.PAGE_UP)
    dashboard.shown("#stage-caption", moments[-2].caption)
    dashboard.press(Keys.ESCAPE)
    dashboard.shown(".header")


def test_playback_blends_runs_past_midnight_and_leaves_the_view_alone(dashboard, town):
    dashboard.serve(town).visit("/?time=2015-04-07T08:00&speed=1")
    start = view(dashboard)
    dashboard.drag((500, 300), (540, 330))
    dragged = view(dashboard)
    requests = request_count(dashboard)
    dashboard.run("""const {painter} = citytide.maps.get("main-map");
        const paint = painter.paint.bind(painter);
        window.painted = [];
        painter.paint = (values, scale) => { painted.push(values[0]); paint(values, scale); };""")
    dashboard.press(Keys.SPACE)
    # In the data this cell's z-score is only ever near −0.6 or +1.6, and it changes at 09:00. At
    # this speed a frame moves on by 15 minutes at most, so even a slow machine draws a blend.
    dashboard.until(lambda: any(-0.3 < z < 1.3 for z in dashboard.run("return painted")))
    dashboard.press_now("++")
    date = "const {timeline, slot} = citytide.mapPage; return timeline.date(slot)"
    dashboard.until(lambda: dashboard.run(date) >= "2015-04-09")
    dashboard.press_now(Keys.SPACE)
    dashboard.shown("#map-day", f"{int(dashboard.read(date)[-2:])} Apr")
    assert view(dashboard) == dragged != start
    assert request_count(dashboard) - requests < 12

    dashboard.visit("/?time=2015-04-07T22:00&speed=6&loop=1")
    dashboard.press(Keys.SPACE)
    dashboard.until(lambda: dashboard.find_element("#map-clock").text < "12:00")
    dashboard.shown("#map-day", "7 Apr")


def test_moments_are_saved_reworded_and_restored(dashboard, town):
    city = open_city(town)
    dashboard.serve(town).visit("/?time=2015-04-07T09:00&layer=density")
    dashboard.click("[role=tab]", "Moments")
    dashboard.click("#moment-caption")
    dashboard.press("At nine")
    dashboard.click("button", "Add this moment")
    dashboard.click(".moment-time")
    dashboard.shown("#stage-caption", "At nine")
    dashboard.click(".moment textarea")
    dashboard.press(Keys.END, " <b>sharp</b>")
    dashboard.shown("#stage-caption", "At nine <b>sharp</b>")
    dashboard.click(".moment button[aria-label^=Delete]")
    dashboard.shown("#moment-list", "No key moments")
    assert key_moments(city) == []
    dashboard.click("#moment-undo")
    dashboard.shown(".moment")

    dashboard.serve(town, guard=Guard(names=("maps.example",))).visit("/?time=2015-04-20T03:00")
    dashboard.press(Keys.PAGE_DOWN)
    wait_for_time(dashboard, "2015-04-07T09:00")
    dashboard.shown("#stage-caption", "At nine <b>sharp</b>")
    assert query(dashboard)["layer"] == "density"
    dashboard.click("[role=tab]", "Moments")
    dashboard.shown(".notice", "read-only")


def test_an_exported_player_needs_no_server(dashboard, town):
    fields = {"time": "2015-04-07T09:00+02:00", "caption": CAPTION, "centre": (45, 9), "zoom": 12}
    save_moment(open_city(town), parse_moment(fields))
    dashboard.serve(town).visit("/?time=2015-04-07T12:00&speed=0.25")
    assert redness(dashboard, 3) > 60
    dashboard.click("#map-download")
    dashboard.click("[role=menuitem]", "Film")
    dashboard.click("#film-format label", "HTML")
    dashboard.click("#film-make")
    dashboard.click("#film-status a")
    film = dashboard.downloaded("*.html")

    dashboard.stop()
    dashboard.driver.get(film.as_uri())
    dashboard.press(Keys.PAGE_DOWN)
    dashboard.shown("#caption", CAPTION)
    dashboard.shown("#clock", "09:00")
    script = """const canvas = document.querySelector(".cell-fills");
        return [...canvas.getContext("2d").getImageData(640, 300, 1, 1).data]"""
    red, _, blue, alpha = dashboard.read(script)
    assert (blue > red, alpha) == (True, 255)
    dashboard.press(Keys.ARROW_RIGHT)
    dashboard.shown("#clock", "10:00")
    assert request_count(dashboard) == 0


def test_a_moment_brings_back_its_comparison_and_the_next_one_ends_it(dashboard, town):
    dashboard.serve(town).visit("/?time=2015-04-14T12:00&compare=-2,0")
    dashboard.click("#map-panel")
    dashboard.click("[role=tab]", "Moments")
    dashboard.click("button", "Add this moment")
    dashboard.shown(".moment")
    fields = {"time": "2015-04-15T09:00+02:00", "centre": (45.49, 9.23), "zoom": 12}
    save_moment(open_city(town), parse_moment(fields))

    dashboard.visit("/?time=2015-04-07T03:00")
    dashboard.press(Keys.PAGE_DOWN)
    dashboard.shown("#map-other-day", "Sun 12 Apr 2015")
    dashboard.until(lambda: redness(dashboard, 15, "other-map") > 0 > redness(dashboard, 15))
    dashboard.press(Keys.PAGE_DOWN)
    wait_for_time(dashboard, "2015-04-15T09:00")
    assert "compare" not in query(dashboard)

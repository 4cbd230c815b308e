"""A planner reads a profile, lays other places over it, and prints them."""

from dashboard.pages.places.own import named_areas
from model.workspace.catalog import open_city
from tests.browser.printing import printed_pages


def drawn(dashboard, chart):
    """The highest value of each named line of a chart."""
    script = """const chart = document.querySelector(`[data-chart=${arguments[0]}]`);
        const {data} = chart.querySelector(".js-plotly-plot");
        return Object.fromEntries(
            data.filter((t) => t.mode === "lines").map((t) => [t.name, Math.max(...t.y)]));"""
    dashboard.shown(f"[data-chart={chart}] .scatterlayer")
    return dashboard.read(script, chart)


def scroll_to(dashboard, selector):
    """Selenium would leave an element under the page's bar."""
    dashboard.run("arguments[0].scrollIntoView({block: 'center'})", dashboard.shown(selector))


def test_four_places_are_laid_over_each_other_and_print_on_one_page(dashboard, town, monkeypatch):
    monkeypatch.setattr("dashboard.pages.places.profile.loading._WAIT_SECONDS", 0)
    city = open_city(town)
    ids = [named_areas(city)[cell].id for cell in (0, 20, 30)]
    periods = "from=2015-04-20&versus-from=2015-04-06&versus-to=2015-04-13"
    dashboard.serve(town).visit(f"/places?place={','.join(ids)}&{periods}", "#profile-mean")

    # The other cells of the first row also fill by day. The rest of the town empties.
    alike = dashboard.shown("#profile-alike [data-open-place]").text
    assert alike in [f"Cell {cell}" for cell in range(1, 6)]
    dashboard.click("#profile-alike [data-add-place]")
    dashboard.shown("#profile-figures", alike)
    dashboard.shown("#profile-alike [data-add-place]:disabled")
    shares = drawn(dashboard, "typical-working-day")
    assert set(shares) == {"Cell 0", "Cell 20", "Cell 30", alike}
    assert abs(shares[alike] - shares["Cell 0"]) < 5 < shares["Cell 0"] - shares["Cell 20"]

    scroll_to(dashboard, "#profile-scale")
    dashboard.click("#profile-scale label", "People")
    dashboard.shown("[data-chart=typical-working-day] .ytitle", "People")
    assert 2 < drawn(dashboard, "typical-working-day")["Cell 0"] / city.census[0] < 3
    dashboard.click("#profile-by label", "By week")
    dashboard.shown("[data-chart=by-week]")
    by_day = dashboard.shown("#profile-reading").text
    scroll_to(dashboard, "#profile-at")
    dashboard.choose("#profile-at", "03:00")
    dashboard.when_idle(lambda: dashboard.find_element("#profile-reading").text != by_day)
    assert all(
        key in dashboard.driver.current_url for key in ("scale=people", "by=week", "at=03:00")
    )

    scroll_to(dashboard, "#profile-report")
    dashboard.click("#profile-report")
    assert printed_pages(dashboard, dashboard.downloaded("*report.html")) == [1, 1]
    assert "Each week’s mean" in dashboard.find_element("body").text

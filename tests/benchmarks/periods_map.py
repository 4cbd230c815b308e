"""Periods on the Map in Chromium: the seconds from a click to the painted map."""

from tests.benchmarks.measuring import Row, scratch_workspace, show
from tests.browser.driving import headless_dashboard

TARGET_SECONDS = 0.5
_TIMED_CLICK = """
    const start = performance.now();
    const drawn = new Promise((resolve) =>
        citytide.mapPage.addEventListener("slot", resolve, {once: true}));
    arguments[0].click();
    return drawn
        .then(() => new Promise(requestAnimationFrame))
        .then(() => (performance.now() - start) / 1000);
"""


def seconds_after_click(dashboard, selector, text):
    return dashboard.run(_TIMED_CLICK, dashboard.shown(selector, text))


def city_rows(dashboard, source, name):
    """Each period is asked for once. The server keeps no summary, so none comes from a cache."""
    dashboard.serve(source).visit("/")
    whole = seconds_after_click(dashboard, "#map-mode label", "Period")
    titles = [button.text for button in dashboard.find_elements("#map-pairs button")]
    pair = max(seconds_after_click(dashboard, "#map-pairs button", title) for title in titles)
    yield Row(
        f"From a click to the map of a period, {name}: all of it; the slowest common pair",
        f"{whole:.2f} s; {pair:.2f} s",
        "",
        f"{TARGET_SECONDS} s",
        max(whole, pair) <= TARGET_SECONDS,
    )
    typical = seconds_after_click(dashboard, "#map-mode label", "Typical day")
    yield Row(
        f"From a click to the map of a typical working day, {name}, the first time",
        f"{typical:.2f} s",
        "",
        "1 s",
        typical <= 1,
    )


def rows():
    with scratch_workspace(), headless_dashboard() as dashboard:
        yield from city_rows(dashboard, "milan", "simulated Milan")


if __name__ == "__main__":
    show(rows())

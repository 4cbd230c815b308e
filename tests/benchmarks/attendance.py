"""The wait for an attendance on the simulated Milan, as the analyst sees it in Chromium.

Each shape is drawn with the mouse at the time of the derby, a few hundred metres from the last, so
that no answer repeats. The browser's own clock runs from the release of the button that finishes
the shape to the first frame that shows the answer, its chart and the counted cells. The first shape
after the page opens counts too. A row passes if its slowest shape meets the target.
"""

from statistics import median

from model.workspace.catalog import open_city
from tests.benchmarks.measuring import Row, scratch_workspace, show
from tests.browser.driving import headless_dashboard
from tests.browser.events_page import MAP, EventsPage

TARGET_SECONDS, SHAPES = 0.5, 5
OUTLINES = {
    "polygon": [(-30, -25), (30, -30), (35, 25), (-25, 30)],
    "circle": [(0, 0), (35, 0)],
    "route": [(-150, -60), (-40, 0), (60, -20), (160, 60)],
}
STOPWATCH = """window.waited = new Promise((done) => {
  let released;
  const chart = document.querySelector("#events-chart .js-plotly-plot");
  const before = chart.data;
  const check = () => {
    const answered = chart.data !== before && !document.querySelector("#events-page.waiting");
    if (answered) setTimeout(() => done((performance.now() - released) / 1000));
    else requestAnimationFrame(check);
  };
  addEventListener("pointerup", (event) => { released = event.timeStamp; }, { capture: true });
  check();
});"""


def wait_for_answer(page, tool, shift):
    x, y = page.pixel_at(MAP, 45.478, 9.124)  # San Siro
    page.run(STOPWATCH)
    page.draw(tool, *((x + right + shift, y + down) for right, down in OUTLINES[tool]))
    seconds = page.run("return window.waited")
    page.shown("#events-strip[data-state=answered]")
    return seconds


def rows():
    with scratch_workspace(), headless_dashboard() as dashboard:
        page = EventsPage(dashboard.serve("milan"), open_city("milan"))
        for method in ("refined", "paper"):
            page.open(f"city=milan&method={method}").shown("#events-chart .scatterlayer .trace")
            page.run(f"citytide.maps.get('{MAP}').leaflet.zoomOut(1, {{ animate: false }})")
            for tool in OUTLINES:
                waits = [wait_for_answer(page, tool, 12 * n) for n in range(SHAPES)]
                yield Row(
                    f"From finishing a {tool} to its attendance, `{method}`",
                    f"{median(waits):.2f} s; the slowest of {SHAPES}, {max(waits):.2f} s",
                    "",
                    f"{TARGET_SECONDS} s",
                    max(waits) <= TARGET_SECONDS,
                )


if __name__ == "__main__":
    show(rows())

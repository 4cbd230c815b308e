"""What a user does on the events page, and reads from it."""

import json
import re

from selenium.webdriver import Keys

from model.files.event_files import parse_area
from tests.browser.map_page import spot

MAP = "events-map"
_WATCH_OUTLINES = """const { painter } = citytide.maps.get(arguments[0]);
const mark = painter.mark.bind(painter);
painter.mark = (cells) => mark((window.outlined = cells));"""
_HOLD_SCENES = """const { events } = dash_clientside;
const { showScene } = events;
const held = [];
events.showScene = (scene) => void held.push(scene);
window.releaseScenes = () => {
    events.showScene = showScene;
    for (const scene of held) showScene(scene);
};"""


class EventsPage:
    """A `Dashboard` that shows /events for one city. It also has the dashboard's methods."""

    def __init__(self, dashboard, city):
        self.dashboard, self.city = dashboard, city

    def __getattr__(self, name):
        return getattr(self.dashboard, name)

    def open(self, query=""):
        self.visit(f"/events?{query}")
        self.answer()
        self.run(_WATCH_OUTLINES, MAP)
        return self

    def answer(self, text=""):
        """Wait until the answer to the current draft holds `text`, and return all of its text."""
        return self.shown("#events-page:not(.waiting) #events-answer", text).text

    def crowd(self):
        """The attendance shown. It is 0 if no crowd is distinguishable, or after a refusal."""
        figure = re.match(r"([\d,]+) people above expected", self.answer())
        return int(figure[1].replace(",", "")) if figure else 0

    def draft(self):
        return self.read("return citytide.eventDraft.fields")

    def counted(self):
        """The positions of the cells that the map has been told to outline."""
        return self.read("return window.outlined")

    def hold_scenes(self):
        """Keep the server's answers from the map until a script calls `releaseScenes()`."""
        self.read(_HOLD_SCENES)

    def show_city(self):
        self.read(f"citytide.maps.get('{MAP}').fit(undefined, {{animate: false}})")

    def at(self, cell, right=0, down=0):
        """The middle of a cell in the window, or some pixels off it."""
        x, y = spot(self.dashboard, self.city, cell, MAP)
        return x + right, y + down

    def draw(self, tool, *points):
        """Drag a rectangle or a circle; click the points of a polygon or a route, and end it."""
        self.click(f"[data-drawing=draw][data-value={tool}]")
        if tool in {"rectangle", "circle"}:
            return self.drag(*points)
        for point in (*points, points[0 if tool == "polygon" else -1]):
            self.click_at(*point)
        return None

    def touch(self, kind, *fingers):
        """One real touch event: "Start", "Move" or "End"."""
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(fingers)]
        event = {"type": f"touch{kind}", "touchPoints": points}
        self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)

    def swipe(self, start, *onward):
        """Put a finger down, move it through any further points, and lift it."""
        self.when_idle()
        self.touch("Start", start)
        for point in onward:
            self.touch("Move", point)
        self.touch("End")

    def handle(self, kind, number=0):
        """Where one of the shape's handles is: a "corner", a "middle" or the "move" one."""
        box = self.when_idle(lambda: self.find_elements(f".drawing-handle.{kind}"))[number].rect
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def on_chart(self, slot):
        """Where a slot is on the chart of the day."""
        script = """const chart = document.querySelector("#events-chart .js-plotly-plot");
            const {x, y, width, height} = chart.querySelector(".nsewdrag").getBoundingClientRect();
            const [first, last] = chart.layout.xaxis.range;
            return [x + (width * (arguments[0] - first)) / (last - first), y + height / 2];"""
        return self.read(script, slot)

    def text_of(self, selector):
        """An element's text, even while it is hidden. It is empty if there is no such element."""
        return self.read("return document.querySelector(arguments[0])?.textContent ?? ''", selector)

    def type(self, name, text):
        self.type_into(f"#events-{name}", text)

    def sizes(self):
        """The text of each size field that is shown, by its label."""
        script = """const labels = document.querySelectorAll("#events-size label:not([hidden])");
            return [...labels].map((label) => [label.textContent, label.control.value]);"""
        return dict(self.read(script))

    def set_size(self, name, text):
        self.type(name, text + Keys.ENTER)

    def area(self):
        """The draft's shape, as the server reads it."""
        return parse_area(json.dumps(self.draft()["shape"]).encode(), "draft")

    def set_clock(self, name, time):
        self.type(name, time + Keys.ENTER)
        self.until(lambda: self.draft()[name].startswith(time))

    def set_day(self, day):
        """Pick a day of the month that is shown, or of the one before."""
        self.click("#events-day")
        if self.draft()["day"][:7] > f"{day:%Y-%m}":
            self.click(".calendar [data-direction=previous]")
        self.click(f".calendar [aria-label='{day.day} {day:%B %Y}']")
        self.until(lambda: self.draft()["day"] == day.isoformat())

    def tab(self, name):
        self.click("#events-tabs [role=tab]", name)

    def upload(self, control, path):
        self.choose_files(f"#events-{control} input[type=file]", path)

    def save(self, name):
        self.type("name", name)
        self.until(lambda: self.draft()["name"] == name)
        self.click("#events-save")

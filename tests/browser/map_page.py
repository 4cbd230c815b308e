"""What a user reads from the map page."""

import re
from urllib.parse import parse_qsl, urlsplit


def colours(dashboard, map_id="main-map"):
    """The red, green and blue on the canvas at the middle of each cell's box; None off screen."""
    script = """const {painter, geometry} = citytide.maps.get(arguments[0]);
        const {scale, left, top, width, height} = painter.view;
        const {data} = painter.fills.getContext("2d").getImageData(0, 0, width, height);
        return geometry.boxes.slice(0, -1).map(([x1, y1, x2, y2]) => {
            const x = Math.floor((x1 + x2) / 2 * scale - left);
            const y = Math.floor((y1 + y2) / 2 * scale - top);
            const at = 4 * (y * width + x);
            return x < 0 || x >= width || y < 0 || y >= height ? null : [...data.slice(at, at + 3)];
        });"""
    return dashboard.read(script, map_id)


def redness(dashboard, cell, map_id="main-map"):
    """Above zero where the cell is fuller than its mean, and below where it is emptier."""
    red, _, blue = colours(dashboard, map_id)[cell]
    return red - blue


def spot(dashboard, city, cell, map_id="main-map"):
    centre = city.cells.geometry[cell].centroid
    return dashboard.pixel_at(map_id, centre.y, centre.x)


def query(dashboard):
    dashboard.when_idle()
    return dict(parse_qsl(urlsplit(dashboard.driver.current_url).query))


def wait_for_time(dashboard, time):
    dashboard.until(lambda: query(dashboard).get("time") == time)


def view(dashboard, map_id="main-map"):
    script = """const map = citytide.maps.get(arguments[0]).leaflet;
        return [map.getCenter().lat, map.getCenter().lng, map.getZoom()]"""
    return dashboard.read(script, map_id)


def request_count(dashboard):
    return dashboard.read("return performance.getEntriesByType('resource').length")


def switch_to(dashboard, mode):
    dashboard.click("#map-mode label", mode)


def listed(dashboard, kind):
    """The names and the figures of the side panel's "up", "down" or "full" list."""
    script = """return [...document.querySelectorAll(`.mover.${arguments[0]}`)]
        .map((row) => [row.dataset.name, row.querySelector("b").textContent])"""
    rows = dashboard.read(script, kind)
    return {name: float(re.sub("[,%]", "", text).replace("−", "-")) for name, text in rows}


def tooltip(dashboard, city, cell):
    dashboard.mouse("Moved", *spot(dashboard, city, cell))
    return dashboard.shown("#main-map .map-tooltip").text

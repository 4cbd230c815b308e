from dashboard.pages.map import controls, frames
from tests.browser.map_page import colours
from tests.cities import commuter_city, write_city


def test_a_map_that_loads_as_a_large_one_shows_the_same(dashboard, tmp_path, monkeypatch):
    dashboard.serve(write_city(commuter_city(weeks=1), tmp_path))

    def shown():
        dashboard.visit("/?time=2015-04-07T09:00")
        texts = [dashboard.shown(part).text for part in (".slider-title", "#map-total")]
        return texts, [red > blue for red, _, blue in colours(dashboard)]

    whole = shown()
    monkeypatch.setattr(frames, "slots_per_part", lambda _city: 3)
    monkeypatch.setattr(controls, "_MAX_LISTED_CELLS", 0)
    assert shown() == whole
    dashboard.click("#map-search")
    dashboard.press("Cell 35")
    dashboard.click("[role=option]", "Cell 35")
    dashboard.shown("#map-selection h2", "Cell 35")

    # The whole town in one pixel, with every second cell black and the others white.
    script = """const {geometry} = citytide.mapPage.map;
        const [left, top, right] = geometry.boxes[geometry.outline];
        const scale = 0.9 / (right - left);
        const painter = new citytide.Painter(geometry, {names: false});
        painter.setView({scale, left: left * scale, top: top * scale, width: 1, height: 1});
        const colours = {colours: ["#000000", "#ffffff"], missing_colour: "#ff0000", breaks: [0.5]};
        painter.paint(geometry.names.map((_, cell) => cell % 2), new citytide.Scale(colours));
        return [...painter.image.data];"""
    *grey, opacity = dashboard.read(script)
    assert opacity == 255
    assert all(abs(level - 128) < 8 for level in grey)

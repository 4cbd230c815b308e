"""The figure, the sum, the chart and the map say the same, with or without the venue's scale."""

import dataclasses
import re

import numpy as np
import pytest

from model.workspace.catalog import open_city
from model.workspace.events import save_event
from tests.browser.events_page import EventsPage
from tests.cities import write_city
from tests.crowds import MIDDLE, event_at, hour_of, make_town, plant, town_presence

GAMES = {"2015-04-10T18:00": 3000, "2015-04-15T18:00": 4000, "2015-04-21T18:00": 3500}
FINAL = "2015-04-25T18:00"


def numbers(text):
    return [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", text)]


def test_a_crowd_on_a_quiet_day_is_one_number_everywhere(dashboard, tmp_path):
    levels = np.random.default_rng(0).normal(0, 300, 35)
    levels[hour_of(FINAL) // 24] = -500
    presence = town_presence(weeks=5) + np.roll(np.repeat(levels, 24), 4)[:, None]
    for start, size in (GAMES | {FINAL: 5000}).items():
        plant(presence, start, size)
    city = open_city(source := write_city(make_town(presence), tmp_path))
    for start, size in (GAMES | {FINAL: 5000}).items():
        save_event(city, dataclasses.replace(event_at(city, start, official=2 * size), id=""))
    page = EventsPage(dashboard.serve(source), city).open()

    def shown_elsewhere():
        page.click_at(*page.at(MIDDLE, 40, 40))
        hovered = numbers(page.shown(".map-tooltip", "above expected").text.split("\n")[1])[0]
        marked = page.read("return document.querySelector('#events-chart .js-plotly-plot').data")
        return [hovered, marked[-1]["y"][0], max(marked[-2]["y"])]

    crowd = page.crowd()
    present, expected, difference = numbers(re.search(r".* present .*", page.answer())[0])
    assert crowd == pytest.approx(5000, rel=0.02)
    assert present - expected == difference == crowd
    assert shown_elsewhere() == pytest.approx([crowd] * 3, rel=0.01)
    page.shown("#events-usual", "fewer")
    page.shown("#events-official-remark", "10,000, lies above the range")

    page.click("[data-events-action=venueScale]")
    page.answer("multiplies that by about")
    assert [page.crowd(), *shown_elsewhere()] == pytest.approx([10_000] * 4, rel=0.03)
    assert not page.text_of("#events-official-remark")

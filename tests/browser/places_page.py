"""What the tests of the Places page do and read."""

import re

from selenium.webdriver import Keys

MAP = "places-map"


def rows(dashboard):
    """The table's names, in order."""
    script = (
        'return [...document.querySelectorAll("td.places-name button")].map((b) => b.textContent)'
    )
    return dashboard.read(script)


def find(dashboard, name, field="#places-search"):
    dashboard.type_into(field, name + Keys.ENTER)


def draw_circle(dashboard, lat, lon, radius):
    """Three actions: the tool, the centre, and the typed radius."""
    dashboard.click("[data-drawing=draw][data-value=circle]")
    dashboard.click_at(*dashboard.pixel_at(MAP, lat, lon))
    dashboard.press(radius, Keys.ENTER)


def first_count(text):
    """The first number of people in a text."""
    return int(re.search(r"\d[\d,]*", text)[0].replace(",", ""))

"""A link that someone shared from release c8f9c56 still opens what they saw. Never edit a link."""

import hashlib
import json

import pytest

from tests.browser.map_page import view
from tests.cities import commuter_city, make_city, square_cells, write_city
from tests.planted_laws import lawful_counts

MAP_LINK = (
    "/?city={city}&method=paper&time=2015-04-08T12:00&layer=density&view=45.48000,9.22000,12.50"
    "&compare=-1,60&districts={districts}&cells=c2,c3&speed=6&loop=1"
)
CALIBRATION_LINK = (
    "/calibration?city={city}&method=paper"
    "&channel=calls_in&hours=10-12&days=all&land_uses=residential,office&threshold=4"
)
OTHER_LAYERS = {
    "z": "z-score",
    "difference": "Difference from usual",
    "residents": "Estimated residents",
    "census": "Census residents",
    "land_use": "Land use",
}
"""Each layer's name in a link, and words from its legend."""


def digest(content, length):
    return hashlib.sha256(content).hexdigest()[:length]


def released_id(path):
    """The id that the release gave to a city outside the workspace."""
    return f"{path.parent.name}-{digest(json.dumps([str(path.resolve())]).encode(), 6)}"


def write_linked_city(folder):
    """A city with calls, two weeks and three land uses, so that each filter has a choice."""
    counts, census, _ = lawful_counts(cells=36, days=14)
    cells = {"path": "uses.geojson", "id": "cell", "land_use": "use"}
    path = write_city(make_city(counts, census=census, name="Linked", cells=cells), folder)
    uses = ["office"] * 6 + ["shopping"] * 6 + ["residential"] * 24
    square_cells(36).assign(use=uses).to_file(folder / "uses.geojson")
    return path


def upload_districts(dashboard, path):
    """Upload a boundary file, and return the token that the release gave to it."""
    square_cells(4, side_km=3).assign(name=list("ABCD"))[["name", "geometry"]].to_file(path)
    dashboard.visit("/")
    dashboard.click("[role=tab]", "Places")
    dashboard.choose_files("#map-districts-upload input", path)
    dashboard.shown("#map-district-totals table")
    return digest(path.read_bytes(), 16)


def value(dashboard, field):
    return dashboard.shown(field).get_property("value")


def test_every_key_of_a_released_link_takes_effect(dashboard, tmp_path):
    first = write_city(commuter_city(weeks=1), tmp_path / "first")
    linked = write_linked_city(tmp_path / "linked")
    dashboard.serve(first, linked)
    city, districts = released_id(linked), upload_districts(dashboard, tmp_path / "zones.geojson")
    link = MAP_LINK.format(city=city, districts=districts)

    dashboard.visit(link)
    assert value(dashboard, "#city") == "Linked"
    assert dashboard.find_elements(".map-page[data-method=paper]")
    dashboard.shown("#map-main-time", "Wed 8 Apr 2015, 12:00")
    dashboard.shown(".legend", "People")
    assert view(dashboard) == pytest.approx([45.48, 9.22, 12.5], abs=0.002)
    dashboard.shown("#map-other-day", "Tue 7 Apr 2015")
    dashboard.shown("#map-other-time", "13:00")
    dashboard.until(lambda: dashboard.find_elements("#map-district-totals table"))
    assert dashboard.read("return citytide.mapPage.selected") == [2, 3]
    dashboard.until(lambda: value(dashboard, "#map-speed") == "6 h/s")
    dashboard.shown("#map-loop[aria-pressed=true]")

    for layer, legend in OTHER_LAYERS.items():
        dashboard.visit(f"/?city={city}&layer={layer}")
        dashboard.shown(".legend", legend)

    dashboard.visit(CALIBRATION_LINK.format(city=city), ready="#calibration-state")
    assert value(dashboard, "#city") == "Linked"
    assert dashboard.find_element("#method input:checked").get_property("value") == "paper"
    fields = ("channel", "from", "to", "days", "threshold")
    shown = [value(dashboard, f"#calibration-{field}") for field in fields]
    assert shown == ["Incoming calls", "10:00", "12:00", "All days", "4 deviations"]
    pills = dashboard.find_elements(".calibration-fields .mantine-Pill-label")
    assert [pill.text for pill in pills] == ["Residential", "Office"]

"""The page as the server builds it, for cities of every shape, and its downloads."""

import io
import json

import dash_mantine_components as dmc
import pandas as pd
import pytest
from dash.development.base_component import Component

from dashboard.pages.calibration import page
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.workspace.catalog import find_city
from tests.cities import make_city, write_city
from tests.planted_laws import REFUSED, SHAPES, lawful_city

EXPECTED_TEXT = {
    "presence only": "This model needs calls or SMS",
    "SMS for calls": "SMS per subscriber",
    "no presence": "This model needs presence",
    "one Sunday": "These need three days with counts",
    "five cells": "too few cells to test",
    "daily slots": "vary between 00:00 and 08:00",
    "market share": "Unchecked",
    "preset": "the paper's Rome",
    "preset beside a census": "For comparison only",
    "one cell": "Unchecked",
}


def text_of(node):
    if isinstance(node, dmc.Table):
        return text_of([node.data["head"], node.data["body"]])
    if isinstance(node, Component):
        return text_of(getattr(node, "children", None))
    if isinstance(node, list):
        return " ".join(map(text_of, node))
    return node if isinstance(node, str) else ""


def page_text(path, **query):
    entry = find_city(path)
    site, view = Site((entry,)), View.parse({"city": entry.id} | query)
    page.prepare(site, view)
    return text_of(page.layout(site, view))


@pytest.mark.parametrize("shape", EXPECTED_TEXT)
def test_a_section_that_the_data_cannot_support_says_why(tmp_path, shape):
    text = page_text(write_city(lawful_city(**SHAPES[shape]), tmp_path))

    assert EXPECTED_TEXT[shape] in text
    assert "nan" not in text.lower().split()


@pytest.mark.parametrize(
    ("rows", "words"), [(1, "rest on 12 census zones of about 12 cells"), (4, "has 3 usable zones")]
)
def test_a_coarse_census_is_shown_by_zone(tmp_path, rows, words):
    city = lawful_city(["presence"], cells=144, days=3)
    flat = city.census.reshape(-1, 12 * rows).mean(axis=1).repeat(12 * rows)

    text = page_text(write_city(make_city(city.channels, census=flat), tmp_path))

    assert words in text
    assert "Choose a zone" in text
    assert "nan" not in text.lower().split()


@pytest.mark.parametrize("shape", REFUSED)
def test_a_city_that_cannot_be_calibrated_is_told_why(tmp_path, shape):
    arguments, words = REFUSED[shape]

    assert words in page_text(write_city(lawful_city(**arguments), tmp_path))


@pytest.mark.parametrize(
    ("query", "words"),
    [({"hours": "noon"}, "cannot be read"), ({"channel": "internet"}, "no internet")],
)
def test_bad_filters_in_the_address_can_be_reset(town, query, words):
    text = page_text(town, threshold="2", **query)

    assert words in text
    assert "Reset" in text


@pytest.mark.parametrize(
    ("name", "rows"), [("methods", 5), ("spatial-folds", 25), ("time-folds", 9), ("cross-city", 4)]
)
def test_tables_download_as_csv(client_for, town, name, rows):
    client = client_for(town)

    response = client.get(f"/_citytide/calibration/{name}.csv?city={client.city}")

    table = pd.read_csv(io.BytesIO(response.data))
    assert len(table) == rows
    assert table["r2"].max() > 0.99


def test_model_json_has_the_filters_on_trial(client_for, town):
    client = client_for(town)

    response = client.get(
        f"/_citytide/calibration/model.json?city={client.city}&hours=12-13&threshold=2.5"
    )

    assert json.loads(response.data)["hours"] == [12, 13]

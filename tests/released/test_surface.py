"""A program written against a release must work in every later one. Never edit a record."""

import json

import pytest

from tests.released.inputs import write_inputs
from tests.released.losses import losses
from tests.released.record import PARTS, RECORDS
from tests.released.shapes import shape

CORRECTED = {"rings default": None, "--rings default": None}
"""Defaults that gave wrong results. One ring added whole districts to a stadium's crowd."""


def with_corrections(record):
    # A GeoPackage's times were text, which its standard and a GIS do not take for times.
    for line, table in record.items():
        if line.endswith(".gpkg") and "[time]" in table:
            table["[time]"] = ["Timestamp", "datetime", "with offset"]
    return record | {key: value for key, value in CORRECTED.items() if key in record}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("released"))
    return folder


@pytest.mark.parametrize("part", PARTS)
def test_all_that_was_released_is_still_there(part, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    records = sorted(RECORDS.glob(f"*/{part}.json"))

    present = PARTS[part]()

    assert records
    lost = [
        f"Since {record.parent.name}, {loss}"
        for record in records
        for loss in losses(
            json.loads(record.read_text(encoding="utf-8"), object_hook=with_corrections), present
        )
    ]
    if lost:
        pytest.fail("\n".join(lost), pytrace=False)


@pytest.mark.parametrize(
    ("then", "now", "kept"),
    [
        ({"columns": ["a", "b"]}, {"columns": ["a", "new", "b"], "more": 1}, True),
        ({"columns": ["a", "b"]}, {"columns": ["b", "a"]}, False),
        ({"columns": ["a", "b"]}, {"columns": ["a"]}, False),
        ({"requires": ["a"]}, {"requires": []}, True),
        ({"requires": ["a"]}, {"requires": ["a", "b"]}, False),
        ({"default": 1}, {"default": 2}, False),
        ({"default": None}, {}, False),
        (shape({"a": 1.5, "b": None}), shape({"a": 2, "b": 1.5}), True),
        (shape({"warnings": ["Rough."]}), shape({"warnings": []}), True),
        (shape({"a": 1}), shape({"a": 1.0}), False),
        (shape({"a": 1.5}), shape({"a": None}), False),
        (shape({"a": [{"b": 1}]}), shape({"a": [{"b": 1}, {"b": "1"}]}), False),
    ],
)
def test_an_addition_is_no_loss_and_any_other_change_is(then, now, kept):
    assert (not list(losses({"subject": then}, {"subject": now}))) == kept

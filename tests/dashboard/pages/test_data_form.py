"""The Data page's form, its list of files and its questions, without a browser."""

import datetime as dt
import json
from types import SimpleNamespace

import pytest
from dash import html

from dashboard.pages.data.fields import FIELD, corrected
from dashboard.pages.data.file_list import rows_of
from dashboard.pages.data.form import sections, settings_form, stored_as
from dashboard.pages.data.people import parse_share
from dashboard.pages.data.questions import question_boxes
from model.errors import InputError
from model.guessing.guess import Guess
from model.guessing.questions import Question
from model.workspace.corrections import Corrections, Edit

COUNTS = {"path": "counts.csv", "cell": "cell", "time": "time", "presence": "users"}
CITY = {"name": "Town", "cells": {"path": "grid.geojson", "id": "cell"}, "metadata": [COUNTS]}
KINDS = {
    "a scheme": {"cells": {"scheme": "korea", "size": 250.0}},
    "coordinates in the counts": {
        "cells": {"geometry": ["x", "y"], "crs": "EPSG:3035", "points": "corners", "size": 100},
        "metadata": [COUNTS | {"cell": ["x", "y"], "time": ("day", "hour")}],
    },
    "WKT in the counts": {"cells": {"geometry": "wkt", "swap_xy": False}},
    "boxes in a file": {"cells": {"path": "g.csv", "id": ["a", "b"], "geometry": [*"wsen"]}},
    "a raster": {"census": {"path": "residents.tif"}},
    "points": {"census": {"path": "c.csv", "population": "n", "geometry": ["lon", "lat"]}},
    "a census with a scheme": {
        "census": {"path": "c.csv", "population": "n", "id": "GRD_ID", "scheme": "inspire"}
    },
    "boundaries in a ZIP": {
        "census": {
            "path": "c.csv",
            "population": "n",
            "id": ["town", "section"],
            "boundaries": "b.zip",
            "boundaries_member": "b.kml",
            "boundaries_id": ["TOWN", "SEC"],
            "layer": "Polygons",
        }
    },
    "paths": {
        "metadata": [
            COUNTS | {"from_path": "{date}/{cell}.csv", "cell": "{cell}", "time": ["{date}", "h"]}
        ]
    },
    "hours without a date": {
        "metadata": [
            {"path": "t.csv", "cell": "id", "across": "times", "channel": channel}
            | {"date": dt.date(2024, 3, 13), "columns": f"{stem}*"}
            for channel, stem in (("calls_in", "callin"), ("sms_in", "smsin"))
        ]
    },
    "values that are not text": {
        "metadata": [
            COUNTS
            | {"where": {"year": 2021, "a=b": " x"}, "withheld": [0.0, "s"], "time": ["time"]}
            | {"slot_minutes": 45, "empty_is_zero": True, "skip_rows": 2, "header_rows": 0}
        ],
        "model": {"market_share": 0.35},
        "privacy": {"min_presence": 20.0},
        "holidays": ["2024-03-13"],
    },
    "people": {"model": {"market_share": 1.0}},
    "parameters": {"model": {"parameters": "milan"}},
}


def guess_of(settings, files=(), columns=("cell", "time", "users", "other"), **parts):
    values = {column: ["1"] for column in columns}
    profiles = [
        SimpleNamespace(name=f, path=f, member=None, values=values, location={}) for f in files
    ]
    return Guess(settings, profiles, dict.fromkeys(files, "metadata"), **parts)


def components(children):
    return list(html.Div(children)._traverse())


def fields_of(guess, corrections=None):
    """The form's fields as a browser sends them back."""
    found = components(settings_form(guess, corrections))
    ids = ((getattr(each, "id", None), each) for each in found)
    fields = [{"id": i, "value": each.value} for i, each in ids if i and i["part"] == FIELD]
    return json.loads(json.dumps(fields))


def submitted(guess, corrections=None):
    return corrected(guess.settings, fields_of(guess, corrections))


def edited(section, file="", **values):
    edits = [Edit(section=section, file=file, key=key, value=v) for key, v in values.items()]
    return Corrections(edits=edits)


@pytest.mark.parametrize("kind", KINDS)
def test_a_guess_passes_through_the_form_unchanged(kind):
    settings = CITY | KINDS[kind]
    assert submitted(guess_of(settings, ["counts.csv"])) == settings


def test_a_changed_list_keeps_its_other_items_as_they_were():
    guess = guess_of(CITY | KINDS["values that are not text"], ["counts.csv"])
    changes = edited(
        "metadata", "counts.csv", where=["year=2021", "sex = all"], withheld=["0", "x"]
    )
    (source,) = submitted(guess, changes)["metadata"]
    assert (source["where"], source["withheld"]) == ({"year": 2021, "sex": "all"}, [0.0, "x"])


def test_a_column_from_the_path_can_be_chosen():
    changes = edited("metadata", "counts.csv", from_path="{cell}.csv", cell="{cell}")
    assert submitted(guess_of(CITY, ["counts.csv"]), changes)["metadata"][0]["cell"] == "{cell}"


def test_an_edit_applies_while_its_file_and_its_column_are_read():
    changes = edited("metadata", "d/1.csv", presence="other")
    days = CITY | {"metadata": [COUNTS | {"path": "d/*.csv"}]}

    def presence(files, **parts):
        return submitted(guess_of(days, files, **parts), changes)["metadata"][0]["presence"]

    assert presence(["d/0.csv", "d/1.csv"]) == "other"
    assert presence(["d/1.csv"], columns=["cell", "time", "users"]) == "users"
    assert presence(["d/0.csv"]) == "users"
    changes.pass_on(["d/1.csv"], [["d/0.csv", "d/1.csv"]])
    assert presence(["d/0.csv"]) == "other"


def test_two_sources_in_one_file_keep_their_own_edits():
    guess = guess_of(CITY | KINDS["hours without a date"], ["t.csv"])
    place = stored_as(sections(guess))["metadata.1"]
    sources = submitted(guess, edited(**place, channel="internet"))["metadata"]
    assert [source["channel"] for source in sources] == ["calls_in", "internet"]


def test_an_answer_stays_with_its_file_when_another_takes_its_key():
    def dates(*files):
        keys = ["date", "date-2"]
        return [Question(key, f"{f}: which date?") for key, f in zip(keys, files, strict=False)]

    changes = Corrections()
    changes.answer("date", "2024-03-13", "b.csv: which date?")
    assert not changes.follow(dates("b.csv"))
    assert changes.follow(dates("a.csv", "b.csv"))
    assert changes.answers == {"date-2": "2024-03-13"}
    assert changes.follow(dates("b.csv"))
    assert changes.answers == {"date": "2024-03-13"}


def test_sources_that_are_read_alike_share_their_fields():
    guess = guess_of(CITY | {"metadata": [COUNTS | {"path": p} for p in "ab"]}, ["a", "b"])
    sources = submitted(guess, edited("metadata", "a", presence="other"))["metadata"]
    assert [(each["path"], each["presence"]) for each in sources] == [
        ("a", "other"),
        ("b", "other"),
    ]


@pytest.mark.parametrize(
    ("values", "share"), [({"counts_are": "people"}, 1), ({"market_share": "35%"}, 0.35)]
)
def test_a_share_stands_in_for_a_census_until_there_is_one(values, share):
    changes = edited("model", **values)
    assert submitted(guess_of(CITY), changes)["model"] == {"market_share": share}
    with_census = guess_of(CITY | KINDS["points"], ["c.csv"])
    assert "model" not in submitted(with_census, changes)


@pytest.mark.parametrize("text", ["35%", " 35 %", "%35", "0,35", "0.35", ".35", "35,0%", "３５％"])
def test_a_share_is_read_as_people_write_it(text):
    assert parse_share(text) == 0.35


@pytest.mark.parametrize("text", ["35", "0", "120%", "-0.3", "nan", "a third", "1,000.5"])
def test_a_share_that_is_none_is_refused(text):
    with pytest.raises(InputError, match="market share"):
        parse_share(text)


@pytest.mark.parametrize(
    ("answer", "by_hand", "chosen", "shown", "presence"),
    [
        (None, False, None, None, "users"),
        ("users", False, "users", "users", "users"),
        ("users", True, "(by hand)", "other", "other"),
    ],
)
def test_no_field_contradicts_a_question(answer, by_hand, chosen, shown, presence):
    choices = {"users": "Users", "other": "Other"}
    question = Question("count", "Which?", choices, answer=answer, settles=("metadata.presence",))
    guess = guess_of(CITY, ["counts.csv"], questions=[question])
    changes = edited("metadata", "counts.csv", presence="other")
    changes.answer("count", answer or "", by_hand=by_hand)

    group = components(question_boxes(guess, changes))[1]
    form = components(settings_form(guess, changes))
    (field,) = (f for f in form if getattr(f, "data-field", "") == "metadata.0.presence")

    assert (group.value, field.value) == (chosen, shown)
    assert submitted(guess, changes)["metadata"][0]["presence"] == presence


def test_a_year_of_daily_files_is_one_row():
    days = [f"y/{dt.date(2023, 1, 1) + dt.timedelta(day)}/counts.csv" for day in range(365)]
    markers = [path.replace("counts.csv", "_SUCCESS") for path in days]
    reasons = dict.fromkeys(markers, "A marker.") | {"y/bad.csv": "It is empty."}
    settings = CITY | {"metadata": [COUNTS | {"path": "y/*/counts.csv"}]}

    rows = rows_of(guess_of(settings, days, reasons=reasons), dict.fromkeys([*days, *reasons], 1))

    assert [(row.title, row.role, row.reason, row.paths) for row in rows] == [
        ("y/*/counts.csv", "metadata", "", days),
        ("y/*/_SUCCESS", None, "A marker.", markers),
        ("y/bad.csv", None, "It is empty.", ["y/bad.csv"]),
    ]

"""Uploaded folders, and the corrections that are stored beside them."""

import pytest
import tomli_w

from model.errors import InputError
from model.files import limits
from model.files.config_file import check_config
from model.workspace.folders import cities_folder
from model.workspace.uploads import Draft
from tests.city_files import COUNTS, CityFiles, hours, long_table

SETTINGS = {
    "name": "Testville",
    "timezone": "Europe/Rome",
    "cells": {"path": "shapes/grid.geojson", "id": "cell"},
    "metadata": [COUNTS | {"path": "days/*.csv"}],
}


def draft_of(files):
    draft = Draft.new()
    for path, content in files.items():
        folder, _, name = path.rpartition("/")
        draft.receive(name, content.encode(), offset=0, size=len(content.encode()), folder=folder)
    return draft


@pytest.fixture
def grid(tmp_path):
    return CityFiles(tmp_path).grid.to_json(drop_id=True)


def day(date):
    return long_table(hours(2, date)).to_csv(index=False)


def test_files_of_one_name_stay_in_their_folders(grid):
    days = {f"in/{date}/counts.csv": day(date) for date in ("2024-03-13", "2024-03-14")}
    draft = draft_of(days | {"in/_SUCCESS": "", "grid.geojson": grid})
    city = draft.preview(check_config(draft.guess({}).settings))
    assert city.facts["total_presence"] == 2 * sum(range(100, 108))
    draft.remove("in/2024-03-13/counts.csv", "../.lock")
    assert sorted(p.name for p in (draft.folder.path / "in").iterdir()) == [
        "2024-03-14",
        "_SUCCESS",
    ]


@pytest.mark.parametrize(
    ("folder", "stored"),
    [
        ("../../a", "a/x.csv"),
        ("/a//./b/", "a/b/x.csv"),
        ("C:\\a\\..", "C_/a/x.csv"),
        ("aux/b. /.git", "_aux/b/git/x.csv"),
        ("City.toml", "_City.toml/x.csv"),
    ],
)
def test_any_folder_stays_in_the_draft(folder, stored):
    assert list(draft_of({f"{folder}/x.csv": "1"}).files()) == [stored]


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("a/" * (limits.UPLOAD_DEPTH + 1) + "x.csv", "nested folders"),
        (("a" * 100 + "/") * 3 + "x.csv", "characters in its path"),
        ("days/A.csv", "capitals"),
        ("Days/b.csv", "capitals"),
        ("days", "a file and a folder"),
        ("days/a.csv/b.csv", "a file and a folder"),
    ],
)
def test_a_path_that_some_system_cannot_keep_is_refused(path, fault):
    with pytest.raises(InputError, match=fault):
        draft_of({"days/a.csv": "1", path: "1"})


@pytest.mark.parametrize(
    ("config", "shapes", "days"),
    [
        ("", "shapes/", "days/"),
        ("town [1]/", "town [1]/shapes/", "town [1]/days/"),
        ("", "", ""),
        ("", "", "download/days/"),
    ],
)
def test_a_city_toml_finds_its_files_with_or_without_folders(grid, config, shapes, days):
    draft = draft_of(
        {
            f"{config}city.toml": tomli_w.dumps(SETTINGS),
            f"{shapes}grid.geojson": grid,
            f"{days}13.csv": day("2024-03-13"),
            "old/14.csv": day("2024-03-14"),
        }
    )
    guess = draft.guess({})
    assert draft.preview(check_config(guess.settings)).timeline.days[-1].day == 13
    assert (guess.roles[f"{days}13.csv"], guess.roles["old/14.csv"]) == ("metadata", "unused")


def test_a_city_toml_does_not_pick_one_of_two_folders(grid):
    days = {f"{year}/days/1.csv": day(f"{year}-03-13") for year in (2023, 2024)}
    draft = draft_of(days | {"city.toml": tomli_w.dumps(SETTINGS), "grid.geojson": grid})
    with pytest.raises(InputError, match="no such file"):
        draft.preview(check_config(draft.guess({}).settings))


@pytest.mark.parametrize("published", [True, False])
def test_corrections_are_kept_until_the_draft_ends(grid, published):
    draft = draft_of({"shapes/grid.geojson": grid, "days/1.csv": day("2024-03-13")})
    with draft.correcting() as corrections:
        corrections.answer("date", "2024-03-13")
    assert Draft(draft.id).corrections().answers == {"date": "2024-03-13"}
    if published:
        draft.publish(check_config(SETTINGS))
    else:
        draft.discard()
    with draft.correcting() as corrections:  # Another tab is still open.
        corrections.answer("date", "2024-03-14")
    assert list(cities_folder().rglob("*.json")) == []

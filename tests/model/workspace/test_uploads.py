import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from model.errors import InputError
from model.files import limits
from model.files.config_file import check_config, config_text
from model.workspace import uploads
from model.workspace.catalog import list_cities, open_city
from model.workspace.folders import cities_folder, saved_folder
from model.workspace.uploads import Draft
from tests.city_files import COUNTS, CityFiles

SETTINGS = {
    "name": "Testville",
    "timezone": "Europe/Rome",
    "cells": {"path": "grid.geojson", "id": "cell"},
    "metadata": [COUNTS],
}
CONFIG = check_config(SETTINGS)
PRELUDE = f"""
import os, pathlib, sys
from model.workspace import uploads
from model.files.config_file import check_config
config = check_config({SETTINGS!r})
"""


@pytest.fixture
def new_draft(tmp_path):
    def make():
        draft = Draft.new()
        for path in CityFiles(tmp_path).folder.iterdir():
            content = path.read_bytes()
            for offset in range(0, len(content), 500):
                draft.receive(path.name, content[offset:][:500], offset=offset, size=len(content))
        return draft

    return make


def uploaded():
    return {entry.id: entry.name for entry in list_cities() if entry.uploaded}


def start(code, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code, *arguments], cwd=Path(__file__).parents[3]
    )


def test_a_city_is_added_renamed_and_removed(new_draft):
    draft = new_draft()
    assert uploaded() == {}
    city_id = draft.publish(CONFIG)
    saved_folder(city_id).mkdir(parents=True)
    uploads.rename_city(city_id, '<b>"서울"</b> ../x')
    assert open_city('<b>"서울"</b> ../x').id == city_id == "testville"
    uploads.remove_city(city_id)
    assert not saved_folder(city_id).exists()
    assert [path for path in cities_folder().iterdir() if path.is_dir()] == []


def test_a_new_city_gets_an_unused_id(new_draft):
    ids = [new_draft().publish(check_config(SETTINGS | {"name": "Milan"})) for _ in range(2)]
    assert uploaded() == dict(zip(ids, ["Milan", "Milan (2)"], strict=True))
    assert open_city(ids[0]).config.name == "Milan"
    assert "milan" not in ids


@pytest.mark.parametrize("city_id", ["milan", "..", "../saved", ""])
def test_only_uploaded_cities_can_be_removed(city_id):
    with pytest.raises(InputError, match="no uploaded city"):
        uploads.remove_city(city_id)


@pytest.mark.parametrize(
    "name", ["../../a.csv", "/a.csv", "C:\\x\\a.csv", "..", "", "NUL.csv", "a\0:b", "é" * 300]
)
def test_any_file_name_stays_in_the_draft(workspace, name):
    draft = Draft.new()
    draft.receive(name, b"x", offset=0, size=1)
    stored = [path for path in workspace.rglob("*") if path.is_file() and "cache" not in path.parts]
    assert [path.parent for path in stored] == [draft.folder.path]
    assert list(draft.files().values()) == [1]


def test_a_draft_id_cannot_be_a_path():
    with pytest.raises(InputError):
        Draft("x/../../saved")


@pytest.mark.parametrize(
    "path", ["{outside}/counts.csv", "../*/counts.csv", "..\\x.csv", "*/../../*/counts.csv"]
)
def test_settings_reach_no_file_outside_the_city(new_draft, tmp_path, path):
    city_id = new_draft().publish(CONFIG)
    config = check_config(
        SETTINGS | {"metadata": [COUNTS | {"path": path.format(outside=tmp_path)}]}
    )
    with pytest.raises(InputError, match="outside the city's folder"):
        new_draft().publish(config)
    (cities_folder() / city_id / "city.toml").write_text(config_text(config), encoding="utf-8")
    with pytest.raises(InputError, match="outside the city's folder"):
        open_city(city_id)


def test_model_parameters_are_confined_too(new_draft):
    with pytest.raises(InputError, match="outside the city's folder"):
        new_draft().preview(check_config(SETTINGS | {"model": {"parameters": "../model.json"}}))


def test_an_uploaded_city_toml_is_used_without_its_folders(new_draft):
    draft, settings = new_draft(), SETTINGS | {"metadata": [COUNTS | {"path": "../in/c*.csv"}]}
    text = config_text(check_config(settings)).encode()
    draft.receive("city.toml", text, offset=0, size=len(text))
    assert draft.preview(check_config(draft.guess({}).settings)).name == "Testville"


def test_an_uploaded_city_toml_in_a_code_page_gives_a_warning(new_draft):
    text = config_text(check_config(SETTINGS | {"name": "Forlì"})).encode("cp1252")
    (draft := new_draft()).receive("city.toml", text, offset=0, size=len(text))
    assert "is not UTF-8" in draft.guess({}).warnings[-1]


def test_half_a_file_is_never_listed_and_a_lost_piece_is_noticed():
    draft = Draft.new()
    draft.receive("a.csv", b"ab", offset=0, size=6)
    assert draft.files() == {}
    with pytest.raises(InputError, match="was lost"):
        draft.receive("a.csv", b"ef", offset=4, size=6)
    draft.cancel()
    assert list(draft.folder.path.iterdir()) == []


def test_a_piece_that_is_being_stored_does_not_undo_a_cancel():
    draft = Draft.new()
    draft.receive("a.csv", b"ab", offset=0, size=6)

    class CancelledWhenMeasured(bytes):
        def __len__(self):
            draft.cancel()
            return 2

    with pytest.raises(InputError):
        draft.receive("a.csv", CancelledWhenMeasured(b"cd"), offset=2, size=6)
    assert list(draft.folder.path.iterdir()) == []


def test_too_large_an_upload_is_refused_at_its_first_piece():
    draft = Draft.new()
    with pytest.raises(InputError, match="bytes in an upload"):
        draft.receive("a.csv", b"ab", offset=0, size=limits.UPLOAD_BYTES + 1)
    assert not draft.folder.path.exists()


def test_a_full_disk_loses_nothing(new_draft, monkeypatch):
    city_id, draft = new_draft().publish(CONFIG), new_draft()
    sizes = draft.files()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for change in (
            lambda: draft.receive("counts.csv", b"x", offset=0, size=1),
            lambda: draft.publish(CONFIG),
            lambda: uploads.rename_city(city_id, "Other"),
        ):
            with pytest.raises(InputError, match="No space left"):
                change()
    assert (uploaded(), draft.files()) == ({city_id: "Testville"}, sizes)
    assert len(open_city(draft.publish(CONFIG)).cells) == 4


@pytest.mark.parametrize("fatal", ["model.files.parts._GridWriter.finish", "pathlib.Path.rename"])
def test_a_kill_while_reading_or_adding_loses_nothing(new_draft, fatal):
    draft = new_draft()
    code = f"import model\n{fatal} = lambda *_: os._exit(9)\n"
    assert start(code + "uploads.Draft(sys.argv[1]).publish(config)", draft.id).wait() == 9
    assert uploaded() == {}
    assert open_city(draft.publish(CONFIG)).facts["total_presence"] == sum(range(100, 124))


def test_two_processes_add_cities_of_one_name(new_draft):
    code = "for draft in sys.argv[1:]:\n    uploads.Draft(draft).publish(config)"
    processes = [start(code, *(new_draft().id for _ in range(3))) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(set(uploaded().values())) == 6
    assert all(len(open_city(city_id).cells) == 4 for city_id in uploaded())

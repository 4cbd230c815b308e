"""The record by which saved work follows a moved city. Never edit the stored sample."""

import shutil
from pathlib import Path

import model
from model.workspace.events import saved_events
from model.workspace.moved_work import earlier_ids

HERE = Path(__file__).parent


def test_a_stored_record_still_finds_its_city(workspace, tmp_path):
    shutil.copytree(HERE / "city-record-1", workspace, dirs_exist_ok=True)
    (saved,) = (workspace / "saved").iterdir()
    shutil.copytree(HERE / "format-1" / "saved" / "sample", saved, dirs_exist_ok=True)
    moved = shutil.copytree(HERE / "format-1" / "cities" / "sample", tmp_path / "moved")
    city = model.open_city(moved)
    assert saved_events(city)
    assert earlier_ids(city.id) == ["first-0a1b2c", saved.name]

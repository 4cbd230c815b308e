import datetime as dt
import errno
import os
import pickle
import sqlite3
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from model.city.timeline import Timeline
from model.errors import InputError
from model.storage import cache, codec
from model.storage.cache import cached, cached_folder
from tests.cities import PLANE, square_cells

pytestmark = pytest.mark.usefixtures("empty_workspace")


class Builder:
    def __init__(self):
        self.calls = 0

    def __call__(self):
        self.calls += 1
        return {"counts": np.arange(400_000, dtype=np.float32)}


def as_after_a_restart(build):
    cache._recent.clear()
    return cached(("work",), build)


def test_a_result_comes_back_with_its_types():
    start = pd.Timestamp("2015-03-01", tz="UTC")
    timeline = Timeline(start, 15, 96, "Europe/Rome", (dt.date(2015, 4, 6),))
    value = {"timeline": timeline, 3: [None, (1.5, "서울")], "cells": square_cells(4)}
    back = cached(("types",), lambda: value)
    assert back["timeline"] == timeline
    assert back[3] == [None, (1.5, "서울")]
    assert back["cells"].equals(value["cells"])


@pytest.mark.parametrize("crs", [4326, 3003, PLANE, None])
def test_shapes_come_back_with_their_crs(crs):
    shapes = square_cells(4).set_crs(crs, allow_override=True)
    assert cached(("shapes",), lambda: shapes).crs == shapes.crs


def test_a_result_is_built_once_for_each_key_and_version_of_the_code(monkeypatch):
    build = Builder()
    as_after_a_restart(build)
    assert as_after_a_restart(build)["counts"][-1] == 399_999
    assert build.calls == 1
    cached(("work", "another setting"), build)
    assert build.calls == 2
    monkeypatch.setattr(cache, "_code_version", lambda: "a later release")
    as_after_a_restart(build)
    assert build.calls == 3


def test_work_inside_other_work_is_kept_and_leaves_the_index_closed(empty_workspace):
    build = Builder()
    cached(("outer",), lambda: len(as_after_a_restart(build)))
    assert [path.name for path in (empty_workspace / "cache" / "index").iterdir()] == ["cache.db"]
    as_after_a_restart(build)
    assert build.calls == 1


def test_threads_wait_for_the_first_to_build():
    build = Builder()
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: cached(("work",), build), range(6)))
    assert build.calls == 1
    assert all(result["counts"][7] == 7 for result in results)


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("entries/*/*.npy", lambda path: path.write_bytes(path.read_bytes()[:500])),
        ("entries/*/*.npy", lambda path: path.write_bytes(path.read_bytes()[:-4] + bytes(4))),
        ("entries/*/*.npy", Path.unlink),
        ("entries/*/value.json", lambda path: path.write_text("{")),
        ("index/cache.db", lambda path: path.write_bytes(b"not a database" * 999)),
    ],
)
def test_a_damaged_entry_is_built_again(empty_workspace, pattern, damage):
    build = Builder()
    as_after_a_restart(build)
    cache._recent.clear()
    time.sleep(0.02)  # File times are no finer than the kernel's tick.
    damage(next((empty_workspace / "cache").glob(pattern)))
    assert as_after_a_restart(build)["counts"][-1] == 399_999
    assert build.calls == 2


def test_a_damaged_folder_that_cannot_be_deleted_is_replaced_by_another(monkeypatch):
    def fill(folder):
        (folder / "data").write_text("whole")

    damaged = cached_folder(("work",), fill)
    assert cache.is_intact(damaged)
    (damaged / "data").write_text("cut")
    assert not cache.is_intact(damaged)
    monkeypatch.setattr(cache.shutil, "rmtree", lambda *_, **__: None)

    rebuilt = cached_folder(("work",), fill)

    assert [(folder / "data").read_text() for folder in (damaged, rebuilt)] == ["cut", "whole"]
    assert cached_folder(("work",), pytest.fail) == rebuilt


def test_nothing_in_the_cache_is_unpickled(empty_workspace, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    build = Builder()
    as_after_a_restart(build)
    with sqlite3.connect(empty_workspace / "cache" / "index" / "cache.db") as index:
        index.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(MakesAFolder())])
    as_after_a_restart(build)
    assert build.calls == 2
    assert not (tmp_path / "ran").exists()


def test_only_the_models_own_dataclasses_are_made(tmp_path):
    (tmp_path / "value.json").write_text('["dataclass", "pathlib", "Path", ["dict", [], []]]')
    with pytest.raises(ValueError, match="not one of the model's"):
        codec.load(tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permission bits")
def test_the_cache_is_for_its_owner_alone(empty_workspace):
    cached(("work",), Builder())
    assert stat.S_IMODE((empty_workspace / "cache").stat().st_mode) == 0o700


def test_a_full_disk_is_named_and_leaves_no_entry(empty_workspace):
    def fill(folder):
        (folder / "half").write_text("…", encoding="utf-8")
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        cached_folder(("work",), fill)
    assert not list((empty_workspace / "cache" / "entries").iterdir())


def test_a_kill_while_building_leaves_nothing_that_is_used(empty_workspace):
    script = """if True:
        import os
        from model.storage.cache import cached_folder
        cached_folder(("work",), lambda folder: ((folder / "half").touch(), os._exit(9)))"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    assert list(empty_workspace.rglob("half"))
    folder = cached_folder(("work",), lambda folder: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]
    assert not list(empty_workspace.rglob("half"))


def test_past_the_limit_the_least_recently_used_entries_are_deleted(monkeypatch):
    def entry(name):
        return cached_folder((name,), lambda folder: (folder / "data").write_bytes(bytes(1000)))

    monkeypatch.setattr(cache, "SIZE_LIMIT_BYTES", 2500)
    monkeypatch.setattr(cache, "_PRUNE_EVERY_SECONDS", 0)
    old, older = entry("old"), entry("older")
    os.utime(old, (2000, 2000))
    os.utime(older, (1000, 1000))
    new = entry("new")
    assert (new.exists(), old.exists(), older.exists()) == (True, True, False)

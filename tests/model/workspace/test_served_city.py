import errno
import gzip
import io
import os
import shutil
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

from model.city import loading
from model.errors import InputError
from model.storage.cache import cached
from model.workspace import file_states, served_city
from model.workspace.catalog import find_city, open_city
from model.workspace.choices import read_choices
from model.workspace.data_decisions import leave_out
from model.workspace.served_city import ServedCity
from tests.city_files import COUNTS, CityFiles, hours, long_table

DAYS = COUNTS | {"path": "days/*"}
NEXT = long_table(hours(6, "2015-04-13 06:00"))
TEXT = NEXT.to_csv(index=False, lineterminator="\n").encode()


def zipped():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("2.csv", TEXT)
    return content.getvalue()


@pytest.fixture
def files(tmp_path):
    files = CityFiles(tmp_path)
    files.write("days/1.csv", long_table(hours(6)))
    files.configure(DAYS, privacy={"min_presence": 15})
    return files


def serve(files):
    served = ServedCity(find_city(files.folder), read_only=False)
    served.reopen()
    return served


def slots(served):
    return int(served.reopen().reported.sum())


@pytest.mark.parametrize(
    ("name", "whole", "kept"),
    [
        ("2.csv", TEXT, 0),
        ("2.csv", TEXT, -12),
        ("2.csv", TEXT, -2),
        ("2.csv", TEXT, -len(TEXT.splitlines(keepends=True)[-1])),
        ("2.csv.gz", gzip.compress(TEXT), -20),
        ("2.parquet", NEXT.to_parquet(), -20),
        ("2.zip", zipped(), -20),
    ],
    ids=["empty", "in a row", "in the last number", "at a line's end", "gzip", "Parquet", "ZIP"],
)
def test_the_last_good_data_is_kept_until_a_copy_ends(files, name, whole, kept):
    served = serve(files)
    files.write(f"days/{name}", whole[:kept])
    assert slots(served) == 6
    assert name in served.faults[0]
    files.write(f"days/{name}", whole)
    assert (slots(served), served.faults) == (12, ())
    assert served.city().channels["presence"][-1, -1] == 123


def test_a_faulty_file_is_read_once_and_is_an_error_on_a_fresh_start(files, monkeypatch):
    served = serve(files)
    files.write("days/2.csv.gz", gzip.compress(TEXT)[:-20])
    served.reopen()
    with pytest.raises(InputError, match="truncated"):
        serve(files)
    monkeypatch.setattr(served_city, "read_city", pytest.fail)
    leave_out(served.city(), "2015-04-13T00:00", "2015-04-13T02:00")
    assert slots(served) == 4
    assert "truncated" in served.faults[0]


def test_a_file_that_has_shrunk_is_taken_once_it_has_settled(files, monkeypatch):
    served = serve(files)
    files.write("days/1.csv", long_table(hours(4)))
    assert slots(served) == 6
    assert "shorter than it was" in served.faults[0]
    monkeypatch.setattr(file_states, "SETTLING_SECONDS", 0)
    assert (slots(served), served.faults) == (4, ())


def test_a_locked_file_is_read_when_it_is_unlocked(files, monkeypatch):
    served, path, open_path = serve(files), files.write("days/2.csv", TEXT), Path.open

    def as_on_windows(opened, *words, **options):
        if opened == path:
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_path(opened, *words, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", as_on_windows)
        assert slots(served) == 6
        assert "Permission denied" in served.faults[0]
    assert slots(served) == 12


def test_a_file_that_grows_while_it_is_read_is_not_taken_as_whole(files, monkeypatch):
    build_city = loading.build_city

    def while_copying(*arguments):
        built = build_city(*arguments)
        files.write("days/1.csv", long_table(hours(12)))
        return built

    with monkeypatch.context() as patch:
        patch.setattr(loading, "build_city", while_copying)
        with pytest.raises(InputError, match=r"1\.csv: changed while it was being read"):
            open_city(files.folder)
    assert slots(serve(files)) == 12


def test_no_part_of_a_city_toml_undoes_its_privacy(files):
    served, whole = serve(files), (files.folder / "city.toml").read_bytes()
    assert whole.endswith(b"min_presence = 15\n")
    for length in range(len(whole) - 1):
        files.write("city.toml", whole[:length])
        assert served.reopen().config.privacy.min_presence == 15
        assert served.faults
    files.write("city.toml", whole.replace(b"= 15", b"= 0"))
    assert served.reopen().config.privacy.min_presence == 0


def test_a_city_toml_that_is_cut_between_two_sections_is_not_taken(files):
    whole = files.configure(DAYS).read_text() + "[model]\nmarket_share = 0.5\n"
    files.write("city.toml", whole)
    served = serve(files)
    files.write("city.toml", whole.partition("[model]")[0])
    assert served.reopen().config.model
    assert "its end is missing" in served.faults[0]


@pytest.mark.parametrize("ending", ["", "[unfinished"])
def test_old_data_is_not_served_under_a_stricter_privacy(files, ending):
    served = serve(files)
    files.write("days/2.csv.gz", gzip.compress(TEXT)[:-20])
    files.write(
        "city.toml", files.configure(DAYS, privacy={"min_presence": 110}).read_text() + ending
    )
    for opening in (served.reopen, served.city):
        with pytest.raises(InputError):
            opening()


def overwrite(path):
    """Fill an array with zeros, and keep its file's size and time of modification."""
    before = path.stat()
    time.sleep(0.02)  # File times are no finer than the kernel's tick.
    with path.open("r+b") as file:
        file.seek(128)
        file.write(bytes(before.st_size - 128))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def counts_file(city):
    return Path(city.channels["presence"].base.filename)


def total(city):
    return cached(("total", city.key), lambda: float(np.nansum(city.channels["presence"])))


posix = pytest.mark.skipif(os.name == "nt", reason="Windows does not let a mapped file change")


@posix
@pytest.mark.usefixtures("empty_workspace")
@pytest.mark.parametrize(
    "damage",
    [
        overwrite,
        lambda path: os.truncate(path, 0),
        Path.unlink,
        lambda path: (overwrite(path), path.unlink(), path.touch()),
        lambda path: shutil.rmtree(path.parents[2]),
    ],
    ids=["zeros", "truncated", "deleted", "replaced", "all deleted"],
)
def test_a_damaged_array_is_built_again_by_the_next_request(files, damage):
    leave_out(open_city(files.folder), "2015-04-13T00:00", "2015-04-13T01:00")
    served = serve(files)
    for city in (lambda: served.city().before_leaving_out, served.city):
        damage(counts_file(city()))
        assert np.nansum(served.city().channels["presence"]) == sum(range(104, 124))
        assert counts_file(city()).stat().st_size > 128
    assert total(served.city()) == sum(range(104, 124))


@posix
@pytest.mark.usefixtures("empty_workspace")
def test_nothing_that_was_derived_from_a_damaged_array_is_used(files):
    served = serve(files)
    stale = served.city()
    overwrite(counts_file(stale))
    assert total(stale) == 0
    assert total(served.city()) == sum(range(100, 124))
    with pytest.raises(InputError, match="Open the city again"):
        read_choices(stale)

    city = served.city()
    with pytest.raises(InputError, match="changed while it was in use"):
        cached(("work",), lambda: overwrite(counts_file(city)))
    files.write("days/2.csv.gz", gzip.compress(TEXT)[:-20])
    with pytest.raises(InputError, match="truncated"):
        served.city()


@posix
def test_a_city_in_memory_outlives_the_deletion_of_the_cache(files, empty_workspace):
    city = open_city(files.folder)
    counts_file(city).chmod(0o400)
    read_choices(city)
    shutil.rmtree(empty_workspace / "cache")
    read_choices(city)
    assert total(city) == sum(range(100, 124))

"""A limit on the size of files stands in for a full disk: a write past it fails in the same way."""

import sys
from contextlib import contextmanager
from unittest.mock import patch

import pandas as pd
import pytest

from dashboard.exports.tables import TABLE_SUFFIXES, write_table
from model.errors import InputError
from tests.cities import commuter_city

resource = pytest.importorskip("resource")


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with patch.object(sys, "dont_write_bytecode", True):  # Python would keep a cut .pyc file.
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", TABLE_SUFFIXES)
def test_a_table_that_does_not_fit_is_named_and_replaces_nothing(tmp_path, suffix):
    city, path = commuter_city(weeks=1), tmp_path / f"people{suffix}"
    table = pd.DataFrame({"cell": list(city.cells["cell"]) * 5, "people": range(180)})
    write_table([table], path, city)
    whole = path.read_bytes()
    for size in (100, len(whole) // 2, len(whole) * 9 // 10, len(whole) - 1):
        with pytest.raises(InputError, match=r"written \(File too large\)"), room_for(size):
            write_table([table], path, city)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [whole]


def test_a_film_that_does_not_fit_is_named(citytide, town, tmp_path):
    span = ["--from", "2015-04-07T08:00", "--to", "2015-04-07T09:00"]
    words = ["animate", town, *span, "--method", "paper", "--speed", 8, "--out"]
    assert citytide(*words, tmp_path / "a.mp4").status == 0
    with room_for(2000):
        outcome = citytide(*words, tmp_path / "b.mp4")
    assert outcome.status == 2
    assert "b.mp4: cannot be written (File too large)" in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.mp4"]

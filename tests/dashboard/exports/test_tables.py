import geopandas as gpd
import pandas as pd
import pytest

from dashboard.exports import tables
from dashboard.exports.tables import csv_bytes, download_name, write_table
from model.errors import InputError
from tests.cities import make_city

CITY = make_city({"presence": [[1, 2]]})
SIMULATED = make_city({"presence": [[1, 2]]}, simulated=True, name='../Città "A"/서울')


def chunks():
    for hour in (1, 3):
        time = pd.Timestamp(f"2015-03-29T0{hour}:00", tz="Europe/Rome")
        yield pd.DataFrame({"cell": ["c1", "c0"], "time": time, "people": [1.5, None]})


@pytest.mark.parametrize("suffix", tables.TABLE_SUFFIXES)
def test_each_format_holds_the_rows_and_says_that_they_are_simulated(tmp_path, suffix):
    write_table(chunks(), path := tmp_path / f"out{suffix}", SIMULATED)
    read_back = {".csv": pd.read_csv, ".parquet": pd.read_parquet}.get(suffix, gpd.read_file)(path)
    assert read_back["cell"].tolist() == ["c1", "c0"] * 2
    assert read_back["people"].isna().tolist() == [False, True] * 2
    assert pd.Timestamp(read_back["time"][2]) == pd.Timestamp("2015-03-29T01:00Z")
    assert read_back["simulated"].all()
    if "geometry" in read_back:
        assert read_back.geometry[0].equals_exact(CITY.cells.geometry[1], 1e-6)


def test_text_that_starts_like_a_formula_stays_text():
    frame = pd.DataFrame({"name": ["=1+1", "@x", "-7", "0042"], "z": [-1.5] * 4})
    lines = csv_bytes(frame, CITY).decode("utf-8-sig").splitlines()
    assert lines[1:] == ["'=1+1,-1.5", "'@x,-1.5", "-7,-1.5", "0042,-1.5"]


def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_SHAPE_ROWS", 3)
    (path := tmp_path / "out.gpkg").write_text("earlier")
    with pytest.raises(InputError, match="shorter span"):
        write_table(chunks(), path, CITY)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_download_is_named_with_plain_words_only():
    assert download_name(SIMULATED, "2015-04-13") == "città-a-서울-simulated-2015-04-13"

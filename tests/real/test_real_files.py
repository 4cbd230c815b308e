"""The open data sets give their known values."""

import json

import numpy as np
import pytest
import tomli_w

from model.errors import InputError
from model.files.census_files import read_census
from model.files.config import CensusConfig
from model.files.packing import DataFile
from model.workspace.catalog import open_city
from tests.city_files import read_table


@pytest.mark.parametrize(
    ("name", "cells", "slots", "minutes", "residents"),
    [
        ("seoul-2020", 424, 672, 60, 9_565_990),
        ("seoul-matches-2024", 25, 3720, 60, 9_565_990),
        ("milan-2013", 400, 168, 60, 235_560),
        ("milan-nights-2013", 10_000, 79, 10, 1_241_857),
    ],
)
def test_check_gives_the_known_counts(real_data, citytide, name, cells, slots, minutes, residents):
    report = json.loads(citytide("check", real_data / name, "--json").out)
    assert (report["cells"], report["slots"], report["slot_minutes"]) == (cells, slots, minutes)
    assert report["census_total"] == pytest.approx(residents, abs=1)


def test_the_census_on_milan_s_cells(real_data):
    census = open_city(real_data / "milan-2013").cells.set_index("cell")["census"]
    assert census[["4263", "5272"]].tolist() == pytest.approx([264.1, 1002.8], abs=0.05)
    covered = np.isfinite(open_city(real_data / "milan-nights-2013").census).sum()
    assert covered == pytest.approx(3100, abs=50)


@pytest.mark.parametrize("name", ["seoul-2020", "milan-2013"])
def test_init_gives_the_same_city(real_data, citytide, tmp_path, name):
    given = [path for path in (real_data / name).iterdir() if path.suffix != ".toml"]
    assert citytide("init", *given, "--out", tmp_path).status == 0
    guessed, own = open_city(tmp_path), open_city(real_data / name)
    assert guessed.timeline == own.timeline
    assert guessed.cells.equals(own.cells)
    np.testing.assert_equal(dict(guessed.channels), dict(own.channels))


def test_init_joins_istat_s_sections_by_their_code_and_never_by_their_number(
    real_data, citytide, tmp_path
):
    milan, formats = real_data / "milan-2013", real_data / "formats"
    given = [
        milan / "activity.parquet",
        milan / "milano-grid.geojson",
        formats / "Milano_cpa_2011.csv",
    ]
    done = citytide("init", *given, "--out", tmp_path / "alone")
    assert "add its boundaries, which “SEZ2011” seems to name" in done.err
    assert open_city(tmp_path / "alone").config.census is None
    citytide("init", *given, formats / "milan_sezioni_2011_epsg3003.zip", "--out", tmp_path)
    assert open_city(tmp_path).facts["census_total"] == pytest.approx(235_563, abs=1)


def test_telecom_italia_s_own_format(real_data, tmp_path):
    settings = {
        "name": "Milan",
        "timezone": "Europe/Rome",
        "cells": {"path": str(real_data / "milan-2013" / "milano-grid.geojson"), "id": "cellId"},
        "metadata": [{"path": str(real_data / "formats" / "sms-call-*.txt"), "preset": "tim2014"}],
    }
    (tmp_path / "city.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    city = open_city(tmp_path)
    assert (len(city.cells), len(city.timeline), city.timeline.times[0].hour) == (4, 144, 0)
    first = [
        city.channels[c][0, 0] for c in ("sms_in", "sms_out", "calls_in", "calls_out", "internet")
    ]
    assert first == pytest.approx([0.22323, 0.15679, 0.16094, 0.05227, 11.02837], abs=1e-5)


def census_of(real_data, name, boundaries=None, **keys):
    folder = real_data / "formats"
    outlines = boundaries and DataFile(folder / boundaries)
    return read_census(DataFile(folder / name), outlines, CensusConfig(path=name, **keys))


def test_istat_s_table_joins_a_zipped_shapefile(real_data):
    outlines = "milan_sezioni_2011_epsg3003.zip"
    census = census_of(real_data, "Milano_cpa_2011.csv", outlines, id="SEZ2011", population="P1")
    assert (census.zones["people"].sum(), census.unplaced) == (1_241_857, 266)
    assert "6 rows with 266 people" in " ".join(census.notes)
    assert "68 polygons have no row" in " ".join(census.notes)


def test_a_cp1252_table_with_semicolons(real_data):
    keys = {"id": "PROCOM", "population": "P1", "repeated": "sum"}
    census = census_of(real_data, "R03_indicatori_2011_areecensimento.csv", **keys)
    assert census.zones["people"].sum() == 3_965_237


def test_line_breaks_in_headers_accents_and_decimal_commas(real_data):
    name = "Elenco_comuni_2011_head.csv"
    table = read_table(real_data / "formats" / name)
    assert (table.columns[1], table.columns[-1]) == ("COD_NUTS2 _2010", "ALTITUDINE _MASSIMA")
    assert table["NOME"][0] == "Agliè"
    areas = census_of(real_data, name, id="PRO_COM", population="SUPERFICIE (in KMQ)").zones
    assert areas["people"].iloc[0] == float(table["SUPERFICIE (in KMQ)"][0].replace(",", "."))


def test_three_header_rows_and_subtotals_are_never_summed_twice(real_data):
    name, koreans = "seoul_registered_population.txt", "인구 한국인 계"
    dongs = census_of(real_data, name, id="동", population=koreans).zones["people"]
    assert (dongs["사직동"], dongs[:17].sum()) == (9371, 146_029)
    districts = census_of(real_data, name, id="자치구", population=koreans, repeated="sum")
    assert districts.zones["people"]["종로구"] == 146_029
    with pytest.raises(InputError, match="repeats “종로구”"):
        census_of(real_data, name, id="자치구", population=koreans)
    with pytest.raises(InputError, match="9 columns are called “인구”"):
        census_of(real_data, name, id="동", population="인구")

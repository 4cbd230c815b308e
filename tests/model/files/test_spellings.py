"""One city, written in many ways, reads back as the same arrays."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model.workspace.catalog import open_city
from tests.city_files import CityFiles

IDS = ["0042", "7", "Città", "x-1"]
TIMES = pd.date_range("2015-04-12 22:00", periods=5, freq="h", tz="Europe/Rome")
PRESENCE = np.random.default_rng(0).integers(2000, 9_000_000, (5, 4)) / 4
PRESENCE[1, 2] = PRESENCE[4, 0] = np.nan

TIME_SPELLINGS = {
    "iso": lambda t: [f"{t:%Y-%m-%d %H:%M}"],
    "offset": lambda t: [t.isoformat()],
    "utc": lambda t: [f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}.000Z"],
    "seconds": lambda t: [str(int(t.timestamp()))],
    "milliseconds": lambda t: [str(int(t.timestamp()) * 1000)],
    "day first": lambda t: [f"{t:%d/%m/%Y %H:%M}"],
    "month first": lambda t: [f"{t.month}/{t.day}/{t:%Y %I:%M %p}"],
    "dots": lambda t: [f"{t:%d.%m.%y %H.%M}"],
    "month name": lambda t: [f"{t:%a, %d %b %Y %H:%M:%S}"],
    "compact": lambda t: [f"{t:%Y%m%d%H}"],
    "excel": lambda t: [f"{t.tz_localize(None).to_julian_date() - 2415018.5:.6f}"],
    "date and hour": lambda t: [f"{t:%Y%m%d}", str(t.hour)],
    "date and clock": lambda t: [f"{t:%d-%m-%Y}", f"{t:%H:%M}"],
}
NUMBER_SPELLINGS = {
    "plain": str,
    "exponent": "{:.9e}".format,
    "decimal comma": lambda n: str(n).replace(".", ","),
    "thousands commas": "{:,.2f}".format,
    "thousands points": lambda n: f"{n:,.2f}".translate(str.maketrans(",.", ".,")),
    "thousands spaces": lambda n: f"{n:,.2f}".translate(str.maketrans(",.", "\xa0,")),
}
spellings = st.fixed_dictionaries(
    {
        "time": st.sampled_from(list(TIME_SPELLINGS)),
        "number": st.sampled_from(list(NUMBER_SPELLINGS)),
        "withheld": st.sampled_from(["", "*", "<15", "-1", "NA"]),
        "layout": st.sampled_from(["long", "long", "cells", "times"]),
        "delimiter": st.sampled_from(",;\t|"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "packing": st.sampled_from(["", "gzip", "zip"]),
        "title": st.booleans(),
        "padding": st.booleans(),
        "blank rows": st.booleans(),
        "shuffle": st.integers(0, 3),
    }
)


def spelt_rows(spelling):
    """The header, the rows, and the keys of [[metadata]] that name the columns."""
    times = [TIME_SPELLINGS[spelling["time"]](time) for time in TIMES]
    number = NUMBER_SPELLINGS[spelling["number"]]
    values = [
        [spelling["withheld"] if np.isnan(n) else number(n) for n in row]
        for row in PRESENCE.tolist()
    ]
    names = ["date", "hour"][: len(times[0])]
    if spelling["layout"] == "cells":
        rows = [time + row for time, row in zip(times, values, strict=True)]
        return names + IDS, rows, {"time": names, "across": "cells", "channel": "presence"}
    if spelling["layout"] == "times":
        rows = [[id_, *row] for id_, row in zip(IDS, zip(*values, strict=True), strict=True)]
        keys = {"cell": "cell", "across": "times", "channel": "presence"}
        return ["cell", *map(" ".join, times)], rows, keys
    rows = [[*time, id_, values[t][c]] for t, time in enumerate(times) for c, id_ in enumerate(IDS)]
    return [*names, "cell", "users"], rows, {"time": names, "cell": "cell", "presence": "users"}


def spelt_file(header, rows, spelling):
    if spelling["shuffle"]:
        rows = [
            rows[at] for at in np.random.default_rng(spelling["shuffle"]).permutation(len(rows))
        ]
    if spelling["padding"]:
        header = [
            f" {name.upper() if name.isascii() and name.isalpha() else name} " for name in header
        ]
        rows = [[f"{field} " for field in row] for row in rows]
    if spelling["blank rows"]:
        rows = [*rows[:2], [], *rows[2:], [""] * len(header)]
    text = io.StringIO()
    options = {"quoting": spelling["quoting"], "lineterminator": spelling["line end"]}
    title = [["Presence, by cell"], []] if spelling["title"] else []
    csv.writer(text, delimiter=spelling["delimiter"], **options).writerows([*title, header, *rows])
    content = text.getvalue().encode(spelling["encoding"])
    if spelling["packing"] == "zip":
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/counts.csv", content)
            archive.writestr("README.txt", "Counts of April")
        return packed.getvalue()
    return gzip.compress(content) if spelling["packing"] else content


@pytest.fixture(scope="module")
def city_files(tmp_path_factory):
    files = CityFiles(tmp_path_factory.mktemp("spellings"))
    files.write("grid.geojson", files.grid.assign(cell=IDS).to_json(drop_id=True))
    return files


def assert_same_city(city):
    assert list(city.cells["cell"]) == IDS
    assert list(city.timeline.times) == list(TIMES)
    np.testing.assert_array_equal(city.channels["presence"], PRESENCE.astype(np.float32))


@settings(max_examples=60)
@given(spellings)
def test_every_spelling_gives_the_same_arrays(city_files, spelling):
    header, rows, keys = spelt_rows(spelling)
    city_files.write("export.dat", spelt_file(header, rows, spelling))
    assert_same_city(city_files.open({"path": "export.dat"} | keys))


@settings(max_examples=20)
@given(spellings)
def test_init_guesses_every_spelling(city_files, citytide, tmp_path, spelling):
    header, rows, _ = spelt_rows(spelling)
    export = city_files.write("export.dat", spelt_file(header, rows, spelling))
    done = citytide(
        "init", export, city_files.folder / "grid.geojson", "--out", tmp_path, "--force"
    )
    assert done.status == 0, done.err
    assert_same_city(open_city(tmp_path))


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_typed_formats_give_the_same_arrays(city_files, suffix):
    index = pd.MultiIndex.from_product([TIMES.tz_localize(None), IDS], names=["time", "cell"])
    table = pd.DataFrame({"users": PRESENCE.ravel()}, index).reset_index()
    path = city_files.folder / f"export.{suffix}"
    if suffix == "xlsx":
        table.to_excel(path, index=False, startrow=2, startcol=1)
    else:
        table.astype({"cell": "category"}).to_parquet(path)
    source = {"path": path.name, "time": "time", "cell": "cell", "presence": "users"}
    assert_same_city(city_files.open(source))

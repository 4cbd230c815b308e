import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

from model.errors import InputError
from model.files import limits, parts, tables
from model.files.config import FileOptions
from model.files.numbers import NumberReader
from tests.city_files import CALLS, COUNTS, hours, long_table, read_table


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def first_cell(files, values, delimiter=",", **keys):
    table = long_table(hours(len(values)), ["c0"]).assign(users=values)
    files.write("counts.csv", table.to_csv(index=False, sep=delimiter))
    return files.open(COUNTS | keys).channels["presence"][:, 0].tolist()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Forlì", "cp1252"),
        ("종로구 사직동", "euc-kr"),
        ("종로구", "utf-16-le"),
        ("Ålesund", "utf-32"),
    ],
)
def test_names_survive_their_encoding(files, name, encoding):
    path = files.write("t.csv", f"id,name\n1,{name}\n".encode(encoding))
    assert read_table(path)["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("مدينة نصر,المعادي,مصر الجديدة,الزمالك,شبرا,حلوان,عين شمس", "cp1256"),
        ("תל אביב,רמת גן,גבעתיים,חולון,בת ים,הרצליה,פתח תקווה", "cp1255"),
        ("ปทุมวัน,บางรัก,สาทร,คลองเตย,วัฒนา,จตุจักร,ดินแดง", "cp874"),
        ("Арбат,Басманный,Замоскворечье,Тверской,Хамовники,Якиманка", "cp1251"),
    ],
    ids=["Arabic", "Hebrew", "Thai", "Cyrillic"],
)
def test_the_code_page_is_detected_from_district_names(files, names, encoding):
    rows = "".join(f"{at},{name},{37 * at}\n" for at, name in enumerate(names.split(",")))
    path = files.write("t.csv", f"id,name,n\n{rows}".encode(encoding))
    assert ",".join(read_table(path)["name"]) == names


def test_a_named_encoding_is_obeyed(files):
    path = files.write("t.csv", "id,name\n1,Łódź\n".encode("cp1250"))
    assert read_table(path, FileOptions(encoding="cp1250"))["name"].tolist() == ["Łódź"]


def test_blocks_end_between_rows_and_keep_the_line_count(files, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 97)
    table = long_table(hours(12)).assign(note='two\r\nlines, "quoted"')
    table.loc[40, "note"] = "Forlì"
    files.write("counts.csv", table.to_csv(index=False, lineterminator="\r\n").encode("cp1252"))
    assert files.open().channels["presence"].ravel().tolist() == table["users"].tolist()
    files.write("counts.csv", table.assign(users=table["users"].astype(str).replace("130", "many")))
    assert "counts.csv, line 63: “many” is not a number" in files.refusal()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("row_end", ["\r", "\r\n"])
def test_rows_and_lines_in_a_field_may_have_different_line_ends(
    files, monkeypatch, row_end, encoding, pack
):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 97)
    table = long_table(hours(40)).assign(note="two\nlines").astype(str)
    table.loc[150, "users"] = "many"
    text = table.to_csv(index=False, lineterminator=row_end, quoting=csv.QUOTE_ALL)
    files.write("counts.csv", pack(text.encode(encoding)))
    assert "counts.csv, line 303: “many” is not a number" in files.refusal()


@pytest.mark.parametrize("level", [1, 5, 9])
@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda text, level: lzma.compress(text, preset=level)]
)
def test_a_compressed_table_is_read_at_any_level(files, pack, level):
    table = long_table(hours(3))
    files.write("counts.csv", pack(table.to_csv(index=False).encode(), level))
    assert files.open().channels["presence"].ravel().tolist() == table["users"].tolist()


def test_rows_past_the_buffer_limit_spill_to_disk(files, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 97)
    monkeypatch.setattr(parts, "_MAX_BUFFER_BYTES", 150)
    monkeypatch.setattr(parts, "_MAX_VALUES_IN_MEMORY", 1)
    table = long_table(hours(12))
    files.write("counts.csv", table)
    assert files.open().channels["presence"].ravel().tolist() == table["users"].tolist()


def test_totals_notes_and_repeated_headers_are_left_out(files):
    lines = long_table(hours(3)).to_csv(index=False).splitlines()
    lines[5:5] = [lines[0], f"{hours(1)[0]},Total,406"]
    files.write(
        "counts.csv", "\n".join([*lines, "Total,,1266", ",,1266", "Source: the operator\n"])
    )
    city = files.open()
    assert city.facts["total_presence"] == 1266
    assert "4 rows of totals" in city.warnings[0]


@pytest.mark.parametrize(
    ("values", "delimiter", "expected"),
    [
        (["1,234", "999", "1,234,567"], ";", [1234, 999, 1_234_567]),
        (["1,250", "0,5", "12"], ";", [1.25, 0.5, 12]),
        (["1.234", "1.234.567", "12"], ",", [1234, 1_234_567, 12]),
        (["1.250", "12.500", "7.125"], ",", [1.25, 12.5, 7.125]),
        (["1,234", "999", "12"], ",", [1234, 999, 12]),
        (["1'234", "１２", "5"], ",", [1234, 12, 5]),
    ],
)
def test_the_decimal_mark_is_inferred_from_all_values(files, values, delimiter, expected):
    assert first_cell(files, values, delimiter) == expected


def test_a_late_value_decides_the_decimal_mark(files, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 2000)
    assert first_cell(files, ["1.250"] * 600 + ["1.000,5"])[::600] == [1250, 1000.5]


@pytest.mark.parametrize(
    ("values", "delimiter"), [(["1,234", "5,678"], ";"), (["1.234", "999"], ",")]
)
def test_an_unclear_decimal_mark_is_asked_for(files, values, delimiter):
    with pytest.raises(InputError, match="Set decimal"):
        first_cell(files, values, delimiter)
    assert first_cell(files, values, delimiter, decimal=values[0][1])[0] == pytest.approx(1.234)


def test_the_user_names_more_withheld_values(files):
    values = first_cell(
        files, ["5", "0", "secret", "-999", "0.0", "6"], withheld=[0, "secret", -999]
    )
    np.testing.assert_array_equal(values, [5, np.nan, np.nan, np.nan, np.nan, 6])


@pytest.mark.parametrize("value", ["-999", "inf", "#DIV/0!", "about 12", "1,2,3"])
def test_a_value_that_is_not_a_count_is_reported_with_its_line(files, value):
    with pytest.raises(InputError, match=r"counts\.csv, line 3: .*withheld = "):
        first_cell(files, ["5.5", value, "6"])


def test_where_picks_rows(files):
    table = long_table(hours(3), column="calls")
    both = table.assign(kind="in").to_csv() + table.assign(kind="out", calls=1).to_csv(header=False)
    files.write("counts.csv", both)
    assert files.open(CALLS | {"where": {"kind": "out"}}).facts["total_calls_in"] == 12


@pytest.mark.parametrize("packing", ["gzip", "zip", "parquet", "xlsx"])
def test_a_truncated_binary_file_is_an_error(files, packing):
    table, stream = long_table(hours(200)), io.BytesIO()
    if packing in ("parquet", "xlsx"):
        (table.to_parquet if packing == "parquet" else table.to_excel)(stream)
    else:
        text = table.to_csv(index=False).encode()
        stream.write(gzip.compress(text) if packing == "gzip" else zipped({"a.csv": text}))
    files.write("counts.csv", stream.getvalue()[: len(stream.getvalue()) * 3 // 4])
    assert "counts.csv: the file is truncated" in files.refusal()


def test_text_cut_anywhere_in_a_slot_is_an_error(files):
    text = long_table(hours(6)).to_csv(index=False, lineterminator="\n")
    start = text.index(hours(6)[-1])
    for end in range(start + 1, text.rindex("c3") + 2, 3):
        files.write("counts.csv", text[:end])
        assert "truncated" in files.refusal(), text[start:end]
    files.write("counts.csv", text[:-1])
    assert len(files.open().timeline) == 6


def test_an_unclosed_quote_is_reported_with_its_line(files):
    table = long_table(hours(6)).assign(note="x").to_csv(index=False)
    files.write("counts.csv", table.replace("110,x", '110,"x'))
    assert "line 12" in files.refusal()


def test_a_row_with_too_many_fields_is_named(files):
    files.write("counts.csv", long_table(hours(6)).to_csv(index=False).replace("110", "110,5"))
    assert "line 12: the row has 4 fields, not 3" in files.refusal()


@pytest.mark.parametrize(("content", "cause"), [("", "is empty"), ("time,cell,users\n", "no rows")])
def test_a_file_without_data_is_an_error(files, content, cause):
    files.write("counts.csv", content)
    assert cause in files.refusal()


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped({"a.csv": text})])
def test_a_decompression_bomb_is_refused(files, monkeypatch, pack):
    monkeypatch.setattr(limits, "RATIO_FROM_BYTES", 1 << 20)
    files.write("counts.csv", pack(b"time,cell,users\n" + b"2015-04-13,c0,1\n" * 1_000_000))
    assert "unpacked bytes" in files.refusal()


def test_a_workbook_with_one_far_cell_is_refused(files):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(files.folder / "counts.csv")
    assert "sheet cells" in files.refusal()


def test_zip_members_are_read_in_place_whatever_their_paths(files, tmp_path):
    days = {f"../../day{n}.csv": long_table(hours(2, f"2015-04-1{n}")).to_csv() for n in (3, 4)}
    files.write("inner/days.zip", zipped(days))
    assert files.open(COUNTS | {"path": "inner/days.zip"}).reported.sum() == 4
    assert not list(tmp_path.parent.glob("day*.csv"))


def test_tim2015_has_a_file_for_each_channel(files):
    files.write("presence.csv", "c0,40,1428876000000\nc1,50,1428876000000\nc0,41,1428876900000\n")
    files.write(
        "CallIn/13.txt", "1428876000\tc0\t1.5\t39\n1428876000\tc0\t1\t33\n1428876900\tc1\t2\t39\n"
    )
    city = files.open(
        *({"path": path, "preset": "tim2015"} for path in ("presence.csv", "CallIn/*"))
    )
    np.testing.assert_array_equal(city.channels["presence"], [[40, 50], [41, np.nan]])
    np.testing.assert_array_equal(city.channels["calls_in"], [[2.5, 0], [0, 2]])
    assert any("untried on real files" in warning for warning in city.warnings)


def test_the_kaggle_preset_sums_countries_and_reads_empty_as_zero(files):
    files.write(
        "counts.csv",
        "datetime,CellID,countrycode,smsin,smsout,callin,callout,internet\n"
        "2013-11-01 00:00:00,c0,0,0.5,,,,\n2013-11-01 00:00:00,c0,39,1.5,2,,4,5\n"
        "2013-11-01 01:00:00,c0,39,1,1,1,1,1\n",
    )
    city = files.open({"path": "counts.csv", "preset": "tim2014-kaggle"})
    first = {channel: grid[0, 0] for channel, grid in city.channels.items()}
    assert first == {"sms_in": 2, "sms_out": 2, "calls_in": 0, "calls_out": 4, "internet": 5}


@pytest.mark.parametrize("kind", [pa.float32(), pa.float64()])
@pytest.mark.parametrize("empty", [0, np.nan])
def test_empty_values_are_filled_in_any_slice_of_a_column(kind, empty):
    column = pa.array([9, None, 1.5, None, 0, 7, None, 2, 3, None, 4], kind)[2:10]
    values = NumberReader(FileOptions(), ",", list, []).read(column, str, empty=empty)
    np.testing.assert_array_equal(values, [1.5, empty, 0, 7, empty, 2, 3, empty])


@pytest.mark.parametrize(
    "values", [["１２３４", "５．５"], ["١٬٢٣٤", "\u200f٥٫٥"], ["१,२३४", "५.५"]]
)
def test_counts_in_the_digits_of_any_script(files, values):
    assert first_cell(files, values) == [1234, 5.5]


def test_ids_match_whatever_their_digits_and_marks_of_direction(files):
    files.write("grid.geojson", files.grid.assign(cell=["01", "2", "3", "4"]).to_json())
    files.write("counts.csv", long_table(hours(2), ["०१", "٢", "\u200e3", "４"]))
    assert files.open().cells["cell"].tolist() == ["01", "2", "3", "4"]


def test_a_garbled_column_name_suggests_setting_the_encoding(files):
    files.write("counts.csv", long_table(hours(2), column="ludność").to_csv().encode("cp1250"))
    assert "set `encoding`" in files.refusal(COUNTS | {"presence": "ludność"})


def test_a_row_of_dashes_with_no_time_is_left_out(files):
    header, *rows = long_table(hours(2)).to_csv(index=False).splitlines()
    files.write("counts.csv", "\n".join([header, ",-,-", *rows, ""]))
    assert files.open().channels["presence"].ravel().tolist() == list(range(100, 108))

"""One set of records, saved in many ways, gives one result."""

import gzip
import zipfile

import pandas as pd
import pytest

from model.errors import InputError
from model.files import tables
from model.files.packing import DataFile
from model.records.duckdb_engine import MAX_THREADS
from model.records.options import CountingRules, RecordFormat
from model.records.presence import count_presence
from model.terms import ACTIVITY_CHANNELS
from tests.records import as_rows, brute_force, counted_by, records_frame

RULES = CountingRules(min_count=0)
# The rows are not in order of time, and a subscriber often moves twice within a second.
ROWS = [
    (f"3935550{n % 4}", n * 37 % 11 * 240 + n * 7 % 8 / 8, ["0042", "Città", "7"][n % 3], kind)
    for n, kind in enumerate(ACTIVITY_CHANNELS * 16)
]
FRAME = records_frame(ROWS)
CSV = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = CSV.splitlines(keepends=True)
LOCAL = FRAME["time"].dt.tz_convert("Europe/Rome")
MICROS = FRAME["time"].dt.as_unit("us").astype("int64")
FULL_WIDTH, ARABIC = (
    str.maketrans("0123456789", to) for to in ("０１２３４５６７８９", "٠١٢٣٤٥٦٧٨٩")
)


def with_columns(**columns):
    return FRAME.assign(**columns).to_csv(index=False).encode()


def assert_right(paths, **form):
    table = counted_by("duckdb", paths, RecordFormat(timezone="Europe/Rome", **form), RULES)
    assert as_rows(table) == brute_force(ROWS, RULES)


SPELLINGS = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "cp1252 with semicolons": CSV.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
    "padding": CSV.replace(",", " , ").encode(),
    "title and blank rows": f"Export\n\n{HEADER.upper()}\n,,,\n{''.join(LINES)},,,\n".encode(),
    "two files joined": (HEADER + "".join(LINES[:9]) + HEADER + "".join(LINES[9:])).encode(),
    "gzip": gzip.compress(CSV.encode()),
    "local ISO": with_columns(time=LOCAL.map(pd.Timestamp.isoformat)),
    "no offset": with_columns(time=LOCAL.dt.tz_localize(None)),
    "day first": with_columns(time=LOCAL.dt.strftime("%d/%m/%Y %H:%M:%S.%f")),
    "month first": with_columns(time=LOCAL.dt.strftime("%m/%d/%Y %I:%M:%S.%f %p")),
    "epoch seconds": with_columns(time=MICROS / 1e6),
    "epoch milliseconds": with_columns(time=MICROS // 1000),
    "epoch nanoseconds": with_columns(time=MICROS * 1000),
    "other words for kinds": with_columns(kind=FRAME["kind"].str.replace("s_", "s ").str.title()),
    "ids as floats": with_columns(subscriber=FRAME["subscriber"] + [".0", ""] * 40),
    "some ids in other digits": with_columns(
        subscriber=FRAME["subscriber"].mask(
            FRAME.index < 30, FRAME["subscriber"].str.translate(ARABIC)
        ),
        cell=FRAME["cell"].mask(FRAME.index < 40, FRAME["cell"].str.translate(FULL_WIDTH)),
    ),
    "ids as R writes them": with_columns(cell=FRAME["cell"].replace("7", "7e+00")),
    "typed Parquet": FRAME.astype({"subscriber": "int64", "cell": "category"}).to_parquet(),
    "Parquet without a zone": FRAME.assign(time=LOCAL.dt.tz_localize(None)).to_parquet(),
    "Parquet with binary ids": FRAME.assign(
        subscriber=[b"\xff" + text.encode() for text in FRAME["subscriber"]]
    ).to_parquet(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(spelling, tmp_path):
    (path := tmp_path / "records").write_bytes(SPELLINGS[spelling])
    assert_right([path])


def test_a_subscriber_is_the_same_as_a_number_and_as_text_across_a_folder_and_a_zip(tmp_path):
    (days := tmp_path / "days [new]").mkdir()
    FRAME[:30].astype({"subscriber": "int64"}).to_parquet(days / "a.parquet")
    FRAME[30:50].astype({"subscriber": "float64"}).to_parquet(days / "b.parquet")
    with zipfile.ZipFile(tmp_path / "rest.zip", "w") as archive:
        archive.writestr("c.csv", FRAME[50:].to_csv(index=False))
    assert_right([days, days / "a.parquet", tmp_path / "*.zip"])


def test_other_column_names_and_a_date_apart_from_its_time(tmp_path):
    frame = FRAME.set_axis(["IMSI", "ora", "LAC", "tipo"], axis=1).assign(
        data=LOCAL.dt.strftime("%Y_%d_%m"), ora=LOCAL.dt.strftime("%H:%M:%S.%f")
    )
    frame.to_csv(path := tmp_path / "records.csv", index=False)
    names = {"subscriber": "imsi", "time": ("data", "ora"), "cell": "lac", "kind": "tipo"}
    assert_right([path], **names, time_format="%Y_%d_%m %H:%M:%S.%f")


def test_a_file_with_no_header_keeps_its_first_row(tmp_path):
    (path := tmp_path / "records.csv").write_text("".join(LINES), encoding="utf-8")
    assert_right(
        [path], subscriber="column 1", time=("column 2",), cell="column 3", kind="column 4"
    )


def test_a_later_date_decides_whether_the_day_comes_first(tmp_path):
    text = f"{HEADER}a,04/12/2015 23:59:00,A,sms_in\na,04/13/2015 00:01:00,A,sms_in\n"
    (path := tmp_path / "records.csv").write_text(text)
    assert counted_by("duckdb", [path], rules=RULES)["time"].dt.day.tolist() == [12, 13]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (",2015-04-13T00:00Z,7,sms_in", "the subscriber is empty"),
        ("NULL,2015-04-13T00:00Z,7,sms_in", "the subscriber is empty"),
        ("39355599,2015-04-13T00:00Z,\\N,sms_in", "the cell is empty"),
        ("3.93556E+11,2015-04-13T00:00Z,7,sms_in", "a spreadsheet has rounded"),
        ("39355599,2015-04-13T00:00Z,,sms_in", "the cell is empty"),
        ("39355599,2015-04-13T00:00Z,7,", "the kind is none of"),
        ("39355599,2015-04-13T00:00Z,7,presence", "the kind is none of"),
        ("sms_in,2015-04-13T00:00Z,7,39355599", "the kind is none of"),
        ("2015-04-13T00:00Z,39355599,7,sms_in", "the time cannot be read"),
        ("39355599,,7,", "the kind is none of"),
    ],
)
def test_a_bad_row_is_named_by_its_line_and_never_by_its_values(line, cause, tmp_path):
    text = HEADER + "".join([*LINES[:3], f"{line}\n", *LINES[3:]])
    (path := tmp_path / "records.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"records\.csv, line 5: {cause}") as refusal:
        counted_by("duckdb", [path])
    with count_presence([path], RecordFormat(skip_bad_rows=True), RULES) as counts:
        assert as_rows(counts.table()) == brute_force(ROWS, RULES)
    assert f"line 5: {cause}" in counts.warnings[0]
    assert "393555" not in f"{refusal.value} {counts.warnings}"


def test_blocks_read_in_parallel_give_the_same_counts_and_first_bad_row(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 60)
    bad = ",2015-04-13T00:00Z,7,sms_in\n"
    (path := tmp_path / "records.csv").write_text(
        HEADER + "".join([*LINES[:6], bad, *LINES[6:8], bad, *LINES[8:]]), encoding="utf-8"
    )
    with count_presence([path], RecordFormat(skip_bad_rows=True), RULES) as counts:
        assert as_rows(counts.table()) == brute_force(ROWS, RULES)
    assert "2 bad rows" in counts.warnings[0]
    assert "records.csv, line 8:" in counts.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("".join(LINES).encode(), "has no column “subscriber”"),
        (CSV.encode()[:-30], "truncated"),
        (gzip.compress(CSV.encode())[:-20], "truncated"),
        (FRAME.to_parquet()[:-20], "truncated"),
        (FRAME.assign(subscriber=[[39355501]] * len(FRAME)).to_parquet(), "lists"),
        (b"", "empty"),
    ],
    ids=["no header", "cut", "cut gzip", "cut Parquet", "nested", "empty"],
)
def test_a_bad_file_is_refused_without_naming_a_subscriber(content, message, tmp_path):
    (path := tmp_path / "records").write_bytes(content)
    with pytest.raises(InputError, match=message) as refusal:
        counted_by("duckdb", [path])
    assert "393555" not in str(refusal.value)


def test_the_file_is_not_read_again_for_each_block_with_a_bad_row(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "CHUNK_BYTES", 60)
    readings, chunks = [], DataFile.chunks
    monkeypatch.setattr(DataFile, "chunks", lambda *given: readings.append(1) or chunks(*given))
    text = HEADER + ",2015-04-13T00:00Z,7,sms_in\n".join(LINES)
    (path := tmp_path / "records.csv").write_text(text, encoding="utf-8")
    with count_presence([path], RecordFormat(skip_bad_rows=True), RULES) as counts:
        assert "79 bad rows. The first is " in counts.warnings[0]
        assert "records.csv, line 3:" in counts.warnings[0]
    assert len(readings) <= MAX_THREADS + 3


def test_unread_sheets_of_a_workbook_are_reported(tmp_path):
    frame = FRAME.assign(time=LOCAL.map(pd.Timestamp.isoformat))
    with pd.ExcelWriter(path := tmp_path / "records.xlsx") as book:
        frame[:50].to_excel(book, sheet_name="first", index=False)
        frame[50:].to_excel(book, sheet_name="rest", index=False)
    with count_presence([path], rules=RULES) as counts:
        assert "its largest sheet, “first”, was read. To leave no doubt" in counts.warnings[0]

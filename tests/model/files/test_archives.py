import bz2
import gzip
import io
import random
import zipfile

import pytest

from model.errors import InputError
from model.files import archives, limits
from model.files.config import FileOptions
from model.files.config_file import read_config
from model.files.packing import DataFile
from model.files.tables import tables_in
from tests.city_files import COUNTS, hours, long_table, read_shapes, read_table

TABLE = b"id,n\n1,2\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def contents(path, pattern=None):
    return {each.member: each.read() for each in DataFile(path).members(pattern)}


def test_days_in_inner_archives_are_read_in_place(files):
    text = long_table([0, 1]).to_csv(index=False).encode()
    days = {
        "2024-03-13.zip": zipped({"a.csv": text, "README.txt": "Hello", "_SUCCESS": ""}),
        "2024-03-14.zip": zipped({"a.csv.gz": gzip.compress(text)}),
    }
    files.write("all.zip", zipped({"march.zip": zipped(days), "guide.pdf": "%PDF"}))
    before = {*files.folder.iterdir(), files.folder / "city.toml"}
    keys = {"path": "all.zip", "from_path": "{date}.zip/a.csv", "time": ["{date}", "time"]}
    city = files.open(COUNTS | keys)
    assert city.reported.nonzero()[0].tolist() == [0, 1, 24, 25]
    assert city.facts["total_presence"] == 2 * sum(range(100, 108))
    assert set(files.folder.iterdir()) == before


def test_tables_beside_an_inner_archive_are_read_alone_with_a_warning(files):
    text = long_table(hours(2)).to_csv()
    files.write("all.zip", zipped({"a.csv": text, "old.zip": zipped({"b.csv": text})}))
    city = files.open(COUNTS | {"path": "all.zip"})
    assert city.facts["files"] == 1
    assert "“old.zip/b.csv”" in city.warnings[0]


@pytest.mark.parametrize("in_memory", [0, 1 << 20])
def test_a_workbook_stays_whole_and_member_may_name_an_archive(files, monkeypatch, in_memory):
    monkeypatch.setattr(archives, "_MAX_IN_MEMORY_BYTES", in_memory)
    book = zipped({"[Content_Types].xml": ""})
    inner = {"in.zip": zipped({"b.xlsx": book}), "m.kmz": zipped({"doc.kml": "k"}), "w.zip": book}
    path = files.write("all.zip", zipped(inner))
    assert contents(path) == {"in.zip/b.xlsx": book, "m.kmz/doc.kml": b"k", "w.zip": book}
    assert list(contents(path, "in.zip")) == ["in.zip/b.xlsx"]


@pytest.mark.parametrize(("suffix", "pack"), [("", bytes), (".bz2", bz2.compress)])
def test_a_shapefile_in_an_inner_archive(files, suffix, pack):
    files.grid.to_file(files.folder / "g.shp")
    parts = {p.name + suffix: pack(p.read_bytes()) for p in files.folder.glob("g.*")}
    path = files.write("all.zip", zipped({"grid.zip": zipped(parts), "notes.txt": "Hello"}))
    assert read_shapes(path)["cell"].tolist() == ["c0", "c1", "c2", "c3"]


def test_each_directory_is_read_once(files, monkeypatch):
    path = files.write("all.zip", zipped({f"{n}.zip": zipped({"a.csv": TABLE}) for n in range(30)}))
    opened, original = [], zipfile.ZipFile
    monkeypatch.setattr(zipfile, "ZipFile", lambda stream: opened.append(1) or original(stream))
    assert list(contents(path).values()) == [TABLE] * 30
    assert len(opened) == 31


def test_limits_hold_for_all_levels_together(files, monkeypatch):
    monkeypatch.setattr(limits, "FILES", 10)
    monkeypatch.setattr(limits, "RATIO_FROM_BYTES", 300_000)
    deep, four = zipped({"a.csv": TABLE}), zipped({f"{n}.csv": TABLE for n in range(4)})
    for _ in range(limits.ZIP_DEPTH):
        deep = zipped({"a.zip": deep})
    zeros = bytes(200_000)
    for cause, content in [
        ("3 levels of ZIP", deep),
        ("10 files", zipped({f"{n}.zip": four for n in range(3)})),
        ("unpacked bytes", zipped({f"{n}.zip": zipped({"a.csv": zeros}) for n in range(2)})),
        ("unpacked bytes", zipped({f"{n}.csv.bz2": bz2.compress(zeros) for n in range(2)})),
    ]:
        with pytest.raises(InputError, match=cause):
            contents(files.write("all.zip", content))


def test_a_damaged_inner_archive_is_named(files):
    inner = zipped({"a.csv": long_table(hours(2)).to_csv()})
    files.write("all.zip", zipped({"1.zip": inner, "2.zip": inner[:-30]}))
    assert "all.zip › 2.zip: the file is truncated" in files.refusal(COUNTS | {"path": "all.zip"})


@pytest.mark.parametrize("marked_as_utf8", [False, True])
@pytest.mark.parametrize(
    ("name", "encoding"), [("생활인구", "cp949"), ("Łódź", "utf-8"), ("Forlì", "cp437")]
)
def test_members_names_in_any_code_page(files, name, encoding, marked_as_utf8):
    written = name.encode(encoding)
    stand_in = ("é" if marked_as_utf8 else "QQ") + "Q" * (len(written) - 2)
    content = zipped({f"{stand_in}.csv": TABLE}).replace(stand_in.encode(), written)
    assert contents(files.write("all.zip", content)) == {f"{name}.csv": TABLE}


def test_member_may_be_the_garbled_name_that_was_once_needed(files):
    written = "생활인구".encode("cp949")
    path = files.write("a.zip", zipped({"QQQQQQQQ.csv": TABLE}).replace(b"QQQQQQQQ", written))
    (table,) = tables_in(DataFile(path), FileOptions(member=f"{written.decode('cp437')}.csv"))
    assert table.read() == TABLE


def test_bzip2_of_several_streams_anywhere(files):
    streams = [bz2.compress(TABLE[:6], 1), bz2.compress(b""), bz2.compress(TABLE[6:], 9)]
    packed = b"".join(streams)
    for content in [
        packed + bytes(100),
        zipped({"a.csv.bz2": packed}),
        zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2),
        zipped({"a.zip": zipped({"a.csv.bz2": packed}, zipfile.ZIP_BZIP2)}, zipfile.ZIP_LZMA),
    ]:
        assert read_table(files.write("t", content)).to_dict("list") == {"id": ["1"], "n": ["2"]}
    for content in [packed[:-5], packed[:-20] + bytes(20), streams[0] + b"\0" + streams[2][1:]]:
        with pytest.raises(InputError, match="truncated or damaged"):
            read_table(files.write("t", content))


def test_a_start_that_packs_well_does_not_count_against_the_whole_file(files, monkeypatch):
    monkeypatch.setattr(limits, "RATIO_FROM_BYTES", 1000)
    content = bytes(3_000_000) + random.Random(0).randbytes(100_000)
    chunks = DataFile(files.write("t", gzip.compress(content))).chunks(100_000)
    assert b"".join(chunks) == content


@pytest.mark.parametrize(
    ("content", "format_name"),
    [
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (bz2.compress(b"a.csv".ljust(257, b"\0") + b"ustar\0"), "tar"),
        (b"%PDF-1.7", "PDF"),
        (b"II*\0" + bytes(61), "TIFF"),
        (b"CDF\x01" + bytes(61), "NetCDF"),
        (b"\x89HDF\r\n", "NetCDF"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Word"),
        (random.Random(0).randbytes(600), "binary"),
        (b"".join(n.to_bytes(4, "little") for n in range(150)) + b"\1", "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(files, content, format_name):
    with pytest.raises(InputError, match=format_name) as refused:
        read_table(files.write("t.csv", content))
    assert "damaged" not in str(refused.value)


def test_no_break_spaces_are_spaces_outside_strings(files):
    path = files.configure(name="Test\xa0ville")
    path.write_text(path.read_text("utf-8").replace(" = ", "\xa0=\u202f"), "utf-8")
    assert read_config(path).name == "Test\xa0ville"

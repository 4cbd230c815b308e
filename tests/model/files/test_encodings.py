import pyogrio
import pytest

from model.errors import InputError
from model.files.census_files import read_census
from model.files.config import CensusConfig, FileOptions
from model.files.encodings import decode, needs_encoding
from model.files.packing import DataFile
from model.files.shapes import read_layer
from tests.cities import square_cells

KOREAN, POLISH = ["종로구", "똠방각하"], ["Łódź", "Śródmieście"]


def shapefile(folder, names, encoding, cpg=None, language=0, column="name"):
    """A shapefile whose text is in `encoding`, whatever it declares."""
    raw = [text.encode(encoding).decode("latin-1") for text in [column, *names]]
    frame = square_cells(len(names))[["geometry"]].assign(**{raw[0]: raw[1:]})
    pyogrio.write_dataframe(frame, path := folder / "a.shp", encoding="ISO-8859-1")
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if cpg:
        path.with_suffix(".cpg").write_text(cpg)
    dbf = bytearray(path.with_suffix(".dbf").read_bytes())
    dbf[29] = language
    path.with_suffix(".dbf").write_bytes(dbf)
    return DataFile(path)


@pytest.mark.parametrize(
    ("names", "written", "named"),
    [
        (KOREAN, "cp949", "euc-kr"),
        (["千代田区", "表参道"], "shift_jis", "shift_jis"),
        (["朝阳区"], "gb18030", "gb18030"),
        (POLISH, "iso8859-2", "iso8859-2"),
    ],
)
def test_any_python_name_of_an_encoding_reads_a_shapefile(tmp_path, names, written, named):
    file = shapefile(tmp_path, names, written, cpg="UTF-8", column=names[0][:2])
    assert read_layer(file, FileOptions(encoding=named)).fields[names[0][:2]].tolist() == names
    assert needs_encoding(file)


@pytest.mark.parametrize(
    ("names", "encoding", "cpg", "language", "warning"),
    [
        (["Cantù", "Forlì"], "cp1252", "UTF-8", 0, "its .cpg says “UTF-8”"),
        (POLISH, "utf-8", "1252", 0x57, "its .cpg says “1252”"),
        (["Cantù"], "cp1252", "System", 0, "no known encoding"),
        (["종로구", "강남구"], "cp949", None, 0x57, "read as cp949"),
        (POLISH, "cp1250", "ANSI 1250", 0, ""),
        (POLISH, "iso8859-2", "88592", 0, ""),
        (POLISH, "cp852", None, 0x64, ""),
        (POLISH, "utf-8", None, 0xC8, ""),
    ],
)
def test_a_declared_encoding_holds_unless_the_bytes_show_otherwise(
    tmp_path, names, encoding, cpg, language, warning
):
    file = shapefile(tmp_path, names, encoding, cpg, language)
    layer = read_layer(file, FileOptions())
    assert layer.fields["name"].tolist() == names
    assert [warning in note for note in layer.notes] == [True] * bool(warning)
    assert needs_encoding(file) == (encoding != "utf-8")


def test_a_wrong_encoding_is_not_called_a_malformed_shape(tmp_path):
    with pytest.raises(InputError, match="is not utf-8 text"):
        read_layer(shapefile(tmp_path, KOREAN, "cp949"), FileOptions(encoding="utf-8"))


@pytest.mark.parametrize(
    ("table", "shapes"), [("cp852",) * 2, ("utf-8", "cp852"), ("cp852", "utf-8")]
)
def test_the_encoding_of_a_census_goes_to_the_files_that_need_it(files, table, shapes):
    file = DataFile(files.write("a.csv", "name,n\nŁódź,1\nŚródmieście,2\n".encode(table)))
    config = CensusConfig(path="", population="n", id="name", boundaries="a.shp", encoding="cp852")
    census = read_census(file, shapefile(files.folder, POLISH, shapes), config)
    assert census.zones["people"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Łódź,Śródmieście,Gdańsk", "iso8859-2"),
        ("Plzeň,Přerov,České Budějovice", "cp1250"),
        ("Győr,Pécs,Hódmezővásárhely,Gödöllő", "cp1250"),
        ("Kadıköy,Beşiktaş,Üsküdar", "cp1254"),
        ("Cantù,Forlì,Città,Mondovì", "cp1252"),
        ("Genève,Zürich,Gränichen", "cp1252"),
        ("Conceição,Guimarães", "cp1252"),
        ("København,Århus,£5,12 m³", "cp1252"),
        ("A Coruña,Lleida,Gràcia,Nº 5", "cp1252"),
    ],
)
def test_latin_code_pages_are_told_apart_by_their_alphabets(text, encoding):
    assert decode(text.encode(encoding), "a.csv") == text


def test_unicode_and_binary_files_need_no_encoding(files):
    contents = ["Łódź".encode(), "Łódź".encode("utf-16"), b"PAR1\xff", "Łódź".encode("cp1250")]
    needs = [needs_encoding(DataFile(files.write("a", content))) for content in contents]
    assert needs == [False, False, False, True]

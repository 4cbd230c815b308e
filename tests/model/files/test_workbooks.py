import io
import tarfile
import zipfile

import pytest

from tests.city_files import hours, long_table

EMPTY_TO_THE_EDGE = '<table:table-cell table:number-columns-repeated="16000"/>'
CENSUS = {"path": "census.xls", "id": "cell", "population": "residents"}


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def text(value, repeats=1):
    return (
        f'<table:table-cell office:value-type="string" table:number-columns-repeated="{repeats}">'
        f"<text:p>{value}</text:p></table:table-cell>"
    )


def row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods(*sheets, manifest=""):
    tables = "".join(
        f'<table:table table:name="s{at}">{rows}</table:table>' for at, rows in enumerate(sheets)
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest>{manifest}</manifest:manifest>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        }
    )


def tarred(name, content):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        (entry := tarfile.TarInfo(name)).size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


@pytest.mark.parametrize("pack", [bytes, lambda content: zipped({"counts.ods": content})])
def test_an_ods_sheet_is_read_though_its_empty_cells_repeat_to_the_edge(files, pack):
    table = long_table(hours(3))
    rows = [
        '<table:table-cell office:value-type="date" '
        f'office:date-value="{time[:10]}T{time[11:]}:00"/>'
        f'{text(cell)}<table:table-cell office:value-type="float" office:value="{users}"/>'
        for time, cell, users in table.to_numpy()
    ]
    sheet = "".join(row(cells + EMPTY_TO_THE_EDGE) for cells in ["".join(map(text, table)), *rows])
    files.write("counts.csv", pack(ods(row(text("Notes")), sheet + row(EMPTY_TO_THE_EDGE, 10**6))))
    assert files.open().channels["presence"].ravel().tolist() == table["users"].tolist()


REFUSED = {
    "far cell": (ods(row("", 10**6) + row(EMPTY_TO_THE_EDGE + text("a"))), "sheet cells"),
    "many sheets": (ods(*[row(text("a", 1000), 20_000)] * 2), "sheet cells"),
    "long repeats": (ods(row(text("a" * 2000, 1000), 1000)), "unpacked bytes"),
    "cut sheet": (ods(row(text("a"))[:-5]), "truncated or damaged"),
    "no number": (ods(row(text("a"), "many")), "truncated or damaged"),
    "password": (ods("", manifest="<manifest:encryption-data/>"), "by a password"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "save it as .xlsx or CSV"),
    "xlsb": (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "save it as .xlsx or CSV"),
    "web page": (b"<html><table><tr><td>cell</td></tr></table></html>", "save it as .xlsx or CSV"),
    "tar": (tarred("counts.csv", b"time,cell,users\n"), "Unpack it"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_remedy(files, kind):
    content, remedy = REFUSED[kind]
    files.write("census.xls", content)
    assert remedy in files.refusal(census=CENSUS)
    files.write("counts.csv", content)
    assert remedy in (message := files.refusal())
    assert message.count("counts.csv") == 1

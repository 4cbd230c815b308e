"""Refusing a workbook that is too large, before its reader sees it.

The reader allocates each sheet's whole rectangle, so one distant cell could use up all memory.
The reader then ends the process instead of raising an error. So `.xls` and `.xlsb` files, whose
size cannot be checked first, are not read.
"""

import re
import zipfile
from typing import IO
from xml.parsers import expat

from model.errors import InputError
from model.files import limits

SAVE_AS_XLSX = "Open it in a spreadsheet program, and save it as .xlsx or CSV, with no password."

_REMEDY = "Delete stray cells, or save the sheet as CSV."
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")


def require_small_workbook(content: IO[bytes], name: str, max_bytes: int, max_cells: int) -> None:
    """Check an `.xlsx` or `.ods` file against limits on its unpacked size and on its cells."""
    with zipfile.ZipFile(content) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(unpacked, max_bytes, "unpacked bytes", name, _REMEDY)
        for entry in archive.infolist():
            part = entry.filename.lower()
            if part.endswith("workbook.bin"):
                raise InputError(f"{name}: is an .xlsb workbook, which is not read. {SAVE_AS_XLSX}")
            if part == "meta-inf/manifest.xml" and b":encryption-data" in archive.read(entry):
                raise InputError(f"{name}: is protected by a password. {SAVE_AS_XLSX}")
        for entry in archive.infolist():
            if entry.filename.lower() == "content.xml":
                with archive.open(entry) as sheets:
                    _OdsSize(name, max_bytes, max_cells).check(sheets)
            else:
                _require_cells(_xlsx_cells(archive.read(entry)), max_cells, name)


def _require_cells(count: int, max_cells: int, name: str) -> None:
    limits.require_within(count, max_cells, "sheet cells", name, _REMEDY)


def _xlsx_cells(sheet: bytes) -> int:
    letters, rows = b"A", 1
    for address in _ADDRESS.finditer(sheet):
        letters = address[1] if (len(address[1]), address[1]) > (len(letters), letters) else letters
        rows = max(rows, int(address[2][:12]))
    columns: int = sum((code - 64) * 26**at for at, code in enumerate(letters[:8].upper()[::-1]))
    return rows * columns


class _OdsSize:
    """Measures all of an OpenDocument's sheets, since all are read at once, with repeats expanded.

    Empty rows and cells often repeat to the edge of a sheet. They count only if a value follows.
    """

    def __init__(self, name: str, max_bytes: int, max_cells: int) -> None:
        self._name, self._max_bytes, self._max_cells = name, max_bytes, max_cells
        self._depth = self._earlier_cells = self._characters = 0
        self._row = self._column = self._height = self._width = 0
        self._row_repeats = self._column_repeats = 1

    def check(self, sheets: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self._add_characters(len(text))
        parser.ParseFile(sheets)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._depth += 1
        elif tag == "table:table-row" and self._depth == 1:
            self._row_repeats = _repeats(attributes, "table:number-rows-repeated")
            self._row, self._column = self._row + self._row_repeats, 0
        elif tag in ("table:table-cell", "table:covered-table-cell") and self._depth == 1:
            self._column_repeats = _repeats(attributes, "table:number-columns-repeated")
            self._column += self._column_repeats
            if any(key.endswith(("value", "value-type", "formula")) for key in attributes):
                self._height, self._width = self._row, max(self._width, self._column)
                cells = self._earlier_cells + self._height * self._width
                _require_cells(cells, self._max_cells, self._name)
                self._add_characters(sum(map(len, attributes.values())))
        elif tag == "text:s":
            self._add_characters(_repeats(attributes, "text:c"))

    def _end(self, tag: str) -> None:
        if tag == "table:table":
            self._depth -= 1
            if not self._depth:
                self._earlier_cells += self._height * self._width
                self._row = self._height = self._width = 0
        elif tag in ("table:table-cell", "table:covered-table-cell") and self._depth == 1:
            self._column_repeats = 0  # Indentation between cells is not their text.

    def _add_characters(self, count: int) -> None:
        self._characters += count * self._row_repeats * self._column_repeats
        limits.require_within(
            self._characters, self._max_bytes, "unpacked bytes", self._name, _REMEDY
        )


def _repeats(attributes: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", count := attributes.get(key, "1")):
        raise expat.ExpatError(f"{key} is no count")
    return max(int(count), 1)

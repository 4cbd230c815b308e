"""A sheet of an Excel workbook, as the text of a CSV file."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib

from model.errors import InputError
from model.files import limits
from model.files.faults import quoted
from model.files.packing import DataFile, truncated

_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")


def sheet_as_csv(file: DataFile, sheet: str | None, notes: list[str]) -> bytes:
    """The sheet called `sheet`, or else the largest."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(file.read())
    try:
        _require_small(content, file.name)
        content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        names = book.sheet_names
        if sheet and sheet not in names:
            raise InputError(f"{file.name}: has no sheet “{sheet}”. Choose {quoted(names, 10)}.")
        sheets = map(book.get_sheet_by_name, [sheet] if sheet else names)
        chosen = max(sheets, key=lambda each: each.height * each.width)
        rows = chosen.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(truncated(file.name, error)) from error
    if not sheet and len(names) > 1:
        notes.append(f"{file.name}: its largest sheet, “{chosen.name}”, was read. See `sheet`.")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue().encode()


def _require_small(content: io.BytesIO, name: str) -> None:
    """A sheet is read as a full rectangle, so one far cell could take all the memory there is."""
    remedy = "Delete stray cells, or save the sheet as CSV."
    with zipfile.ZipFile(content) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(unpacked, limits.WHOLE_FILE_BYTES, "unpacked bytes", name, remedy)
        for entry in archive.infolist():
            letters, rows = b"A", 1
            for found in _ADDRESS.finditer(archive.read(entry)):
                letters = (
                    found[1] if (len(found[1]), found[1]) > (len(letters), letters) else letters
                )
                rows = max(rows, int(found[2][:12]))
            columns = sum((code - 64) * 26**at for at, code in enumerate(letters[:8].upper()[::-1]))
            limits.require_within(rows * columns, limits.SHEET_CELLS, "sheet cells", name, remedy)


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 could be taken for a thousand and more; 1.2340 cannot.
        return text + "0" if re.fullmatch(r"\d+\.\d{3}", text) else text
    if isinstance(value, dt.datetime):  # Excel keeps times as fractions of a day, a hair off.
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return str(value)

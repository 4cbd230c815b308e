"""A sheet of an Excel or OpenDocument workbook, as the text of a CSV file."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from model.errors import InputError
from model.files.faults import quoted
from model.files.packing import DataFile, truncated
from model.files.sheet_sizes import require_small_workbook


def sheet_as_csv(file: DataFile, sheet: str | None, notes: list[str]) -> bytes:
    """The sheet called `sheet`, or else the largest."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(file.read())
    try:
        require_small_workbook(content, file.name)
        content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        names = book.sheet_names
        if sheet and sheet not in names:
            raise InputError(f"{file.name}: has no sheet “{sheet}”. Choose {quoted(names, 10)}.")
        sheets = map(book.get_sheet_by_name, [sheet] if sheet else names)
        chosen = max(sheets, key=lambda each: each.height * each.width)
        rows = chosen.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ExpatError) as error:
        raise InputError(truncated(file.name, error)) from error
    if not sheet and len(names) > 1:
        notes.append(f"{file.name}: its largest sheet, “{chosen.name}”, was read. See `sheet`.")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue().encode()


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 could be misread as 1234, with a thousands separator. 1.2340 cannot.
        return text + "0" if re.fullmatch(r"\d+\.\d{3}", text) else text
    # Excel stores times as fractions of a day, which are slightly inexact. Round to the second.
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return str(value)

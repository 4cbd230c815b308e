"""The sheets of an Excel or OpenDocument workbook, as text."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING
from xml.parsers.expat import ExpatError

from model.errors import InputError
from model.files import limits
from model.files.faults import quoted
from model.files.packing import DataFile, truncated
from model.files.sheet_sizes import require_small_workbook

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


def sheet_as_csv(file: DataFile, sheet: str | None, notes: list[str]) -> bytes:
    """The sheet called `sheet`, or else the largest."""
    with _opened(file.read(), file.name, limits.WHOLE_FILE_BYTES, limits.SHEET_CELLS) as book:
        names = book.sheet_names
        if sheet and sheet not in names:
            raise InputError(f"{file.name}: has no sheet “{sheet}”. Choose {quoted(names, 10)}.")
        sheets = map(book.get_sheet_by_name, [sheet] if sheet else names)
        chosen = max(sheets, key=lambda each: each.height * each.width)
        rows = chosen.to_python(skip_empty_area=False)
    if not sheet and len(names) > 1:
        notes.append(f"{file.name}: its largest sheet, “{chosen.name}”, was read. See `sheet`.")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue().encode()


def sheet_names(file: DataFile) -> list[str]:
    """The names of a workbook's sheets."""
    with _opened(file.read(), file.name, limits.WHOLE_FILE_BYTES, limits.SHEET_CELLS) as book:
        return list(book.sheet_names)


def visible_sheets(
    content: bytes, name: str, max_bytes: int, max_cells: int
) -> dict[str, list[list[str]]]:
    """The rows of each sheet that is not hidden, from its first row, as text.

    In an `.xlsx` file, a cell that is merged down a column gives its value to each of its rows.
    """
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets, cells = {}, 0
    with _opened(content, name, max_bytes, max_cells) as book:
        for about in book.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            values = sheet.to_python(skip_empty_area=False)
            cells += sum(map(len, values))
            limits.require_within(cells, max_cells, "cells", name, "Delete the other sheets.")
            rows = sheets[about.name] = [list(map(_text, row)) for row in values]
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1] if left == right else ():
                    row[left : left + 1] = rows[top][left : left + 1]
    return sheets


@contextmanager
def _opened(
    content: bytes, name: str, max_bytes: int, max_cells: int
) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        require_small_workbook(io.BytesIO(content), name, max_bytes, max_cells)
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ExpatError) as error:
        raise InputError(truncated(name, error)) from error


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 could be misread as 1234, with a thousands separator. 1.2340 cannot.
        return text + "0" if re.fullmatch(r"\d+\.\d{3}", text) else text
    # Excel stores times as fractions of a day, which are slightly inexact. Round to the second.
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return str(value)

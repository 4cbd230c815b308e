"""All the files of one `[[metadata]]` source."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from model import progress
from model.errors import InputError
from model.files.archives import release_inner_archives
from model.files.batches import read_small_files
from model.files.config import MetadataConfig
from model.files.faults import Faults, NoRowsError, NotCountsError, counted, quoted
from model.files.layouts.path_fields import fields_of, is_wanted, with_plain_times
from model.files.layouts.templates import Fields
from model.files.packing import DataFile
from model.files.parts import Part, read_part
from model.files.presets import expand_preset
from model.files.rows import CountReader
from model.files.tables import tables_in

_READER_THREADS = min(os.cpu_count() or 1, 4)
_UNREAD = (".7z", ".rar", ".tar", ".tgz", ".zst", ".xls", ".xlsb")
"""Members of a ZIP that may hold counts too, so that leaving them out needs a warning."""


def read_source(files: list[DataFile], source: MetadataConfig, zone: str) -> list[Part]:
    """Read each file that is not cached. The order of day and month is inferred from all files."""
    reader = _SourceReader(source, zone)
    try:
        first, *others = reader.read(files)
    finally:
        release_inner_archives()
    return [replace(first, notes=[*reader.notes, *first.notes]), *others]


class _SourceReader:
    """Reads a source's tables, and leaves out the other files that lie among them."""

    def __init__(self, source: MetadataConfig, zone: str) -> None:
        self.notes: list[str] = []
        self._source, self._zone, self._faults = source, zone, Faults()
        self._unused: dict[DataFile, InputError] = {}

    def read(self, files: list[DataFile]) -> list[Part]:
        fields = self._fields([table for file in files for table in self._tables(file)])
        parts = self._read_all(fields, month_first=False)
        self._judge_unused(list(parts))
        self._faults.raise_any()
        if not _is_month_first(list(parts.values())):
            return list(parts.values())
        unclear = {table: fields[table] for table, part in parts.items() if part.order == "either"}
        again = self._read_all(unclear, month_first=True)
        self._faults.raise_any()
        return [part for table, part in parts.items() if table not in again] + list(again.values())

    def _tables(self, file: DataFile) -> list[DataFile]:
        try:
            tables = tables_in(file, self._source, nested=bool(self._source.from_path))
        except NotCountsError as error:
            self._unused[file] = error
            return []
        if tables != [file]:
            members = file.members(self._source.member, nested=False)
            if unread := [m.member for m in members if m.suffix in _UNREAD and m not in tables]:
                self.notes.append(
                    f"{file.name}: holds files in formats that are not read: {quoted(unread)}."
                )
            with suppress(InputError):
                if inner := set(tables_in(file, self._source)).difference(tables):
                    self.notes.append(
                        f"{file.name}: the tables in its inner archives were not read, since it "
                        f"has others: {quoted(sorted(each.member or '' for each in inner))}. If "
                        'they are counts too, add a [[metadata]] with member = "*.zip".'
                    )
        return tables

    def _fields(self, tables: list[DataFile]) -> dict[DataFile, Fields]:
        """The fields of each table's path, for the tables that `where` keeps."""
        found: dict[DataFile, Fields] = {}
        for table in tables:
            with self._faults.gathering():
                if (fields := fields_of(table, self._source)) is None:
                    self._refuse_if_counts(table)
                elif is_wanted(fields, self._source):
                    found[table] = fields
        if not (found or self._faults.messages or self._unused):
            raise InputError(f"{tables[0].name}: `where` keeps no file of this source. Check it.")
        plain = with_plain_times(list(found.values()), self._source, self.notes)
        return dict(zip(found, plain, strict=True))

    def _refuse_if_counts(self, table: DataFile) -> None:
        """Refuse a file that `from_path` does not fit, unless it is no table of counts."""
        fault = (
            f"{table.name}: its path does not fit from_path = “{self._source.from_path}”. Correct "
            "that, or leave the file out of `path` or `member`."
        )
        try:
            source = expand_preset(self._source, table.name)
            CountReader(table, source, dict.fromkeys(source.path_columns, ""))
        except (NotCountsError, NoRowsError) as error:
            self._unused[table] = error
        else:
            raise InputError(fault)

    def _read_all(
        self, tables: dict[DataFile, Fields], *, month_first: bool
    ) -> dict[DataFile, Part]:
        def read(table: DataFile) -> Part | InputError:
            try:
                return read_part(
                    table, self._source, self._zone, month_first=month_first, fields=tables[table]
                )
            except InputError as error:
                return error

        results: dict[DataFile, Part | InputError] = {}
        results |= read_small_files(tables, self._source, self._zone, month_first=month_first)
        rest = [table for table in tables if table not in results]
        if len(rest) == 1:
            progress.report(f"Reading {rest[0].name}")
            results[rest[0]] = read(rest[0])
        elif rest:
            pool = ThreadPoolExecutor(_READER_THREADS)
            try:
                jobs = [(table, pool.submit(read, table)) for table in rest]
                for table, job in progress.track(jobs, f"Reading {counted(len(jobs), 'file')}"):
                    results[table] = job.result()
            finally:
                pool.shutdown(cancel_futures=True)
        parts = {}
        for table in tables:
            result = results[table]
            if isinstance(result, Part):
                parts[table] = result
            elif isinstance(result, NotCountsError | NoRowsError) and not month_first:
                self._unused[table] = result
            else:
                self._faults.messages += result.faults
        return parts

    def _judge_unused(self, read: list[DataFile]) -> None:
        """Leave out, with a note, each file without counts that was not meant to have any.

        One was meant to if `path` names it, or if its name differs only in its numbers from that
        of a file with counts. Even then it may be empty, if it is one cell's or a part of Spark's.
        """
        paths = [self._source.path] if isinstance(self._source.path, str) else self._source.path
        series = set(map(_series, read))
        by_cell = set(self._source.cell_columns).intersection(self._source.path_columns)
        for file, error in self._unused.items():
            meant = (file.label in paths and not file.member) or _series(file) in series
            may_be_empty = by_cell or _series(file).startswith("part-#")
            if not read or (meant and not (may_be_empty and isinstance(error, NoRowsError))):
                self._faults.messages += error.faults
            else:
                cause = re.split(r"\. | \(`", error.faults[0].removeprefix(f"{file.name}: "))[0]
                self.notes.append(f"{file.name}: was left out: {cause.rstrip('.')}.")


def _series(file: DataFile) -> str:
    """A file's name without its numbers, which the files of other days share."""
    return re.sub(r"\d+", "#", PurePosixPath(file.full_path).name)


def _is_month_first(parts: list[Part]) -> bool:
    """Whether the files in which either could come first must be read again, month first."""
    by_order = {part.order: part for part in parts}
    if "day" in by_order and "month" in by_order:
        raise InputError(
            f"{by_order['day'].name} has the day first, and {by_order['month'].name} the month. "
            "Give each kind a [[metadata]] of its own."
        )
    if "either" not in by_order or "day" in by_order:
        return False
    if "month" not in by_order:
        unclear = by_order["either"]
        raise InputError(
            f"{unclear.name}: “{unclear.first_label}” could have the day or the month first, and "
            'no other date tells which. Set time_format, as "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M".'
        )
    return True

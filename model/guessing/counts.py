"""Finding the tables of counts among the files, and the cells that they are of."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from model.errors import InputError
from model.files.faults import counted, quoted
from model.guessing import cells
from model.guessing.cell_readings import (
    CellReading,
    by_unnamed_coordinates,
    cell_readings,
    unmatched_reading,
)
from model.guessing.coordinates import with_unnamed_coordinates
from model.guessing.count_tables import CountTable, count_tables
from model.guessing.guess import Guess, Role, as_reason
from model.guessing.keys import key_text
from model.guessing.profiles import FileProfile
from model.guessing.questions import JOIN_FIRST, Questions
from model.guessing.sources import SourceGuess
from model.guessing.time_columns import best_times

_NO_COUNTS = (
    "No file was recognised as the counts: a table with a time, a cell id and presence or "
    "activity. Add one."
)
_NO_CELLS = (
    "No file was recognised as the cells: polygons or antenna points, with the ids that the counts "
    "use. Add one. None is needed if the counts have coordinates, or ids such as H3's."
)
_MAX_FILES_OF_CELLS = 30


class CountsGuess:
    """Sets `[cells]`, and gives the files of counts and of cells their roles."""

    def __init__(self, guess: Guess, questions: Questions, chosen: Mapping[str, Role]) -> None:
        self._guess, self._questions, self._chosen = guess, questions, chosen
        self._free = [file for file in guess.profiles if file.name not in guess.roles]

    def run(self) -> list[SourceGuess]:
        """The tables of counts. If there are none, the guess has a fault that says why."""
        files = [file for file in self._free if file.form == "table"]
        tables = count_tables(
            [f for f in files if self._chosen.get(f.name, "metadata") == "metadata"]
        )
        likeness = {table: self._likeness(table) for table in tables}
        likely = [table for table in tables if likeness[table] == 2]
        possible = [table for table in tables if likeness[table] == 1]
        hours = [t for t in possible if t.stems or not any(time.date for time in t.times)]
        shapes = self._files_of_cells(likely + hours)
        found = (
            self._readings(likely, shapes)
            or self._with_unnamed_coordinates(likely, tables)
            or self._readings(hours, shapes)
            or [[each] for table in likely if (each := unmatched_reading(table, shapes))]
            or self._readings([] if likely else possible, self._files_of_cells(possible))
        )
        if not found:
            self._report_missing(likely or hours)
            for file in (f for table in tables if not table.times for f in table.files):
                self._guess.pass_over(file, "It has no dates or times, so it holds no counts.")
            return []
        sources = self._sources(found)
        if sources:
            self._explain([*likely, *(table for table in hours if table.channel)])
        return sources

    def _likeness(self, table: CountTable) -> int:
        try:
            if not table.sample.rows:
                raise InputError(f"{table.name}: has no rows of data.")
            likeness = table.likeness
        except InputError as error:
            for file in table.files:
                self._guess.pass_over(file, as_reason(str(error), table.name))
            self._guess.warnings.append(f"{error} The file is not used.")
            return 0
        return 2 if any(file.name in self._chosen for file in table.files) else likeness

    def _files_of_cells(self, counts: Sequence[CountTable]) -> list[FileProfile]:
        taken = {file for table in counts for file in table.files}
        given = [file for file in self._free if self._chosen.get(file.name) == "cells"]
        files = []
        for file in given or [
            f for f in self._free if f not in taken and f.name not in self._chosen
        ]:
            with suppress(InputError):
                files += [file] if file.shapes else []
            if len(files) == _MAX_FILES_OF_CELLS:
                break
        return files

    def _readings(
        self, tables: Sequence[CountTable], files: Sequence[FileProfile]
    ) -> list[list[CellReading]]:
        """For each table whose cells can be found, the ways to find them."""
        files_only = "cells" in self._chosen.values()
        found = [cell_readings(table, files, files_only=files_only) for table in tables]
        return [readings for readings in found if readings]

    def _with_unnamed_coordinates(
        self, likely: Sequence[CountTable], tables: Sequence[CountTable]
    ) -> list[list[CellReading]]:
        given = [file for file in self._free if self._chosen.get(file.name) == "cells"]
        others = given or [file for table in tables if table not in likely for file in table.files]
        files = []
        for file in others[:_MAX_FILES_OF_CELLS] if likely else ():
            with suppress(InputError):
                points = file.form == "table" and with_unnamed_coordinates(file)
                files += [points] if points and points.shapes else []
        return (self._readings(likely, files) if files else []) or [
            readings for table in likely if (readings := by_unnamed_coordinates(table))
        ]

    def _sources(self, found: list[list[CellReading]]) -> list[SourceGuess]:
        """The cells of the likeliest table, and every table that has counts for those cells."""
        found.sort(
            key=lambda each: (
                -round(each[0].score, 1),
                -len(each[0].table.files),
                -each[0].table.sample.rows,
            )
        )
        plain = cells.choose_reading(found[0], self._questions)
        best = cells.settle(plain, self._questions)
        same = [next((r for r in each if r.settings == plain.settings), None) for each in found[1:]]
        sources, faults = [], []
        for reading in [
            best,
            *(replace(best, table=r.table, columns=r.columns) for r in same if r),
        ]:
            try:
                sources.append(
                    SourceGuess(
                        self._without_copies(reading), self._questions, self._guess.warnings
                    )
                )
            except InputError as error:
                faults.append(str(error))
                for file in reading.table.files:
                    self._guess.pass_over(
                        file, f"It has times and cells, but {str(error).partition(': ')[2]}"
                    )
        if not sources:
            self._guess.faults += faults
            return []
        sources = self._without_rivals(sources)
        self._guess.settings["cells"] = best.settings
        for source in sources:
            for file in source.table.files:
                self._guess.take(file, "metadata", source.describe())
        self._take_cells(best)
        return sources

    def _without_copies(self, reading: CellReading) -> CellReading:
        """The reading without files that repeat another, unless their names give times or cells."""
        table = reading.table
        times = [
            name for each in best_times(table.times, reading.columns)[:1] for name in each.columns
        ]
        if not (copies := table.copies([*reading.columns, *times])):
            return reading
        for copy, original in copies.items():
            self._guess.pass_over(copy, f"It is a copy of {original.name}.")
        files = [file for file in table.files if file not in copies]
        return replace(reading, table=replace(table, files=files))

    def _without_rivals(self, sources: list[SourceGuess]) -> list[SourceGuess]:
        """Ask which to read, of tables that give one channel for the same cells and times."""
        kept: list[SourceGuess] = []
        left = list(sources)
        while left:
            rivals = [left[0], *(each for each in left[1:] if _overlap(left[0], each))]
            left = [each for each in left if each not in rivals]
            by_name = {each.table.files[0].name: each for each in rivals}
            choices = {
                name: f"{each.table.name}. {each.describe()}" for name, each in by_name.items()
            }
            text = (
                "Several tables give the same cells and times. Which is to be read? " + JOIN_FIRST
            )
            kept.append(by_name[self._questions.choose("counts", text, choices)])
            for file in (f for each in rivals if each is not kept[-1] for f in each.table.files):
                self._guess.pass_over(
                    file, f"{kept[-1].table.name} gives the same cells and times."
                )
        return kept

    def _take_cells(self, reading: CellReading) -> None:
        if reading.match and (shapes := reading.match.shapes.shapes):
            file, key = reading.match.shapes, key_text(reading.match.key)
            what = (
                reading.options.get("points", "antennas") if shapes.kind == "points" else "shapes"
            )
            self._guess.take(
                file, "cells", f"{counted(len(shapes.fields), what[:-1])}, with ids in {key}."
            )
            return
        for file in reading.table.files:
            if file.name in self._guess.roles:
                self._guess.take(file, "metadata", f"{cells.describe(reading)}.")

    def _explain(self, tables: Sequence[CountTable]) -> None:
        """Say why tables that look like counts are not used."""
        for table in tables:
            if table.files[0].name in self._guess.reasons:
                continue
            dated = table.times or table.dated_headings
            cause = (
                "times, but no column with the ids of the cells" if dated else "hours, but no date"
            )
            self._guess.warnings.append(f"{table.name}: has {cause}. It is not used.")
            for file in table.files:
                self._guess.pass_over(file, f"It has {cause}.")

    def _report_missing(self, likely: Sequence[CountTable]) -> None:
        self._guess.faults.append(_NO_CELLS if likely else _NO_COUNTS)
        for table in likely:
            reason = (
                f"has times, but no cell column: none of {quoted(table.files[0].headings, 8)}, nor "
                "the file’s name, gives known cells."
            )
            self._guess.faults.append(f"{table.name}: {reason}")
            for file in table.files:
                self._guess.take(file, "metadata", f"It {reason}")


def _overlap(first: SourceGuess, second: SourceGuess) -> bool:
    if not first.channels & second.channels:
        return False
    times = [
        {t.replace(tzinfo=None) for t in each.time.moments.values()} for each in (first, second)
    ]
    same_cells = not first.mean_counts.index.intersection(second.mean_counts.index).empty
    return same_cells and bool(times[0] & times[1] or not (first.has_date or second.has_date))

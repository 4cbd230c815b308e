"""Choosing the census among the files, and writing `[census]`."""

from collections.abc import Sequence
from typing import Any

import shapely

from model.errors import InputError
from model.files.faults import quoted
from model.files.rasters import raster_bounds
from model.guessing import keys, repeats
from model.guessing.census_keys import choose_key
from model.guessing.census_readings import Cells, CensusReading, census_readings
from model.guessing.coordinates import ask_for_crs
from model.guessing.guess import Guess, as_reason
from model.guessing.profiles import FileProfile
from model.guessing.questions import JOIN_FIRST, NONE, Questions
from model.guessing.residents import named_as_residents, ratio_columns
from model.guessing.samples import Column

_MAX_CHOICES = 6
_MAX_FILES = 30


class CensusGuess:
    """Finds the census, and says of each other candidate why it is none."""

    def __init__(self, guess: Guess, questions: Questions, cells: Cells, *, chosen: bool) -> None:
        """`chosen` is whether the user has said which file is the census."""
        self._guess, self._questions, self._cells, self._chosen = guess, questions, cells, chosen
        self._others: dict[FileProfile, list[CensusReading]] = {}
        """Each file's readings, after its likeliest."""

    def run(self, files: Sequence[FileProfile], outlines: Sequence[FileProfile]) -> None:
        """Set `[census]` from one of `files`, if one of them is a census of the cells."""
        found: list[CensusReading | FileProfile] = []
        for file in files[:_MAX_FILES]:
            try:
                found.append(
                    self._raster(file) if file.form == "raster" else self._read(file, outlines)
                )
            except InputError as error:
                self._guess.pass_over(file, as_reason(str(error), file.name))
                if self._chosen or file.form == "raster" or _names_residents(file):
                    self._guess.warnings.append(f"{error} It is not used.")
        if not any(isinstance(each, FileProfile) or each.is_evident for each in found):
            found += filter(None, [self._in_grid()])
        best = self._choose_file(found) if found else None
        if isinstance(best, FileProfile):
            self._guess.settings["census"] = best.location
            self._guess.take(best, "census", "A raster of residents, which is itself a model.")
        elif best:
            self._settle(best)
        for each in found:
            other = each if isinstance(each, FileProfile) else each.file
            if "census" in self._guess.settings and other.name not in self._guess.roles:
                self._guess.pass_over(other, "It could be the census too, but a city has only one.")

    def _raster(self, file: FileProfile) -> FileProfile:
        if not self._cells.touch([shapely.box(*raster_bounds(file.file))]):
            raise InputError(f"{file.name}: is a GeoTIFF that does not reach the cells.")
        return file

    def _read(self, file: FileProfile, outlines: Sequence[FileProfile]) -> CensusReading:
        readings = census_readings(
            file, self._cells, [each for each in outlines if each is not file]
        )
        if not readings:
            if self._chosen and (names := keys.possible_ids(file.sample)):
                # Reading the city shows both kinds of id, and the user has settings to correct.
                return CensusReading(file, file.sample, self._cells, {"id": names[0]}, (names[0],))
            raise InputError(
                f"{file.name}: has no series of times, and none of its columns "
                f"({quoted(file.sample.names, 6)}) has the ids of the cells or of any polygons. "
                "If it is the census, add its boundaries."
            )
        if not readings[0].lies_on_cells and not self._chosen:
            raise InputError(f"{file.name}: does not lie on the cells.")
        on_cells = readings[0].lies_on_cells
        usable = [each for each in readings if each.residents and each.lies_on_cells == on_cells]
        if not usable:
            ratios = ratio_columns(readings[0].sample)
            cause = f": {quoted(ratios)} is a density or a share, not a count" if ratios else ""
            raise InputError(f"{file.name}: has no column that could hold residents{cause}.")
        self._others[file] = usable[1:]
        return usable[0]

    def _choose_file(
        self, found: Sequence[CensusReading | FileProfile]
    ) -> CensusReading | FileProfile:
        rasters = [each for each in found if isinstance(each, FileProfile)]
        readings = _ranked([each for each in found if isinstance(each, CensusReading)])
        named = [each for each in readings if each.is_evident]
        fitting: list[CensusReading | FileProfile] = [*named, *rasters] or [*readings]
        by_name, choices = {}, {}
        for each in fitting[:_MAX_CHOICES]:
            if isinstance(each, FileProfile):
                name, what = each.name, "a raster"
            else:
                name, what = each.file.name, f"“{each.residents[0].column.name}”"
            by_name[name], choices[name] = each, f"{name}: {what}"
        return by_name[
            self._questions.choose("census", f"Which file is the census? {JOIN_FIRST}", choices)
        ]

    def _in_grid(self) -> CensusReading | None:
        """The file of cells as the census, if it has a column of residents."""
        match = self._cells.reading.match
        if self._chosen or not match or not (shapes := match.shapes.shapes):
            return None
        is_table = match.shapes.form == "table" and shapes.kind == "points"
        by_id = {"id": keys.as_setting(match.key)}
        settings = by_id if is_table else keys.geometry_setting(match.shapes)
        reading = CensusReading(match.shapes, shapes.sample, self._cells, settings, match.key)
        first = next(iter(reading.residents), None)
        if first and not first.is_named:
            # An antenna's range or number of samples may follow the counts too.
            return (
                reading
                if shapes.kind == "polygons" and reading.follows_counts(first.column)
                else None
            )
        return reading if first else None

    def _settle(self, likeliest: CensusReading) -> None:
        file = likeliest.file
        if not (reading := choose_key(likeliest, self._others.get(file, []), self._questions)):
            key = keys.key_text(likeliest.key)
            self._guess.pass_over(
                file, f"It needs boundaries, since {key} was not taken for an id of the cells."
            )
            return
        groups = self._groups(reading)
        rows = self._rows(reading, groups)
        if not (column := self._residents(reading, groups)):
            self._guess.pass_over(file, "None of its columns was taken for residents.")
            return
        located = reading.outlines or (None if "id" in reading.settings else file)
        crs = (
            ask_for_crs(located, self._questions, "census").options.get("crs") if located else None
        )
        self._guess.settings["census"] = (
            file.location
            | {"population": column}
            | reading.settings
            | rows
            | ({"crs": crs} if crs else {})
        )
        self._guess.take(file, "census", f"Residents in “{column}”, {_placing(reading)}.")
        if reading.outlines and reading.match:
            key = keys.key_text(reading.match.key)
            self._guess.take(
                reading.outlines, "boundaries", f"The census’s zones, with ids in {key}."
            )

    def _groups(self, reading: CensusReading) -> list[Column]:
        """The columns that tell the rows of one zone apart."""
        if "id" not in reading.settings:
            return []
        return repeats.group_columns(
            reading.sample, reading.key, [reading.residents[0].column.name]
        )

    def _rows(self, reading: CensusReading, groups: Sequence[Column]) -> dict[str, Any]:
        """The keys that pick one row for each zone, if the table has several."""
        people = reading.residents[0].column.name
        choice = repeats.totals_of(reading.sample, reading.key, groups, people)
        key = keys.key_text(reading.key)
        repeats.ask_about_rows(
            choice, groups, self._questions, name=reading.file.name, key_name=key, section="census"
        )
        return choice.settings

    def _residents(self, reading: CensusReading, groups: Sequence[Column]) -> str | None:
        first, name = reading.residents[0], reading.file.name
        choices = {
            each.column.name: f"“{each.column.name}”: {', '.join(each.column.values[:3])}, …"
            for each in reading.residents[:_MAX_CHOICES]
            if each.column not in groups
        }
        if not first.is_named and not self._chosen:
            none = {NONE: "None: this is no census"}
            choices = none | choices if reading.contradicts_counts(first.column) else choices | none
        several = len(choices.keys() - {NONE}) > 1
        text = f"{name}: which column holds the residents?" + f" {JOIN_FIRST}" * several
        column = self._questions.choose("residents", text, choices, "census.population")
        if len(choices) == 1 and (not first.is_named or name in self._guess.roles):
            self._guess.warnings.append(f"{name}: “{column}” was taken for residents.")
        return None if column == NONE and NONE not in reading.sample.names else column


def _ranked(readings: list[CensusReading]) -> list[CensusReading]:
    """The readings, the likeliest first, without the files that are another's boundaries.

    A file of boundaries often holds an older count than its table.
    """
    if len(readings) < 2:
        return readings
    kept = [
        each
        for each in readings
        if not any(
            other.outlines is each.file
            and (other.is_evident or not (other.may_be_chance or each.is_evident))
            for other in readings
        )
    ]
    return sorted(
        kept,
        key=lambda r: (
            not r.residents[0].is_named,
            r.may_be_chance,
            -round(r.fit(r.residents[0].column), 1),
            r.file.form != "table",
        ),
    )


def _names_residents(file: FileProfile) -> bool:
    try:
        return bool(named_as_residents(file.sample))
    except InputError:
        return True


def _placing(reading: CensusReading) -> str:
    key = keys.key_text(reading.key)
    if "id" not in reading.settings:
        shapes = reading.file.shapes
        return f"for each of its {shapes.kind if shapes else 'shapes'}"
    if "scheme" in reading.settings:
        return f"for each grid square in {key}"
    return f"joined by {key} to {'its boundaries' if reading.outlines else 'the cells'}"

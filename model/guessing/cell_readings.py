"""The ways in which a table of counts may name its cells, and where those cells then lie."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd

from model.errors import InputError
from model.files.config import FileOptions, MetadataConfig, Scheme
from model.files.grids.schemes import cells_of, schemes_of
from model.files.presets import channel_named, expand_preset
from model.files.shapes import Layer, layer_of, shapes_in_columns
from model.files.words import id_text
from model.guessing import keys, quantities
from model.guessing.coordinates import with_unnamed_coordinates
from model.guessing.count_tables import CountTable
from model.guessing.keys import Key, Match
from model.guessing.profiles import FileProfile
from model.guessing.residents import named_as_residents
from model.guessing.time_columns import best_times

_MAX_LOCATED = 20_000
_SCORE_OF_SCHEME = 0.9
_SCORE_OF_COORDINATES = 0.8
"""Both are below the score of a file of polygons that has the ids, which a user gave on purpose."""


@dataclass(frozen=True, eq=False)
class CellReading:
    """The columns that name a row's cell, and the one thing that gives the cells' shapes."""

    table: CountTable
    columns: Key
    """Empty if the cells are the table's headings."""
    match: Match | None = None
    scheme: Scheme | None = None
    geometry: Key = ()
    """Columns of the counts."""
    options: dict[str, Any] = field(default_factory=dict)
    """More keys of `[cells]`, such as `crs`."""

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of `[cells]`."""
        if self.match:
            file = self.match.shapes
            key = {"id": keys.as_setting(self.match.key)}
            return file.location | keys.geometry_setting(file) | key | self.options
        own = (
            {"scheme": self.scheme} if self.scheme else {"geometry": keys.as_setting(self.geometry)}
        )
        return own | self.options

    @cached_property
    def row_ids(self) -> "pd.Series[str]":
        """The cell of each row of the sample, or else of each heading."""
        if self.columns:
            return self.table.sample.row_ids(self.columns)
        return pd.Series(map(id_text, self.table.files[0].headings), dtype=str)

    @cached_property
    def score(self) -> float:
        """How well it fits. Most of it comes from whether the columns behave as a key."""
        if not self.match:
            source = _SCORE_OF_SCHEME if self.scheme else _SCORE_OF_COORDINATES
            return _key_likeness(self.table, self.columns) + source
        shapes = self.match.shapes.shapes
        return (
            _key_likeness(self.table, self.columns)
            + self.match.score
            + 0.2 * bool(shapes and shapes.kind == "polygons")
            - 0.1 * bool(shapes and named_as_residents(shapes.sample))
            - 0.6 * any(map(channel_named, self.columns))
        )

    @cached_property
    def layer(self) -> Layer | None:
        """The shapes that the sample's coordinates give, if they can be put on the earth."""
        rows = self.table.sample.frame.assign(**{"{id}": self.row_ids}).drop_duplicates("{id}")
        rows = rows.iloc[:_MAX_LOCATED].reset_index(drop=True)
        with suppress(InputError):
            columns = [rows[name] for name in self.geometry]
            shapes = shapes_in_columns(rows[["{id}"]], columns, "", str)
            crs = {"crs": self.options["crs"]} if "crs" in self.options else {}
            return layer_of(shapes, self.table.name, FileOptions(**crs), [])
        return None

    @cached_property
    def shapes(self) -> gpd.GeoSeries | None:
        """The shape of each id that is known so far. None if they cannot be put on the earth."""
        if self.scheme:
            with suppress(InputError):
                ids = list(self.row_ids.unique()[:_MAX_LOCATED])
                return cells_of(ids, self.scheme, self.options.get("size"))
            return None
        if not self.match:
            return self.layer and self.layer.shapes.set_index("{id}").geometry
        shapes = self.match.shapes.shapes
        return shapes.by_id(self.match.key) if shapes else None

    def with_file(self, file: FileProfile) -> "CellReading":
        """The same reading, of a file of cells that is read in another way."""
        return replace(self, match=self.match and replace(self.match, shapes=file))


def cell_readings(
    table: CountTable, files: Sequence[FileProfile], *, files_only: bool
) -> list[CellReading]:
    """Every reading that fits, the likeliest first. `files` may hold the cells."""
    if not table.value_headings and (across := _across(table, files)):
        return across
    ids = {key: keys.ids_of(table.sample, key) for key in _possible_keys(table)}
    for (name,), own in ids.items():
        own.update(map(id_text, table.paths.fields.get(name, ())))
    readings = []
    for file in files:
        matches = keys.matches(keys.with_pairs(table.sample, ids, file), file)
        readings += [CellReading(table, m.columns, m) for m in matches if _is_credible(table, m)]
    if not files_only:
        schemes = list(_by_scheme(table, ids))
        exact = {each.columns for each in schemes}
        # Ids give whole cells. A census on the same grid lacks the empty ones, or has only centres.
        readings = [r for r in readings if r.columns not in exact or _is_plain_grid(r)]
        readings += schemes + _by_coordinates(table, table.files[0].geometry_columns)
    if not readings and not table.whole_names:
        return cell_readings(replace(table, whole_names=True), files, files_only=files_only)
    return sorted(readings, key=lambda each: -each.score)


def by_unnamed_coordinates(table: CountTable) -> list[CellReading]:
    """The reading in which two columns of degrees give the cells, though no name says so."""
    points = with_unnamed_coordinates(table.files[0])
    geometry = points.geometry_columns if points else ()
    return _by_coordinates(table, geometry) if table.sample.repeats(geometry) > 0.3 else []


def unmatched_reading(table: CountTable, files: Sequence[FileProfile]) -> CellReading | None:
    """Columns that look like the ids of both sides, although none of their values match.

    Reading the city then shows both kinds of id, and the user has settings to correct.
    """
    own = [
        key for key in _possible_keys(table) if _key_likeness(table, key) > 1.2 and key[0][0] != "{"
    ]
    own = [key for key in own if table.sample.distinct(key) > 1 or keys.is_id_name(key)]
    pairs = [
        Match(columns, file, (name,), 0, 0, may_be_chance=True)
        for file in files
        if file.shapes
        for name in keys.possible_ids(file.shapes.sample)
        if file.shapes.sample.repeats([name]) < 0.5
        for columns in own
    ]
    readings = [CellReading(table, match.columns, match) for match in pairs]
    return max(readings, key=lambda each: each.score, default=None)


def _possible_keys(table: CountTable) -> list[Key]:
    if table.preset:
        source = MetadataConfig.model_validate({"path": "", "preset": table.preset})
        name = str(expand_preset(source, table.files[0].name).cell)
        return [(each,) for each in table.sample.names if each.lower() == name.lower()]
    # A date that is in every reading of the time cannot also be the cell.
    dates = [set(each.date) for each in table.times]
    skip = [*table.value_headings, *(set.intersection(*dates) if dates else ())]
    return [(name,) for name in keys.possible_ids(table.sample, skip)]


def _key_likeness(table: CountTable, key: Key) -> float:
    """Up to 2: 1 for telling the rows of a time apart, and 1 for the same ids at every time."""
    if not key:
        return 2
    time = next(iter(best_times(table.times, key)), None)
    sample, columns = table.sample, time.columns if time else ()
    pairs = sample.distinct([*columns, *key])
    return pairs / sample.rows + pairs / (sample.distinct(columns) * sample.distinct(key))


def _is_credible(table: CountTable, match: Match) -> bool:
    """False for counts, hours and row numbers that match numbered cells by chance."""
    if not match.may_be_chance or match.same_name or table.preset:
        return True
    sample, key = table.sample, match.columns
    if any(key[0] in each.clock for each in table.times) and not keys.is_id_name(key):
        # Cells numbered from 0 or 1 look like hours, but then another column is the hour.
        others = best_times(table.times, key)
        return bool(others and others[0].has_clock) or bool(table.value_headings)
    if table.value_headings or max((each.count for each in table.times), default=0) == 1:
        return _key_likeness(table, key) > 1.2
    if not sample.repeats(key):  # A cell comes again at each time, and a row's number never does.
        return False
    return keys.is_id_name(key) or _key_likeness(table, key) > 1.3


def _is_plain_grid(reading: CellReading) -> bool:
    shapes = reading.match and reading.match.shapes.shapes
    return bool(shapes and shapes.kind == "polygons" and not named_as_residents(shapes.sample))


def _across(table: CountTable, files: Sequence[FileProfile]) -> list[CellReading]:
    """The readings in which many of the headings are cells."""
    headings = set(map(id_text, table.files[0].headings))
    enough = max(1, len(headings) // 3)
    matches = [
        m
        for file in files
        for m in keys.matches({(): headings}, file)
        if m.found * len(headings) > enough + 0.5
    ]
    readings = [CellReading(table, (), match) for match in matches]
    if not readings:
        times = {name for each in table.times for name in each.columns}
        ids = [id_text(name) for name in table.files[0].headings if name not in times]
        readings = [CellReading(table, (), scheme=scheme) for scheme in schemes_of(ids)]
    return sorted(readings, key=lambda each: -each.score)


def _by_scheme(table: CountTable, ids: dict[Key, set[str]]) -> Iterator[CellReading]:
    for key, own in ids.items():
        schemes = schemes_of(sorted(own))
        digits = all(id_.isdigit() for id_ in own)
        if schemes and (not digits or keys.is_id_name(key) or _key_likeness(table, key) > 1.2):
            yield from (CellReading(table, key, scheme=scheme) for scheme in schemes)


def _by_coordinates(table: CountTable, geometry: Key) -> list[CellReading]:
    """The reading in which the rows' own coordinates are the cells."""
    sample = table.sample
    if not geometry:
        return []
    ids = [
        (name,)
        for (name,) in _possible_keys(table)
        if name not in geometry
        and sample.distinct([name, *geometry]) == sample.distinct([name])
        and (
            not sample[name].is_numeric
            or keys.is_id_name((name,))
            or quantities.is_code(sample[name])
        )
    ]
    best = max(
        [*ids, geometry],
        key=lambda key: (round(_key_likeness(table, key), 2), key in ids, keys.is_id_name(key)),
    )
    return [CellReading(table, best, geometry=geometry)]

"""The ways in which a file may be a census, each checked against the cells and the counts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.city.overlaps import find_overlaps, shapes_near
from model.errors import InputError
from model.files.grids.schemes import cells_of, schemes_of
from model.files.ids import aligned
from model.guessing import keys, quantities
from model.guessing.cell_readings import CellReading
from model.guessing.keys import Key, Match
from model.guessing.profiles import FileProfile
from model.guessing.residents import Residents, named_as_residents, resident_columns
from model.guessing.samples import Column, Sample
from model.terms import WGS84, Floats

_CELLS_COMPARED = 400
_MIN_CELLS_TO_REFUTE = 20


class Cells:
    """The cells and their counts, to check a census against."""

    def __init__(self, reading: CellReading, mean_counts: "pd.Series[float]") -> None:
        self.reading, self.shapes = reading, reading.shapes
        counts = mean_counts.dropna()
        if self.shapes is not None:
            counts = counts[counts.index.isin(self.shapes.index) & ~counts.index.duplicated()]
        self.counts = counts.sample(min(len(counts), _CELLS_COMPARED), random_state=0)

    @cached_property
    def ground(self) -> gpd.GeoSeries | None:
        """The cells as polygons. A point stands for a square of the points' usual spacing."""
        if self.shapes is None or not (self.shapes.geom_type == "Point").all():
            return self.shapes
        points = np.asarray(self.shapes)
        gaps = shapely.STRtree(points).query_nearest(points, exclusive=True, return_distance=True)[
            1
        ]
        half = float(np.median(gaps)) / 2 if len(gaps) else 0.01
        squares = shapely.buffer(points, half, cap_style="square")
        return gpd.GeoSeries(squares, self.shapes.index, crs=WGS84)

    def touch(self, zones: Any) -> bool:
        """Whether any of some shapes lies on a cell. True if the cells' place is unknown."""
        if self.ground is None:
            return True
        near = shapes_near(gpd.GeoSeries(zones), self.ground)
        return bool(self.ground.sindex.query(np.asarray(near), "intersects").size)


@dataclass(frozen=True, eq=False)
class CensusReading:
    """A file's rows, and what puts each of them on the map."""

    file: FileProfile
    sample: Sample
    cells: Cells
    settings: dict[str, Any] = field(default_factory=dict)
    """The keys of `[census]` that place the rows."""
    key: Key = ()
    match: Match | None = None
    zones: gpd.GeoSeries | None = None
    """The shape of each row, or None for one that has none. Not given for rows that are cells."""

    @property
    def outlines(self) -> FileProfile | None:
        """The file of its boundaries."""
        return self.match.shapes if self.match and "boundaries" in self.settings else None

    @property
    def may_be_chance(self) -> bool:
        """Whether its key has only small whole numbers, and another name than the other file's."""
        match = self.match
        if not match or not match.may_be_chance or match.same_name:
            return False
        in_counts = self.cells.reading.columns == match.columns and not keys.is_row_name(self.key)
        return bool(self.outlines) or not in_counts

    @property
    def is_evident(self) -> bool:
        """Whether a column's name says that it is a census, and its rows are surely placed."""
        placed = self.zones is not None or bool(self.key)
        return self.residents[0].is_named and placed and not self.may_be_chance

    @property
    def other_key(self) -> str | None:
        """A column of long, unique codes, which is more likely to be the table's real key."""
        for name in keys.possible_ids(self.sample, self.key):
            if self.sample.repeats([name]) == 0 and quantities.is_code(self.sample[name]):
                return name
        return None

    @cached_property
    def score(self) -> float:
        """How well its rows are placed. A key must above all be unique."""
        if not self.match:
            return 3.0 if self.file.form == "shapes" else 2.2 if self.key else 1.9
        unique = 1 - self.sample.repeats(self.key)
        return 1.5 * unique + self.match.score + 0.6 * (not self.outlines) - self.may_be_chance

    @cached_property
    def lies_on_cells(self) -> bool:
        """Whether any of its zones is on a cell."""
        return self.zones is None or self.cells.touch(self.zones)

    @cached_property
    def residents(self) -> list[Residents]:
        """The columns that may hold its residents."""
        polygons = self.zones is not None and "Point" not in set(self.zones.geom_type)
        areas = shapely.area(np.asarray(self.zones)) if polygons else None
        skip = [*self.key, *self.file.geometry_columns]
        return resident_columns(self.sample, skip, areas, self.fit)

    def fit(self, column: Column) -> float:
        """The rank correlation of a column on the cells with their counts. 0 if it is unknown."""
        pairs = self._on_cells(column.numbers)
        if len(pairs) < 3 or (pairs.nunique() < 2).any():
            return 0
        return float(np.corrcoef(pairs.rank().to_numpy().T)[0, 1])

    def follows_counts(self, column: Column) -> bool:
        """Whether a column follows the counts more closely than chance would give."""
        cells = len(self._on_cells(column.numbers))
        return cells > 4 and bool(self.fit(column) > max(0.3, 2 / np.sqrt(cells - 1)))

    def contradicts_counts(self, column: Column) -> bool:
        """Whether there are enough cells to tell, and a column does not follow the counts."""
        return (
            len(self._on_cells(column.numbers)) >= _MIN_CELLS_TO_REFUTE and self.fit(column) < 0.15
        )

    def places_rows_as(self, other: "CensusReading") -> bool:
        """Whether two readings of one file give the cells the same people."""
        people = self.residents[0].column.numbers
        mine, theirs = self._on_cells(people)["people"], other._on_cells(people)["people"]
        mine, theirs = mine.align(theirs, fill_value=0)
        return bool(np.abs(mine - theirs).sum() <= 0.01 * mine.sum())

    def _on_cells(self, people: Floats) -> pd.DataFrame:
        row, cell, share = self._shares
        on_cells = pd.Series(people[row] * share).groupby(cell).sum(min_count=1)
        counts = self.cells.counts.to_numpy()[on_cells.index.to_numpy(int)]
        return pd.DataFrame(
            {"people": on_cells.to_numpy(), "counts": counts}, on_cells.index
        ).dropna()

    @cached_property
    def _shares(self) -> tuple[Any, Any, Any]:
        """Rows, the compared cells that they lie on, and the share of each row that does."""
        ids, ground = self.cells.counts.index, self.cells.ground
        if self.zones is None or ground is None or not len(ids):
            own = aligned(list(self.sample.row_ids(self.key)), set(ids)) if self.key else []
            cell = ids.get_indexer(pd.Index(own, dtype=str))
            return np.flatnonzero(cell >= 0), cell[cell >= 0], 1.0
        cells = gpd.GeoDataFrame(geometry=ground.loc[ids].array)
        row, cell = cells.sindex.query(np.asarray(shapes_near(self.zones, cells)), "intersects")
        if not len(row) or "Point" in set(self.zones.geom_type):
            return row, cell, 1.0
        rows = np.unique(row)
        zones = gpd.GeoDataFrame(geometry=self.zones.iloc[rows].array)
        overlaps = find_overlaps(zones, cells, self.file.name)
        return (
            rows[overlaps.zone],
            overlaps.cell,
            overlaps.area / overlaps.zone_areas[overlaps.zone],
        )


def census_readings(
    file: FileProfile, cells: Cells, outlines: Sequence[FileProfile]
) -> list[CensusReading]:
    """Every way to put a table or a set of shapes on the map, the likeliest first."""
    readings = list(_by_own_shapes(file, cells))
    if file.form == "table" and not (readings and file.shapes and file.shapes.kind == "polygons"):
        sample = file.all_rows
        skip = [*file.geometry_columns, *(c.name for c in named_as_residents(sample))]
        names = keys.possible_ids(sample, [n for n in skip if not keys.is_id_name((n,))])
        ids: dict[Key, set[str]] = {(name,): keys.ids_of(sample, (name,)) for name in names}
        readings += _by_key(file, cells, outlines, ids) + list(_by_scheme(file, cells, ids))
    return sorted(readings, key=lambda each: (not each.lies_on_cells, -each.score))


def _by_own_shapes(file: FileProfile, cells: Cells) -> Iterator[CensusReading]:
    with suppress(InputError):
        if (shapes := file.shapes) and shapes.kind != "other":
            settings = keys.geometry_setting(file)
            zones = None if shapes.geometry is None else shapes.geometry.geometry
            yield CensusReading(file, shapes.sample, cells, settings, zones=zones)


def _by_key(
    file: FileProfile, cells: Cells, outlines: Sequence[FileProfile], ids: dict[Key, set[str]]
) -> list[CensusReading]:
    sample, own = file.all_rows, cells.reading.match
    readings = []
    if not own:
        known = set(cells.reading.row_ids)
        for key, values in ids.items():
            match = keys.match_of(key, values, file, cells.reading.columns, known, prefixes=True)
            if match and _is_credible(sample, match):
                readings.append(CensusReading(file, sample, cells, {"id": key[0]}, key, match))
    for shapes_file in [*([own.shapes] if own else []), *outlines]:
        shapes = shapes_file.shapes
        with_pairs = keys.with_pairs(sample, ids, shapes_file)
        for match in keys.matches(with_pairs, shapes_file, prefixes=True) if shapes else ():
            if not _is_credible(sample, match):
                continue
            settings: dict[str, Any] = {"id": keys.as_setting(match.columns)}
            if own and shapes_file is own.shapes and match.key == own.key:
                readings.append(CensusReading(file, sample, cells, settings, match.columns, match))
            elif shapes and shapes.kind == "polygons":
                settings |= _boundaries(match)
                zones = _zones(sample, match.columns, shapes.by_id(match.key))
                readings.append(
                    CensusReading(file, sample, cells, settings, match.columns, match, zones)
                )
    return readings


def _is_credible(sample: Sample, match: Match) -> bool:
    """False for numbers of people or of a region, which also match numbered shapes."""
    if not match.may_be_chance or match.same_name:
        return True
    rows = np.bincount(sample.codes(match.columns))
    return bool(len(rows) > 1 and np.mean(rows == np.median(rows)) > 0.95)


def _boundaries(match: Match) -> dict[str, Any]:
    file = match.shapes
    member = {"boundaries_member": file.member} if file.member else {}
    options = {key: value for key, value in file.options.items() if key != "encoding"}
    options |= keys.geometry_setting(file)
    return {
        "boundaries": file.path,
        **member,
        "boundaries_id": keys.as_setting(match.key),
        **options,
    }


def _zones(sample: Sample, key: Key, by_id: gpd.GeoSeries | None) -> gpd.GeoSeries | None:
    if by_id is None:
        return None
    return by_id.reindex(aligned(list(sample.row_ids(key)), set(by_id.index)))


def _by_scheme(
    file: FileProfile, cells: Cells, ids: dict[Key, set[str]]
) -> Iterator[CensusReading]:
    sample = file.all_rows
    for key, values in ids.items():
        for scheme in schemes_of(sorted(values))[:1] if sample.repeats(key) < 0.95 else ():
            with suppress(InputError):
                zones = cells_of(list(values), scheme).reindex(sample.row_ids(key))
                settings = {"id": key[0], "scheme": scheme}
                yield CensusReading(file, sample, cells, settings, key, zones=zones)

"""A city in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from weakref import WeakKeyDictionary

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from model.city.census import CensusZones
from model.city.spans import Block, LeaveOut, Span
from model.city.timeline import Timeline
from model.event import Event
from model.files.config import CityConfig
from model.terms import Channel, Floats, Grid, Indices, Mask


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """A cell table, and one read-only slot × cell array for each channel."""

    id: str
    """Names the city in URLs and in the workspace. It stays the same when the data changes."""
    key: str
    """Changes whenever the cells, the census, the counts or the settings do: part of cache keys."""
    path: Path
    """The `city.toml`."""
    config: CityConfig
    cells: gpd.GeoDataFrame
    """Row i is column i of every array. The geometry is in longitude and latitude.

    Columns: `cell` (the id, as text), `label`, `area_km2`, `x_km` and `y_km` (the centre, on a
    local projection), `census` (people, or NaN) and `land_use` (the user's own label, or empty).
    """
    timeline: Timeline
    channels: Mapping[Channel, Grid]
    """Counts as observed. Presence under `[privacy] min_presence` is already NaN."""
    reported: Mask
    """Whether any cell reports each slot, in any channel."""
    events: tuple[Event, ...] = ()
    """The events that the city's own files list."""
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, float] = field(default_factory=dict)
    """Counts taken while reading, for the health report."""
    census_zones: CensusZones | None = None
    """None without a census, or with one that is keyed on the cells."""
    reported_by_channel: Mapping[Channel, Mask] = field(default_factory=dict)
    """Read it through `reported_in`."""
    marked: tuple[Channel, ...] = ()
    """The channels in which some value is marked as withheld, and is not merely absent."""
    left_out: tuple[LeaveOut, ...] = ()
    before_leaving_out: "City | None" = None
    """The city with all its data, if some is left out."""
    accepted: tuple[Span, ...] = ()
    """Suspect data that the user has declared real."""
    blanks: tuple[Block, ...] = ()
    """Where the counts were replaced by NaN, because they are left out or suspect."""
    screened: bool = False
    """Whether the suspect data is already blank, so that it is not looked for again."""
    generation: str = ""
    """The generation of the cache that its arrays are mapped from. It is a part of `key`."""

    def __repr__(self) -> str:
        return f"<City {self.name!r}: {len(self.cells)} cells, {self.reported.sum()} slots>"

    @property
    def name(self) -> str:
        """The name that pages and exports show."""
        return self.config.name

    @property
    def simulated(self) -> bool:
        """Whether the data is simulated, which every page and export must say."""
        return self.config.simulated

    @property
    def first_channel(self) -> Channel:
        """Presence, if the city has it."""
        return next(iter(self.channels))

    @cached_property
    def area_km2(self) -> Floats:
        """Each cell's area."""
        return np.asarray(self.cells["area_km2"], dtype=np.float64)

    @cached_property
    def census(self) -> Floats:
        """Each cell's residents by the census; NaN where it has no value."""
        return np.asarray(self.cells["census"], dtype=np.float64)

    @property
    def census_modelled(self) -> bool:
        """Whether the census is a raster, which is a model's estimate and not a count."""
        return bool(self.facts.get("census_modelled"))

    @property
    def census_density(self) -> Floats:
        """Each cell's residents per km² by the census; NaN where it has no value."""
        return self.census / self.area_km2

    @cached_property
    def longitude(self) -> float:
        """That of some cell. Shapes are moved near it, since longitudes may run on past 180."""
        return float(self.cells.geometry.iloc[0].bounds[0])

    @cached_property
    def centres_km(self) -> Floats:
        """Each cell's centre as a row of x and y, in a local projection."""
        return np.asarray(self.cells[["x_km", "y_km"]], dtype=np.float64)

    def reported_in(self, channel: Channel) -> Mask:
        """Whether any cell reports each slot in this channel."""
        return self.reported_by_channel.get(channel, self.reported)

    def blanked(self, slots: Indices, cells: Indices, channel: Channel | None = None) -> Mask:
        """Whether each count lies in one of `blanks`, as `slots` with a last axis of `cells`.

        Without a `channel`, only the blanks of every channel count.
        """
        blanked = np.zeros((*slots.shape, len(cells)), dtype=bool)
        for block in self.blanks:
            during = (slots >= block.slots.start) & (slots < block.slots.stop)
            if block.holds_for(channel) and during.any():
                blanked[during] |= True if block.cells is None else np.isin(cells, block.cells)
        return blanked

    def block(self, start: pd.Timestamp, end: pd.Timestamp, ids: Sequence[str] = ()) -> Block:
        """The slots that overlap a span, and those of the ids that are cells of the city."""
        cells = np.flatnonzero(self.cells["cell"].isin(ids)) if ids else None
        return Block(self.timeline.slots_between(start, end), cells)

    def per_km2(self, counts: Grid) -> Grid:
        """A new array of these counts per km²."""
        density: Grid = np.divide(counts, self.area_km2.astype(np.float32))
        return density

    def cells_touching(self, shape: BaseGeometry) -> Indices:
        """The positions of the cells that a shape in longitude and latitude touches, in order."""
        if (cells := self._touched.get(shape)) is None:
            cells = np.sort(np.asarray(self.cells.sindex.query(shape, "intersects"), dtype=np.intp))
            self._touched[shape] = cells
        return cells.copy()

    @cached_property
    def _touched(self) -> WeakKeyDictionary[BaseGeometry, Indices]:
        """Every estimate asks for the cells of all known events, so they are kept."""
        return WeakKeyDictionary()

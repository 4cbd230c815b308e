"""A city in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
from shapely.geometry.base import BaseGeometry

from model.city.census import CensusZones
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
    """Whether any cell reports each slot. NaN means *withheld* if so, and *no data* if not."""
    events: tuple[Event, ...] = ()
    """The events that the city's own files list."""
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, float] = field(default_factory=dict)
    """Counts taken while reading, for the health report."""
    census_zones: CensusZones | None = None
    """None without a census, or with one that is keyed on the cells."""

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

    @cached_property
    def area_km2(self) -> Floats:
        """Each cell's area."""
        return np.asarray(self.cells["area_km2"], dtype=np.float64)

    @cached_property
    def census(self) -> Floats:
        """Each cell's residents by the census; NaN where it has no value."""
        return np.asarray(self.cells["census"], dtype=np.float64)

    @property
    def census_density(self) -> Floats:
        """Each cell's residents per km² by the census; NaN where it has no value."""
        return self.census / self.area_km2

    @cached_property
    def centres_km(self) -> Floats:
        """Each cell's centre as a row of x and y, in a local projection."""
        return np.asarray(self.cells[["x_km", "y_km"]], dtype=np.float64)

    def per_km2(self, counts: Grid) -> Grid:
        """A new array of these counts per km²."""
        density: Grid = np.divide(counts, self.area_km2.astype(np.float32))
        return density

    def cells_touching(self, shape: BaseGeometry) -> Indices:
        """The positions of the cells that a shape in longitude and latitude touches, in order."""
        return np.sort(np.asarray(self.cells.sindex.query(shape, "intersects"), dtype=np.intp))

"""Totals for a planner's own districts, from the cells under them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from model.city.city import City
from model.city.overlaps import shapes_near
from model.city.shared_ground import overlay_cells
from model.errors import InputError
from model.estimates.population import Population
from model.estimates.sums import sum_range
from model.files.boundaries import Boundaries, read_boundaries
from model.terms import Floats, Indices


@dataclass(frozen=True, eq=False)
class Districts:
    """The shapes of `Boundaries`, and the share of each cell's area that lies in each of them."""

    shapes: gpd.GeoDataFrame
    district: Indices
    cell: Indices
    share: Floats
    """With `district` and `cell`, one entry for each overlap."""
    warnings: tuple[str, ...] = ()

    @property
    def outlines(self) -> gpd.GeoSeries:
        """Each district's shape, by the name that `table` gives it."""
        return self.shapes.set_index("zone").geometry

    def shares(self, cell_count: int) -> Any:
        """`share` as a sparse cell × district array."""
        from scipy import sparse  # Slow to import, and the map can start without it.

        shape = (cell_count, len(self.shapes))
        return sparse.csr_array((self.share, (self.cell, self.district)), shape=shape)

    def table(self, population: Population, estimates: pd.DataFrame) -> pd.DataFrame:
        """Sum one of a population's tables, of residents or of slots, into districts.

        `coverage` is the share of a district's area that has an estimate; the rest adds no people.
        """
        city, count = population.city, len(self.shapes)
        shares = self.shares(len(city.cells))

        def grid(column: "pd.Series[Any]") -> Floats:
            return column.to_numpy(dtype=float).reshape(-1, len(city.cells))

        def total(counts: Floats) -> Floats:
            known = np.isfinite(counts) @ shares > 0
            return np.where(known, np.nan_to_num(counts) @ shares, np.nan).ravel()

        people, low, high = (grid(estimates[name]) for name in ("people", "low", "high"))
        totals = {"people": total(people)}
        bounds = sum_range(people, low, high, population.method.shared_error, shares)
        for name, bound in zip(("low", "high"), bounds, strict=True):
            totals[name] = np.where(np.isfinite(totals["people"]), bound.ravel(), np.nan)
        if "census" in estimates:
            totals["census"] = total(grid(estimates["census"]))

        table = pd.DataFrame({"zone": np.tile(self.shapes["zone"], len(people))})
        if "time" in estimates:
            table["time"] = estimates["time"].iloc[:: len(city.cells)].repeat(count).array
        table["area_km2"] = np.tile(self.shapes["area_km2"], len(people))
        covered_km2 = np.nan_to_num(total(np.isfinite(people) * city.area_km2))
        missing_state = np.where(
            total(grid(estimates["state"] == "withheld")) > 0, "withheld", "no data"
        )
        return table.assign(
            **{name: counts.round(1) for name, counts in totals.items()},
            density=(totals["people"] / np.where(covered_km2 > 0, covered_km2, np.nan)).round(1),
            coverage=np.minimum(covered_km2 / table["area_km2"], 1).round(3),
            state=np.where(np.isfinite(totals["people"]), "estimated", missing_state),
        )


def read_districts(city: City, path: Path, name_column: str | None = None) -> Districts:
    """Read a boundary file and overlay it on a city's cells."""
    return overlay_districts(city, read_boundaries(path, name_column), path.name)


def overlay_districts(city: City, boundaries: Boundaries, source: str = "The file") -> Districts:
    """Work out how boundaries overlap a city's cells. Districts may overlap one another."""
    shapes, warnings = shapes_near(boundaries.shapes, city.cells), boundaries.notes
    overlaps = overlay_cells(city, shapes, source)
    outside = len(shapes) - len(np.unique(overlaps.zone))
    if outside == len(shapes):
        raise InputError(
            f"{source} has no place that overlaps the cells of {city.name}. Check that it is "
            "for this city, and that its coordinate system is right."
        )
    if outside:
        warnings += (f"Places outside the grid: {outside} of {len(shapes)}.",)
    share = overlaps.area / overlaps.cell_areas[overlaps.cell]
    return Districts(shapes, overlaps.zone, overlaps.cell, share, warnings)

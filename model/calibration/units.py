"""Where the census is really known: in a cell, or only in a zone that spans several cells.

A zone's people can be spread over its cells by area, but that flat density is no measurement of
any cell. So every fit and score compares the census with the counts of whole units.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.calibration.flat_zones import flat_zones
from model.city.census import CensusZones
from model.city.city import City
from model.city.missing import always_left_out
from model.stats import nanmean, ratio
from model.storage.cache import cached
from model.terms import Floats, Indices, Mask

MIN_ZONES = 10
"""Fewer zones than this can set the scale of the counts, but can neither fit β nor test a fit."""

_COARSE_CELLS = 1.5
"""A zone that is larger than this many of its cells is coarse."""
_MIN_UNPLACED = 0.05
"""If coarse zones leave the cell of a smaller share of the people unknown, the census is fine."""
_MAX_COARSE_COVER = 0.25
"""A cell with more of its area in coarse zones is no unit."""
_MIN_INSIDE = 0.9
"""Nobody knows how many people of a zone live on the grid if less of its area is there."""
_MIN_USED = 0.25
"""Zones that lie partly off the grid are used only to reach this share of the grid's people."""


@dataclass(frozen=True)
class CensusUnits:
    """The units are the city's cells, in their order, and then the coarse zones.

    So for a census that is as fine as the cells, an array by unit is an array by cell.
    """

    density: Floats
    """Each unit's residents per km²; NaN if it neither trains nor scores."""
    area_km2: Floats
    """For a zone, its area on the grid."""
    centres_km: Floats
    zone_people: Floats
    """The residents of each whole zone, on the grid or off it."""
    zone: Indices
    cell: Indices
    overlap_km2: Floats
    """With `zone` and `cell`, one entry for each overlap."""
    assumed_zones: int = 0
    """How many zones in use lie partly off the grid, and are assumed to be evenly inhabited."""
    inferred: bool = False
    """Whether zones were found from cells that repeat one value."""

    @property
    def cell_count(self) -> int:
        """The number of the city's cells, which is the position of the first zone."""
        return len(self.density) - len(self.zone_people)

    @property
    def is_zone(self) -> Mask:
        """Which units are zones."""
        return np.arange(len(self.density)) >= self.cell_count

    @property
    def people(self) -> Floats:
        """Each unit's residents on the grid."""
        return self.density * self.area_km2

    @property
    def coarse(self) -> bool:
        """Whether most residents are known only by their zone."""
        return bool(np.nansum(self.people[self.is_zone]) > np.nansum(self.people) / 2)

    @property
    def too_few(self) -> bool:
        """Whether the census has too few zones to do more than set the scale."""
        return bool(self.zone.size and np.sum(self.density > 0) < MIN_ZONES)

    @property
    def noun(self) -> str:
        """What to call the units that are in use, in the plural."""
        kinds = set(self.is_zone[np.isfinite(self.density)].tolist())
        return "cells and zones" if len(kinds) > 1 else "zones" if True in kinds else "cells"

    def mean(self, density: Floats) -> Floats:
        """Densities by unit, from densities by cell on the last axis. Those by unit are kept.

        A cell without a value adds nothing to its zone, as it is too empty to be reported.
        """
        if density.shape[-1] == len(self.density):
            return density
        known = self._zone_sums(np.isfinite(density)) > 0
        means = self._zone_sums(np.nan_to_num(density)) / self.area_km2[self.is_zone]
        return np.concatenate([density, np.where(known, means, np.nan)], axis=-1)

    def daily_mean(self, daily: Floats) -> Floats:
        """`mean` for a row a day. A cell's mean fills its gaps, up to half of a zone's count."""
        if not self.zone.size:
            return daily
        usual, reported = nanmean(daily), np.isfinite(daily)
        complete = self.mean(reported * usual) >= self.mean(usual) / 2
        filled = np.where(complete, self.mean(np.where(reported, daily, usual)), np.nan)
        return np.where(self.is_zone, filled, self.mean(daily))

    def total_ratio(self, census: Floats, density: Floats) -> float:
        """The total of `census` over that of `density`, on the units that have both."""
        density = self.mean(density)
        area_km2 = self.area_km2 * (np.isfinite(census) & np.isfinite(density))
        return float(ratio(np.nan_to_num(census) @ area_km2, np.nan_to_num(density) @ area_km2))

    def on_cells(self, values: Floats, default: float = np.nan) -> Floats:
        """Each cell's own value, or else the mean by area of its zones' values that are not NaN."""
        own, of_zone = values[: self.cell_count], values[self.cell_count :][self.zone]
        known = np.isfinite(of_zone)
        total, area_km2 = (
            np.bincount(self.cell[known], (self.overlap_km2 * weight)[known], self.cell_count)
            for weight in (of_zone, 1)
        )
        return np.where(np.isnan(own), np.nan_to_num(ratio(total, area_km2), nan=default), own)

    def cells_of(self, units: Mask) -> Mask:
        """The cells that are among these units, or that lie mostly in them."""
        inside = self.overlap_km2 * units[self.cell_count :][self.zone]
        cover = np.bincount(self.cell, inside, self.cell_count) / self.area_km2[: self.cell_count]
        return np.asarray(units[: self.cell_count] | (cover >= 0.5))

    def unit_of(self, cell: int) -> int:
        """The cell itself or, if it has no census of its own, the zone of its largest part."""
        overlaps = np.flatnonzero(self.cell == cell)
        if np.isfinite(self.density[cell]) or not overlaps.size:
            return cell
        return self.cell_count + int(self.zone[overlaps[self.overlap_km2[overlaps].argmax()]])

    def _zone_sums(self, density: Floats | Mask) -> Floats:
        rows = np.atleast_2d(density.astype(float))[:, self.cell] * self.overlap_km2
        sums = [np.bincount(self.zone, row, len(self.zone_people)) for row in rows]
        return np.reshape(sums, (*density.shape[:-1], len(self.zone_people)))


def census_units(city: City) -> CensusUnits:
    """The units in which the city's census is known."""
    return cached(("census units", city.key), lambda: _find_units(city))


def _find_units(city: City) -> CensusUnits:
    none, no_index = np.empty(0), np.empty(0, np.intp)
    units = CensusUnits(
        city.census_density, city.area_km2, city.centres_km, none, no_index, no_index, none
    )
    if not np.any(city.census > 0):
        return units
    # These cells are taken as off the grid. If they passed for empty, their people would go to the
    # rest of their zone.
    counted = ~always_left_out(city)
    if zones := city.census_zones:
        on = counted[zones.cell]
        zones = replace(
            zones, zone=zones.zone[on], cell=zones.cell[on], area_km2=zones.area_km2[on]
        )
        units = _with_zones(units, zones, _coarse_zones(city, zones))
    if flat := flat_zones(city, counted & np.isfinite(units.density[: units.cell_count])):
        units = replace(_with_zones(units, flat, flat.people > 0), inferred=True)
    return _without_zones_off_the_grid(units)


def _coarse_zones(city: City, zones: CensusZones) -> Mask:
    """A zone without people is never coarse, since each of its cells is known to be empty."""
    count = len(zones.people)
    inside = ratio(np.bincount(zones.zone, zones.area_km2, count), zones.zone_area_km2)
    cells = ratio(
        np.bincount(zones.zone, zones.area_km2 / city.area_km2[zones.cell], count), inside
    )
    coarse, on_grid = (cells > _COARSE_CELLS) & (zones.people > 0), zones.people * inside
    unplaced = on_grid[coarse] @ (1 - 1 / cells[coarse])
    return np.asarray(coarse & (unplaced >= _MIN_UNPLACED * np.nansum(on_grid)))


def _with_zones(units: CensusUnits, zones: CensusZones, chosen: Mask) -> CensusUnits:
    """Add the chosen zones as units, in place of the cells that they cover."""
    kept = chosen[zones.zone]
    zone, cell = (np.cumsum(chosen) - 1)[zones.zone[kept]], zones.cell[kept]
    overlap_km2, count = zones.area_km2[kept], int(chosen.sum())
    area_km2 = np.bincount(zone, overlap_km2, count)
    centres_km = [
        np.bincount(zone, overlap_km2 * axis[cell], count) / area_km2 for axis in units.centres_km.T
    ]
    cover = np.bincount(cell, overlap_km2, len(units.density)) / units.area_km2
    # Where cells overlap one another, a zone's area on the grid exceeds its whole area.
    density = zones.people[chosen] / np.maximum(zones.zone_area_km2[chosen], area_km2)
    return CensusUnits(
        np.append(np.where(cover > _MAX_COARSE_COVER, np.nan, units.density), density),
        np.append(units.area_km2, area_km2),
        np.vstack([units.centres_km, np.transpose(centres_km)]),
        np.append(units.zone_people, zones.people[chosen]),
        np.append(units.zone, zone + len(units.zone_people)),
        np.append(units.cell, cell),
        np.append(units.overlap_km2, overlap_km2),
    )


def _without_zones_off_the_grid(units: CensusUnits) -> CensusUnits:
    inside = np.ones(len(units.density))
    inside[units.is_zone] = units.people[units.is_zone] / units.zone_people
    order = np.argsort(-inside, kind="stable")
    people = np.nan_to_num(units.people)[order]
    last_needed = order[np.searchsorted(people.cumsum(), _MIN_USED * people.sum())]
    used = inside >= min(_MIN_INSIDE, inside[last_needed])
    return replace(
        units,
        density=np.where(used, units.density, np.nan),
        assumed_zones=int(np.sum(used & (inside < _MIN_INSIDE))),
    )

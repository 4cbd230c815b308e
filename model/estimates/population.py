"""People in every cell and slot, computed from the counts as they are asked for."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from model import progress
from model.calibration.choices import Choices
from model.calibration.fitting import fit_method, method_key
from model.calibration.land_use import detect_land_use
from model.calibration.method import Method
from model.city.city import City
from model.city.missing import always_left_out, find_gaps
from model.city.timeline import split_slots
from model.estimates.reliability import reliability_of
from model.stats import ratio
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import DEFAULT_METHOD, Floats, Grid, Mask, MethodName
from model.usual import weeks
from model.usual.days import event_days_by_cell
from model.usual.ordinary import OrdinaryCounts

_STATES = ("estimated", "withheld", "no data")
_ROWS_PER_TABLE = 250_000
_VALUES_PER_PART = 1 << 18
_MAX_THREADS = 4
_MIN_RELATIVE_STD = 1e-4
"""Variation below this share of a cell's mean is only rounding error."""
_Part = TypeVar("_Part")


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """A method's estimates for a city. Missing counts give NaN, never 0."""

    city: City
    choices: Choices
    method_name: MethodName
    method: Method
    key: str
    """Changes whenever the estimates do. Events are no part of it: they change only usual."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before relying on the estimates."""
        return reliability_of(self.city, self.choices, self.method_name).warnings

    @property
    def reported(self) -> Mask:
        """Whether any cell has a count in each slot, in the channel that the method reads."""
        return self.city.reported_in(self.method.channel)

    def no_data(self, slots: slice) -> Mask:
        """Slot × cell: where there is no data. Any other missing estimate is withheld."""
        city = self.city
        rows, cells = np.arange(len(city.timeline))[slots], np.arange(len(city.cells))
        return find_gaps(city, self.method.channel).no_data(city, rows, cells)

    @property
    def mean(self) -> Floats:
        """Each cell's mean density over the whole period, less any suspect data."""
        return self._mean_and_std[0]

    @property
    def std(self) -> Floats:
        """The standard deviation of each cell's density over the whole period."""
        return self._mean_and_std[1]

    def density(self, slots: slice) -> Grid:
        """People per km²."""
        first, stop, _ = slots.indices(len(self.city.timeline))
        density = np.empty((max(stop - first, 0), len(self.city.cells)), dtype=np.float32)

        def fill(rows: slice) -> None:
            part = slice(first + rows.start, first + rows.stop)
            density[rows] = self.method.density(self.city, part)

        list(_in_parts(fill, *density.shape))
        return density

    def people(self, slots: slice) -> Grid:
        """People in each cell."""
        return self._people(self.density(slots))

    def z(self, slots: slice) -> Grid:
        """Standard deviations from each cell's mean over the whole period; 0 if it never varies."""
        return self.density_and_z(slots)[1]

    def density_and_z(self, slots: slice) -> tuple[Grid, Grid]:
        """`density` and `z` together, which computes the density only once."""
        density = self.density(slots)
        is_whole_period = len(density) == len(self.city.timeline) and self._trusted is self
        mean, std = (
            self._compute_mean_and_std(density.__getitem__)
            if is_whole_period
            else self._mean_and_std
        )
        inverse_std = np.where(std > _MIN_RELATIVE_STD * mean, ratio(1, std), 0)
        offset, scale = np.array([mean, inverse_std], dtype=np.float32)
        z = np.empty_like(density)

        def fill(rows: slice) -> None:
            np.subtract(density[rows], offset, out=z[rows])
            z[rows] *= scale

        list(_in_parts(fill, *z.shape))
        return density, z

    def bounds(self, slots: slice) -> tuple[Grid, Grid]:
        """The 90% range of `people`."""
        return self._bounds(self.people(slots))

    def other_weeks(self, slots: slice) -> Grid:
        """People at the same times in other weeks, as week × slot × cell, without event days."""
        return weeks.other_weeks(self._ordinary, self._trusted.people, slots, self.choices.events)

    def usual(self, slots: slice) -> Grid:
        """The people who are usually in each cell; NaN where no like day has a value."""
        needed = np.isfinite(self.city.channels[self.method.channel][slots])
        return weeks.usual_values(
            self._ordinary, self._trusted.people, slots, self.choices.events, needed
        )

    def typical_week(self) -> Floats:
        """Each cell's median people in each of the 168 hours from Monday 00:00."""
        has_event = event_days_by_cell(self.city, self.choices.events)
        key = ("typical week", self.key, np.flatnonzero(has_event).tolist())
        return cached(
            key, lambda: weeks.typical_week(self._ordinary, self._trusted.people, has_event)
        )

    def table(self, slots: slice) -> pd.DataFrame:
        """A row for each slot and cell, with the columns that `citytide estimate` writes."""
        city, (density, z) = self.city, self.density_and_z(slots)
        people = self._people(density)
        low, high = self._bounds(people)
        missing_state = 1 + self.no_data(slots)
        return pd.DataFrame(
            {
                "cell": city.cells["cell"].array.take(
                    np.tile(np.arange(len(city.cells)), len(density))
                ),
                "time": city.timeline.times[slots].repeat(len(city.cells)),
                "people": people.ravel(),
                "density": density.ravel(),
                "z": z.ravel(),
                "low": low.ravel(),
                "high": high.ravel(),
                "state": pd.array(_STATES, dtype="str").take(
                    (np.isnan(density) * missing_state).ravel()
                ),
            }
        )

    def tables(self, slots: slice) -> Iterator[pd.DataFrame]:
        """`table` in parts, for a span too long to hold in memory."""
        span = slice(*slots.indices(len(self.city.timeline)))
        parts = list(split_slots(span, len(self.city.cells), _ROWS_PER_TABLE))
        return (self.table(part) for part in progress.track(parts, "Estimating each slot"))

    def residents(self) -> pd.DataFrame:
        """A row for each cell, with its estimated residents beside those of the census."""
        city, density = self.city, self.method.residents(self.city)
        return pd.DataFrame(
            {
                "cell": city.cells["cell"].array,
                "area_km2": city.area_km2,
                "people": density.value * city.area_km2,
                "density": density.value,
                "low": density.low * city.area_km2,
                "high": density.high * city.area_km2,
                "census": city.census,
                "land_use": detect_land_use(city).labels,
                "state": np.array(_STATES)[np.isnan(density.value) * (1 + always_left_out(city))],
            }
        )

    def _people(self, density: Grid) -> Grid:
        return density * self.city.area_km2.astype(np.float32)

    def _bounds(self, people: Grid) -> tuple[Grid, Grid]:
        low, high = self.method.range_factors(self.city)
        return people * low.astype(np.float32), people * high.astype(np.float32)

    @property
    def _trusted(self) -> "Population":
        """The same estimates without suspect data."""
        city = trusted(self.city)
        return self if city is self.city else replace(self, city=city)

    @property
    def _ordinary(self) -> OrdinaryCounts:
        return OrdinaryCounts(trusted(self.city), self.method.channel)

    @cached_property
    def _mean_and_std(self) -> tuple[Floats, Floats]:
        density = partial(self.method.density, trusted(self.city))
        return cached(("moments", self.key), lambda: self._compute_mean_and_std(density))

    def _compute_mean_and_std(self, density: Callable[[slice], Grid]) -> tuple[Floats, Floats]:
        """Each cell's mean and standard deviation, from a function that gives its densities."""
        slot_count, cell_count = len(self.city.timeline), len(self.city.cells)
        sums = np.zeros((3, cell_count))
        for part in _in_parts(lambda slots: _sums(density(slots)), slot_count, cell_count):
            sums += part
            progress.report("Measuring how each cell varies", sums[0].max() / slot_count)
        mean, mean_square = ratio(sums[1:], sums[0])
        return mean, np.sqrt(np.maximum(mean_square - mean**2, 0))


def estimate_population(
    city: City, choices: Choices, method: MethodName = DEFAULT_METHOD
) -> Population:
    """Estimate a city's people by one method."""
    return Population(
        city, choices, method, fit_method(city, choices, method), method_key(city, choices, method)
    )


def _in_parts(work: Callable[[slice], _Part], slot_count: int, cell_count: int) -> Iterator[_Part]:
    """Do `work` on spans of slots, in order. NumPy lets threads compute at the same time."""
    parts = list(split_slots(slice(0, slot_count), cell_count, _VALUES_PER_PART))
    if len(parts) < 2:
        yield from map(work, parts)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
        yield from pool.map(work, parts)


def _sums(density: Grid) -> Floats:
    """Each cell's count of values, their sum and their sum of squares.

    Squares are taken about the part's own mean, since float32 would lose a small variance.
    """
    missing = np.isnan(density)
    count = len(density) - missing.sum(axis=0, dtype=np.int32)
    centred = density.copy()
    centred[missing] = 0
    mean = (centred.sum(axis=0) / np.maximum(count, 1)).astype(np.float32)
    centred -= mean
    centred[missing] = 0
    total = count * mean.astype(np.float64)
    return np.array([count, total, np.einsum("ij,ij->j", centred, centred) + total * mean])

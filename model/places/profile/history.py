"""All the slots of a few places, and of the whole city, read once."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from model import progress
from model.city.city import City
from model.city.timeline import split_slots
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.periods.series import Readings, Series
from model.stats import ratio, runs
from model.storage.cache import cached
from model.terms import Floats, Grid, Indices, Mask

_VALUES_PER_PART = 1 << 18
_STEADY_SHARE = 0.9
"""A steady cell has data in this share of the slots of the cell that has the most."""
_MIN_STEADY_PEOPLE = 0.25
_MIN_REPORTING_PEOPLE = 0.5


class HeldSeries(Series):
    """A series of a few places that keeps its slots, so that the cells are read only once."""

    def __init__(self, population: Population, districts: Districts) -> None:
        super().__init__(population, districts)
        slot_count = len(self.city.timeline)
        self._values = np.full((2, slot_count, len(self)), np.nan, dtype=np.float32)
        self._unread = population.reported.copy()

    def read(self, slots: Indices) -> Readings:
        """The values of some slots. The first call reads all those that are not yet known."""
        people, completed = self._held
        return Readings(people[slots], completed[slots])

    def read_cells(self, slots: slice) -> Readings:
        """The values of every cell. The places' part of them is kept."""
        cells = super().read_cells(slots)
        self._values[:, slots], self._unread[slots] = self.in_places(cells), False
        return cells

    @cached_property
    def _held(self) -> Grid:
        return cached(("place history", self.population.key, places_key(self)), self._read_rest)

    def _read_rest(self) -> Grid:
        for part in _parts(self.city, self._unread, "Reading the place's other days"):
            self.read_cells(part)
        return self._values


def places_key(series: Series) -> str:
    """Changes whenever the cells of a series' places do, or their shares."""
    overlaps = series.shares.tocoo()
    digest = hashlib.sha256(np.array([*overlaps.coords, overlaps.data]).tobytes()).hexdigest()
    return f"{len(series)}-{digest}"


def city_history(population: Population) -> Floats:
    """The people in the city's steady cells in each slot. Use it for its trend, not its level.

    Cells that join or leave the feed are left out, unless the others hold too few people. A cell
    that lacks a slot is taken to move with the rest, from its own mean at that hour on that kind of
    day. A slot is NaN if the cells that lack it usually hold over half of the people.
    """
    return cached(("city history", population.key), lambda: _city_history(Series(population)))


def _city_history(series: Series) -> Floats:
    timeline, label = series.city.timeline, "Reading the whole city's days"
    hour = timeline.minute_of_day // 60 + 24 * timeline.working
    sums, counts = np.zeros((2, 48, len(series)))
    total, complete = np.full(len(timeline), np.nan), True
    for part in _parts(series.city, series.population.reported, label):
        people = series.read_cells(part).completed
        known = np.isfinite(people)
        in_hour = (np.arange(48)[:, None] == hour[part]).astype(np.float32)
        sums += in_hour @ np.fmax(people, 0)
        counts += in_hour @ known.astype(np.float32)
        total[part] = people.sum(axis=1, dtype=float)
        complete &= bool((known == known[:, :1]).all())
    if complete:
        return total
    steady = _steady_cells(sums.sum(axis=0), counts.sum(axis=0))
    means = np.where(counts > 0, ratio(sums, counts), ratio(sums.sum(axis=0), counts.sum(axis=0)))
    means = np.nan_to_num(means[:, steady]).astype(np.float32)
    for part in _parts(series.city, series.population.reported, label):
        people, usual = series.read_cells(part).completed[:, steady], means[hour[part]]
        reporting = ratio((usual * np.isfinite(people)).sum(axis=1), usual.sum(axis=1))
        enough = np.where(reporting >= _MIN_REPORTING_PEOPLE, reporting, np.nan)
        total[part] = np.fmax(people, 0).sum(axis=1, dtype=float) / enough
    return total


def _steady_cells(sums: Floats, counts: Floats) -> Mask:
    steady, mean = counts >= _STEADY_SHARE * counts.max(), np.nan_to_num(ratio(sums, counts))
    return np.asarray(
        steady if mean[steady].sum() >= _MIN_STEADY_PEOPLE * mean.sum() else counts > 0
    )


def _parts(city: City, slots: Mask, label: str) -> Iterator[slice]:
    parts = [
        part
        for run in runs(slots)
        for part in split_slots(slice(*run), len(city.cells), _VALUES_PER_PART)
    ]
    return progress.track(parts, label)

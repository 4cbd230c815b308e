"""The places whose typical week has most nearly the same shape as a place's."""

from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.periods.period import Period
from model.periods.series import Series
from model.places.profile.history import places_key
from model.places.profile.week import typical_week
from model.stats import nanmean, ratio
from model.storage.cache import cached
from model.terms import Floats, Mask

_MIN_SHARED_HOURS = 0.75
_MIN_HOURS = 6
_MAX_SHARED_CELLS = 0.2
_MAX_SHARED_GROUND = 0.01


@dataclass(frozen=True)
class Alike:
    """One of the other places."""

    position: int
    difference: float
    """The mean gap between the two weeks, hour by hour, with each as a share of its own mean."""


def weeks_of(population: Population, districts: Districts, period: Period) -> Floats:
    """The typical weeks of many places, cached, since every one of their profiles needs them."""
    series = Series(population, districts)
    key = (population.key, population.choices.key, places_key(series), period.start, period.end)
    return cached(("typical weeks", *map(str, key)), lambda: typical_week(series, period).people)


def most_alike(week: Floats, others: Floats, left_out: Mask, count: int = 5) -> list[Alike]:
    """The nearest of `others` (weekday × hour × place) to `week` (weekday × hour), nearest first.

    Size plays no part. Two weeks are compared in the hours that both have, which must be most of
    the hours of `week`.
    """
    own, theirs = week.reshape(-1, 1), others.reshape(week.size, -1)
    shared = np.isfinite(own) & np.isfinite(theirs)
    own, theirs = (np.where(shared, values, np.nan) for values in (own, theirs))
    difference = nanmean(np.abs(ratio(own, nanmean(own)) - ratio(theirs, nanmean(theirs))))
    enough = shared.sum(axis=0) >= max(_MIN_SHARED_HOURS * np.isfinite(week).sum(), _MIN_HOURS)
    usable = np.flatnonzero(enough & np.isfinite(difference) & ~left_out)
    nearest = usable[np.argsort(difference[usable], kind="stable")[:count]]
    return [Alike(int(at), float(difference[at])) for at in nearest]


def overlapping(city: City, places: Districts, at: int, others: Districts) -> Mask:
    """Which of `others` share ground with place `at`, or take many people from the same cells.

    Such a place would look alike only because it is the same data.
    """
    own = np.zeros(len(city.cells))
    own[places.cell[places.district == at]] = places.share[places.district == at]
    count, area_km2 = len(others.shapes), city.area_km2[others.cell]
    shared = np.bincount(
        others.district, np.minimum(own[others.cell], others.share) * area_km2, count
    )
    sizes = np.bincount(others.district, others.share * area_km2, count)
    found = shared > _MAX_SHARED_CELLS * np.minimum(sizes, own @ city.area_km2)
    outline = places.shapes.geometry.iloc[at]
    for other in np.flatnonzero((shared > 0) & ~found):
        shape = others.shapes.geometry.iloc[other]
        ground = outline.intersection(shape).area
        found[other] = ground > _MAX_SHARED_GROUND * min(outline.area, shape.area)
    return np.asarray(found)

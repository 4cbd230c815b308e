"""The controls that a place can have: cells, or groups of cells of about its size."""

from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.city.neighbours import neighbour_pairs
from model.periods.series import MAX_LOST_SHARE
from model.places.impact.days import Calendar
from model.places.impact.forecast import logarithms
from model.stats import nanmean, nanmedian, ratio
from model.terms import Floats, Indices, Mask

_MAX_POOL = 80
_MIN_GROUPS = 24
"""Groups are made smaller than the place where there would be fewer of them than this."""
_MIN_SHARE_OF_DAYS = 0.75
_LIKE_SIZED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Pool:
    """The places that may serve as controls, each of which is also a placebo."""

    cells: list[Indices]
    people: Floats
    """Day × place; NaN on a day with a gap or a known event, or one that does not count."""
    logs: Floats
    """Their logarithms, with those days filled in."""
    adjacent: Mask
    """Place × place: whether the two touch, or are the same."""


def total_people(people: Floats, weights: Floats, before: Mask) -> Floats:
    """Each day's weighted sum of some cells; NaN if the cells that lack it hold much of the sum.

    A cell with no data before the date never counts, so that joining the feed is no change.
    """
    usual = nanmean(people[before])
    weights, usual = weights * np.isfinite(usual), np.nan_to_num(usual)
    kept = ratio(np.isfinite(people) @ (weights * usual), weights @ usual)
    return ratio(np.nan_to_num(people) @ weights, np.where(kept >= 1 - MAX_LOST_SHARE, kept, 0))


def in_use(people: Floats) -> Mask:
    """Whether each column has people on most of its days."""
    return np.asarray((people > 0).sum(axis=0) >= max(_MIN_SHARE_OF_DAYS * len(people), 1))


def cells_alike_in_size(shares: Floats) -> int:
    """The number of whole cells whose sum varies as much as a place with these shares of cells."""
    return round(float(shares.sum() ** 2 / (shares @ shares)))


def gather_pool(
    city: City, people: Floats, allowed: Mask, size: int, place: Floats, calendar: Calendar
) -> Pool:
    """Group the `allowed` columns of day × cell people by `size`, and keep those like `place`.

    The days on which `place` is NaN do not count for any of them.
    """
    counted = np.isfinite(place)
    before, after = counted & calendar.before, counted & ~calendar.before
    cells = np.flatnonzero(allowed & _has_enough_days(people, before, after))
    count = min(max(len(cells) // size, _MIN_GROUPS), len(cells))
    if count == len(cells):
        groups, totals = list(cells[:, None]), people[:, cells]
    else:
        groups = _split(cells, city.centres_km, count)
        totals = np.transpose([total_people(people[:, g], np.ones(len(g)), before) for g in groups])
    kept = np.flatnonzero(_has_enough_days(totals, before, after))
    if len(kept) > _MAX_POOL:
        kept = kept[_most_alike(totals[before][:, kept], place[before], calendar[before])]
    groups, totals = [groups[at] for at in kept], totals[:, kept]
    logs = _filled(logarithms(totals, before), calendar)
    return Pool(groups, np.where(counted[:, None], totals, np.nan), logs, _adjacency(city, groups))


def _has_enough_days(people: Floats, before: Mask, after: Mask) -> Mask:
    known = np.isfinite(people)
    least = np.minimum(known[before].mean(axis=0), known[after].mean(axis=0))
    return np.asarray((least >= _MIN_SHARE_OF_DAYS) & in_use(people[before]))


def _split(cells: Indices, centres_km: Floats, count: int) -> list[Indices]:
    """Compact groups with equal numbers of cells, from cuts across the longer side."""
    if count == 1:
        return [np.sort(cells)]
    centres = centres_km[cells].round(3)
    longer = int(np.ptp(centres, axis=0).argmax())
    ordered, half = cells[np.lexsort((centres[:, 1 - longer], centres[:, longer]))], count // 2
    first, second = np.split(ordered, [len(cells) * half // count])
    return _split(first, centres_km, half) + _split(second, centres_km, count - half)


def _most_alike(people: Floats, place: Floats, calendar: Calendar) -> Indices:
    """Of the columns nearest to a place in people, those whose week is most like its own.

    Single days play no part here. Among thousands of cells some would match the place's noise by
    chance, and it would then seem to be predicted better than the placebos are.
    """
    every_day = calendar.before
    logs = logarithms(people, every_day) - logarithms(place, every_day)[:, None]
    count = max(_MAX_POOL, int(_LIKE_SIZED_SHARE * people.shape[1]))
    sized = np.argsort(np.abs(nanmean(logs)), kind="stable")[:count]
    logs = logs[:, sized] - nanmean(logs[:, sized])
    distance = nanmean(_means_by_type(logs, calendar) ** 2)
    if len(np.unique(calendar.types)) < 2:
        return np.sort(sized[:_MAX_POOL])
    return np.sort(sized[np.argsort(distance, kind="stable")[:_MAX_POOL]])


def _means_by_type(values: Floats, calendar: Calendar) -> Floats:
    """Day × column: the mean of the days of its type or, if they have none, of its kind."""
    means = np.full_like(values, np.nan)
    for labels in (calendar.types, calendar.working):
        for label in np.unique(labels):
            days = labels == label
            means[days] = np.where(np.isnan(means[days]), nanmean(values[days]), means[days])
    return means


def _filled(logs: Floats, calendar: Calendar) -> Floats:
    """Fill each gap from its type of day, the other columns on that day, and the days around it."""
    if not np.isnan(logs).any():
        return logs
    usual = _means_by_type(logs, calendar)
    usual = np.where(np.isnan(usual), nanmean(logs), usual)
    usual += np.nan_to_num(nanmedian((logs - usual).T))[:, None]
    rest, days = logs - usual, calendar.offsets
    for column in rest.T:
        known = np.isfinite(column)
        column[~known] = np.interp(days[~known], days[known], column[known])
    return usual + rest


def _adjacency(city: City, groups: list[Indices]) -> Mask:
    group_of = np.full(len(city.cells), -1)
    for at, cells in enumerate(groups):
        group_of[cells] = at
    own, other = (group_of[c] for c in neighbour_pairs(city, np.flatnonzero(group_of >= 0)))
    adjacent = np.eye(len(groups), dtype=bool)
    adjacent[own[other >= 0], other[other >= 0]] = True
    return adjacent

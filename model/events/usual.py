"""Usual counts: the median at the same clock time on like days, never the day itself."""

import numpy as np

from model.terms import Grid, Indices, Mask


def usual_counts(observed: Grid, groups: Indices, ordinary: Mask) -> Grid:
    """For each day along the first axis, the median of the *other* ordinary days in its group.

    Missing values are passed over, and where none is left the result is NaN. One sort serves all
    the days of a group: leaving a day out only moves the middle by one place.
    """
    usual = np.full_like(observed, np.nan)
    for group in np.unique(groups[ordinary]):
        days = np.flatnonzero(groups == group)
        ranked = np.sort(observed[days[ordinary[days]]], axis=0)
        count = np.isfinite(ranked).sum(axis=0)
        own = observed[days]
        among = np.isfinite(own) & ordinary[days].reshape(-1, *[1] * (own.ndim - 1))
        below, above = (_without(own, ranked, (count - n) // 2) for n in (2, 1))
        of_others = (below + above) / 2
        of_all = (_at(ranked, (count - 1) // 2) + _at(ranked, count // 2)) / 2
        usual[days] = np.where(among, np.where(count > 1, of_others, np.nan), of_all)
    return usual


def _at(ranked: Grid, place: Indices) -> Grid:
    return np.take_along_axis(ranked, np.clip(place, 0, len(ranked) - 1)[None], axis=0)


def _without(own: Grid, ranked: Grid, place: Indices) -> Grid:
    """The value at `place` in the ranking, once each day's own value is taken out of it."""
    there = _at(ranked, place)
    return np.where(own <= there, _at(ranked, place + 1), there)

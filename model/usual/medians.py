"""Usual counts: for each day, the leave-one-out median of the ordinary days that are like it."""

import numpy as np

from model.terms import Grid, Indices, Mask


def usual_counts(counts: Grid, groups: Indices, ordinary: Mask) -> Grid:
    """For each day along the first axis, the median of the *other* ordinary days in its group.

    Missing values are skipped, and the result is NaN where no value remains. Each group is sorted
    only once, because leaving one day out moves the middle of the sorted values by one position.
    """
    usual = np.full_like(counts, np.nan)
    for group in np.unique(groups[ordinary]):
        days = np.flatnonzero(groups == group)
        ranked = np.sort(counts[days[ordinary[days]]], axis=0)
        size = np.isfinite(ranked).sum(axis=0)
        own = counts[days]
        is_ranked = np.isfinite(own) & ordinary[days].reshape(-1, *[1] * (own.ndim - 1))
        lower, upper = (_at_rank_without(own, ranked, (size - n) // 2) for n in (2, 1))
        of_others = (lower + upper) / 2
        of_all = (_at_rank(ranked, (size - 1) // 2) + _at_rank(ranked, size // 2)) / 2
        usual[days] = np.where(is_ranked, np.where(size > 1, of_others, np.nan), of_all)
    return usual


def _at_rank(ranked: Grid, rank: Indices) -> Grid:
    return np.take_along_axis(ranked, np.clip(rank, 0, len(ranked) - 1)[None], axis=0)


def _at_rank_without(own: Grid, ranked: Grid, rank: Indices) -> Grid:
    """For each day, the value at `rank` after the day's own value is removed from `ranked`."""
    value = _at_rank(ranked, rank)
    return np.where(own <= value, _at_rank(ranked, rank + 1), value)

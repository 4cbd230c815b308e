"""Which slots count, so that a gap cannot pass for a change.

A figure is always the plain mean of the slots that count. It is checked against the *balanced*
mean, in which each hour of each type of day weighs what it would without gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.periods.tally import DAY_TYPES, Sums, Tally
from model.stats import ratio
from model.terms import Floats, Indices, Mask

TOLERANCE = 0.01
"""The share by which gaps may move a mean before it is called partial."""
MAX_BIAS = 0.25
"""The share by which gaps may move a mean before it is left blank."""
_MAX_CHANGE_BIAS = 0.1
"""The same for a change, unless they move it by less than `TOLERANCE` of the mean."""
_CHANGE_TOLERANCE = 0.002
"""Two periods keep all their slots if the gaps move the change by less of the mean than this."""


@dataclass(frozen=True)
class Mean:
    """Each place's mean over the slots that count; NaN where there is none to give."""

    people: Floats
    slots: Indices
    days: Indices
    balanced: Floats
    partial: Mask
    """Whether gaps may have moved the mean by over `TOLERANCE`."""


def mean_of(tally: Tally) -> Mean:
    """The mean of all slots with data or, if that is biased, of the days without gaps."""
    balanced, unknown_share = _balanced(tally)
    options = np.array([_all_slots(tally), _on_days(tally, tally.whole_days)])
    bias = _bias(options[:, 0], balanced)
    bias[1, options[1, 1] < options[0, 1] / 2] = np.inf
    people, slots, days = _pick(options, np.where(bias[0] <= TOLERANCE, 0, bias.argmin(axis=0)))
    people = np.where(_bias(people, balanced) <= MAX_BIAS, people, np.nan)
    return _mean(people, slots, days, balanced, unknown_share)


def matched_means(first: Tally, second: Tally) -> tuple[Mean, Mean]:
    """The means of two periods, over slots whose gaps do not add to their difference.

    What one period lacks is left out of the other too: days of the same type, or else hours. Where
    neither is enough, the first has its own mean and the second has none.
    """
    tallies = first, second
    shared_hours = ~(_hours_lacked(first, second) | _hours_lacked(second, first))
    like_for_like = np.array([_balanced(tally, shared_hours)[0] for tally in tallies])
    options = np.array(
        [
            [_all_slots(tally) for tally in tallies],
            [_on_days(t, days) for t, days in zip(tallies, _shared_days(tallies), strict=True)],
            [_in_hours(tally, shared_hours) for tally in tallies],
        ]
    )
    means, change = options[:, :, 0], np.subtract(*like_for_like)
    error = np.abs(means[:, 0] - means[:, 1] - change)
    error[~(_bias(means, like_for_like) <= MAX_BIAS).all(axis=1)] = np.inf
    error[1, (options[1, :, 1] < options[2, :, 1] / 2).any(axis=0)] = np.inf
    level = like_for_like.min(axis=0)
    close = error <= _CHANGE_TOLERANCE * level
    best = np.where(close.any(axis=0), close.argmax(axis=0), error.argmin(axis=0))
    matched = error.min(axis=0) <= np.maximum(TOLERANCE * level, _MAX_CHANGE_BIAS * np.abs(change))
    chosen, own = _pick(options, best), mean_of(first)
    people, slots, days = np.where(matched, chosen[0], [own.people, own.slots, own.days])
    versus, versus_slots, versus_days = np.where(matched, chosen[1], np.nan)
    return (
        _mean(people, slots, days, *_balanced(first)),
        _mean(versus, versus_slots, versus_days, *_balanced(second)),
    )


def _mean(
    people: Floats, slots: Floats, days: Floats, balanced: Floats, unknown_share: Floats
) -> Mean:
    given = np.isfinite(people)
    partial = given & ((_bias(people, balanced) > TOLERANCE) | (unknown_share > TOLERANCE))
    slot_count, day_count = np.where(given, [slots, days], 0).astype(np.intp)
    return Mean(people, slot_count, day_count, balanced, partial)


def _pick(options: Floats, choice: Indices) -> Floats:
    """From an option on the first axis and a place on the last, each place's chosen option."""
    index = np.broadcast_to(choice, (1, *options.shape[1:]))
    return np.asarray(np.take_along_axis(options, index, 0)[0])


def _bias(people: Floats, balanced: Floats) -> Floats:
    bias = np.abs(people - balanced) / np.maximum(balanced, 1e-9)
    return np.where(np.isnan(bias), np.inf, bias)


def _all_slots(tally: Tally) -> Floats:
    return _on_days(tally, tally.by_day.count > 0)


def _on_days(tally: Tally, days: Mask) -> Floats:
    """Rows of the mean, the slots and the days, over some of each place's days."""
    return _rows(tally.by_day, days, days & (tally.by_day.count > 0))


def _in_hours(tally: Tally, hours: Mask) -> Floats:
    """The same rows, over some of each place's hours of the week."""
    with_data = hours & (tally.by_hour.count > 0)
    days = _by_type(with_data)[tally.day_types].any(axis=1) & (tally.by_day.count > 0)
    return _rows(tally.by_hour, hours, days)


def _rows(sums: Sums, groups: Mask, days: Mask) -> Floats:
    count = (sums.count * groups).sum(axis=0)
    total = (sums.total * groups).sum(axis=0, dtype=float)
    return np.array([ratio(total, count), count, days.sum(axis=0)])


def _by_type(by_hour: np.ndarray) -> np.ndarray:
    return by_hour.reshape(DAY_TYPES, 24, -1)


def _balanced(tally: Tally, hours: Mask | bool = True) -> tuple[Floats, Floats]:
    """The balanced mean over some hours, and the share of those about which nothing is known.

    An hour that a type of day always lacks is taken from other days of its kind, working or off.
    """
    totals, counts = (
        _by_type(tally.by_hour.completed_total),
        _by_type(tally.by_hour.completed_count),
    )
    means = totals / np.maximum(counts, 1).astype(np.float32)
    known = counts > 0
    for working in (True, False):
        types = np.unique(tally.day_types[tally.working == working])
        if not known[types][_by_type(tally.by_hour.slots)[types, :, 0] > 0].all():
            count = counts[types].sum(axis=0)
            of_kind = totals[types].sum(axis=0) / np.maximum(count, 1).astype(np.float32)
            means[types] = np.where(known[types], means[types], of_kind)
            known[types] = count > 0
    asked = tally.by_hour.slots[:, None].astype(np.float32) * hours
    weights = asked * known.reshape(len(asked), -1)
    weight = weights.sum(axis=0, dtype=float)
    total = (means.reshape(weights.shape) * weights).sum(axis=0, dtype=float)
    return ratio(total, weight), 1 - ratio(weight, asked.sum(axis=0, dtype=float))


def _hours_lacked(tally: Tally, other: Tally) -> Mask:
    """Hour of the week × place: what a period has no data for, and the other must leave out."""
    asked = _by_type(tally.by_hour.slots > 0)
    has_data = _by_type(tally.by_hour.completed_count > 0)
    lacked = asked & ~has_data & _by_type(other.by_hour.slots > 0)
    for axis in (0, 1):  # A clock hour that no day has, and a type of day that has no hour.
        lacked |= asked.any(axis=axis, keepdims=True) & ~has_data.any(axis=axis, keepdims=True)
    for working in (True, False):  # A clock hour that no working day has, or no day off.
        own, others = (np.unique(t.day_types[t.working == working]) for t in (tally, other))
        never = asked[own].any(axis=0) & ~has_data[own].any(axis=0)
        lacked[np.union1d(own, others)] |= never
    return np.asarray(lacked.reshape(24 * DAY_TYPES, -1))


def _shared_days(tallies: Sequence[Tally]) -> list[Mask]:
    """For each period, day × place: the same share of the whole days of each type."""
    kept = [tally.whole_days for tally in tallies]
    for day_type in np.intersect1d(tallies[0].day_types, tallies[1].day_types):
        rows = [np.flatnonzero(tally.day_types == day_type) for tally in tallies]
        whole = [days[own] for days, own in zip(kept, rows, strict=True)]
        share = np.minimum(*(days.mean(axis=0) for days in whole))
        if share.min() == 1:
            continue
        for days, own, mine, theirs in zip(kept, rows, whole, whole[::-1], strict=True):
            # The first Sunday is paired with the first Sunday, and so on. Pairs are kept first.
            paired = mine & theirs[np.arange(len(mine)) * len(theirs) // len(mine)]
            single = mine & ~paired
            rank = np.where(paired, paired.cumsum(0), paired.sum(0) + single.cumsum(0))
            days[own] = mine & (rank <= np.maximum(np.rint(share * len(mine)), share > 0))
    return kept

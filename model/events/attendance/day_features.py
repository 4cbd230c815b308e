"""What is known of each day apart from the event: its other hours, and other places."""

import numpy as np

from model.events.attendance.comparison import Comparison
from model.stats import nanmean, nanmedian
from model.terms import Floats, Indices, Mask

_WEIGHTS = (1.0, 0.5, 0.25)
"""How much a control's rise, its count before and its count after weigh in the fit."""


def measured_slots(comparison: Comparison, cells: Indices) -> Indices:
    """The slots of the event in which the area has a count."""
    window, inside = comparison.window, comparison.hours.inside
    known = np.isfinite(comparison.observed[np.ix_(window, cells)]).any(axis=1)
    return np.asarray(window[known & inside] if (known & inside).any() else window[known])


def area_totals(comparison: Comparison, slots: Indices, cells: Indices) -> Floats:
    """Day × 3: the area's count in `slots`, before and after, each less a constant."""
    totals, known = np.zeros((len(comparison.days), 3)), np.zeros(len(comparison.days), dtype=bool)
    for part in comparison.in_batches(cells, len(slots)):
        during = _deviations(comparison, slots, part)
        known |= np.isfinite(during).any(axis=1)
        totals[:, 0] += np.nansum(during, axis=1)
        totals[:, 1:] += before_and_after(comparison, part).sum(axis=2)
    return np.where(known[:, None], totals, np.nan)


def _deviations(comparison: Comparison, slots: Indices, cells: Indices) -> Floats:
    """Day × cell: the mean over some slots of the count less its median on ordinary days."""
    counts = comparison.counts_by_day(slots, cells)
    return nanmean(counts - nanmedian(counts[comparison.days.ordinary]), axis=1)


def before_and_after(comparison: Comparison, cells: Indices) -> Floats:
    """Day × 2 × cell: how far from their medians the counts were before and after the event.

    A period that the event's day lacks cannot help it, so no day uses it. The values are held near
    those of ordinary days, so that people who come early or stay late do not raise the baseline.
    """
    days, hours = comparison.days, comparison.hours
    periods = []
    for slots in (hours.before, hours.after):
        counts = comparison.counts_by_day(slots, cells)
        counts[comparison.crowd[days.slots_at(slots)]] = np.nan
        # Without ordinary days of its weekday, those with an event show what is possible.
        reference = days.ordinary if days.of_same_weekday else days.offsets != 0
        deviations = nanmean(counts - nanmedian(counts[reference]), axis=1)
        periods.append(_held(deviations, reference))
    values = np.stack(periods, axis=1)
    values[:, np.isnan(values[days.event_day])] = np.nan
    return np.nan_to_num(np.where(np.isnan(values), values[:, ::-1], values))


def line_between(comparison: Comparison, slots: Indices, before_after: Floats) -> Floats:
    """Day × slot × cell: a straight line from the period before to the period after."""
    hours = comparison.hours
    ends = [np.mean(hours.before if hours.before.size else hours.span.start)]
    ends += [np.mean(hours.after if hours.after.size else hours.span.stop)]
    share = np.interp(slots, ends, [0, 1])[:, None]
    return np.asarray(before_after[:, :1] * (1 - share) + before_after[:, 1:] * share)


def _held(values: Floats, days: Mask) -> Floats:
    """Clip each column to the range of `days` without its two extremes, widened by half."""
    ranked, count = np.sort(values[days], axis=0), np.isfinite(values[days]).sum(axis=0)
    if not ranked.size:
        return values
    trim = (count > 4).astype(np.intp)
    low, high = np.take_along_axis(ranked, np.stack([trim, count - 1 - trim]), axis=0)
    return np.asarray(np.clip(values, low - (high - low) / 2, high + (high - low) / 2))


def control_features(comparison: Comparison, slots: Indices, controls: Indices) -> Floats:
    """Day × feature: each control's rise from before and after the event, and those two counts.

    A control that lacks a count during the event is dropped. Clipping keeps a crowd in a control
    from being taken for a busy day.
    """
    days, others = comparison.days, comparison.days.offsets != 0
    controls = controls[np.isfinite(comparison.observed[np.ix_(slots, controls)]).all(axis=0)]
    features = [np.empty((len(days), 0))]
    for part in comparison.in_batches(controls, len(slots)):
        before_after = before_and_after(comparison, part)
        rise = _deviations(comparison, slots, part) - before_after.mean(axis=1)
        raw = np.hstack([rise, before_after[:, 0], before_after[:, 1]])
        features.append(_standardised(_held(raw, others), others) * np.repeat(_WEIGHTS, len(part)))
    return np.hstack(features)


def _standardised(features: Floats, days: Mask) -> Floats:
    centred = features - nanmean(features[days])
    sd = np.sqrt(nanmean(centred[days] ** 2))
    return np.nan_to_num(centred / np.where(sd > 0, sd, np.inf))

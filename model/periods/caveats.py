"""What the user should know about a period's figures."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from model.calibration.units import census_units
from model.city.neighbours import neighbour_pairs
from model.city.timeline import Timeline
from model.periods.balance import MAX_BIAS, TOLERANCE
from model.periods.period import Period
from model.periods.series import MAX_LOST_SHARE, Series
from model.stats import ratio
from model.suspect.trust import suspect_warnings, suspects, trusted
from model.terms import Floats, Mask

_LARGE_CHANGE = 0.1
_DIFFERENT_MIX = 0.05
"""Two periods' shares of days off, or of shifted slots, differ if this far apart."""


def across_shift(series: Series, period: Period, versus: Period, change_share: Floats) -> Mask:
    """The places with a change, in which one period has more of a suspected level shift.

    A new antenna takes phones from the cells around it, so a large change next to one counts too.
    """
    city, shifted = series.city, np.zeros(len(series.city.cells))
    slots = [each.slots(city.timeline) for each in (period, versus)]
    for suspect in suspects(city):
        if suspect.kind == "level shift":
            block = city.block(suspect.start, suspect.end, suspect.cells)
            during = [np.mean((s >= block.slots.start) & (s < block.slots.stop)) for s in slots]
            if abs(during[0] - during[1]) > _DIFFERENT_MIX:
                shifted[slice(None) if block.cells is None else block.cells] = 1
    near = shifted.copy()
    if shifted.any() and not shifted.all():
        near[neighbour_pairs(city, np.flatnonzero(shifted))[1]] = 1
    within, beside = (
        ratio(series.total(cells * city.area_km2), series.total(city.area_km2)) > MAX_LOST_SHARE
        for cells in (shifted, near)
    )
    is_large = np.abs(change_share) > _LARGE_CHANGE
    return np.asarray(np.isfinite(change_share) & (within | (beside & is_large)))


def period_warnings(
    series: Series, table: pd.DataFrame, period: Period, versus: Period | None, shifted: Mask
) -> tuple[str, ...]:
    """Sentences on the calendar, the gaps and the suspect data behind a summary's table."""
    named = {"the period": period}
    if versus:
        named = {"the first period": period, "the second period": versus}
    warnings = [w for name, each in named.items() for w in slot_warnings(series, each, name)]
    timeline = series.city.timeline
    if versus and (shared := np.intersect1d(period.slots(timeline), versus.slots(timeline))).size:
        warnings.append(
            f"The two periods overlap: {len(shared):,} slots are in both, so the change is smaller "
            "than it would be without them."
        )
    warnings += [
        *calendar_warnings(series, list(named.values())),
        *_figures(series, table, shifted),
    ]
    return tuple(dict.fromkeys(warnings))


def slot_warnings(series: Series, period: Period, name: str = "the period") -> Iterator[str]:
    """Sentences on the slots that one period asks for and does not get."""
    city, timeline = series.city, series.city.timeline
    slots = period.slots(timeline)
    first_day, last_day = period.start.date(), (period.end - pd.Timedelta(seconds=1)).date()
    if first_day < timeline.days[0] or last_day > timeline.days[-1]:
        yield (
            f"The data covers only part of {name}: it runs from "
            f"{timeline.times[0]:%Y-%m-%d %H:%M} to {timeline.end:%Y-%m-%d %H:%M}."
        )
    if lacking := np.sum(~trusted(city).reported_in(series.population.method.channel)[slots]):
        yield (
            f"{lacking:,} of the {len(slots):,} slots of {name} have no data or are suspect, so "
            "they do not count."
        )
    yield from hours_warnings(timeline, period)
    if period.crosses_midnight and period.days != "all":
        yield (
            f"Each hour belongs to its own day, so {period.hours_text} on {period.days_text} is "
            "the start and the end of those days, and not the morning after."
        )
    cells = np.unique(series.districts.cell) if series.districts else None
    yield from suspect_warnings(city, slots, cells)


def hours_warnings(timeline: Timeline, period: Period) -> Iterator[str]:
    """A sentence if the period's hours start or end within a slot."""
    if not period.fits_slots(timeline):
        yield (
            f"The slots are {timeline.slot_minutes} minutes long and do not fit "
            f"{period.hours_text} exactly. A slot counts if most of it lies in those hours."
        )


def calendar_warnings(series: Series, periods: Sequence[Period]) -> Iterator[str]:
    """A sentence if two periods have different shares of days off."""
    if len(periods) < 2 or periods[0].days != periods[1].days:
        return
    timeline = series.city.timeline
    days = [np.unique(timeline.day_index[period.slots(timeline)]) for period in periods]
    off = [~timeline.working[timeline.first_slots[each]] for each in days]
    if abs(off[0].mean() - off[1].mean()) > _DIFFERENT_MIX and min(map(len, days)) > 1:
        yield (
            f"Days off are {off[0].sum()} of the first period's {len(off[0])} days, and "
            f"{off[1].sum()} of the second's {len(off[1])}. That alone can make a change. To "
            "avoid it, compare working days."
        )


def _figures(series: Series, table: pd.DataFrame, shifted: Mask) -> Iterator[str]:
    def share(rows: "pd.Series[bool] | Mask") -> str:
        if len(table) == 1:
            return "this place"
        return f"{rows.sum():,} of {len(table):,} {'places' if series.districts else 'cells'}"

    if shifted.any():
        yield (
            f"The change in {share(shifted)} spans a sudden, lasting shift in the counts, there or "
            "nearby. It may come from the operator's network, and not from people."
        )
    given, partial = table["people"].notna(), table["state"] == "partial"
    if "change" in table and series.population.method.holds_total:
        yield (
            "This method holds the city's total fixed, so a change is one in a place's share of "
            "the city. The change of the whole city is not known."
        )
    if "change" in table and (unmatched := given & table["versus"].isna()).any():
        partial &= ~unmatched
        yield f"The change is not known for {share(unmatched)}, because gaps could explain it."
    if partial.any():
        yield (
            f"The mean is partial for {share(partial)}: some days or hours do not count, which may "
            f"move it by over {TOLERANCE:.0%}."
            + (" The two periods are still compared like for like." if "change" in table else "")
        )
    if (blank := ~given & table["peak"].notna()).any():
        yield (
            f"No mean is given for {share(blank)}, because so many slots are withheld or missing "
            f"that it would be over {MAX_BIAS:.0%} off."
        )
    if table["per_resident"].notna().any() and census_units(series.city).coarse:
        yield (
            "The census is by large zones, and is spread evenly over each. People per resident "
            "is rough for any place that is smaller than a zone."
        )

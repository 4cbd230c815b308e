"""A period's mean and peak in each cell or place, and its change from another period."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.city.missing import find_gaps
from model.errors import InputError
from model.periods.balance import Mean, matched_means, mean_of
from model.periods.caveats import across_shift, period_warnings
from model.periods.period import Period
from model.periods.series import NO_USABLE_DATA, Series
from model.periods.tally import Tally, tally_period
from model.stats import ratio
from model.terms import Floats, Indices, Mask

_SAMPLED_SLOTS = 200


@dataclass(frozen=True, eq=False)
class Summary:
    """One period, or one against another, in each cell or place of a `Series`."""

    table: pd.DataFrame
    """The columns that `citytide summary` writes, with a row for each cell or place in order."""
    days: Indices
    versus_days: Indices | None
    """The number of days that each place's `people` and `versus` rest on."""
    dates: tuple[dt.date, ...]
    daily: Floats
    """Each of the first period's `dates` × place: the day's mean, or NaN if it has a gap."""
    warnings: tuple[str, ...]
    """Sentences about the periods and their gaps. The method's own warnings are not among them."""
    across_shift: Mask
    """The places whose change may come from a suspected level shift."""


def summarise(series: Series, period: Period, versus: Period | None = None) -> Summary:
    """The mean people of a period, with their range and peak. An empty period is an error."""
    tally = _tally(series, period, "first" if versus else "")
    other = None
    if versus is None:
        mean = mean_of(tally)
    else:
        mean, other = matched_means(tally, _tally(series, versus, "second"))
    low, high = series.range_factors(tally.cell_totals)
    # The range of a partial mean also holds the balanced one.
    balanced = np.where(mean.partial, mean.balanced, mean.people)
    has_peak = np.isfinite(tally.peak)
    unmatched = np.isfinite(mean.people) & np.isnan(other.people) if other else False
    names = series.districts.shapes["zone"] if series.districts else series.city.cells["cell"]
    table = pd.DataFrame(
        {
            names.name: names.array,
            "people": mean.people,
            "low": np.minimum(mean.people, balanced) * low,
            "high": np.maximum(mean.people, balanced) * high,
            "peak": tally.peak,
            "peak_time": series.city.timeline.times[tally.peak_slot].where(has_peak),
            "per_resident": mean.people / np.where(series.census >= 1, series.census, np.nan),
            "slots": mean.slots,
            "state": _states(series, period, mean, mean.partial | unmatched),
        }
    )
    if other:
        change = np.where(series.fixed, np.nan, mean.people - other.people)
        table = table.assign(
            versus=other.people, change=change, change_share=ratio(change, other.people)
        )
    # The estimates have 32 bits, and more digits would only be noise in a file.
    table = table.astype(dict.fromkeys(table.select_dtypes(float), np.float32))
    shifted = np.zeros(len(series), dtype=bool)
    if versus:
        shifted = across_shift(series, period, versus, table["change_share"].to_numpy(float))
    warnings = period_warnings(series, table, period, versus, shifted)
    versus_days = other.days if other else None
    return Summary(table, mean.days, versus_days, tally.days, tally.daily, warnings, shifted)


def _tally(series: Series, period: Period, which: str = "") -> Tally:
    """`which` tells two periods apart in an error."""
    try:
        period.require_slots(series.city.timeline)
        tally = tally_period(series, period)
        if not tally.cell_totals.any() and not tally.by_day.completed_count.any():
            raise InputError(NO_USABLE_DATA)
    except InputError as error:
        raise InputError(f"The {which} period is empty. {error}" if which else str(error)) from None
    return tally


def _states(series: Series, period: Period, mean: Mean, partial: np.ndarray) -> np.ndarray:
    blank, city = np.isnan(mean.people), series.city
    withheld = np.zeros(len(city.cells))
    if blank.any():
        cells = np.flatnonzero(blank if series.shares is None else series.shares @ blank > 0)
        slots, channel = period.slots(city.timeline), series.population.method.channel
        slots = slots[series.population.reported[slots]]
        slots = slots[np.linspace(0, len(slots) - 1, min(len(slots), _SAMPLED_SLOTS), dtype=int)]
        missing = np.isnan(city.channels[channel][slots[:, None], cells])
        no_data = find_gaps(city, channel).no_data(city, slots, cells)
        withheld[cells] = (missing & ~no_data).any(axis=0)
    return np.select(
        [blank & (series.total(withheld) > 0), blank, partial],
        ["withheld", "no data", "partial"],
        "estimated",
    )

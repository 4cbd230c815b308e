"""The change in a place after a date, with its range."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.estimates.population import Population
from model.periods.period import Period
from model.periods.series import Series
from model.place import Place
from model.places.fit import place_fit
from model.places.impact import caveats, requirements
from model.places.impact.controls import cells_alike_in_size, gather_pool, in_use, total_people
from model.places.impact.days import CellDays, read_days, split_periods
from model.places.impact.drift import find_drift
from model.places.impact.forecast import FLOOR, Forecast, forecast
from model.places.impact.placebos import Placebos, run_placebos
from model.places.impact.surroundings import affected_cells, event_days, own_cells
from model.places.overlay import overlay_places
from model.stats import nanmean
from model.suspect.trust import suspects_touching
from model.terms import Channel, Floats, Indices, Mask, MethodName


@dataclass(frozen=True, eq=False)
class Impact:
    """What happened in a place after a date, against what was expected. It shows no cause."""

    effect: float
    """`people` ÷ `expected` − 1."""
    low: float
    high: float
    """The 90% range of `effect`."""
    significant: bool
    """Whether the range leaves out 0."""
    people: float
    expected: float
    """Both are means over the days after the date that count."""
    controls: tuple[str, ...]
    """The ids of the cells that `expected` comes from, those of the most alike control first."""
    control_names: tuple[str, ...]
    """A name for each control, which is one cell or a group of cells."""
    placebos: int
    """The number of other places whose errors give the range."""
    days_before: int
    days_after: int
    since: pd.Timestamp
    until: pd.Timestamp
    """The start of the first whole day after the date, and the end of the last."""
    method: MethodName
    warnings: tuple[str, ...]
    daily: pd.DataFrame = field(repr=False)
    """A row for each day: `date`, `people`, `expected` with its `low` and `high`, and `state`.

    The state is `before`, `after`, `event` or `no data`. Only the first two count.
    """


@dataclass(frozen=True, eq=False)
class _Study:
    """One place's days, and the cells that may be its controls."""

    days: CellDays
    people: Floats
    """The place's mean on each day; NaN if it, or most of the city, has no data."""
    has_event: Mask
    counted: Mask
    others: Floats
    """Day × cell, with NaN also where a known event is near."""
    allowed: Mask
    notes: list[str]
    """Sentences on suspect data in the place."""


def estimate_impact(population: Population, place: Place, period: Period) -> Impact:
    """The change in a place from the start of a period to its end, on its days and in its hours.

    Raises:
        InputError: The place is off the grid, or the period is empty or outside the data.
        UnsupportedError: There are too few weeks before, days after or controls for a verdict.
    """
    city = population.city
    place = place.near(city.longitude)
    districts = overlay_places(city, [place])
    fit = place_fit(city, districts)
    if fit.off_grid[0]:
        raise InputError(
            f"{fit.warnings(0, place.name)[0]} Check that it is in {city.name}, and that its "
            "coordinates are longitude and then latitude."
        )
    requirements.check_dates(city.timeline, period)
    shares = np.bincount(districts.cell, districts.share, len(city.cells)).astype(float)
    before, after = split_periods(city.timeline, period)
    study = _prepare(population, place, shares, before, after)

    # Days with an event are predicted too, but are neither trained on nor scored.
    rows = np.isfinite(study.people)
    calendar, counted, people = study.days.calendar[rows], study.counted[rows], study.people[rows]
    ordinary, scored = np.where(counted, people, np.nan), counted & ~calendar.before
    size = cells_alike_in_size(shares)
    pool = gather_pool(city, study.others[rows], study.allowed, size, ordinary, calendar)
    requirements.check_controls(len(pool.cells))
    placebos = run_placebos(pool, calendar)
    requirements.check_controls(len(placebos.places))
    controls = pool.logs[:, placebos.places]
    fitted = forecast(ordinary, controls, calendar)

    actual, expected = float(people[scored].mean()), float(fitted.expected[scored].mean())
    margin = placebos.margin(fitted.sd(scored))
    drift = find_drift(ordinary, controls, calendar, fitted)
    low = float(actual / expected * np.exp(-margin - max(drift.trend, 0)) - 1)
    # An empty place still has a range, since its counts may only be too small to report.
    high = float(max(actual / expected, FLOOR) * np.exp(margin - min(drift.trend, 0)) - 1)
    warnings = [
        *caveats.fit_caveats(fitted, placebos, drift),
        *study.notes,
        *fit.warnings(0, place.name),
        *_event_caveats(study, controls),
        *_data_caveats(population, study, shares),
        *caveats.day_caveats(period, city, int(np.sum(~rows)), len(rows), int(scored.sum())),
        *population.warnings,
    ]
    groups = [pool.cells[at] for at in placebos.places[fitted.controls]]
    return Impact(
        effect=actual / expected - 1,
        low=low,
        high=high,
        significant=low > 0 or high < 0,
        people=actual,
        expected=expected,
        controls=tuple(city.cells["cell"].iloc[np.concatenate(groups)]),
        control_names=tuple(_name(city, cells) for cells in groups),
        placebos=len(placebos.places),
        days_before=int(np.sum(counted & calendar.before)),
        days_after=int(scored.sum()),
        since=after.start,
        until=after.end,
        method=population.method_name,
        warnings=tuple(dict.fromkeys(warnings)),
        daily=_daily(study, fitted, placebos),
    )


def _prepare(
    population: Population, place: Place, shares: Floats, before: Period, after: Period
) -> _Study:
    """Read the days, and choose those that count. Too few of them are an error."""
    city, channel = population.city, population.method.channel
    spans = before.slots(city.timeline), after.slots(city.timeline)
    if not len(spans[1]) or after.end <= after.start:
        raise UnsupportedError(requirements.too_few_after(after, 0))
    slots, own = np.concatenate(spans), np.flatnonzero(shares)
    days = read_days(Series(population), before, after)
    calendar = days.calendar
    allowed = ~affected_cells(city, place.area.outline, shares) & ~_shifted(city, channel, slots)
    requirements.check_controls(int(allowed.sum()))
    people = total_people(days.people[:, own], shares[own], calendar.before)
    reporting = np.isfinite(days.people).sum(axis=1, where=allowed)
    people[reporting < np.median(reporting) / 2] = np.nan
    known = np.isfinite(people)
    notes = caveats.suspect_caveats(city, channel, slots, own_cells(city, shares), after.start)
    if not in_use(people[known & calendar.before]):
        raise UnsupportedError(requirements.nobody_before(after), *notes)
    if fault := requirements.too_few_days(calendar[known], after, calendar):
        raise UnsupportedError(fault, *notes)

    events = event_days(city, population.choices.events, slots, days.dates)
    has_event = known & events[:, own_cells(city, shares)].any(axis=1)
    counted = known & ~has_event
    # A long event, such as a summer without cars, is the very change that is asked about.
    mostly_events = counted[~calendar.before].sum() < known[~calendar.before].sum() / 3
    empty = not in_use(people[counted & calendar.before])
    if mostly_events or empty or requirements.too_few_days(calendar[counted], after, calendar):
        counted = known
    others = np.where(events, np.nan, days.people)
    return _Study(days, people, has_event, counted, others, allowed, notes)


def _shifted(city: City, channel: Channel, slots: Indices) -> Mask:
    """The cells whose level is known to shift, up or back again, within the span of some slots."""
    first, last = city.timeline.times[slots[[0, -1]]]
    ids = [
        cell
        for suspect in suspects_touching(city, slots, None, channel)
        if suspect.kind == "level shift" and (suspect.start > first or suspect.end <= last)
        for cell in suspect.cells
    ]
    return np.asarray(city.cells["cell"].isin(ids))


def _event_caveats(study: _Study, controls: Floats) -> list[str]:
    if not (count := int(study.has_event.sum())):
        return []
    if study.counted[study.has_event].any():
        return [caveats.event_caveat(count, None)]
    rows = np.isfinite(study.people)
    people, calendar = study.people[rows], study.days.calendar[rows]
    error = forecast(people, controls, calendar).error(people, ~calendar.before)
    return [caveats.event_caveat(count, float(np.expm1(error)))]


def _data_caveats(population: Population, study: _Study, shares: Floats) -> list[str]:
    own = own_cells(population.city, shares)
    people, before = study.days.people[:, own], study.days.calendar.before
    usual, area_km2 = nanmean(people[before]), (shares * population.city.area_km2)[own]
    weights = np.nan_to_num(usual) * shares[own]
    withheld = study.days.withheld[own] @ weights / max(weights.sum(), 1e-9)
    late = np.isnan(usual) & np.isfinite(people).any(axis=0)
    return list(caveats.data_caveats(population, withheld, area_km2[late].sum() / area_km2.sum()))


def _daily(study: _Study, fitted: Forecast, placebos: Placebos) -> pd.DataFrame:
    rows, before = np.isfinite(study.people), study.days.calendar.before
    spread = np.exp(placebos.daily_bound * fitted.daily_sd)
    values = np.full((3, len(rows)), np.nan)
    values[:, rows] = fitted.expected, fitted.expected / spread, fitted.expected * spread
    state = np.select([~rows, ~study.counted, before], ["no data", "event", "before"], "after")
    columns = dict(zip(("expected", "low", "high"), values, strict=True))
    return pd.DataFrame(
        {"date": study.days.dates, "people": study.people, **columns, "state": state}
    )


def _name(city: City, cells: Indices) -> str:
    """A cell's label or, for a group, that of the cell nearest to its middle."""
    centres = city.centres_km[cells]
    middle = city.cells.iloc[cells[np.linalg.norm(centres - centres.mean(axis=0), axis=1).argmin()]]
    name = str(middle["label"] or middle["cell"])
    return name if len(cells) == 1 else f"{len(cells)} cells around {name}"

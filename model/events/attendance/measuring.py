"""Running a method's procedure on an event, or saying why it cannot be done."""

import datetime as dt
from functools import partial

import numpy as np

from model.calibration.choices import Choices
from model.calibration.fitting import fit_method
from model.city.city import City
from model.errors import UnsupportedError
from model.estimates.reliability import reliability_of
from model.event import Event
from model.events.attendance.caveats import channel_caveats
from model.events.attendance.comparison import Comparison, same_level
from model.events.attendance.footprint import find_footprint
from model.events.attendance.hours import event_hours
from model.events.attendance.measurement import Measurement
from model.events.attendance.procedures import procedure_of
from model.suspect.trust import trusted
from model.terms import MethodName
from model.usual.aligned import align_days
from model.usual.days import MIN_USUAL_DAYS
from model.usual.ordinary import OrdinaryCounts

_MAX_PASSES = 2


def measure(
    city: City, choices: Choices, event: Event, method_name: MethodName, rings: int | None
) -> Measurement:
    """Run a method's procedure on an event and on the other days, or say why it cannot be done."""
    procedure = procedure_of(method_name)
    footprint = find_footprint(city, event.area, procedure.rings if rings is None else rings)
    method, cells = fit_method(city, choices, method_name), footprint.cells
    in_footprint = np.isin(np.arange(len(city.cells)), cells)
    others = [e for e in choices.events if in_footprint[city.cells_touching(e.area.outline)].any()]
    window = procedure.window(city.timeline, event, others)
    hours = event_hours(city, method.channel, event, window)
    warnings = reliability_of(city, choices, method_name).warnings
    align = partial(
        align_days,
        city,
        OrdinaryCounts(trusted(city), method.channel),
        event,
        hours.window,
        with_event=procedure.with_event(city.timeline, [event, *others]),
        grouping=procedure.grouping,
        level=same_level(city, method.channel, cells, event),
    )
    # A day with an unlisted crowd is no usual day, so the event is measured again without it.
    crowded: tuple[dt.date, ...] = ()
    for _ in range(_MAX_PASSES):
        days = align(crowded=crowded)
        comparison = Comparison(city, method, event, hours, others, days, procedure.bridges_gaps)
        by_day = procedure.count(comparison, footprint)
        measurement = Measurement(method_name, footprint, by_day, warnings)
        _check(measurement)
        if not measurement.new_crowded_days.any():
            break
        crowded += days.dates(measurement.new_crowded_days)
    return measurement


def _check(measurement: Measurement) -> None:
    comparison = measurement.comparison
    if np.isnan(comparison.observed[np.ix_(comparison.window, measurement.by_day.cells)]).all():
        raise UnsupportedError(
            "Every cell in the area is withheld or has no data at that time. Draw a larger area or "
            "choose another time."
        )
    if measurement.usual_days.sum() < MIN_USUAL_DAYS:
        caveats = channel_caveats(comparison.city, comparison.method.channel)
        raise UnsupportedError(_too_few_days(measurement), *caveats)
    if (
        np.isnan(measurement.excess)
        or not np.isin(measurement.area_cells, measurement.cells).any()
        or measurement.placebo_days.sum() < MIN_USUAL_DAYS
    ):
        raise UnsupportedError(
            "The area has no count on too many other days to tell what is usual there. "
            "Draw a larger area, or add more days of data."
        )


def _too_few_days(measurement: Measurement) -> str:
    comparison, like = measurement.comparison, measurement.like_days
    with_event = int((like & comparison.days.has_event).sum())
    left_out = int((like & ~comparison.days.has_event & comparison.days.left_out).sum())
    any_day = like.sum() == len(like) - 1 > 0
    kind = "other days" if any_day else f"like this {comparison.event.start:%A}"
    causes = [f"The data has {like.sum() or 'none'} {kind}"]
    causes += [f"{with_event} with a known event here"] * bool(with_event)
    crowded = int((like & comparison.days.crowded).sum())
    causes += [f"{crowded} with an unlisted crowd"] * bool(crowded)
    causes += [f"{left_out} left out by you"] * bool(left_out)
    if without := int(measurement.days_without_counts.sum()):
        causes.append(f"and on {without} more the area's counts are missing or suspect")
    procedure = procedure_of(measurement.method_name)
    remedy = "Put a day back." if left_out else procedure.too_few_days_remedy
    if without > like.sum():
        remedy += " If the place was only empty, have the export write small counts as * or 0."
    return (
        f"There are too few usual days: at least {MIN_USUAL_DAYS} are needed. "
        f"{', '.join(causes)}. {remedy}"
    )

"""Many events estimated at once, as a venue's season or a backtest needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from model import progress
from model.calibration.choices import Choices
from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.event import Event
from model.events.attendance.caveats import SUSPECT_PEAK
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.footprint import check_rings
from model.events.attendance.venue_scale import apply_scale, venue_events
from model.terms import DEFAULT_METHOD, MethodName


@dataclass(frozen=True)
class Season:
    """Each dictionary is keyed by the events' ids."""

    results: dict[str, Attendance]
    refusals: dict[str, str]
    """Why an event has no estimate."""
    unscaled: dict[str, str]
    """Why an estimate lacks the venue's scale that was asked for."""


def estimate_season(
    city: City,
    choices: Choices,
    events: Sequence[Event],
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int | None = None,
    venue_scale: bool = False,
) -> Season:
    """Estimate each of the events. A venue's scale is learnt from the others among them."""
    check_rings(rings)
    results, refusals = {}, {}
    for event in progress.track(events, f"Estimating events by {method}"):
        try:
            result = estimate_attendance(city, choices, event, method=method, rings=rings)
        except InputError as error:
            refusals[event.id] = str(error)
            continue
        if SUSPECT_PEAK in result.warnings:
            refusals[event.id] = SUSPECT_PEAK
        else:
            results[event.id] = result
    scaled, unscaled = dict(results), {}
    estimated = [event for event in events if event.id in results]
    for event in estimated if venue_scale else ():
        others = [(e, results[e.id]) for e in venue_events(events, event) if e.id in results]
        try:
            scaled[event.id] = apply_scale(results[event.id], others)
        except UnsupportedError as error:
            unscaled[event.id] = str(error)
    return Season(scaled, refusals, unscaled)

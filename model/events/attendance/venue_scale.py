"""A venue's own scale, learnt from the official figures of its *other* events."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from model.calibration.choices import Choices
from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.event import Event
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.variation import ordinary_variation

MIN_EVENTS = 3
_MAX_EVENTS = 12


def venue_events(known: Sequence[Event], event: Event) -> list[Event]:
    """The nearest other events on the same ground that have an official figure.

    One that overlaps the event in time may be the same event under another name, and is not used.
    """
    others = [
        other
        for other in known
        if other.official
        and other.id != event.id
        and (other.end <= event.start or other.start >= event.end)
        and other.area.outline.intersects(event.area.outline)
    ]
    return sorted(others, key=lambda other: abs(other.start - event.start))[:_MAX_EVENTS]


def scale_to_venue(
    city: City, choices: Choices, event: Event, result: Attendance, rings: int
) -> Attendance:
    """Scale a result by how the same area did at the venue's other events."""
    pairs = []
    for other in venue_events(choices.events, event):
        with suppress(InputError):
            there = dataclasses.replace(other, area=event.area)
            pairs.append(
                (
                    other,
                    estimate_attendance(city, choices, there, method=result.method, rings=rings),
                )
            )
    return apply_scale(result, pairs)


def apply_scale(result: Attendance, others: Sequence[tuple[Event, Attendance]]) -> Attendance:
    """Multiply by the geometric mean of official ÷ estimated over the others that stood out.

    The scatter of those ratios holds every error of an estimate there, so it gives the range; the
    place's ordinary variation still bounds a crowd that is smaller than theirs.
    """
    logs = np.log([e.official / a.attendance for e, a in others if e.official and a.significant])
    if len(logs) < MIN_EVENTS:
        raise UnsupportedError(
            f"A venue's scale needs {MIN_EVENTS} other events there with an official figure and a "
            f"crowd that stands out, and there are {len(logs)}. The estimate is not scaled."
        )
    scale, scatter = math.exp(logs.mean()), ordinary_variation(logs - logs.mean())
    value, threshold = result.attendance * scale, result.threshold * scale
    return dataclasses.replace(
        result,
        attendance=value,
        low=max(min(value * math.exp(scatter.low), value - threshold), 0.0),
        high=max(value * math.exp(scatter.high), value + threshold),
        threshold=threshold,
        venue_scale=scale,
        range_basis=(
            f"Scaled by {scale:.2f}, learnt from the official figures of {len(logs)} other events "
            "at this venue and never from this event's own (leave-one-out). The range is the "
            "scatter of those events, or the place's ordinary variation if that is wider."
        ),
    )

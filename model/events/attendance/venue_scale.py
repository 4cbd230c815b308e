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
    """The other events at the same place with an official figure, the nearest in time first.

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
    city: City, choices: Choices, event: Event, result: Attendance, rings: int | None
) -> Attendance:
    """Scale a result by comparing the same area's estimates with other events' official figures."""
    pairs = []
    for other in venue_events(choices.events, event):
        with suppress(InputError):
            in_same_area = dataclasses.replace(other, area=event.area)
            pairs.append(
                (
                    other,
                    estimate_attendance(
                        city, choices, in_same_area, method=result.method, rings=rings
                    ),
                )
            )
    return apply_scale(result, pairs)


def apply_scale(result: Attendance, others: Sequence[tuple[Event, Attendance]]) -> Attendance:
    """Multiply by the geometric mean of official ÷ estimated over the distinguishable others.

    The scatter of those ratios includes every source of error at the venue, so it gives the range.
    For a small crowd, the range is at least as wide as the place's ordinary variation.
    """
    log_ratios = np.log(
        [e.official / a.attendance for e, a in others if e.official and a.significant]
    )
    if len(log_ratios) < MIN_EVENTS:
        raise UnsupportedError(
            f"A venue's scale needs {MIN_EVENTS} other events there with an official figure and a "
            f"crowd that stands out, and there are {len(log_ratios)}. The estimate is not scaled."
        )
    scale, scatter = math.exp(log_ratios.mean()), ordinary_variation(log_ratios - log_ratios.mean())
    value, threshold = result.attendance * scale, result.threshold * scale
    return dataclasses.replace(
        result,
        attendance=value,
        low=max(min(value * math.exp(scatter.low), value - threshold), 0.0),
        high=max(value * math.exp(scatter.high), value + threshold),
        threshold=threshold,
        venue_scale=scale,
        range_basis=(
            f"Scaled by {scale:.2f}, learnt from the official figures of {len(log_ratios)} other "
            "events at this venue and never from this event's own (leave-one-out). The range is "
            "the scatter of those events, or the place's ordinary variation if that is wider."
        ),
    )

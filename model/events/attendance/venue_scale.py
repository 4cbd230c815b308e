"""A venue's own scale, learnt from the official figures of its *other* events."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from model.calibration.choices import Choices
from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.event import Event
from model.events.attendance.caveats import SUSPECT_PEAK, is_channel_caveat
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.variation import TAIL, combine_lower_bounds, combine_upper_bounds

MIN_EVENTS = 3
_MAX_EVENTS, _MAX_TRIED = 20, 40
_TYPICAL_SCATTER, _MIN_SCATTER = 0.15, 0.05
"""The standard deviation of estimate ÷ official at one venue, as a share of its mean."""
_THRESHOLD_SD = 2.0
"""The bar for a distinguishable crowd is about this many standard deviations."""


def is_other_event_at_venue(event: Event, other: Event) -> bool:
    """Whether two events share their ground, and not their time.

    One that overlaps the event in time may be the same event under another name.
    """
    if other.id == event.id or (other.start < event.end and event.start < other.end):
        return False
    return other.area.key == event.area.key or other.area.outline.intersects(event.area.outline)


def venue_events(known: Sequence[Event], event: Event) -> list[Event]:
    """The other events at the same place with an official figure, the nearest in time first."""
    others = [other for other in known if other.official and is_other_event_at_venue(event, other)]
    return sorted(others, key=lambda other: abs(other.start.value - event.start.value))[:_MAX_TRIED]


def scale_to_venue(
    city: City, choices: Choices, event: Event, result: Attendance, rings: int | None
) -> Attendance:
    """Scale a result by comparing the same area's estimates with other events' official figures."""

    def pairs() -> Iterator[tuple[Event, Attendance]]:
        for other in venue_events(choices.events, event):
            with suppress(InputError):
                here = dataclasses.replace(other, area=event.area)
                yield (
                    other,
                    estimate_attendance(city, choices, here, method=result.method, rings=rings),
                )

    return apply_scale(result, pairs())


def apply_scale(result: Attendance, others: Iterable[tuple[Event, Attendance]]) -> Attendance:
    """Divide by the mean of estimate ÷ official over the nearest of the `others`.

    A crowd that does not stand out counts too, or chance highs would set the scale. It weighs less,
    as does any crowd that is small beside the place's ordinary variation. The range joins that
    variation to the scatter of the ratios beyond it.
    """
    from scipy.special import stdtrit

    pairs = list(islice(((e, a) for e, a in others if SUSPECT_PEAK not in a.warnings), _MAX_EVENTS))
    if (clear := sum(a.significant for _, a in pairs)) < MIN_EVENTS:
        raise UnsupportedError(
            f"A venue's scale needs {MIN_EVENTS} other events there with an official figure and a "
            f"crowd that stands out, and there are {clear}. The estimate is not scaled."
        )
    ratios, noise = np.array(
        [np.divide([a.attendance, a.threshold / _THRESHOLD_SD], e.official or 1) for e, a in pairs]
    ).T
    weights = 1 / (noise**2 + (_TYPICAL_SCATTER * ratios.mean()) ** 2)
    scale = float(1 / np.average(ratios, weights=weights))
    count = weights.sum() ** 2 / np.sum(weights**2)
    variance = np.average((ratios * scale - 1) ** 2, weights=weights) * count / max(count - 1, 1)
    scatter = max(variance - np.average((noise * scale) ** 2, weights=weights), _MIN_SCATTER**2)
    student = stdtrit(max(count - 1, 1), 1 - TAIL)
    factor = math.exp(student * math.sqrt(scatter + variance / count))
    value, threshold = result.attendance * scale, result.threshold * scale
    variation = threshold / _THRESHOLD_SD * stdtrit(math.inf, 1 - TAIL)
    low = combine_lower_bounds(value, value / factor, value - variation)
    return dataclasses.replace(
        result,
        attendance=value,
        low=low if result.significant else 0.0,
        high=combine_upper_bounds(value, value * factor, value + variation),
        threshold=threshold,
        venue_scale=scale,
        range_basis=(
            f"Scaled by {scale:,.2f}, learnt from the official figures of {len(pairs)} other "
            "events at this venue and never from this event's own (leave-one-out). The range joins "
            "the scatter of those events to the place's ordinary variation."
        ),
        warnings=tuple(text for text in result.warnings if not is_channel_caveat(text)),
    )

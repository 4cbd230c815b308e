"""A venue's own scale, learnt from the official figures of its *other* events."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress, islice
from typing import TypeAlias

import numpy as np

from model.calibration.choices import Choices
from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.event import Event
from model.events.attendance.caveats import SUSPECT_PEAK, is_channel_caveat
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.variation import TAIL, combine_lower_bounds, combine_upper_bounds
from model.terms import Floats

MIN_EVENTS = 3
_MAX_EVENTS, _MAX_TRIED = 20, 40
_TYPICAL_SCATTER, _MIN_SCATTER = 0.15, 0.05
"""The standard deviation of estimate ÷ official at one venue, as a share of its mean."""
_OUTLIER_FACTOR, _OUTLIER_SD = 2.5, 3.0
_THRESHOLD_SD = 2.0
"""The bar for a distinguishable crowd is about this many standard deviations."""


_Pairs: TypeAlias = list[tuple[Event, Attendance]]


def is_other_event_at_venue(event: Event, other: Event) -> bool:
    """Whether two events share their ground, and not their time.

    One that overlaps the event in time may be the same event under another name.
    """
    if other.id == event.id or other.overlaps(event.start, event.end):
        return False
    return other.area.key == event.area.key or other.area.outline.intersects(event.area.outline)


def venue_events(known: Sequence[Event], event: Event) -> list[Event]:
    """The other events at the same place with an official figure, the nearest in time first."""
    others = [other for other in known if other.official and is_other_event_at_venue(event, other)]
    return sorted(others, key=lambda other: abs(other.start - event.start))[:_MAX_TRIED]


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
    pairs, odd = _without_outliers(pairs)
    if (clear := sum(a.significant for _, a in pairs)) < MIN_EVENTS:
        raise UnsupportedError(
            f"A venue's scale needs {MIN_EVENTS} other events there with an official figure and a "
            f"crowd that stands out, and has {clear or 'none'}. The estimate is not scaled.",
            *odd,
        )
    ratios, noise = _ratios(pairs)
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
        high=max(combine_upper_bounds(value, value * factor, value + variation), threshold),
        threshold=threshold,
        venue_scale=scale,
        range_basis=(
            f"Scaled by {scale:,.2f}, learnt from the official figures of {len(pairs)} other "
            "events at this venue and never from this event's own (leave-one-out). The range joins "
            "the scatter of those events to the place's ordinary variation."
        ),
        warnings=(*odd, *(text for text in result.warnings if not is_channel_caveat(text))),
    )


def _ratios(pairs: _Pairs) -> Floats:
    """Two rows: each estimate, and its standard deviation, as shares of the official figure."""
    figures = [(a.attendance, a.threshold / _THRESHOLD_SD) for _, a in pairs]
    return np.asarray(np.transpose(figures) / np.array([e.official for e, _ in pairs], dtype=float))


def _without_outliers(pairs: _Pairs) -> tuple[_Pairs, list[str]]:
    """Set aside each event that is far from the others' ratio, as a mistyped figure is."""
    clear = [pair for pair in pairs if pair[1].significant]
    if len(clear) < MIN_EVENTS:
        return pairs, []
    (ratios, noise), typical = _ratios(pairs), np.median(_ratios(clear)[0])
    far = (ratios > typical * _OUTLIER_FACTOR) | (ratios < typical / _OUTLIER_FACTOR)
    odd = far & (np.abs(ratios - typical) > _OUTLIER_SD * noise)
    notes = [
        f"“{event.name}” on {event.start:%Y-%m-%d} is left out of the venue's scale: its official "
        f"figure, {event.official:,}, is far out of line with the counts."
        for event, _ in compress(pairs, odd)
    ]
    return list(compress(pairs, ~odd)), notes

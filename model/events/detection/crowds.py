"""Unusual crowds: each surge that the scan finds is estimated in the same way as an event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from model import progress
from model.calibration.choices import Choices
from model.calibration.fitting import fit_method, method_key
from model.city.city import City
from model.city.neighbours import cells_within_rings
from model.errors import UnsupportedError
from model.estimates.reliability import reliability_of
from model.event import Area, Event
from model.events.attendance.caveats import channel_caveats
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.hours import MAX_DURATION, TRAVEL_TIME
from model.events.attendance.readings import is_irregular
from model.events.detection.scan import Surge, find_surges
from model.files.faults import counted
from model.storage.cache import cached
from model.suspect.trust import suspects, trusted
from model.terms import DEFAULT_METHOD, Channel, MethodName
from model.usual.days import MIN_USUAL_DAYS
from model.usual.ordinary import OrdinaryCounts

MIN_PEOPLE = 500
"""Fewer people above expected than this are not called a crowd."""
MAX_SURGES = 100
_MIN_TIMES_ACTIVITY = 3
_MIN_DAYS_TO_SEARCH = 7


@dataclass(frozen=True)
class Crowd:
    """An unusual crowd."""

    place: str
    """The name of its fullest cell."""
    start: pd.Timestamp
    end: pd.Timestamp
    outline_wkt: str
    result: Attendance
    listed: str | None
    """The name of the known event that explains it, if one does."""

    @property
    def event(self) -> Event:
        """The crowd as an event that can be estimated again, edited and saved."""
        area = Area(shapely.from_wkt(self.outline_wkt))
        return Event("", self.listed or f"Crowd at {self.place}", area, self.start, self.end)


@dataclass(frozen=True)
class Detection:
    """A city's unusual crowds, the largest first."""

    crowds: tuple[Crowd, ...]
    warnings: tuple[str, ...]


def detect_crowds(
    city: City, choices: Choices, *, method: MethodName = DEFAULT_METHOD
) -> Detection:
    """Find the crowds of at least `MIN_PEOPLE` that stand out from their place's ordinary days."""
    reported = city.reported_in(fit_method(city, choices, method).channel)
    if len(np.unique(city.timeline.day_index[reported])) <= MIN_USUAL_DAYS:
        raise UnsupportedError(
            f"{city.name} has too few days to tell what is usual. Add at least a week of data."
        )
    events = [event.key for event in choices.events]
    key = ("crowds", method_key(city, choices, method), events)
    return cached(key, lambda: _detect(city, choices, method))


def _detect(city: City, choices: Choices, method: MethodName) -> Detection:
    channel = fit_method(city, choices, method).channel
    source = OrdinaryCounts(trusted(city), channel)
    surges = cached(("surges", city.key, channel), lambda: find_surges(source)[: 4 * MAX_SURGES])
    distinct = list(_distinct(city, surges))
    crowds, errors = [], []
    for surge in progress.track(distinct[:MAX_SURGES], "Estimating each crowd"):
        try:
            crowds.append(_estimate(city, choices, surge, method))
        except UnsupportedError as error:
            errors.append(str(error))
    kept = [c for c in crowds if _is_crowd(c.result)]
    warnings = [*channel_caveats(city, channel), *reliability_of(city, choices, method).warnings]
    warnings += _limits_of_search(city, channel)
    if set_aside := sum(suspect.set_aside for suspect in suspects(city)):
        warnings.append(
            f"Suspect data was not searched: `citytide check` and the Data page list "
            f"{counted(set_aside, 'span')} of it."
        )
    # Surges are sorted by size. If the last ones were too small to be crowds, none was missed.
    if len(distinct) > MAX_SURGES and any(c.result.attendance >= MIN_PEOPLE for c in crowds[-10:]):
        warnings.append(f"Only the {MAX_SURGES} largest surges were estimated. There are more.")
    if errors:
        warnings.append(f"{len(errors)} of the surges could not be estimated. {errors[0]}")
    return Detection(tuple(sorted(kept, key=lambda c: -c.result.attendance)), tuple(warnings))


def _is_crowd(result: Attendance) -> bool:
    """Activity is no head count, so there a crowd may also be many times what is expected."""
    many_times = result.attendance >= _MIN_TIMES_ACTIVITY * result.usual
    large = result.attendance >= MIN_PEOPLE or (result.channel != "presence" and many_times)
    return result.significant and large


def _limits_of_search(city: City, channel: Channel) -> Iterator[str]:
    """Why finding nothing would not mean that there was nothing."""
    timeline, reported = city.timeline, city.reported_in(channel)
    days = np.unique(timeline.day_index[reported])
    whole_days = np.isin(timeline.day_index, days[1:-1])
    if is_irregular(reported[None, whole_days]):
        yield (
            "Readings come at irregular times, so few hours have a usual to compare with. Even "
            "large crowds can be missed: draw a place and its hours to count one."
        )
    elif len(days) < _MIN_DAYS_TO_SEARCH:
        yield f"With only {len(days)} days of data, even large crowds can be missed."


def _distinct(city: City, surges: list[Surge]) -> Iterator[Surge]:
    """Skip a surge that is only a larger one's arrival or departure."""
    travel_slots = TRAVEL_TIME / city.timeline.step
    kept_surges: list[tuple[Surge, set[int]]] = []
    for surge in surges:
        cells = set(surge.cells.tolist())
        if not any(
            surge.first <= larger.stop + travel_slots
            and larger.first <= surge.stop + travel_slots
            and cells & near
            for larger, near in kept_surges
        ):
            yield surge
            kept_surges.append(
                (surge, cells | set(cells_within_rings(city, surge.cells, 1).tolist()))
            )


def _estimate(city: City, choices: Choices, surge: Surge, method: MethodName) -> Crowd:
    timeline, fullest = city.timeline, city.cells.iloc[surge.cells[0]]
    start = timeline.times[surge.first]
    end = min(timeline.ends[surge.stop - 1], start + MAX_DURATION)
    outline = _inner_outline(city, surge)
    event = Event("", "", Area(outline), start, end)
    result = estimate_attendance(city, choices, event, method=method)
    # If the peak lies just outside the scan's hours, extend them and estimate again. The listed
    # hours then give the listed figure.
    extended = min(start, result.peak_time), max(end, result.peak_time)
    if extended != (start, end) and extended[1] - extended[0] <= MAX_DURATION:
        start, end = extended
        result = estimate_attendance(
            city, choices, replace(event, start=start, end=end), method=method
        )
    shapes = city.cells.geometry[city.cells["cell"].isin(result.cells)]
    listed = (
        known.name
        for known in choices.events
        if known.overlaps(start, end) and shapes.intersects(known.area.outline).any()
    )
    label, cell = fullest["label"], fullest["cell"]
    place = label if label and label != cell else f"Cell {cell}"
    return Crowd(place, start, end, outline.wkt, result, next(listed, None))


def _inner_outline(city: City, surge: Surge) -> shapely.Geometry:
    """The surge's cells as a shape with few corners, drawn inside them so it touches no others."""
    shapes = city.cells.geometry.to_numpy()[surge.cells]
    inset = float(np.min(shapely.area(shapes) / shapely.length(shapes))) / 2
    whole = shapely.union_all(shapely.buffer(shapes, inset / 20, join_style="mitre"))
    return whole.buffer(-inset, join_style="mitre").simplify(inset * 0.8)

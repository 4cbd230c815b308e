"""The data for playback: one summary of the period, then each day in a compact binary form."""

import datetime as dt
import math
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from dashboard.maps.change import time_change_layers
from dashboard.maps.component import json_numbers
from dashboard.maps.layers import map_layers
from dashboard.maps.marks import city_marks
from dashboard.maps.moments import key_moments
from dashboard.maps.typical import NO_USUAL
from model.city.timeline import Timeline
from model.errors import InputError
from model.estimates.population import Population
from model.files.clock import clock_seconds
from model.stats import runs
from model.terms import Grid, Mask

_WITHHELD, _NO_DATA = 0xFFFF, 0xFFFE
_MAX_STEPS = _NO_DATA - 1


def summary(population: Population) -> dict[str, object]:
    """All that playback needs except the days' values. See `assets/map/timeline.js`, `pane.js`."""
    city, timeline = population.city, population.city.timeline
    even = timeline.edges[0] + 60 * timeline.slot_minutes * np.arange(len(timeline))
    starts = timeline.edges[:-1]
    offsets = 1000 * np.column_stack(
        [clock_seconds(starts, timeline.timezone) - even, starts - even]
    )
    changes = np.flatnonzero(np.diff(offsets, axis=0, prepend=offsets[:1] + 1).any(axis=1))
    low, high = population.method.range_factors(city)
    residents = population.method.residents(city)
    layers = [*map_layers(population).values(), *time_change_layers(population)]
    return {
        "key": population.key,
        "start": timeline.start.timestamp() * 1000,
        "slotMinutes": timeline.slot_minutes,
        "offsets": np.column_stack([changes, offsets[changes]]).tolist(),
        "reported": [list(run) for run in runs(population.reported)],
        "days": [day.isoformat() for day in timeline.days],
        "dayStarts": np.searchsorted(timeline.day_index, range(len(timeline.days) + 1)).tolist(),
        "slotsPerHour": slots_per_hour(timeline),
        "opening": opening_slot(population),
        "events": [
            {
                "name": event.name,
                "start": timeline.position(event.start),
                "end": timeline.position(event.end),
            }
            for event in population.choices.events
        ],
        "marks": [mark.as_json() for mark in city_marks(city)],
        "ids": city.cells["cell"].tolist(),
        "area": json_numbers(city.area_km2),
        "mean": json_numbers(population.mean * city.area_km2),
        "std": json_numbers(population.std * city.area_km2),
        "low": json_numbers(low),
        "high": json_numbers(high),
        "sharedError": population.method.shared_error,
        "residentsRange": [json_numbers(residents.low), json_numbers(residents.high)],
        "layerNames": [layer.name for layer in layers],
        "notTypical": {"difference": NO_USUAL},
        "layers": {
            layer.name: {
                "scale": asdict(layer.scale),
                "unavailable": layer.unavailable,
                "estimated": layer.estimated,
                "fixed": None if layer.fixed is None else json_numbers(layer.fixed),
            }
            for layer in layers
        },
    }


def opening_slot(population: Population) -> int:
    """Where the map opens: near noon, on the first key moment's day or the first working day.

    A working day with suspect data is not a good first sight of the city, so it is passed over.
    """
    city, timeline = population.city, population.city.timeline
    preferred = timeline.working.copy()
    for mark in city_marks(city):
        preferred[mark.slots] &= bool(len(mark.cells))
    # If the moments cannot be read, or there are none, the Moments tab says so.
    with suppress(InputError, IndexError):
        first = timeline.slot_at(key_moments(city)[0].time)
        preferred = timeline.day_index == timeline.day_index[first]
    slots = np.flatnonzero(population.reported)
    from_noon = np.abs(timeline.minute_of_day[slots] - 12 * 60)
    return int(slots[np.lexsort((slots, ~preferred[slots], from_noon))[0]])


def frame_slots(timeline: Timeline, day: dt.date) -> slice:
    """A day's slots, with the hour before it and the slot after it, to compare and blend with."""
    slots = timeline.slots_on(day)
    return slice(max(slots.start - slots_per_hour(timeline), 0), min(slots.stop + 1, len(timeline)))


def pack(people: Grid, no_data: Mask | None = None) -> bytes:
    """Slot × cell values at 16 bits each, for `assets/map/days.js` to unpack.

    First come each cell's minimum and its step, as float32. Then each value, as a uint16 count
    of steps above the minimum; 65,534 is no data, and 65,535 is any other missing value. All are
    little-endian.
    """
    minimum = np.nan_to_num(np.fmin.reduce(people, axis=0))
    step = np.nan_to_num(np.fmax.reduce(people, axis=0) - minimum) / _MAX_STEPS
    steps = people - minimum
    steps /= np.where(step > 0, step, 1)
    np.minimum(np.rint(steps, out=steps), _MAX_STEPS, out=steps)
    counts = np.fmin(steps, _WITHHELD, out=steps).astype("<u2")  # fmin turns NaN into _WITHHELD.
    if no_data is not None:
        counts[no_data & (counts == _WITHHELD)] = _NO_DATA
    return b"".join([np.concatenate([minimum, step]).astype("<f4").tobytes(), counts.tobytes()])


def slots_per_hour(timeline: Timeline) -> int:
    """The slots from one to the next that is at least an hour later."""
    return math.ceil(60 / timeline.slot_minutes)

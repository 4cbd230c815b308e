"""The data for playback: one summary of the period, then each day, or part of one, in binary."""

import datetime as dt
import math
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from dashboard.maps.change import CHANGE_LAYERS, time_change_layers
from dashboard.maps.columns import pack_columns
from dashboard.maps.component import json_numbers
from dashboard.maps.layers import LAYER_NAMES, map_layers
from dashboard.maps.marks import city_marks
from dashboard.maps.moments import key_moments
from dashboard.maps.typical import NO_USUAL
from model.city.city import City
from model.city.timeline import Timeline, split_slots
from model.errors import InputError
from model.estimates.population import Population
from model.files.clock import clock_seconds
from model.stats import runs
from model.terms import Floats, Grid, Mask

_WITHHELD, _NO_DATA = 0xFFFF, 0xFFFE
_MAX_STEPS = _NO_DATA - 1
_MAX_DAY_VALUES = 1_200_000
"""A day with more values than this is sent in parts, of about `_PART_VALUES` each."""
_PART_VALUES = 400_000
_NIGHT_MINUTE = 4 * 60


def summary(population: Population) -> dict[str, object]:
    """`packed_summary` and `packed_fixed_layers` together, as JSON."""
    fixed = {name: json_numbers(values) for name, values in _fixed_columns(population).items()}
    layers = {
        name: layer | {"fixed": fixed.get(name)} for name, layer in _layers(population).items()
    }
    return (
        _facts(population)
        | {name: json_numbers(values) for name, values in _cell_columns(population).items()}
        | {
            "ids": population.city.cells["cell"].tolist(),
            "residentsRange": [fixed["residentsLow"], fixed["residentsHigh"]],
            "layers": layers,
        }
    )


def packed_summary(population: Population) -> bytes:
    """All that playback needs except the days' values. See `assets/map/timeline.js`, `pane.js`."""
    header = {"layers": _layers(population), "slotsPerPart": slots_per_part(population.city)}
    return pack_columns(_facts(population) | header, _cell_columns(population))


def packed_fixed_layers(population: Population) -> bytes:
    """The layers that do not change with time, and the range of the estimated residents."""
    return pack_columns({}, _fixed_columns(population))


def _cell_columns(population: Population) -> dict[str, Floats]:
    area = population.city.area_km2
    low, high = population.method.range_factors(population.city)
    mean, std = population.mean * area, population.std * area
    return {"area": area, "mean": mean, "std": std, "low": low, "high": high}


def _fixed_columns(population: Population) -> dict[str, Floats]:
    residents = population.method.residents(population.city)
    columns = {"residentsLow": residents.low, "residentsHigh": residents.high}
    layers = map_layers(population).values()
    return columns | {layer.name: layer.fixed for layer in layers if layer.fixed is not None}


def _layers(population: Population) -> dict[str, dict[str, object]]:
    return {
        layer.name: {
            "scale": asdict(layer.scale),
            "unavailable": layer.unavailable,
            "estimated": layer.estimated,
            "fixed": layer.fixed is not None,
        }
        for layer in [*map_layers(population).values(), *time_change_layers(population)]
    }


def _facts(population: Population) -> dict[str, object]:
    city, timeline = population.city, population.city.timeline
    even = timeline.edges[0] + 60 * timeline.slot_minutes * np.arange(len(timeline))
    starts = timeline.edges[:-1]
    offsets = 1000 * np.column_stack(
        [clock_seconds(starts, timeline.timezone) - even, starts - even]
    )
    changes = np.flatnonzero(np.diff(offsets, axis=0, prepend=offsets[:1] + 1).any(axis=1))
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
        "sharedError": population.method.shared_error,
        "layerNames": [*LAYER_NAMES, *CHANGE_LAYERS],
        "notTypical": {"difference": NO_USUAL},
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


def slots_per_part(city: City) -> int | None:
    """How many slots are sent at a time. None if a whole day is small enough."""
    timeline, cells = city.timeline, len(city.cells)
    if cells * 24 * 60 / timeline.slot_minutes <= _MAX_DAY_VALUES:
        return None
    return max(_PART_VALUES // cells, 2 * slots_per_hour(timeline))


def frame_slots(timeline: Timeline, day: dt.date, part: slice = slice(None)) -> slice:
    """The slots of a day, or of a part of it, with the hour before and the slot after.

    The map compares with the first of these, and blends with the second.
    """
    slots = range(len(timeline))[timeline.slots_on(day)][part]
    return slice(max(slots.start - slots_per_hour(timeline), 0), min(slots.stop + 1, len(timeline)))


def people_moved(population: Population, day: dt.date) -> dict[str, object]:
    """For each slot of a day, the people gained since night, summed over the cells that gained.

    `assets/map/slider.js` computes the same where it has the whole day.
    """
    timeline = population.city.timeline
    slots = timeline.slots_on(day)
    reported = slots.start + np.flatnonzero(population.reported[slots])
    if not len(reported):
        return {"moved": [0] * (slots.stop - slots.start)}
    night = int(reported[np.argmax(timeline.minute_of_day[reported] >= _NIGHT_MINUTE)])
    at_night = population.people(slice(night, night + 1))
    parts = split_slots(slots, len(population.city.cells), _MAX_DAY_VALUES)
    moved = [np.fmax(population.people(part) - at_night, 0).sum(axis=1) for part in parts]
    return {"moved": json_numbers(np.concatenate(moved)), "night": night}


def pack(people: Grid, no_data: Mask | None = None) -> bytes:
    """Slot × cell values at 16 bits each, for `assets/map/days.js` to unpack.

    First come each cell's minimum and its step, as float32. Then each value, as a uint16 count
    of steps above the minimum; 65,534 is no data, and 65,535 is any other missing value. All are
    little-endian.
    """
    minimum = np.nan_to_num(np.fmin.reduce(people, axis=0))
    step = np.nan_to_num(np.fmax.reduce(people, axis=0) - minimum) / _MAX_STEPS
    counts = _counts(people - minimum, step, no_data)
    return np.concatenate([minimum, step]).astype("<f4").tobytes() + counts


def pack_part(people: Grid, no_data: Mask | None = None) -> bytes:
    """Like `pack`, for so few slots that the minimums and steps would be a third of the whole.

    Every minimum is 0, and every step is a power of two. The counts come first, and then each
    cell's exponent as an int8.
    """
    largest = np.nan_to_num(np.fmax.reduce(people, axis=0))
    exponent = np.frexp(largest / _MAX_STEPS)[1].clip(-100, 100)
    counts = _counts(np.maximum(people, 0), np.ldexp(np.float32(1), exponent), no_data)
    return counts + bytes(exponent.astype(np.int8).tobytes())


def _counts(above: Grid, step: Grid, no_data: Mask | None) -> bytes:
    steps = above / np.where(step > 0, step, 1)
    np.minimum(np.rint(steps, out=steps), _MAX_STEPS, out=steps)
    counts = np.fmin(steps, _WITHHELD, out=steps).astype("<u2")  # fmin turns NaN into _WITHHELD.
    if no_data is not None:
        counts[no_data & (counts == _WITHHELD)] = _NO_DATA
    return bytes(counts.tobytes())


def slots_per_hour(timeline: Timeline) -> int:
    """The slots from one to the next that is at least an hour later."""
    return math.ceil(60 / timeline.slot_minutes)

"""Faults planted into a city's counts, and how the entries that are found compare with them."""

import hashlib
from dataclasses import replace

import numpy as np

from model.simulation.faults import Fault, Layout, draw_faults, in_planting_order
from model.stats import nanmean
from model.storage.cache import fingerprint

LISTED_AS = {
    "outage": "outage",
    "feed drop": "outage",
    "frozen feed": "repeated day",
    "repeated day": "repeated day",
    "odd day": "odd day",
    "city shift": "level shift",
    "cell shift": "level shift",
    "partial outage": "outage",
    "feed rise": "sudden rise",
    "stuck cell": "stuck cell",
}


def layout_of(city, avoid=()):
    """Where faults may start: on days with data, and not on holidays or in the `avoid` entries."""
    timeline = city.timeline
    has_data = np.bincount(timeline.day_index, city.reported) > 0
    ordinary = has_data[timeline.day_index] & ~timeline.irregular
    for entry in avoid:
        if entry.set_aside:
            ordinary[timeline.slots_between(entry.start, entry.end)] = False
    sizes = np.nan_to_num(nanmean(next(iter(city.channels.values()))))
    return Layout(timeline.times, ordinary, list(city.cells.geometry), sizes)


def draw_variants(layout, kinds, rng):
    """Faults that the simulator does not plant, at the times and places of those that it does."""
    faults = []
    outages = draw_faults(layout, ["outage"] * len(kinds), rng)
    for kind, fault in zip(kinds, outages, strict=False):
        cell, day_later = fault.cells[:1], min(fault.stop, fault.first + layout.slots_in(24))
        if kind == "feed rise":
            faults.append(Fault(kind, fault.first, day_later, float(rng.choice([1.5, 2]))))
        elif kind == "stuck cell":
            stop = max(day_later, fault.first + layout.slots_in(4))
            faults.append(Fault(kind, fault.first, stop, cells=cell))
        elif neighbours := tuple(layout.touching(list(cell))[:2]):
            factor = float(rng.uniform(0.3, 0.5))
            faults.append(Fault(kind, fault.first, fault.stop, factor, cell, neighbours, 0.9))
    return faults


def with_planted(city, faults):
    """The city with faults in every channel. Whole numbers stay whole."""
    channels = {}
    for channel, counts in city.channels.items():
        grid = np.array(counts)
        for fault in in_planting_order(faults):
            sources = fault.source_slots()
            if fault.kind == "frozen feed":
                sources[:] = np.flatnonzero(city.reported[: fault.first])[-1]
            fault.plant(grid, 0, counts[sources])
            if fault.kind == "stuck cell":
                column = grid[fault.first : fault.stop, fault.cells[0]]
                column[np.isfinite(column)] = column[np.isfinite(column)][:1]
            if fault.kind == "frozen feed":
                grid[fault.first : fault.stop][~city.reported[fault.first : fault.stop]] = np.nan
        is_whole = not np.nansum(counts[:200] % 1)
        channels[channel] = grid.round() if is_whole else grid
    return _with_arrays(city, channels, fingerprint(city.key, faults))


def with_channels(city, **channels):
    """The city with only these slot × cell arrays."""
    channels = {name: np.asarray(grid, np.float32) for name, grid in channels.items()}
    digests = {name: hashlib.sha256(grid.tobytes()).hexdigest() for name, grid in channels.items()}
    return _with_arrays(city, channels, fingerprint(city.key, digests))


def _with_arrays(city, channels, key):
    by_channel = {name: np.isfinite(grid).any(axis=1) for name, grid in channels.items()}
    reported = np.any(list(by_channel.values()), axis=0)
    return replace(
        city, channels=channels, key=key, reported=reported, reported_by_channel=by_channel
    )


def is_about(entry, fault, city):
    """Whether an entry has the fault's kind and place, and half of the time that either covers."""
    slots = city.timeline.slots_between(entry.start, entry.end)
    if entry.kind != LISTED_AS[fault.kind] or not _is_in_place(entry, fault, city):
        return False
    shared = slice(max(slots.start, fault.first), min(slots.stop, fault.stop))
    either = slice(min(slots.start, fault.first), max(slots.stop, fault.stop))
    return city.reported[shared].sum() >= max(city.reported[either].sum() / 2, 1)


def is_caused_by(entry, fault, city):
    """Whether an entry lies at a fault, even if it does not cover enough of it to be a hit."""
    slots = city.timeline.slots_between(entry.start, entry.end)
    in_place = _is_in_place(entry, fault, city)
    overlaps = slots.start < fault.stop and fault.first < slots.stop
    return bool(in_place and overlaps and entry.set_aside != fault.kind.endswith("shift"))


def _is_in_place(entry, fault, city):
    ids = {city.cells["cell"].iloc[cell] for cell in fault.cells}
    return len(city.cells) == 1 or bool(ids.intersection(entry.cells) if ids else not entry.cells)

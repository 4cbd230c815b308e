"""The faults of real feeds, drawn at random and planted into counts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from model.simulation.counts import DayCounts
from model.terms import Floats, Grid, Indices, Mask

FaultKind: TypeAlias = Literal[
    "city shift", "cell shift", "outage", "feed drop", "frozen feed", "repeated day", "odd day"
]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)
_MAX_ATTEMPTS = 200


@dataclass(frozen=True)
class Fault:
    """A change to the counts of the slots from `first` up to `stop`."""

    kind: FaultKind
    first: int
    stop: int
    factor: float = 1
    """What the counts are multiplied by."""
    cells: tuple[int, ...] = ()
    """Empty for the whole city."""
    neighbours: tuple[int, ...] = ()
    moved: float = 0
    """The share of the lost counts that the neighbours take."""
    sources: tuple[int, ...] = ()
    """Where the counts are copied from: a first slot, or several that the cells take in turn."""

    def source_slots(self) -> Indices:
        """A row for each source, with the slot that each of the fault's slots copies."""
        offsets = np.arange(self.stop - self.first) * (self.kind != "frozen feed")
        return np.add.outer(np.array(self.sources, np.intp), offsets)

    def plant(self, counts: Grid, first_slot: int, copied: Grid) -> None:
        """Change slot × cell counts that start at `first_slot`, given those of `source_slots`."""
        start = max(self.first, first_slot)
        rows = counts[start - first_slot : max(self.stop - first_slot, 0)]
        for turn, source in enumerate(copied):
            columns = slice(turn, None, len(copied))
            rows[:, columns] = source[start - self.first :][: len(rows), columns]
        cells = list(self.cells) or slice(None)
        if self.neighbours:
            lost = (1 - self.factor) * np.nansum(rows[:, cells], axis=1, keepdims=True)
            rows[:, self.neighbours] += self.moved * lost / len(self.neighbours)
        rows[:, cells] *= self.factor


@dataclass(frozen=True, eq=False)
class Layout:
    """What must be known of a city to draw its faults."""

    times: pd.DatetimeIndex
    """The start of each slot, on the city's clock."""
    ordinary: Mask
    """Whether a fault may start in each slot."""
    shapes: Sequence[BaseGeometry]
    sizes: Floats
    """Each cell's residents or counts. The smallest quarter of the cells get no faults."""

    @cached_property
    def days(self) -> list[slice]:
        """The slots of each day."""
        firsts = np.unique(self.times.tz_localize(None).normalize(), return_index=True)[1].tolist()
        return [slice(*ends) for ends in zip(firsts, [*firsts[1:], len(self.times)], strict=True)]

    def slots_in(self, hours: float) -> int:
        """The number of slots in some hours, and at least one."""
        return max(round(pd.Timedelta(hours=hours) / (self.times[1] - self.times[0])), 1)

    def touching(self, cells: Sequence[int]) -> list[int]:
        """The other cells that touch these."""
        shapes = np.asarray(self.shapes)
        near = shapely.dwithin(shapes[cells, None], shapes, 1e-5).any(axis=0)
        return [int(cell) for cell in np.flatnonzero(near) if cell not in cells]


def draw_faults(
    layout: Layout, kinds: Iterable[FaultKind], rng: np.random.Generator
) -> list[Fault]:
    """A fault of each kind for which there is room, with a clear day between any two."""
    free = np.ones(len(layout.times), bool)
    faults, margin = [], layout.slots_in(24)
    for kind in kinds:
        for _ in range(_MAX_ATTEMPTS):
            if not (fault := _draw(layout, kind, rng)):
                continue
            stop = fault.first + 1 if kind.endswith("shift") else fault.stop
            if layout.ordinary[fault.first] and free[fault.first : stop].all():
                if not free[fault.source_slots()].all():
                    continue
                free[max(fault.first - margin, 0) : stop + margin] = False
                free[fault.source_slots()] = False
                faults.append(fault)
                break
    return sorted(faults, key=lambda fault: fault.first)


def with_faults(days: Iterable[DayCounts], faults: list[Fault]) -> Iterator[DayCounts]:
    """The simulator's days with faults in their counts. The true people stay as they are."""
    first_slot = 0
    needed = {slot for fault in faults for slot in fault.source_slots().ravel().tolist()}
    kept: dict[tuple[str, int], Grid] = {}
    for day in days:
        channels, stop = {}, first_slot + len(day.people)
        for channel, counts in day.channels.items():
            grid = counts.astype(np.float32)
            for slot in needed.intersection(range(first_slot, stop)):
                kept[channel, slot] = grid[slot - first_slot].copy()
            for fault in in_planting_order(faults):
                if fault.first < stop and first_slot < fault.stop:
                    copied = [[kept[channel, s] for s in row] for row in fault.source_slots()]
                    fault.plant(grid, first_slot, np.array(copied, np.float32))
            channels[channel] = grid.round().astype(np.int32)
        first_slot = stop
        yield replace(day, channels=channels)


def in_planting_order(faults: list[Fault]) -> list[Fault]:
    """The shifts last, so that they also apply to counts that were copied from before them."""
    return sorted(faults, key=lambda fault: fault.kind.endswith("shift"))


def fault_table(faults: list[Fault], times: pd.DatetimeIndex, ids: Sequence[str]) -> pd.DataFrame:
    """A row for each fault. Lists of cells and of times are joined with spaces."""
    return pd.DataFrame(
        {
            "kind": fault.kind,
            "start": times[fault.first],
            "end": times[fault.stop - 1] + (times[1] - times[0]),
            "factor": fault.factor,
            "cells": " ".join(ids[cell] for cell in fault.cells),
            "neighbours": " ".join(ids[cell] for cell in fault.neighbours),
            "moved": fault.moved,
            "copied_from": " ".join(times[slot].isoformat() for slot in fault.sources),
        }
        for fault in faults
    )


def _draw(layout: Layout, kind: FaultKind, rng: np.random.Generator) -> Fault | None:
    """One fault at a random time, or None if it does not fit there."""
    if kind in ("repeated day", "odd day"):
        return _draw_day(layout, kind, rng)
    slots, day = len(layout.times), layout.slots_in(24)
    cell = int(rng.choice(np.flatnonzero(layout.sizes >= np.quantile(layout.sizes, 0.25))))
    if kind in ("city shift", "cell shift"):
        size = rng.uniform(1.1, 1.6) if kind == "city shift" else rng.uniform(1.4, 3)
        factor = round(float(size ** rng.choice([-1, 1])), 2)
        first = int(rng.integers(slots // 4, slots * 3 // 4))
        return Fault(kind, first, slots, factor, (cell,) if kind == "cell shift" else ())
    length = layout.slots_in(2 * (36 if kind == "outage" else 12) ** rng.random())
    if slots - length <= 2 * day:
        return None
    first = int(rng.integers(day, slots - length - day))
    if kind == "frozen feed":
        return Fault(kind, first, first + length, sources=(first - 1,))
    if kind == "feed drop":
        return Fault(kind, first, first + length, float(rng.choice([0, 0.1, 0.3, 0.5])))
    cells = [cell, *rng.permutation(layout.touching([cell]))[: rng.choice([0, 0, 1, 3])].tolist()]
    factor, moved = float(rng.choice([0, 0, 0.05, 0.15])), float(rng.choice([0, 0.5, 0.9, 0.9]))
    neighbours = tuple(layout.touching(cells)) if moved else ()
    return Fault(kind, first, first + length, factor, tuple(cells), neighbours, moved)


def _draw_day(layout: Layout, kind: FaultKind, rng: np.random.Generator) -> Fault | None:
    """A copy of an earlier day, or a working day whose cells copy different Sundays."""
    length = layout.slots_in(24)
    whole = [day for day in layout.days if day.stop - day.start == length]
    firsts = np.array([day.start for day in whole if layout.ordinary[day.start]])
    first = int(rng.choice(firsts))
    earlier = firsts[firsts < first]
    if kind == "repeated day":
        factor = float(rng.choice([1, 1, 0.97, 1.1]))
        sources = tuple(rng.permutation(earlier)[:1].tolist())
        return Fault(kind, first, first + length, factor, sources=sources) if sources else None
    sundays = earlier[layout.times[earlier].day_of_week == 6]
    if len(sundays) < 2 or layout.times[first].day_of_week >= 5:
        return None
    return Fault(kind, first, first + length, sources=tuple(sundays[-3:].tolist()))

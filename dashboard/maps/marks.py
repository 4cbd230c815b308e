"""The spans of suspect and left-out data that sliders, charts and pictures mark."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from dashboard.wording import suspect as words
from model.city.city import City
from model.city.spans import LeaveOut
from model.suspect.suspect import Suspect
from model.suspect.trust import suspects
from model.terms import Indices

MarkKind: TypeAlias = Literal["suspect", "left-out"]


@dataclass(frozen=True, eq=False)
class Mark:
    """One span of suspect or left-out data."""

    kind: MarkKind
    slots: slice
    cells: Indices
    """Positions in the cell table; empty for the whole city."""
    title: str
    """What it is, in a word or two."""
    label: str
    """A few words that also say how many cells it covers."""
    reason: str
    in_use: bool = False
    """Whether it is only marked, as a shift of level is, and is used like any other data."""

    def touches(self, slots: slice, cells: Indices | None = None) -> bool:
        """Whether it covers any of these slots, in any of these cells or else in any cell."""
        in_time = self.slots.start < slots.stop and slots.start < self.slots.stop
        everywhere = cells is None or not len(self.cells)
        return in_time and (everywhere or bool(np.isin(self.cells, np.asarray(cells)).any()))

    def as_json(self) -> dict[str, object]:
        """What the scripts of the map and of the events page read."""
        texts = {name: getattr(self, name) for name in ("kind", "title", "label", "reason")}
        return texts | {
            "start": self.slots.start,
            "end": self.slots.stop,
            "cells": self.cells.tolist(),
        }


def city_marks(city: City) -> list[Mark]:
    """Every mark within the city's period. Those still in use come last, as they matter least."""
    spans: list[Suspect | LeaveOut] = [*suspects(city), *city.left_out]
    marks = []
    for span in spans:
        block = city.block(span.start, span.end, span.cells)
        cells = np.empty(0, np.intp) if block.cells is None else block.cells
        # A saved span can outlive its slots or its cells, when the city's files change.
        if block.slots.start == block.slots.stop or (span.cells and not len(cells)):
            continue
        if isinstance(span, LeaveOut):
            label = words.label(words.LEFT_OUT, span.cells)
            marks.append(Mark("left-out", block.slots, cells, "Left out", label, span.reason))
        else:
            label = f"{words.label(words.SUSPECT, span.cells)}: {span.kind}"
            title = span.kind.capitalize()
            marks.append(
                Mark("suspect", block.slots, cells, title, label, span.reason, not span.set_aside)
            )
    return sorted(marks, key=lambda mark: mark.in_use)


def marks_touching(city: City, slots: slice, cells: Indices | None = None) -> list[Mark]:
    """The marks on these slots, in these cells or else in any cell."""
    return [mark for mark in city_marks(city) if mark.touches(slots, cells)]

"""The files' parts joined into one slot × cell array for each channel, a few slots at a time."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from model import progress
from model.city.slots import Source
from model.city.timeline import Timeline
from model.errors import InputError
from model.files.array_files import row_blocks, writing_grid
from model.files.parts import WITHHELD, Part
from model.terms import CHANNELS, Channel, Grid, Indices, Mask


@dataclass
class Tally:
    """What was counted while the arrays were written."""

    reported: Mask
    totals: dict[Channel, float]
    withheld: int = 0
    """Missing values of the first channel, in slots that are reported."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Placed:
    """Where a part's rows and columns go."""

    part: Part
    rows: Indices
    slots: Indices
    """In order, and counted in the source's own slots."""
    layers: list[tuple[Indices, Indices]]
    """Columns and their cells. There are several only where antennas share a cell."""


class ChannelWriter:
    """Writes `<channel>.npy` for each channel."""

    def __init__(self, sources: list[Source], timeline: Timeline, columns: dict[str, int]) -> None:
        """`columns` gives the column of each cell id."""
        self._timeline, self._ids = timeline, {at: id_ for id_, at in reversed(columns.items())}
        self._sources = [(s, [self._placed(s, p, columns) for p in s.parts]) for s in sources]
        found = {
            channel for source in sources for part in source.parts for channel in part.channels
        }
        self._tally = Tally(np.zeros(len(timeline), bool), {c: 0.0 for c in CHANNELS if c in found})

    def write(self, folder: Path, min_presence: float) -> Tally:
        """Write the arrays, with what `min_presence` withholds already gone."""
        tally, shape = self._tally, (len(self._timeline), len(self._ids))
        finest = max(self._ratio(source) for source, _ in self._sources)
        empty = set(list(tally.totals)[1:])
        with ExitStack() as stack:
            files = {
                c: stack.enter_context(writing_grid(folder / f"{c}.npy", shape))
                for c in tally.totals
            }
            for slots in progress.track(
                row_blocks(shape[0], shape[1] * finest), "Joining the counts"
            ):
                grids = {channel: self._channel(channel, slots) for channel in files}
                filled = {channel: ~np.isnan(grid).all(axis=1) for channel, grid in grids.items()}
                empty -= {channel for channel, rows in filled.items() if rows.any()}
                reported = np.any(list(filled.values()), axis=0)
                if min_presence and "presence" in grids:
                    # Activity goes too: where few people are, their calls would stand in for them.
                    too_few = ~(grids["presence"] >= min_presence)
                    for grid in grids.values():
                        grid[too_few] = np.nan
                tally.reported[slots] = reported
                tally.withheld += int(np.isnan(next(iter(grids.values()))[reported]).sum())
                for channel, grid in grids.items():
                    tally.totals[channel] += float(np.fmax(grid, 0).sum(dtype=np.float64))
                    files[channel].write(grid.data)
        for channel in sorted(empty):
            del tally.totals[channel]
            tally.notes.append(
                f"Every value of {channel} is empty or withheld, so it was left out."
            )
        return tally

    def _ratio(self, source: Source) -> int:
        return self._timeline.slot_minutes * 60 // source.step

    def _placed(self, source: Source, part: Part, columns: dict[str, int]) -> _Placed:
        rows = np.flatnonzero(part.has_values)
        slots, first = np.unique(source.own_slots(part, self._timeline)[rows], return_index=True)
        cells = pd.Series([columns.get(id_, -1) for id_ in part.ids])
        cells = cells[cells >= 0]
        layers = [
            (np.asarray(layer.index, np.intp), np.asarray(layer, np.intp))
            for _, layer in cells.groupby(cells.groupby(cells).cumcount())
        ]
        return _Placed(part, rows[first], slots, layers)

    def _channel(self, channel: Channel, slots: slice) -> Grid:
        """One channel's values in some slots, from every source."""
        grid: Grid | None = None
        for source, parts in self._sources:
            if having := [placed for placed in parts if channel in placed.part.channels]:
                own = self._from_source(source, having, channel, slots)
                grid = (
                    own
                    if grid is None
                    else self._merged(grid, own, channel, source, having[0].part)
                )
        assert grid is not None
        if channel != "presence":  # No row, in a slot that other cells report, means no activity.
            grid[np.isnan(grid) & (grid >= 0).any(axis=1, keepdims=True)] = 0
        grid[grid < 0] = np.nan
        return grid

    def _from_source(
        self, source: Source, parts: list[_Placed], channel: Channel, slots: slice
    ) -> Grid:
        ratio = self._ratio(source)
        start, stop = slots.start * ratio, slots.stop * ratio
        fine = np.full((stop - start, len(self._ids)), np.nan, np.float32)
        filled = np.zeros(len(fine), bool)
        for placed in parts:
            within = slice(*np.searchsorted(placed.slots, [start, stop]))
            if within.start == within.stop or not placed.layers:
                continue
            rows, values = placed.slots[within] - start, self._columns(placed, channel, within)
            if filled[rows].any():
                if channel != "presence" and ((fine[rows] >= 0) & (values >= 0)).any():
                    self._note_overlap(placed.part)
                values = self._merged(fine[rows], values, channel, source, placed.part)
            fine[rows], filled[rows] = values, True
        return fine if ratio == 1 else _coarsened(fine.reshape(-1, ratio, fine.shape[1]), channel)

    def _columns(self, placed: _Placed, channel: Channel, within: slice) -> Grid:
        """Some of a part's rows, with the city's columns."""
        stored, joined = placed.part.grid(channel), None
        for columns, cells in placed.layers:
            values = np.full((len(placed.rows[within]), len(self._ids)), np.nan, np.float32)
            for row, stored_row in zip(values, placed.rows[within], strict=True):
                row[cells] = stored[stored_row][columns]
            joined = values if joined is None else _summed(joined, values)
        assert joined is not None
        return joined

    def _merged(self, old: Grid, new: Grid, channel: Channel, source: Source, part: Part) -> Grid:
        if channel != "presence" or source.config.repeated == "sum":
            return _summed(old, new)
        if len(clashes := np.argwhere((old >= 0) & (new >= 0) & (old != new))):
            raise InputError(
                f"{part.name}: repeats presence that another file gives, with another value, for "
                f"cell “{self._ids[clashes[0, 1]]}”. Remove one of the files or, "
                'if they are parts of one count, such as two operators, set repeated = "sum".'
            )
        return np.fmax(old, new)

    def _note_overlap(self, part: Part) -> None:
        note = (
            f"{part.name}: has cells and slots that another file has too, and their activity was "
            "summed. If it is a copy, remove it."
        )
        if note not in self._tally.notes:
            self._tally.notes.append(note)


def _summed(first: Grid, second: Grid) -> Grid:
    """A value outranks a withheld one, which outranks no row."""
    return np.where((first >= 0) & (second >= 0), first + second, np.fmax(first, second))


def _coarsened(fine: Grid, channel: Channel) -> Grid:
    """Join the short slots on the middle axis."""
    known = fine >= 0
    total = np.where(known, fine, 0).sum(axis=1, dtype=np.float64)
    count = known.sum(axis=1)
    if channel == "presence":
        return np.where(count > 0, total / np.maximum(count, 1), np.nan).astype(np.float32)
    total[count == 0] = np.nan
    total[(fine == WITHHELD).any(axis=1)] = WITHHELD
    total[(known.sum(axis=2) == 0).any(axis=1)] = np.nan
    return np.asarray(total, np.float32)

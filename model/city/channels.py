"""Joining the files' counts into one slot × cell array for each channel, a few slots at a time."""

import itertools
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
class ChannelSummary:
    """What was counted while the arrays were written."""

    reported: dict[Channel, Mask]
    """For each channel, whether any cell reports each slot."""
    totals: dict[Channel, float]
    marked: set[Channel] = field(default_factory=set)
    """The channels in which a file, or `min_presence`, withholds a value."""
    missing: int = 0
    """Missing values of the first channel, in the slots that it reports."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _PartMapping:
    """Maps a part's rows to slots, and its columns to cells."""

    part: Part
    rows: Indices
    slots: Indices
    """In order, and counted in the source's own slots."""
    column_groups: list[tuple[Indices, Indices]]
    """Pairs of columns and their cells. There are several pairs only if antennas share a cell."""


class ChannelWriter:
    """Writes `<channel>.npy` for each channel."""

    def __init__(self, sources: list[Source], timeline: Timeline, columns: dict[str, int]) -> None:
        """`columns` gives the column of each cell id."""
        self._timeline, self._ids = timeline, {at: id_ for id_, at in reversed(columns.items())}
        self._sources = [(s, [self._map_part(s, p, columns) for p in s.parts]) for s in sources]
        channels = {
            channel for source in sources for part in source.parts for channel in part.channels
        }
        totals = {channel: 0.0 for channel in CHANNELS if channel in channels}
        self._summary = ChannelSummary({c: np.zeros(len(timeline), bool) for c in totals}, totals)

    def write(self, folder: Path, min_presence: float) -> ChannelSummary:
        """Write the arrays, with NaN for the values that `min_presence` withholds."""
        summary, shape = self._summary, (len(self._timeline), len(self._ids))
        finest = max(self._source_slots_per_slot(source) for source, _ in self._sources)
        first, *others = summary.totals
        with ExitStack() as stack:
            files = {
                c: stack.enter_context(writing_grid(folder / f"{c}.npy", shape))
                for c in summary.totals
            }
            for slots in progress.track(
                row_blocks(shape[0], shape[1] * finest), "Joining the counts"
            ):
                grids = {channel: self._channel(channel, slots) for channel in files}
                for channel, grid in grids.items():
                    summary.reported[channel][slots] = ~np.isnan(grid).all(axis=1)
                if min_presence and "presence" in grids:
                    # Withhold activity too, since it would reveal roughly how few people are there.
                    too_few = ~(grids["presence"] >= min_presence)
                    for grid in grids.values():
                        grid[too_few] = np.nan
                    summary.marked.update(grids)
                summary.missing += int(np.isnan(grids[first][summary.reported[first][slots]]).sum())
                for channel, grid in grids.items():
                    summary.totals[channel] += float(np.fmax(grid, 0).sum(dtype=np.float64))
                    files[channel].write(grid.data)
        for channel in sorted(c for c in others if not summary.reported[c].any()):
            del summary.totals[channel], summary.reported[channel]
            summary.notes.append(
                f"Every value of {channel} is empty or withheld, so it was left out."
            )
        return summary

    def _source_slots_per_slot(self, source: Source) -> int:
        return self._timeline.slot_minutes * 60 // source.step

    def _map_part(self, source: Source, part: Part, columns: dict[str, int]) -> _PartMapping:
        rows = np.flatnonzero(part.has_values)
        slots, first = np.unique(source.own_slots(part, self._timeline)[rows], return_index=True)
        cells = pd.Series([columns.get(id_, -1) for id_ in part.ids])
        cells = cells[cells >= 0]
        column_groups = [
            (np.asarray(group.index, np.intp), np.asarray(group, np.intp))
            for _, group in cells.groupby(cells.groupby(cells).cumcount())
        ]
        return _PartMapping(part, rows[first], slots, column_groups)

    def _channel(self, channel: Channel, slots: slice) -> Grid:
        """One channel's values in some slots, from every source."""
        grid: Grid | None = None
        for source, parts in self._sources:
            if with_channel := [mapping for mapping in parts if channel in mapping.part.channels]:
                values = self._from_source(source, with_channel, channel, slots)
                grid = (
                    values
                    if grid is None
                    else self._merged(grid, values, channel, source, with_channel[0].part)
                )
        assert grid is not None
        if channel != "presence":  # No row, in a slot that other cells report, means no activity.
            grid[np.isnan(grid) & (grid >= 0).any(axis=1, keepdims=True)] = 0
        grid[grid < 0] = np.nan
        return grid

    def _from_source(
        self, source: Source, parts: list[_PartMapping], channel: Channel, slots: slice
    ) -> Grid:
        edges = source.own_edges(self._timeline)[slots.start : slots.stop + 1]
        start, stop = edges[0], edges[-1]
        # A slot that holds a clock change has more or fewer of the source's slots.
        if (changes := np.flatnonzero(np.diff(edges, 2))).size:
            cuts = slots.start + np.array([0, *changes + 1, len(edges) - 1])
            runs = itertools.starmap(slice, itertools.pairwise(cuts))
            return np.concatenate([self._from_source(source, parts, channel, run) for run in runs])
        ratio = int(edges[1] - start)
        fine = np.full((stop - start, len(self._ids)), np.nan, np.float32)
        filled = np.zeros(len(fine), bool)
        for mapping in parts:
            within = slice(*np.searchsorted(mapping.slots, [start, stop]))
            if within.start == within.stop or not mapping.column_groups:
                continue
            rows, values = mapping.slots[within] - start, self._columns(mapping, channel, within)
            if filled[rows].any():
                if channel != "presence" and ((fine[rows] >= 0) & (values >= 0)).any():
                    self._note_overlap(mapping.part)
                values = self._merged(fine[rows], values, channel, source, mapping.part)
            fine[rows], filled[rows] = values, True
        if channel not in self._summary.marked and (fine == WITHHELD).any():
            self._summary.marked.add(channel)
        return fine if ratio == 1 else _coarsened(fine.reshape(-1, ratio, fine.shape[1]), channel)

    def _columns(self, mapping: _PartMapping, channel: Channel, within: slice) -> Grid:
        """Some of a part's rows, with the city's columns."""
        stored, joined = mapping.part.grid(channel), None
        for columns, cells in mapping.column_groups:
            values = np.full((len(mapping.rows[within]), len(self._ids)), np.nan, np.float32)
            for row, stored_row in zip(values, mapping.rows[within], strict=True):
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
        if note not in self._summary.notes:
            self._summary.notes.append(note)


def _summed(first: Grid, second: Grid) -> Grid:
    """Add two grids. Where only one has a value, keep it; otherwise `WITHHELD` overrides NaN."""
    return np.where((first >= 0) & (second >= 0), first + second, np.fmax(first, second))


def _coarsened(fine: Grid, channel: Channel) -> Grid:
    """Aggregate the short slots on the middle axis: the mean of presence, the sum of activity."""
    known = fine >= 0
    total = np.where(known, fine, 0).sum(axis=1, dtype=np.float64)
    count = known.sum(axis=1)
    if channel == "presence":
        return np.where(count > 0, total / np.maximum(count, 1), np.nan).astype(np.float32)
    total[count == 0] = np.nan
    total[(fine == WITHHELD).any(axis=1)] = WITHHELD
    total[(known.sum(axis=2) == 0).any(axis=1)] = np.nan
    return np.asarray(total, np.float32)

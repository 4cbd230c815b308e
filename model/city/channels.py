"""Joining the files' counts into one slot × cell array for each channel, a few slots at a time."""

import itertools
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from model import progress
from model.city.slots import Source
from model.city.timeline import Timeline
from model.errors import InputError
from model.files.array_files import row_blocks, writing_grid
from model.files.layouts.repeats import between_files
from model.files.parts import WITHHELD, Part
from model.terms import CHANNELS, Channel, Grid, Indices, Mask

_MAX_NARROW_COLUMNS = 64
_TWO_FILES = (
    "If one file replaces the other, remove that. Only if they count different people in the same "
    'place and time, as two operators do, set repeated = "sum".'
)
_TIME_OF_FILE = (
    " If its name or an unused column gives a date or an hour that `time` lacks, add that to "
    "`time`; see `from_path`."
)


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
    columns: Indices
    """The part's columns whose ids are in the city."""
    targets: Indices
    """Where each of those lies among its source's columns."""
    is_aligned: bool
    """Whether each of the part's columns has the same position in its source."""


@dataclass(frozen=True)
class _SourceMapping:
    """A source's columns are the city's cells, and then one for each further antenna of a cell."""

    source: Source
    parts: list[_PartMapping]
    ids: list[str]
    """The id of each column."""
    further: list[tuple[Indices, Indices]]
    """The columns of the cells' second antennas, with their cells; then the third ones'."""
    own_cells: Mask | None
    """If `from_path` is set and each file holds cells of its own: whether each cell has a file."""


class ChannelWriter:
    """Writes `<channel>.npy` for each channel."""

    def __init__(self, sources: list[Source], timeline: Timeline, columns: dict[str, int]) -> None:
        """`columns` gives the column of each cell id."""
        self._timeline, self._ids = timeline, {at: id_ for id_, at in reversed(columns.items())}
        self._overlapping: set[str] = set()
        channels = {
            channel for source in sources for part in source.parts for channel in part.channels
        }
        totals = {channel: 0.0 for channel in CHANNELS if channel in channels}
        self._summary = ChannelSummary({c: np.zeros(len(timeline), bool) for c in totals}, totals)
        self._sources = [self._map_source(source, columns) for source in sources]

    def write(self, folder: Path, min_presence: float) -> ChannelSummary:
        """Write the arrays, with NaN for the values that `min_presence` withholds."""
        summary, shape = self._summary, (len(self._timeline), len(self._ids))
        finest = max(self._source_slots_per_slot(each.source) for each in self._sources)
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

    def _map_source(self, source: Source, columns: dict[str, int]) -> _SourceMapping:
        ids = [self._ids[at] for at in range(len(self._ids))]
        targets: dict[str, int] = {}
        antennas = np.zeros(len(ids), np.intp)
        further: dict[int, list[tuple[int, int]]] = {}
        for id_ in dict.fromkeys(i for part in source.parts for i in part.ids if i in columns):
            targets[id_] = cell = columns[id_]
            if antennas[cell]:
                targets[id_] = len(ids)
                further.setdefault(int(antennas[cell]), []).append((len(ids), cell))
                ids.append(id_)
            ids[targets[id_]] = id_
            antennas[cell] += 1
        config = source.config
        by_cell = bool(set(config.cell_columns) & set(config.path_columns))
        if not by_cell and (short := _shorter_than_its_peers(source.parts)):
            by_cell = bool(config.from_path)
            if not (by_cell or config.empty_is_zero or short.channels == ["presence"]):
                self._summary.notes.append(
                    f"{short.name}: lacks slots that the files of other cells have, which is taken "
                    "as no activity unless it lasts for days. If it is no data, see [[leave_out]]."
                )
        return _SourceMapping(
            source,
            [self._map_part(source, part, targets) for part in source.parts],
            ids,
            [(pairs[:, 0], pairs[:, 1]) for pairs in map(np.array, further.values())],
            antennas > 0 if by_cell and not config.empty_is_zero else None,
        )

    def _map_part(self, source: Source, part: Part, targets: dict[str, int]) -> _PartMapping:
        rows = np.flatnonzero(part.has_values)
        slots, first = np.unique(source.own_slots(part, self._timeline)[rows], return_index=True)
        found = np.array([targets.get(id_, -1) for id_ in part.ids], np.intp)
        known, is_aligned = found >= 0, np.array_equal(found, np.arange(len(found)))
        return _PartMapping(
            part, rows[first], slots, np.flatnonzero(known), found[known], is_aligned
        )

    def _channel(self, channel: Channel, slots: slice) -> Grid:
        """One channel's values in some slots, from every source."""
        grid: Grid | None = None
        for mapping in self._sources:
            if parts := [each for each in mapping.parts if channel in each.part.channels]:
                values = self._from_source(mapping, parts, channel, slots)
                grid = values if grid is None else self._joined(grid, values, channel, mapping)
        assert grid is not None
        if grid.min() >= 0:  # Nothing is missing, since the minimum of NaN is NaN.
            return grid
        if channel != "presence":  # No row, in a slot that other cells report, means no activity.
            grid[np.isnan(grid) & (grid >= 0).any(axis=1, keepdims=True)] = 0
        grid[grid < 0] = np.nan
        return grid

    def _from_source(
        self, source: _SourceMapping, parts: list[_PartMapping], channel: Channel, slots: slice
    ) -> Grid:
        edges = source.source.own_edges(self._timeline)[slots.start : slots.stop + 1]
        start, stop = edges[0], edges[-1]
        # A slot that holds a clock change has more or fewer of the source's slots.
        if (changes := np.flatnonzero(np.diff(edges, 2))).size:
            cuts = slots.start + np.array([0, *changes + 1, len(edges) - 1])
            runs = itertools.starmap(slice, itertools.pairwise(cuts))
            return np.concatenate([self._from_source(source, parts, channel, run) for run in runs])
        ratio = int(edges[1] - start)
        fine = np.full((stop - start, len(source.ids)), np.nan, np.float32)
        filled = np.zeros(len(fine), bool)
        for mapping in parts:
            within = slice(*np.searchsorted(mapping.slots, [start, stop]))
            if within.start < within.stop and len(mapping.columns):
                self._add_part(fine, filled, start, source, mapping, channel, within)
        cells = fine[:, : len(self._ids)]
        for columns, of_cells in source.further:
            cells[:, of_cells] = _summed(cells[:, of_cells], fine[:, columns])
        fine = np.ascontiguousarray(cells)
        if channel not in self._summary.marked and (fine == WITHHELD).any():
            self._summary.marked.add(channel)
        if source.own_cells is not None and channel != "presence":
            # Rows in the files of other cells do not show that this cell's file covers the slot.
            fine[np.isnan(fine) & source.own_cells] = WITHHELD
        return fine if ratio == 1 else _coarsened(fine.reshape(-1, ratio, fine.shape[1]), channel)

    def _add_part(
        self,
        fine: Grid,
        filled: Mask,
        start: int,
        source: _SourceMapping,
        mapping: _PartMapping,
        channel: Channel,
        within: slice,
    ) -> None:
        """Write some of a part's rows into `fine`, whose first row is the source's slot `start`."""
        stored, rows = mapping.part.grid(channel), mapping.rows[within]
        slots = mapping.slots[within] - start
        fills_zeros = source.own_cells is not None and channel != "presence"
        if mapping.is_aligned and not (fills_zeros or filled[slots].any()):
            fine[slots, : stored.shape[1]], filled[slots] = stored[rows], True
            return
        is_summed = channel != "presence" or source.source.config.repeated == "sum"
        # A long, narrow part is written at once, and a wide one a row at a time.
        is_narrow = stored.shape[1] < min(len(rows), _MAX_NARROW_COLUMNS)
        pieces: Iterable[Any] = [slice(None)] if is_narrow else range(len(rows))
        for at in pieces:
            values = stored[rows[at]].take(mapping.columns, axis=-1)
            if fills_zeros and stored.shape[1] > 1:
                values[np.isnan(values) & (stored[rows[at]] >= 0).any(axis=-1, keepdims=True)] = 0
            array, into = (
                (fine, np.ix_(slots, mapping.targets))
                if is_narrow
                else (fine[slots[at]], (mapping.targets,))
            )
            if filled[slots[at]].any():
                old = array[into]
                both = (old >= 0) & (values >= 0)
                if (faulty := both if is_summed else both & (old != values)).any():
                    row, column = divmod(int(np.argmax(faulty)), len(mapping.targets))
                    slot = start + np.atleast_1d(slots[at])[row]
                    self._overlap(source, mapping, slot, mapping.targets[column], is_summed)
                values = _summed(old, values) if is_summed else np.fmax(old, values)
            array[into] = values
        filled[slots] = True

    def _overlap(
        self, source: _SourceMapping, mapping: _PartMapping, slot: int, column: int, is_summed: bool
    ) -> None:
        """Warn that a part's count is added to another file's, or refuse two counts of presence."""
        part = mapping.part
        if is_summed and part.name in self._overlapping:
            return
        self._overlapping.add(part.name)
        other = next(m.part for m in source.parts if column in m.targets and slot in m.slots)
        # A source with one time has shown no step, and that time may be a date alone.
        step = source.source.step // 60 if source.source.first < source.source.last else 24 * 60
        difference, is_time = between_files(
            (other.name, part.name), (other.fixed, part.fixed), step
        )
        if is_summed:
            what = "counts were" if source.source.config.repeated == "sum" else "activity was"
            # The note names neither file's values, so that those of many files are merged.
            advice = f" {difference}" if other.fixed != part.fixed else _TIME_OF_FILE
            advice = advice if is_time else ""
            self._summary.notes.append(
                f"{part.name}: has cells and slots that another file has too, and their {what} "
                f"summed. If it is a copy, remove it.{advice}"
            )
            return
        raise InputError(
            f"{part.name}: repeats presence that {other.name} gives, with another value, for cell "
            f"“{source.ids[column]}”. {difference}{' ' * bool(difference)}"
            + ("If one file replaces the other, remove that." if is_time else _TWO_FILES)
        )

    def _joined(self, old: Grid, new: Grid, channel: Channel, mapping: _SourceMapping) -> Grid:
        """The values of earlier sources, with those of one more."""
        if channel != "presence" or mapping.source.config.repeated == "sum":
            return _summed(old, new)
        if len(clashes := np.argwhere((old >= 0) & (new >= 0) & (old != new))):
            raise InputError(
                f"{mapping.parts[0].part.name}: repeats presence that another [[metadata]] gives, "
                f"with another value, for cell “{self._ids[clashes[0, 1]]}”. Check each one's "
                f"`time`, `date` and `cell`. {_TWO_FILES}"
            )
        return np.fmax(old, new)


def _shorter_than_its_peers(parts: list[Part]) -> Part | None:
    """If files divide the cells among them, one whose cells lack times that other cells have."""
    groups: dict[frozenset[str], list[Part]] = {}
    seen: set[str] = set()
    for part in parts:
        ids = frozenset(part.ids)
        if ids not in groups and not ids.isdisjoint(seen):
            return None
        seen.update(ids)
        groups.setdefault(ids, []).append(part)
    times = [np.unique(np.concatenate([part.times for part in each])) for each in groups.values()]
    counts, of_all = list(map(len, times)), len(np.unique(np.concatenate(times)))
    # Files of different periods are not divided by cell, even if they share no cell.
    if sum(counts) == of_all or min(counts) == of_all:
        return None
    return list(groups.values())[int(np.argmin(counts))][0]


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

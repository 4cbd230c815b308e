"""One file of counts as time × cell arrays in the cache, so that it is never read twice.

The file is parsed once, and its rows are buffered. Its times and its size are known only at the
end. They are then checked, and the rows are written into the arrays.
"""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files import limits
from model.files.array_files import blank_grid, map_grid, row_blocks, writing_grid
from model.files.clock import clock_seconds, utc_seconds
from model.files.config import MetadataConfig
from model.files.faults import NoRowsError, counted
from model.files.layouts.hours import has_date, is_clock_time
from model.files.layouts.repeats import remedy as repeats_remedy
from model.files.layouts.templates import Fields
from model.files.layouts.wide import DATE_REMEDY
from model.files.packing import DataFile, truncated
from model.files.presets import expand_preset
from model.files.repeated_hour import later_rows
from model.files.rows import CountReader, Rows
from model.files.times import DateOrder, TimeError, Times, parse_times
from model.storage import codec
from model.storage.cache import cached_folder
from model.terms import Channel, Grid, Indices, Mask

WITHHELD = -1.0
"""In a part's arrays, marks a row of the file that has no value. NaN means that there is no row."""

BATCH_VALUES = "values.float32"
"""The file that holds the arrays of a batch of small parts, one after another."""

Blank = Callable[[Channel, tuple[int, int]], Grid]
"""Makes a channel's array of NaN, to be written in any order."""

_MAX_BUFFER_BYTES = 200 << 20
_MAX_VALUES_IN_MEMORY = 2_000_000
"""A larger array is written through a memory map, which is slower."""
_DAY_SECONDS = 24 * 3600
_MEAN_REMEDY = (
    "For the mean of a slot's times, move `slot_minutes` to the top of city.toml, and leave the "
    "files' own slots in [[metadata]]."
)


@dataclass(frozen=True)
class Part:
    """The counts of one file, which is one part of a `[[metadata]]` source."""

    name: str
    folder_name: str
    ids: list[str]
    times: NDArray[np.int64]
    """Seconds since 1970 of each row of the arrays, in order."""
    has_values: Mask
    """Whether each time has a value that is not withheld."""
    channels: list[Channel]
    order: DateOrder
    first_label: str
    notes: list[str]
    fixed: dict[str, str] = field(default_factory=dict)
    """The unused columns that hold one value, which may tell this file from another."""
    offset: int | None = None
    """The byte at which its arrays start in `BATCH_VALUES`, if it is in a batch."""

    def grid(self, channel: Channel) -> Grid:
        """A channel's time × id array."""
        if self.offset is None:
            return map_grid(Path(self.folder_name) / f"{channel}.npy")
        size = len(self.times) * len(self.ids)
        start = self.offset + 4 * size * self.channels.index(channel)
        values = np.fromfile(f"{self.folder_name}/{BATCH_VALUES}", np.float32, size, offset=start)
        return values.reshape(len(self.times), -1)


def read_part(
    file: DataFile,
    source: MetadataConfig,
    zone: str,
    *,
    month_first: bool,
    fields: Fields | None = None,
) -> Part:
    """Read a file of counts, or find it in the cache. `fields` are those of `from_path`."""

    def build(into: Path) -> None:
        in_memory: dict[Path, Grid] = {}

        def blank(channel: Channel, shape: tuple[int, int]) -> Grid:
            path = into / f"{channel}.npy"
            if shape[0] * shape[1] > _MAX_VALUES_IN_MEMORY:
                return blank_grid(path, shape)
            return in_memory.setdefault(path, np.full(shape, np.nan, np.float32))

        codec.dump(build_part(file, fields, source, zone, month_first, into, blank), into)
        for path, grid in in_memory.items():
            with writing_grid(path, (len(grid), grid.shape[1])) as written:
                written.write(grid.data)

    key = ("part", file.stamp(), source.model_dump(exclude={"path"}), zone, month_first, fields)
    folder = cached_folder(key, build)
    part: Part = codec.load(folder)
    return replace(part, folder_name=str(folder))


def build_part(
    file: DataFile,
    fields: Fields | None,
    source: MetadataConfig,
    zone: str,
    month_first: bool,
    scratch_folder: Path,
    blank: Blank,
) -> Part:
    """Read a file into the arrays that `blank` makes, in the order of the part's channels."""
    source = expand_preset(source, file.name)
    zone = source.timezone or zone
    reader = CountReader(file, source, fields)
    with tempfile.TemporaryFile(dir=scratch_folder) as scratch:
        truncation, buffer = _TruncationCheck(), _RowBuffer(scratch)
        for rows in reader:
            truncation.add(rows)
            buffer.add(rows)
        if not reader.labels or not reader.ids:
            remedy = "Check `where`." if source.where else "Export it again, or remove it."
            raise NoRowsError(f"{reader.table.file.name}: has no rows of data. {remedy}")
        times = _read_times(reader, source, zone, month_first)
        if not source.across:
            truncation.require_whole(reader, times)
        writer = _GridWriter(reader, source, times, zone, blank)
        writer.write_all(buffer.replay())
    return writer.finish()


class _RowBuffer:
    """Buffered rows: the first in memory, and the rest of a large file in `scratch`."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch, self._in_memory, self._bytes, self._spilled = scratch, list[Rows](), 0, 0

    def add(self, rows: Rows) -> None:
        arrays = rows.time, rows.cell, rows.values
        self._bytes += sum(array.nbytes for array in arrays)
        if self._bytes <= _MAX_BUFFER_BYTES:
            self._in_memory.append(rows)
            return
        for array in arrays:
            np.save(self._scratch, array)
        self._spilled += 1

    def replay(self) -> Iterator[Rows]:
        yield from self._in_memory
        self._scratch.seek(0)
        for _ in range(self._spilled):
            yield Rows(*(np.load(self._scratch) for _ in range(3)))


def _read_times(reader: CountReader, source: MetadataConfig, zone: str, month_first: bool) -> Times:
    labels = list(reader.labels)
    time_format = source.time_format
    if source.date and time_format:
        time_format = f"%Y-%m-%d {time_format}"
    try:
        times = parse_times(labels, zone, time_format, month_first=month_first)
    except TimeError as error:
        raise InputError(_time_fault(reader, source, error)) from None
    if times.hours_from_one:
        reader.table.notes.append(
            f"{reader.table.file.name}: hours run from 1 to 24, so hour 1 was taken as 00:00–01:00."
        )
    if not source.slot_minutes:
        return times
    step, written = source.slot_minutes * 60, np.array([times.first, times.second])
    clock = clock_seconds(written.ravel(), zone).reshape(written.shape)
    offsets = clock - written
    if np.ptp(offsets) % step == 0 or np.ptp(times.first % step) == 0:
        # Slots are aligned to local time, whose offset from UTC may include 30 or 45 minutes.
        first, second = written - (written + offsets[0, times.first.argmin()]) % step
    else:  # The slots are longer than a clock change, and follow the clock across it.
        first = second = utc_seconds(clock[0] - clock[0] % step, zone)
    return replace(times, first=first, second=second)


def _time_fault(reader: CountReader, source: MetadataConfig, error: TimeError) -> str:
    labels, name = list(reader.labels), reader.table.file.name
    label = labels[error.position]
    if source.date and has_date(label[1]):
        return f"{name}: its times have dates of their own, as “{label[1][:60]}”. Remove `date`."
    if not source.date and all(is_clock_time(each[0]) for each in labels):
        first, last = (" ".join(each) for each in (labels[0], labels[-1]))
        return (
            f"{name}: its times, “{first}” to “{last}”, are hours of a day, and the date is "
            f"missing. {DATE_REMEDY}"
        )
    return f"{reader.place_of(label)}: “{' '.join(label[bool(source.date) :])[:60]}” {error}"


class _TruncationCheck:
    """Detects a truncated text file: its last time or cell has fewer rows than the others."""

    def __init__(self) -> None:
        self._rows = {"time": np.zeros(0, np.intp), "cell": np.zeros(0, np.intp)}
        self._sorted = {"time": True, "cell": True}

    def add(self, rows: Rows) -> None:
        for kind, codes in (("time", rows.time), ("cell", rows.cell)):
            # Codes are given in order of first appearance, so in a sorted column they never
            # decrease.
            before = self._rows[kind]
            if self._sorted[kind] and len(codes):
                self._sorted[kind] = codes[0] >= len(before) - 1 and bool(
                    np.all(codes[1:] >= codes[:-1])
                )
            if self._sorted[kind] and len(codes):
                ends = np.searchsorted(codes, np.arange(codes[-1] + 1, dtype=codes.dtype), "right")
                self._rows[kind] = np.diff(ends, prepend=0)
                self._rows[kind][: len(before)] += before

    def require_whole(self, reader: CountReader, times: Times) -> None:
        table = reader.table
        for kind, counts in self._rows.items():
            if not (table.delimiter and self._sorted[kind] and len(counts) > 2):
                continue
            last, usual = counts[-1], counts[:-1].min()
            final = " ".join(list(reader.labels)[-1]) if kind == "time" else list(reader.ids)[-1]
            cause = (
                f"its last {kind}, “{final[:60]}”, has {counted(last, 'row')}, and each other "
                f"{usual:,} or more"
            )
            far_short = kind == "time" and last < 0.9 * usual - 1
            if (last < usual and table.ends_mid_line) or (far_short and usual == counts[:-1].max()):
                if kind == "time":
                    _refuse_stray_last_time(reader, times)
                remedy = f"If it is whole, remove the rows of that {kind}."
                raise InputError(f"{truncated(table.file.name, cause)} {remedy}")
            if far_short:
                table.notes.append(f"{table.file.name}: may be cut short, since {cause}.")


def _refuse_stray_last_time(reader: CountReader, times: Times) -> None:
    """Refuse a last time that does not follow the others, as that of a truncated file would."""
    earlier, last = np.unique(times.first[:-1]), times.first[-1]
    if len(earlier) < 2:
        return
    gaps = np.diff(earlier)
    distance = np.abs(earlier - last).min()
    is_between = np.gcd.reduce(gaps) <= 3600 and distance % np.gcd.reduce(gaps)
    if is_between or distance > max(2 * gaps.max(), _DAY_SECONDS):
        labels = list(reader.labels)
        first, before, stray = (" ".join(labels[at])[:60] for at in (0, -2, -1))
        cut = " If the file was truncated, copy it again." if reader.table.ends_mid_line else ""
        raise InputError(
            f"{reader.place_of(labels[-1])}: has a stray time stamp, {stray}, which does not "
            f"follow the rest ({first} to {before}). Correct or remove its rows.{cut}"
        )


class _GridWriter:
    """Writes rows into one array for each channel."""

    def __init__(
        self, reader: CountReader, source: MetadataConfig, times: Times, zone: str, blank: Blank
    ):
        self._zone = zone
        self._reader, self._source, self._times = reader, source, times
        self._name, self._notes = reader.table.file.name, reader.table.notes
        later = np.maximum(times.first, times.second)
        self._seconds, rows = np.unique([times.first, later], return_inverse=True)
        self._first_row, self._later_row = rows.reshape(2, -1)
        shape = (len(self._seconds), len(reader.ids))
        remedy = "Split it by period, or check `cell` and `time`."
        limits.require_within(
            shape[0] * shape[1], limits.CELL_SLOTS, "cells × slots", self._name, remedy
        )
        self._grids = {c: blank(c, shape) for c in reader.channels}
        self._has_values = np.zeros(shape[0], bool)
        self._presence_rows = self._rows_written = 0

    def write_all(self, blocks: Iterator[Rows]) -> None:
        at_clock_change = self._times.first != self._times.second
        deferred: list[Rows] = []
        rows_written = 0
        for block in blocks:
            defer = at_clock_change[block.time] if at_clock_change.any() else np.False_
            if defer.any():
                deferred.append(_select_rows(block, defer))
            rows = _select_rows(block, ~defer) if defer.any() else block
            self._write(rows, self._first_row.take(rows.time))
            rows_written += len(rows.time)
        if deferred:
            fields = zip(*((rows.time, rows.cell, rows.values) for rows in deferred), strict=True)
            self._write_clock_changes(Rows(*(np.concatenate(f, -1) for f in fields)), rows_written)

    def finish(self) -> Part:
        if not self._has_values.any():
            raise NoRowsError(f"{self._name}: every value is empty or withheld. Check the columns.")
        if self._presence_rows and (repeats := self._presence_rows - self._count("presence", 0)):
            self._notes.append(
                f"{self._name}: {counted(repeats, 'row')} of presence repeated others exactly, and "
                "counted once."
            )
        self._warn_of_summed_times()
        # Close the memory maps, so that the files are final when the cache indexes them.
        self._grids.clear()
        reader = self._reader
        return Part(
            self._name,
            "",
            list(reader.ids),
            self._seconds,
            self._has_values,
            reader.channels,
            self._times.order,
            " ".join(list(reader.labels)[int(self._times.first.argmin())]),
            list(dict.fromkeys(self._notes)),
            reader.fixed_values(),
        )

    @property
    def _step_minutes(self) -> int:
        """How far apart the file's times are. A date alone is taken for a day."""
        clock = clock_seconds(self._seconds, self._zone)
        return int(np.gcd.reduce([_DAY_SECONDS, *clock % _DAY_SECONDS])) // 60

    def _warn_of_summed_times(self) -> None:
        """Say so if rows that were summed are those of different hours or minutes."""
        channels, source = self._reader.channels, self._source
        if source.repeated != "sum" and channels == ["presence"]:
            return
        if source.repeated == "sum" and "presence" in channels and self._times_in_one_slot():
            self._notes.append(
                f"{self._name}: the presence of several times was summed into each slot, which "
                f"counts the same people again. {_MEAN_REMEDY}"
            )
        if not self._reader.has_unused or self._rows_written == self._count(channels[0], WITHHELD):
            return
        if found := self._reader.unused_times(self._step_minutes):
            self._notes.append(
                f"{self._name}: rows of different times were summed into one slot. "
                + repeats_remedy(found, source)
            )

    def _times_in_one_slot(self) -> bool:
        return bool(self._source.slot_minutes) and len(self._seconds) < len(self._reader.labels)

    def _write_clock_changes(self, rows: Rows, rows_written: int) -> None:
        first = self._times.first
        skipped = (self._times.second < first)[rows.time]
        if (wrong := np.flatnonzero(skipped & (rows.values > 0).any(axis=0))).size:
            label = list(self._reader.labels)[rows.time[wrong[0]]]
            remedy = 'If the file\'s times are in UTC, set timezone = "UTC" in its [[metadata]].'
            if self._source.date:
                remedy = f"For a typical day, choose another `date`. {remedy}"
            raise InputError(
                f"{self._reader.place_of(label)}: “{' '.join(label)}” does not exist in its time "
                f"zone, where the clocks went forward. {remedy}"
            )
        rows = _select_rows(rows, ~skipped)
        if not len(rows.time):
            return
        later, remark = later_rows(
            first[rows.time],
            rows.cell,
            one_row_each=rows_written == self._count(self._reader.channels[0], WITHHELD),
            backwards=bool(len(first) > 2 and np.all(np.diff(first) < 0)),
        )
        label = " ".join(list(self._reader.labels)[rows.time[0]])
        self._notes.append(f"{self._name}: the clocks went back, so “{label}” came twice. {remark}")
        if later is not None:
            self._write(
                rows, np.where(later, self._later_row[rows.time], self._first_row[rows.time])
            )

    def _write(self, rows: Rows, time_rows: Indices) -> None:
        self._rows_written += len(time_rows)
        positions = time_rows * len(self._reader.ids) + rows.cell
        # Most repeated positions are adjacent, so this removes most of them cheaply.
        is_first = np.ones(len(positions), bool)
        np.not_equal(positions[1:], positions[:-1], out=is_first[1:])
        distinct = positions.compress(is_first)
        without_value = np.ones(len(positions), bool)
        for (channel, grid), all_values in zip(self._grids.items(), rows.values, strict=True):
            flat, at, values = np.asarray(grid).reshape(-1), positions, all_values
            counted_at = distinct
            without_value &= (withheld := np.isnan(values))
            if withheld.any():
                flat[at[withheld]] = np.fmax(flat[at[withheld]], WITHHELD)
                at, values = at[~withheld], values[~withheld]
                counted_at = at
            if channel != "presence" or self._source.repeated == "sum":
                flat[counted_at] = np.fmax(flat.take(counted_at), 0)
                np.add.at(flat, at, values)
            else:
                before, flat[at] = flat[at], values
                self._require_same(at, values, np.where(before >= 0, before, flat[at]))
                self._presence_rows += len(at)
        if not self._has_values.all():
            self._has_values[time_rows[~without_value]] = True

    def _require_same(self, positions: Indices, values: Grid, others: Grid) -> None:
        if (clashes := np.flatnonzero(values != others)).size:
            row, cell = divmod(int(positions[clashes[0]]), len(self._reader.ids))
            positions = np.flatnonzero((self._first_row == row) | (self._later_row == row))
            labels, id_ = list(self._reader.labels), list(self._reader.ids)[cell]
            label, last = labels[positions[0]], labels[positions[-1]]
            if self._source.slot_minutes and label != last:
                advice = f"“{' '.join(last)}” lies in the same slot. {_MEAN_REMEDY}"
            else:
                found = self._reader.telling_apart(id_, label, self._step_minutes)
                advice = repeats_remedy(found, self._source)
            raise InputError(
                f"{self._name}: presence is repeated for cell “{id_}” at {' '.join(label)}, with "
                f"another value. {advice}"
            )

    def _count(self, channel: Channel, at_least: float) -> int:
        grid = self._grids[channel]
        return sum(
            int(np.count_nonzero(grid[rows] >= at_least)) for rows in row_blocks(*grid.shape)
        )


def _select_rows(rows: Rows, chosen: Mask | np.bool_) -> Rows:
    return Rows(rows.time[chosen], rows.cell[chosen], rows.values[:, chosen])

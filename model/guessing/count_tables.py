"""Tables that have the same columns, taken together, and how much they look like counts."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

import pandas as pd

from model.errors import InputError
from model.files.layouts.hours import SLOTS_IN_A_DAY, has_date, hour_columns
from model.files.presets import channel_named
from model.files.words import plain_name
from model.guessing.path_fields import PathFields, path_fields
from model.guessing.profiles import FileProfile
from model.guessing.residents import named_as_residents
from model.guessing.samples import Sample
from model.guessing.time_columns import (
    TimeReading,
    best_times,
    holds_times,
    may_be_hour,
    time_readings,
)
from model.terms import Channel

_MAX_FILES_SAMPLED = 48
_MAX_WATCHED = 6
_ROWS_COMPARED = 20_000
_VALUES_SAMPLED = 600_000
_MONTH_SECONDS = 28 * 24 * 3600
_KAGGLE_COLUMNS = {
    "datetime",
    "cellid",
    "countrycode",
    "smsin",
    "smsout",
    "callin",
    "callout",
    "internet",
}


@dataclass(frozen=True, eq=False)
class CountTable:
    """One or more files with the same columns, which may hold counts."""

    files: Sequence[FileProfile]
    whole_names: bool = False
    """Whether all of a file's name is taken as a field, and not only the part that varies."""

    @property
    def name(self) -> str:
        """What messages call the files."""
        more = len(self.files) - 1
        return self.files[0].name + (f" and {more:,} more" if more else "")

    @property
    def channel(self) -> Channel | None:
        """The channel that the files' names suggest."""
        return _channel_in_name(self.files[0])

    @cached_property
    def paths(self) -> PathFields:
        """What the files' paths give."""
        paths = [each.file.full_path for each in self.files]
        return path_fields(paths, whole_names=self.whole_names)

    @cached_property
    def sample(self) -> Sample:
        """The first rows of a few of the files, with a column for each field of their paths."""
        frames, values, whole = list[pd.DataFrame](), 0, True
        for at in _sampling_order(len(self.files)):
            with suppress(InputError):  # Reading the city will report this file.
                own = self.files[at].sample
                fields = {name: texts[at] for name, texts in self.paths.fields.items()}
                later = [] if frames else _later_times(self.files[at])
                frames.append(pd.concat([own.frame, *later]).assign(**fields))
                values, whole = values + own.frame.size, whole and own.whole
            if values > _VALUES_SAMPLED and len(frames) > 1:
                break
        if not frames:
            return self.files[0].sample
        frame = pd.concat(frames).drop_duplicates(ignore_index=True)
        return Sample(frame, whole=whole and len(frames) == len(self.files)).without_strays()

    def copies(self, used: Collection[str]) -> dict[FileProfile, FileProfile]:
        """The files that have the very same rows as another, each with that one.

        `used` are the columns of the time and the cell. Files whose paths give other ones are
        no copies.
        """
        fields = [texts for name, texts in self.paths.fields.items() if name in used]
        alike: dict[object, list[FileProfile]] = {}
        for at, file in enumerate(self.files):
            # Among many files, only those of one name are compared: a ZIP's and its unpacked ones.
            many = len(self.files) > _MAX_FILES_SAMPLED
            name = PurePosixPath(file.file.full_path).name if many else ""
            alike.setdefault((name, *(texts[at] for texts in fields)), []).append(file)
        copies = {}
        for files in (each for each in alike.values() if 1 < len(each) <= _MAX_FILES_SAMPLED):
            first: dict[object, FileProfile] = {}
            for file in sorted(files, key=lambda each: len(each.name)):
                if (other := first.setdefault(_signature(file), file)) is not file:
                    copies[file] = other
        return copies

    @cached_property
    def times(self) -> list[TimeReading]:
        """The ways in which its columns may give a time."""
        readings = time_readings(self.sample)
        # One date in the name of a table that has no hours is the day that it was published.
        return [
            each
            for each in readings
            if not each.is_from_path or each.has_clock or each.count > 1 or self._hour_stems
        ]

    @cached_property
    def stems(self) -> dict[str, list[str]]:
        """If its columns are the hours of a day, the headings of each set of hours."""
        return {} if any(each.has_clock for each in self.times) else self._hour_stems

    @cached_property
    def dated_headings(self) -> list[str]:
        """Its headings, if most of them are dates or times."""
        names = self.files[0].headings
        dated = [
            name for name in names if has_date(name) and not (name.isdigit() and len(name) < 8)
        ]
        recent = [name for name in dated if not name.isdigit() or name.startswith(("1", "20"))]
        return recent if len(recent) > max(2, len(names) // 2) and not self._has_series else []

    @property
    def value_headings(self) -> list[str]:
        """The columns that hold the counts of a table with times across. Else empty."""
        return self.dated_headings or [name for names in self.stems.values() for name in names]

    @cached_property
    def preset(self) -> str | None:
        """The published layout that it has."""
        names = self.files[0].headings
        if set(map(plain_name, names)) == _KAGGLE_COLUMNS:
            return "tim2014-kaggle"
        if not all(name.startswith("column ") for name in names) or not self.times:
            return None
        shape = (len(names), *self.times[0].columns)
        if shape == (8, "column 2"):
            return "tim2014"
        named = channel_named(self.files[0].name)
        return "tim2015" if shape in [(4, "column 1"), (3, "column 3")] and named else None

    @cached_property
    def likeness(self) -> int:
        """2 if it looks like counts, 1 if it might hold some, and 0 if it has no time."""
        if self.dated_headings or self.preset:
            return 2
        time = next(iter(best_times(self.times, ())), None)
        if self.stems:
            evident = any(len(stem) < 2 or channel_named(stem) for stem in self.stems)
            return 1 + bool(time and (time.count > 1 or evident))
        if not time:
            return 0
        return 1 + bool(time.date and any(map(self._is_series, self.times)))

    def _is_series(self, time: TimeReading) -> bool:
        """A census, a grid or a list of antennas may have dates too, but is no series of them."""
        sample, steps = self.sample, time.steps
        if geometry := self.files[0].geometry_columns:
            places = sample.distinct(geometry)
            first_slots = time.has_clock and time.count <= 2 and not sample.whole
            return first_slots or sample.distinct([*geometry, *time.columns]) > 1.5 * places
        if not time.has_clock:
            one_day = time.count == 1 and not named_as_residents(sample) and not sample.whole
            return min(steps, default=_MONTH_SECONDS) < _MONTH_SECONDS or one_day
        evenly = bool(steps) and Counter(steps).most_common(1)[0][1] > len(steps) / 2
        return evenly or time.count < 0.7 * sample.rows

    @property
    def _has_series(self) -> bool:
        """Whether the rows are times, in which case headings that read as times are ids."""
        return any(each.date and each.has_clock and each.count > 1 for each in self.times)

    @cached_property
    def _hour_stems(self) -> dict[str, list[str]]:
        names = self.files[0].headings
        if len(names) - 1 in SLOTS_IN_A_DAY and all(name.startswith("column ") for name in names):
            return {"": list(names[1:])}
        stems = {stem: list(hours.clocks) for stem, hours in hour_columns(names).items()}
        return stems if sum(map(len, stems.values())) > max(2, len(names) // 2) else {}


def count_tables(tables: Sequence[FileProfile]) -> list[CountTable]:
    """The tables, grouped by their columns and by the channel that their names suggest."""
    groups: dict[object, list[FileProfile]] = {}
    for table in tables:
        named = any(map(channel_named, table.headings))
        channel = None if named else _channel_in_name(table) or "presence"
        groups.setdefault((table.headings, channel), []).append(table)
    return [CountTable(files) for files in groups.values()]


def _signature(file: FileProfile) -> object:
    """What is the same for two files only if their rows very likely are."""
    try:
        sample = file.sample
    except InputError:
        return file
    rows = pd.util.hash_pandas_object(sample.frame.iloc[:_ROWS_COMPARED], index=False)
    return sample.rows if sample.whole else file.file.stamp()[1], rows.to_numpy().tobytes()


def _later_times(file: FileProfile) -> list[pd.DataFrame]:
    """More rows of a file that is so large that its sample has only one or two times."""
    sample = file.sample
    if sample.whole or not (times := time_readings(sample)) or max(t.count for t in times) > 2:
        return []
    steady = [column for column in sample if len(column.texts) < 3]
    names = [each.name for each in steady if holds_times(each) or may_be_hour(each)]
    return file.rows_with_new_values(names[:_MAX_WATCHED]) if names else []


def _channel_in_name(file: FileProfile) -> Channel | None:
    return channel_named(PurePosixPath(file.member or file.path).name)


def _sampling_order(count: int) -> list[int]:
    """The first file, the last, and then those after the first: the hours of a day, say."""
    return list(dict.fromkeys([0, count - 1, *range(count)]))[:_MAX_FILES_SAMPLED]

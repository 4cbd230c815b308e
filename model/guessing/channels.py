"""Which columns of a long table hold the counts."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.files.faults import quoted
from model.files.numbers import is_withheld
from model.files.presets import channel_named
from model.files.words import plain_name
from model.guessing import quantities
from model.guessing.keys import is_id_name, is_row_name
from model.guessing.questions import Questions
from model.guessing.samples import Column, Sample
from model.guessing.time_columns import TimeReading, holds_times
from model.terms import CHANNEL_NAMES, CHANNELS, Channel

_UNDIRECTED: dict[str, Channel] = {"calls": "calls_out", "sms": "sms_out"}
_MAX_CHOICES = 12


@dataclass(frozen=True)
class Doubt:
    """Why a column may be no count."""

    reason: str
    is_certain: bool


def channel_of(name: str) -> Channel | None:
    """The channel that a column's name suggests. Calls of no direction go as outgoing."""
    return channel_named(name) or _UNDIRECTED.get(
        re.sub(r"^(n|num|total)_|_(count|total)$", "", plain_name(name))
    )


class ChannelGuess:
    """The numeric columns of a table, with what speaks against each."""

    def __init__(
        self, sample: Sample, time: TimeReading, cell: Sequence[str], skip: Collection[str]
    ) -> None:
        self._sample, self._time, self._cell = sample, time, cell
        taken = {*time.columns, *cell, *skip}
        # A file that starts at night may have nothing but withheld calls in its first rows.
        self.columns = [
            column
            for column in sample
            if column.name not in taken
            and not column.name.startswith("{")
            and (
                column.is_numeric
                or (channel_of(column.name) and all(map(is_withheld, column.values)))
            )
        ]
        self.doubts = {c.name: doubt for c in self.columns if (doubt := self._doubt(c))}

    def choose(
        self, name: str, by_file_name: Channel | None, questions: Questions, warnings: list[str]
    ) -> dict[Channel, str]:
        """The column of each channel. Empty if none holds counts."""
        chosen: dict[Channel, str] = {}
        for channel, columns in self.candidates(by_file_name).items():
            labels = {each.name: _described(each) for each in columns[:_MAX_CHOICES]}
            text = f"{name}: which column holds {CHANNEL_NAMES[channel]}?"
            chosen[channel] = questions.choose(channel, text, labels, f"metadata.{channel}")
            if len(labels) == 1 and channel_of(chosen[channel]) != channel:
                others = self._causes(but=chosen[channel])
                warnings.append(
                    f"{name}: “{chosen[channel]}” was taken for {channel}."
                    + (f" Of the other numbers, {others}." if others else "")
                )
        return {channel: chosen[channel] for channel in CHANNELS if channel in chosen}

    def candidates(self, by_file_name: Channel | None) -> dict[Channel, list[Column]]:
        """For each channel, the columns that fit it equally well, the likeliest first."""
        named: dict[Channel, list[Column]] = {}
        for column in self.columns:
            if channel := channel_of(column.name):
                named.setdefault(channel, []).append(column)
        unnamed = [c for c in self.columns if not channel_of(c.name) and self._level(c) < 2]
        # A table of counts may repeat each cell's residents, or the year of their census.
        doubted: list[Column] = []
        if all(map(self._level, named.get("presence", []))) and not all(
            map(self._level, self.columns)
        ):
            doubted = [each for each in named.pop("presence", []) if self._level(each) == 1]
        if named:
            best = {channel: self._best(columns) for channel, columns in named.items()}
            if "presence" in best:
                clean = [column for column in unnamed if not self._level(column)]
                best["presence"][:0] = quantities.totals_over(
                    best["presence"][0], clean, self.columns
                )
            return best
        channel = by_file_name or "presence"
        rivals = doubted if channel == "presence" else []
        return {channel: self._best(unnamed) + rivals} if unnamed else {}

    def why_none(self) -> str:
        """The reason that no column holds counts."""
        causes = self._causes()
        garbled = (
            ""
            if "".join(self._sample.names).isascii()
            else " If their names look garbled, set the encoding."
        )
        names = (name for name in self._sample.names if not name.startswith("{"))
        return (
            f"no column of counts was found among {quoted(names, 10)}"
            + (f": {causes}." if causes else ".")
            + garbled
        )

    def _causes(self, but: str = "") -> str:
        causes = [f"“{name}” {doubt.reason}" for name, doubt in self.doubts.items() if name != but]
        return ", ".join(causes[:5])

    def _level(self, column: Column) -> int:
        doubt = self.doubts.get(column.name)
        return 0 if doubt is None else 1 + doubt.is_certain

    def _best(self, columns: list[Column]) -> list[Column]:
        least = min(map(self._level, columns))
        columns = [column for column in columns if self._level(column) == least]
        for total in quantities.largest(columns):
            parts = quantities.parts_of(total, self.columns) if total in columns else []
            columns = [column for column in columns if column not in parts]
        totals = [column for column in columns if column.is_named(quantities.TOTAL_WORDS)]
        directed = [column for column in columns if channel_named(column.name)]
        columns = [each for each in totals if each in directed] or directed or columns
        return sorted(
            columns,
            key=lambda each: (each not in totals, is_id_name((each.name,)), not each.is_whole),
        )

    def _doubt(self, column: Column) -> Doubt | None:
        sample, name = self._sample, column.name
        if not len(column.distinct_numbers):
            return Doubt("is empty", is_certain=False)
        if quantities.is_constant(column):
            return Doubt("is the same in every row", is_certain=sample.whole)
        if quantities.numbers_rows(column):
            return Doubt("numbers the rows", is_certain=True)
        if sample.follows_from(name, self._time.columns) or self._is_part_of_time(column):
            return Doubt("repeats the time", is_certain=True)
        if quantities.has_negatives(column):
            return Doubt("has negative values", is_certain=False)
        if self._time.count > 1 and sample.follows_from(name, self._cell):
            return Doubt("never changes within a cell", is_certain=quantities.is_code(column))
        return None if channel_of(name) else self._doubt_of_unnamed(column)

    def _doubt_of_unnamed(self, column: Column) -> Doubt | None:
        """What speaks against a column only if its name is not that of a channel."""
        if self._is_running_total(column):
            return Doubt("is the running total of another", is_certain=True)
        if quantities.is_share(column):
            return Doubt("lies between 0 and 1", is_certain=False)
        if quantities.rises_with_rows(column):
            # pandas writes its index with no name, in a table whose other columns have one.
            is_index = is_row_name((column.name,)) and not is_row_name(tuple(self._cell))
            return Doubt("is like a serial number", is_certain=is_index)
        if column.distinct_numbers[0] > 1e7 and holds_times(column):
            return Doubt("is a time", is_certain=True)
        if self._time.count == 1 and quantities.is_code(column):
            return Doubt("looks like a code", is_certain=False)
        return None

    def _is_running_total(self, column: Column) -> bool:
        steps = pd.Series(column.numbers).groupby(self._sample.codes(self._cell)).diff().to_numpy()
        others = (each for each in self.columns[:_MAX_CHOICES] if each is not column)
        return any(np.mean((steps == each.numbers) & (steps > 0)) > 0.7 for each in others)

    def _is_part_of_time(self, column: Column) -> bool:
        """Whether it is the day or the hour, say, which a table of one cell does not repeat."""
        moments = self._time.moments
        if len(moments) < 4 or not column.is_whole:
            return False
        parts = np.array([(*each.timetuple()[:8], each.isoweekday()) for each in moments.values()])
        return bool((parts == column.numbers[list(moments), None]).all(axis=0).any())


def _described(column: Column) -> str:
    return f"“{column.name}”: {', '.join(column.values[:3])}, …"

"""The `[[metadata]]` of one table of counts, once its cells are known."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from model.errors import InputError
from model.files.faults import quoted
from model.guessing import repeats
from model.guessing.cell_readings import CellReading
from model.guessing.channels import ChannelGuess, channel_of
from model.guessing.keys import as_setting
from model.guessing.questions import Question, Questions
from model.guessing.samples import Column
from model.guessing.time_columns import TimeReading, best_times
from model.terms import CHANNEL_NAMES, CHANNELS, Channel

Keys = dict[str, Any]


class SourceGuess:
    """Works out the keys of a table's sources, other than where its files are."""

    def __init__(self, reading: CellReading, questions: Questions, warnings: list[str]) -> None:
        self.reading, self.table = reading, reading.table
        self._questions, self._warnings = questions, warnings
        self._cell, self._name = reading.columns, reading.table.name
        self._unread: list[str] = []
        """Columns that could hold counts too."""
        self.time = self._choose_time()
        self.sources = [self._with_path(each) for each in self._sources()]

    @property
    def channels(self) -> set[Channel]:
        """The channels that it gives, unless a preset names them."""
        return {
            c for each in self.sources for c in CHANNELS if c in each or each.get("channel") == c
        }

    @cached_property
    def mean_counts(self) -> "pd.Series[float]":
        """Roughly how much each cell of the sample counts."""
        sample, first = self.table.sample, self.sources[0]
        if not self._cell:
            means = [pd.Series(column.numbers).mean() for column in sample]
            return pd.Series(means[: len(self.reading.row_ids)], self.reading.row_ids.to_numpy())
        names = self.table.value_headings or [first[c] for c in CHANNELS if c in first][:1]
        values = pd.DataFrame({name: sample[name].numbers for name in names or sample.names[-1:]})
        return values.mean(axis=1).groupby(self.reading.row_ids.to_numpy()).mean()

    def describe(self) -> str:
        """What its columns were taken for."""
        first = self.sources[0]
        if "preset" in first:
            return f"The published layout of the preset {first['preset']}."
        values = [
            f"{CHANNEL_NAMES[channel]} in “{each[channel]}”"
            if channel in each
            else f"{CHANNEL_NAMES[channel]} in a column for each {each['across'][:-1]}"
            for each in self.sources
            for channel in CHANNELS
            if channel in each or each.get("channel") == channel
        ]
        keys = {"time": self.time.columns, "cell": self._cell}
        places = [f"the {key} in {_columns(names)}" for key, names in keys.items() if names]
        text = ", ".join([*values, *places])
        unread = f" Not read: {quoted(self._unread)}." if self._unread else ""
        return f"{text[0].upper()}{text[1:]}.{unread}"

    @property
    def has_date(self) -> bool:
        """Whether its files give the date."""
        return bool(self.time.date or self.table.dated_headings)

    def _choose_time(self) -> TimeReading:
        best = best_times(self.table.times, self._cell)
        if not best:
            return TimeReading(self.table.sample, ())
        in_name = best[0].is_from_path and self.table.sample.distinct(best[0].date) == 1
        if in_name and self._questions.is_answered("date") and (best[0].clock or self.table.stems):
            return replace(best[0], date=())  # The date in the name may be that of the export.
        rivals = [each for each in best[1:] if _is_another_time(each, best[0])]
        by_key = {"+".join(each.columns): each for each in [best[0], *rivals]}
        frame = self.table.sample.frame
        choices = {
            key: f"{_columns(each.columns)}: {' '.join(frame[list(each.columns)].iloc[0])}, …"
            for key, each in by_key.items()
        }
        text = f"{self._name}: which is the time at which a slot starts?"
        return by_key[self._questions.choose("time", text, choices, "metadata.time")]

    def _sources(self) -> list[Keys]:
        if self.table.preset:
            return [{"preset": self.table.preset}]
        channels = self._wide() if self.table.value_headings or not self._cell else self._long()
        keys: Keys = {"cell": as_setting(self._cell)} if self._cell else {}
        keys |= {"time": as_setting(self.time.columns)} if self.time.columns else {}
        if not self.has_date and (self.time.columns or self.table.stems):
            keys |= self._ask_for_date()
        in_utc = any(
            self.table.sample[name].is_named(r"(?<![a-z])(utc|gmt)|UTC$")
            for name in self.time.columns
        )
        if in_utc and not any(each.tzinfo for each in self.time.moments.values()):
            keys["timezone"] = "UTC"
        return [keys | each for each in channels]

    def _ask_for_date(self) -> Keys:
        stem = next(iter(self.table.stems.values()), None)
        held = (
            f"its {len(stem)} columns “{stem[0]}” to “{stem[-1]}” are hours"
            if stem
            else f"{_columns(self.time.columns)} holds hours"
        )
        text = f"{self._name}: {held}, and the date is missing. Which day are they of?"
        question = Question("date", text, example="2024-03-13", settles=("metadata.date",))
        # Tables of hours that come together, one for each channel, are of one day.
        earlier = [each.answer for each in self._questions.asked if each.key == "date"]
        answer = earlier[0] if earlier else self._questions.ask(question, _as_date)
        return {"date": str(_as_date(answer))} if answer else {}

    def _wide(self) -> list[Keys]:
        table, across = self.table, "times" if self._cell else "cells"
        values = table.value_headings or [
            c.name
            for c in table.sample
            if c.is_numeric and c.name not in self.time.columns and len(c.texts) > 3
        ]
        groups = repeats.group_columns(table.sample, [*self.time.columns, *self._cell], values)
        by_stem = {stem: channel for stem in table.stems if (channel := channel_of(stem))}
        if len(table.stems) > 1 and len(set(by_stem.values())) == len(by_stem) > 0:
            picks: list[Keys] = [{"columns": f"{s}*", "channel": c} for s, c in by_stem.items()]
        elif len(table.stems) > 1:
            choices = {
                stem or "*": f"“{names[0]}” to “{names[-1]}”" for stem, names in table.stems.items()
            }
            text = f"{self._name}: has several sets of hours. Which holds the counts?"
            stem = self._questions.choose("columns", text, choices, "metadata.columns")
            picks = [
                {"columns": f"{stem.strip('*')}*", "channel": by_stem.get(stem, table.channel)}
            ]
        else:
            picks = [{"channel": next(iter(by_stem.values()), table.channel)}]
        measure, by_value = _measures(groups)
        if measure and len(picks) == 1:
            picks = [
                picks[0] | {"channel": c, "where": {measure.name: v}} for v, c in by_value.items()
            ]
        if not picks[0]["channel"]:
            self._warnings.append(f"{self._name}: its values were taken for presence.")
            picks[0]["channel"] = "presence"
        has_presence = any(pick["channel"] == "presence" for pick in picks)
        rest = [group for group in groups if group is not measure]
        rows = self._rows(rest, values[0] if values else None, has_presence=has_presence)
        return [_merged({"across": across} | pick, rows.settings) for pick in picks]

    def _long(self) -> list[Keys]:
        sample, geometry = self.table.sample, self.table.files[0].geometry_columns
        named = [name for name in sample.names if channel_of(name)]
        key = [*self.time.columns, *self._cell]
        places = set(self.reading.row_ids)
        groups = repeats.group_columns(sample, key, named, places) if self.time.columns else []
        skip = [*geometry, *self.reading.geometry, *(group.name for group in groups)]
        guess = ChannelGuess(sample, self.time, self._cell, skip)
        measure, by_value = _measures(groups)
        columns = guess.choose(
            self._name, self.table.channel, self._questions, [] if measure else self._warnings
        )
        if not columns:
            raise InputError(f"{self._name}: {guess.why_none()}")
        first = next(iter(columns.values()))
        read = {*columns.values(), *guess.doubts}
        self._unread = [column.name for column in guess.columns if column.name not in read]
        picks: list[Keys] = [{str(channel): name for channel, name in columns.items()}]
        if measure and len(columns) == 1:
            picks = [{c: first, "where": {measure.name: value}} for value, c in by_value.items()]
            groups = [group for group in groups if group is not measure]
        has_presence = any("presence" in pick for pick in picks)
        pieces = None
        if has_presence and self.reading.scheme:
            pieces = repeats.district_column(sample, key, self._cell, groups)
        rows = self._rows([g for g in groups if g is not pieces], first, has_presence=has_presence)
        if pieces:
            rows.add_up = True
            self._warnings.append(
                f"{self._name}: a cell has a row for each “{pieces.name}” that it lies in, so "
                "those rows are added up."
            )
        return [_merged(pick, rows.settings) for pick in picks]

    def _rows(
        self, groups: Sequence[Column], values: str | None, *, has_presence: bool
    ) -> repeats.RowChoice:
        key = [*self.time.columns, *self._cell]
        choice = repeats.totals_of(self.table.sample, key, groups, values)
        if choice.where:
            self._warnings.append(
                f"{self._name}: only the totals in {quoted(choice.where)} are read."
            )
        needs_hour = bool(self.time.date) and not (self.time.has_clock or self.table.value_headings)
        repeats.ask_about_rows(
            choice,
            groups,
            self._questions,
            name=self._name,
            key_name="cell and time",
            section="metadata",
            needs_hour=needs_hour,
            may_add=self.has_date,
            is_activity=not has_presence,
        )
        if choice.hour:
            self.time = replace(self.time, clock=(choice.hour,))
        return choice

    def _with_path(self, keys: Keys) -> Keys:
        """The keys with `from_path`, if any of their columns are fields of the files' paths."""
        paths = self.table.paths
        names = [*self._cell, *self.time.columns, *keys.get("where", ())]
        if not (used := [name for name in names if name in paths.fields]):
            return keys
        template = paths.template_with(used)
        for old, new in ((self._cell, "{cell}"), (self.time.clock[:1], "{hour}")):
            if len(old) == 1 and old[0].startswith("{name") and new not in template:
                template = template.replace(old[0], new)
                keys = {k: _renamed(v, old[0], new) for k, v in keys.items()}
        return {"from_path": template} | keys


def _measures(groups: Sequence[Column]) -> tuple[Column | None, dict[str, Channel]]:
    """A column whose values say which channel a row holds, with the channel of each."""
    for group in groups:
        by_value = {value: channel for value in group.values if (channel := channel_of(value))}
        if len(set(by_value.values())) == len(by_value) > 1:
            return group, by_value
    return None, {}


def _merged(keys: Keys, rows: Keys) -> Keys:
    where = keys.get("where", {}) | rows.get("where", {})
    return keys | rows | ({"where": where} if where else {})


def _renamed(value: Any, old: str, new: str) -> Any:
    if isinstance(value, list):
        return [_renamed(each, old, new) for each in value]
    return new if value == old else value


def _columns(names: Sequence[str]) -> str:
    words = ["the file’s name or folder" if name.startswith("{") else f"“{name}”" for name in names]
    return " and ".join(dict.fromkeys(words))


def _as_date(text: str) -> dt.date | None:
    with suppress(ValueError):
        return dt.date.fromisoformat(text)
    return None


def _is_another_time(other: TimeReading, best: TimeReading) -> bool:
    """Whether two readings that fit alike give other times, and neither is evidently the end."""
    rows = [row for row in best.moments if row in other.moments]
    if not rows or other.names_against > best.names_against:
        return False
    if len({bool(each.moments[rows[0]].tzinfo) for each in (best, other)}) > 1:
        return False  # One is the local time of the other.
    gaps = {(other.moments[row] - best.moments[row]).total_seconds() for row in rows}
    slot = float(np.median(best.steps)) if best.steps else 0
    in_utc = [any("utc" in name.lower() for name in each.columns) for each in (best, other)]
    return gaps not in ({0}, {slot}) and in_utc[0] == in_utc[1]

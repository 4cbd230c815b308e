"""Guessing which columns hold times, ids, counts and residents."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from model.files.faults import quoted
from model.files.numbers import is_withheld
from model.files.presets import channel_named
from model.files.rows import is_time_heading
from model.files.subgroups import MAX_GROUPS, is_all_groups
from model.files.times import parse_label
from model.files.words import is_total, plain_name
from model.guessing.profiles import FileProfile
from model.terms import Channel

_TIME_WORDS = (
    r"time|date|day|epoch|slot|start|period|^ts$|^dat[ae]|datum|fecha|giorno|기준일|일자|날짜|일시"
)
_HOUR_WORDS = r"hour|^h[hr]?$|time|^h?ora|heure|stunde|zeit|period|시간|시각"
_TIMESTAMP = re.compile(r"(?=.*\d{4})(?=.*\d:\d\d).{12,40}")
_ID_WORDS = r"id\b|^id|cell|code|^cod|square|grid|zone|sez|tile|antenna|코드"
_TOTAL = r"tot|gesamt|totaal|(\b|_)all(\b|_)|총|합계|総|总"
_RESIDENTS = (
    r"resident|popul|popol|poblaci|^pop|_pop|habitan|abitant|einwohner|bev[oö]e?lk|inwoner"
    r"|befolk|individuos|census|people|person(a?s|en?)\b|pessoas|населен|سكان|인구|人口"
)
_RESIDENT_WORDS = (
    r"^(p1|residents|population|pop|tot_p(_p)?|ind)$",
    rf"(?=.*({_RESIDENTS}))(?=.*({_TOTAL}))",
    _RESIDENTS,
)


@dataclass(frozen=True)
class Join:
    """A column of one file whose values are the ids of another."""

    column: str
    shapes: FileProfile
    key: str
    match: float
    """The share of the shorter list of ids that is also in the other list."""
    score: float


def time_columns(file: FileProfile) -> list[str]:
    """The columns that give a row's time: one, or a date and an hour. Empty if there are none."""
    by_parts = [
        file.columns_matching(f"^({words})$") for words in ("year|anno", "month|mese", "day|giorno")
    ]
    dates = [column for column in file.values if _holds_times(file, column)]
    if dates:
        named, ends = (
            file.columns_matching(_TIME_WORDS),
            file.columns_matching(r"end(\b|_|time)|(\b|_)(to|stop|fine?)$"),
        )
        date = max(dates, key=lambda c: (c in named, c not in ends, len(file.values[c])))
        if any(time.time() != dt.time() for time in _sample_times(file.values[date])):
            return [date]
        date_columns = [date]
    elif all(by_parts):
        date_columns = [names[0] for names in by_parts]
    else:
        return []
    hours = [
        column
        for column, texts in file.values.items()
        if column not in date_columns
        and texts
        and (column in file.columns_matching(_HOUR_WORDS) or ":" in texts[0])
        and _sample_times(texts, on_day="2000-01-01")
    ]
    return (
        date_columns + hours[:1] + (file.columns_matching("^min(ute|uto)?s?$")[:1] if hours else [])
    )


def has_times_across(file: FileProfile) -> bool:
    """Whether most columns are headed by times or hours."""
    headings = [name for name in file.values if is_time_heading(name)]
    full_times = _sample_times(headings) and not any(
        name.isdigit() and len(name) < 8 for name in headings
    )
    hours = (
        time_columns(file) and len(headings) > 7 and _sample_times(headings, on_day="2000-01-01")
    )
    return bool(full_times or hours) and len(headings) > max(2, len(file.values) // 2)


def best_join(
    file: FileProfile, candidates: Sequence[FileProfile], *, skip: Sequence[str] = ()
) -> Join | None:
    """The column that best matches the ids of one of the candidate sets of shapes."""
    ids = {column: set(texts) for column, texts in file.values.items() if column not in skip}
    joins = [
        _join(column, values, shapes, key)
        for shapes in candidates
        for key in shapes.values
        if len(shapes.values[key]) > shapes.rows / 2
        for column, values in list(ids.items())[:60]
        if values
    ]
    return max(joins, key=lambda join: join.score, default=None)


def join_across(file: FileProfile, candidates: Sequence[FileProfile]) -> Join | None:
    """The shapes whose ids are the headings of many of a table's columns, if there are any."""
    headings = FileProfile("", "", None, {"cell": list(file.values)}, len(file.values))
    join = best_join(headings, candidates)
    known = set(join.shapes.values[join.key]) if join else set()
    return join if len(known.intersection(file.values)) > max(1, len(file.values) // 3) else None


def channel_columns(
    file: FileProfile, taken: Sequence[str], warnings: list[str]
) -> dict[Channel, str]:
    """The column of each channel, among the numeric ones that are not `taken`."""
    # A file that starts at night may have nothing but withheld calls in its first rows.
    blank = [
        n for n, texts in file.values.items() if channel_named(n) and all(map(is_withheld, texts))
    ]
    candidates = [n for n in file.values if n not in taken and (file.is_numeric(n) or n in blank)]
    columns: dict[Channel, str] = {}
    others: dict[Channel, list[str]] = {}
    for column in sorted(candidates, key=lambda name: name not in file.columns_matching(_TOTAL)):
        if (channel := channel_named(column)) and columns.setdefault(channel, column) != column:
            others.setdefault(channel, []).append(column)
    warnings += [
        f"{file.name}: “{columns[channel]}” was taken for {channel}, rather than {quoted(names)}."
        for channel, names in others.items()
    ]
    undirected: dict[str, Channel] = {"calls": "calls_out", "sms": "sms_out"}
    for column in candidates:
        if channel := undirected.get(
            re.sub(r"^(n|num|total)_|_(count|total)$", "", plain_name(column))
        ):
            columns.setdefault(channel, column)
    if not columns and candidates:
        channel = channel_named(file.name.rsplit("/", 1)[-1]) or "presence"
        columns[channel] = next(
            (c for c in candidates if c not in file.columns_matching(_ID_WORDS)), candidates[-1]
        )
        warnings.append(f"{file.name}: “{columns[channel]}” was taken for {channel}.")
    elif not columns:
        warnings.append(
            f"{file.name}: no column of counts was found among {quoted(file.values, 10)}. "
            "If their names look garbled, save the file as UTF-8."
        )
    return columns


def totals_only(file: FileProfile, cell: str, taken: Sequence[str]) -> dict[str, str]:
    """The `where` that picks the totals, in a table that splits its counts into groups too."""
    return {
        column: total
        for column, texts in file.values.items()
        if column not in (cell, *taken)
        and 1 < len(texts) <= MAX_GROUPS
        and len(texts) != len(file.values[cell])  # A column of the cells' names.
        and (total := next(filter(is_all_groups, texts), None))
    }


def resident_columns(file: FileProfile) -> list[str]:
    """The numeric columns whose names suggest residents, the likeliest first."""
    names = dict.fromkeys(
        name for words in _RESIDENT_WORDS for name in file.columns_matching(words)
    )
    return [name for name in names if file.is_numeric(name) and not re.search("(?i)dens|km", name)]


def _join(column: str, ids: set[str], shapes: FileProfile, key: str) -> Join:
    known = shapes.values[key]
    shared = len(ids.intersection(known))
    match = shared / min(len(ids), len(known))
    # Small counts and row numbers match numbered cells by chance, so column names are scored too.
    score = (
        match
        + 0.1 * shared / max(len(ids), len(known))
        + 0.3 * (plain_name(column) == plain_name(key))
        + 0.3 * bool(re.search(_ID_WORDS, column, re.IGNORECASE))
        + 0.1 * bool(re.search(_ID_WORDS, key, re.IGNORECASE))
        - 0.15 * (plain_name(key) in ("id", "fid", "objectid"))
        - 0.3 * (plain_name(key) == "fid")
        - 0.3 * (len(ids) == 1)
        - 0.6 * bool(channel_named(column) or re.search("(?i)country|count$|value", column))
        - 0.1 * bool(resident_columns(shapes))
        + 0.2 * (shapes.shape_kind == "polygons")
    )
    return Join(column, shapes, key, match, score)


def _sample_times(texts: Sequence[str], on_day: str = "") -> list[dt.datetime]:
    """A sample of the texts, parsed as times. Empty unless over 80% of them parse."""
    sample = [text for text in texts[:100] if not is_total(text)]
    for month_first in (False, True):
        times = []
        for text in sample:
            with suppress(ValueError):
                label = (on_day, text) if on_day else (text,)
                times.append(parse_label(label, month_first=month_first))
        if len(times) > 0.8 * len(sample):
            return times
    return []


def _holds_times(file: FileProfile, column: str) -> bool:
    texts, named = file.values[column], column in file.columns_matching(_TIME_WORDS)
    if not (times := _sample_times(texts)):
        # A column in an unknown time format still counts. Reading it then asks for a `time_format`.
        return len(texts) > 1 and all(map(_TIMESTAMP.fullmatch, texts[:100]))
    if named or not re.fullmatch(r"[\d.]+", texts[0]) or texts[0].count(".") > 1:
        return True
    # Ids and counts often parse as times too, so a bare number must also be long and recent.
    recent = sum(2000 <= time.year <= 2050 and not time.second for time in times)
    return recent > 0.8 * len(times) and len(texts[0].partition(".")[0]) > 7

"""Guessing which columns hold times, ids, counts and residents."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from model.files.faults import quoted
from model.files.guessing.looks import Look
from model.files.numbers import is_withheld
from model.files.presets import channel_named
from model.files.rows import heads_a_time
from model.files.subgroups import MOST_GROUPS, is_all_groups
from model.files.times import parse_label
from model.files.words import is_total, plain_name
from model.terms import Channel

_TIME_WORDS = (
    r"time|date|day|epoch|slot|start|period|^ts$|^dat[ae]|datum|fecha|giorno|기준일|일자|날짜|일시"
)
_HOUR_WORDS = r"hour|^h[hr]?$|time|^h?ora|heure|stunde|zeit|period|시간|시각"
_STAMP = re.compile(r"(?=.*\d{4})(?=.*\d:\d\d).{12,40}")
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
    shapes: Look
    key: str
    match: float
    """The share of the shorter list of ids that the other holds."""
    score: float


def time_columns(look: Look) -> list[str]:
    """The column of times, or the date's and the hour's, or none."""
    by_parts = [look.named(f"^({words})$") for words in ("year|anno", "month|mese", "day|giorno")]
    dates = [column for column in look.values if _holds_times(look, column)]
    if dates:
        named, ends = look.named(_TIME_WORDS), look.named(r"end(\b|_|time)|(\b|_)(to|stop|fine?)$")
        date = max(dates, key=lambda c: (c in named, c not in ends, len(look.values[c])))
        if any(time.time() != dt.time() for time in _times(look.values[date])):
            return [date]
        found = [date]
    elif all(by_parts):
        found = [names[0] for names in by_parts]
    else:
        return []
    hours = [
        column
        for column, texts in look.values.items()
        if column not in found
        and texts
        and (column in look.named(_HOUR_WORDS) or ":" in texts[0])
        and _times(texts, on_day="2000-01-01")
    ]
    return found + hours[:1] + (look.named("^min(ute|uto)?s?$")[:1] if hours else [])


def has_times_across(look: Look) -> bool:
    """Whether most columns are headed by times or hours."""
    headings = [name for name in look.values if heads_a_time(name)]
    whole = _times(headings) and not any(name.isdigit() and len(name) < 8 for name in headings)
    hours = time_columns(look) and len(headings) > 7 and _times(headings, on_day="2000-01-01")
    return bool(whole or hours) and len(headings) > max(2, len(look.values) // 2)


def best_join(look: Look, candidates: Sequence[Look], *, skip: Sequence[str] = ()) -> Join | None:
    """The column that best matches the ids of one of the candidate sets of shapes."""
    ids = {column: set(texts) for column, texts in look.values.items() if column not in skip}
    joins = [
        _join(column, values, shapes, key)
        for shapes in candidates
        for key in shapes.values
        if len(shapes.values[key]) > shapes.rows / 2
        for column, values in list(ids.items())[:60]
        if values
    ]
    return max(joins, key=lambda join: join.score, default=None)


def join_across(look: Look, candidates: Sequence[Look]) -> Join | None:
    """The shapes whose ids head most of a table's columns, if there are any."""
    headings = Look("", "", None, {"cell": list(look.values)}, len(look.values))
    join = best_join(headings, candidates)
    known = set(join.shapes.values[join.key]) if join else set()
    return join if len(known.intersection(look.values)) > max(1, len(look.values) // 3) else None


def channel_columns(look: Look, taken: Sequence[str], doubts: list[str]) -> dict[Channel, str]:
    """The column of each channel, among the numeric ones that are not `taken`."""
    # A file that starts at night may have nothing but withheld calls in its first rows.
    blank = [
        n for n, texts in look.values.items() if channel_named(n) and all(map(is_withheld, texts))
    ]
    free = [n for n in look.values if n not in taken and (look.is_numeric(n) or n in blank)]
    found: dict[Channel, str] = {}
    others: dict[Channel, list[str]] = {}
    for column in sorted(free, key=lambda name: name not in look.named(_TOTAL)):
        if (channel := channel_named(column)) and found.setdefault(channel, column) != column:
            others.setdefault(channel, []).append(column)
    doubts += [
        f"{look.name}: “{found[channel]}” was taken for {channel}, rather than {quoted(names)}."
        for channel, names in others.items()
    ]
    undirected: dict[str, Channel] = {"calls": "calls_out", "sms": "sms_out"}
    for column in free:
        if channel := undirected.get(
            re.sub(r"^(n|num|total)_|_(count|total)$", "", plain_name(column))
        ):
            found.setdefault(channel, column)
    if not found and free:
        channel = channel_named(look.name.rsplit("/", 1)[-1]) or "presence"
        found[channel] = next((c for c in free if c not in look.named(_ID_WORDS)), free[-1])
        doubts.append(f"{look.name}: “{found[channel]}” was taken for {channel}.")
    elif not found:
        doubts.append(
            f"{look.name}: no column of counts was found among {quoted(look.values, 10)}. "
            "If their names look garbled, save the file as UTF-8."
        )
    return found


def totals_only(look: Look, cell: str, taken: Sequence[str]) -> dict[str, str]:
    """The `where` that picks the totals, in a table that splits its counts into groups too."""
    return {
        column: total
        for column, texts in look.values.items()
        if column not in (cell, *taken)
        and 1 < len(texts) <= MOST_GROUPS
        and len(texts) != len(look.values[cell])  # A column of the cells' names.
        and (total := next(filter(is_all_groups, texts), None))
    }


def resident_columns(look: Look) -> list[str]:
    """The numeric columns whose names suggest residents, the likeliest first."""
    names = dict.fromkeys(name for words in _RESIDENT_WORDS for name in look.named(words))
    return [name for name in names if look.is_numeric(name) and not re.search("(?i)dens|km", name)]


def _join(column: str, ids: set[str], shapes: Look, key: str) -> Join:
    known = shapes.values[key]
    shared = len(ids.intersection(known))
    match = shared / min(len(ids), len(known))
    # Small counts and row numbers match numbered cells by chance, so names count as well.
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
        + 0.2 * (shapes.shapes == "polygons")
    )
    return Join(column, shapes, key, match, score)


def _times(texts: Sequence[str], on_day: str = "") -> list[dt.datetime]:
    """A sample of the texts as times; none unless nearly all of them are."""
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


def _holds_times(look: Look, column: str) -> bool:
    texts, named = look.values[column], column in look.named(_TIME_WORDS)
    if not (times := _times(texts)):
        # Times in an unknown spelling are still times, for which reading asks for a `time_format`.
        return len(texts) > 1 and all(map(_STAMP.fullmatch, texts[:100]))
    if named or not re.fullmatch(r"[\d.]+", texts[0]) or texts[0].count(".") > 1:
        return True
    # A bare number needs more than to parse, since ids and counts often do.
    recent = sum(2000 <= time.year <= 2050 and not time.second for time in times)
    return recent > 0.8 * len(times) and len(texts[0].partition(".")[0]) > 7

"""Headings that are the times of one day, such as `callin0` to `callin23`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

from model.files.times import parse_label
from model.files.words import plain_digits, plain_name

SLOTS_IN_A_DAY = (24, 48, 96, 144, 288)
"""The usual numbers of slots: hours, half hours, quarters, ten minutes and five."""

_DAY = 24 * 60
_HALF_DAY = _DAY // 2
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d))?"
_FORMS = {
    "span": re.compile(rf"{_CLOCK}[h시時]? ?(?:[-–~〜_]|to|_to_) ?{_CLOCK}(?!\d)", re.IGNORECASE),
    "half day": re.compile(r"(\d\d?)(?:[:.](\d\d))?[ _]?([ap])\.?m\b\.?", re.IGNORECASE),
    "clock": re.compile(r"(\d\d?)[:._h-](\d\d)(?:[:._]00)?(?!\d)", re.IGNORECASE),
    "fraction": re.compile(r"(\d\d?)(?:[.,](0|5|25|75))?(?!\d)"),
    "number": re.compile(r"\d{1,4}(?!\d)"),
}
_HOUR_MARK = re.compile(r"(^|[^a-z])h$|[시時时点]", re.IGNORECASE)
_SEPARATORS = " _-.:()[]*"
_MAX_HEADING_LENGTH = 100


@dataclass(frozen=True)
class HourColumns:
    """The headings of one stem."""

    clocks: dict[str, str]
    """Each heading's clock time, as `07:30`, at which its slot starts."""
    remark: str = ""
    """How they were read, if they could be read otherwise."""


def hour_columns(names: Sequence[str]) -> dict[str, HourColumns]:
    """The groups of headings that have the form of a day's times, by the text that they share."""
    groups: dict[tuple[str, str, str], dict[str, re.Match[str]]] = defaultdict(dict)
    for name in names:
        for form, match in _times_in(name):
            before, after = match.string[: match.start()], match.string[match.end() :]
            groups[form, before, after][name] = match
    found: dict[str, HourColumns] = {}
    taken: set[str] = set()
    for (form, before, after), matches in sorted(groups.items(), key=lambda pair: -len(pair[1])):
        if len(matches) < 2 or not taken.isdisjoint(matches):
            continue
        stem = "*".join(filter(None, (text.strip(_SEPARATORS) for text in (before, after))))
        marked = bool(_HOUR_MARK.search(stem))
        minutes = _READERS[form](list(matches.values()), marked)
        if minutes and len(set(minutes)) == len(minutes) and max(minutes) <= _DAY:
            while stem in found:
                stem += "_"
            found[stem] = _from_start_of_day(list(matches), minutes)
            taken.update(matches)
    return found


def evenly_through_day(names: Sequence[str]) -> HourColumns:
    """Columns with no headings, taken as the slots of a day in order."""
    step = _DAY // len(names)
    remark = f"its {len(names)} columns of counts were taken as slots of {step} minutes from 00:00"
    return HourColumns({name: _clock(at * step) for at, name in enumerate(names)}, remark)


def picked(names: Sequence[str], pattern: str) -> list[str]:
    """The headings that `columns` picks: those of the stem that it names, or else all that fit."""
    stems = hour_columns(names)
    for stem, hours in stems.items():
        if pattern == f"{stem}*" or (stem and plain_name(pattern).strip("*_") == plain_name(stem)):
            return list(hours.clocks)
    literal = plain_name(pattern).replace("[", "[[]")
    return [name for name in names if fnmatchcase(plain_name(name), literal)]


def is_clock_time(text: str) -> bool:
    """Whether a field is an hour, a time of day or a span of them, with no date."""
    with suppress(ValueError):
        is_short = 0 < len(text) < 40 and not re.match(r"(19|20)\d\d[-/._]?\d\d", text)
        return bool(is_short and parse_label(("2000-01-01", text)))
    return False


def has_date(text: str) -> bool:
    """Whether a field is a date, with or without a time."""
    with suppress(ValueError):
        return len(text) > 5 and 1980 < parse_label((text,)).year < 2100
    with suppress(ValueError):
        return 1980 < parse_label((text,), month_first=True).year < 2100
    return False


def _times_in(name: str) -> Iterator[tuple[str, re.Match[str]]]:
    if len(name) > _MAX_HEADING_LENGTH or re.fullmatch(r"column \d+", name) or has_date(name):
        return
    text = plain_digits(name)
    for digits in re.finditer(r"\d+", text):
        for form, pattern in _FORMS.items():
            if match := pattern.match(text, digits.start()):
                yield form, match


def _minutes(hour: str, minute: str | None) -> int:
    """A time of day in minutes. One with impossible minutes lies past the day's end."""
    return 60 * int(hour) + int(minute or 0) + 2 * _DAY * (int(minute or 0) > 59)


def _spans(matches: list[re.Match[str]], marked: bool) -> list[int]:
    """The starts of spans that each end where the next begins, which age groups do not."""
    spans = [(_minutes(m[1], m[2]), _minutes(m[3], m[4])) for m in matches]
    joined = all((start - end) % _DAY in (0, 1) for (_, end), (start, _) in pairwise(sorted(spans)))
    starts = [start for start, _ in spans]
    evident = marked or ":" in matches[0][0] or _covers_half_a_day(starts)
    return starts if joined and evident and max(spans)[1] <= _DAY else []


def _half_days(matches: list[re.Match[str]], _marked: bool) -> list[int]:
    return [_minutes(m[1], m[2]) % _HALF_DAY + _HALF_DAY * (m[3] in "pP") for m in matches]


def _clocks(matches: list[re.Match[str]], marked: bool) -> list[int]:
    minutes = [_minutes(m[1], m[2]) for m in matches]
    return minutes if marked or ":" in matches[0][0] or _covers_half_a_day(minutes) else []


def _fractions(matches: list[re.Match[str]], _marked: bool) -> list[int]:
    minutes = [round(60 * float(m[0].replace(",", "."))) for m in matches]
    return minutes if any(m[2] for m in matches) and _covers_half_a_day(minutes) else []


def _numbers(matches: list[re.Match[str]], marked: bool) -> list[int]:
    """Numbered slots, `0930` for 09:30, or some of a day's hours."""
    numbers = [int(m[0]) for m in matches]
    count, first, last = len(numbers), min(numbers), max(numbers)
    if count in SLOTS_IN_A_DAY and first <= 1 and last - first == count - 1:
        return [number * _DAY // count for number in numbers]
    if last > 99:
        minutes = [_minutes(str(number // 100), str(number % 100)) for number in numbers]
        return minutes if _covers_half_a_day(minutes) else []
    minutes = [60 * number for number in numbers]
    # Numbers from 1 that stop short of 24 are as likely to be months or questions.
    whole_day = _covers_half_a_day(minutes) and (
        count > 12 or _DAY // count == 60 * (last - first) // (count - 1)
    )
    return minutes if marked or (whole_day and first != 1) else []


_READERS: dict[str, Callable[[list[re.Match[str]], bool], list[int]]] = {
    "span": _spans,
    "half day": _half_days,
    "clock": _clocks,
    "fraction": _fractions,
    "number": _numbers,
}


def _covers_half_a_day(minutes: list[int]) -> bool:
    """Whether times are evenly spaced, by a step that divides a day, over half a day or more."""
    step, *others = {later - earlier for earlier, later in pairwise(sorted(minutes))}
    even = not others and step > 0 and _DAY % step == 0
    return even and len(minutes) > 3 and step * len(minutes) >= _HALF_DAY


def _from_start_of_day(names: list[str], minutes: list[int]) -> HourColumns:
    """Times that run to 24:00, and not from 00:00, are the ends of their slots."""
    ordered = sorted(minutes)
    shift = ordered[-1] - ordered[-2] if ordered[-1] == _DAY and ordered[0] else 0
    if shift > ordered[0]:
        shift = 0
    clocks = {name: _clock(at - shift) for name, at in zip(names, minutes, strict=True)}
    last = names[minutes.index(ordered[-1])]
    remark = f"its headings run to the day's end, so “{last}” was taken as {clocks[last]}–24:00"
    return HourColumns(clocks, remark if shift else "")


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"

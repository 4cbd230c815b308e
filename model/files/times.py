"""Time stamps as exports write them. A file has few distinct ones, so each is read in Python."""

import datetime as dt
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from model.files.config import time_zones
from model.files.words import plain_digits

Label = tuple[str, ...]
"""The fields of a row that together give its time."""
DateOrder = Literal["day", "month", "either", "any"]
"""Whether the day or the month comes first.

`either`: both orders are valid, and give different dates. `any`: the order makes no difference.
"""

_EXCEL_DAY_0 = dt.datetime.fromisoformat("1899-12-30")
_EPOCH = dt.datetime.fromtimestamp(0, dt.UTC)
_MONTHS = (
    "jan|gen|ene", "feb|fev", "mar|mrz|mrt", "apr|avr|abr", "may|mag|mai|mei", "jun|giu|juin",
    "jul|lug|juil", "aug|ago|aou", "sep|set", "oct|ott|okt|out", "nov", "dec|dic|dez",
)  # fmt: skip
"""How each month's name starts in English, Italian, French, Spanish, Portuguese, German, Dutch."""
_NO_ACCENTS = str.maketrans("äçéû", "aceu")
_ZONE_HOURS = {
    "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "sast": 2, "hkt": 8, "sgt": 8,
    "kst": 9, "jst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12,
    "nzdt": 13,
}  # fmt: skip
"""Only abbreviations that mean the same offset everywhere."""
_DATE = re.compile(
    r"(?:[a-z]{3,9},? (?=\w+[-/. ]+\w+[-/., ]+\d{4}))??"  # The day of the week.
    r"(\d{1,4}|[a-z]{3,9})[-/. 년年]+(\d\d?|[a-z]{3,9})[-/., 월月]+(\d{4}|\d\d?)[.,일日]?"
    r"(?:[ t_]+(.*))?"
)
_CLOCK = re.compile(
    r"h?(\d\d?)(?:[:.h]?(\d\d))?(?:[:.]?(\d\d)(?:[.,]\d+)?)?[h시時]?"
    rf" ?([ap]m)? ?(z|utc|gmt|{'|'.join(_ZONE_HOURS)})? ?(?:([+-])(\d\d?):?(\d\d)?)?"
    r"(?:\[[\w/]+\])?"
)
_ZONE_NAME = re.compile(
    r"(?:\[!?([A-Za-z][\w/+-]*)\](?:\[u-ca=\w+\])?|(?:^|[\s(])([A-Za-z]+(?:/[\w+-]+){1,2})\)?)$"
)
"""A zone's name after a time: in brackets, as RFC 9557 has it, or after a space."""
_AM_PM = {
    re.compile(r"(?:오전|午前|上午) ?(.+)|(.+?) ?(?:오전|a\. ?m\.?|ص)"): r"\1\2 am",
    re.compile(r"(?:오후|午後|下午) ?(.+)|(.+?) ?(?:오후|p\. ?m\.?|م)"): r"\1\2 pm",
}
"""AM and PM, as spreadsheets write them in East Asia, in Spanish and in Arabic."""
_OTHER_CALENDAR = re.compile(r"^(1[34]|25)\d\d[-/.]\d|\d[-/.](1[34]|25)\d\d\b")
"""A date with a Persian, Islamic or Buddhist year."""
_YEAR_AND_MONTH = re.compile(r"((?:19|20)\d\d)[-/._]?(0[1-9]|1[0-2])")
_SPAN_END = re.compile(r"(?<=\d:\d\d) ?[-–~] ?\d\d?:\d\d(:\d\d)?$")
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)[ t_]?((?:[0-2]\d)(?:\d\d){0,2}z?)?")


class TimeError(ValueError):
    """A label is not a time. The caller uses `position` to find its line in the file."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


@dataclass(frozen=True)
class Times:
    """Seconds since 1970 in UTC, for each label."""

    first: NDArray[np.int64]
    second: NDArray[np.int64]
    """Equal to `first`, except at clock changes.

    In the repeated autumn hour it is the later of the two moments. For a time that the spring
    change skips, it is earlier than `first`.
    """
    order: DateOrder
    hours_from_one: bool
    """Whether hours were numbered 1 to 24, in which case hour 1 was taken to start at midnight."""


def parse_times(
    labels: Sequence[Label], timezone: str, time_format: str | None, *, month_first: bool = False
) -> Times:
    """Parse all of a file's labels. `month_first` is used only if both orders are valid."""
    return _parse_times(tuple(labels), timezone, time_format, month_first)


def parse_label(label: Label, *, month_first: bool = False) -> dt.datetime:
    """One time, with a zone only if it is written with one. ValueError if it is not a time."""
    label, zone = _without_zone(label)
    moment = _parse_label(label, month_first)
    return moment.replace(tzinfo=ZoneInfo(zone)) if zone and not moment.tzinfo else moment


def zone_named(text: str) -> str | None:
    """The zone whose name ends a time, as in `2024-03-13 00:00 Europe/Rome` or `…[Europe/Rome]`."""
    return _without_zone((text,))[1]


@functools.lru_cache(maxsize=4)
def _parse_times(
    labels: tuple[Label, ...], timezone: str, time_format: str | None, month_first: bool
) -> Times:
    """The result is kept, since files that each hold one cell have the same times."""
    split = [(label, None) if time_format else _without_zone(label) for label in labels]
    bare = [label for label, _ in split]
    moments, order = _moments(
        bare if time_format else _disambiguate(bare), time_format, month_first
    )
    hours = {label[-1].lstrip("0") for label in bare if _ends_in_clock(label)}
    from_one = not time_format and hours == set(map(str, range(1, 25)))
    seconds = np.empty((2, len(labels)), dtype=np.int64)
    for at, (written, (_, named)) in enumerate(zip(moments, split, strict=True)):
        moment = written - dt.timedelta(hours=from_one)
        zone = moment.tzinfo or ZoneInfo(named or timezone)
        first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        seconds[:, at] = round(first.timestamp()), round(second.timestamp())
    seconds.flags.writeable = False
    return Times(seconds[0], seconds[1], order, from_one)


@functools.lru_cache(maxsize=1 << 14)
def _parse_label(label: Label, month_first: bool) -> dt.datetime:
    try:
        if len(label) > 1:
            return _from_fields(label, month_first)
        return _from_text(plain_digits(label[0]).lower(), month_first)
    except OverflowError as error:
        raise ValueError(label) from error


def _date_fields(label: Sequence[str]) -> int:
    """How many fields give the date: a year, month and day; a year's month and a day; or one."""
    if len(label) > 2 and re.fullmatch(r"\d{4}(\.0)?", label[0]):
        return 3
    return 2 if len(label) > 1 and _YEAR_AND_MONTH.fullmatch(label[0]) else 1


def _ends_in_clock(label: Label) -> bool:
    return len(label) > 1 and len(label) > _date_fields(label)


def _without_zone(label: Label) -> tuple[Label, str | None]:
    """A label without the zone's name at its end, which may be a field of its own; and the zone."""
    text = label[-1].rstrip() if label else ""
    match = _ZONE_NAME.search(text[-80:]) if "/" in text or "[" in text else None
    if not match or not (zone := time_zones().get((match[1] or match[2]).lower())):
        return label, None
    rest = text.removesuffix(match[0]).rstrip()
    return (*label[:-1], rest) if rest or len(label) == 1 else label[:-1], zone


def _disambiguate(labels: Sequence[Label]) -> Sequence[Label]:
    """Resolve what is ambiguous in a single label, by comparing all of them.

    In 10:00-11:00, the end may be a span's end or an offset. If other labels have 1015, then 15
    means 00:15. If they run from 0 to 47, or from 1 to 48, they number the half hours.
    """
    lasts = {label[-1] for label in labels}
    if len(lasts) in (48, 96, 144, 288) and all(map(_ends_in_clock, labels)):
        numbers = sorted(int(text) for text in lasts if text.isdecimal() and len(text) < 4)
        if len(numbers) == len(lasts) and numbers[0] <= 1 and numbers[-1] - numbers[0] < len(lasts):
            minutes = ((int(label[-1]) - numbers[0]) * 24 * 60 // len(lasts) for label in labels)
            return [
                (*label[:-1], f"{at // 60}:{at % 60:02}")
                for label, at in zip(labels, minutes, strict=True)
            ]
    ends = {match[0] for label in labels if (match := _SPAN_END.search(label[-1]))}
    if len(ends) > 2:  # A zone has two offsets at most.
        return [(*label[:-1], _SPAN_END.sub("", label[-1])) for label in labels]
    if any(len(label) == 2 and re.fullmatch(r"[1-9]\d{2,3}", label[1]) for label in labels):
        return [(day, clock.zfill(4) if clock.isdigit() else clock) for day, clock in labels]
    return labels


def _moments(
    labels: Sequence[Label], time_format: str | None, month_first: bool
) -> tuple[list[dt.datetime], DateOrder]:
    def read_all(month_first: bool) -> list[dt.datetime] | int:
        """The moments, or the position of the first label that is not a time."""
        moments: list[dt.datetime] = []
        try:
            for label in labels:
                if time_format:
                    moments.append(_from_format(_joined(label, time_format), time_format))
                else:
                    moments.append(_parse_label(label, month_first))
                if not 1900 < moments[-1].year < 2200:
                    return len(moments) - 1
        except (ValueError, OverflowError, re.error):
            return len(moments)
        return moments

    by_day = read_all(month_first=False)
    has_order = not time_format and any(
        re.search(r"(?<![\d:./-])\d\d?[-/.]\d\d?[-/.]\d", plain_digits(x[0])) for x in labels
    )
    by_month = read_all(month_first=True) if has_order else by_day
    if isinstance(by_day, list) and isinstance(by_month, list):
        return by_month if month_first else by_day, "any" if by_day == by_month else "either"
    if isinstance(by_day, list):
        return by_day, "day"
    if isinstance(by_month, list):
        return by_month, "month"
    position = max(by_day, by_month)
    if _OTHER_CALENDAR.search(plain_digits(labels[position][0])):
        raise TimeError(position, "has a year of another calendar. Write the dates as Gregorian.")
    if not time_format and (name := _ZONE_NAME.search(labels[position][-1][-80:])):
        zone = name[1] or name[2]
        raise TimeError(position, f"ends in “{zone}”, which is no known time zone. Correct it.")
    cause = f"does not fit time_format “{time_format}”" if time_format else "is not a time"
    raise TimeError(position, f'{cause}. Correct it, or set time_format, as "%d/%m/%Y %H:%M".')


def _joined(label: Label, time_format: str) -> str:
    """A label as one text. Columns of the hour and the minute also fit a format with `%H:%M`."""
    if len(label) > 2 and time_format.endswith("%H:%M") and all(map(str.isdigit, label[-2:])):
        return f"{' '.join(label[:-1])}:{label[-1]}"
    return " ".join(label)


def _from_format(text: str, time_format: str) -> dt.datetime:
    if time_format == "excel":
        return _from_excel(float(text))
    if time_format in ("epoch_s", "epoch_ms"):
        return _EPOCH + dt.timedelta(seconds=float(text) / (1 if time_format == "epoch_s" else 1e3))
    try:
        return dt.datetime.strptime(text, time_format)  # noqa: DTZ007
    except ValueError:
        (rest,), zone = _without_zone((text,))
        if not zone:
            raise
    moment = dt.datetime.strptime(rest, time_format.removesuffix("%Z").rstrip())  # noqa: DTZ007
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))


def _from_excel(days: float) -> dt.datetime:
    return _EXCEL_DAY_0 + dt.timedelta(minutes=round(days * 24 * 60))


def _from_text(text: str, month_first: bool) -> dt.datetime:
    text = " ".join(text.split()).translate(_NO_ACCENTS)
    if match := _COMPACT.fullmatch(text.removesuffix(".0")) or _DATE.fullmatch(text):
        return _with_clock_time(_date(match[1], match[2], match[3], month_first), match[4] or "0")
    if match := re.fullmatch(r"(\d{8})[ t_](.+)", text):
        return _with_clock_time(_from_text(match[1], month_first), match[2])
    if not re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?", text):
        raise ValueError(text)
    number = float(text.replace(",", "."))
    if 20_000 < number < 80_000:
        return _from_excel(number)
    for per_second in (1, 1e3, 1e6, 1e9):
        if number == 0 or 1e8 < number / per_second < 7e9:
            return _EPOCH + dt.timedelta(seconds=number / per_second)
    raise ValueError(text)


def _from_fields(label: Label, month_first: bool) -> dt.datetime:
    """A date, whole or as year, month and day; then a time, a span, or an hour and a minute."""
    fields = [re.sub(r"^(\d+)\.0$", r"\1", plain_digits(field).lower()) for field in label]
    count = _date_fields(fields)
    if count == 2:
        fields[0] = _YEAR_AND_MONTH.sub(r"\1-\2", fields[0])
    fields[:count] = ["-".join(fields[:count])]
    date, *clock = fields
    if len(clock) > 1:
        clock = [":".join(field.zfill(2) for field in clock)]
    elif clock and re.fullmatch(r"0[.,](\d|\d{3,}|25|75)", clock[0]):  # A fraction of a day..
        clock = [f"{_from_excel(float(clock[0].replace(',', '.'))):%H:%M}"]
    start = re.sub(
        r"^(\d\d?(:\d\d)?)h? ?[-–~] ?\d\d?(:\d\d)?[h시]?$", r"\1", clock[0] if clock else "0"
    )
    return _with_clock_time(_from_text(date, month_first), start)


def _date(first: str, second: str, third: str, month_first: bool) -> dt.datetime:
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (month_first and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    named = (at for at, starts in enumerate(_MONTHS, 1) if re.match(starts, month))
    number = next(named, 0) or int(month)
    return dt.datetime(int(year) + 2000 * (len(year) == 2), number, int(day))  # noqa: DTZ001


def _with_clock_time(day: dt.datetime, clock: str) -> dt.datetime:
    match = _CLOCK.fullmatch(clock) or _CLOCK.fullmatch(_with_am_or_pm(clock))
    if not match:
        raise ValueError(clock)
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if hour > (12 if match[4] else 24) or minute > 59 or second > 59:
        raise ValueError(clock)
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "pm")
    moment = day + dt.timedelta(hours=hour, minutes=minute, seconds=second)
    if not (match[5] or match[6]):
        return moment
    hours = int(match[7]) if match[7] else _ZONE_HOURS.get(match[5], 0)
    offset = dt.timedelta(hours=hours, minutes=int(match[8] or 0))
    return moment.replace(tzinfo=dt.timezone(-offset if match[6] == "-" else offset))


def _with_am_or_pm(clock: str) -> str:
    for pattern, plain in _AM_PM.items():
        if match := pattern.fullmatch(clock):
            return match.expand(plain)
    return clock

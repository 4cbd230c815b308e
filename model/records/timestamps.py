"""The times of records. Nearly all are distinct, so whole columns are parsed at once."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model.files.tables import distinct, is_text
from model.files.times import parse_label
from model.terms import Indices, Mask

Micros = NDArray[np.int64]
UNKNOWN = np.iinfo(np.int64).min
"""Stands for a time that could not be read. It is also NumPy's "not a time"."""

_EPOCH = dt.datetime.fromtimestamp(0, dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)
_SECONDS = r"^(?P<before>.*?\d:\d\d:)(?P<seconds>[0-5]\d(?:[.,]\d+)?)(?P<after>.*)$"


@dataclass(frozen=True)
class Timestamps:
    """Microseconds since 1970: in UTC or, where `naive`, by the clock as it was written."""

    micros: Micros
    naive: Mask


def read_timestamps(
    column: pa.Array, time_format: str | None, month_first: Callable[[], bool]
) -> Timestamps:
    """Read a column of times. `month_first` is called only if some date could be read both ways."""
    if pa.types.is_timestamp(column.type):
        return _from_timestamps(column)
    if not time_format and (timestamps := _from_epoch(column) or _from_iso(column)):
        return timestamps
    positions, labels, seconds = _whole_minutes(column)
    if time_format:
        moments = [_strptime(label, re.sub(r"[.,]%f", "", time_format)) for label in labels]
    else:
        moments, by_month = (_moments(labels, month_first=order) for order in (False, True))
        if moments != by_month and month_first():
            moments = by_month
    micros = np.array([_micros(moment) for moment in moments], dtype=np.int64)[positions]
    naive = np.array([bool(moment and not moment.tzinfo) for moment in moments])[positions]
    return Timestamps(np.where(micros == UNKNOWN, UNKNOWN, micros + seconds), naive)


def infer_month_first(columns: Iterable[pa.Array]) -> bool | None:
    """Whether the month comes first, from the first unambiguous date. None if there is none."""
    for column in columns:
        labels = _whole_minutes(column)[1]
        by_day, by_month = (_moments(labels, month_first=order) for order in (False, True))
        for as_day, as_month in zip(by_day, by_month, strict=True):
            if (as_day is None) != (as_month is None):
                return as_day is None
    return None


def to_utc(timestamps: Timestamps, timezone: str) -> tuple[Micros, Mask]:
    """Times in UTC, and which of them lie in the repeated autumn hour.

    Those are taken as the hour's first occurrence. A time that the clocks skipped becomes unknown.
    """
    if not timestamps.naive.any():
        return timestamps.micros, timestamps.naive
    clock = pd.DatetimeIndex(timestamps.micros.view("datetime64[us]"))
    first, second = (
        clock.tz_localize(timezone, np.full(len(clock), summer), "NaT").to_numpy("datetime64[us]")
        for summer in (True, False)
    )
    repeated = timestamps.naive & (first < second)
    return np.where(timestamps.naive, first.view(np.int64), timestamps.micros), repeated


def _from_timestamps(column: pa.Array) -> Timestamps:
    micros = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
    return Timestamps(
        micros.fill_null(UNKNOWN).to_numpy(), np.full(len(column), not column.type.tz)
    )


def _cast(column: pa.Array, *types: pa.DataType) -> pa.Array | None:
    """The column as the first of some types that all its values fit."""
    for kind in types:
        with suppress(pa.ArrowException):
            # Try one value first: Arrow builds an error message for each bad value, which is slow.
            column[:1].cast(kind)
            return column.cast(kind)
    return None


def _from_iso(column: pa.Array) -> Timestamps | None:
    if not is_text(column):
        return None
    times = _cast(column, pa.timestamp("us", "UTC"), pa.timestamp("us"))
    return None if times is None else _from_timestamps(times)


def _from_epoch(column: pa.Array) -> Timestamps | None:
    numbers = _cast(column, pa.int64(), pa.float64())
    if numbers is None or numbers.null_count:
        return None
    values = numbers.to_numpy()
    # The smallest and largest values give the unit, and rule out dates such as 201504131015.
    extremes = values.min(), values.max()
    expected = [
        _micros(m) for m in _moments([f"{value:.0f}" for value in extremes], month_first=False)
    ]
    for nanos in (10**9, 10**6, 10**3, 1):
        if np.allclose(np.array(extremes, float) * nanos / 1000, expected, rtol=0, atol=1e6):
            micros = values * (nanos // 1000) if nanos > 1 else values // 1000
            return Timestamps(micros.round().astype(np.int64), np.zeros(len(column), dtype=bool))
    return None


def _whole_minutes(column: pa.Array) -> tuple[Indices, list[str], Micros]:
    """Split off the seconds, which leaves few distinct labels to parse.

    Returns each row's position among the labels, the labels, and each row's seconds as
    microseconds.
    """
    text = column.cast(pa.string())
    parts = pc.extract_regex(text, _SECONDS)
    before, seconds, after = parts.flatten()
    positions, labels = distinct(
        pc.coalesce(pc.binary_join_element_wise(before, after, "00"), text)
    )
    cut = pc.replace_substring(seconds, ",", ".").cast(pa.float64()).fill_null(0).to_numpy()
    return positions, labels, (cut * 1e6 + 1e-3).astype(np.int64)


def _moments(labels: list[str], *, month_first: bool) -> list[dt.datetime | None]:
    def moment(label: str) -> dt.datetime | None:
        try:
            return parse_label((label,), month_first=month_first)
        except ValueError:
            return None

    return [moment(label) for label in labels]


def _strptime(label: str, time_format: str) -> dt.datetime | None:
    try:
        return dt.datetime.strptime(label, time_format)  # noqa: DTZ007
    except (ValueError, re.error):
        return None


def _micros(moment: dt.datetime | None) -> int:
    if moment is None:
        return UNKNOWN
    return (moment.replace(tzinfo=moment.tzinfo or dt.UTC) - _EPOCH) // _MICROSECOND

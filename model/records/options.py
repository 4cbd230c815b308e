"""How records are read, and how they are counted."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from model.errors import InputError

EngineName: TypeAlias = Literal["duckdb", "spark"]

DEFAULT_MIN_COUNT = 15

_LENGTH = r"(\d{1,6}(?:\.\d+)?) ?(|m|mins?|minutes?|h|hours?|d|days?)"
_UNIT_MINUTES = {"": 1, "m": 1, "h": 60, "d": 24 * 60}


@dataclass(frozen=True, kw_only=True)
class RecordFormat:
    """What the columns of records are called, and how their times are written."""

    subscriber: str = "subscriber"
    time: tuple[str, ...] = ("time",)
    """One column, or one for the date and one for the clock time."""
    cell: str = "cell"
    kind: str = "kind"
    timezone: str | None = None
    """The zone of times that carry no offset, and of the output."""
    time_format: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False


@dataclass(frozen=True, kw_only=True)
class CountingRules:
    """How records become counts."""

    slot_minutes: int = 15
    expiry_minutes: int | None = None
    """A phone that is silent for longer stops being counted. By default there is no limit."""
    min_count: int = DEFAULT_MIN_COUNT
    keep_small_activity: bool = False
    """Whether activity under `min_count` is published wherever presence is."""

    def __post_init__(self) -> None:
        if self.slot_minutes < 1 or 24 * 60 % self.slot_minutes:
            raise InputError(
                f"--slot: {self.slot_minutes} minutes do not divide a day. Use 10min, 15min or 1h, "
                "for instance."
            )
        if self.expiry_minutes is not None and self.expiry_minutes < 1:
            raise InputError("--expiry: must be a minute or more. Leave it out for no expiry.")
        if self.min_count < 0:
            raise InputError("--min-count: cannot be negative. Use 0 to withhold nothing.")


def parse_minutes(text: str, option: str) -> int:
    """A length of time such as `15min`, `1h` or `2 days`. A bare number counts minutes."""
    match = re.fullmatch(_LENGTH, text.strip().lower())
    if not match or not (minutes := float(match[1]) * _UNIT_MINUTES[match[2][:1]]).is_integer():
        raise InputError(f"{option}: “{text}” is not a whole number of minutes. Write 15min or 2h.")
    return int(minutes)

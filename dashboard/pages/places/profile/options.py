"""How the viewer wants a profile drawn. The address keeps it as `scale`, `by` and `at`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from model.places.profile.profile import Profile

_DEFAULT_MINUTE = 14 * 60
_MAX_DAYS_BY_DAY = 100


@dataclass(frozen=True)
class Options:
    """The choices that change no figure, only what is shown."""

    share: bool
    """Whether each place is drawn as a share of its own mean."""
    weekly: bool
    row: int
    """The time of day that is read off, as a row of the typical days."""


def read_options(profile: Profile, query: Mapping[str, Any]) -> Options:
    """What the query asks for, where the profile allows it."""
    clock = re.fullmatch(r"(\d{1,2})(?::(\d\d))?", str(query.get("at", "")))
    minute = 60 * int(clock[1]) + int(clock[2] or 0) if clock else _DEFAULT_MINUTE
    by = query.get("by") or ("week" if len(profile.daily.starts) > _MAX_DAYS_BY_DAY else "day")
    return Options(
        share=len(profile.names) > 1 and query.get("scale") != "people",
        weekly=by == "week" and has_weeks(profile),
        row=profile.days.row_at(minute),
    )


def has_weeks(profile: Profile) -> bool:
    """Whether there are enough weeks with a figure to draw them."""
    return int((profile.weekly.people[:, :-1] >= 0).any(axis=1).sum()) > 1

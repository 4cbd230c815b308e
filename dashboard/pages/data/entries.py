"""The list of suspect and left-out data, and the changes that a user can make to it."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from dashboard.wording import suspect as words
from model.city.city import City
from model.city.spans import LeaveOut
from model.errors import InputError
from model.storage.cache import fingerprint
from model.suspect.suspect import Suspect
from model.suspect.trust import accepted_suspects, suspects, suspects_touching
from model.workspace import data_decisions

State: TypeAlias = Literal["suspect", "left-out", "real"]

IN_SETTINGS = "Left out by [[leave_out]] in city.toml. It can be changed only there."
_CHANGED = "The data or the list has changed since this page was loaded. Reload the page."


@dataclass(frozen=True)
class Entry:
    """One line of the list."""

    state: State
    span: Suspect | LeaveOut

    @property
    def key(self) -> str:
        """Names its times and cells, so it stays the same when the user leaves the data out."""
        span = self.span
        return fingerprint(span.start.isoformat(), span.end.isoformat(), sorted(span.cells))

    @property
    def title(self) -> str:
        """What it is, in a word or two."""
        if isinstance(self.span, LeaveOut):
            return "Left out"
        return self.span.kind.capitalize() if self.state == "suspect" else "Declared real"

    @property
    def changes(self) -> tuple[str, ...]:
        """What a user can do to it. A second click on it does the first of these."""
        if isinstance(self.span, LeaveOut):
            return ("put back",) if self.span.saved else ()
        return ("leave out", "accept") if self.state == "suspect" else ("unaccept",)

    @property
    def treatment(self) -> str:
        """What is now done with its data."""
        if isinstance(self.span, LeaveOut):
            return "Treated as missing." if self.span.saved else IN_SETTINGS
        return words.treatment(self.span) if self.state == "suspect" else "Used like other data."


def list_entries(city: City) -> list[Entry]:
    """Every entry in order of time, so that none moves when the user changes it."""
    left_out = [Entry("left-out", span) for span in city.left_out]
    found = [Entry("suspect", suspect) for suspect in suspects(city)]
    found += [Entry("real", suspect) for suspect in accepted_suspects(city)]
    # Of two entries for the same data, the last is kept: what city.toml leaves out comes last.
    by_key = {entry.key: entry for entry in [*found, *reversed(left_out)]}
    return sorted(by_key.values(), key=lambda entry: (entry.span.start, entry.key))


def day_span(city: City, day: dt.date) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The start of a day's first slot, and the end of its last."""
    slots = city.timeline.slots_on(day)
    return city.timeline.times[slots.start], city.timeline.ends[slots.stop - 1]


def covering(city: City, day: dt.date) -> list[LeaveOut]:
    """The spans that leave out the whole of a day, in the whole city."""
    start, end = day_span(city, day)
    return [s for s in city.left_out if not s.cells and s.start <= start and end <= s.end]


def change_day(city: City, day: dt.date, change: str) -> None:
    """Leave a day out, or put it back. The other days of a longer span stay left out."""
    start, end = day_span(city, day)
    if change == "leave out":
        found = suspects_touching(city, city.timeline.slots_on(day))
        same = (suspect for suspect in found if suspect.set_aside and not suspect.cells)
        data_decisions.leave_out(city, start, end, reason=next((s.reason for s in same), ""))
    elif change == "put back":
        for span in sorted(covering(city, day), key=lambda span: span.saved):
            data_decisions.put_back(city, span)
            for first, last in ((span.start, start), (end, span.end)):
                if first < last:
                    data_decisions.leave_out(city, first, last, reason=span.reason)
    else:
        raise InputError(_CHANGED)


def change_entry(city: City, key: str, change: str) -> None:
    """Make one of an entry's `changes`."""
    span = next((e.span for e in list_entries(city) if e.key == key and change in e.changes), None)
    if span is None:
        raise InputError(_CHANGED)
    if isinstance(span, LeaveOut):
        data_decisions.put_back(city, span)
    elif change == "leave out":
        data_decisions.leave_out(city, span.start, span.end, span.cells, span.reason)
    elif change == "accept":
        data_decisions.accept(city, span)
    else:
        data_decisions.unaccept(city, span)

"""Suspect and left-out data in plain words, the same on every page, export and command."""

import datetime as dt
from collections.abc import Sequence

from dashboard import wording
from dashboard.wording.events import span
from model.files.faults import counted
from model.suspect.suspect import Suspect

SUSPECT = "Suspect data"
LEFT_OUT = "Data left out"
NONE_FOUND = "No suspect data was found."


def when(start: dt.datetime, end: dt.datetime) -> str:
    """A span, without its clock times if it is whole days: Tue 30 Jan 2024."""
    if not start.time() == end.time() == dt.time():
        return span(start, end)
    last = end.date() - dt.timedelta(days=1)
    return wording.day(start) + (f" to {wording.day(last)}" if last > start.date() else "")


def where(cells: Sequence[str]) -> str:
    """How much of the city a span of data covers: "3 cells", or "whole city" with no ids."""
    return counted(len(cells), "cell") if cells else "whole city"


def label(opening: str, cells: Sequence[str]) -> str:
    """A few words for a mark: Suspect data in 3 cells."""
    return f"{opening} in {where(cells)}" if cells else opening


def treatment(suspect: Suspect) -> str:
    """What is done with suspect data until the user decides."""
    if suspect.set_aside:
        return "Shown, but kept out of training, of usual and of found crowds."
    return "Marked, and used like any other data."

"""Phrases that the detectors' reasons share."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from model.city.city import City
from model.files.faults import counted
from model.terms import CHANNEL_NAMES, Channel, Indices


def channel_list(channels: Iterable[Channel]) -> str:
    """The channels' names as a list in a sentence."""
    *others, last = (CHANNEL_NAMES[channel] for channel in channels)
    return f"{', '.join(others)} and {last}" if others else last


def day_name(day: dt.date) -> str:
    """A day as “Thursday 25 January”."""
    return f"{day:%A} {day.day} {day:%B}"


def duration(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """The length of a span, in hours up to three days and then in days."""
    hours = max(round((end - start) / pd.Timedelta(hours=1)), 1)
    return counted(hours, "hour") if hours < 72 else counted(hours / 24, "day")


def multiple(factor: float) -> str:
    """A factor as “150% of” or “12 times”, to stand before what it multiplies."""
    if factor > 100:
        return "over 100 times"
    return f"{factor:.0f} times" if factor >= 10 else f"{factor:.0%} of"


def place(city: City, cells: Indices) -> str:
    """One cell by its label, or several by their number."""
    return f"“{city.cells['label'].iloc[cells[0]]}”" if len(cells) == 1 else f"{len(cells):,} cells"


def cell_ids(city: City, cells: Indices) -> tuple[str, ...]:
    """The ids of the cells at these positions."""
    return tuple(city.cells["cell"].iloc[cells])

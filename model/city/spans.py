"""Spans of time in some cells, which users leave out or accept."""

from dataclasses import dataclass

import pandas as pd

from model.terms import Channel, Indices


@dataclass(frozen=True)
class Span:
    """A half-open span of time on the city's clock, in some cells."""

    start: pd.Timestamp
    end: pd.Timestamp
    cells: tuple[str, ...] = ()
    """The ids of its cells; empty for the whole city."""


@dataclass(frozen=True)
class LeaveOut(Span):
    """Data that is treated as missing."""

    reason: str = ""
    saved: bool = False
    """Whether it was left out on the Data page. If not, city.toml leaves it out."""


@dataclass(frozen=True, eq=False)
class Block:
    """A span as positions in a city's arrays."""

    slots: slice
    cells: Indices | None
    """None for the whole city."""
    channels: tuple[Channel, ...] = ()
    """Empty for every channel."""

    def holds_for(self, channel: Channel | None) -> bool:
        """Whether it applies to this channel, or with None to every channel."""
        return not self.channels or channel in self.channels

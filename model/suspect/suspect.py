"""One span of suspect data."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from model.terms import Channel

SuspectKind: TypeAlias = Literal[
    "outage", "repeated day", "odd day", "sudden rise", "stuck cell", "level shift", "zeros"
]


@dataclass(frozen=True)
class Suspect:
    """Counts that are probably a fault of the feed. One outage is one, and so is one odd day."""

    start: pd.Timestamp
    end: pd.Timestamp
    """The end of its last slot. Both times are on the city's clock."""
    kind: SuspectKind
    reason: str
    """What was seen, in a sentence for the user."""
    cells: tuple[str, ...] = ()
    """The ids of its cells; empty for the whole city."""
    only_marked: bool = False
    """Whether it stays in use whatever its kind, as it may be real or too little would remain."""
    channels: tuple[Channel, ...] = ()
    """The channels that are faulty; empty for all of them."""

    @property
    def set_aside(self) -> bool:
        """Whether it is kept out of training, of usual and of found crowds, or only marked."""
        return not self.only_marked and self.kind not in ("level shift", "zeros")

"""The one rule for which counts enter what is usual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.city.city import City
from model.city.missing import Gaps, find_gaps
from model.terms import Channel, Grid, Indices, Mask


@dataclass(frozen=True, eq=False)
class OrdinaryCounts:
    """One channel of a city whose suspect data is blank.

    A count that was too small to report is taken as small, because a stadium can be too empty to
    report until the day that it fills. Any other missing count says nothing about the place.
    """

    city: City
    channel: Channel

    @property
    def reported(self) -> Mask:
        """Whether any cell has a count in each slot."""
        return self.city.reported_in(self.channel)

    @cached_property
    def gaps(self) -> Gaps:
        """The channel's gaps."""
        return find_gaps(self.city, self.channel)

    def counts(self, slots: Indices, cells: Indices, corrected: Grid | None = None) -> Grid:
        """The counts as `slots` × `cells`, or the `corrected` ones. A slot of −1 has none.

        A small count is the privacy threshold, which is 0 unless the city sets one.
        """
        if corrected is None:
            corrected = self.city.channels[self.channel][slots[..., None], cells]
        small = self.city.config.privacy.min_presence if self.channel == "presence" else 0
        counts = self.gaps.filled(self.city, corrected, slots, cells, small)
        return np.where(slots[..., None] >= 0, counts, np.float32(np.nan))

    def people(self, slots: Indices, estimates: Grid) -> Grid:
        """Estimates for these slots and every cell, with nobody where the count is small."""
        return self.gaps.filled(self.city, estimates, slots, np.arange(len(self.city.cells)), 0)

    def small(self, slots: Indices, cells: Indices) -> Mask:
        """Whether each count, as `slots` × `cells`, was too small to report."""
        return self.gaps.small(self.city, slots, cells) & (slots[..., None] >= 0)

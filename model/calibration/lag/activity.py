"""The channels of activity as one measure of the subscribers who are there now."""

from dataclasses import dataclass

import numpy as np

from model.calibration.lag.like_slots import LikeSlots
from model.city.absences import smallest_count
from model.city.city import City
from model.stats import ratio
from model.terms import ACTIVITY_CHANNELS, Channel, Floats, Grid, Indices

_CHANCE_EVENTS = 4
"""A count can fall this far under its mean by chance, and so under the smallest reported."""
_MAX_INTERNET_WEIGHT = 2
"""Internet may be a volume in any unit, so it counts at most this many times the calls and SMS."""


@dataclass(frozen=True)
class Activity:
    """A city's usual activity per subscriber."""

    weights: dict[Channel, float]
    """What each channel is multiplied by before they are added."""
    rates: dict[Channel, Floats]
    """Each channel's weighted count per subscriber, for each group of like slots."""
    smallest: dict[Channel, float]
    """About the smallest count that each channel reports."""

    @property
    def rate(self) -> Floats:
        """All activity per subscriber, for each group of like slots."""
        return np.asarray(np.sum(list(self.rates.values()), axis=0))

    def subscribers(
        self, city: City, slots: slice, cells: slice | Indices, like: LikeSlots
    ) -> Grid:
        """How many subscribers would usually make the activity; NaN where there is none.

        A channel that is missing or zero is left out, since either may mean withheld or lost.
        """
        shape = city.channels["presence"][slots, cells].shape
        total, rate = np.zeros((2, *shape), dtype=np.float32)
        for channel, weight in self.weights.items():
            counts = np.fmax(city.channels[channel][slots, cells], 0)
            total += weight * counts
            rate += (counts > 0) * self.rates[channel].astype(np.float32)[like.group, None]
        rate[rate == 0] = np.nan
        return np.asarray(total / rate)

    def silent(self, city: City, slots: slice, like: LikeSlots) -> Grid:
        """The subscribers under which a cell may report no activity; NaN where no cell has any."""
        limits = [
            np.where(
                city.reported_in(name)[slots],
                (self.smallest[name] + _CHANCE_EVENTS) * weight / self.rates[name][like.group],
                np.nan,
            )
            for name, weight in self.weights.items()
        ]
        return np.asarray(np.fmin.reduce(limits), dtype=np.float32)[:, None]


def measure_activity(city: City, cells: Indices, like: LikeSlots) -> Activity | None:
    """The usual activity in these cells; None if none comes together with presence."""
    presence, rates = city.channels["presence"][:, cells], dict[Channel, Floats]()
    for channel in (name for name in ACTIVITY_CHANNELS if name in city.channels):
        counts = city.channels[channel][:, cells]
        both = (counts > 0) & (presence > 0)
        by_slot = ratio(counts.sum(axis=1, where=both), presence.sum(axis=1, where=both))
        working, off = like.medians(by_slot[:, None].astype(np.float32)).reshape(2, -1)
        if np.isfinite(working).any() or np.isfinite(off).any():
            either = np.fmin(working, off)
            usual = np.where(np.isnan([working, off]), either, [working, off]).ravel()
            # At hours when a channel is always withheld, it is at most its lowest known rate.
            rates[channel] = np.nan_to_num(usual, nan=np.nanmin(usual))
    if not rates:
        return None
    weights = dict.fromkeys(rates, 1.0)
    if "internet" in rates and len(rates) > 1:
        others = sum(rate.sum() for name, rate in rates.items() if name != "internet")
        weights["internet"] = min(float(_MAX_INTERNET_WEIGHT * others / rates["internet"].sum()), 1)
    return Activity(
        weights,
        {name: weights[name] * rate for name, rate in rates.items()},
        {name: smallest_count(city.channels[name], 0) for name in rates},
    )

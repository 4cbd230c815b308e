"""The paper's first three filters: the channel, hours and days that best match the residents."""

from dataclasses import dataclass

import numpy as np

from model.calibration.mean_counts import (
    daily_density,
    hourly_density,
)
from model.calibration.scores import correlation
from model.calibration.settings import Settings
from model.calibration.units import census_units
from model.city.city import City
from model.city.timeline import Timeline
from model.errors import UnsupportedError
from model.stats import nanmean
from model.storage.cache import cached
from model.terms import CHANNEL_NAMES, Channel, DayKind, Floats, Mask

NIGHT_HOUR = 4
_EVENING_HOUR = 21
"""Most people are at home then, and still use their phones."""
DAY_NAMES: dict[DayKind, str] = {
    "working": "working days",
    "off": "weekends and holidays",
    "all": "all days",
}


@dataclass(frozen=True)
class Window:
    """The counts from which residents are estimated."""

    channel: Channel
    hours: tuple[int, int]
    days: DayKind

    @property
    def clock(self) -> str:
        """The hours as a clock shows them: 04:00–05:00."""
        return f"{self.hours[0]:02}:00–{self.hours[1]:02}:00"

    def __str__(self) -> str:
        return f"{CHANNEL_NAMES[self.channel]} at {self.clock} on {DAY_NAMES[self.days]}"

    def slots(self, timeline: Timeline) -> Mask:
        """The slots inside the window."""
        return timeline.in_hours(*self.hours) & timeline.on_days(self.days)

    def daily(self, city: City) -> Floats:
        """σ with a row for each day of the period, NaN on those left out, and a column a cell."""
        return cached(
            ("window", city.key, self),
            lambda: daily_density(city, self.channel, self.slots(city.timeline)),
        )

    def mean(self, city: City) -> Floats:
        """Each cell's σ, averaged over the days."""
        return nanmean(self.daily(city))


def choose_window(city: City, settings: Settings, census: Floats | None = None) -> Window:
    """Presence at 04:00–05:00 on working days, unless the settings or the data require another.

    Without presence, it is the channel and hour that correlate best with `census`: densities by
    unit that default to the city's own, and are NaN where a fold holds them out. A census with too
    few zones would choose by chance, so it gets the evening.
    """
    if settings.channel and settings.channel not in city.channels:
        raise UnsupportedError(
            f"{city.name} has no {CHANNEL_NAMES[settings.channel]}. Calibrate on another channel, "
            "or reset the calibration on the dashboard's Calibration page."
        )
    channel_to_use = settings.channel or ("presence" if "presence" in city.channels else None)
    channels = [channel_to_use] if channel_to_use else list(city.channels)
    kinds: list[DayKind] = [settings.days] if settings.days else ["working", "all"]
    for days in kinds:
        if candidates := _candidates(city, channels, settings.hours, days):
            if channel_to_use == "presence":
                return min(candidates, key=_hours_from_night)
            units = census_units(city)
            if units.too_few:
                return min(candidates, key=lambda window: abs(window.hours[0] - _EVENING_HOUR))
            census = units.density if census is None else census
            correlations = [correlation(units.mean(row), census) for row in candidates.values()]
            return list(candidates)[int(np.argmax(np.nan_to_num(correlations, nan=-2)))]
    raise UnsupportedError(
        f"{city.name} has no counts in the chosen hours and days. Choose others, or reset the "
        "calibration on the dashboard's Calibration page."
    )


def night_window(city: City, channel: Channel) -> Window:
    """The hour nearest to 04:00 in which a channel has counts."""
    days = choose_window(city, Settings(channel)).days
    return min(_candidates(city, [channel], None, days), key=_hours_from_night)


def _candidates(
    city: City, channels: list[Channel], hours: tuple[int, int] | None, days: DayKind
) -> dict[Window, Floats]:
    """The windows that hold counts, each with its mean density."""
    spans = [hours] if hours else [(hour, hour + 1) for hour in range(24)]
    hourly = {channel: hourly_density(city, channel, days) for channel in channels}
    densities = {
        Window(channel, span, days): nanmean(hourly[channel][slice(*span)])
        for channel in channels
        for span in spans
    }
    cell_counts = {window: int(np.sum(density > 0)) for window, density in densities.items()}
    # Skip hours that few cells report: they can correlate by chance, and cover too little.
    needed = max(1, max(cell_counts.values()) // 4)
    return {window: densities[window] for window in densities if cell_counts[window] >= needed}


def _hours_from_night(window: Window) -> int:
    difference = abs(window.hours[0] - NIGHT_HOUR)
    return min(difference, 24 - difference)

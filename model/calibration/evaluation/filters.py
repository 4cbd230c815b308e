"""The evidence for the paper's filters: which counts follow the census, and when."""

from dataclasses import dataclass

import numpy as np

from model.calibration.mean_counts import daily_density, hourly_density
from model.calibration.scores import correlation
from model.calibration.units import census_units
from model.calibration.window import Window
from model.city.city import City
from model.stats import nanmean
from model.terms import Channel, Floats


@dataclass(frozen=True)
class FilterEvidence:
    """Pearson's r between each channel's density and the census's, and the gaps by day."""

    overall: dict[Channel, float]
    by_hour: dict[Channel, Floats]
    """For each hour of the window's kind of day."""
    by_day: dict[Channel, Floats]
    """In the window's hours, for each day of the period."""
    missing_by_day: Floats
    """The share of cells with no count in the window's channel and hours, for each day."""


def filter_evidence(city: City, window: Window) -> FilterEvidence:
    """Correlate every channel with the census: overall, by hour and by day."""
    units = census_units(city)

    def correlations(rows: Floats) -> Floats:
        return np.array([correlation(row, units.density) for row in units.daily_mean(rows)])

    hours = city.timeline.in_hours(*window.hours)
    by_day, missing = {}, {}
    for channel in city.channels:
        daily = daily_density(city, channel, hours)
        by_day[channel], missing[channel] = correlations(daily), np.isnan(daily).mean(axis=1)
    return FilterEvidence(
        overall={
            channel: correlation(
                units.mean(nanmean(hourly_density(city, channel, "all"))), units.density
            )
            for channel in city.channels
        },
        by_hour={
            name: correlations(hourly_density(city, name, window.days)) for name in city.channels
        },
        by_day=by_day,
        missing_by_day=missing[window.channel],
    )

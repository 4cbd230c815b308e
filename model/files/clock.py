"""Times in seconds since 1970, in UTC and as a clock in some time zone shows them."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Seconds: TypeAlias = NDArray[np.int64]


def clock_seconds(times: Seconds, zone: str) -> Seconds:
    """What the clock shows at these instants."""
    return _seconds(pd.to_datetime(times, unit="s", utc=True).tz_convert(zone).tz_localize(None))


def utc_seconds(clock: Seconds, zone: str) -> Seconds:
    """The first instant at which the clock shows each of these times, or has passed it."""
    times = pd.to_datetime(clock, unit="s")
    first, second = (
        _seconds(times.tz_localize(zone, np.full(len(times), summer), "NaT").tz_convert(None))
        for summer in (True, False)
    )
    instants = np.minimum(first, second)
    # The pandas option "shift_forward" assumes that clocks change by a whole hour.
    for at in np.flatnonzero(instants == np.iinfo(np.int64).min):
        minutes = clock[at] + 60 * np.arange(-24 * 60, 24 * 60)
        instants[at] = minutes[np.argmax(clock_seconds(minutes, zone) >= clock[at])]
    return instants


def _seconds(times: pd.DatetimeIndex) -> Seconds:
    return times.to_numpy().astype("datetime64[s]").astype(np.int64)

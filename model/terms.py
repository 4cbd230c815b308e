"""The vocabulary that every stage shares.

A *cell* is a polygon of the operator's grid, a *slot* one time step, a *zone* a census polygon,
and a *channel* one kind of count.
"""

import datetime as dt
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

Channel: TypeAlias = Literal["presence", "calls_in", "calls_out", "sms_in", "sms_out", "internet"]
CHANNELS: tuple[Channel, ...] = get_args(Channel)
ACTIVITY_CHANNELS: tuple[Channel, ...] = CHANNELS[1:]
CHANNEL_NAMES: dict[Channel, str] = {
    "presence": "presence",
    "calls_in": "incoming calls",
    "calls_out": "outgoing calls",
    "sms_in": "incoming SMS",
    "sms_out": "outgoing SMS",
    "internet": "internet sessions",
}

LandUse: TypeAlias = Literal[
    "residential", "office", "touristic", "university", "shopping", "unknown"
]
LAND_USES: tuple[LandUse, ...] = get_args(LandUse)

DayKind: TypeAlias = Literal["working", "off", "all"]
"""Working days, days off (weekends and holidays), or both."""

MethodName: TypeAlias = Literal["refined", "paper", "xu", "share"]
"""Each is the name of a module in `model/calibration/methods`."""
METHOD_NAMES: tuple[MethodName, ...] = get_args(MethodName)
DEFAULT_METHOD: MethodName = "refined"

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Grid: TypeAlias = NDArray[np.float32]
    """A row for each slot and a column for each cell. NaN is missing, which is never zero."""
    Floats: TypeAlias = NDArray[np.float64]
    Indices: TypeAlias = NDArray[np.intp]
    Mask: TypeAlias = NDArray[np.bool_]
else:
    # The command line's help imports this module, and must not wait for NumPy.
    Grid = Floats = Indices = Mask = Any

Moment: TypeAlias = str | dt.datetime
"""A time in ISO 8601 or as a datetime, on the city's clock unless it carries an offset."""

WGS84 = "EPSG:4326"

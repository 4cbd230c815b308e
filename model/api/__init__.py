"""The public functions. They take plain values, and return frames and frozen dataclasses.

A frame carries its caveats in `attrs["warnings"]`, and a simulated city's has a `simulated` column.
"""

from model.api.calibration import Fit, calibrate
from model.api.events import backtest, detect_crowds, estimate_attendance
from model.api.people import estimate_impact, estimate_people, estimate_residents, summarise_period
from model.api.sources import count_presence, simulate
from model.health import check_city
from model.workspace.catalog import open_city, restore_saved_work

__all__ = [
    "Fit",
    "backtest",
    "calibrate",
    "check_city",
    "count_presence",
    "detect_crowds",
    "estimate_attendance",
    "estimate_impact",
    "estimate_people",
    "estimate_residents",
    "open_city",
    "restore_saved_work",
    "simulate",
    "summarise_period",
]

"""Scores of a simulated city's estimates against its known truth."""

import numpy as np

from model.calibration.land_use import detect_land_use
from model.terms import LAND_USES
from tests.stages import estimate_population

RUSH_HOURS = [8, 9, 17, 18, 19]


def misplaced_by_hour(city, truth, method):
    """Half the absolute error, over the true people, in each hour of working days."""
    people, timeline = estimate_population(city, method).people(slice(None)), city.timeline
    errors = np.nansum(np.abs(people - truth.people), axis=1) / 2
    totals = np.sum(truth.people * np.isfinite(people), axis=1)
    hours = timeline.minute_of_day // 60
    return np.bincount(hours, errors * timeline.working) / np.bincount(
        hours, totals * timeline.working
    )


def land_use_found(city, truth):
    """The share of cells given their planted class: of all, then of each of the five classes."""
    planted = truth.cells["land_use"].to_numpy(dtype=str)
    right = detect_land_use(city).labels == planted
    groups = [planted != "unknown", *(planted == use for use in LAND_USES[:5])]
    return [right[cells].mean() for cells in groups]

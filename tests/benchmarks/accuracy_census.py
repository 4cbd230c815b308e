"""The tables in docs/accuracy.md on coarse censuses and on daytime censuses."""

import numpy as np

from dashboard import wording
from model.calibration.scores import score
from model.calibration.units import census_units
from model.terms import METHOD_NAMES
from model.workspace.catalog import open_city
from tests import daytime_census
from tests.benchmarks.accuracy_residents import ROOT_LINE, root_line
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import percent, simulated_cities, title
from tests.coarse_census import across_cells, blocks, cropped, merged, off_by
from tests.conftest import REAL_DATA
from tests.stages import fit_method

SIZES = (4, 16, 64)
_KEPT_SHARE = 0.7


def coarse():
    real = [open_city(REAL_DATA / name) for name in ("seoul-2020", "milan-2013")]
    cities = [(city, city.census) for city in real]
    cities += [
        (city, truth.cells["residents"].to_numpy(float)) for city, truth in simulated_cities()
    ]
    rows = [
        ["" if size != SIZES[0] or position else title(city), size, kind, *_errors(*coarsened)]
        for city, residents in cities
        for size in SIZES
        for position, (kind, coarsened) in enumerate(_coarsened(city, residents, size).items())
    ]
    methods = ["`refined`", "`share`", "`paper`", ROOT_LINE, "By area"]
    return {"coarse-census": table(["City", "Cells a zone", "Zones", *methods, "In range"], rows)}


def _coarsened(city, residents, size):
    cut = across_cells(city, residents, size)
    distance = np.abs(city.centres_km - np.median(city.centres_km, axis=0)).max(axis=1)
    kept = distance <= np.quantile(distance, _KEPT_SHARE)
    return {
        "Whole cells": (merged(city, residents, blocks(city, size)), residents),
        "Cut cells": (cut, residents),
        "Stick out": (cropped(cut, kept), residents[kept]),
    }


def _errors(city, residents):
    names = ("refined", "share", "paper") if "presence" in city.channels else ("refined", "paper")
    found = {name: fit_method(city, name).residents(city) for name in names}
    densities = {name: estimate.value for name, estimate in found.items()}
    census = census_units(city).density
    if np.isfinite(census).sum() > 1:
        densities[ROOT_LINE] = root_line(city, census)
    densities["area"] = city.census_density
    errors = {name: off_by(city, density, residents) for name, density in densities.items()}
    truth, refined = residents / city.area_km2, found["refined"]
    inside = ((refined.low <= truth) & (truth <= refined.high))[np.isfinite(refined.value)]
    columns = ("refined", "share", "paper", ROOT_LINE, "area")
    return [
        *(percent(errors.get(name, np.nan)) for name in columns),
        wording.percent(inside.mean()),
    ]


def daytime():
    rows = []
    for read in (daytime_census.tokyo, daytime_census.seoul):
        city, shares, census = read(REAL_DATA)
        truth = census["daytime_2020"].to_numpy(float)
        for position, name in enumerate(METHOD_NAMES):
            people, low, high = daytime_census.people_by_day(city, shares, name)
            inside = f"{np.sum((low <= truth) & (truth <= high))} of {len(truth)}"
            heading = "" if position else f"{title(city)}, {len(truth)} zones"
            rows.append([heading, f"`{name}`", *_against(people, truth), inside])
        residents = census["residents_2020"].to_numpy(float)
        rows.append(["", "the census's residents", *_against(residents, truth), wording.MISSING])
    headings = ["City", "Method", "Mean error", "Median error", "Total", "R²", "In range"]
    return {"daytime-census": table(headings, rows)}


def _against(people, truth):
    errors = np.abs(people / truth - 1)
    return [
        percent(errors.mean()),
        percent(np.median(errors)),
        f"{people.sum() / truth.sum() - 1:+z.0%}".replace("-", "−"),
        wording.number(score(people, truth).r2),
    ]

"""The tables of residents in docs/accuracy.md."""

import functools

import numpy as np

from dashboard import wording
from model.calibration.evaluation.comparison import GIVEN, compare_methods, scored
from model.calibration.folds import FOLDS, held_out, spatial_folds
from model.calibration.ranges import measure_uncertainty
from model.calibration.settings import Settings
from model.calibration.units import census_units
from model.calibration.window import choose_window
from model.city.neighbours import nearest_cells
from model.estimates.sums import sum_range
from model.workspace.catalog import open_city
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import percent, real_cities, simulated_cities, title
from tests.conftest import REAL_DATA
from tests.stages import calibrate

GROUP_SIZES = (4, 16, 64)
ROOT_LINE = "line on √count"


def root_line(city, census):
    """The rival ρ = a + b √σ, by least squares on the power law's channel and hour."""
    roots = np.sqrt(choose_window(city, Settings(), census).mean(city))
    by_unit = census_units(city).mean(roots)
    known = np.isfinite(by_unit) & np.isfinite(census)
    slope, intercept = np.polyfit(by_unit[known], census[known], 1)
    return np.maximum(intercept + slope * roots, 0)


@functools.cache
def _compared(city):
    """Every method fitted on the census, any model that city.toml sets, and the rival."""
    compared = compare_methods(city, Settings(), None)
    if city.config.model:
        compared[GIVEN] = calibrate(city).comparison[GIVEN]
    rival = scored(city, held_out(city, functools.partial(root_line, city), ROOT_LINE))
    return {f"`{name}`": tested for name, tested in compared.items()} | {ROOT_LINE: rival}


def residents():
    real = [*real_cities(), open_city(REAL_DATA / "tokyo-2019")]
    simulated = [city for city, _ in simulated_cities()]
    return {
        "real-residents": _residents(real),
        "simulated-residents": _residents(simulated),
        "residents-lost": _residents_losses(real + simulated),
    }


def _residents(cities):
    rows = [
        [
            "" if position else f"{title(city)}, {tested.scores.cells:,} {census_units(city).noun}",
            method,
            *(
                wording.number(getattr(tested.scores, name), 3)
                for name in ("r2", "r2_log", "nrmse1", "nrmse2")
            ),
            percent(tested.coverage),
        ]
        for city in cities
        for position, (method, tested) in enumerate(_compared(city).items())
    ]
    return table(["City", "Method", "R²", "R² on logs", "NRMSE(1)", "NRMSE(2)", "In range"], rows)


def _residents_losses(cities):
    rows = []
    for city in cities:
        for name, label in (("r2", "R²"), ("r2_log", "R² on logs")):
            compared = _compared(city).items()
            scores = {method: round(getattr(tested.scores, name), 3) for method, tested in compared}
            ours = scores["`refined`"]
            if better := [f"{method} {r2:.3f}" for method, r2 in scores.items() if r2 > ours]:
                rows.append([title(city), label, f"{ours:.3f}", ", ".join(better)])
    return table(["City", "Measure", "`refined`", "Better"], rows)


def sums():
    cities = [*real_cities(), *(city for city, _ in simulated_cities())]
    rows = [
        [title(city), *(_sum_coverage(city, size) for size in GROUP_SIZES)]
        for city in cities
        if not census_units(city).zone.size
        and np.isfinite(city.census).sum() >= FOLDS * max(GROUP_SIZES)
    ]
    return {"sums": table(["City", *(f"{size} cells" for size in GROUP_SIZES)], rows)}


def _sum_coverage(city, size):
    """The coverage and relative width of the ranges for sums of `size` neighbouring cells.

    A group is a cell and its nearest cells in one fold. Ranges are learnt on the other folds.
    """
    density, folds = calibrate(city).comparison["refined"].density, spatial_folds(city)
    inside, widths = [], []
    for fold in range(FOLDS):
        uncertainty = measure_uncertainty(city, np.where(folds == fold, np.nan, density), density)
        fold_cells = np.flatnonzero((folds == fold) & np.isfinite(density))
        groups = fold_cells[nearest_cells(city.centres_km[fold_cells], size)]
        people, lows, highs = (
            (values * city.area_km2)[groups]
            for values in (density, uncertainty.residents_low, uncertainty.residents_high)
        )
        low, high = sum_range(people, lows, highs, uncertainty.shared_error)
        census = city.census[groups].sum(axis=1)
        inside.extend((low <= census) & (census <= high))
        widths.extend((high - low) / (highs - lows).sum(axis=1))
    return f"{wording.percent(np.mean(inside))} ({np.median(widths):.2f})"

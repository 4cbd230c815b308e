"""Rewrite the tables in docs/accuracy.md: every part, or those named.

python -m tests.benchmarks.accuracy [residents] [sums] [day] [land-use] [events]
"""

import functools
import sys
from pathlib import Path

import numpy as np

from dashboard import wording
from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.ranges import measure_uncertainty
from model.calibration.scores import score
from model.city.neighbours import nearest_cells
from model.estimates.sums import sum_range
from model.simulation.plans import NAMES
from model.simulation.truth import read_truth
from model.terms import LAND_USES, METHOD_NAMES
from model.workspace.catalog import open_city
from tests.against_truth import RUSH_HOURS, land_use_found, misplaced_by_hour
from tests.benchmarks import accuracy_events
from tests.benchmarks.markdown import put_table, table
from tests.benchmarks.measuring import scratch_workspace
from tests.conftest import REAL_DATA
from tests.stages import calibrate, estimate_population

DOC = Path(__file__).parents[2] / "docs" / "accuracy.md"
REAL = ("seoul-2020", "milan-2013", "milan-nights-2013", "seoul-matches-2024")
GROUP_SIZES = (4, 16, 64)
SPANS = {
    "00–07": range(7),
    "07–08": [7],
    "08–10 (rush)": RUSH_HOURS[:2],
    "10–17": range(10, 17),
    "17–20 (rush)": RUSH_HOURS[2:],
    "20–24": range(20, 24),
}

percent = functools.partial(wording.percent, digits=1)


def real_cities():
    return [open_city(REAL_DATA / name) for name in REAL]


def simulated_cities():
    return [(city, read_truth(city.path)) for city in map(open_city, NAMES)]


def title(city):
    return f"{city.name} (**simulated**)" if city.simulated else city.name


def residents():
    real, simulated = real_cities(), [city for city, _ in simulated_cities()]
    return {
        "real-residents": _residents(real),
        "simulated-residents": _residents(simulated),
        "residents-lost": _residents_losses(real + simulated),
    }


def _residents(cities):
    rows = [
        [
            "" if position else f"{title(city)}, {tested.scores.cells:,} cells",
            f"`{method}`",
            *(
                wording.number(getattr(tested.scores, name), 3)
                for name in ("r2", "r2_log", "nrmse1", "nrmse2")
            ),
            percent(tested.coverage),
        ]
        for city in cities
        for position, (method, tested) in enumerate(calibrate(city).comparison.items())
    ]
    return table(["City", "Method", "R²", "R² on logs", "NRMSE(1)", "NRMSE(2)", "In range"], rows)


def _residents_losses(cities):
    rows = []
    for city in cities:
        for name, label in (("r2", "R²"), ("r2_log", "R² on logs")):
            compared = calibrate(city).comparison.items()
            scores = {method: round(getattr(tested.scores, name), 3) for method, tested in compared}
            ours = scores["refined"]
            if better := [f"`{method}` {r2:.3f}" for method, r2 in scores.items() if r2 > ours]:
                rows.append([title(city), label, f"{ours:.3f}", ", ".join(better)])
    return table(["City", "Measure", "`refined`", "Better"], rows)


def sums():
    cities = [*real_cities(), *(city for city, _ in simulated_cities())]
    rows = [
        [title(city), *(_sum_coverage(city, size) for size in GROUP_SIZES)]
        for city in cities
        if np.isfinite(city.census).sum() >= FOLDS * max(GROUP_SIZES)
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


def day():
    rows, comparisons = [], []
    for city, truth in simulated_cities():
        hourly = {method: misplaced_by_hour(city, truth, method) for method in METHOD_NAMES}
        for position, (method, misplaced) in enumerate(hourly.items()):
            spans = [percent(misplaced[list(hours)].mean()) for hours in SPANS.values()]
            name = "" if position else title(city)
            rows.append([name, f"`{method}`", *spans, *_against_truth(city, truth, method)])
        refined, paper = hourly["refined"], hourly["paper"]
        rushes = [RUSH_HOURS[:2], RUSH_HOURS[2:]]
        worse_hours = [
            f"{hour:02}:00 ({refined[hour]:.2%} against {paper[hour]:.2%})"
            for hour in np.flatnonzero(refined > paper)
        ]
        ratios = [f"{refined[hours].sum() / paper[hours].sum():.2f}" for hours in rushes]
        comparisons.append([title(city), *ratios, ", ".join(worse_hours) or "none"])
    return {
        "day": table(["City", "Method", *SPANS, "In range", "R², true residents"], rows),
        "hours-lost": table(["City", "Morning rush", "Evening rush", "Hours lost"], comparisons),
    }


def _against_truth(city, truth, method):
    population = estimate_population(city, method)
    low, high = population.bounds(slice(None))
    inside = ((low <= truth.people) & (truth.people <= high))[np.isfinite(low)]
    true_density = truth.cells["residents"].to_numpy() / city.area_km2
    r2 = score(population.method.residents(city).value, true_density).r2
    return percent(inside.mean()), wording.number(r2, 3)


def land_use():
    rows = [
        [title(city), *map(wording.percent, land_use_found(city, truth))]
        for city, truth in simulated_cities()
    ]
    return {"land-use": table(["City", "All cells", *map(str.capitalize, LAND_USES[:5])], rows)}


PARTS = {
    "residents": residents,
    "sums": sums,
    "day": day,
    "land-use": land_use,
    "events": lambda: accuracy_events.tables(REAL_DATA),
}


def rewrite(part):
    """Replace each of the part's tables between its two markers."""
    for name, rows in PARTS[part]().items():
        print(f"{rows}\n", flush=True)
        put_table(DOC, name, rows)


if __name__ == "__main__":
    names = sys.argv[1:] or PARTS
    if unknown := set(names) - set(PARTS):
        sys.exit(f"No part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    if not REAL_DATA.is_dir():
        sys.exit(f"There is no real data at {REAL_DATA}: set CITYTIDE_REAL_DATA to its folder.")
    with scratch_workspace():  # Not the user's own, where filters may have been chosen.
        for name in names:
            rewrite(name)

"""The tables of people through the day in docs/accuracy.md."""

import numpy as np

from dashboard import wording
from model.calibration.scores import score
from model.terms import METHOD_NAMES
from tests.against_truth import RUSH_HOURS, misplaced_by_hour
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import percent, simulated_cities, title
from tests.stages import estimate_population

SPANS = {
    "00–07": range(7),
    "07–08": [7],
    "08–10 (rush)": RUSH_HOURS[:2],
    "10–17": range(10, 17),
    "17–20 (rush)": RUSH_HOURS[2:],
    "20–24": range(20, 24),
}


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

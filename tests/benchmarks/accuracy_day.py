"""The tables of people through the day in docs/accuracy.md."""

import numpy as np

from dashboard import wording
from model.calibration.scores import score
from model.terms import METHOD_NAMES
from tests.against_truth import (
    RUSH_HOURS,
    after_matches,
    around_matches,
    in_each_form,
    misplaced_by_hour,
    overshoot,
    rush_ratios,
    true_people,
)
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import percent, simulated_cities, title
from tests.stages import estimate_population, fit_method

SPANS = {
    "00–07": range(7),
    "07–08": [7],
    "08–10 (rush)": RUSH_HOURS[:2],
    "10–17": range(10, 17),
    "17–20 (rush)": RUSH_HOURS[2:],
    "20–24": range(20, 24),
}


def day():
    rows, comparisons, matches = [], [], []
    for city, truth in simulated_cities():
        hourly = {method: misplaced_by_hour(city, truth, method) for method in METHOD_NAMES}
        for position, (method, misplaced) in enumerate(hourly.items()):
            spans = [percent(misplaced[list(hours)].mean()) for hours in SPANS.values()]
            name = "" if position else title(city)
            rows.append([name, f"`{method}`", *spans, *_against_truth(city, truth, method)])
        for position, (form, each) in enumerate(in_each_form(city).items()):
            names = ["" if position else title(city), form]
            comparisons.append(names + _against_paper(each, truth))
            matches.append(names + _around_matches(each, truth))
    rush = ["Lag learnt", "Morning rush", "Evening rush", "Hours lost"]
    after = [
        "Overshoot before kick-off",
        "Largest error afterwards",
        "In range",
        "`paper`'s largest error",
    ]
    return {
        "day": table(["City", "Method", *SPANS, "In range", "R², true residents"], rows),
        "hours-lost": table(["City", "Presence", *rush], comparisons),
        "after-matches": table(["City", "Presence", *after], matches),
    }


def _against_paper(city, truth):
    refined, paper = (misplaced_by_hour(city, truth, method) for method in ("refined", "paper"))
    worse_hours = [
        f"{hour:02}:00 ({refined[hour]:.2%} against {paper[hour]:.2%})"
        for hour in np.flatnonzero(refined > paper)
    ]
    ratios = [f"{ratio:.2f}" for ratio in rush_ratios(refined, paper)]
    lag = f"{fit_method(city, 'refined').lag.minutes:.0f} min"
    return [lag, *ratios, ", ".join(worse_hours) or "none"]


def _around_matches(city, truth):
    refined, paper = (around_matches(city, truth, method) for method in ("refined", "paper"))
    shares = [overshoot(refined), *after_matches(refined), after_matches(paper)[0]]
    return [percent(share) for share in shares]


def _against_truth(city, truth, method):
    population = estimate_population(city, method)
    low, high = population.bounds(slice(None))
    true = true_people(city, truth)
    inside = ((low <= true) & (true <= high))[np.isfinite(low)]
    true_density = truth.cells["residents"].to_numpy() / city.area_km2
    r2 = score(population.method.residents(city).value, true_density).r2
    return percent(inside.mean()), wording.number(r2, 3)

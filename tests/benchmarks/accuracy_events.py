"""The tables on attendance and detection in docs/accuracy.md.

Simulated matches are scored against the planted crowd. Ranges and false alarms are measured on
placebo events in the real series, with and without an injected crowd (`planted_crowds`). Detection
runs with the events file removed.
"""

import dataclasses
from collections import Counter
from contextlib import suppress

import numpy as np

from dashboard import wording
from dashboard.wording.events import bounds, signed_percent
from model.errors import InputError
from model.events.attendance.backtest import accuracy
from model.simulation.plans import NAMES
from model.simulation.truth import read_truth
from model.terms import METHOD_NAMES
from model.workspace.catalog import open_city
from tests.against_truth import in_each_form
from tests.benchmarks.markdown import table
from tests.planted_crowds import busy_venue, inject, matches_found, placebo_events
from tests.stages import detect_crowds, estimate_attendance, fit_method, run_backtest

TRIALS, SEED = 1000, 4
"""Seeds 1 to 3 were used to choose the refined design, so they would not be a fair test."""
BUSY_VENUES = 20
_SCORES = ["Mean error", "Bias", "R²", "Official in range", "Distinguishable"]


def tables(real_data):
    """Each table's Markdown, by the name of its place in the page."""
    matches = open_city(real_data / "seoul-matches-2024")
    real = [matches, open_city(real_data / "seoul-2020")]
    simulated = [open_city(name) for name in NAMES]
    return {
        "injected-crowds": _injected(real),
        "busy-venues": _busy_venues(real),
        "simulated-matches": _simulated_matches(simulated),
        "hourly-matches": _hourly_matches(simulated),
        "simulated-march": _march(simulated),
        "detection": _detection([*real, *simulated]),
        "matches-lost": _losses([matches, *simulated]),
    }


def _scores(scores):
    return [
        wording.percent(scores.mean_error, 1),
        signed_percent(scores.bias),
        wording.number(scores.r2),
        f"{scores.in_range} of {scores.count}",
        f"{scores.significant} of {scores.count}",
    ]


def _labelled(name, city):
    return f"{name} (**simulated**)" if city.simulated else name


def _injected(cities):
    rows = []
    for city in cities:
        per_count = fit_method(city, "refined").people_per_count
        for method, rings in (("refined", None), ("paper", 1), ("paper", 0)):
            rng, trials = np.random.default_rng(SEED), []
            for event in placebo_events(city, TRIALS, SEED):
                crowded, count = inject(city, event, rng)
                size = count * per_count
                injected, placebo = (
                    estimate_attendance(series, event, method=method, rings=rings)
                    for series in (crowded, city)
                )
                error = abs(injected.attendance / size - 1)
                trials.append(
                    [
                        error,
                        injected.significant,
                        injected.low <= size <= injected.high,
                        placebo.significant,
                    ]
                )
            shares = [np.median(np.array(trials)[:, 0]), *np.mean(trials, axis=0)]
            rows.append(
                [
                    city.name,
                    f"`{method}`",
                    "chosen" if rings is None else rings,
                    *(wording.percent(s, 1) for s in shares),
                ]
            )
    headings = ["Series", "Method", "Rings", "Median error", "Mean error", "Distinguishable"]
    return table([*headings, "Coverage", "False alarms"], rows)


def _busy_venues(cities):
    rows = []
    for city in cities:
        rng, per_count = np.random.default_rng(SEED), fit_method(city, "refined").people_per_count
        hosts = [cell for e in city.events for cell in city.cells_touching(e.area.outline)]
        free, trials = np.setdiff1d(np.arange(len(city.cells)), hosts), []
        for cell in rng.choice(free, BUSY_VENUES, replace=False):
            crowded = busy_venue(city, cell, rng)
            empty = dataclasses.replace(city, events=crowded.events)
            for game in crowded.events:
                with suppress(InputError):
                    full, none = (estimate_attendance(series, game) for series in (crowded, empty))
                    size = game.official * per_count
                    held = full.low <= size <= full.high
                    error = abs(full.attendance / size - 1)
                    trials.append([error, full.significant, held, none.significant])
        shares = [np.median(np.array(trials)[:, 0]), *np.mean(trials, axis=0)]
        rows.append([city.name, len(trials), *(wording.percent(share, 1) for share in shares)])
    headings = ["Series", "Games", "Median error", "Mean error", "Distinguishable", "Coverage"]
    return table([*headings, "False alarms"], rows)


def _simulated_matches(cities):
    rows = []
    for method in METHOD_NAMES:
        runs = [run_backtest(city, method=method) for city in cities]
        each = [wording.percent(run.accuracy.mean_error, 1) for run in runs]
        trials = [trial for run in runs for trial in run.rows]
        rows.append([f"`{method}`", *each, *_scores(accuracy(trials))])
    return table(["Method", *(city.name for city in cities), *_SCORES], rows)


def _hourly_matches(cities):
    rows, forms = [], [in_each_form(city) for city in cities]
    for form in forms[0]:
        runs = [run_backtest(each[form], method="refined") for each in forms]
        biases = [signed_percent(run.accuracy.bias) for run in runs]
        rows.append([form, *biases, *_scores(accuracy([row for run in runs for row in run.rows]))])
    return table(["Presence", *(f"Bias, {city.name}" for city in cities), *_SCORES], rows)


def _march(cities):
    city, event = next((c, e) for c in cities for e in c.events if not e.official)
    planted = read_truth(city.path).crowds.set_index("name").loc[event.name]
    truth = f"Planted ({planted['people']:,} take part)"
    rows = [[truth, f"{planted['peak']:,}", "", f"{planted['peak_time']:%H:%M}", ""]]
    for method in METHOD_NAMES:
        result = estimate_attendance(city, event, method=method)
        people, peak = wording.people(result.attendance), f"{result.peak_time:%H:%M}"
        error = signed_percent(result.attendance / planted["peak"] - 1)
        rows.append([f"`{method}`", people, bounds(result), peak, error])
    return table(["Method", "People at the peak", "90% range", "Peak", "Error"], rows)


def _detection(cities):
    rows = []
    for city in cities:
        crowds = detect_crowds(dataclasses.replace(city, events=()), method="refined").crowds
        found, others = matches_found(city, crowds)
        found_by_venue, listed_by_venue = (
            Counter(e.venue for e in events) for events in (found, city.events)
        )
        hits = "; ".join(
            f"{venue}: {found_by_venue[venue]} of {count}"
            for venue, count in listed_by_venue.items()
        )
        weeks = city.reported.sum() * city.timeline.slot_minutes / (7 * 24 * 60)
        name = _labelled(city.name, city)
        rows.append([name, hits or "none listed", len(others), f"{len(others) / weeks:.1f}"])
    return table(["City", "Listed events found", "Other alarms", "A week"], rows)


def _losses(cities):
    rows = []
    for city in cities:
        runs = (run_backtest(city, method=name) for name in ("refined", "paper"))
        for refined, paper in zip(*(run.rows for run in runs), strict=True):
            if abs(refined.error) > abs(paper.error):
                venue = _labelled(refined.event.venue, city)
                errors = map(signed_percent, (refined.error, paper.error))
                rows.append(
                    [venue, wording.day(refined.event.start), f"{refined.official:,}", *errors]
                )
    return table(["Venue", "Day", "Official", "`refined`", "`paper`"], rows)

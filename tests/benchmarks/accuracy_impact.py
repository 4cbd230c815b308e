"""Before and after: planted changes, false alarms, and the weeks that are needed."""

import contextlib
import datetime as dt
import io
import json
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from dashboard import cli
from model.places.impact import days, requirements
from model.workspace.catalog import open_city
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import percent, title
from tests.changing_town import changing_town, with_change
from tests.conftest import REAL_DATA
from tests.periods import place_of
from tests.planted_changes import scores, trials
from tests.stages import estimate_population

SEOUL = REAL_DATA / "seoul-matches-2024"
FIRST_SEED = 1000
"""The method was designed on towns with seeds under 100."""
FACTORS = (0.5, 0.8, 1.05, 1.3, 2)
_HEADINGS = {
    "median": "Median error",
    "90th": "90th percentile",
    "within 2 points": "Within 2 points",
    "held": "Range holds",
    "half width": "Median margin",
    "false alarms": "Untouched, called changed",
    "power": "5% called a rise",
    "plain median": "Plain: median error",
    "plain 90th": "Plain: 90th percentile",
}
_IN_POINTS = ("median", "90th", "half width", "plain median", "plain 90th")


def tables():
    """Each table, by the name of its marker in docs/accuracy.md."""
    return {
        "impact-seoul": _table("Seoul's districts", seoul()),
        "impact-weeks": _table("Weeks before", weeks_before()),
        "impact-simulated": _table("City and place", simulated()),
        "impact-counts": in_the_counts(),
    }


def _table(heading, runs):
    def figure(name, value):
        return f"{100 * value:.1f}" if name in _IN_POINTS else percent(value)

    rows = [
        [name, f"{len(run):,}", *(figure(key, scores(run)[key]) for key in _HEADINGS)]
        for name, run in runs
    ]
    return table([heading, "Trials", *_HEADINGS.values()], rows)


def _districts():
    """Seoul's people, its districts, and every date with 8 weeks before it and 4 after."""
    city = open_city(SEOUL)
    places = [place_of(city, [cell]) for cell in range(len(city.cells))]
    return estimate_population(city), places, city.timeline.days[56:-27]


def seoul():
    population, places, dates = _districts()
    every = trials(population, places, dates)
    term = every["date"] <= dt.date(2024, 3, 4)
    yield "**4 weeks after, every date**", every
    yield "… the dates up to 4 March", every[term]
    yield "… the later dates", every[~term]
    variants = {
        "Until the data ends": {"days_after": None},
        "2 weeks after": {"days_after": 14},
        "1 week after": {"days_after": 7},
        "3 days after": {"days_after": 3},
        "Working days, 11:00–15:00": {"days": "working", "hours": "11-15"},
        "Working days, 22:00–06:00": {"days": "working", "hours": "22-6"},
        "Sundays": {"days": "sun"},
    }
    for name, options in variants.items():
        yield name, trials(population, places, dates[::9], **options)


def weeks_before():
    population, places, dates = _districts()
    for weeks in (1, 2, 4, 8):
        with (
            patch.object(days, "MAX_WEEKS_BEFORE", weeks),
            patch.object(requirements, "MIN_WEEKS_BEFORE", min(weeks, 4)),
        ):
            yield weeks, trials(population, places, dates[::9])
    city = open_city(REAL_DATA / "seoul-2020")
    places = [place_of(city, [cell]) for cell in range(0, len(city.cells), 2)]
    with patch.object(requirements, "MIN_WEEKS_BEFORE", 3):
        run = trials(estimate_population(city), places, city.timeline.days[21:22], 7)
    yield "3, and 1 after, in every second neighbourhood of March 2020", run


def _patches(city, size, count, seed):
    """Places of some cells each, around cells that are drawn at random."""
    middles = np.random.default_rng(seed).choice(len(city.cells), count, replace=False)
    distances = np.linalg.norm(city.centres_km - city.centres_km[middles, None], axis=2)
    return list(distances.argsort(axis=1, kind="stable")[:, :size])


def _in_patches(city, size, count, dates, seed=0):
    places = [place_of(city, cells) for cells in _patches(city, size, count, seed)]
    return trials(estimate_population(city), places, dates)


def simulated():
    for city in map(open_city, ("milan", "turin")):
        dates = dt.date(2015, 3, 30), dt.date(2015, 4, 13)
        for size in (1, 40):
            runs = [_in_patches(city, size, 25, [date], date.day) for date in dates]
            yield f"{title(city)}, places of {size}", pd.concat(runs)
    for side, sizes, towns in ((5, (1,), 12), (30, (1, 9, 40), 4)):
        for size in sizes:
            runs = []
            for seed in range(FIRST_SEED, FIRST_SEED + towns):
                town = changing_town(side, 18, seed, side_km=1 if side == 5 else 0.3)
                date = town.timeline.days[56 + 11 * seed % 42]
                runs.append(_in_patches(town, size, 25, [date], seed))
            yield f"Towns of {side**2} cells (**generated**), places of {size}", pd.concat(runs)


def in_the_counts():
    """The change is in the counts, so the search for suspect data and the fit see it too."""
    runs = {"Seoul's districts, by the command": _on_disk}
    turin = open_city("turin")
    runs[f"{title(turin)}, places of 4"] = lambda factor: _in_memory(turin, factor)
    rows = []
    for name, run in runs.items():
        untouched = 1 + np.array(list(run(1)))
        found = [(1 + np.array(list(run(factor)))) / untouched - 1 for factor in FACTORS]
        rows.append([name, *(f"{percent(min(each))} to {percent(max(each))}" for each in found)])
    return table(["Counts times", *FACTORS], rows)


def _on_disk(factor):
    """The effect in five districts in turn, each changed in a copy of the city's files."""
    counts, cells = pd.read_csv(SEOUL / "presence.csv"), open_city(SEOUL).cells
    for at in range(1, len(cells), 5):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file in SEOUL.iterdir():
                shutil.copyfile(file, folder / file.name)
            rows = (counts["자치구코드"] == int(cells["cell"][at])) & (
                counts["기준일ID"] >= 20240325
            )
            changed = counts["총생활인구수"] * np.where(rows, factor, 1)
            counts.assign(총생활인구수=changed).to_csv(folder / "presence.csv", index=False)
            cells.iloc[[at]][["geometry"]].to_file(area := folder / "area.geojson")
            words = ["impact", name, "--area", str(area), "--since", "2024-03-25", "--json"]
            with (
                contextlib.redirect_stdout(io.StringIO()) as out,
                contextlib.redirect_stderr(io.StringIO()),
                contextlib.suppress(SystemExit),
            ):
                cli.main(words)
            yield json.loads(out.getvalue())["effect"]


def _in_memory(city, factor):
    """The effect in three places that are changed at once, which also tests the controls."""
    patches, date = _patches(city, 4, 3, 0), dt.date(2015, 4, 6)
    changed = with_change(city, np.concatenate(patches), factor, date.isoformat())
    places = [place_of(changed, cells) for cells in patches]
    return trials(estimate_population(changed), places, [date])["effect"]

"""The simulated Milan with ten times the cells, beside itself, stage by stage.

The same area and two months are cut into more cells. Each stage runs in a process of its
own, and finds the earlier stages' results in the cache. A day on the map is timed twice: the
server's part, and the whole of it in a browser.

`python -m tests.benchmarks.scaling [FACTOR]` takes a smaller factor for a quick look.
"""

import statistics
import sys
from dataclasses import replace
from functools import partial

from dashboard.pages.map import frames
from model.simulation.build import simulate
from model.terms import DEFAULT_METHOD
from model.workspace.catalog import open_city
from tests.benchmarks import playback
from tests.benchmarks.measuring import (
    Row,
    measure,
    measure_in_subprocess,
    scratch_workspace,
    show,
    with_memory,
)
from tests.benchmarks.turns import FEW_TURNS, gigabytes_of, seconds_of, take_turns
from tests.browser.driving import headless_dashboard
from tests.stages import calibrate, estimate_attendance, estimate_population, fit_method

FACTOR = 10
MAX_GB = 2


def simulate_milan(folder, factor):
    simulate("milan", folder, cell_factor=factor)


def load(folder):
    open_city(folder)


def fit(folder):
    fit_method(open_city(folder), DEFAULT_METHOD)


def score(folder):
    calibrate(open_city(folder))


def estimate(folder):
    """The z-scores' means and standard deviations take a pass over every slot."""
    return float(estimate_population(open_city(folder)).std.sum())


def attendance(folder):
    city = open_city(folder)
    estimate_attendance(city, max(city.events, key=lambda event: event.official or 0))


def day_on_the_map(folder):
    """The seconds that the server needs for a day's frames: the median of seven days."""
    population = estimate_population(open_city(folder))
    timeline = population.city.timeline

    def send(day):
        return frames.pack(population.people(frames.frame_slots(timeline, day)))

    return statistics.median(measure(send, day).seconds for day in timeline.days[-7:])


def day_in_a_browser(folder):
    with headless_dashboard() as dashboard:
        playback.open_map(dashboard, folder)
        return playback.seconds_to_another_day(dashboard)


STAGES = {
    "load": load,
    "fit": fit,
    "calibrate": score,
    "estimate every slot": estimate,
    "attendance": attendance,
    "a day's frames": day_on_the_map,
    "another day on screen": day_in_a_browser,
}
_TIMED_WITHIN = ("a day's frames", "another day on screen")


def run_stages(factor):
    """Each stage in a process of its own, finding the earlier stages' results in the cache."""
    with scratch_workspace() as workspace:
        folder = workspace / "milan"
        runs = {"simulate": measure_in_subprocess(simulate_milan, folder, factor)}
        runs |= {name: measure_in_subprocess(stage, folder) for name, stage in STAGES.items()}
        for name in _TIMED_WITHIN:
            runs[name] = replace(runs[name], seconds=runs[name].result)
        return runs


def rows(factor=FACTOR):
    turns = take_turns({size: partial(run_stages, size) for size in (1, factor)}, FEW_TURNS)
    max_time_ratio = 1.2 * factor
    for name in turns[1][0]:
        milan, larger = ([stages[name] for stages in turns[size]] for size in (1, factor))
        seconds, ratio = seconds_of(larger), seconds_of(larger) / seconds_of(milan)
        digits = 1 + (seconds.median < 3) + 2 * (seconds.median < 0.1)
        row = Row(
            f"{factor} times the cells: {name}",
            f"{seconds.text('s', digits)}: {ratio.text('×', 1)} the time",
            f"Milan {seconds_of(milan).text('s', digits)}",
            f"{max_time_ratio:g} ×",
            ratio.at_most(max_time_ratio),
        )
        yield with_memory(row, gigabytes_of(larger), MAX_GB)


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

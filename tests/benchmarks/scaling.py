"""The simulated Milan with ten times the cells, beside itself, stage by stage.

The same area and two months are cut into more cells. Each stage runs once, in a process of its
own, and finds the earlier stages' results in the cache. A day on the map is timed twice: the
server's part, and the whole of it in a browser.

`python -m tests.benchmarks.scaling [FACTOR]` takes a smaller factor for a quick look.
"""

import statistics
import sys

from dashboard.pages.map import frames
from model.simulation.build import simulate
from model.terms import DEFAULT_METHOD
from model.workspace.catalog import open_city
from tests.benchmarks import playback
from tests.benchmarks.measuring import Row, measure, measure_in_subprocess, scratch_workspace, show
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


STAGES = {
    "load": load,
    "fit": fit,
    "calibrate": score,
    "estimate every slot": estimate,
    "attendance": attendance,
    "a day's frames": day_on_the_map,
}


def day_in_a_browser(folder):
    with headless_dashboard() as dashboard:
        playback.open_map(dashboard, folder)
        return playback.seconds_to_another_day(dashboard)


def run_stages(factor):
    """Each stage in a process of its own, finding the earlier stages' results in the cache."""
    with scratch_workspace() as workspace:
        folder = workspace / "milan"
        runs = {"simulate": measure_in_subprocess(simulate_milan, folder, factor)}
        runs |= {name: measure_in_subprocess(stage, folder) for name, stage in STAGES.items()}
        return runs, day_in_a_browser(folder)


def rows(factor=FACTOR):
    (baseline, baseline_wait), (larger, wait) = run_stages(1), run_stages(factor)
    max_time_ratio = 1.2 * factor
    for name, run in larger.items():
        on_map = STAGES.get(name) is day_on_the_map
        seconds, base = (each.result if on_map else each.seconds for each in (run, baseline[name]))
        yield Row(
            f"Milan with {factor} times the cells: {name}",
            f"{seconds:.3g} s ({seconds / base:.1f} times), {run.private_gb:.1f} GB",
            f"Milan: {base:.3g} s, {baseline[name].private_gb:.1f} GB",
            f"at most {max_time_ratio:g} times as long; at most {MAX_GB} GB",
            seconds <= max_time_ratio * base and run.private_gb <= MAX_GB,
        )
    work = f"Milan with {factor} times the cells: another day on screen"
    yield Row(work, f"{wait:.2f} s", f"Milan: {baseline_wait:.2f} s", "1 s", wait <= 1)


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

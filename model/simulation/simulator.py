"""The simulator's two runs: a whole city's metadata, and a small city's raw records."""

import datetime as dt
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from model.simulation import city_files, faults, subscribers, truth
from model.simulation.counts import count_days
from model.simulation.movement import simulate_trips
from model.simulation.period import FIRST_DAY, LAST_DAY
from model.simulation.plans import Plan, display_name, plans_folder
from model.simulation.world import World, make_world

FAULTS_FILE = "truth/faults.csv"
_FAULTS: tuple[faults.FaultKind, ...] = (*faults.FAULT_KINDS, "outage", "outage")
_SMALL_CELLS = 100
_SMALL_WEEK = (dt.date(2015, 4, 13), dt.date(2015, 4, 19))


def write_full_city(
    plan: Plan,
    folder: Path,
    cell_factor: float,
    rng: np.random.Generator,
    fault_rng: np.random.Generator | None = None,
) -> None:
    """Write two months of metadata, the files that make them a city, and the truth.

    Faults are drawn from `fault_rng`, if it is given, so that all else is the same without them.
    """
    world = make_world(plan, (FIRST_DAY, LAST_DAY), cell_factor, rng)
    layer_counts = simulate_trips(world.trips, world.layers, world.period, world.rates, rng)
    truth.write_truth(world, layer_counts.present, folder)
    (folder / city_files.METADATA_FOLDER).mkdir()
    counts = count_days(world, layer_counts, rng)
    if fault_rng:
        counts = faults.with_faults(counts, _write_faults(world, folder, fault_rng))
    city_files.write_days(world, counts, folder)
    days = f"{city_files.METADATA_FOLDER}/*.parquet"
    city_files.write_description(world, folder, display_name(plan.name), days)
    if (moments := plans_folder() / plan.name / "moments.json").is_file():
        shutil.copyfile(moments, folder / moments.name)


def write_small_city(plan: Plan, folder: Path, rng: np.random.Generator) -> None:
    """Write a week of records on a coarse grid, and a city.toml for the metadata made from them."""
    without_events = replace(plan, matches=[], marches=[])
    world = make_world(without_events, _SMALL_WEEK, _SMALL_CELLS / plan.cells, rng)
    people = subscribers.draw_subscribers(world, rng)
    present, days = subscribers.true_counts(people)
    truth.write_truth(world, present, folder)
    city_files.write_days(world, days, folder)
    (folder / "records").mkdir()
    subscribers.write_records(people, folder / "records", rng)
    name = f"{display_name(plan.name)} from records"
    city_files.write_description(world, folder, name, "metadata.parquet")


def _write_faults(world: World, folder: Path, rng: np.random.Generator) -> list[faults.Fault]:
    """Draw the faults, none of them starting in the Easter break, and list them in the truth."""
    period = world.period
    published = period.day_index >= period.published_days.start
    times, easter = period.times[published], period.easter[period.day_index[published]]
    layout = faults.Layout(times, ~easter, world.grid.boxes, world.residents)
    drawn = faults.draw_faults(layout, _FAULTS, rng)
    faults.fault_table(drawn, times, world.grid.ids).to_csv(folder / FAULTS_FILE, index=False)
    return drawn

"""Reading Telecom Italia's 2014 format, beside Polars, DuckDB and pandas.

The files are generated in the published layout: 10,000 cells, 10-minute slots, a row for each
country. Each side is a whole process, and `reading_sides` has its code. Citytide opens the city
from an empty cache, grid and checks included. The totals must agree.

`python -m tests.benchmarks.reading [DAYS]` takes a shorter long period than 12 days, which need
5 GB of disk.
"""

import os
import shutil
import sys
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv
import tomli_w

from tests.benchmarks import reading_sides
from tests.benchmarks.measuring import (
    PEERS,
    Row,
    measure_command,
    measure_in_subprocess,
    peer_row,
    scratch_workspace,
    show,
    with_memory,
)
from tests.benchmarks.turns import FEW_TURNS, TURNS, gigabytes_of, seconds_of, take_turns
from tests.cities import square_cells

CELLS, SLOTS = 10_000, 144
FIRST_DAY_MS, DAY_MS = 1_383_519_600_000, 86_400_000
SHORT_DAYS, TARGET_SPEED, MAX_GB = 4, 0.8, 1


def write_days(folder, days):
    """As published: sorted by cell, a row for each country, 17 digits, and many empty fields."""
    random = np.random.default_rng(0)
    place = np.repeat(np.arange(CELLS * SLOTS), 1 + random.poisson(2.3, CELLS * SLOTS))
    home = np.diff(place, prepend=-1) > 0
    table = {"cell": place // SLOTS + 1, "time": None, "country": np.where(home, 39, 33)}
    for name in reading_sides.CHANNELS:
        empty = ~home & (random.random(len(place)) > 0.25)
        table[name] = pa.array(random.lognormal(-1, 1.5, len(place)), mask=empty).cast(pa.string())
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    for day in days:
        table["time"] = FIRST_DAY_MS + day * DAY_MS + place % SLOTS * 600_000
        with (folder / f"day-{day:02}.txt").open("wb") as file:
            pyarrow.csv.write_csv(pa.table(table), file, options)
            file.flush()
            os.fsync(file.fileno())  # Otherwise the first reader's time would include these writes.


def write_settings(folder):
    cells = square_cells(CELLS, 0.235)[["geometry"]].assign(cellId=np.arange(CELLS) + 1)
    cells.to_file(folder / "grid.geojson")
    settings = {
        "name": "Milan",
        "timezone": "Europe/Rome",
        "cells": {"path": "grid.geojson", "id": "cellId"},
        "metadata": [{"path": "day-*.txt", "preset": "tim2014"}],
    }
    (folder / "city.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")


def run_side(name, folder):
    return measure_command([sys.executable, reading_sides.__file__, name, folder])


def from_cold(name, folder):
    shutil.rmtree(folder / "cache", ignore_errors=True)
    return run_side(name, folder)


def reading_row(folder, days, peers, turns):
    sides = {name: partial(from_cold, name, folder) for name in ("Citytide", *peers)}
    runs = take_turns(sides, turns)
    totals = [float(run.result) for each in runs.values() for run in each]
    np.testing.assert_allclose(totals, totals[0], rtol=1e-6)
    size_mb = (folder / "day-00.txt").stat().st_size / 1e6
    row = peer_row(f"Read {days} days of {size_mb:.0f} MB", runs, peers, TARGET_SPEED)
    return with_memory(row, gigabytes_of(runs["Citytide"]), MAX_GB), runs


def rows(long_days=12):
    with scratch_workspace() as folder:
        write_settings(folder)
        measure_in_subprocess(write_days, folder, range(SHORT_DAYS))
        row, runs = reading_row(folder, SHORT_DAYS, PEERS, TURNS)
        yield row
        measure_in_subprocess(write_days, folder, range(SHORT_DAYS, long_days))
        quickest = min(PEERS, key=lambda name: seconds_of(runs[name]).median)
        row, runs = reading_row(folder, long_days, [quickest], FEW_TURNS)
        yield row
        run_side("Citytide", folder)
        added = []
        for _ in range(FEW_TURNS):
            (folder / "day-00.txt").touch()  # It is then read again, as a new day's file is.
            added.append(run_side("Citytide", folder))
        share = seconds_of(added) / seconds_of(runs["Citytide"])
        yield Row(
            f"Open those {long_days} days when one is new",
            f"{seconds_of(added).text('s', 1)}: {share.text('×')} the time of all",
            "",
            "a third",
            share.at_most(1 / 3),
        )


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

"""Reading Telecom Italia's 2014 format, beside pandas.

The files are generated in the published layout: 10,000 cells, 10-minute slots, a row for each
country. Citytide opens the city from an empty cache, grid and checks included, on every core.
pandas runs `read_csv`, which also parses on every core, and `groupby` on each day in turn. They
take three turns, each in a process of its own. The median counts, and their totals must agree.

`python -m tests.benchmarks.reading [DAYS]` takes a shorter long period than 20 days, which need
10 GB of disk.
"""

import os
import shutil
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import tomli_w

from model.workspace.catalog import open_city
from tests.benchmarks.measuring import Row, measure_in_subprocess, scratch_workspace, show
from tests.cities import square_cells

CELLS, SLOTS = 10_000, 144
FIRST_DAY_MS, DAY_MS = 1_383_519_600_000, 86_400_000
COLUMNS = ["cell", "time", "country", "sms_in", "sms_out", "calls_in", "calls_out", "internet"]
MAX_GB = 2


def write_days(folder, days):
    """As published: sorted by cell, a row for each country, 17 digits, and many empty fields."""
    random = np.random.default_rng(0)
    place = np.repeat(np.arange(CELLS * SLOTS), 1 + random.poisson(2.3, CELLS * SLOTS))
    home = np.diff(place, prepend=-1) > 0
    table = {"cell": place // SLOTS + 1, "time": None, "country": np.where(home, 39, 33)}
    for name in COLUMNS[3:]:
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


def ours(folder):
    return open_city(folder).facts["total_internet"]


def with_pandas(folder):
    days = (
        pd.read_csv(path, sep="\t", names=COLUMNS).groupby(["time", "cell"])[COLUMNS[3:]].sum()
        for path in sorted(folder.glob("day-*.txt"))
    )
    return float(pd.concat(days)["internet"].sum())


def from_cold(folder):
    shutil.rmtree(folder / "cache", ignore_errors=True)
    return measure_in_subprocess(ours, folder)


def rows(long_days=20):
    with scratch_workspace() as folder:
        write_settings(folder)
        for start, stop in ((0, 2), (2, long_days)):
            measure_in_subprocess(write_days, folder, range(start, stop))
            size_mb = (folder / "day-00.txt").stat().st_size / 1e6
            turns = [
                (from_cold(folder), measure_in_subprocess(with_pandas, folder)) for _ in range(3)
            ]
            read, peer = (
                sorted(runs, key=lambda run: run.seconds)[1] for runs in zip(*turns, strict=True)
            )
            np.testing.assert_allclose(read.result, peer.result, rtol=1e-6)
            speed = peer.seconds / read.seconds
            yield Row(
                f"Read {stop} days of Telecom Italia's format, {size_mb:.0f} MB each",
                f"{read.seconds:.1f} s, {read.private_gb:.2f} GB ({speed:.1f}× as fast)",
                f"pandas: {peer.seconds:.1f} s, {peer.private_gb:.2f} GB",
                f"1.3× as fast, at most {MAX_GB} GB",
                speed >= 1.3 and read.private_gb <= MAX_GB,
            )
        measure_in_subprocess(write_days, folder, [long_days])
        added = measure_in_subprocess(ours, folder)
        yield Row(
            f"Add a day to those {long_days}",
            f"{added.seconds:.1f} s",
            f"reading them all: {read.seconds:.1f} s",
            "under a third",
            added.seconds < read.seconds / 3,
        )


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

"""Raw records to presence, beside Polars, DuckDB and pandas.

The records are one generated day of a million phones in 10,000 cells, in ten CSV files. Each side
reads the same files and counts from each phone's changes of cell, in a process of its own. The
counts must agree. The peers are told the columns' types, check nothing, and keep the ids as they
are, while Citytide hashes them. The peers hold all the records in memory, so the sides are compared
on four of the files.

`python -m tests.benchmarks.presence [RECORDS]` takes a smaller number for a quick look.
"""

import sys
from functools import partial

import duckdb
import numpy as np
import pandas as pd
import polars as pl

from model.records.options import DEFAULT_MIN_COUNT
from model.records.presence import count_presence
from model.terms import ACTIVITY_CHANNELS, CHANNELS
from tests.benchmarks.measuring import (
    PEERS,
    Row,
    measure_in_subprocess,
    peer_row,
    scratch_workspace,
    show,
)
from tests.benchmarks.turns import FEW_TURNS, take_turns

RECORDS = 50_000_000
FILES = 10
RECORDS_EACH, CELLS = 50, 10_000
COMPARED_FILES, SLOT_SECONDS = 4, 900
TIMES_PANDAS, TIMES_FASTEST, MAX_GB = 3, 0.8, 4
IDS = {
    "hashed ids": "printf('%016x', hash(phone))",
    "numeric ids": "222010000000000 + 7 * phone",
}


def write_records(folder, records, subscriber):
    """One day in order of time. A phone has four usual cells, and is elsewhere 10% of the time."""
    paths = [folder / f"records-{number}.csv" for number in range(FILES)]
    kinds = list(ACTIVITY_CHANNELS)
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        for number, path in enumerate(paths):
            first, stop = (records * end // FILES for end in (number, number + 1))
            connection.sql(f"""
                SELECT {subscriber} AS subscriber,
                    make_timestamp((1428883200 + i * 86400 // {records}) * 1000000) AS time,
                    10000 + hash(phone * 8 + i * 4 // {records} + 4 * (hash(-i) % 10 = 0)::INT)
                        % {CELLS} AS cell,
                    {kinds}[1 + (hash(i + {records}) % 5)::INT] AS kind
                FROM (
                    SELECT i, (hash(i) % {records // RECORDS_EACH})::BIGINT AS phone
                    FROM range({first}, {stop}) AS t(i)
                )
            """).write_csv(str(path))
    return paths


def with_citytide(paths):
    with count_presence(paths, scratch=paths[0].parent) as counts:
        return counts.table()


def with_pandas(paths):
    """The same steps, from changes of cell, with compact types."""
    records = pd.concat(
        (pd.read_csv(path, dtype={"kind": "category"}, parse_dates=["time"]) for path in paths),
        ignore_index=True,
    )
    records = records.sort_values(["subscriber", "time", "cell"])
    records["time"] = records["time"].dt.floor(f"{SLOT_SECONDS}s")
    records["previous"] = records.groupby("subscriber")["cell"].shift(fill_value=-1)
    moves = records[records["previous"] != records["cell"]]
    arrivals = moves.groupby(["time", "cell"]).size().unstack(fill_value=0)
    departures = moves.groupby(["time", "previous"]).size().unstack(fill_value=0)
    presence = (arrivals - departures.reindex_like(arrivals).fillna(0)).cumsum().stack()
    acts = records.groupby(["time", "cell", "kind"]).size().unstack(fill_value=0)
    table = acts.reindex(presence.index, fill_value=0).assign(presence=presence)
    return table.where(table >= DEFAULT_MIN_COUNT)


def with_polars(paths):
    records = (
        pl.scan_csv(
            paths,
            schema_overrides={
                "time": pl.Datetime,
                "cell": pl.Int32,
                "kind": pl.Enum(ACTIVITY_CHANNELS),
            },
        )
        .sort("subscriber", "time", "cell")
        .select(
            pl.col("time").dt.truncate(f"{SLOT_SECONDS}s"),
            "cell",
            "kind",
            previous=pl.when(pl.col("subscriber") == pl.col("subscriber").shift()).then(
                pl.col("cell").shift()
            ),
        )
        .collect()
        .lazy()
    )
    kinds = [(pl.col("kind") == name).sum().alias(name) for name in ACTIVITY_CHANNELS]
    moved = pl.col("cell").ne_missing(pl.col("previous"))
    acts = records.group_by("time", "cell").agg(*kinds, arrivals=moved.sum())
    departures = records.filter(moved).group_by("time", cell="previous").len("departures")
    changes = acts.join(departures.drop_nulls(), ["time", "cell"], "full", coalesce=True).collect()
    return with_presence(changes.to_pandas())


def with_duckdb(paths):
    kinds = ", ".join(f"countif(kind = '{name}')::INT AS {name}" for name in ACTIVITY_CHANNELS)
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        changes = connection.sql(f"""
            WITH records AS MATERIALIZED (
                SELECT time_bucket(INTERVAL {SLOT_SECONDS} SECONDS, time) AS slot, cell, kind,
                    lag(cell) OVER (PARTITION BY subscriber ORDER BY time, cell) AS previous
                FROM (
                    SELECT subscriber, time, cell::INT AS cell,
                        kind::ENUM{tuple(ACTIVITY_CHANNELS)} AS kind
                    FROM read_csv({list(map(str, paths))})
                )
            )
            SELECT * RENAME (slot AS time) FROM (
                SELECT slot, cell, {kinds}, countif(cell IS DISTINCT FROM previous)::INT AS arrivals
                FROM records GROUP BY ALL
            ) FULL JOIN (
                SELECT slot, previous AS cell, count(*) AS departures
                FROM records WHERE cell != previous GROUP BY ALL
            ) USING (slot, cell)
        """).df()
    return with_presence(changes)


def with_presence(changes):
    """The last step of Polars and DuckDB, on a small table of each slot and cell."""
    (slot, times), (cell, ids) = (pd.factorize(changes[key], sort=True) for key in ("time", "cell"))

    def grid(column):
        counts = np.zeros((len(times), len(ids)))
        counts[slot, cell] = changes[column].fillna(0)
        return counts

    columns = {name: grid(name).ravel() for name in ACTIVITY_CHANNELS}
    columns["presence"] = (grid("arrivals") - grid("departures")).cumsum(axis=0).ravel()
    table = pd.DataFrame(columns, pd.MultiIndex.from_product([times, ids], names=["time", "cell"]))
    return table.where(table >= DEFAULT_MIN_COUNT)


SIDES = {
    "Citytide": with_citytide,
    "Polars": with_polars,
    "DuckDB": with_duckdb,
    "pandas": with_pandas,
}


def require_same(ours, peers):
    tables = [
        table.dropna(how="all", subset=CHANNELS)[["cell", *CHANNELS]]
        for table in (ours, peers.reset_index())
    ]
    np.testing.assert_array_equal(*(table.astype(float) for table in tables))


def rows(records=RECORDS):
    for ids, subscriber in IDS.items():
        with scratch_workspace() as folder:
            paths = write_records(folder, records, subscriber)
            compared = paths[:COMPARED_FILES]
            sides = {
                name: partial(measure_in_subprocess, side, compared) for name, side in SIDES.items()
            }
            runs = take_turns(sides, FEW_TURNS)
            whole = measure_in_subprocess(with_citytide, paths)
        for name in PEERS:
            require_same(runs["Citytide"][-1].result, runs[name][-1].result)
        work = f"{records * COMPARED_FILES / FILES / 1e6:g} million records, {ids}"
        yield peer_row(work, runs, PEERS, TIMES_FASTEST)
        yield peer_row("The same, against pandas", runs, ["pandas"], TIMES_PANDAS)
        yield Row(
            f"The memory for {records / 1e6:g} million, in one run",
            f"{whole.private_gb:.1f} GB, in {whole.seconds:.0f} s",
            "",
            f"{MAX_GB} GB",
            whole.private_gb <= MAX_GB,
        )


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

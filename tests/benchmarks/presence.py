"""Raw records to presence: DuckDB on 50 million, beside pandas on as many as fit in 4 GB.

The records are one generated day of a million phones in 10,000 cells, in ten CSV files. Both sides
read them and count from each phone's changes of cell, once, in a process of their own; their
counts must agree. DuckDB uses every core throughout, and pandas while it parses.

`python -m tests.benchmarks.presence [RECORDS]` takes a smaller number for a quick look.
"""

import sys

import duckdb
import numpy as np
import pandas as pd

from model.records.options import DEFAULT_MIN_COUNT
from model.records.presence import count_presence
from model.terms import ACTIVITY_CHANNELS, CHANNELS
from tests.benchmarks.measuring import Row, measure_in_subprocess, scratch_workspace, show

RECORDS = 50_000_000
FILES = 10
RECORDS_EACH, CELLS = 50, 10_000
IDS = {
    # How subscribers are written, and how many of the files pandas can then hold in 4 GB
    "hashed ids": ("printf('%016x', hash(phone))", 5),
    "numeric ids": ("222010000000000 + 7 * phone", 7),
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
    records["time"] = records["time"].dt.floor("15min")
    records["previous"] = records.groupby("subscriber")["cell"].shift(fill_value=-1)
    moves = records[records["previous"] != records["cell"]]
    arrivals = moves.groupby(["time", "cell"]).size().unstack(fill_value=0)
    departures = moves.groupby(["time", "previous"]).size().unstack(fill_value=0)
    presence = (arrivals - departures.reindex_like(arrivals).fillna(0)).cumsum().stack()
    acts = records.groupby(["time", "cell", "kind"]).size().unstack(fill_value=0)
    table = acts.reindex(presence.index, fill_value=0).assign(presence=presence)
    return table.where(table >= DEFAULT_MIN_COUNT)


def require_same(ours, peers):
    """Presence depends only on earlier records, so both must agree on the peer's complete slots."""
    last = peers.index.get_level_values("time").max()
    tables = [
        table[table["time"] < last].dropna(how="all", subset=CHANNELS)[["cell", *CHANNELS]]
        for table in (ours, peers.reset_index())
    ]
    np.testing.assert_array_equal(*(table.astype(float) for table in tables))


def rows(records=RECORDS):
    for ids, (subscriber, peer_files) in IDS.items():
        with scratch_workspace() as folder:
            paths = write_records(folder, records, subscriber)
            ours = measure_in_subprocess(with_citytide, paths)
            peer = measure_in_subprocess(with_pandas, paths[:peer_files])
        require_same(ours.result, peer.result)
        peer_records = records * peer_files // FILES
        ours_us, peer_us = 1e6 * ours.seconds / records, 1e6 * peer.seconds / peer_records
        yield Row(
            f"{records / 1e6:g} million CSV records to presence, {ids}",
            f"{ours_us:.2f} µs a record ({peer_us / ours_us:.2f} times), {ours.private_gb:.1f} GB",
            f"pandas on {peer_records / 1e6:g} million: {peer_us:.2f} µs, {peer.private_gb:.1f} GB",
            "3 times as fast for each record; at most 4 GB",
            peer_us >= 3 * ours_us and ours.private_gb <= 4,
        )


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))

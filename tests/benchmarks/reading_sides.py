"""Each side of the reading benchmark: `python reading_sides.py NAME FOLDER`.

A side adds up each channel by slot and cell, and prints the total of `internet`. It imports only
its own library. The peers are told the columns and their types, and check nothing.
"""

import sys
from pathlib import Path

CHANNELS = ["sms_in", "sms_out", "calls_in", "calls_out", "internet"]
COLUMNS = ["cell", "time", "country", *CHANNELS]


def with_citytide(folder):
    import citytide

    return citytide.open_city(folder).facts["total_internet"]


def with_polars(folder):
    import polars as pl

    types = [pl.Int32, pl.Int64, pl.Int32, *[pl.Float32] * len(CHANNELS)]
    schema = dict(zip(COLUMNS, types, strict=True))
    rows = pl.scan_csv(folder / "day-*.txt", separator="\t", has_header=False, schema=schema)
    sums = rows.group_by("time", "cell").agg(pl.col(CHANNELS).sum()).collect(engine="streaming")
    return sums["internet"].cast(pl.Float64).sum()


def with_duckdb(folder):
    import duckdb

    types = dict(zip(COLUMNS, ["INT", "BIGINT", "INT", *["FLOAT"] * len(CHANNELS)], strict=True))
    sums = ", ".join(f"sum({name}) AS {name}" for name in CHANNELS)
    duckdb.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
    duckdb.execute(
        f"""CREATE TABLE sums AS SELECT time, cell, {sums}
        FROM read_csv('{folder}/day-*.txt', delim = '\t', header = false, columns = {types})
        GROUP BY ALL"""
    )
    return duckdb.execute("SELECT sum(internet) FROM sums").fetchone()[0]


def with_pandas(folder):
    import pandas as pd

    days = (
        pd.read_csv(path, sep="\t", names=COLUMNS, engine="pyarrow")
        .groupby(["time", "cell"], sort=False)[CHANNELS]
        .sum()
        for path in sorted(folder.glob("day-*.txt"))
    )
    return pd.concat(days)["internet"].sum()


SIDES = {
    "Citytide": with_citytide,
    "Polars": with_polars,
    "DuckDB": with_duckdb,
    "pandas": with_pandas,
}

if __name__ == "__main__":
    print(SIDES[sys.argv[1]](Path(sys.argv[2])))

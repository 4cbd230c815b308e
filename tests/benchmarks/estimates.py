"""Estimates and z-scores for the simulated Milan's whole period, beside a long table.

Each side starts from the counts in memory and the paper's fitted multivariate law, and ends with a
density and a z-score for every slot and cell, so each finds every cell's mean and deviation.
Citytide works in 32 bits, as do Polars and DuckDB where they can. A peer's table has a row for each
slot and cell, already joined to the areas. Its results must agree with those of `paper`. The
default method has another formula, so only its time compares. Its presence is already corrected
for the lag.
"""

from functools import partial

import duckdb
import numpy as np
import pandas as pd
import polars as pl

from model.workspace.catalog import open_city
from tests.benchmarks.measuring import PEERS, measure, peer_row, scratch_workspace, show
from tests.benchmarks.turns import take_turns
from tests.stages import estimate_population

TIMES_PANDAS, TIMES_FASTEST = 10, 0.8


def long_table(city):
    slots, cells = city.channels["presence"].shape
    columns = {name: city.channels[name].ravel() for name in ("presence", "calls_in", "calls_out")}
    columns["cell"] = np.tile(np.arange(cells, dtype="i4"), slots)
    columns["area_km2"] = np.tile(city.cells["area_km2"].to_numpy("f4"), slots)
    return pd.DataFrame(columns)


def density_of(table, method, slot_minutes):
    """The paper's formula, on the columns of pandas or the expressions of Polars."""
    law = method.dynamic
    level = (table["calls_in"] + table["calls_out"]) / table["presence"] * (15 / slot_minutes)
    level = level.clip(*map(float, method.level_bounds))
    a_alpha, b_alpha, a_beta, b_beta = map(
        float, (law.a_alpha, law.b_alpha, law.a_beta, law.b_beta)
    )
    exponent = np.log(table["presence"] / table["area_km2"]) * (a_beta * level + b_beta)
    return np.exp(exponent + a_alpha * level + b_alpha)


def with_pandas(table, *law):
    density = density_of(table, *law)
    by_cell = density.groupby(table["cell"])
    return density, (density - by_cell.transform("mean")) / by_cell.transform("std", ddof=0)


def with_polars(table, *law):
    density = pl.col("density")
    rows = table.lazy().select(
        "cell", density=density_of({c: pl.col(c) for c in table.columns}, *law)
    )
    z = (density - density.mean().over("cell")) / density.std(ddof=0).over("cell")
    return rows.select(density, z=z).collect().get_columns()


def with_duckdb(connection, method, slot_minutes):
    law, (low, high) = method.dynamic, method.level_bounds
    return connection.sql(f"""
        WITH levels AS (
            SELECT *, (calls_in + calls_out) / presence * {15 / slot_minutes}::FLOAT AS raw,
                CASE WHEN raw < {low} THEN {low} WHEN raw > {high} THEN {high} ELSE raw END::FLOAT
                    AS level
            FROM counts
        ), densities AS MATERIALIZED (
            SELECT row, cell, exp(
                {law.a_alpha}::FLOAT * level + {law.b_alpha}::FLOAT
                + ln(presence / area_km2) * ({law.a_beta}::FLOAT * level + {law.b_beta}::FLOAT)
            )::FLOAT AS density
            FROM levels
        )
        SELECT row, density, ((density - mean) / deviation)::FLOAT AS z
        FROM densities JOIN (
            SELECT cell, avg(density) AS mean, stddev_pop(density) AS deviation
            FROM densities GROUP BY cell
        ) USING (cell)
    """).to_arrow_table()


def require_same(runs):
    by_duckdb = runs["DuckDB"][-1].result.sort_by("row").drop_columns("row").columns
    for columns in (runs["pandas"][-1].result, runs["Polars"][-1].result, by_duckdb):
        for grid, column in zip(runs["paper"][-1].result, columns, strict=True):
            np.testing.assert_allclose(grid.ravel(), column.to_numpy(), rtol=1e-3, atol=1e-2)


def rows():
    with scratch_workspace(), duckdb.connect() as connection:
        city = open_city("milan")
        ours = {name: estimate_population(city, name) for name in ("paper", "refined")}
        table, law = long_table(city), (ours["paper"].method, city.timeline.slot_minutes)
        connection.from_df(table.reset_index(names="row")).to_table("counts")
        sides = {
            name: partial(measure, each.density_and_z, slice(None)) for name, each in ours.items()
        }
        sides["Polars"] = partial(measure, with_polars, pl.from_pandas(table), *law)
        sides["DuckDB"] = partial(measure, with_duckdb, connection, *law)
        sides["pandas"] = partial(measure, with_pandas, table, *law)
        take_turns(sides, 1)  # This corrects the lag, and starts the peers' threads.
        runs = take_turns(sides)
        require_same(runs)
        for name in ours:
            work = f"{len(table) / 1e6:.1f} million estimates and z-scores, `{name}`"
            runs["Citytide"] = runs[name]
            yield peer_row(work, runs, PEERS, TIMES_FASTEST)
            yield peer_row("The same, against pandas", runs, ["pandas"], TIMES_PANDAS)


if __name__ == "__main__":
    show(rows())

"""Estimates and z-scores for the simulated Milan's whole period, beside a long pandas table.

Both sides start from the counts and the paper's fitted multivariate law, and end with a density and
a z-score for every slot and cell, so each finds every cell's mean and deviation. Citytide works in
32 bits, on up to four threads. The peer is a float64 table with a row for each slot and cell,
already joined to the areas, and uses `groupby.transform`. Each side's best of five runs counts, and
the two results must agree. The second row is the default method against the same peer: its formula
differs, so only the times compare. Its presence is already corrected for the lag.
"""

import numpy as np
import pandas as pd

from model.workspace.catalog import open_city
from tests.benchmarks.measuring import Row, best_of, scratch_workspace, show
from tests.stages import estimate_population

TARGET_SPEEDUP, RUNS = 10, 5


def long_table(city):
    index = pd.MultiIndex.from_product(
        [city.timeline.times, city.cells["cell"]], names=["time", "cell"]
    )
    names = ("presence", "calls_in", "calls_out")
    table = pd.DataFrame({name: city.channels[name].ravel() for name in names}, index, dtype=float)
    return table.reset_index().merge(city.cells[["cell", "area_km2"]], how="left")


def with_pandas(table, method, slot_minutes):
    law = method.dynamic
    level = (table["calls_in"] + table["calls_out"]) / table["presence"] * (15 / slot_minutes)
    level = level.clip(*method.level_bounds)
    density = np.exp(law.a_alpha * level + law.b_alpha) * (
        table["presence"] / table["area_km2"]
    ) ** (law.a_beta * level + law.b_beta)
    by_cell = density.groupby(table["cell"])
    z = (density - by_cell.transform("mean")) / by_cell.transform("std", ddof=0)
    return density, z


def rows():
    with scratch_workspace():
        city = open_city("milan")
        paper, refined = (estimate_population(city, name) for name in ("paper", "refined"))
        table = long_table(city)
        peer = best_of(RUNS, with_pandas, table, paper.method, city.timeline.slot_minutes)
        for name, population in (("paper", paper), ("refined", refined)):
            ours = best_of(RUNS, population.density_and_z, slice(None))
            if population is paper:
                for grid, column in zip(ours.result, peer.result, strict=True):
                    np.testing.assert_allclose(grid.ravel(), column, rtol=1e-4, atol=1e-3)
            yield Row(
                f"Estimates and z-scores, `{name}` ({len(table) / 1e6:.1f} million values)",
                f"{ours.seconds:.3f} s: {peer.seconds / ours.seconds:.1f} times as fast",
                f"pandas: {peer.seconds:.2f} s",
                f"{TARGET_SPEEDUP} times as fast",
                peer.seconds >= TARGET_SPEEDUP * ours.seconds,
            )


if __name__ == "__main__":
    show(rows())

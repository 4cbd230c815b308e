"""What really happened in a simulated city, kept beside it for scoring."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from model.errors import InputError
from model.simulation.period import TIMEZONE
from model.simulation.world import World
from model.terms import LAND_USES, Floats, Grid

PEOPLE_FILE, _CELLS_FILE, _CROWDS_FILE = (
    "truth/people.parquet",
    "truth/cells.csv",
    "truth/crowds.csv",
)


@dataclass(frozen=True, eq=False)
class Truth:
    """The true values, with slots and cells in the same order as the city's."""

    times: pd.DatetimeIndex
    """The start of each slot."""
    people: Grid
    """Everyone in each cell at the end of each slot, with or without a phone."""
    cells: pd.DataFrame
    """`cell`, `residents`, `land_use`, and `purity`: that use's share of the calls and texts.

    The land use is `unknown` where travel or a wholesale market outweighs the five classes.
    """
    crowds: pd.DataFrame
    """`name`, `start`, `end`, `people` (all who came), `peak` (the most at once), `peak_time`."""


def read_truth(folder: str | Path) -> Truth:
    """The truth of the simulated city in `folder`, which may also be its city.toml."""
    folder = Path(folder)
    source = folder.parent if folder.is_file() else folder
    if not (source / PEOPLE_FILE).is_file():
        raise InputError(f"{folder}: has no true population. Only `citytide simulate` writes one.")
    cells = pd.read_csv(source / _CELLS_FILE, dtype={"cell": str})
    crowds = pd.read_csv(source / _CROWDS_FILE)
    for column in ("start", "end", "peak_time"):
        crowds[column] = pd.to_datetime(crowds[column], utc=True).dt.tz_convert(TIMEZONE)
    with pq.ParquetFile(source / PEOPLE_FILE) as file:
        times = file.read(["time"])["time"][:: len(cells)].to_pandas()
        people = file.read(["people"])["people"].to_numpy().astype(np.float32)
    index = pd.DatetimeIndex(times).tz_convert(TIMEZONE)
    return Truth(index, people.reshape(-1, len(cells)), cells, crowds)


def write_truth(world: World, present: Floats, folder: Path) -> None:
    """Write the residents, land uses and crowds, given the people by slot and layer."""
    (folder / _CELLS_FILE).parent.mkdir()
    by_layer = pd.DataFrame(present, world.period.times, list(world.layers))
    _true_cells(world, by_layer).to_csv(folder / _CELLS_FILE, index=False)
    _true_crowds(world, by_layer).to_csv(folder / _CROWDS_FILE, index=False)


def _true_cells(world: World, by_layer: pd.DataFrame) -> pd.DataFrame:
    event_layers = {stop.layer for each in world.gatherings for stop in each.routine.stops}
    activity = np.zeros((len(LAND_USES), len(world.grid)))
    for (name, layer), shares in zip(world.layers.items(), world.cell_shares, strict=True):
        if name not in event_layers:
            calls_and_texts = world.rates[layer.behaviour][:, :-1].sum(axis=1)
            activity[LAND_USES.index(layer.land_use)] += (
                by_layer[name].dot(calls_and_texts) * shares
            )
    return pd.DataFrame(
        {
            "cell": world.grid.ids,
            "residents": world.residents.round().astype(int),
            "land_use": np.array(LAND_USES)[activity.argmax(axis=0)],
            "purity": (activity.max(axis=0) / activity.sum(axis=0)).round(3),
        }
    )


def _true_crowds(world: World, by_layer: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for each in world.gatherings:
        attending = by_layer.loc[each.start : each.end, each.layers].sum(axis=1).round()
        came, peak = round(each.routine.people.sum()), int(attending.max())
        rows.append((each.routine.name, each.start, each.end, came, peak, attending.idxmax()))
    return pd.DataFrame(rows, columns=["name", "start", "end", "people", "peak", "peak_time"])

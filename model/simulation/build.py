"""Simulating a city into a folder, or into the cache."""

import functools
import hashlib
from pathlib import Path

import numpy as np

from model.errors import InputError, require_utf8
from model.simulation.plans import NAMES, plans_folder, read_plan
from model.storage.atomic import cause, replace
from model.storage.cache import cached_folder
from model.storage.drafts import draft_folder

_OUTPUTS = (
    "city.toml", "cells.geojson", "census.geojson", "events.geojson", "moments.json", "metadata",
    "records", "truth",
)  # fmt: skip
_CELL_FACTOR_RANGE = (0.1, 20)


def simulate(
    name: str,
    folder: str | Path,
    *,
    seed: int = 0,
    records: bool = False,
    faults: bool = False,
    cell_factor: float = 1,
) -> Path:
    """Write a simulated city and its truth into `folder`, and return its city.toml.

    Args:
        name: `milan`, `rome` or `turin`.
        folder: Where to write. Nothing that it already holds is replaced.
        seed: The same seed gives the same city.
        records: Write a week of raw records for a small version of the city, in place of metadata.
        faults: Plant outages and other faults in the metadata, and list them in the truth.
        cell_factor: Multiplies the number of cells. The city's area stays the same.
    """
    # Imported here, since opening a cached city needs neither the simulator nor SciPy.
    from model.simulation.simulator import write_full_city, write_small_city

    plan, folder = read_plan(name), Path(folder)
    if seed < 0:
        raise InputError(f"--seed: {seed} is negative. Use 0 or more.")
    if not _CELL_FACTOR_RANGE[0] <= cell_factor <= _CELL_FACTOR_RANGE[1]:
        raise InputError("cell_factor must be from {} to {}.".format(*_CELL_FACTOR_RANGE))
    if records and faults:
        raise InputError("--faults are planted in metadata, and --records writes none. Choose one.")
    require_utf8(folder.absolute(), "a city cannot be simulated in it")
    rng = np.random.default_rng([seed, NAMES.index(plan.name)])
    fault_rng = np.random.default_rng([seed, NAMES.index(plan.name), 1]) if faults else None
    try:
        if taken := [output for output in _OUTPUTS if (folder / output).exists()]:
            raise InputError(f"{folder}: already holds {taken[0]}. Choose a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        with draft_folder(folder) as draft:
            if records:
                write_small_city(plan, draft, rng)
            else:
                write_full_city(plan, draft, cell_factor, rng, fault_rng)
            # The city.toml is moved last, so a folder that has one is complete.
            for part in sorted(draft.iterdir(), key=lambda part: part.name == "city.toml"):
                replace(part, folder / part.name)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({cause(error)}). Check the path, its "
            "permissions and the free space."
        ) from error
    return folder / "city.toml"


def simulated_city(name: str) -> Path:
    """The city.toml of one of the simulated cities, which is built in the cache on first use."""
    key = ("simulated city", name, _plan_digest(name))
    return cached_folder(key, lambda folder: simulate(name, folder)) / "city.toml"


@functools.cache
def _plan_digest(name: str) -> str:
    files = [plans_folder() / "routines.toml", *sorted((plans_folder() / name).glob("*"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

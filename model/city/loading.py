"""From a `city.toml` to a `City`, reading only what changed since the last time."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from model.city.building import BuiltCity, build_city, read_inputs
from model.city.city import City
from model.city.inputs import Inputs, find_inputs
from model.city.leaving_out import with_configured_leave_outs
from model.errors import InputError
from model.files.array_files import map_grid
from model.files.config import CityConfig
from model.files.config_file import read_config
from model.files.event_files import read_events
from model.files.locations import CityFolder
from model.storage import codec
from model.storage.cache import cached_folder, fingerprint
from model.storage.folders import home
from model.storage.mapped import check_cache

_MAX_OPEN_CITIES = 16
_open_cities: dict[tuple[Path, Path], tuple[tuple[object, ...], City]] = {}
_open_lock = threading.Lock()


def load_city(
    path: Path, city_id: str, *, confined: bool = False, config: CityConfig | None = None
) -> City:
    """Open the city of a `city.toml`.

    Args:
        path: The file. Its paths are relative to its folder.
        city_id: What the city is called in URLs and in the workspace.
        confined: Whether to refuse paths that leave the folder.
        config: Settings to try in place of the file, which then need not exist.
    """
    notes: list[str] = []
    config = config or read_config(path, notes)
    try:
        return _load(path, city_id, config, confined, notes)
    except InputError as error:
        if not notes:
            raise
        # A wrongly guessed encoding garbles the names of files and columns, which are then not
        # found.
        raise InputError(*error.faults, *notes) from None


def _load(path: Path, city_id: str, config: CityConfig, confined: bool, notes: list[str]) -> City:
    inputs = find_inputs(config, CityFolder(path.parent, confined))
    if inputs.faults:
        read_inputs(config, inputs)  # Raises these faults, with those of the files that are there.
    stamps, cache = inputs.stamps(), check_cache()
    key = fingerprint(config.model_dump(exclude={"events"}), stamps, cache.generation, *notes)
    state = (city_id, (key, cache), config.events, inputs.events and inputs.events.stamp())
    with _open_lock:
        known_state, known = _open_cities.get((home(), path), ((), None))
    if known and known_state == state:
        return known
    if known and known_state[1] == (key, cache):
        city = known
    else:
        city = with_configured_leave_outs(_read(path, key, config, inputs, stamps, notes))
    listed = read_events(inputs.events.path, city.timeline) if inputs.events else ()
    events = tuple(event.near(city.longitude) for event in listed)
    city = replace(city, id=city_id, config=config, events=events, generation=cache.generation)
    with _open_lock:
        _open_cities.pop((home(), path), None)
        _open_cities[home(), path] = state, city
        if len(_open_cities) > _MAX_OPEN_CITIES:
            del _open_cities[next(iter(_open_cities))]
    return city


def _read(
    path: Path, key: str, config: CityConfig, inputs: Inputs, stamps: list[object], notes: list[str]
) -> City:
    def build(folder: Path) -> None:
        codec.dump(build_city(config, inputs, folder), folder)
        inputs.require_unchanged(stamps)

    settings = config.model_dump(
        exclude={"name", "credit", "simulated", "model", "events", "leave_out"}
    )
    folder = cached_folder(("city", settings, stamps), build)
    built: BuiltCity = codec.load(folder)
    return City(
        id="",
        key=key,
        path=path,
        config=config,
        cells=built.cells,
        timeline=built.timeline,
        channels={channel: map_grid(folder / f"{channel}.npy") for channel in built.channels},
        reported=np.any(list(built.reported.values()), axis=0),
        warnings=(*notes, *built.warnings),
        facts=built.facts,
        reported_by_channel=built.reported,
        marked=built.marked,
        census_zones=built.census_zones,
    )

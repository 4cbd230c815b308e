"""Find a city by its path or its name, and open it."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from model.city.city import City
from model.city.loading import load_city
from model.errors import InputError, SavedWorkWarning, readable
from model.files.config_file import CONFIG_NAME, read_config
from model.workspace.data_decisions import with_decisions
from model.workspace.folders import cities_folder
from model.workspace.ids import id_at
from model.workspace.moved_work import answer_offer, offered_work, settle_saved_work

_SIMULATED = "simulated:"
"""Marks a source as a simulated city, even where a folder has the same name."""


@dataclass(frozen=True)
class CityEntry:
    """What is known of a city without reading its data."""

    id: str
    name: str
    simulated: bool
    uploaded: bool
    source: str
    """What `open_city` takes."""

    @property
    def built_in(self) -> bool:
        """Whether it is one of the cities that are simulated into the cache."""
        return self.source.startswith(_SIMULATED)


def open_city(city: str | Path) -> City:
    """Open a `city.toml`, its folder, an uploaded city, or `milan`, `rome` or `turin`.

    The first call reads the files; later ones read only those that changed.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")
        >>> city.name, city.simulated
        ('Milan', True)
        >>> city.cells.columns[:3].tolist()
        ['cell', 'label', 'area_km2']
    """
    opened = read_city(find_city(city))
    settle_saved_work(opened)
    notes = [
        f"{offer.text} To use it, run `citytide restore CITY {offer.id}`. If it is not this "
        "city's, add --dismiss."
        for offer in offered_work(opened)
    ]
    for note in notes:
        warnings.warn(note, SavedWorkWarning, stacklevel=2)
    return with_decisions(replace(opened, warnings=(*opened.warnings, *notes)) if notes else opened)


def restore_saved_work(
    city: str | Path, saved_id: str | None = None, *, dismiss: bool = False
) -> dict[str, str]:
    """Give a city the work that was saved for it before its folder was moved, or `dismiss` that.

    Returns the work that is still on offer, described by its id. Without `saved_id`, nothing else
    is done. Open the city again to use what was restored.

    Example:
        >>> import citytide
        >>> citytide.restore_saved_work("milan")
        {}
    """
    opened = read_city(find_city(city))
    settle_saved_work(opened)
    if saved_id:
        answer_offer(opened, saved_id, restore=not dismiss)
    elif dismiss:
        raise InputError("Give the id of the saved work to dismiss.")
    return {offer.id: offer.text for offer in offered_work(opened)}


def read_city(entry: CityEntry) -> City:
    """A city as its files give it, without anything that users saved."""
    if entry.built_in:
        from model.simulation.build import simulated_city  # Slow to import, and seldom needed.

        return load_city(simulated_city(entry.id), entry.id)
    return load_city(Path(entry.source), entry.id, confined=entry.uploaded)


def find_city(city: str | Path) -> CityEntry:
    """Find the city that a path or a name refers to. A path takes precedence over a name."""
    path = Path(city).expanduser()
    with suppress(OSError, ValueError):  # A name need not be a valid path.
        for candidate in (path / CONFIG_NAME, path):
            if candidate.is_file():
                return _entry_at(candidate.resolve())
    known = list_cities()
    for attribute in ("source", "id", "name"):
        for entry in known:
            if getattr(entry, attribute).casefold() == str(city).casefold():
                return entry
    raise InputError(
        f"{city}: there is no such {CONFIG_NAME}, no folder that holds one, and no city of that "
        f"name. Give a path or one of: {', '.join(entry.id for entry in known)}. "
        f"`citytide init` writes a {CONFIG_NAME} for your files."
    )


def list_cities() -> list[CityEntry]:
    """The simulated cities, then the uploaded ones."""
    from model.simulation.plans import NAMES, display_name

    simulated = [CityEntry(id_, display_name(id_), True, False, _SIMULATED + id_) for id_ in NAMES]
    uploaded = sorted(cities_folder().glob(f"[!.]*/{CONFIG_NAME}"))
    return simulated + [_entry_at(path) for path in uploaded]


def _entry_at(path: Path) -> CityEntry:
    folder = path.parent
    uploaded = folder.parent.resolve() == cities_folder().resolve()
    id_ = folder.name if uploaded else id_at(path)
    try:
        config = read_config(path)
    except InputError:  # It stays listed, so that it can be seen and removed. Opening it says why.
        return CityEntry(id_, readable(folder.name), False, uploaded, str(path))
    return CityEntry(id_, config.name, config.simulated, uploaded, str(path))

"""The calibration that users chose for a city: one JSON file in the workspace."""

import dataclasses
from pathlib import Path

from model.calibration.settings import Settings, settings_from
from model.city.city import City
from model.errors import InputError
from model.workspace import documents
from model.workspace.city_record import editing_saved
from model.workspace.folders import saved_folder

_FILE_NAME = "calibration.json"


def chosen_settings(city: City) -> Settings:
    """The calibration that the user chose for this city, or the automatic one."""
    stored = documents.read_document(_path(city)).get("settings", {})
    try:
        return settings_from(stored)
    except InputError as error:
        raise InputError(f"{_path(city)}: {error} Repair the file or delete it.") from None


def choose_settings(city: City, settings: Settings) -> None:
    """Make every page and command use this calibration. `Settings()` is the automatic one."""
    with editing_saved(city, _FILE_NAME) as document:
        document["settings"] = dataclasses.asdict(settings)


def _path(city: City) -> Path:
    return saved_folder(city.id) / _FILE_NAME

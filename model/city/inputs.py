"""The files that a `city.toml` names, found but not yet read."""

from dataclasses import dataclass

from model.errors import InputError
from model.files.config import CityConfig
from model.files.faults import Faults
from model.files.locations import CityFolder, shapefile_parts
from model.files.packing import DataFile


@dataclass(frozen=True)
class Inputs:
    """A city's files. One that was not found is left out, and reported in `faults`."""

    cells: DataFile | None
    census: DataFile | None
    boundaries: DataFile | None
    metadata: list[list[DataFile]]
    events: DataFile | None
    faults: list[str]

    def stamps(self) -> list[object]:
        """Signatures that change whenever any file does, except the events file."""
        return [self.stamp(file) for file in self._stamped()]

    def require_unchanged(self, stamps: list[object]) -> None:
        """Refuse what was read from files that no longer have these `stamps`."""
        for file, stamp in zip(self._stamped(), stamps, strict=True):
            if file and self.stamp(file) != stamp:
                raise InputError(
                    f"{file.name}: changed while it was being read. Try again when it is written."
                )

    def _stamped(self) -> list[DataFile | None]:
        counts = [file for files in self.metadata for file in files]
        return [self.cells, self.census, self.boundaries, *counts]

    @staticmethod
    def stamp(file: DataFile | None) -> object:
        """A signature that changes whenever a file, or another part of the same shapefile, does."""
        return file and [each.stamp() for each in [file, *shapefile_parts(file)]]


def find_inputs(config: CityConfig, folder: CityFolder) -> Inputs:
    """Look for every file."""
    faults = Faults()

    def one(written: str | None, key: str) -> DataFile | None:
        with faults.gathering():
            return None if written is None else folder.file(written, key)
        return None

    def several(written: str | tuple[str, ...]) -> list[DataFile]:
        with faults.gathering():
            return folder.files(written, "`path` of [[metadata]]")
        return []

    census = config.census
    boundaries = one(census.boundaries if census else None, "`boundaries` of [census]")
    table = one(census.path if census else None, "`path` of [census]")
    if config.model and config.model.parameters:
        with faults.gathering():
            folder.require_inside(config.model.parameters, "`parameters` of [model]")
    return Inputs(
        one(config.cells.path, "`path` of [cells]"),
        None if census and census.boundaries and not boundaries else table,
        boundaries,
        [several(source.path) for source in config.metadata],
        one(config.events.path if config.events else None, "`path` of [events]"),
        faults.messages,
    )

"""Guessing each file's role, and from those a whole `city.toml`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import PurePosixPath

from model import progress
from model.errors import InputError
from model.files.locations import CityFolder
from model.files.packing import DataFile
from model.guessing import patterns
from model.guessing.census import CensusGuess
from model.guessing.census_readings import Cells
from model.guessing.counts import CountsGuess
from model.guessing.guess import Guess, Role, as_reason
from model.guessing.listing import Listing, has_series, list_files
from model.guessing.profiles import FileProfile
from model.guessing.questions import Questions
from model.guessing.sources import SourceGuess
from model.guessing.time_zone import guess_time_zone

NO_CENSUS = "No census was found"
"""How the warning starts that a city with no census gets."""
_SHAPES_WITH_TIMES = (
    "It has a series of times, but counts are read only from tables. Export it as CSV with a "
    "column of WKT, or as GeoParquet."
)


def guess_city(
    folder: CityFolder,
    paths: Sequence[str],
    name: str,
    roles: Mapping[str, Role] | None = None,
    answers: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Guess:
    """Guess a city from files.

    Args:
        folder: What `paths` are relative to.
        paths: The files.
        name: The city's name.
        roles: The roles that the user gave to files, which override the guesses.
        answers: The user's answers to the questions of an earlier guess.
        encoding: That of the text files that are not Unicode.
    """
    listing = list_files(folder, paths, encoding)
    questions, chosen = Questions(answers or {}), dict(roles or {})
    guess = Guess({"format": 1, "name": name}, listing.profiles, {}, questions=questions.asked)

    def candidates(role: Role) -> list[FileProfile]:
        """The files that the user gave a role, or else those that have none."""
        files = [file for file in guess.profiles if file.name not in guess.roles]
        given = [file for file in files if chosen.get(file.name) == role]
        return given or [file for file in files if file.name not in chosen]

    progress.report("Matching the files")
    _guess_events(guess, candidates("events"), chosen)
    if counts := CountsGuess(guess, questions, chosen).run():
        _set_metadata(guess, folder, counts)
        cells = Cells(counts[0].reading, counts[0].mean_counts)
        outlines = [file for file in candidates("boundaries") if _has_polygons(file)]
        files = [
            file
            for file in candidates("census")
            if file.name not in guess.reasons or file.name in chosen
        ]
        CensusGuess(guess, questions, cells, chosen="census" in chosen.values()).run(
            files, outlines
        )
        if "census" not in guess.settings:
            guess.warnings.append(
                f"{NO_CENSUS}. Counts become people only with one, or with the operator's market "
                "share ([model] in city.toml)."
            )
        guess_time_zone(guess, cells.shapes, counts)
    _explain_the_rest(guess, listing, chosen)
    return guess


def _guess_events(guess: Guess, files: Sequence[FileProfile], chosen: Mapping[str, Role]) -> None:
    for file in files:
        with suppress(InputError):
            if (file.holds_events or file.name in chosen) and not file.member:
                guess.settings["events"] = {"path": file.path}
                guess.take(file, "events", "Shapes with a start and an end.")
                return


def _set_metadata(guess: Guess, folder: CityFolder, counts: Sequence[SourceGuess]) -> None:
    """Write `[[metadata]]`. Tables whose other columns differ share a source if they can."""
    by_keys: dict[str, tuple[dict[str, object], list[DataFile]]] = {}
    for each in counts:
        for keys in each.sources:
            for file in each.table.files:
                own = keys | dict(file.options)
                by_keys.setdefault(repr(own), (own, []))[1].append(file.file)
    guess.settings["metadata"] = [
        location | keys
        for keys, files in by_keys.values()
        for location in patterns.locations(folder, files)
    ]
    paths = (file.path for each in counts for file in each.table.files)
    if any(PurePosixPath(path).name.startswith("simulated") for path in paths):
        guess.settings["simulated"] = True


def _has_polygons(file: FileProfile) -> bool:
    with suppress(InputError):
        return bool(file.shapes and file.shapes.kind == "polygons")
    return False


def _explain_the_rest(guess: Guess, listing: Listing, chosen: Mapping[str, Role]) -> None:
    """Give a role and a reason to every file that has none."""
    for file in guess.profiles:
        if file.name not in guess.roles:
            guess.roles[file.name] = chosen.get(file.name, "unused")
            if "cells" not in guess.settings and file.form == "shapes" and has_series(file):
                guess.pass_over(file, _SHAPES_WITH_TIMES)
            by_user = chosen.get(file.name) == "unused"
            lacking = (
                "It was not needed."
                if "cells" in guess.settings
                else "It is of no use until the counts and their cells are found."
            )
            guess.pass_over(file, "You chose not to use it." if by_user else lacking)
    guess.reasons |= listing.side_files
    counts = [
        file.file.full_path for file in guess.profiles if guess.roles[file.name] == "metadata"
    ]
    for unread, fault in listing.unread.items():
        guess.reasons[unread.name] = as_reason(fault, unread.name)
        # A day of counts that cannot be read must not vanish from the city unnoticed.
        if guess.faults or patterns.is_like(unread.full_path, counts):
            guess.faults.append(fault)
        else:
            guess.warnings.append(f"{fault} The file is not used.")

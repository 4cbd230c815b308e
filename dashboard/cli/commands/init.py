"""`citytide init`: a `city.toml` guessed from the files."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.commands.check import say_health
from model.city.loading import load_city
from model.errors import InputError
from model.files.config_file import CONFIG_NAME, check_config, config_text
from model.files.locations import CityFolder
from model.guessing.city import guess_city
from model.health import check_city
from model.storage.atomic import write_text

_FORCE_HINT = (
    f"To write the guessed {CONFIG_NAME} all the same and correct it by hand, add --force."
)


def run(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The counts, the grid and the census, or their folder."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help=f"Where to write {CONFIG_NAME}.")],
    name: Annotated[str, typer.Option(help="The city's name. Default: the folder's.")] = "",
    timezone: Annotated[str, typer.Option(help="Default: that of the grid's place.")] = "",
    time_format: Annotated[
        str, typer.Option(help='For dates that read two ways, as "%d/%m/%Y %H:%M".')
    ] = "",
    force: Annotated[
        bool, typer.Option("--force", help="Write even over a city.toml, and despite faults.")
    ] = False,
) -> None:
    """Guess each file's role and columns, check the guesses, and write a city.toml."""
    out = out.resolve()
    path = out / CONFIG_NAME
    if path.exists() and not force:
        raise InputError(f"{path}: exists already. Choose another --out, or add --force.")
    guess = guess_city(CityFolder(out), _paths_from(out, files), name or out.name or "My city")
    if guess.faults and not (force and "cells" in guess.settings):
        raise InputError(*guess.faults)
    if timezone:
        guess.settings["timezone"] = timezone
    for source in guess.settings["metadata"] if time_format else ():
        source["time_format"] = time_format
    try:
        config = check_config(guess.settings)
    except InputError as error:
        raise InputError(*error.faults, *guess.warnings) from None
    try:
        health = check_city(load_city(path, "", config=config))
    except InputError as error:
        if not force:
            raise InputError(*error.faults, _FORCE_HINT) from None
        health, guess.faults = None, [*guess.faults, *error.faults]
    write_text(path, config_text(config))
    roles = [(file, role.replace("metadata", "counts")) for file, role in guess.roles.items()]
    terminal.say_table(["File", "Read as"], roles, left=2)
    if health:
        terminal.say("")
        say_health(health)
    terminal.warn([*guess.faults, *guess.warnings])
    terminal.say("", f"Wrote {path}. To see the map: citytide serve {out}")


def _paths_from(out: Path, files: list[Path]) -> list[str]:
    """The files, and those in the folders, as `city.toml` will name them."""
    if absent := [file for file in files if not file.exists()]:
        raise InputError(*(f"{file}: there is no such file. Check the path." for file in absent))
    paths = [
        each for file in files for each in (sorted(file.rglob("*")) if file.is_dir() else [file])
    ]
    return list(dict.fromkeys(_relative(out, each) for each in paths if each.is_file()))


def _relative(out: Path, file: Path) -> str:
    """The file's path relative to `out`, so that both can be moved together.

    It is absolute if the two have no folder in common.
    """
    file = file.parent.resolve() / file.name
    related = file.parts[:2] == out.parts[:2]
    return (Path(os.path.relpath(file, out)) if related else file).as_posix()

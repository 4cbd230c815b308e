"""`citytide init`: a `city.toml` guessed from the files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.importing import slow_imports
from model.errors import InputError, readable, require_utf8

if TYPE_CHECKING:
    from model.guessing.guess import Guess

_FORCE_HINT = "To write the guessed city.toml all the same and correct it by hand, add --force."


def run(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The counts and any grid or census, or their folder."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write city.toml.")],
    name: Annotated[str, typer.Option(help="The city's name. Default: the folder's.")] = "",
    timezone: Annotated[str, typer.Option(help="Default: that of the grid's place.")] = "",
    time_format: Annotated[
        str, typer.Option(help='For dates that read two ways, as "%d/%m/%Y %H:%M".')
    ] = "",
    force: Annotated[
        bool, typer.Option("--force", help="Write even over a city.toml, and despite faults.")
    ] = False,
    encoding: Annotated[
        str, typer.Option(help="That of the files that are not Unicode, as euc-kr or cp1250.")
    ] = "",
    date: Annotated[str, typer.Option(help="The day of a table of hours, as 2024-03-13.")] = "",
    market_share: Annotated[
        float | None,
        typer.Option(
            help="In place of a census: the operator's share, as 0.35, or 1 if these counts are "
            "already people."
        ),
    ] = None,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="The answer to a question that init asked."),
    ] = None,
) -> None:
    """Guess each file's role and columns, check the guesses, and write a city.toml."""
    with slow_imports():
        from dashboard.cli.reports.health import say_health
        from dashboard.wording import guesses as words
        from model.city.loading import load_city
        from model.files.config_file import CONFIG_NAME, check_config, config_text
        from model.files.locations import CityFolder
        from model.guessing.city import guess_city
        from model.health import check_city
        from model.storage.atomic import write_text

    out = out.resolve()
    path = out / CONFIG_NAME
    if path.exists() and not force:
        raise InputError(f"{path}: exists already. Choose another --out, or add --force.")
    if market_share is not None and not 0 < market_share <= 1:
        raise InputError("--market-share must be above 0 and at most 1. Write 35% as 0.35.")
    answers = _answers(answer or [], date)
    paths, name = _paths_from(out, files), name or readable(out.name) or "My city"
    for written in (*paths, name):
        require_utf8(written, f"{CONFIG_NAME} cannot hold it")
    guess = guess_city(CityFolder(out), paths, name, None, answers, _checked(encoding))
    terminal.say(*words.file_lines(guess), "")
    guess.faults += words.unsettled(guess, answers)
    if guess.faults and not (force and "cells" in guess.settings):
        raise InputError(*guess.faults)
    _apply_options(guess, timezone, time_format, market_share)
    assumed = [
        words.assumption(question) for question in guess.open_questions if question.has_default
    ]
    try:
        config = check_config(guess.settings)
    except InputError as error:
        raise InputError(*error.faults, *guess.warnings) from None
    try:
        say_health(check_city(load_city(path, "", config=config)))
    except InputError as error:
        if not force:
            raise InputError(*error.faults, *assumed, _FORCE_HINT) from None
        guess.faults += error.faults
    write_text(path, config_text(config))
    terminal.warn([*guess.faults, *guess.warnings, *assumed])
    terminal.say("", f"Wrote {path}. To see the map: citytide serve {out}")


def _answers(given: list[str], date: str) -> dict[str, str]:
    if malformed := [each for each in given if "=" not in each]:
        raise InputError(f"--answer {malformed[0]}: write it as KEY=VALUE, as the question shows.")
    pairs = (each.partition("=") for each in given)
    return ({"date": date} if date else {}) | {key.strip(): value for key, _, value in pairs}


def _checked(encoding: str) -> str | None:
    from pydantic import ValidationError

    from model.files.config import FileOptions

    try:
        return FileOptions(encoding=encoding).encoding if encoding else None
    except ValidationError:
        raise InputError(
            f"--encoding: “{encoding}” is unknown. Use cp1252 or euc-kr, say."
        ) from None


def _apply_options(guess: "Guess", timezone: str, time_format: str, share: float | None) -> None:
    from dashboard.wording import guesses as words
    from model.guessing.city import NO_CENSUS

    if timezone:
        guess.settings["timezone"] = timezone
    for source in guess.settings["metadata"] if time_format else ():
        source["time_format"] = time_format
    others = [warning for warning in guess.warnings if not warning.startswith(NO_CENSUS)]
    if share is not None:
        guess.settings["model"] = {"market_share": share}
    elif others != guess.warnings:
        others.append(words.NO_CENSUS_OFFER)
    guess.warnings = others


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

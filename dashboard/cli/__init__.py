"""The command line: finds the command, shows its progress, and turns bad input into status 2."""

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence

import typer

from dashboard.cli import commands, terminal
from dashboard.cli.stopping import cleaning_up_when_stopped
from model.errors import InputError


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, `serve` by default, and exit."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows pipe cannot encode α or 서울.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if words == ["--version"]:
        from importlib.metadata import version

        terminal.say(f"citytide {version('citytide')}")
        sys.exit(0)
    if not words or (words[0].startswith("-") and words[0] not in {"--help", "-h"}):
        words.insert(0, "serve")
    try:
        with cleaning_up_when_stopped(), terminal.progress_bar(), terminal.saved_work_notes():
            _application(words[0])(words, prog_name="citytide")
    except InputError as error:
        terminal.print_errors(error.faults)
        sys.exit(2)


def _application(command_name: str) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback(
        help="How many people are where, at any hour, from a mobile operator's counts."
    )(lambda: None)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [command_name] if command_name in names else names:
        application.command(name)(importlib.import_module(f"{commands.__name__}.{name}").run)
    return application

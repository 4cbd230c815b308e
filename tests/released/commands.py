"""The commands: what they accept, and the status that they exit with."""

import re
import typing

import typer

from dashboard import cli
from tests.released.inputs import END, START, run

_FILM = f"animate town --from {START} --to {END}"
_CALLS = (
    "-h",
    "--help",
    "check -h",
    "check town",
    "check town/city.toml",
    "init plain/counts.parquet plain/cells.geojson plain/census.csv --out guessed",
    "calibrate plain --out model.json",
    f"{_FILM} --layer z --out film.mp4",
    f"{_FILM} --layer density --bounds 9.1,45.4,9.3,45.6 --out film.gif",
    f"{_FILM} --layer difference --out film.html",
    # Bad input:
    "no-such-command",
    "check",
    "check town --no-such-option",
    "check nowhere",
    "serve nowhere --port 0 --no-browser --tiles none",
    "init nowhere.csv --out nowhere",
    "calibrate town --method magic",
    "estimate town --at teatime --out nothing.csv",
    f"attendance town --area nowhere.kml --start {START} --end {END}",
    "backtest plain",
    "detect nowhere",
    f"{_FILM} --out film.docx",
    "simulate atlantis --out nowhere",
    "presence nowhere.csv --out nothing.csv",
)


def describe():
    commands = typer.main.get_command(cli._application("")).commands
    status, version, _ = run("--version")
    return {name: _parameters(command) for name, command in commands.items()} | {
        "exit status": {line: run(line)[0] for line in _CALLS} | {"--version": status},
        "--version": {"names a version": bool(re.fullmatch(r"citytide \d\S*\n", version))},
    }


def _parameters(command):
    """An option is known by each of its names, and an argument by its position."""
    hints = typing.get_type_hints(command.callback)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    facts = {"requires": []}
    for each in command.params:
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1}"]
            facts[f"{names[0]} is"] = (each.metavar or each.name).strip("[].").upper()
        else:
            names = [*each.opts, *each.secondary_opts]
        repeats = ["many"] if each.multiple or each.nargs == -1 else []
        facts["requires"] += names[:1] if each.required else []
        for name in names:
            flag = getattr(each, "is_flag", False)
            facts[name] = ["flag"] if flag else sorted({*accepted(hints[each.name]), *repeats})
            if not each.required:
                facts[f"{name} default"] = None if each.default == "" else each.default
    return facts


def accepted(hint):
    """The kinds of value and the choices that a type hint allows."""
    if typing.get_origin(hint) is typing.Literal:
        return ["text", *(f"={choice}" for choice in typing.get_args(hint))]
    if parts := typing.get_args(hint):
        return [kind for part in parts if part is not type(None) for kind in accepted(part)]
    return {int: ["integer"], float: ["integer", "number"]}.get(hint, ["text"])

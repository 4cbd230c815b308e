"""`citytide simulate`: a simulated city, with its true population."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import terminal
from dashboard.cli.importing import slow_imports


def run(
    name: Annotated[str, Argument(metavar="NAME", help="milan, rome or turin.")],
    out: Annotated[Path, Option(metavar="FOLDER", help="A new or empty folder.")],
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same city.")] = 0,
    records: Annotated[
        bool, Option("--records", help="Write a week of raw records for a small version of it.")
    ] = False,
    faults: Annotated[
        bool, Option("--faults", help="Plant outages and other faults, listed in truth/faults.csv.")
    ] = False,
) -> None:
    """Write a simulated city, with its true population."""
    with slow_imports():
        from dashboard import wording
        from model.simulation.build import simulate

    path = simulate(name, out, seed=seed, records=records, faults=faults)
    presence_command = (
        f"  citytide presence {_quoted(out / 'records')} --out {_quoted(out / 'metadata.parquet')}"
    )
    terminal.say(
        f"{wording.SIMULATED}: wrote {path}, with the true population in {out / 'truth'}. Next:",
        *([presence_command] if records else []),
        f"  citytide serve {_quoted(out)}",
    )


def _quoted(path: Path) -> str:
    """A path in a command that the user may copy. Double quotes work in every platform's shell."""
    return f'"{path}"' if " " in str(path) else str(path)

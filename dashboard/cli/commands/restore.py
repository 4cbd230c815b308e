"""`citytide restore`."""

from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument
from dashboard.cli.importing import slow_imports


def run(
    city: CityArgument,
    saved_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Without it, the offers are listed.")
    ] = None,
    dismiss: Annotated[
        bool, typer.Option("--dismiss", help="Stop offering this work to the city.")
    ] = False,
) -> None:
    """Give a city the work that was saved for it before its folder was moved."""
    with slow_imports():
        from model.workspace.catalog import restore_saved_work

    offers = restore_saved_work(city, saved_id, dismiss=dismiss)
    if saved_id:
        terminal.say(f"{'Dismissed' if dismiss else 'Restored'} {saved_id}.")
    elif not offers:
        terminal.say("No saved work is on offer to this city.")
    for offer_id, text in offers.items():
        terminal.say(f"{offer_id}: {text}")

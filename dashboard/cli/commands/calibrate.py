"""`citytide calibrate`: fit a city's counts to its census, and say how far to trust the fit."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli.arguments import CityArgument, JsonOption, MethodOption
from dashboard.cli.importing import slow_imports
from model.terms import DEFAULT_METHOD


def run(
    city: CityArgument,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None, typer.Option(metavar="model.json", help="Save the fit for another city.")
    ] = None,
    method: MethodOption = DEFAULT_METHOD,
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="CITY", help="Try each city's α and β on the other. Repeatable."),
    ] = None,
) -> None:
    """Fit the paper's model to the census, and score every method on held-out areas."""
    with slow_imports():
        from dashboard.cli.reports.calibration import report_calibration

    report_calibration(city, method, against or (), out, as_json=as_json)

"""`citytide impact`."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument, DaysOption, HoursOption, JsonOption, MethodOption
from dashboard.cli.importing import slow_imports
from model.errors import readable
from model.terms import DEFAULT_METHOD


def run(
    source: CityArgument,
    area: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="GeoJSON, KML, KMZ, GPX, GeoPackage or a zipped shapefile."
        ),
    ],
    since: Annotated[str, typer.Option(metavar="T", help="The date of the change: 2015-04-06.")],
    until: Annotated[
        str | None, typer.Option(metavar="T", help="Not included. Without it, the data's end.")
    ] = None,
    days: DaysOption = "all",
    hours: HoursOption = "all",
    method: MethodOption = DEFAULT_METHOD,
    json: JsonOption = False,
) -> None:
    """Compare a place after a date with what like, untouched places say would have happened."""
    with slow_imports():
        from dashboard import wording
        from dashboard.wording import impact as impact_wording
        from model.estimates.population import estimate_population
        from model.files.place_files import read_place_area
        from model.periods.period import parse_period
        from model.place import Place
        from model.places.impact.estimate import estimate_impact
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    place = Place("", f"The area in {readable(area.name)}", read_place_area(area))
    city = open_city(source)
    period = parse_period(city.timeline, since, until, days, hours)
    result = estimate_impact(estimate_population(city, read_choices(city), method), place, period)
    if json:
        keys = {f.name: getattr(result, f.name) for f in fields(result) if f.name != "daily"}
        terminal.say_json(keys | {"simulated": city.simulated}, result.warnings)
        return
    terminal.warn(result.warnings)
    terminal.say(
        f"{city.name}, {area.stem}, {impact_wording.span(result, period)}",
        "",
        impact_wording.sentence(result),
        impact_wording.detail(result),
        impact_wording.MEANING,
        "",
        impact_wording.basis(result),
        f"Controls, the most alike first: {', '.join(result.control_names)}",
        f"Method: {method}",
        wording.credit(city),
    )

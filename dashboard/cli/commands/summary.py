"""`citytide summary`: a period's mean and peak, and its change from another period."""

from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import (
    CityArgument,
    DaysOption,
    HoursOption,
    MethodOption,
    TableOption,
    ZoneNameOption,
    ZonesOption,
    require_zones,
)
from dashboard.cli.importing import slow_imports
from model.terms import DEFAULT_METHOD


def run(
    city: CityArgument,
    start: Annotated[str, typer.Option("--from", metavar="T", help="The start of the period.")],
    end: Annotated[str, typer.Option("--to", metavar="T", help="Its end, which is not included.")],
    out: TableOption,
    days: DaysOption = "all",
    hours: HoursOption = "all",
    versus_from: Annotated[
        str | None, typer.Option(metavar="T", help="The start of a period to compare with.")
    ] = None,
    versus_to: Annotated[str | None, typer.Option(metavar="T", help="Its end.")] = None,
    versus_days: Annotated[str | None, typer.Option(metavar="D", help="Its days.")] = None,
    versus_hours: Annotated[str | None, typer.Option(metavar="H", help="Its hours.")] = None,
    method: MethodOption = DEFAULT_METHOD,
    zones: ZonesOption = None,
    zone_name: ZoneNameOption = None,
) -> None:
    """Write each cell's mean and peak over a period, and its change from a second period."""
    with slow_imports():
        from dashboard import wording
        from dashboard.exports.tables import require_suffix, write_table
        from dashboard.wording import periods
        from model.estimates.districts import read_districts
        from model.estimates.population import estimate_population
        from model.periods.period import parse_periods
        from model.periods.series import Series
        from model.periods.summary import summarise
        from model.places.fit import district_warnings
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    require_suffix(out)
    require_zones(zones, zone_name)
    opened = open_city(city)
    period, versus = parse_periods(
        opened.timeline,
        (start, end, days, hours),
        (versus_from, versus_to, versus_days, versus_hours),
    )
    districts = read_districts(opened, zones, zone_name) if zones else None
    population = estimate_population(opened, read_choices(opened), method)
    summary = summarise(Series(population, districts), period, versus)
    warnings = [*population.warnings, *summary.warnings, *district_warnings(opened, districts)]
    write_table([summary.table], out, opened, districts.outlines if districts else None, warnings)
    terminal.warn([*opened.warnings, *warnings])
    count = len(summary.table)
    rows = f"{count:,} {'place' if districts else 'cell'}{'s' * (count > 1)}"
    lines = [
        f"Wrote the mean people in {rows} of {opened.name} to {out}.",
        f"Period: {periods.describe(period)}. It rests on {periods.day_count(summary.days)}.",
    ]
    if versus and summary.versus_days is not None:
        rests_on = periods.day_count(summary.versus_days)
        lines.append(f"Versus: {periods.describe(versus)}. It rests on {rests_on}.")
    terminal.say(
        *lines,
        f"Method: {method}. {population.method.explanation}",
        population.method.range_basis,
        *filter(None, [wording.credit(opened)]),
    )

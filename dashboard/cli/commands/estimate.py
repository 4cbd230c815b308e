"""`citytide estimate`: residents, or people in each slot, as a table or a map layer."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import (
    CityArgument,
    MethodOption,
    TableOption,
    ZoneNameOption,
    ZonesOption,
    require_zones,
)
from dashboard.cli.importing import slow_imports
from model.errors import InputError
from model.terms import DEFAULT_METHOD

if TYPE_CHECKING:
    from model.city.timeline import Timeline


def run(
    city: CityArgument,
    out: TableOption,
    static: Annotated[bool, typer.Option("--static", help="Estimate residents.")] = False,
    at: Annotated[
        str | None, typer.Option(metavar="T", help="The slot that holds this time.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="T", help="The start of a span.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="T", help="Its end, which is not included.")
    ] = None,
    method: MethodOption = DEFAULT_METHOD,
    zones: ZonesOption = None,
    zone_name: ZoneNameOption = None,
) -> None:
    """Write the residents of each cell, or its people at a time or through a span."""
    with slow_imports():
        import pandas as pd

        from dashboard import wording
        from dashboard.exports.tables import require_suffix, write_table
        from dashboard.maps.badges import table_warnings
        from model.estimates.districts import read_districts
        from model.estimates.population import estimate_population
        from model.places.fit import district_warnings
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    require_suffix(out)
    if sum([static, at is not None, start is not None or end is not None]) != 1:
        raise InputError("Say what to estimate with one of --static, --at T, or --from T --to T.")
    if (start is None) != (end is None):
        raise InputError("A span needs both --from and --to.")
    require_zones(zones, zone_name)
    opened = open_city(city)
    first = start if at is None else at
    slots = None if first is None else opened.timeline.require_slots(first, end)
    districts = read_districts(opened, zones, zone_name) if zones else None
    population = estimate_population(opened, read_choices(opened), method)
    tables: Iterable[pd.DataFrame] = population.tables(slots) if slots else [population.residents()]
    warnings, shapes = table_warnings(population, [slots] if slots else []), None
    if districts:
        tables = map(partial(districts.table, population), tables)
        shapes, warnings = districts.outlines, [*warnings, *district_warnings(opened, districts)]
    write_table(tables, out, opened, shapes, warnings)
    terminal.warn([*opened.warnings, *warnings])
    places = f"{len(districts.shapes):,} districts" if districts else f"{len(opened.cells):,} cells"
    terminal.say(
        f"Wrote {_describe_output(opened.timeline, slots)} for {places} of {opened.name} to {out}.",
        f"Method: {method}. {population.method.explanation}",
        population.method.range_basis,
        *filter(None, [wording.credit(opened)]),
    )


def _describe_output(timeline: "Timeline", slots: slice | None) -> str:
    from dashboard import wording

    if slots is None:
        return "residents"
    times = timeline.times[slots]
    if len(times) == 1:
        return f"people at {wording.moment(times[0])}"
    return f"{len(times):,} slots from {wording.moment(times[0])} to {wording.moment(times[-1])}"

"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from model.errors import InputError
from model.terms import MethodName

CityArgument = Annotated[
    str,
    typer.Argument(
        metavar="CITY",
        help="A city.toml, its folder, an uploaded city's name, or milan, rome or turin.",
    ),
]
DaysOption = Annotated[
    str, typer.Option(metavar="D", help="all, working, off, or weekdays such as sun or mon,tue.")
]
HoursOption = Annotated[
    str, typer.Option(metavar="H", help="all, or hours such as 11-15 or 22-6, less their end.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
MethodOption = Annotated[MethodName, typer.Option(help="How counts become people.")]
RingsOption = Annotated[
    int | None,
    typer.Option(
        help="How many rings of neighbouring cells may count, from 0 to 5. "
        "Without it, refined chooses, and the other methods take 1."
    ),
]
TableOption = Annotated[
    Path, typer.Option(metavar="FILE", help=".csv, .parquet, .geojson or .gpkg.")
]
VenueScaleOption = Annotated[
    bool,
    typer.Option(
        "--venue-scale",
        help="Scale by the official figures of the venue's other events (leave-one-out).",
    ),
]
ZonesOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Add the cells up into these places.")
]
ZoneNameOption = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="The column that names the places.")
]


def require_zones(zones: Path | None, zone_name: str | None) -> None:
    """Refuse a column of names without its file."""
    if zone_name and not zones:
        raise InputError("--zone-name names a column of --zones FILE. Give the file too.")

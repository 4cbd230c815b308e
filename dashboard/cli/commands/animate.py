"""`citytide animate`."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument, MethodOption
from dashboard.cli.importing import slow_imports
from model.terms import DEFAULT_METHOD


def run(
    city: CityArgument,
    start: Annotated[str, typer.Option("--from", metavar="T", help="The start of the span.")],
    end: Annotated[str, typer.Option("--to", metavar="T", help="Its end, which is left out.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .mp4, .gif or .html file.")],
    method: MethodOption = DEFAULT_METHOD,
    layer: Annotated[str, typer.Option(metavar="z|density|difference")] = "z",
    speed: Annotated[
        float | None, typer.Option(help="Hours a second. [default: 2, or more to last a minute]")
    ] = None,
    bounds: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="The view. [default: the whole city]")
    ] = None,
    no_captions: Annotated[
        bool, typer.Option("--no-captions", help="Leave out the key moments' captions.")
    ] = False,
    typical: Annotated[
        str | None,
        typer.Option(metavar="D", help="Play the span's typical day: working, off, sun, mon…"),
    ] = None,
) -> None:
    """Export a span of time, or its typical day, as a film."""
    with slow_imports():
        from dashboard import wording
        from dashboard.exports.film import FILM_SUFFIXES, plan_film, plan_typical_film, write_film
        from dashboard.exports.picture import parse_bounds
        from dashboard.exports.tables import require_suffix
        from dashboard.maps.layers import choose_layer
        from model.estimates.population import estimate_population
        from model.periods.period import parse_period
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    require_suffix(out, FILM_SUFFIXES)
    view = parse_bounds(bounds) if bounds else None
    opened = open_city(city)
    population = estimate_population(opened, read_choices(opened), method)
    chosen_layer = choose_layer(population, layer)
    captions = not no_captions
    if typical is None:
        film = plan_film(population, chosen_layer, start, end, speed, view, captions=captions)
    else:
        period = parse_period(opened.timeline, start, end, typical)
        film = plan_typical_film(population, chosen_layer, period, speed, view, captions=captions)
    write_film(film, out)
    terminal.warn([*opened.warnings, *film.warnings])
    terminal.say(
        f"Wrote {len(film.slots):,} slots of {opened.name} to {out}. {wording.credit(opened)}"
    )
    if film.typical:
        terminal.say(f"{film.typical.name}. {film.typical.basis}.")

"""`citytide attendance`."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.arguments import (
    CityArgument,
    JsonOption,
    MethodOption,
    RingsOption,
    VenueScaleOption,
)
from dashboard.cli.importing import slow_imports
from model.terms import DEFAULT_METHOD


def run(
    source: CityArgument,
    area: Annotated[Path, typer.Option(metavar="FILE", help="GeoJSON, KML, KMZ or GPX.")],
    start: Annotated[str, typer.Option(metavar="T", help="Such as 2015-04-19T20:45.")],
    end: Annotated[str, typer.Option(metavar="T", help="On the next day, if past midnight.")],
    method: MethodOption = DEFAULT_METHOD,
    rings: RingsOption = None,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(metavar="DAY", help="A day not to count as usual. May be repeated."),
    ] = None,
    venue_scale: VenueScaleOption = False,
    json: JsonOption = False,
) -> None:
    """Estimate the crowd at one event."""
    with slow_imports():
        from dashboard import wording
        from dashboard.wording import events as event_wording
        from model.event import Event
        from model.events.attendance.estimate import estimate_attendance
        from model.events.attendance.venue_scale import scale_to_venue
        from model.files.event_files import read_area
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    event_area = read_area(area)
    city = open_city(source)
    times = city.timeline.localize(start), city.timeline.localize(end)
    event = Event(
        "",
        area.stem,
        event_area,
        *times,
        days_left_out=tuple(city.timeline.localize(d).date() for d in leave_out or ()),
    )
    choices = read_choices(city)
    result = estimate_attendance(city, choices, event, method=method, rings=rings)
    if venue_scale:
        result = scale_to_venue(city, choices, event, result, rings)
    if json:
        terminal.say_json(
            terminal.to_json_types(result) | {"simulated": city.simulated}, result.warnings
        )
        return
    terminal.warn(result.warnings)
    terminal.say(
        f"{city.name}, {event_wording.span(*times)}",
        "",
        f"{event_wording.headline(result)}.",
        f"{event_wording.peak_moment(result)}: {event_wording.detail(result)}",
        event_wording.MEANING,
        "",
        f"Cells counted: {len(result.cells)}",
        f"Usual days: {', '.join(map(str, result.baseline_days))}",
        f"Method: {method}. {result.explanation}",
        result.range_basis,
        wording.credit(city),
    )

"""`citytide check`: what was read from a city's files, and every problem with them."""

from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument, JsonOption
from dashboard.cli.importing import slow_imports


def run(city: CityArgument, as_json: JsonOption = False) -> None:
    """Read a city's files, and report what they hold and all that is wrong with them."""
    with slow_imports():
        from dashboard.cli.reports.health import say_health
        from model.health import check_city
        from model.workspace.catalog import open_city

    health = check_city(open_city(city))
    if as_json:
        terminal.say_json(terminal.to_json_types(health), health.warnings)
    else:
        say_health(health)

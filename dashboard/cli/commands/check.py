"""`citytide check`: what was read from a city's files, and every problem with them."""

from dashboard import wording
from dashboard.cli import terminal
from dashboard.cli.arguments import CityArgument, JsonOption
from dashboard.wording.health import health_lines, suspect_lines
from model.health import Health, check_city
from model.workspace.catalog import open_city


def run(city: CityArgument, as_json: JsonOption = False) -> None:
    """Read a city's files, and report what they hold and all that is wrong with them."""
    health = check_city(open_city(city))
    if as_json:
        terminal.say_json(terminal.to_json_types(health), health.warnings)
    else:
        say_health(health)


def say_health(health: Health) -> None:
    """Print a health report."""
    terminal.say(health.name + (f" ({wording.SIMULATED})" if health.simulated else ""), "")
    terminal.say(*(f"{heading:<17}{line}" for heading, line in health_lines(health).items()), "")
    totals = [(channel, f"{total:,.0f}") for channel, total in health.totals.items()]
    terminal.say_table(["Channel", "Total"], totals)
    terminal.say("")
    rows = [(each.name, "yes" if each.allowed else "no", each.reason) for each in health.models]
    terminal.say_table(["The data allows", "", ""], rows, left=3)
    if lines := suspect_lines(health):
        terminal.say(*lines)
    terminal.warn(health.warnings)

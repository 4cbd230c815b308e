"""What `check` and `init` print of a city's health."""

from dashboard import wording
from dashboard.cli import terminal
from dashboard.wording.health import health_lines, suspect_lines
from model.health import Health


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

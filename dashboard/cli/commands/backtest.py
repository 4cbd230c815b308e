"""`citytide backtest`."""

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
    method: MethodOption = DEFAULT_METHOD,
    rings: RingsOption = None,
    venue_scale: VenueScaleOption = False,
    json: JsonOption = False,
) -> None:
    """Estimate every event that has an official figure, and compare the methods."""
    with slow_imports():
        from dashboard import wording
        from dashboard.cli.reports.backtest import document, say_tables
        from dashboard.wording import events as words
        from model.events.attendance.backtest import compare_methods, run_backtest
        from model.workspace.catalog import open_city
        from model.workspace.choices import read_choices

    city = open_city(source)
    choices = read_choices(city)
    backtest = run_backtest(city, choices, method=method, rings=rings, venue_scale=venue_scale)
    methods = compare_methods(city, choices, backtest)
    if json:
        labels = {"simulated": city.simulated, "leave_one_out": venue_scale}
        terminal.say_json(document(backtest, methods) | labels, backtest.warnings)
        return
    terminal.warn(backtest.warnings)
    terminal.say(f"{city.name}. {words.settings(method, rings, venue_scale=venue_scale)}", "")
    if not all(words.is_head_count(row.result) for row in backtest.rows):
        terminal.say(f"{words.NEEDS_SCALE} Use --venue-scale.", "")
    say_tables(backtest, methods)
    terminal.say("", *[words.SIMULATED_SCORE] * city.simulated, wording.credit(city))

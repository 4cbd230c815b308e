"""`citytide backtest`."""

from collections.abc import Mapping

from dashboard import wording
from dashboard.cli import terminal
from dashboard.cli.arguments import (
    CityArgument,
    JsonOption,
    MethodOption,
    RingsOption,
    VenueScaleOption,
)
from dashboard.wording import events as words
from model.events.attendance.backtest import (
    PERCENTILES,
    Backtest,
    MethodScores,
    compare_methods,
    run_backtest,
)
from model.terms import DEFAULT_METHOD, MethodName
from model.workspace.catalog import open_city
from model.workspace.choices import read_choices


def run(
    source: CityArgument,
    method: MethodOption = DEFAULT_METHOD,
    rings: RingsOption = None,
    venue_scale: VenueScaleOption = False,
    json: JsonOption = False,
) -> None:
    """Estimate every event that has an official figure, and compare the methods."""
    city = open_city(source)
    choices = read_choices(city)
    backtest = run_backtest(city, choices, method=method, rings=rings, venue_scale=venue_scale)
    methods = compare_methods(city, choices, backtest)
    if json:
        labels = {"simulated": city.simulated, "leave_one_out": venue_scale}
        terminal.say_json(_document(backtest, methods) | labels, backtest.warnings)
        return
    terminal.warn(backtest.warnings)
    terminal.say(f"{city.name}. {words.settings(method, rings, venue_scale=venue_scale)}", "")
    if not all(words.is_head_count(row.result) for row in backtest.rows):
        terminal.say(f"{words.NEEDS_SCALE} Use --venue-scale.", "")
    _say_tables(backtest, methods)
    terminal.say("", *[words.SIMULATED_SCORE] * city.simulated, wording.credit(city))


def _document(backtest: Backtest, methods: Mapping[MethodName, MethodScores]) -> dict[str, object]:
    events = [
        {key: getattr(row.event, key) for key in ("name", "venue", "start", "end", "official")}
        | {"error": row.error, "venue_mean": row.venue_mean}
        | terminal.to_json_types(row.result)
        for row in backtest.rows
    ]
    comparison = {
        name: terminal.to_json_types(compared.accuracy)
        | {"p_relative": compared.p_relative, "p_absolute": compared.p_absolute}
        for name, compared in methods.items()
    }
    return {
        "method": backtest.method,
        "events": events,
        **terminal.to_json_types(backtest.accuracy),
        "percentiles": PERCENTILES,
        "venues": backtest.venues,
        "comparison": comparison,
    }


def _say_tables(backtest: Backtest, methods: Mapping[MethodName, MethodScores]) -> None:
    scores = backtest.accuracy
    terminal.say_table(words.EVENT_HEADINGS, words.event_rows(backtest), left=3)
    if scores.significant < scores.count:
        terminal.say(words.STARRED)
    terminal.say(
        "",
        words.verdict(scores),
        words.rival(scores),
        f"Bias {words.signed_percent(scores.bias)}, R² {wording.number(scores.r2)}, "
        f"NRMSE(1) {wording.number(scores.nrmse1)}, NRMSE(2) {wording.number(scores.nrmse2)}",
        "",
    )
    terminal.say_table(words.VENUE_HEADINGS, words.venue_rows(backtest))
    for relative in (True, False):
        terminal.say("", words.method_title(relative=relative))
        terminal.say_table(words.METHOD_HEADINGS, words.method_rows(methods, relative=relative))
    terminal.say("", words.p_meaning(backtest))

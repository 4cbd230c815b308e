"""What `backtest` prints."""

from collections.abc import Mapping

from dashboard import wording
from dashboard.cli import terminal
from dashboard.wording import events as words
from model.events.attendance.backtest import (
    PERCENTILES,
    Backtest,
    MethodScores,
)
from model.terms import MethodName


def document(backtest: Backtest, methods: Mapping[MethodName, MethodScores]) -> dict[str, object]:
    """The keys of `--json`."""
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


def say_tables(backtest: Backtest, methods: Mapping[MethodName, MethodScores]) -> None:
    """Print the errors by event, by venue and by method."""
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

"""Attendance in plain words, the same on the page, in the report and in the terminal."""

import datetime as dt
from collections.abc import Mapping

from dashboard import wording
from model.events.attendance.backtest import PERCENTILES, Accuracy, Backtest, MethodScores
from model.events.attendance.caveats import SUSPECT_PEAK
from model.events.attendance.estimate import Attendance
from model.events.attendance.procedures import procedure_of
from model.events.detection.crowds import MIN_PEOPLE, Detection
from model.files.faults import counted
from model.terms import MethodName

MEANING = "This is the crowd at its fullest, not the number of distinct visitors."
STARRED = "* Not distinguishable from an ordinary day, or in suspect data."
SIMULATED_SCORE = "These crowds are simulated. A score on them tests the code, not the method."
EVENT_HEADINGS = ("Event", "Venue", "Day", "Official", "Estimated", "90% range", "Error")
VENUE_HEADINGS = ("Venue", "Events", "Mean error", "Bias", "Official in range", "Stand out")
METHOD_HEADINGS = ("Method", "Mean", *(f"{p}th" for p in PERCENTILES), "p")


def span(start: dt.datetime, end: dt.datetime) -> str:
    """When an event ran: Sat 25 Apr 2015, 14:00–18:00."""
    if end - start < dt.timedelta(days=1):
        # A reader assumes the next day for an end before 04:00, but not for a later one.
        overnight = " next day" if end.date() > start.date() and end.hour > 3 else ""
        return f"{wording.moment(start)}–{end:%H:%M}{overnight}"
    return f"{wording.moment(start)} to {wording.moment(end)}"


def bounds(result: Attendance) -> str:
    """The 90% range: 34,000–42,500."""
    return f"{wording.people(result.low)}–{wording.people(result.high)}"


def is_suspect(result: Attendance) -> bool:
    """Whether the peak lies in suspect data, so that nothing can be said of a crowd."""
    return SUSPECT_PEAK in result.warnings


def headline(result: Attendance) -> str:
    """The answer in one line."""
    if is_suspect(result):
        return "No estimate: the counts are suspect"
    if not result.significant:
        return "Not distinguishable from an ordinary day"
    return f"{wording.people(result.attendance)} people above usual, likely {bounds(result)}"


def detail(result: Attendance) -> str:
    """The peak and the usual number; for a crowd that does not stand out, why not."""
    peak, usual = wording.moment(result.peak_time), wording.people(result.usual)
    if result.significant:
        return f"The peak was on {peak}, when the usual for such a day is about {usual} people."
    excess = f"{wording.people(result.attendance)} above" if result.attendance >= 1 else "not above"
    if is_suspect(result):
        return (
            f"At its peak, on {peak}, the count was {excess} the usual {usual}. A fault in the "
            "data can cause that, so it shows neither a crowd nor an ordinary day."
        )
    return (
        f"At its peak, on {peak}, the count was {excess} the usual {usual}. Ordinary days here "
        f"reach {wording.people(result.threshold)} above usual. Any crowd was likely under "
        f"{wording.people(result.high)}."
    )


def signed_percent(share: float) -> str:
    """An error with its sign: +5% or −7%."""
    return ("+" if share >= 0.005 else "") + wording.percent(share)


def verdict(scores: Accuracy) -> str:
    """A backtest in one line."""
    events = "1 event" if scores.count == 1 else f"{scores.count} events"
    return (
        f"Over {events}, the estimates miss the official figure by "
        f"{wording.percent(scores.mean_error)} on average."
    )


def event_rows(backtest: Backtest) -> list[tuple[str, ...]]:
    """The rows under `EVENT_HEADINGS`. A star marks a crowd that is not distinguishable."""
    return [
        (
            row.event.name,
            row.event.venue,
            wording.day(row.event.start),
            f"{row.official:,}",
            wording.people(row.result.attendance) + ("" if row.result.significant else "*"),
            bounds(row.result),
            signed_percent(row.error),
        )
        for row in backtest.rows
    ]


def venue_rows(backtest: Backtest) -> list[tuple[str, ...]]:
    """The rows under `VENUE_HEADINGS`."""
    return [
        (
            venue or "No venue given",
            str(scores.count),
            wording.percent(scores.mean_error),
            signed_percent(scores.bias),
            f"{scores.in_range} of {scores.count}",
            f"{scores.significant} of {scores.count}",
        )
        for venue, scores in backtest.venues.items()
    ]


def method_rows(
    methods: Mapping[MethodName, MethodScores], *, relative: bool
) -> list[tuple[str, ...]]:
    """The rows under `METHOD_HEADINGS`, for errors as shares or in people."""
    rows = []
    for name, compared in methods.items():
        scores = compared.accuracy
        if relative:
            errors = map(wording.percent, (scores.mean_error, *scores.relative_error))
        else:
            errors = map(wording.people, (scores.mean_absolute_error, *scores.absolute_error))
        p = compared.p_relative if relative else compared.p_absolute
        rows.append((name, *errors, "< 0.001" if p and p < 0.001 else wording.number(p, 3)))
    return rows


def crowds_found(detection: Detection) -> str:
    """A detection in one line."""
    count, unlisted = len(detection.crowds), sum(not crowd.listed for crowd in detection.crowds)
    if not count:
        return f"No crowd of {MIN_PEOPLE} people or more stands out."
    crowds = "1 unusual crowd" if count == 1 else f"{count} unusual crowds"
    if unlisted == count:
        return f"{crowds} that nobody listed."
    return f"{crowds}, of which {unlisted or 'none'} {'is' if unlisted < 2 else 'are'} unlisted."


def explanations(result: Attendance, model: str) -> list[tuple[str, str]]:
    """How an estimate was computed, as headings and their text. `model` explains the method."""
    cells = "1 cell" if len(result.cells) == 1 else f"{len(result.cells):,} cells"
    return [
        (f"{cells} counted by the {result.method} method", result.explanation),
        ("From counts to people", model),
        (f"90% range: {bounds(result)}", result.range_basis),
        (
            f"Ordinary variation: up to {wording.people(result.threshold)} people",
            f"One day in {procedure_of(result.method).one_day_in} with no event shows more. "
            "A smaller crowd is not distinguishable.",
        ),
    ]


def settings(backtest: Backtest) -> str:
    """How a backtest was run."""
    rings = "at its default settings"
    if backtest.rings is not None:
        rings = f"with {counted(backtest.rings, 'ring')} of neighbouring cells"
    figures = (
        "Each estimate is scaled by its venue's other official figures (leave-one-out)."
        if backtest.venue_scale
        else "No official figure enters an estimate."
    )
    return f"The {backtest.method} method, {rings}. {figures}"


def method_title(*, relative: bool) -> str:
    """The title over `method_rows`."""
    return (
        f"Error {'as a share of the official figure' if relative else 'in people'}, by percentile"
    )


def p_meaning(backtest: Backtest) -> str:
    """What the last column of `method_rows` says."""
    return (
        f"p is from a two-sided Mann-Whitney U test against the errors of {backtest.method}. "
        "Under 0.05, the difference is unlikely to be chance."
    )

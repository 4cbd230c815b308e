"""Attendance in plain words, the same on the page, in the report and in the terminal."""

import datetime as dt
import math
from collections.abc import Mapping

from dashboard import wording
from model.events.attendance.backtest import PERCENTILES, Accuracy, Backtest, MethodScores
from model.events.attendance.caveats import SUSPECT_PEAK
from model.events.attendance.estimate import Attendance
from model.events.attendance.procedures import procedure_of
from model.events.detection.crowds import MIN_PEOPLE, Detection
from model.files.faults import counted
from model.terms import MethodName

UNIT = "people above expected"
MEANING = "This is the crowd at its fullest, not distinct visitors."
STARRED = "* Not distinguishable from an ordinary day."
SIMULATED_SCORE = "These crowds are simulated. A score on them tests the code, not the method."
NEEDS_SCALE = "These figures come from activity, and are no head counts without the venue's scale."
EVENT_HEADINGS = ("Event", "Venue", "Day", "Official", "Estimated", "90% range", "Error")
VENUE_HEADINGS = (
    "Venue",
    "Events",
    "Mean error",
    "Bias",
    "Without phones",
    "Official in range",
    "Stand out",
)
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


def is_head_count(result: Attendance) -> bool:
    """Whether the figure is a number of people. Activity gives one only with a venue's scale."""
    return result.channel == "presence" or result.venue_scale is not None


def headline(result: Attendance) -> str:
    """The answer in one line."""
    if is_suspect(result):
        return "No estimate: the counts are suspect"
    if not result.significant:
        return "Not distinguishable from an ordinary day"
    if not is_head_count(result):
        return "A crowd stands out, but its size is not known"
    return f"{wording.people(result.attendance)} {UNIT}, likely {bounds(result)}"


def peak_clock(result: Attendance) -> str:
    """The slots whose mean is the figure: 19:00–21:00."""
    return f"{result.averaged_from:%H:%M}–{result.averaged_to:%H:%M}"


def peak_moment(result: Attendance) -> str:
    """The same with its day."""
    return f"{wording.day(result.averaged_from)}, {peak_clock(result)}"


def the_sum(expected: float, crowd: float) -> str:
    """Present, less expected, is the crowd. All three are rounded alike, so that they add up."""
    digits = min(2 - math.floor(math.log10(max(abs(crowd), 1))), 0)
    above, base = (int(round(value, digits)) for value in (crowd, expected))
    return f"{base + above:,} present − {base:,} expected = {above:,}".replace("-", "−")


def detail(result: Attendance) -> str:
    """The sum behind the figure; for a crowd that does not stand out, why not."""
    by_phones = result.attendance / (result.venue_scale or 1)
    found = the_sum(result.usual, by_phones)
    if by_phones < 1:
        found = f"Fewer were present than the {wording.people(result.usual)} expected"
    if result.channel != "presence":
        found = "Activity was no higher than expected"
        if by_phones > 0:
            times = f"{1 + by_phones / result.usual:,.1f} times" if result.usual else "far above"
            found = f"Activity was {times} what was expected"
    return f"{found}. {_conclusion(result)}".strip()


def _conclusion(result: Attendance) -> str:
    if is_suspect(result):
        return (
            "A fault in the data can cause that, so it shows neither a crowd nor an ordinary day."
        )
    if not is_head_count(result):
        return "A head count needs the venue's scale." if result.significant else ""
    if not result.significant:
        return (
            f"Ordinary days here reach {wording.people(result.threshold)} above expected. "
            f"Any crowd was likely under {wording.people(result.high)}."
        )
    if result.venue_scale and result.channel == "presence":
        return f"The venue's scale multiplies that by about {result.venue_scale:.2f}."
    return "The venue's scale turns that into people." if result.venue_scale else ""


def day_adjustment(result: Attendance, typical: float) -> str:
    """Why the people expected differ from the `typical` of the usual days; empty if they do not."""
    change = result.usual - typical
    if result.channel != "presence" or not abs(change) > max(
        0.05 * result.attendance, 0.01 * typical, 1
    ):
        return ""
    return (
        f"Their median is {wording.people(typical)}, but this day was expected to have "
        f"{wording.people(abs(change))} {'more' if change > 0 else 'fewer'}, going by the season, "
        "the hours before and after, and other places."
    )


def size(result: Attendance) -> str:
    """A crowd's size in a list: its people or, if that is not known, how far activity rose."""
    if is_head_count(result) or not result.usual:
        return wording.people(result.attendance)
    return f"{1 + result.attendance / result.usual:,.1f}× activity"


def checked_bounds(result: Attendance) -> tuple[float, float] | None:
    """The range that an official figure can be held against, if the result claims one."""
    return (result.low, result.high) if is_head_count(result) and not is_suspect(result) else None


def outside_range(official: int, low: float, high: float) -> str:
    """A remark if the official figure lies outside an estimate's range; otherwise empty."""
    if official > high:
        return (
            f"The official figure, {official:,}, lies above the range. It may count tickets, or "
            "the counts may miss part of the crowd."
        )
    if official < low:
        return (
            f"The official figure, {official:,}, lies below the range. The cells may also hold "
            "people outside the gates."
        )
    return ""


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


def rival(scores: Accuracy) -> str:
    """How the estimates compare with a guess that needs no phones."""
    if not scores.rival_count:
        return "No venue has a second official figure, so there is no guess to compare with."
    guess = (
        "Without phones, the mean of the venue's other official figures misses by "
        f"{wording.percent(scores.rival_error)}"
    )
    if scores.rival_count == scores.count:
        return f"{guess}."
    return (
        f"{guess} on the {scores.rival_count} that have one, and the estimates by "
        f"{wording.percent(scores.error_beside_rival)}."
    )


def starred_figure(result: Attendance) -> str:
    """The figure for a table, with the star that `STARRED` explains."""
    return wording.people(result.attendance) + ("" if result.significant else "*")


def event_rows(backtest: Backtest) -> list[tuple[str, ...]]:
    """The rows under `EVENT_HEADINGS`. A star marks a crowd that is not distinguishable."""
    return [
        (
            row.event.name,
            row.event.venue,
            wording.day(row.event.start),
            f"{row.official:,}",
            starred_figure(row.result),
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
            wording.percent(scores.rival_error),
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
        return f"No crowd of {MIN_PEOPLE} people or more was found."
    crowds = "1 unusual crowd" if count == 1 else f"{count} unusual crowds"
    if unlisted == count:
        return f"{crowds} that nobody listed."
    return f"{crowds}, of which {unlisted or 'none'} {'is' if unlisted < 2 else 'are'} unlisted."


def explanations(result: Attendance, model: str) -> list[tuple[str, str]]:
    """How an estimate was computed, as headings and their text. `model` explains the method."""
    cells = counted(len(result.cells), "cell")
    procedure = f"{cells} counted by the {result.method} method", result.explanation
    if not is_head_count(result):
        return [procedure]
    return [
        procedure,
        ("From counts to people", model),
        (f"90% range: {bounds(result)}", result.range_basis),
        (
            f"Ordinary variation: up to {wording.people(result.threshold)} people",
            f"One day in {procedure_of(result.method).one_day_in} with no event shows more. "
            "A smaller crowd is not distinguishable.",
        ),
    ]


def settings(method: MethodName, rings: int | None, *, venue_scale: bool) -> str:
    """How a backtest was run."""
    how = "at its default settings"
    if rings is not None:
        how = f"with {counted(rings, 'ring')} of neighbouring cells"
    figures = (
        "Each estimate is scaled by its venue's other official figures (leave-one-out)."
        if venue_scale
        else "No official figure enters an estimate."
    )
    return f"The {method} method, {how}. {figures}"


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

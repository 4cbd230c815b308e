"""Estimates against official figures, and the methods compared as the paper compares them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.calibration.choices import Choices
from model.calibration.scores import score
from model.city.city import City
from model.errors import UnsupportedError
from model.event import Event
from model.events.attendance.estimate import Attendance
from model.events.attendance.footprint import check_rings
from model.events.attendance.season import estimate_season
from model.events.attendance.venue_scale import is_other_event_at_venue
from model.stats import nanmean
from model.terms import DEFAULT_METHOD, METHOD_NAMES, Floats, MethodName

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class ScoredEvent:
    """One event's estimate beside its official figure."""

    event: Event
    official: int
    result: Attendance
    venue_mean: float | None = None
    """The rival that needs no phones: the mean of the venue's other official figures."""

    @property
    def error(self) -> float:
        """The signed error, as a share of the official figure."""
        return self.result.attendance / self.official - 1


@dataclass(frozen=True)
class Accuracy:
    """How some estimates agree with their official figures. R² and NRMSE need three events."""

    count: int
    mean_error: float
    mean_absolute_error: float
    bias: float
    r2: float
    nrmse1: float
    nrmse2: float
    in_range: int
    """How many official figures lie within their estimate's 90% range."""
    significant: int
    relative_error: tuple[float, ...]
    """The `PERCENTILES` of the unsigned error, as a share of the official figure."""
    absolute_error: tuple[float, ...]
    """The same in people."""
    median_range: float
    """The median width of the ranges, as a share of the official figure."""
    rival_count: int
    """How many of the events have another official figure at their venue."""
    rival_error: float
    """On those, the mean error of taking the mean of the venue's other figures; NaN if none."""
    error_beside_rival: float
    """The estimates' own mean error on the same events."""


@dataclass(frozen=True)
class Backtest:
    """One method on every event that has an official figure and can be estimated."""

    method: MethodName
    rings: int | None
    venue_scale: bool
    rows: tuple[ScoredEvent, ...]
    warnings: tuple[str, ...]

    @property
    def accuracy(self) -> Accuracy:
        """The scores over all the events."""
        return accuracy(self.rows)

    @property
    def venues(self) -> dict[str, Accuracy]:
        """The scores at each venue."""
        names = sorted({row.event.venue for row in self.rows})
        return {
            name: accuracy([row for row in self.rows if row.event.venue == name]) for name in names
        }

    def table(self) -> pd.DataFrame:
        """A row for each event."""
        of_event = ("name", "venue", "start", "end", "official")
        of_result = ("attendance", "low", "high", "significant", "peak_time", "usual", "method")
        return pd.DataFrame(
            {key: getattr(row.event, key) for key in of_event}
            | {key: getattr(row.result, key) for key in (*of_result, "venue_scale")}
            | {"error": row.error, "venue_mean": row.venue_mean}
            for row in self.rows
        )


@dataclass(frozen=True)
class MethodScores:
    """A method's scores, and two-sided Mann-Whitney U tests against the chosen method's errors."""

    accuracy: Accuracy
    p_relative: float | None
    p_absolute: float | None


def run_backtest(
    city: City,
    choices: Choices,
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int | None = None,
    venue_scale: bool = False,
) -> Backtest:
    """Estimate each event that has an official figure. One that cannot be is named in a warning."""
    check_rings(rings)
    events = [event for event in choices.events if event.official]
    if not events:
        raise UnsupportedError(
            f"{city.name} has no event with an official figure. Save one on the Events page, or "
            "list some under [events] in city.toml."
        )
    season = estimate_season(
        city, choices, events, method=method, rings=rings, venue_scale=venue_scale
    )
    rows = score_events(events, season.results, events)
    skipped = [
        f"“{e.name}” was skipped. {season.refusals[e.id]}"
        for e in events
        if e.id in season.refusals
    ]
    if not rows:
        raise UnsupportedError(*skipped)
    skipped += [
        f"{e.venue or e.name}: {season.unscaled[e.id]}" for e in events if e.id in season.unscaled
    ]
    warnings = dict.fromkeys([*skipped, *_named_warnings(rows)])
    return Backtest(method, rings, venue_scale, tuple(rows), tuple(warnings))


def compare_methods(
    city: City, choices: Choices, chosen: Backtest
) -> dict[MethodName, MethodScores]:
    """Every method that the city supports, on the events that all of them can estimate."""
    from scipy.stats import mannwhitneyu

    runs = {chosen.method: chosen}
    for name in METHOD_NAMES:
        try:
            if name not in runs:
                runs[name] = run_backtest(
                    city, choices, method=name, rings=chosen.rings, venue_scale=chosen.venue_scale
                )
        except UnsupportedError:
            continue
    shared = set.intersection(*({row.event.id for row in run.rows} for run in runs.values()))
    rows = {name: [row for row in run.rows if row.event.id in shared] for name, run in runs.items()}
    methods = {}
    for name, own_rows in rows.items() if shared else ():
        pairs = zip(_unsigned_errors(own_rows), _unsigned_errors(rows[chosen.method]), strict=True)
        p = [None if name == chosen.method else float(mannwhitneyu(*pair).pvalue) for pair in pairs]
        methods[name] = MethodScores(accuracy(own_rows), *p)
    return methods


def score_events(
    events: Iterable[Event], results: Mapping[str, Attendance], known: Iterable[Event]
) -> list[ScoredEvent]:
    """The events that have an official figure and a result. Their rivals come from `known`."""
    figures = [event for event in known if event.official]
    rows = []
    for event in events:
        if event.official and event.id in results:
            others = [e.official or 0 for e in figures if is_other_event_at_venue(event, e)]
            mean = float(np.mean(others)) if others else None
            rows.append(ScoredEvent(event, event.official, results[event.id], mean))
    return rows


def accuracy(rows: Sequence[ScoredEvent]) -> Accuracy:
    """Score one or more events."""
    relative, absolute = _unsigned_errors(rows)
    estimates = np.array([row.result.attendance for row in rows])
    scores = score(estimates, np.array([float(row.official) for row in rows]))
    rival = np.array([abs((row.venue_mean or np.nan) / row.official - 1) for row in rows])
    has_rival = np.isfinite(rival)
    return Accuracy(
        count=len(rows),
        mean_error=float(relative.mean()),
        mean_absolute_error=float(absolute.mean()),
        bias=float(np.mean([row.error for row in rows])),
        r2=scores.r2,
        nrmse1=scores.nrmse1,
        nrmse2=scores.nrmse2,
        in_range=sum(row.result.low <= row.official <= row.result.high for row in rows),
        significant=sum(row.result.significant for row in rows),
        relative_error=tuple(np.percentile(relative, PERCENTILES).tolist()),
        absolute_error=tuple(np.percentile(absolute, PERCENTILES).tolist()),
        median_range=float(np.median([(r.result.high - r.result.low) / r.official for r in rows])),
        rival_count=int(has_rival.sum()),
        rival_error=float(nanmean(rival)),
        error_beside_rival=float(nanmean(relative[has_rival])),
    )


def _unsigned_errors(rows: Sequence[ScoredEvent]) -> tuple[Floats, Floats]:
    relative = np.abs([row.error for row in rows])
    return relative, relative * [row.official for row in rows]


def _named_warnings(rows: Sequence[ScoredEvent]) -> Iterable[str]:
    """Each warning once, with the first of its events unless it holds for them all."""
    names = defaultdict(list)
    for row in rows:
        for warning in row.result.warnings:
            names[warning].append(row.event.name)
    for warning, (first, *others) in names.items():
        more = f" and {len(others):,} more" if others else ""
        yield warning if len(others) + 1 == len(rows) else f"“{first}”{more}: {warning}"

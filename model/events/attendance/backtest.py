"""Estimates against official figures, and the methods compared as the paper compares them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model import progress
from model.calibration.choices import Choices
from model.calibration.scores import score
from model.city.city import City
from model.errors import InputError, UnsupportedError
from model.event import Event
from model.events.attendance.estimate import Attendance, estimate_attendance
from model.events.attendance.footprint import DEFAULT_RINGS, check_rings
from model.events.attendance.venue_scale import apply_scale, venue_events
from model.terms import DEFAULT_METHOD, METHOD_NAMES, Floats, MethodName

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class Trial:
    """One event's estimate beside its official figure."""

    event: Event
    official: int
    result: Attendance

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


@dataclass(frozen=True)
class Backtest:
    """One method on every event that has an official figure and can be estimated."""

    method: MethodName
    rings: int
    venue_scale: bool
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]

    @property
    def accuracy(self) -> Accuracy:
        """The scores over all the events."""
        return accuracy(self.trials)

    @property
    def venues(self) -> dict[str, Accuracy]:
        """The scores at each venue."""
        names = sorted({trial.event.venue for trial in self.trials})
        return {name: accuracy([t for t in self.trials if t.event.venue == name]) for name in names}

    def table(self) -> pd.DataFrame:
        """A row for each event."""
        of_event = ("name", "venue", "start", "end", "official")
        of_result = ("attendance", "low", "high", "significant", "peak_time", "usual", "method")
        return pd.DataFrame(
            {key: getattr(trial.event, key) for key in of_event}
            | {key: getattr(trial.result, key) for key in (*of_result, "venue_scale")}
            | {"error": trial.error}
            for trial in self.trials
        )


@dataclass(frozen=True)
class Rival:
    """A method's scores, and two-sided Mann-Whitney U tests against the chosen method's errors."""

    accuracy: Accuracy
    p_relative: float | None
    p_absolute: float | None


def run_backtest(
    city: City,
    choices: Choices,
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int = DEFAULT_RINGS,
    venue_scale: bool = False,
) -> Backtest:
    """Estimate each event that has an official figure. One that cannot be is named in a warning."""
    check_rings(rings)
    listed = [(event, event.official) for event in choices.events if event.official]
    if not listed:
        raise UnsupportedError(
            f"{city.name} has no event with an official figure. Save one on the Events page, or "
            "list some under [events] in city.toml."
        )
    trials, skipped = [], []
    for event, official in progress.track(listed, f"Estimating events by {method}"):
        try:
            result = estimate_attendance(city, choices, event, method=method, rings=rings)
            trials.append(Trial(event, official, result))
        except InputError as error:
            skipped.append(f"“{event.name}” was skipped. {error}")
    if not trials:
        raise UnsupportedError(*skipped)
    if venue_scale:
        trials, unscaled = _scaled(trials, choices.events)
        skipped += unscaled
    warnings = dict.fromkeys([*skipped, *_named_warnings(trials)])
    return Backtest(method, rings, venue_scale, tuple(trials), tuple(warnings))


def compare_methods(city: City, choices: Choices, chosen: Backtest) -> dict[MethodName, Rival]:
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
    shared = set.intersection(*({trial.event.id for trial in run.trials} for run in runs.values()))
    trials = {name: [t for t in run.trials if t.event.id in shared] for name, run in runs.items()}
    rivals = {}
    for name, own in trials.items() if shared else ():
        pairs = zip(_unsigned_errors(own), _unsigned_errors(trials[chosen.method]), strict=True)
        p = [None if name == chosen.method else float(mannwhitneyu(*pair).pvalue) for pair in pairs]
        rivals[name] = Rival(accuracy(own), *p)
    return rivals


def accuracy(trials: Sequence[Trial]) -> Accuracy:
    """Score one or more trials."""
    relative, absolute = _unsigned_errors(trials)
    estimates = np.array([trial.result.attendance for trial in trials])
    scores = score(estimates, np.array([float(trial.official) for trial in trials]))
    return Accuracy(
        count=len(trials),
        mean_error=float(relative.mean()),
        mean_absolute_error=float(absolute.mean()),
        bias=float(np.mean([trial.error for trial in trials])),
        r2=scores.r2,
        nrmse1=scores.nrmse1,
        nrmse2=scores.nrmse2,
        in_range=sum(t.result.low <= t.official <= t.result.high for t in trials),
        significant=sum(trial.result.significant for trial in trials),
        relative_error=tuple(np.percentile(relative, PERCENTILES).tolist()),
        absolute_error=tuple(np.percentile(absolute, PERCENTILES).tolist()),
    )


def _unsigned_errors(trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    relative = np.abs([trial.error for trial in trials])
    return relative, relative * [trial.official for trial in trials]


def _scaled(trials: Sequence[Trial], known: Sequence[Event]) -> tuple[list[Trial], list[str]]:
    results = {trial.event.id: trial.result for trial in trials}
    scaled, refusals = [], []
    for trial in trials:
        others = [(e, results[e.id]) for e in venue_events(known, trial.event) if e.id in results]
        try:
            scaled.append(Trial(trial.event, trial.official, apply_scale(trial.result, others)))
        except UnsupportedError as error:
            scaled.append(trial)
            refusals.append(f"{trial.event.venue or trial.event.name}: {error}")
    return scaled, refusals


def _named_warnings(trials: Sequence[Trial]) -> Iterable[str]:
    """Each warning once, with the event's name unless it holds for them all."""
    for trial in trials:
        for warning in trial.result.warnings:
            common = all(warning in other.result.warnings for other in trials)
            yield warning if common else f"“{trial.event.name}”: {warning}"

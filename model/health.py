"""A city's health report: what was read from its files, and every problem with them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.calibration.census_checks import census_warnings
from model.calibration.dynamic import usable_activities
from model.city.city import City
from model.city.spans import LeaveOut
from model.stats import runs
from model.suspect.suspect import Suspect
from model.suspect.trust import suspects
from model.terms import CHANNEL_NAMES, Channel, Mask

_WEEK = pd.Timedelta(days=7)
_ATTENDANCE = "Event attendance"
_NIGHT_ACTIVITY = "calls or SMS that are not nearly all withheld at night"
_MODELS = (
    ("People in every slot", "The map, and its exports.", ["a census or a market share"]),
    ("Static power law", "Fitted to the census, and scored on it.", ["a census"]),
    (
        "Multivariate model",
        "Corrects presence for how active phones are.",
        ["presence", "calls or SMS", _NIGHT_ACTIVITY, "a census"],
    ),
    ("Land use", "Told from each cell's weekly rhythm.", ["a week of data"]),
    (
        _ATTENDANCE,
        "People above usual, against other weeks.",
        ["presence", "a census or a market share", "more than a week of data"],
    ),
)
"""Each model's name, what it gives, and what it needs."""


@dataclass(frozen=True)
class Gap:
    """A run of slots that no cell reports."""

    start: pd.Timestamp
    end: pd.Timestamp
    slots: int


@dataclass(frozen=True)
class Ability:
    """A model or a feature, and whether the data allows it.

    `reason` says what it gives if it is allowed, and otherwise what the data lacks.
    """

    name: str
    allowed: bool
    reason: str


@dataclass(frozen=True)
class Health:
    """A city's health report."""

    name: str
    simulated: bool
    cells: int
    slots: int
    """The number of slots that have data."""
    slot_minutes: int
    start: pd.Timestamp
    end: pd.Timestamp
    """The end of the last slot."""
    timezone: str
    files: int
    channels: tuple[Channel, ...]
    totals: dict[Channel, float]
    gaps: tuple[Gap, ...]
    withheld_share: float
    """The share of the first channel's values that is withheld, in the slots with data."""
    unmatched_ids: int
    cells_without_data: int
    repaired_shapes: int
    census_total: float | None
    """Residents on the cells, including cells that zones cover too little for a census value."""
    census_outside: float | None
    census_cells: int
    """Cells that have a census value."""
    events: int
    models: tuple[Ability, ...]
    warnings: tuple[str, ...]
    suspect: tuple[Suspect, ...] = ()
    """Counts that are probably a fault of the feed, and that the user has not dealt with."""
    left_out: tuple[LeaveOut, ...] = ()
    census_modelled: bool = False
    """Whether the census is a raster, which is a model's estimate and not a count."""


def check_city(city: City) -> Health:
    """Report on a city from what was counted while it was read.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> health = citytide.check_city(city)
        >>> health.slot_minutes, health.timezone
        (15, 'Europe/Rome')
        >>> "presence" in health.channels
        True
    """
    facts, timeline, gaps = city.facts, city.timeline, _gaps(city, city.reported)
    warnings = [*city.warnings, *census_warnings(city)]
    unreported = ~city.reported
    for span in city.left_out:
        if not span.cells:
            unreported[timeline.slots_between(span.start, span.end)] = False
    if unreported.any():
        longest = max(_gaps(city, ~unreported), key=lambda gap: gap.slots)
        warnings.append(
            f"No cell reports {unreported.sum():,} of {len(timeline):,} slots. The longest "
            f"gap runs from {longest.start:%Y-%m-%d %H:%M} to {longest.end:%Y-%m-%d %H:%M}."
        )
    suspect = suspects(city)
    warnings += [*_channel_warnings(city), *(s.reason for s in suspect if s.kind == "zeros")]
    return Health(
        name=city.name,
        simulated=city.simulated,
        cells=len(city.cells),
        slots=int(city.reported.sum()),
        slot_minutes=timeline.slot_minutes,
        start=timeline.times[0],
        end=timeline.end,
        timezone=timeline.timezone,
        files=int(facts["files"]),
        channels=tuple(city.channels),
        totals={channel: facts[f"total_{channel}"] for channel in city.channels},
        gaps=gaps,
        withheld_share=facts["withheld_share"],
        unmatched_ids=int(facts["unmatched_ids"]),
        cells_without_data=int(facts["cells_without_data"]),
        repaired_shapes=int(facts["repaired_shapes"]),
        census_total=facts.get("census_total"),
        census_outside=facts.get("census_outside"),
        census_cells=int(np.isfinite(city.census).sum()),
        events=len(city.events),
        models=_abilities(city),
        warnings=tuple(warnings),
        suspect=suspect,
        left_out=city.left_out,
        census_modelled=city.census_modelled,
    )


def _channel_warnings(city: City) -> Iterator[str]:
    """A sentence for each channel that lacks a day or more of the slots that others have."""
    for channel in city.channels:
        lacking = city.reported & ~city.reported_in(channel)
        if lacking.sum() * city.timeline.slot_minutes >= 24 * 60:
            longest = max(_gaps(city, ~lacking), key=lambda gap: gap.slots)
            yield (
                f"There is no data on {CHANNEL_NAMES[channel]} in {lacking.sum():,} slots that "
                f"other channels report. The longest gap runs from {longest.start:%Y-%m-%d %H:%M} "
                f"to {longest.end:%Y-%m-%d %H:%M}."
            )


def _gaps(city: City, reported: Mask) -> tuple[Gap, ...]:
    times, ends = city.timeline.times, city.timeline.ends
    return tuple(Gap(times[start], ends[stop - 1], stop - start) for start, stop in runs(~reported))


def _abilities(city: City) -> tuple[Ability, ...]:
    channels, reported = set(city.channels), city.reported_in(city.first_channel)
    days = city.timeline.step * int(reported.sum())
    has = {
        "presence": "presence" in channels,
        "calls or SMS": bool(channels - {"presence", "internet"}),
        "a census": bool(np.isfinite(city.census).any()),
        "a week of data": days >= _WEEK,
        "more than a week of data": days > _WEEK,
    }
    has_both = has["presence"] and has["calls or SMS"]
    has[_NIGHT_ACTIVITY] = not has_both or bool(usable_activities(city))
    has["a census or a market share"] = has["a census"] or city.config.model is not None
    abilities = []
    for name, gives, needs in _MODELS:
        lacking = " and ".join(need for need in needs if not has[need])
        reason = f"Needs {lacking}." if lacking else gives
        if lacking and name == _ATTENDANCE and has["a census or a market share"]:
            reason += " Until then, any estimate is rough."
        abilities.append(Ability(name, not lacking, reason))
    return tuple(abilities)

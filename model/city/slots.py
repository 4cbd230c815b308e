"""The timeline that fits the times of every source."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model.city.timeline import Timeline
from model.errors import InputError
from model.files import limits
from model.files.config import CityConfig, MetadataConfig
from model.files.parts import Part
from model.terms import Indices

Seconds = NDArray[np.int64]
_DAY_SECONDS = 24 * 3600
_STRAY_GAP_SECONDS = 90 * _DAY_SECONDS
"""One or two times this far from all the others are a mistake, not a period."""


@dataclass(frozen=True)
class Source:
    """The files of one `[[metadata]]`, and their own slots."""

    config: MetadataConfig
    parts: list[Part]
    step: int
    """The seconds from one of its times to the next."""
    first: int
    last: int

    def own_slots(self, part: Part, timeline: Timeline) -> Indices:
        """Each of a part's times, counted in this source's slots from the timeline's start."""
        since_start = part.times - int(timeline.start.timestamp())
        return ((since_start + self.step // 2) // self.step).astype(np.intp)


def describe_source(
    parts: list[Part], config: MetadataConfig, zone: str, notes: list[str]
) -> Source:
    """Work out a source's slot length, and refuse times that do not fit it."""
    times = np.unique(np.concatenate([part.times[part.has_values] for part in parts]))
    _refuse_strays(times, parts, zone)
    listed = np.unique(np.concatenate([part.times for part in parts]))
    listed = listed[(listed >= times[0]) & (listed <= times[-1])]
    step = (config.slot_minutes or 0) * 60 or _infer_step(listed, parts, zone, notes)
    return Source(config, parts, step, int(times[0]), int(times[-1]))


def fit_timeline(sources: list[Source], config: CityConfig, notes: list[str]) -> Timeline:
    """The shortest timeline that covers every source.

    Unless `slot_minutes` is set, its slot length is the least common multiple of the sources'.
    """
    steps = sorted({source.step for source in sources})
    step = (config.slot_minutes or 0) * 60 or math.lcm(*steps)
    lengths = " and ".join(str(each // 60) for each in steps)
    if any(step % each for each in steps):
        raise InputError(
            f"city.toml: slot_minutes = {config.slot_minutes} is not a multiple of the files' own "
            f"{lengths} minutes. Slots can be joined but not split."
        )
    if steps != [step]:
        notes.append(
            f"Slots of {lengths} minutes were brought to {step // 60}: presence is their mean, and "
            "activity their sum, which is missing unless all of them are there."
        )
    first, last = min(s.first for s in sources), max(s.last for s in sources)
    longest = max(sources, key=lambda source: source.step)
    anchor = longest.first
    if longest.step < step:
        anchor -= (
            int(_local_seconds(np.array([anchor]), config.timezone)[0])
            % step
            // longest.step
            * longest.step
        )
    start = first - (first - anchor) % step
    for source in sources:
        if (source.first - start) % source.step:
            raise InputError(
                f"{source.parts[0].name}: its slots start at other minutes than those of "
                f"{longest.parts[0].name}. Check each one's `timezone`, "
                "or set `slot_minutes` in both."
            )
    length = (last + min(steps) // 2 - start) // step + 1
    span = f"{_format_time(first, config.timezone)} to {_format_time(last, config.timezone)}"
    name, remedy = f"The counts, from {span}", "Look for a stray time stamp, or split the period."
    limits.require_within((last - first) / _DAY_SECONDS / 366, limits.YEARS, "years", name, remedy)
    limits.require_within(length, limits.SLOTS, "slots", name, remedy)
    return Timeline(pd.Timestamp(start, unit="s", tz="UTC"), step // 60, length, config.timezone)


def _refuse_strays(times: Seconds, parts: list[Part], zone: str) -> None:
    gaps = np.flatnonzero(np.diff(times) > _STRAY_GAP_SECONDS)
    periods = sorted(np.split(times, gaps + 1), key=len)
    if len(periods[0]) <= 2 and len(periods[-1]) >= 3 * len(periods[0]):
        stray, main = periods[0][0], periods[-1]
        raise InputError(
            f"{_file_with_time(stray, parts)}: has a stray time stamp, "
            f"{_format_time(stray, zone)}, far from the rest ({_format_time(main[0], zone)} to "
            f"{_format_time(main[-1], zone)}). Correct or remove its rows."
        )


def _infer_step(times: Seconds, parts: list[Part], zone: str, notes: list[str]) -> int:
    name = parts[0].name
    if len(times) == 1:
        notes.append(f"{name}: has one time only, taken as a slot of an hour. See `slot_minutes`.")
        return 3600
    gaps, counts = np.unique(np.diff(times), return_counts=True)
    usual, step = int(gaps[counts.argmax()]), int(np.gcd.reduce(gaps))
    if step < usual and _DAY_SECONDS % usual == 0:
        phases = times % usual
        misaligned = times[phases != np.bincount(phases).argmax()]
        if np.ptp(_local_seconds(times, zone) % usual) == 0:
            notes.append(
                f"{name}: its slots follow the clock across a change of time. Slots are equal "
                "here, so those after the change are shown up to an hour off."
            )
            step = usual
        elif len(misaligned) <= max(len(times) // 10, 1) and len(times) > 4:
            raise InputError(
                f"{_file_with_time(misaligned[0], parts)}: {_format_time(misaligned[0], zone)} "
                f"lies between the other times, which come every {usual / 60:g} minutes. Correct "
                "it, or set slot_minutes in [[metadata]] to put each time in the slot that "
                "holds it."
            )
    if step % 60 or _DAY_SECONDS % step:
        raise InputError(
            f"{name}: its times are {step:,} seconds apart, and slots must be whole minutes that "
            "divide a day. Set slot_minutes in [[metadata]], "
            "or for raw records run `citytide presence`."
        )
    return step


def _local_seconds(times: Seconds, zone: str) -> Seconds:
    """Seconds since 1970 in local time."""
    local = pd.to_datetime(times, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[s]").astype(np.int64)


def _file_with_time(time: int, parts: list[Part]) -> str:
    return next(part.name for part in parts if time in part.times)


def _format_time(time: int, zone: str) -> str:
    return f"{pd.Timestamp(time, unit='s', tz=zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")

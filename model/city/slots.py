"""The timeline that fits the times of every source."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from model.city.timeline import Timeline
from model.errors import InputError
from model.files import limits
from model.files.clock import Seconds, clock_seconds, utc_seconds
from model.files.config import CityConfig, MetadataConfig
from model.files.parts import Part
from model.terms import Indices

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
    clock_phase: int | None = None
    """If its slots follow the clock across a change, the second of the day at which one starts."""

    def own_slots(self, part: Part, timeline: Timeline) -> Indices:
        """Each of a part's times, counted in this source's slots from the timeline's start."""
        if self._follows_clock_in(timeline):
            start, times = (
                clock_seconds(t, timeline.timezone) for t in (timeline.edges[:1], part.times)
            )
            start -= (start - 60 * (timeline.clock_phase or 0)) % (60 * timeline.slot_minutes)
            return np.asarray((times - start) // self.step, np.intp)
        since_start = part.times - timeline.edges[0]
        return np.asarray((since_start + self.step // 2) // self.step, np.intp)

    def own_edges(self, timeline: Timeline) -> Indices:
        """The timeline's `edges`, counted in this source's slots from the timeline's start."""
        if self._follows_clock_in(timeline):
            return np.arange(len(timeline) + 1) * (timeline.slot_minutes * 60 // self.step)
        return np.asarray((timeline.edges - timeline.edges[0]) // self.step, np.intp)

    def _follows_clock_in(self, timeline: Timeline) -> bool:
        return self.clock_phase is not None and timeline.clock_phase is not None


def describe_source(
    parts: list[Part], config: MetadataConfig, zone: str, notes: list[str]
) -> Source:
    """Work out a source's slot length, and refuse times that do not fit it."""
    times = np.unique(np.concatenate([part.times[part.has_values] for part in parts]))
    _refuse_strays(times, parts, zone)
    listed = np.unique(np.concatenate([part.times for part in parts]))
    listed = listed[(listed >= times[0]) & (listed <= times[-1])]
    step = (config.slot_minutes or 0) * 60 or _infer_step(listed, parts, zone, notes)
    phase = _clock_phase(listed, step, zone)
    return Source(config, parts, step, int(times[0]), int(times[-1]), phase)


def fit_timeline(sources: list[Source], config: CityConfig, notes: list[str]) -> Timeline:
    """The shortest timeline that covers every source.

    Unless `slot_minutes` is set, its slot length is the least common multiple of the sources'.
    Slots that are longer than a clock change follow the clock, if the sources allow that.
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
            int(clock_seconds(np.array([anchor]), config.timezone)[0])
            % step
            // longest.step
            * longest.step
        )
    start = first - (first - anchor) % step
    length = (last + min(steps) // 2 - start) // step + 1
    span = f"{_format_time(first, config.timezone)} to {_format_time(last, config.timezone)}"
    name, remedy = f"The counts, from {span}", "Look for a stray time stamp, or split the period."
    limits.require_within((last - first) / _DAY_SECONDS / 366, limits.YEARS, "years", name, remedy)
    limits.require_within(length, limits.SLOTS, "slots", name, remedy)
    timeline = Timeline(_instant(start), step // 60, length, config.timezone)
    if on_clock := _following_clock(timeline, sources, longest):
        return on_clock
    _require_aligned(sources, timeline, longest)
    notes += _clock_change_notes(timeline, sources)
    return timeline


def _following_clock(timeline: Timeline, sources: list[Source], longest: Source) -> Timeline | None:
    """The same period in slots that start at the same clock times every day.

    It is None if no clock change would move the slots, or if a source cannot be cut at those times.
    """
    zone, step = timeline.timezone, timeline.slot_minutes * 60
    span = np.array([min(s.first for s in sources), max(s.last for s in sources)])
    instants = np.append(timeline.edges[:-1], [span[0] - 1, span[1]])
    offsets = clock_seconds(instants, zone) - instants
    if not 0 < np.ptp(offsets) < step:
        return None
    phase = longest.clock_phase
    if phase is None:
        phase = int(clock_seconds(np.array([longest.first]), zone)[0]) % longest.step
    first, last = (clock_seconds(span, zone) - phase) // step
    start = int(utc_seconds(np.array([first * step + phase]), zone)[0])
    on_clock = replace(
        timeline, start=_instant(start), length=int(last - first + 1), clock_phase=phase // 60
    )

    def can_be_cut(source: Source) -> bool:
        if source.clock_phase is not None:
            return (source.clock_phase - phase) % source.step == 0
        return not np.any((on_clock.edges - source.first) % source.step)

    return on_clock if all(map(can_be_cut, sources)) else None


def _require_aligned(sources: list[Source], timeline: Timeline, longest: Source) -> None:
    for source in sources:
        if (source.first - timeline.edges[0]) % source.step:
            raise InputError(
                f"{source.parts[0].name}: its slots start at other minutes than those of "
                f"{longest.parts[0].name}. Check each one's `timezone`, "
                "or set `slot_minutes` in both."
            )


def _clock_change_notes(timeline: Timeline, sources: list[Source]) -> list[str]:
    """Warnings for slots that start at other clock times after a clock change."""
    phases = timeline.minute_of_day % timeline.slot_minutes
    if not (moved := np.flatnonzero(phases != phases[0])).size:
        return []
    return [
        f"{source.parts[0].name}: its slots follow the clock across a change of time. Slots are "
        "equal here, so those after the change are shown up to an hour off."
        for source in sources
        if source.clock_phase is not None
    ] or [
        f"The slots of {timeline.slot_minutes} minutes start at other clock times from "
        f"{timeline.times[moved[0]]:%Y-%m-%d}, when the clocks changed. Across that day, a slot's "
        "usual comes from slots that share only most of its hours, so it is rough in the morning "
        "and the evening. Shorter slots, or slots that follow the clock, avoid this."
    ]


def _clock_phase(times: Seconds, step: int, zone: str) -> int | None:
    """The phase of times that are regular by the clock, but not in UTC; otherwise None."""
    if not np.ptp(times % step):
        return None
    phases = clock_seconds(times, zone) % step
    phase = int(np.bincount(phases).argmax())
    # A slot whose start the clocks skip begins at the change itself.
    others = times[phases != phase]
    before = clock_seconds(others - 1, zone) + 1
    return phase if np.all((phase - before) % step < clock_seconds(others, zone) - before) else None


def _instant(seconds: int) -> pd.Timestamp:
    return pd.Timestamp(seconds, unit="s", tz="UTC")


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
        if _clock_phase(times, usual, zone) is not None:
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


def _file_with_time(time: int, parts: list[Part]) -> str:
    return next(part.name for part in parts if time in part.times)


def _format_time(time: int, zone: str) -> str:
    return f"{pd.Timestamp(time, unit='s', tz=zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")

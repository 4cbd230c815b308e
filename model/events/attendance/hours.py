"""The slots of an event, and the hours around it in which its crowd comes and goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.city.city import City
from model.city.timeline import Timeline
from model.errors import InputError
from model.event import Event, check_span
from model.terms import CHANNEL_NAMES, Channel, Indices, Mask
from model.usual.days import event_slots

PEAK_MARGIN = pd.Timedelta(minutes=15)
"""The search for the peak begins this long before the start, and ends this long after the end."""
MAX_DURATION = pd.Timedelta(hours=72)
TRAVEL_TIME, LEAVING_TIME = pd.Timedelta(hours=3), pd.Timedelta(hours=2)
"""A crowd is assumed to be arriving, and then leaving, for this long."""
BEFORE_AFTER_LENGTH = pd.Timedelta(hours=2)
"""The length of the periods just outside those, which show how busy the day was."""


@dataclass(frozen=True)
class EventHours:
    """Slots of the event's own day."""

    window: Indices
    """The slots in which the peak can lie."""
    inside: Mask
    """Which of `window` lie wholly within the event."""
    span: slice
    """From the period before the crowd arrives to the one after it has left."""
    before: Indices
    after: Indices


def crowd_slots(timeline: Timeline, events: Sequence[Event]) -> Mask:
    """The slots in which the crowd of any of the events can be at its place."""
    return event_slots(timeline, events, TRAVEL_TIME, LEAVING_TIME)


def published_window(timeline: Timeline, event: Event, _others: Sequence[Event]) -> Mask:
    """The slots that overlap the event, or begin within the margin of it."""
    begun = (timeline.times >= event.start - PEAK_MARGIN) | (timeline.ends > event.start)
    return np.asarray(begun & (timeline.times <= event.end + PEAK_MARGIN))


def refined_window(timeline: Timeline, event: Event, others: Sequence[Event]) -> Mask:
    """The slots that overlap the event or lie within the margin, less those of the next event.

    A long slot that begins as the event ends holds mostly other people.
    """
    window = np.asarray(
        (timeline.times >= event.start - PEAK_MARGIN) & (timeline.ends <= event.end + PEAK_MARGIN)
    )
    window[timeline.slots_between(event.start, event.end)] = True
    own = window.copy()
    for other in others:
        gap = max(other.start - event.end, event.start - other.end)
        if pd.Timedelta(0) <= gap <= timeline.step:
            own[timeline.slots_between(other.start, other.end)] = False
    return own if own[timeline.slots_between(event.start, event.end)].any() else window


def event_hours(city: City, channel: Channel, event: Event, in_window: Mask) -> EventHours:
    """An event's slots. It is refused if the channel has no data for it."""
    _check(city, channel, event)
    timeline = city.timeline
    times, ends = timeline.times, timeline.ends
    window = np.flatnonzero(in_window)
    near = timeline.slots_between(
        event.start - TRAVEL_TIME - BEFORE_AFTER_LENGTH,
        event.end + LEAVING_TIME + BEFORE_AFTER_LENGTH,
    )
    clear = near.start + np.flatnonzero(~crowd_slots(timeline, [event])[near])
    inside = (times[window] >= event.start) & (ends[window] <= event.end)
    return EventHours(window, inside, near, clear[clear < window[0]], clear[clear > window[-1]])


def _check(city: City, channel: Channel, event: Event) -> None:
    check_span(event.start, event.end)
    if event.end - event.start > MAX_DURATION:
        raise InputError("The event lasts over 72 hours. Estimate each of its days by itself.")
    timeline = city.timeline
    slots = timeline.slots_between(event.start, event.end)
    if not city.reported_in(channel)[slots].any():
        timeline.slot_at(event.start)  # Outside the period, this says which times there are.
        cause = "the operator's files have a gap there"
        if any(event.overlaps(span.start, span.end) for span in city.left_out):
            cause = "it is left out, on the Data page or in city.toml"
        elif city.reported[slots].any():
            cause = f"the operator's files have no {CHANNEL_NAMES[channel]} then"
        raise InputError(
            f"There is no data from {event.start:%Y-%m-%d %H:%M} to {event.end:%Y-%m-%d %H:%M}: "
            f"{cause}. Choose another time."
        )

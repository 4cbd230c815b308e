"""A city's venues. A venue is a name that some of the known events share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from model.event import Area, Event
from model.files.words import plain_name


@dataclass(frozen=True)
class Venue:
    """The events at one named place, in order of time."""

    name: str
    events: tuple[Event, ...]

    @property
    def area(self) -> Area:
        """The area that most of its events have."""
        return Counter(event.area for event in self.events).most_common(1)[0][0]


def venues_of(events: Sequence[Event]) -> dict[str, Venue]:
    """The venues by their `plain_name`, those with the most events first."""
    groups: dict[str, list[Event]] = {}
    for event in events:
        if key := plain_name(event.venue):
            groups.setdefault(key, []).append(event)
    return {
        key: Venue(Counter(event.venue for event in group).most_common(1)[0][0], tuple(group))
        for key, group in sorted(groups.items(), key=lambda item: (-len(item[1]), item[0]))
    }

"""A venue's events with their estimates, as its view shows and downloads them."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from dashboard import wording
from model.calibration.choices import Choices
from model.city.city import City
from model.event import Event
from model.events.attendance.backtest import ScoredEvent, score_events
from model.events.attendance.estimate import Attendance
from model.events.attendance.season import estimate_season
from model.events.attendance.venue_scale import MIN_EVENTS
from model.terms import MethodName
from model.workspace.venues import Venue


@dataclass(frozen=True)
class VenueSeason:
    """Each of a venue's events has its id in either `results` or `refusals`."""

    venue: Venue
    method: MethodName
    rings: int | None
    scaled: bool
    """Whether the venue's scale was asked for."""
    results: dict[str, Attendance]
    refusals: dict[str, str]
    unscaled: dict[str, str]
    in_period: tuple[Event, ...]
    offers_scale: bool

    @property
    def estimated(self) -> list[tuple[Event, Attendance]]:
        """The events that have an estimate, in order of time."""
        return [(e, self.results[e.id]) for e in self.venue.events if e.id in self.results]

    @property
    def scored(self) -> list[ScoredEvent]:
        """The events that have both an estimate and an official figure."""
        return score_events(self.venue.events, self.results, self.venue.events)

    def table(self) -> pd.DataFrame:
        """A row for each event, with the backtest's column names. It is also a fixture list."""
        errors = {row.event.id: round(row.error, 4) for row in self.scored}
        rows = []
        for event in self.venue.events:
            result = self.results.get(event.id)
            notes = [self.refusals.get(event.id), self.unscaled.get(event.id)]
            rows.append(
                {key: getattr(event, key) for key in ("name", "venue", "start", "end", "official")}
                | {key: result and round(getattr(result, key)) for key in _PEOPLE}
                | {key: result and getattr(result, key) for key in _DETAILS}
                | {"method": self.method, "error": errors.get(event.id)}
                | {"note": " ".join(filter(None, [*notes, *(result.warnings if result else ())]))}
            )
        return pd.DataFrame(rows).astype(dict.fromkeys(("official", *_PEOPLE), "Int64"))


_PEOPLE = ("attendance", "low", "high")
_DETAILS = ("significant", "peak_time", "venue_scale")


def estimate_venue(
    city: City,
    choices: Choices,
    venue: Venue,
    method: MethodName,
    rings: int | None,
    *,
    scaled: bool,
) -> VenueSeason:
    """Estimate each event as it is estimated when it is opened."""
    timeline, ids = city.timeline, {event.id for event in venue.events}
    in_period = [e for e in venue.events if e.overlaps(timeline.times[0], timeline.end)]
    # An event at the same place under another venue's name also informs the scale.
    outline = venue.area.outline
    others = [
        e
        for e in choices.events
        if scaled and e.official and e.id not in ids and e.area.outline.intersects(outline)
    ]
    season = estimate_season(
        city, choices, [*in_period, *others], method=method, rings=rings, venue_scale=scaled
    )
    results, refusals = {}, {}
    for event in venue.events:
        if not (result := season.results.get(event.id)):
            refusals[event.id] = season.refusals.get(event.id) or _outside(timeline.days)
        else:
            results[event.id] = result
    figures = sum(
        bool(e.official) and e.id in results and results[e.id].significant for e in in_period
    )
    # An event's own figure never enters its scale, so there must be one more event to scale.
    enough = figures >= MIN_EVENTS and len(results) > MIN_EVENTS
    unscaled = {key: why for key, why in season.unscaled.items() if key in results}
    return VenueSeason(
        venue, method, rings, scaled, results, refusals, unscaled, (*in_period,), scaled or enough
    )


def _outside(days: tuple[dt.date, ...]) -> str:
    return f"No data: the city's data runs from {wording.day(days[0])} to {wording.day(days[-1])}."

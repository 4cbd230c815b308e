"""Placebo events and injected crowds, at random places and times in a city's own series."""

import dataclasses

import numpy as np
import pandas as pd

from model.city.neighbours import cells_within_rings
from model.event import Area, Event

ARRIVING_HOURS, LEAVING_HOURS = 1.0, 0.75
"""The mean of how early people come and how long they stay on, both exponential."""


def placebo_events(city, count, seed):
    """Two-hour events between 12:00 and 20:00, in a random cell, on days with no listed event."""
    rng, timeline = np.random.default_rng(seed), city.timeline
    taken = {event.start.date() for event in city.events}
    days = [
        d for d in timeline.days if d not in taken and city.reported[timeline.slots_on(d)].all()
    ]
    for _ in range(count):
        centre = city.cells.geometry.iloc[rng.integers(len(city.cells))].representative_point()
        start = timeline.localize(f"{rng.choice(days)}T{rng.integers(12, 21)}:00")
        yield Event("", "Placebo", Area(centre, 10), start, start + pd.Timedelta(hours=2))


def inject(city, event, rng):
    """A copy of the city with a crowd at the event, and the crowd's size in counts.

    The crowd is 3% to 30% of its cell's mean presence. Up to a fifth of it is served by one
    neighbour, and all of it is taken from the city's cells in proportion to their presence.
    """
    presence = np.array(city.channels["presence"])
    host = city.cells_touching(event.area.outline)[:1]
    size = float(np.nanmean(presence[:, host])) * 0.03 * 10 ** rng.uniform()
    hour, times = pd.Timedelta(hours=1), city.timeline.times
    early = np.maximum((event.start - times) / hour, 0) / ARRIVING_HOURS
    late = np.maximum((times - event.end) / hour, 0) / LEAVING_HOURS
    there = size * np.exp(-np.asarray(early + late))
    presence *= 1 - (there / np.maximum(np.nansum(presence, axis=1), size))[:, None]
    spill = rng.uniform(0, 0.2)
    presence[:, host[0]] += (1 - spill) * there
    presence[:, rng.choice(cells_within_rings(city, host, 1))] += spill * there
    return dataclasses.replace(city, channels={**city.channels, "presence": presence}), size


def busy_venue(city, cell, rng):
    """A copy of the city with a season of games in a cell, whose official figures are exact.

    The season fills the later half of the period, with games on five days in six and none on a
    Monday. A crowd is about 3% of the cell's mean presence in a district, and otherwise 30%.
    It arrives and leaves at a pace of its own, and is otherwise like that of `inject`.
    """
    timeline, presence = city.timeline, np.array(city.channels["presence"])
    host, totals = np.array([cell]), np.nansum(presence, axis=1)
    typical = float(np.nanmean(presence[:, cell])) * (0.03 if city.area_km2[cell] > 9 else 0.3)
    area = Area(city.cells.geometry.iloc[cell].representative_point(), 10)
    hour, there, games = pd.Timedelta(hours=1), np.zeros(len(timeline)), []
    middles = timeline.times + timeline.step / 2
    for day in timeline.days[len(timeline.days) // 2 :]:
        if day.weekday() == 0 or rng.uniform() < 1 / 6:
            continue
        start = timeline.localize(f"{day}T{({5: '17:00', 6: '14:00'}).get(day.weekday(), '18:30')}")
        size = typical * rng.uniform(0.5, 1.3) * (1.25 if day.weekday() >= 4 else 1)
        early = np.maximum((start - middles) / hour, 0) / rng.uniform(0.8, 2.4)
        late = np.maximum((middles - start) / hour - rng.uniform(2.3, 3.3), 0) / rng.uniform(
            0.4, 1.2
        )
        there += size * np.exp(-np.asarray(early**2 + late**2))
        games.append(
            Event(f"{day}", "Game", area, start, start + 3 * hour, "Ballpark", round(size))
        )
    presence *= 1 - (there / np.maximum(totals, 2 * typical))[:, None]
    spill = rng.uniform(0, 0.1)
    presence[:, cell] += (1 - spill) * there
    presence[:, rng.choice(cells_within_rings(city, host, 1))] += spill * there
    channels = {**city.channels, "presence": presence}
    return dataclasses.replace(city, channels=channels, events=tuple(games))


def matches_found(city, crowds):
    """The city's listed events that some crowd meets in time and place, and the other crowds."""

    def meet(event, crowd):
        cells = city.cells["cell"].iloc[city.cells_touching(event.area.outline)]
        during = event.start < crowd.end and crowd.start < event.end
        return during and cells.isin(crowd.result.cells).any()

    found = [event for event in city.events if any(meet(event, crowd) for crowd in crowds)]
    return found, [crowd for crowd in crowds if not any(meet(event, crowd) for event in found)]

"""Finding a city's suspect data, with every detector."""

import numpy as np

from model.city.city import City
from model.storage.cache import cached
from model.suspect.holidays import near_holidays
from model.suspect.hours import Hours
from model.suspect.odd_days import find_odd_days
from model.suspect.repeated_days import find_repeated_days
from model.suspect.suspect import Suspect


def find_suspects(city: City) -> tuple[Suspect, ...]:
    """The counts that are probably faults of the feed, in order of time."""
    return cached(("suspects", city.key), lambda: _find(city))


def _find(city: City) -> tuple[Suspect, ...]:
    hours = Hours(city.timeline)
    cells = np.unique(np.linspace(0, len(city.cells) - 1, 200).astype(np.intp))
    samples = {channel: hours.table(counts, cells) for channel, counts in city.channels.items()}
    found = find_repeated_days(hours, samples)
    if len(cells) >= 4 and not any(suspect.only_marked for suspect in found):
        channel, taken = next(iter(samples)), {suspect.start for suspect in found}
        odd = find_odd_days(hours, channel, samples[channel], near_holidays(city, hours))
        found += [suspect for suspect in odd if suspect.start not in taken]
    return tuple(sorted(found, key=lambda suspect: suspect.start))

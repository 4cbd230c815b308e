"""A town whose feed has faults, for the pages and exports that must show them."""

import datetime as dt

import numpy as np

from tests.cities import commuter_city, make_city, write_city
from tests.crowds import hour_of

REPEATED_DAY, EMPTY_DAY, HOLIDAY = "2015-04-15", "2015-04-23", "2015-04-25"
OUTAGE = ("2015-04-28T10:00", "2015-04-28T15:00")
DOWN, NEIGHBOURS = 21, [20, 22, 15, 27]
"""The cell of the outage, and the cells that take its phones."""
LATE_CELL = 35
"""It has no data in the first week."""


def write_faulty_town(folder, *, fits_census=True, **settings):
    """Five weeks of `commuter_city`, with a repeated day, an outage and a day without data."""
    town = commuter_city(weeks=5)
    presence = town.channels["presence"].copy()
    repeated, empty, outage = (
        hour_of(REPEATED_DAY),
        hour_of(EMPTY_DAY),
        slice(*map(hour_of, OUTAGE)),
    )
    presence[repeated : repeated + 24] = presence[repeated - 24 : repeated]
    presence[empty : empty + 24] = np.nan
    presence[outage, NEIGHBOURS] += (presence[outage, [DOWN]] / len(NEIGHBOURS)).round()
    presence[outage, DOWN] = 0
    presence[:168, LATE_CELL] = np.nan
    census = town.census if fits_census else np.random.default_rng(0).permutation(town.census)
    holidays = [dt.date.fromisoformat(HOLIDAY)]
    city = make_city({"presence": presence}, census=census, holidays=holidays, **settings)
    return write_city(city, folder)

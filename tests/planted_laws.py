"""Small cities whose counts obey a known law, and cities that lack one thing or another."""

import numpy as np

from model.calibration.dynamic import DynamicLaw
from tests.cities import make_city

LAW = DynamicLaw(2.9, 1.07, -0.3, 0.98)
ALL_CHANNELS = ("presence", "calls_in", "calls_out", "sms_out")


def lawful_counts(cells=64, days=7, slot_minutes=60, seed=0):
    """Counts that obey `LAW` but for 3% noise, the residents, and the true people in each slot.

    The first eighth of the cells fill by day on weekdays. Cells are of 1 km².
    """
    random = np.random.default_rng(seed)
    residents = random.lognormal(8, 0.8, cells)
    hours = np.arange(days * 1440 // slot_minutes) * slot_minutes / 60
    at_work = np.interp(hours % 24, [8, 10, 17, 19], [0, 1, 1, 0]) * (hours // 24 % 7 < 5)
    people = residents * (1 + np.outer(at_work, np.where(np.arange(cells) < cells / 8, 2, -0.3)))
    level = np.interp(hours % 24, [0, 4, 8, 12, 20, 24], [0.06, 0.01, 0.12, 0.2, 0.2, 0.06])[
        :, None
    ]
    log_presence = (np.log(people) - LAW.a_alpha * level - LAW.b_alpha) / (
        LAW.a_beta * level + LAW.b_beta
    )
    presence = np.exp(log_presence + random.normal(0, 0.03, people.shape))
    calls = level * presence * slot_minutes / 15
    shares = {"calls_in": 0.5, "calls_out": 0.5, "sms_out": 0.4}
    counts = {name: random.poisson(share * calls) for name, share in shares.items()}
    return {"presence": presence} | counts, residents, people


def lawful_city(channels=ALL_CHANNELS, cells=64, days=7, slot_minutes=60, **settings):
    """A city of `lawful_counts`, from Monday 6 April 2015."""
    counts, residents, _ = lawful_counts(cells, days, slot_minutes)
    return make_city(
        {name: counts[name] for name in channels},
        **{"census": residents, "slot_minutes": slot_minutes} | settings,
    )


SHAPES = {
    "all channels": {},
    "presence only": {"channels": ["presence"], "cells": 25},
    "SMS for calls": {"channels": ["presence", "sms_out"], "cells": 25, "days": 2},
    "no presence": {"channels": ["calls_in", "sms_out"], "cells": 25},
    "one day": {"cells": 25, "days": 1},
    "one Sunday": {"cells": 25, "days": 1, "start": "2015-04-12"},
    "five cells": {"cells": 5, "days": 3},
    "10-minute slots": {"cells": 25, "days": 1, "slot_minutes": 10},
    "6-hour slots": {"cells": 25, "slot_minutes": 360},
    "daily slots": {"cells": 25, "slot_minutes": 1440},
    "market share": {"cells": 9, "census": None, "model": {"market_share": 0.4}},
    "preset": {"cells": 9, "census": None, "model": {"parameters": "rome"}},
    "preset beside a census": {"cells": 25, "days": 2, "model": {"parameters": "milan"}},
    "one cell": {"cells": 1, "days": 1, "model": {"market_share": 0.4}},
}
"""The arguments of `lawful_city` for cities that can all be estimated."""

REFUSED = {
    "no census": ({"census": None, "cells": 9}, "market_share"),
    "three cells": ({"cells": 3}, "a fit needs 5"),
    "market share, no presence": (
        {"channels": ["calls_in"], "cells": 9, "census": None, "model": {"market_share": 0.4}},
        "needs presence",
    ),
}
"""The same for cities that cannot, each with words that the refusal must hold."""

"""Numbers, times and notices, worded the same way on every page, export and command."""

import datetime as dt
import math

from model.city.city import City

MISSING = "–"
SIMULATED = "Simulated data"
METHODS_DIFFER = (
    "Paper is the method of Khodabandelou et al. (2019), exactly as published. Refined learns from "
    "the whole week and the neighbouring cells, corrects presence for its lag, and allows for the "
    "kind of day when it counts a crowd."
)


def people(count: float) -> str:
    """An estimated count, rounded to three significant figures: 38,200."""
    if not math.isfinite(count):
        return MISSING
    return f"{round(float(f'{count:.3g}')):,}".replace("-", "−")


def percent(share: float, digits: int = 0) -> str:
    """A fraction as a percentage: 37%."""
    return f"{share:z.{digits}%}".replace("-", "−") if math.isfinite(share) else MISSING


def number(value: float | None, digits: int = 2) -> str:
    """A score or a parameter: 0.74."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{digits}f}".replace("-", "−")


def day(date: dt.date) -> str:
    """A day: Mon 13 Apr 2015."""
    return f"{date:%a} {date.day} {date:%b %Y}"


def moment(time: dt.datetime) -> str:
    """A day and a clock time: Mon 13 Apr 2015, 05:00."""
    return f"{day(time)}, {time:%H:%M}"


def credit(city: City) -> str:
    """The line that every map and export carries: whose data it is, and whether it is simulated."""
    line = city.config.credit
    unlabelled = city.simulated and "simulated" not in line.lower()
    return ". ".join(filter(None, [SIMULATED if unlabelled else "", line]))

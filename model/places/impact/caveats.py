"""What the user should know about a change."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from model.city.city import City
from model.estimates.population import Population
from model.files.faults import counted
from model.periods.caveats import hours_warnings
from model.periods.period import Period
from model.places.impact.drift import Drift
from model.places.impact.forecast import Forecast
from model.places.impact.placebos import Placebos
from model.suspect.suspect import Suspect
from model.suspect.trust import describe, suspects_touching
from model.terms import CHANNEL_NAMES, Channel, Indices

LEFT_OUT = "Left out for"
"""The start of each sentence on days that do not count."""
_POOR_FIT, _POOR_FIT_TIMES, _GOOD_FIT = 0.15, 3, 0.02
"""A fit is poor if its daily error is over the first, or both this many times the placebos' and
over the last."""
_MAX_WITHHELD = 0.05
_SAME_DATE = dt.timedelta(days=2)
_MAX_NAMED = 3


def fit_caveats(fitted: Forecast, placebos: Placebos, drift: Drift) -> Iterator[str]:
    """Sentences on a place that its controls did not follow before the date."""
    typical = float(np.median(placebos.fit_errors))
    if fitted.fit_error > min(_POOR_FIT, max(_POOR_FIT_TIMES * typical, _GOOD_FIT)):
        yield (
            f"The controls followed this place poorly before the date: a day was off by about "
            f"{fitted.fit_error:.0%}, against {typical:.1%} in other places."
        )
    drifting = "The place was already drifting from its controls before the date"
    if drift.trend:
        yield (
            f"{drifting}. If that trend went on, it alone would give {_more(drift.trend)} people. "
            "The range is widened to allow for that."
        )
    elif drift.lately:
        yield (
            f"{drifting}: in the last two weeks it had {_more(drift.lately)} people than expected. "
            "If the change began earlier, give that date."
        )


def _more(logarithm: float) -> str:
    return f"{abs(np.expm1(logarithm)):.1%} {'more' if logarithm > 0 else 'fewer'}"


def data_caveats(population: Population, withheld: float, late_share: float) -> Iterator[str]:
    """Sentences on the counts: their channel, small ones, and cells that only have data after."""
    if (channel := population.method.channel) != "presence":
        yield (
            f"These people come from {CHANNEL_NAMES[channel]}, so the change is one in the place's "
            "share of the city's activity. More use of each phone looks like more people."
        )
    if withheld > _MAX_WITHHELD:
        yield (
            f"{withheld:.0%} of the place's counts were too small to report, and count as nobody. "
            "That can make a change look larger than it is."
        )
    if late_share > 0:
        yield (
            f"Cells under {max(late_share, 0.01):.0%} of the place have no data before the date, "
            "so they are left out after it too."
        )


def day_caveats(period: Period, city: City, lacking: int, asked: int, after: int) -> Iterator[str]:
    """Sentences on the days that do not count, and on a short time after."""
    if period.end > city.timeline.end:
        yield f"The data ends on {city.timeline.days[-1]}, before the end that was asked for."
    yield from hours_warnings(city.timeline, period)
    if lacking:
        yield (
            f"{LEFT_OUT} gaps or suspect data, in the place and its controls alike: {lacking:,} "
            f"of {asked:,} days."
        )
    if after < 5:
        yield f"The change rests on only {after} days, so it may not last."


def event_caveat(days: int, effect_with_them: float | None) -> str:
    """The sentence on days with a known event at the place. No effect means that they count."""
    if effect_with_them is None:
        return (
            f"Known events took place here on {counted(days, 'day')}. Too few days would be left "
            "without them, so their crowds are part of the change."
        )
    change = f"{effect_with_them:+z.1%}".replace("-", "−")
    return (
        f"{LEFT_OUT} known events here: {counted(days, 'day')}. With those days, the change would "
        f"be {change}."
    )


def suspect_caveats(
    city: City, channel: Channel, slots: Indices, cells: Indices, since: dt.datetime
) -> list[str]:
    """Sentences on suspect data in the place's own cells. A real change can look like a fault."""
    found = suspects_touching(city, slots, cells, channel)
    own = [s for s in found if s.kind != "zeros" and (s.cells or _starts_near(s, since))]
    own.sort(key=lambda suspect: abs(suspect.start - since))
    return [_sentence(suspect, since) for suspect in own[:_MAX_NAMED]]


def _starts_near(suspect: Suspect, since: dt.datetime) -> bool:
    return bool(abs(suspect.start - since) <= _SAME_DATE)


def _sentence(suspect: Suspect, since: dt.datetime) -> str:
    if not suspect.cells or not _starts_near(suspect, since):
        return describe(suspect)
    if suspect.set_aside:
        return (
            f"{describe(suspect)} It does not count. If this is the change itself, mark it as real "
            "on the Data page."
        )
    return (
        f"The counts step at this date. {suspect.reason} That may be the change itself, but new or "
        "failed antennas look the same: ask the operator."
    )

"""A change after a date, in words."""

import datetime as dt

from dashboard import wording
from dashboard.wording import periods
from model.periods.period import Period
from model.places.impact.estimate import Impact

NO_CHANGE = "No change that can be told from ordinary variation"
MEANING = (
    "Before and after shows a change, not its cause: anything else that happened here at the same "
    "time counts too."
)


def headline(result: Impact) -> str:
    """The verdict: About 5% more people than expected since 25 March."""
    if not result.significant:
        return NO_CHANGE
    more = "more" if result.effect > 0 else "fewer"
    size = wording.percent(abs(result.effect), _digits(result))
    return f"About {size} {more} people than expected since {_day(result.since.date())}"


def likely(result: Impact) -> str:
    """The range that goes with the headline: likely 3% to 7%."""
    digits = _digits(result)
    if result.significant:
        least, most = sorted([abs(result.low), abs(result.high)])
        return f"likely {wording.percent(least, digits)} to {wording.percent(most, digits)}"
    fewer, more = (wording.percent(abs(bound), digits) for bound in (result.low, result.high))
    return f"likely between {fewer} fewer and {more} more people than expected"


def sentence(result: Impact) -> str:
    """The headline with its range."""
    return f"{headline(result)}{', ' if result.significant else ': '}{likely(result)}."


def detail(result: Impact) -> str:
    """The two means behind the change."""
    # Three significant figures could show two equal means beside a change of 0.3%.
    step = 10 ** max(len(f"{result.expected:.0f}") - 4, 0)
    people, expected = (round(count / step) * step for count in (result.people, result.expected))
    return f"The mean was {people:,} people, and {expected:,} were expected."


def span(result: Impact, period: Period) -> str:
    """The days and hours after the date: working days, 11:00–15:00, 25 Mar – 21 Apr 2024."""
    return periods.describe(Period(result.since, result.until, period.days, period.hours))


def basis(result: Impact) -> str:
    """The days that the change rests on, and where its range comes from."""
    return (
        f"It rests on {periods.day_count(result.days_before)} before and "
        f"{periods.day_count(result.days_after)} after. The 90% range comes from doing the same to "
        f"{result.placebos} other places, where nothing is known to have happened."
    )


def _digits(result: Impact) -> int:
    """Whole percentages, unless they would hide the range or the side of zero that it is on."""
    nearest = min(abs(result.low), abs(result.high))
    return int(result.high - result.low < 0.03 or nearest < 0.01)


def _day(date: dt.date) -> str:
    return f"{date.day} {date:%B}"

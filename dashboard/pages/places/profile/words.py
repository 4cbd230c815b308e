"""A profile in plain words, for the page and for the report."""

import calendar
import datetime as dt
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dashboard import wording
from dashboard.maps.badges import Badge, method_badges
from dashboard.wording import periods
from model.periods.caveats import slot_warnings
from model.periods.period import ALL_HOURS, Period, clock_text
from model.places.profile.days import Kind
from model.places.profile.profile import Profile
from model.places.profile.week import FullestHour, all_of_dates

DAY_NAMES: dict[Kind, str] = {"working": "working day", "off": "day off"}
CONSTANT = (
    "The estimate is the same at every time, so there is no typical week and no trend to draw. "
    "That happens in a city of one cell, if the method holds the city's total fixed."
)
_ACROSS_SHIFT = "The change may come from the operator’s network, and not from people."
_SAME_SHARE = 0.0005


class Fact(NamedTuple):
    """A figure with its name and one line of explanation. `key` names it on the page."""

    key: str
    label: str
    value: str
    explanation: str


def short_day(day: dt.date) -> str:
    """A day without its year: 2 Mar."""
    return f"{day.day} {day:%b}"


def listed(names: Iterable[str]) -> str:
    """Some names in a sentence: A, B and C."""
    *others, last = names
    return " and ".join(filter(None, [", ".join(others), last]))


def headline(profile: Profile) -> str:
    """The first place's mean."""
    row = profile.summary.table.iloc[0]
    if math.isfinite(row["people"]):
        return f"{wording.people(row['people'])} people on average"
    return "No mean for this period"


def basis(profile: Profile) -> str:
    """The range of the first place's mean, and what the mean rests on."""
    row, period = profile.summary.table.iloc[0], periods.describe(profile.period)
    if not math.isfinite(row["people"]):
        return f"Its counts are withheld or missing in {period}. Try other dates or a larger place."
    return (
        f"Likely {span(row['low'], row['high'])} (90% range). The mean of "
        f"{periods.day_count(profile.summary.days[:1])}: {period}."
    )


def span(low: float, high: float) -> str:
    """A range of people: 34,000–42,500."""
    return (
        f"{wording.people(low)}–{wording.people(high)}" if math.isfinite(low) else wording.MISSING
    )


def more_or_fewer(share: float) -> str:
    """A change as the start of a comparison: 4.2% more people."""
    size = periods.change_share(abs(share)).lstrip("+")
    return f"{size} {'more' if share > 0 else 'fewer'} people"


def change(profile: Profile) -> tuple[str, str] | None:
    """The first place's change from the second period: the answer, and then its figures."""
    if not profile.versus or profile.summary.versus_days is None:
        return None
    row, summary = profile.summary.table.iloc[0], profile.summary
    first, second = contrast(profile.period, profile.versus)
    if profile.series.fixed[0]:
        return "The change is not known", "The method holds the city's total fixed."
    if not math.isfinite(row["change"]):
        return "The change is not known", f"There are too many gaps {first} or {second}."
    share = row["change_share"]
    answer = f"{more_or_fewer(share)} {first} than {second}"
    if not math.isfinite(share):
        answer = f"{wording.people(row['people'])} people {first}, and none {second}"
    elif abs(share) < _SAME_SHARE:
        answer = f"As many people {first} as {second}"
    figures = (
        f"{wording.people(row['people'])} ({periods.day_count(summary.days[:1])}) against "
        f"{wording.people(row['versus'])} ({periods.day_count(profile.summary.versus_days[:1])}): "
        f"a change of {periods.change(row['change'])}, or {periods.change_share(share)}."
    )
    shift = _ACROSS_SHIFT * bool(summary.across_shift[0])
    return answer, " ".join(
        filter(None, [figures, city_change(profile), _events_apart(profile), shift])
    )


def _events_apart(profile: Profile) -> str:
    """A remark if one period holds more of the known events, which alone can make a change."""
    if not profile.versus:
        return ""
    first, second = (profile.events_in(each) for each in (profile.period, profile.versus))
    if first == second:
        return ""
    return (
        f"Known events here: {first or 'none'} in the first period, and {second or 'none'} in "
        "the second."
    )


def city_change(profile: Profile) -> str:
    """The whole city's change between the same periods, if it has one."""
    if not math.isfinite(profile.city_change):
        return ""
    return f"The whole city changed by {periods.change_share(profile.city_change)}."


def contrast(period: Period, versus: Period) -> tuple[str, str]:
    """Two periods by what differs between them: "on working days" and "on Sundays"."""
    other_dates = (period.start, period.end) != (versus.start, versus.end)
    other_days, other_hours = period.days != versus.days, period.hours != versus.hours

    def phrase(one: Period) -> str:
        one_day = one.end - one.start <= dt.timedelta(hours=25)
        parts = [
            other_days and f"on {one.days_text}",
            other_hours and f"{'over' if one.hours == ALL_HOURS else 'at'} {one.hours_text}",
            (other_dates or period == versus)
            and f"{'on' if one_day else 'in'} {periods.dates(one)}",
        ]
        return " ".join(part for part in parts if part)

    return phrase(period), phrase(versus)


def fullest_time(fullest: FullestHour, *, long: bool = False) -> str:
    """When a typical week is fullest: Fri 14:00, or Friday at 14:00. A long slot has its end."""
    first, stop = fullest.hours
    day = (calendar.day_name if long else calendar.day_abbr)[fullest.weekday]
    if stop - first == 24:
        return day
    end = f"–{clock_text(60 * stop)}" * (stop - first > 1)
    return f"{day} {'at ' * long}{clock_text(60 * first)}{end}"


def week_limit(profile: Profile, place: int) -> str:
    """Words that follow a fullest hour if much of the week could not compete for it."""
    week = profile.week
    if week.event_days[place] > (days := int(week.days[:, place].sum())):
        return f", on the {periods.day_count(days)} without a known event"
    return ", of the hours with a figure" * week.is_sparse(place)


def area(area_km2: float) -> str:
    """An area, in hectares if it is small."""
    if area_km2 < 0.1:
        return f"{wording.number(100 * area_km2, 1 if area_km2 >= 0.01 else 2)} ha"
    return f"{wording.number(area_km2, 2 if area_km2 < 10 else 1)} km²"


def per_resident(value: float) -> str:
    """People per resident: 1.25, or 14.2."""
    return wording.number(value, 2 if value < 10 else 1)


def facts(profile: Profile) -> list[Fact]:
    """The first place's figures besides its mean."""
    row, census = profile.summary.table.iloc[0], profile.series.census[0]
    found = []
    if not profile.constant and (fullest := profile.week.fullest(0)):
        people = (
            f"{wording.people(fullest.people)} people in a typical week{week_limit(profile, 0)}"
        )
        # The peak beside it follows the period's days and hours, and this does not.
        is_narrowed = profile.period != all_of_dates(profile.period)
        label = "Fullest hour of the whole week" if is_narrowed else "Fullest hour"
        found.append(Fact("fullest", label, fullest_time(fullest), people))
    if not profile.constant and math.isfinite(row["peak"]):
        found.append(
            Fact("peak", "Peak", wording.people(row["peak"]), wording.moment(row["peak_time"]))
        )
    ratio = row["per_resident"]
    of_census = f"{per_resident(ratio)} people per resident" if math.isfinite(ratio) else ""
    explanation = of_census if math.isfinite(census) else "No census covers it"
    found.append(Fact("census", "Census residents", wording.people(census), explanation))
    area_km2 = profile.districts.shapes["area_km2"].iloc[0]
    density = row["people"] / max(area_km2 * profile.fit.coverage[0], 1e-9)
    explanation = f"{wording.people(density)} people per km²" if math.isfinite(density) else ""
    return [*found, Fact("area", "Area", area(area_km2), explanation)]


def key_figures(profile: Profile) -> tuple[list[str], list[list[str]]]:
    """The headings of a table of the places, and a row for each. The names are not among them."""
    table, fullest = profile.summary.table, map(profile.week.fullest, range(len(profile.names)))
    columns = {
        "Mean people": [wording.people(value) for value in table["people"]],
        "90% range": [span(*pair) for pair in zip(table["low"], table["high"], strict=True)],
    }
    if profile.versus:
        pairs = zip(table["change"], table["change_share"], strict=True)
        columns["Change"] = [
            f"{periods.change(n)} ({periods.change_share(share)})"
            if math.isfinite(n)
            else wording.MISSING
            for n, share in pairs
        ]
    columns["Fullest hour"] = [fullest_time(f) if f else wording.MISSING for f in fullest]
    columns["Peak"] = [wording.people(value) for value in table["peak"]]
    if (profile.series.census >= 0).any():
        columns["Residents"] = [wording.people(value) for value in profile.series.census]
        columns["Per resident"] = [per_resident(value) for value in table["per_resident"]]
    columns["Area"] = [area(value) for value in profile.districts.shapes["area_km2"]]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def table_basis(profile: Profile) -> str:
    """What the table of key figures rests on."""
    days = periods.day_count(profile.summary.days)
    text = f"The mean of {days}: {periods.describe(profile.period)}."
    if profile.versus and profile.summary.versus_days is not None:
        days = periods.day_count(profile.summary.versus_days)
        text += f" The change is from {periods.describe(profile.versus)} ({days})."
    shifted = [profile.names[at] for at in np.flatnonzero(profile.summary.across_shift)]
    shift = f"In {listed(shifted)}, t{_ACROSS_SHIFT[1:]}" if shifted else ""
    return " ".join(filter(None, [text, city_change(profile), _events_apart(profile), shift]))


def people_at(profile: Profile, row: int, place: int, kind: Kind) -> tuple[str, str]:
    """A place's people at one time of a typical day, and their range if they have one."""
    people = float(profile.days.people[kind][row, place])
    low, high = profile.bounds(people, place)
    return wording.people(people), f"likely {span(low, high)}" if math.isfinite(low) else ""


def reading(profile: Profile, row: int) -> str:
    """The first place at one time of its typical days, as a sentence that follows "At 14:00"."""
    parts: list[str] = []
    for kind, values in profile.days.people.items():
        people, likely = people_at(profile, row, 0, kind)
        count = (
            f"{people}{' people' * (not parts)}" if math.isfinite(values[row, 0]) else "no figure"
        )
        parts.append(
            f"{count} on a {'typical ' * (not parts)}{DAY_NAMES[kind]}"
            + (likely and f" ({likely})")
        )
    return ", and ".join(parts) + "."


def badges(profile: Profile) -> list[Badge]:
    """The method's warnings in a few words, and one if gaps may have moved a mean."""
    partial = (profile.summary.table["state"] == "partial").any()
    return method_badges(profile.series.population) + [Badge("Gaps in the data")] * int(partial)


def warnings(profile: Profile) -> tuple[str, ...]:
    """Sentences on the method, and on the periods' gaps and suspect data."""
    return tuple(dict.fromkeys([*profile.series.population.warnings, *profile.summary.warnings]))


def fit_warnings(profile: Profile, places: Iterable[int], names: list[str]) -> list[str]:
    """Sentences on places that are off the grid, or much smaller than their cells."""
    return [text for at in places for text in profile.fit.warnings(at, names[at])]


def chart_warnings(profile: Profile, period: Period, places: Iterable[int]) -> tuple[str, ...]:
    """The sentences that go with a chart of some places over a period of its own."""
    of_slots = slot_warnings(profile.series, period, "this chart's dates")
    of_places = fit_warnings(profile, places, profile.names)
    return (*profile.series.population.warnings, *of_places, *of_slots)


def shortened(name: str, length: int) -> str:
    """A name that fits a legend."""
    return name if len(name) <= length else f"{name[: length - 1]}…"

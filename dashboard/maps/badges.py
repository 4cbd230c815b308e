"""The warnings that go with a map: badges of a few words, and sentences for a file's notes."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from dashboard.maps.layers import Layer
from dashboard.maps.marks import Mark, MarkKind, city_marks
from model.estimates.population import Population
from model.estimates.reliability import reliability_of
from model.periods.period import Period
from model.suspect.trust import suspect_warnings


class Badge(NamedTuple):
    """A warning in a few words. Its tone is also the name of a CSS class."""

    text: str
    tone: Literal["warning", "problem"] | MarkKind = "warning"


def method_badges(population: Population) -> list[Badge]:
    """The verdict on the method in use, and its other warnings. A good fit may have none."""
    reliability = reliability_of(population.city, population.choices, population.method_name)
    badges = [Badge(label) for label in reliability.labels]
    if reliability.grade == "not to be relied on":
        badges[0] = badges[0]._replace(tone="problem")
    return badges


def layer_badges(population: Population, layer: Layer) -> list[Badge]:
    """The method's badges, if the layer shows the method's estimates."""
    return method_badges(population) if layer.estimated else []


def mark_badges(marks: Iterable[Mark]) -> list[Badge]:
    """A badge for each kind of mark. There is room for only the first mark of a kind."""
    badges: dict[MarkKind, Badge] = {}
    for mark in marks:
        badges.setdefault(mark.kind, Badge(mark.label, mark.kind))
    return list(badges.values())


def slot_badges(marks: Sequence[Mark], slot: int) -> list[Badge]:
    """The badges of the marks that cover a slot."""
    return mark_badges(mark for mark in marks if mark.touches(slice(slot, slot + 1)))


def gap_badges(population: Population, periods: Iterable[Period]) -> list[Badge]:
    """What the figures of some periods leave out, and any level shift that they keep."""
    city, timeline = population.city, population.city.timeline
    asked, beyond = np.zeros(len(timeline), dtype=bool), False
    for period in periods:
        asked[period.slots(timeline)] = True
        beyond |= period.start < timeline.start or period.end > timeline.end
    badges = []
    if beyond or not population.reported[asked].all():
        badges.append(Badge("Gaps do not count", "left-out"))
    marks = [mark for mark in city_marks(city) if asked[mark.slots].any()]
    if any(mark.kind == "suspect" and not mark.in_use for mark in marks):
        badges.append(Badge("Suspect data does not count", "suspect"))
    return badges + mark_badges(mark for mark in marks if mark.in_use)


def table_warnings(population: Population, spans: Iterable[slice] = ()) -> list[str]:
    """The sentences that go with the estimates of some spans of slots, or else of residents."""
    of_data = (warning for span in spans for warning in suspect_warnings(population.city, span))
    return list(dict.fromkeys([*population.warnings, *of_data]))


def layer_warnings(population: Population, layer: Layer, spans: Iterable[slice]) -> list[str]:
    """The sentences that go with a picture or a film of a layer."""
    if not layer.estimated:
        return []
    return table_warnings(population, spans if layer.fixed is None else ())

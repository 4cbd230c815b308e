"""A draft's estimate, with all that the page and the report show of it."""

from dataclasses import dataclass, replace

from dashboard.maps.badges import Badge, mark_badges, method_badges
from dashboard.maps.marks import Mark, marks_touching
from dashboard.pages.events.draft import Draft, parse_rings
from dashboard.wording.events import day_adjustment
from model.calibration.choices import Choices
from model.city.city import City
from model.errors import UnsupportedError
from model.estimates.population import Population, estimate_population
from model.event import Event
from model.events.attendance.estimate import Attendance, count_people
from model.events.attendance.measurement import Measurement
from model.events.attendance.measuring import measure
from model.events.attendance.profile import DayProfile, day_profile
from model.events.attendance.regression import RegressionBaseline
from model.events.attendance.venue_scale import scale_to_venue, venue_events
from model.terms import MethodName


@dataclass(frozen=True)
class Estimate:
    """One event, estimated."""

    city: City
    choices: Choices
    event: Event
    measurement: Measurement
    result: Attendance
    profile: DayProfile
    scale_figures: int
    """How many other official figures a venue's scale could be learnt from."""
    scale_asked: bool

    @property
    def population(self) -> Population:
        """The whole city's estimates by the same method."""
        return estimate_population(self.city, self.choices, self.measurement.method_name)

    @property
    def day_adjustment(self) -> str:
        """A sentence on how the baseline differs from the usual days, if the method adjusts it."""
        days = self.profile.like_days
        if not isinstance(self.measurement.by_day.baseline, RegressionBaseline):
            return ""
        return day_adjustment(self.result, float(days["people"][days["state"] == "usual"].median()))

    @property
    def marks(self) -> list[Mark]:
        """The suspect and left-out data in the counted cells, on the event's day."""
        return marks_touching(self.city, self.profile.slots, self.measurement.footprint.cells)

    @property
    def badges(self) -> list[Badge]:
        """The method's warnings in a few words, and those of the data during the event."""
        during = self.city.timeline.slots_between(self.event.start, self.event.end)
        peak = slice(self.measurement.peak, self.measurement.peak + 1)
        marks = [mark for mark in self.marks if mark.touches(during) or mark.touches(peak)]
        return [*method_badges(self.population), *mark_badges(marks)]


def estimate_event(
    city: City, choices: Choices, event: Event, method: MethodName, options: Draft
) -> Estimate:
    """Estimate with a draft's options. A venue scale that cannot be learnt becomes a warning."""
    rings = parse_rings(options)
    measurement = measure(city, choices, event, method, rings)
    result = count_people(measurement)
    if options["venueScale"]:
        try:
            result = scale_to_venue(city, choices, event, result, rings)
        except UnsupportedError as error:
            result = replace(result, warnings=(str(error), *result.warnings))
    reported, span = city.reported_in(result.channel), city.timeline.slots_between
    others = venue_events(choices.events, event)
    figures = sum(bool(reported[span(other.start, other.end)].any()) for other in others)
    profile = day_profile(measurement, result)
    return Estimate(
        city, choices, event, measurement, result, profile, figures, bool(options["venueScale"])
    )

"""What a user should know before quoting an attendance."""

from collections.abc import Iterator

import numpy as np

from model.city.city import City
from model.events.attendance.measurement import Measurement
from model.suspect.trust import describe, suspect_warnings, suspects_touching
from model.terms import CHANNEL_NAMES, Channel

_FEW_USUAL_DAYS = 3
_MAX_DATES_NAMED = 4
_FAR_LARGER, _FAR_LARGER_KM2 = 10, 2.0
"""Cells are far larger than a shape if they exceed it by both this factor and this area."""
NO_HEAD_COUNT = (
    "People at an event use their phones differently: without the venue's scale, take a figure as "
    "a sign of a crowd, not as a head count."
)
SUSPECT_PEAK = (
    "The counts at the peak are suspect, so this is not taken for a crowd. If they are right, say "
    "so on the Data page."
)


def caveats(measurement: Measurement) -> tuple[str, ...]:
    """Sentences on the area, the data and the days, and then the method's own."""
    return (
        *[SUSPECT_PEAK] * measurement.rests_on_suspect_data,
        *measurement.footprint.warnings,
        *_data_caveats(measurement),
        *_suspect_caveats(measurement),
        *_day_caveats(measurement),
        *_other_crowd_caveats(measurement),
        *_size_caveats(measurement),
        *measurement.method_warnings,
    )


def channel_caveats(city: City, channel: Channel) -> Iterator[str]:
    """A warning, if crowds are counted in activity and not in presence."""
    if channel != "presence":
        why = "is calibrated without" if "presence" in city.channels else "has no"
        yield (
            f"{city.name} {why} presence counts, so crowds are counted in "
            f"{CHANNEL_NAMES[channel]}. {NO_HEAD_COUNT}"
        )


def is_channel_caveat(warning: str) -> bool:
    """Whether a warning says that a figure from activity is no head count."""
    return warning.endswith(NO_HEAD_COUNT)


def _data_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    city, event = comparison.city, comparison.event
    timeline, counts, channel = city.timeline, comparison.observed, comparison.method.channel
    yield from channel_caveats(city, channel)
    cells = measurement.footprint.cells
    if missing := int(np.isnan(counts[measurement.peak, cells]).sum()):
        yield (
            f"At the peak the count is missing or withheld in {missing} of the {len(cells)} cells. "
            "They are left out, so the figure may be low."
        )
    counted = measurement.by_day.cells
    if unknown := np.isfinite(counts[measurement.peak, counted]).sum() - len(measurement.cells):
        yield (
            f"Too few other days have a count to tell what is usual in {unknown} of the cells. "
            "They are left out, so the figure may be low."
        )
    if measurement.usually_small:
        yield (
            f"Counts are usually withheld in {measurement.usually_small} of the cells, "
            "which are taken as nearly empty on usual days."
        )
    outside_period = event.start < timeline.start or event.end > timeline.end
    during = timeline.slots_between(event.start, event.end)
    if measurement.misses_the_middle:
        yield "The area has counts only as the event began or ended, so the figure is likely low."
    elif outside_period or not city.reported_in(channel)[during].all():
        yield "Part of the event has no data, so its true peak may have been missed."


def _other_crowd_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    city, event, slots = comparison.city, comparison.event, measurement.peak_slots
    start, end = city.timeline.times[slots[0]], city.timeline.ends[slots[-1]]
    at_peak = [other for other in comparison.others if other.overlaps(start, end)]
    for other in at_peak:
        apart = other.id != event.id and not other.overlaps(event.start, event.end)
        counted = np.isin(city.cells_touching(other.area.outline), measurement.cells).any()
        if counted and (apart or other in comparison.simultaneous):
            yield f"“{other.name}” was in the counted cells at that time. Its crowd is counted too."
    if measurement.by_day.baseline.unusual_lift > measurement.threshold / 2:
        yield (
            "The place was unusually full hours before or after, and that is taken as expected. If "
            "those people came for the event, the figure is too low: give it its full hours."
        )


def _size_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    if measurement.share_of_slot < 1 and not measurement.misses_the_middle:
        hours = comparison.city.timeline.slot_minutes / 60
        yield (
            f"A slot lasts {hours:g} hours, and the event fills only part of it. If a count is a "
            "mean over its slot, the figure is too low."
        )
    counted = float(comparison.city.area_km2[measurement.cells].sum())
    drawn = comparison.event.area.area_km2
    if counted > max(_FAR_LARGER * drawn, drawn + _FAR_LARGER_KM2):
        yield (
            f"The counted cells cover {counted:,.1f} km², far more than the shape. Any other crowd "
            "in them is counted too, and people who came from within them are not."
        )


def _suspect_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    city, cells, window = comparison.city, measurement.footprint.cells, comparison.window
    channel = comparison.method.channel
    during = slice(int(window[0]), int(window[-1]) + 1)
    yield from suspect_warnings(city, during, cells, channel)
    if not comparison.days.compared.all():
        yield (
            "The counts here shift to another level within the period. Only days at the event's "
            "level are taken as usual."
        )
    # A shift of level between the usual days and the event passes for a crowd, or hides one.
    usual_slots = comparison.days.start_slots[measurement.usual_days]
    compared = slice(int(min(*usual_slots, during.start)), int(max(*usual_slots, during.stop)))
    named = suspects_touching(city, during, cells, channel)
    for suspect in suspects_touching(city, compared, cells, channel):
        if suspect.kind == "level shift" and suspect not in named:
            yield describe(suspect)


def _day_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    if (days := int(measurement.usual_days.sum())) <= _FEW_USUAL_DAYS:
        yield f"There are only {days} usual days like this one, so one odd day can move the figure."
    if (without := int(measurement.days_without_counts.sum())) > days:
        yield (
            f"The area has no counts on {without} like days, which are not taken as usual. If it "
            "was empty then, the figure is too low."
        )
    if len(np.unique(np.sign(comparison.days.offsets[measurement.usual_days]))) == 1:
        side = "earlier" if comparison.days.offsets[measurement.usual_days][0] < 0 else "later"
        yield (
            f"Every usual day is {side} than the event, so a steady change in how busy the place "
            "is can pass for a crowd, or hide one."
        )
    if not comparison.days.of_same_weekday:
        yield (
            f"Fewer than two other {comparison.event.start:%A}s are usual here, so what is "
            "expected is learnt from other weekdays."
        )
    working = comparison.city.timeline.working[comparison.days.start_slots]
    if not working[comparison.days.event_day] and working[measurement.usual_days].any():
        holiday = comparison.event.start.date() in comparison.city.timeline.holidays
        day = "holiday" if holiday else "day off"
        yield f"The event fell on a {day} but is compared with working days."
    if working[comparison.days.event_day] and not working[measurement.usual_days].any():
        yield "The event fell on a working day but is compared with days off."
    if crowded := comparison.days.dates(measurement.unlisted_days):
        named = ", ".join(map(str, crowded[:_MAX_DATES_NAMED]))
        more = (
            f" and {len(crowded) - _MAX_DATES_NAMED} more"
            if len(crowded) > _MAX_DATES_NAMED
            else ""
        )
        yield (
            f"The place also had an unlisted crowd at this hour on {named}{more}. "
            "Such days are not taken as usual."
        )

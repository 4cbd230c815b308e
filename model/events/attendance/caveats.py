"""What a user should know before quoting an attendance."""

from collections.abc import Iterator

import numpy as np

from model.events.attendance.measurement import Measurement, channel_caveats

_FEW_USUAL_DAYS = 3
_MAX_DATES_NAMED = 4


def caveats(measurement: Measurement) -> tuple[str, ...]:
    """Sentences on the area, the data and the days, and then the method's own."""
    return (
        *measurement.footprint.warnings,
        *_data_caveats(measurement),
        *_day_caveats(measurement),
        *measurement.comparison.method.warnings,
    )


def _data_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    city, event = comparison.city, comparison.event
    timeline, counts = city.timeline, comparison.observed
    yield from channel_caveats(city, comparison.method.channel)
    cells = measurement.footprint.cells
    if withheld := int(np.isnan(counts[measurement.peak, cells]).sum()):
        yield (
            f"At the peak the count is withheld in {withheld} of the {len(cells)} cells. "
            "They are left out, so the figure may be low."
        )
    usual_slots = comparison.days.shifted(np.array([measurement.peak]))[measurement.usual_days, 0]
    mostly_withheld = np.isnan(counts[np.ix_(usual_slots, measurement.cells)]).mean(axis=0) > 0.5
    if mostly_withheld.any():
        yield (
            f"Counts are usually withheld in {mostly_withheld.sum()} of the cells, "
            "which are taken as nearly empty on usual days."
        )
    outside_period = event.start < timeline.start or event.end > timeline.end
    if outside_period or not city.reported[timeline.slots_between(event.start, event.end)].all():
        yield "Part of the event has no data, so its true peak may have been missed."


def _day_caveats(measurement: Measurement) -> Iterator[str]:
    comparison = measurement.comparison
    if (days := int(measurement.usual_days.sum())) <= _FEW_USUAL_DAYS:
        yield f"“Usual” rests on only {days} days, so one odd day can move the figure."
    if len(np.unique(np.sign(comparison.days.offsets[measurement.usual_days]))) == 1:
        side = "earlier" if comparison.days.offsets[measurement.usual_days][0] < 0 else "later"
        yield (
            f"Every usual day is {side} than the event, so a steady change in how busy the place "
            "is can pass for a crowd, or hide one."
        )
    working = comparison.city.timeline.working[comparison.days.start_slots]
    if not working[comparison.days.event_day] and working[measurement.usual_days].any():
        yield "The event fell on a holiday but is compared with working days."
    if crowded := comparison.days.dates(measurement.crowded_days):
        named = ", ".join(map(str, crowded[:_MAX_DATES_NAMED]))
        more = (
            f" and {len(crowded) - _MAX_DATES_NAMED} more"
            if len(crowded) > _MAX_DATES_NAMED
            else ""
        )
        yield (
            f"The place also had an unlisted crowd at this hour on {named}{more}. "
            "The range does not treat such days as ordinary."
        )

"""Fields that take a day or a time of day as people type it. `assets/shell/fields.js` runs them.

A field's `value` is the last day or time that could be read.
"""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np
from dash.development.base_component import Component

from model.city.city import City


class ScriptComponent(Component):
    """A React component that one of the scripts in `assets` puts in `citytide`."""

    _namespace = "citytide"

    def __init__(self, component_type: str, **props: Any) -> None:
        self._type = component_type
        self._prop_names = self.available_properties = list(props)
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(**props)  # type: ignore[no-untyped-call]


def day_field(
    city: City,
    field_id: str,
    day: dt.date | None,
    *,
    label: str = "",
    name: str = "",
    partner: str = "",
) -> Component:
    """A day of the city's period, as `2015-04-19`, with a calendar that marks days off and gaps.

    `name` is what screen readers say, if it is not the label. If a text has a time as well as a
    day, the time goes to the field whose id is `partner`.
    """
    shared = {"id": field_id, "label": label, "name": name or label, "partner": partner}
    value = day and day.isoformat()
    return ScriptComponent("DayField", value=value, period=calendar_marks(city), **shared)


def calendar_marks(city: City) -> dict[str, Any]:
    """The days that a calendar offers, and those that it marks."""
    timeline = city.timeline
    covered = np.bincount(timeline.day_index, city.reported) / np.bincount(timeline.day_index)
    shares = {d.isoformat(): share for d, share in zip(timeline.days, covered, strict=True)}
    return {
        "first": timeline.days[0].isoformat(),
        "last": timeline.days[-1].isoformat(),
        "weekend": [(weekday + 1) % 7 for weekday in timeline.weekend],  # In Mantine, 0 is Sunday.
        "holidays": [holiday.isoformat() for holiday in timeline.holidays],
        "worked": [worked.isoformat() for worked in timeline.working_days],
        "partial": [date for date, share in shares.items() if 0 < share < 1],
        "empty": [date for date, share in shares.items() if share == 0],
    }


def time_field(field_id: str, label: str, *, name: str = "", partner: str = "") -> Component:
    """A time of day, from `00:00` to `24:00`. `name` and `partner` are as in `day_field`."""
    return ScriptComponent(
        "TimeField", id=field_id, value="", label=label, name=name or label, partner=partner
    )


def hour_field(field_id: str, label: str, hour: int, hours: Iterable[int]) -> Component:
    """One of some whole hours, as `19:00`, with a list of them."""
    choices = [f"{each:02}:00" for each in hours]
    return ScriptComponent(
        "TimeField", id=field_id, value=f"{hour:02}:00", label=label, name=label, hours=choices
    )


def reads_fields(id_prefix: str) -> dict[str, Any]:
    """Properties that stop a button while a field whose id starts so holds unreadable text."""
    return {"data-reads-fields": id_prefix}


def combine(day: str, time: str) -> dt.datetime:
    """The values of a day field and a time field, as one time. `24:00` is the end of the day."""
    hours, minutes = map(int, time.split(":"))
    midnight = dt.datetime.combine(dt.date.fromisoformat(day), dt.time())
    return midnight + dt.timedelta(hours=hours, minutes=minutes)

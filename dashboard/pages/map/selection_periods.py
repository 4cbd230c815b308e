"""The selected cells on a typical day and in a period. They are summed first, as a place is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.period import cell_groups
from dashboard.maps.typical import typical_of
from dashboard.pages.map.selection_charts import Day, day_chart, days_chart
from dashboard.periods.address import read_periods
from dashboard.ui import widgets
from dashboard.wording import periods as words
from model.errors import InputError
from model.estimates.population import Population
from model.periods.series import Series
from model.periods.summary import summarise
from model.terms import Indices


def of_typical(
    population: Population, cells: Indices, times: list[Mapping[str, Any]]
) -> list[Component]:
    """The people on each map, and their day. A time is a period's query with a `time`."""
    stats, days, bases = [], [], []
    for query in times:
        period, _ = read_periods(population.city.timeline, query)
        try:
            typical = typical_of(population, period, cell_groups({"": cells}))
        except InputError:
            return [widgets.notice(f"These cells have no data on {words.describe(period)}.")]
        row, people = typical.row_at(query["time"]), typical.people[:, 0].astype(float)
        detail = _likely(typical.low[row, 0], typical.high[row, 0])
        if np.isnan(people[row]):
            detail = f"{'No data' if typical.no_data[row, 0] else 'Withheld'} at this time."
        label = f"{typical.name}, {typical.clock(row)}"
        stats.append(widgets.stat(label, wording.people(people[row]), detail))
        no_weeks = np.full((1, len(people)), np.nan)
        days.append(Day(typical.name, typical.minutes / 60, people, no_weeks, row, [], 0))
        bases.append(typical.basis)
    return [*stats, day_chart(days[0], days[-1], note=f"{bases[0]}.")]


def of_period(population: Population, cells: Indices, query: Mapping[str, Any]) -> list[Component]:
    """The mean, the peak and any change, and the mean of each day."""
    period, versus = read_periods(population.city.timeline, query)
    try:
        summary = summarise(Series(population, cell_groups({"": cells})), period, versus)
    except InputError as error:
        return [widgets.notice(str(error))]
    row = summary.table.iloc[0]
    detail = f"{row['state'].capitalize()} for too much of the period."
    if np.isfinite(row["people"]):
        detail = f"{_likely(row['low'], row['high'])} Rests on {words.day_count(summary.days)}."
    if np.isfinite(row["per_resident"]):
        detail += f" {wording.number(row['per_resident'])} people per resident."
    parts = [widgets.stat("Mean people", wording.people(row["people"]), detail)]
    if summary.versus_days is not None:
        detail = "Gaps could explain any difference."
        if np.isfinite(row["versus"]):
            detail = "The method holds the city's total fixed."
        if np.isfinite(row["change"]):
            detail = (
                f"{words.change_share(row['change_share'])} against {wording.people(row['versus'])}"
                f", which rests on {words.day_count(summary.versus_days)}."
            )
        parts.insert(0, widgets.stat("Change", words.change(row["change"]), detail))
        if summary.across_shift[0]:
            parts.insert(1, widgets.notice("It may come from the operator’s network.", "warning"))
    if np.isfinite(row["peak"]):
        when = f"On {wording.moment(row['peak_time'])}."
        parts.append(widgets.stat("Peak", wording.people(row["peak"]), when))
    if np.isfinite(summary.daily).sum() > 1:
        parts.append(days_chart(summary.dates, summary.daily[:, 0]))
    return [*parts, *(widgets.notice(warning, "warning") for warning in summary.warnings)]


def _likely(low: float, high: float) -> str:
    return f"Likely {wording.people(low)}–{wording.people(high)}."

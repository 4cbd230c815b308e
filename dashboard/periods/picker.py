"""The button that names a period, or two, and opens a form to change them.

`assets/periods/picker.js` runs it.
"""

from dash.development.base_component import Component

from dashboard.periods.address import period_query
from dashboard.periods.pairs import common_pairs
from dashboard.ui.fields import ScriptComponent, calendar_marks
from model.estimates.population import Population
from model.periods.period import Period


def period_picker(
    picker_id: str,
    population: Population,
    period: Period,
    versus: Period | None = None,
    *,
    dates_only: bool = False,
) -> Component:
    """Callbacks read and write its `data` as they do a `dcc.Store`'s. It is a `period_query`.

    The period that a viewer chooses may hold no slots. With `dates_only`, the button is an icon,
    and the form has no days, hours or second period.
    """
    pairs = [] if dates_only else common_pairs(population)
    return ScriptComponent(
        "PeriodPicker",
        id=picker_id,
        data=period_query(period, versus),
        calendar=calendar_marks(population.city),
        pairs=[{"title": p.title, "query": period_query(p.period, p.versus)} for p in pairs],
        datesOnly=dates_only,
    )

"""The paper's dynamic model: the activity level λ, and how the power law moves with it."""

import numpy as np
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.calibration.context import PageContext
from dashboard.pages.calibration.parts import (
    HOUR_AXIS,
    Json,
    axis,
    band,
    chart,
    columns,
    plot,
    section,
    sentence_case,
)
from dashboard.ui import widgets
from dashboard.ui.colours import ACCENT, ACCENT_SHADES, CONTRAST, LAND_USE_COLOURS
from model.calibration.dynamic import (
    ACTIVITY_NAMES,
    DynamicFit,
    activities,
    level_bounds,
    levels_by_land_use,
    withheld_warnings,
)
from model.periods.period import clock_text

_TITLE = "Through the day"
_LEAD = (
    "The paper lets α and β move with λ, the calls that a subscriber makes and takes in 15 "
    "minutes. It learns how from the night, when the census holds, and applies it by day."
)


def dynamic_section(context: PageContext) -> Component:
    """The four charts of the dynamic model, or why the city has none."""
    fit = next(iter(context.calibration.dynamic.values()), None)
    warnings = [
        widgets.notice(warning.replace("`", ""), "warning")
        for warning in withheld_warnings(context.city, context.calibration.settings)
    ]
    if not fit:
        notices = warnings or [widgets.notice(_why_unavailable(context))]
        return section("dynamic", _TITLE, _LEAD, *notices)
    lag_notice = context.method.lag.minutes and widgets.notice(
        "The refined method does not use λ. It finds that presence runs "
        f"{context.method.lag.minutes:.0f} minutes behind activity, and corrects for that."
    )
    return section(
        "dynamic",
        _TITLE,
        _LEAD,
        *warnings,
        lag_notice or None,
        columns(_levels_chart(context, fit), _people_chart(context, fit)),
        columns(_parameter_chart(context, "ln α"), _parameter_chart(context, "β")),
    )


def _why_unavailable(context: PageContext) -> str:
    if context.calibration.static.window.channel != "presence":
        return (
            "This model needs presence, and the calibration is on activity. In its place, each "
            "slot is rescaled so that the city's total stays that of its residents."
        )
    need = (
        "calls or SMS that vary between 00:00 and 08:00"
        if activities(context.city)
        else "calls or SMS"
    )
    if context.calibration.static.proportional and activities(context.city):
        need = "a census with enough zones to fit β"
    return f"This model needs {need}, which the city lacks. The night's fit is used at every hour."


def _level_title(fit: DynamicFit) -> str:
    return f"λ, {ACTIVITY_NAMES[fit.law.activity]} per subscriber per 15 min"


def _levels_chart(context: PageContext, fit: DynamicFit) -> Component:
    traces = [
        {
            "x": np.arange(24) + 0.5,
            "y": levels,
            "name": use.capitalize(),
            "line": {"color": LAND_USE_COLOURS[use], "width": 2},
            "hovertemplate": f"{use.capitalize()} %{{y:.3f}}<extra></extra>",
        }
        for use, levels in levels_by_land_use(context.city, fit.law.activity).items()
    ]
    trained = band("y", fit.levels.min(), fit.levels.max())
    figure = plot(traces, HOUR_AXIS, axis("λ"), legend_rows=1, hovermode="x", shapes=[trained])
    note = f"{_level_title(fit)}, on working days. Outside the shaded band the model extrapolates."
    return chart("The model is trained only on the night's λ", figure, note=note, height=300)


def _people_chart(context: PageContext, fit: DynamicFit) -> Component:
    static = context.calibration.static
    top = np.nanpercentile(static.window.mean(context.city), 99)
    presence = np.linspace(0, top, 40, dtype=np.float32)
    levels = np.linspace(*level_bounds(context.city, fit.law.activity), 4, dtype=np.float32)
    lines = [
        {
            "y": fit.law(presence, np.full_like(presence, level)),
            "name": f"λ {level:.2f}",
            "line": {"color": colour},
        }
        for level, colour in zip(levels, ACCENT_SHADES[2:9:2], strict=True)
    ]
    by_share = {
        "y": static.people_per_count * presence,
        "name": f"Market share {wording.percent(1 / static.people_per_count)}",
        "line": {"color": CONTRAST, "dash": "dash"},
    }
    shared = {"x": presence, "hovertemplate": "%{y:,.0f}<extra></extra>"}
    figure = plot(
        [line | shared for line in [*lines, by_share]],
        axis("Presence per km²", tickformat=",.0f"),
        axis("People per km²", tickformat=",.0f"),
        left=80,
        legend_rows=1,
        hovermode="x",
    )
    note = "The dashed line divides presence by the share of residents that it counts at night."
    title = "The same presence stands for more or fewer people as λ changes"
    return chart(title, figure, note=note, height=300)


def _parameter_chart(context: PageContext, name: str) -> Component:
    traces: list[Json] = []
    slopes = []
    for fit, colour in zip(context.calibration.dynamic.values(), (ACCENT, CONTRAST), strict=False):
        law = fit.law
        values, slope, intercept = (
            (fit.betas, law.a_beta, law.b_beta)
            if name == "β"
            else (fit.log_alphas, law.a_alpha, law.b_alpha)
        )
        sign = "−" if intercept < 0 else "+"
        formula = f"{wording.number(slope)} λ {sign} {wording.number(abs(intercept))}"
        points = {
            "x": fit.levels,
            "y": values,
            "text": [clock_text(minute) for minute in fit.minute_of_day],
            "name": f"{sentence_case(ACTIVITY_NAMES[law.activity])}: {formula}",
            "mode": "markers",
            "marker": {"color": colour, "size": 7, "opacity": 0.7},
            "hovertemplate": "%{text}: %{y:.3f}<extra></extra>",
        }
        ends = np.array([fit.levels.min(), fit.levels.max()])
        line = {"x": ends, "y": slope * ends + intercept, "line": {"color": colour}}
        traces += [points, line | {"mode": "lines", "showlegend": False}]
        slopes.append(slope)
    figure = plot(
        traces, axis("λ, per subscriber per 15 min"), axis(name), legend_rows=1, showlegend=True
    )
    title = f"{name} {'rises' if slopes[0] > 0 else 'falls'} as phones get more active"
    note = "A point is the power law of one slot, 00:00 to 08:00."
    if (slopes[0] > 0) != (name == "ln α"):
        note += " The paper's slope has the other sign."
    return chart(title, figure, note=note)

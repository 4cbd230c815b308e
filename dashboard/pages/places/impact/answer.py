"""The answer for each open place: the verdict, its chart, and what it rests on."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages.places.context import PlacesContext
from dashboard.pages.places.impact.chart import impact_figure, impact_table
from dashboard.ui import widgets
from dashboard.ui.chart_downloads import chart_with_downloads
from dashboard.wording import impact as impact_wording
from model.errors import InputError, UnsupportedError
from model.estimates.reliability import reliability_of
from model.periods.period import Period, parse_period
from model.place import Place
from model.places.fit import place_fit
from model.places.impact.caveats import LEFT_OUT
from model.places.impact.estimate import Impact, estimate_impact

_CHART_NOTE = (
    "Each point is one day's mean. Without a change, about 9 days in 10 would lie in the grey "
    "band. The range of the mean over all the days is narrower."
)


def answers(context: PlacesContext) -> list[Component]:
    """A section for each open place. The address must have `since`."""
    return [
        html.Section(
            [html.H2(place.name) if len(context.opened) > 1 else None, *_answer(context, at)],
            className="stack",
        )
        for at, place in enumerate(context.opened)
    ]


def report_sentence(context: PlacesContext) -> str:
    """The verdict on the first open place, with its own warnings; empty without a date."""
    if not context.query.get("since"):
        return ""
    try:
        period = _period(context)
        result = estimate_impact(context.population, context.opened[0], period)
    except InputError as error:
        return " ".join(error.faults)
    return " ".join(
        [
            impact_wording.sentence(result),
            f"That is for {impact_wording.span(result, period)}.",
            impact_wording.MEANING,
            *_own_warnings(context, 0, result),
        ]
    )


def _period(context: PlacesContext) -> Period:
    timeline, query = context.city.timeline, context.query
    like = Period(timeline.times[0], timeline.end, context.period.days, context.period.hours)
    until = str(query["until"]) if query.get("until") else None
    return parse_period(timeline, str(query["since"]), until, like=like)


def _answer(context: PlacesContext, at: int) -> list[Component]:
    place = context.opened[at]
    try:
        period = _period(context)
        result = estimate_impact(context.population, place, period)
    except UnsupportedError as error:
        why, *notes = error.faults
        verdict = _verdict("none", html.H3("No verdict"), html.P(why))
        return [verdict, *(widgets.notice(note, "warning") for note in notes)]
    except InputError as error:
        return [widgets.notice(str(error), "problem")]
    likely = impact_wording.likely(result)
    return [
        _verdict(
            "change" if result.significant else "no change",
            html.H3(impact_wording.headline(result)),
            html.P(f"{likely.capitalize()}. {impact_wording.detail(result)}"),
            html.P(impact_wording.MEANING, className="muted"),
        ),
        *(widgets.notice(text, "warning") for text in _own_warnings(context, at, result)),
        _chart(context, place, period, result),
        _basis(context, result),
    ]


def _verdict(kind: str, *parts: Component) -> Component:
    attributes = {"data-verdict": kind, "role": "status"}
    return html.Div(parts, className="impact-verdict", **attributes)  # type: ignore[arg-type]


def _own_warnings(context: PlacesContext, at: int, result: Impact) -> list[str]:
    """The warnings that go with the verdict. The page shows the others elsewhere."""
    fit = place_fit(context.city, context.opened_districts).warnings(at, context.opened[at].name)
    elsewhere = (LEFT_OUT, *fit, *_lesser_warnings(context))
    return [text for text in result.warnings if not text.startswith(elsewhere)]


def _lesser_warnings(context: PlacesContext) -> tuple[str, ...]:
    """The warnings on the method, except the one that its estimates are not to be relied on."""
    population = context.population
    reliability = reliability_of(context.city, population.choices, population.method_name)
    return reliability.warnings[reliability.grade == "not to be relied on" :]


def _chart(context: PlacesContext, place: Place, period: Period, result: Impact) -> Component:
    after = result.daily[result.daily["state"] == "after"]
    side = "More" if result.effect > 0 else "Fewer"
    count = ((after["people"] - after["expected"]) * result.effect > 0).sum()
    subject = place.name, impact_wording.span(result, period), impact_wording.sentence(result)
    title = f"{side} people than expected on {count} of the {result.days_after} days after"
    return chart_with_downloads(
        title if result.significant else "Actual and expected people, with no clear change",
        impact_figure(result),
        impact_table(result),
        city=context.city,
        name=(place.name, "before and after", f"{result.since:%Y-%m-%d}"),
        subject=" · ".join(subject),
        note=_CHART_NOTE,
        warnings=(impact_wording.MEANING, *result.warnings),
        height=360,
    )


def _basis(context: PlacesContext, result: Impact) -> Component:
    left_out = [text for text in result.warnings if text.startswith(LEFT_OUT)]
    return html.Div(
        [
            html.H3("Days and controls"),
            html.P(" ".join([impact_wording.basis(result), *left_out])),
            html.P(
                "What was expected comes from these controls, the most alike first. Neighbours are "
                "not among them, since a change can spill over."
            ),
            html.Ul([html.Li(name) for name in result.control_names], className="impact-controls"),
            *(html.P(text, className="muted small") for text in _lesser_warnings(context)),
        ],
        className="impact-basis",
    )

"""The top of a profile: its figures in words, or a table of them for several places."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.places.profile import words
from dashboard.ui import widgets
from dashboard.ui.colours import PLACE_COLOURS
from model.places.profile.profile import Profile

_MAX_WARNINGS_SHOWN = 2


def answer(profile: Profile, action: Component) -> list[Component]:
    """The figures, with `action` beside the first line, and then the warnings."""
    badges = [html.Span(text, className=f"badge {tone}") for text, tone in words.badges(profile)]
    single = len(profile.names) == 1
    title = words.headline(profile) if single else f"{len(profile.names)} places side by side"
    lead = html.Div(
        [
            html.Div([html.H2(title), *badges], className="row"),
            html.P(
                words.basis(profile) if single else words.table_basis(profile), className="muted"
            ),
        ],
        id="profile-mean",
    )
    head = html.Div([lead, action], className="profile-lead")
    return [head, *(_figures(profile) if single else [_key_figures(profile)]), *_warnings(profile)]


def reading(profile: Profile, row: int) -> Component:
    """The people at one time of the typical days."""
    if len(profile.names) == 1:
        return html.P(words.reading(profile, row))
    kinds = list(profile.days.people)

    def cell(people: str, likely: str) -> list[Component | str]:
        return [people, html.Span(likely, className="muted small profile-range")]

    rows = [
        [_name(profile, at), *(cell(*words.people_at(profile, row, at, kind)) for kind in kinds)]
        for at in range(len(profile.names))
    ]
    return widgets.table(["Place", *(f"People, {words.DAY_NAMES[k]}" for k in kinds)], rows)


def _figures(profile: Profile) -> list[Component]:
    stats = [
        html.Div(widgets.stat(*fact[1:]), id=f"profile-{fact.key}") for fact in words.facts(profile)
    ]
    parts: list[Component] = [html.Div(stats, className="profile-facts")]
    if change := words.change(profile):
        parts.insert(0, html.Div([html.H3(change[0]), html.P(change[1])], id="profile-change"))
    return parts


def _key_figures(profile: Profile) -> Component:
    headings, rows = words.key_figures(profile)
    names: list[Any] = [_name(profile, at) for at in range(len(rows))]
    lines = list(zip(headings, *rows, strict=True))
    return html.Div(widgets.table(["", *names], lines), id="profile-figures")


def _name(profile: Profile, at: int) -> Component:
    dot = html.Span(className="profile-dot", style={"background": PLACE_COLOURS[at]})
    return html.Span([dot, profile.names[at]], className="profile-place")


def _warnings(profile: Profile) -> list[Component]:
    if not (lines := [html.P(text) for text in words.warnings(profile)]):
        return []
    shown: list[Component] = list(lines)
    if more := lines[_MAX_WARNINGS_SHOWN:] * (len(lines) > _MAX_WARNINGS_SHOWN + 1):
        summary = html.Summary(f"{len(more)} more warnings")
        shown = [*lines[:_MAX_WARNINGS_SHOWN], html.Details([summary, *more])]
    return [html.Div(shown, id="profile-warnings", className="notice warning", role="note")]

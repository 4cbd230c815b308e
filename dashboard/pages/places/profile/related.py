"""What a place is related to: its known events, and the places most like it."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.places.catalog import MAX_OPEN
from dashboard.pages.places.context import PlacesContext, districts_of
from dashboard.pages.places.own import named_areas
from dashboard.ui import widgets
from dashboard.wording import events as event_wording
from model.place import Place
from model.places.profile.alike import most_alike, overlapping, weeks_of
from model.places.profile.profile import PlaceEvent, Profile
from model.terms import Floats

_MAX_EVENTS_SHOWN = 5
_MIN_OTHER_PLACES = 3
"""With fewer listed places to compare, the city's named areas are compared too."""


class AlikePlace(NamedTuple):
    """A place, its typical week, and how far that is from the open place's."""

    place: Place
    week: Floats
    difference: float


def events_list(context: PlacesContext, profile: Profile) -> list[Component]:
    """The events, those of the period's dates first. Each links to the Events page."""
    heading = html.H3("Known events")
    if not profile.events:
        add = widgets.link("Add one on the Events page", "/events", context.view)
        return [heading, html.P(["None is known here. ", add, "."], className="muted")]
    period = profile.period
    ordered = sorted(profile.events, key=lambda e: not e.event.overlaps(period.start, period.end))
    rows = [_event_row(context, profile, each) for each in ordered]
    shown, more = rows[:_MAX_EVENTS_SHOWN], rows[_MAX_EVENTS_SHOWN:]
    parts = [heading, html.Ul(shown, className="profile-list")]
    if more:
        summary = html.Summary(f"{len(more):,} more", className="muted small")
        return [*parts, html.Details([summary, html.Ul(more, className="profile-list")])]
    return list(parts)


def _event_row(context: PlacesContext, profile: Profile, found: PlaceEvent) -> Component:
    event, view = found.event, context.view
    query = urlencode({"city": view.city_id, "method": view.method, "event": event.id})
    attributes: dict[str, Any] = {"data-page": "/events"}
    where = [profile.names[at] for at in found.places] if len(profile.names) > 1 else []
    detail = [event_wording.span(event.start, event.end), *where]
    if not found.inside:
        detail.append("nearby, in the same cells")
    link = html.A(event.name or "Unnamed event", href=f"/events?{query}", **attributes)
    return html.Li(html.Div([link, html.Div(" · ".join(detail), className="muted small")]))


def find_alike(context: PlacesContext, profile: Profile) -> tuple[list[AlikePlace], str]:
    """The places most like the first open one, and the words for those that were compared."""
    city, own = context.city, context.opened[0]
    others: Sequence[Place] = context.places
    among = "the listed places"
    if sum(place.id != own.id for place in others) < _MIN_OTHER_PLACES and named_areas(city):
        others = list({place.id: place for place in (*others, *named_areas(city))}.values())
        among = "the city’s named areas"
    if not others or profile.constant or not profile.week.fullest(0):
        return [], among
    districts = districts_of(city, others)
    weeks = weeks_of(context.population, districts, context.period)
    left_out = overlapping(city, profile.districts, 0, districts)
    found = most_alike(profile.week.people[..., 0], weeks, left_out)
    return [
        AlikePlace(others[a.position], weeks[..., a.position], a.difference) for a in found
    ], among


def alike_list(context: PlacesContext, profile: Profile) -> Component:
    """Each of the nearest places, with a button to open it and one to lay it over."""
    found, among = find_alike(context, profile)
    if not found:
        return html.P(
            "No other place has enough of a typical week in these dates to compare. Add places, "
            "or choose more dates.",
            className="muted",
        )
    note = (
        f"By the shape of the typical week, whatever the size, among {among} that do not overlap "
        "it. The figure is the mean gap between the two weeks, as a share of their means."
    )
    rows = [_alike_row(context, each) for each in found]
    return html.Div(
        [html.Ul(rows, className="profile-list"), html.P(note, className="muted small")]
    )


def _alike_row(context: PlacesContext, found: AlikePlace) -> Component:
    place = found.place
    opens: dict[str, Any] = {"data-open-place": place.id}
    adds: dict[str, Any] = {"data-add-place": place.id, "aria-label": f"Lay {place.name} over"}
    is_open = any(each.id == place.id for each in context.opened)
    return html.Li(
        [
            html.Button(place.name, className="plain-button profile-name", **opens),
            html.Span(className="profile-spark", style={"maskImage": _sparkline(found.week)}),
            html.Span(f"{wording.percent(found.difference, 1)} apart", className="muted small"),
            html.Button(
                [widgets.icon("plus"), "Lay over"],
                className="plain-button chart-download",
                disabled=is_open or len(context.opened) >= MAX_OPEN,
                **adds,
            ),
        ]
    )


def _sparkline(week: Floats) -> str:
    """A CSS mask, so that the line takes the theme's colour."""
    hours = week.ravel()
    y = 22 - 20 * (hours - np.nanmin(hours)) / max(np.nanmax(hours) - np.nanmin(hours), 1e-9)
    known = np.isfinite(y)
    path = "".join(
        f"{'L' if x and known[x - 1] else 'M'}{x},{y[x]:.1f}h0" for x in np.flatnonzero(known)
    )
    svg = (
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 168 24' preserveAspectRatio='none'>"
        f"<path d='{path}' fill='none' stroke='black' stroke-width='1.6' stroke-linecap='round' "
        "stroke-linejoin='round'/></svg>"
    )
    return f'url("data:image/svg+xml,{quote(svg, safe=",./:= ")}")'

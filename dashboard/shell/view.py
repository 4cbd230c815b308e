"""What a viewer is looking at, and what a page must offer to be shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from dash import Dash, State
from dash.development.base_component import Component

from dashboard.server.site import Site
from model.terms import DEFAULT_METHOD, METHOD_NAMES, MethodName

VIEW_ID = "view"
VIEW = State(VIEW_ID, "data")
"""Gives a callback the viewer's city and method, for `View.parse`."""


@dataclass(frozen=True)
class View:
    """The city and method in the address. Each browser tab has its own."""

    city_id: str
    method: MethodName
    query: Mapping[str, Any] = field(default_factory=dict)
    """The whole query of the address, unchecked."""

    @classmethod
    def parse(cls, query: Mapping[str, Any]) -> "View":
        """Read the query of an address or a request, or the `VIEW` state."""
        method = next((m for m in METHOD_NAMES if m == query.get("method")), DEFAULT_METHOD)
        return cls(str(query.get("city", "")), method, query)


class Page(Protocol):
    """A page's module."""

    TITLE: str
    """The text on its tab."""

    def prepare(self, site: Site, view: View) -> None:
        """Do the slow work, in a job whose progress the viewer sees. Cache what it makes."""

    def layout(self, site: Site, view: View) -> Component:
        """Build the page, quickly, once `prepare` has run."""

    def register(self, app: Dash, site: Site) -> None:
        """Add the page's callbacks and routes."""

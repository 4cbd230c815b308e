"""The calibration that the page shows.

Filters that are tried but not yet saved are kept in the address, so a link shares them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from dash import State

from dashboard.server.site import Site
from dashboard.shell.view import View
from model.calibration.evaluation.report import Calibration, calibrate
from model.calibration.fitting import fit_method
from model.calibration.method import Method
from model.calibration.settings import Settings, settings_from
from model.city.city import City
from model.errors import InputError
from model.suspect.trust import trusted
from model.workspace.choices import read_choices

FILTER_KEYS = ("channel", "hours", "days", "land_uses", "threshold")
PAGE_FILTERS = State("calibration-trial", "data")
"""Gives a callback the filters of the calibration that the page shows."""


@dataclass(frozen=True)
class PageContext:
    """A city, calibrated with the filters in the address or else with its saved ones."""

    city: City
    view: View
    saved_settings: Settings
    """The filters that the other pages use. The calibration's differ while others are tried."""
    calibration: Calibration
    method: Method

    @property
    def fitted_city(self) -> City:
        """The city without its suspect data, as the calibration read it."""
        return trusted(self.city)

    def download_url(self, name: str, **query: str) -> str:
        """The address of one of this calibration's files."""
        view_query = {"city": self.view.city_id, "method": self.view.method}
        filters = {key: text for key, text in as_query(self.calibration.settings).items() if text}
        return f"/_citytide/calibration/{name}?{urlencode(view_query | filters | query)}"


def load_context(site: Site, view: View) -> PageContext:
    """Calibrate the view's city, or take its calibration from the cache."""
    choices = read_choices(city := site.city(view.city_id))
    saved_settings = choices.settings
    if view.query.get("threshold"):
        choices = replace(choices, settings=from_query(view.query))
    return PageContext(
        city, view, saved_settings, calibrate(city, choices), fit_method(city, choices, view.method)
    )


def as_query(settings: Settings) -> dict[str, str]:
    """Filters as the query of an address. An automatic filter is an empty string."""
    return {
        "channel": settings.channel or "",
        "hours": "-".join(map(str, settings.hours or ())),
        "days": settings.days or "",
        "land_uses": ",".join(settings.land_uses or ()),
        "threshold": f"{settings.threshold:g}",
    }


def from_query(query: Mapping[str, Any]) -> Settings:
    """The reverse of `as_query`."""
    fields: dict[str, Any] = {key: str(query[key]) for key in FILTER_KEYS if query.get(key)}
    readers: dict[str, Callable[[str], object]] = {
        "hours": lambda text: [int(hour) for hour in text.split("-")],
        "land_uses": lambda text: text.split(","),
        "threshold": float,
    }
    try:
        fields |= {key: read(fields[key]) for key, read in readers.items() if key in fields}
    except ValueError:
        raise InputError("The filters in this address cannot be read. Reset them.") from None
    return settings_from(fields)

"""The plan that defines each simulated city, read from `data/cities`."""

import csv
import datetime as dt
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from model.errors import InputError
from model.storage.folders import bundled_data

NAMES = ("milan", "rome", "turin")
HOME_KINDS = ("district", "town", "new homes")

LatLon: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Place:
    """A named, roughly round place."""

    name: str
    kind: str
    centre: LatLon
    radius_m: float
    people: float
    """Its residents or, where nobody lives, its visitors on a busy day."""


@dataclass(frozen=True)
class Match:
    """A football match, with its official crowd."""

    kickoff: dt.datetime
    teams: str
    crowd: int


@dataclass(frozen=True)
class March:
    """A march. Its `crowd` is everyone who took part at any time."""

    name: str
    venue: str
    start: dt.datetime
    crowd: int
    route: list[LatLon]


@dataclass(frozen=True)
class Plan:
    """One city's size, places and events. Times are local."""

    name: str
    cells: int
    market_share: float
    hinterland: int
    hotel_guests: int
    outline: list[LatLon]
    roads: dict[str, list[LatLon]]
    places: list[Place]
    downtown: Place
    """The jobs that are spread through the centre, among its homes."""
    stadium: Place
    matches: list[Match]
    marches: list[March]

    def places_of(self, *kinds: str) -> list[Place]:
        """The places of some kinds, in the order of their file."""
        return [place for place in self.places if place.kind in kinds]


def display_name(name: str) -> str:
    """A simulated city's name as pages show it."""
    return name.title()


def plans_folder() -> Path:
    """The folder with the routines that all cities share, and a folder for each."""
    return bundled_data() / "cities"


def read_plan(name: str) -> Plan:
    """The plan of one of `NAMES`, in any letter case."""
    key = name.strip().lower()
    if key not in NAMES:
        raise InputError(f"There is no simulated city “{name}”. Choose from {', '.join(NAMES)}.")
    folder = plans_folder() / key
    settings = tomllib.loads((folder / "plan.toml").read_text(encoding="utf-8"))
    with (folder / "places.csv").open(encoding="utf-8", newline="") as file:
        places = [
            Place(
                row["name"],
                row["kind"],
                (float(row["lat"]), float(row["lon"])),
                float(row["radius_m"]),
                float(row["people"]),
            )
            for row in csv.DictReader(file)
        ]
    matches, marches = settings.pop("matches"), settings.pop("marches", [])
    return Plan(
        name=key,
        places=places,
        downtown=Place("", "office", **settings.pop("downtown")),
        stadium=next(place for place in places if place.name == matches["venue"]),
        matches=[Match(**match) for match in matches["played"]],
        marches=[March(**march) for march in marches],
        **settings,
    )

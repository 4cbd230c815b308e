"""Layers: the kinds of place that people can be in, and where in the city each lies."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from model.simulation.ground import Ground
from model.simulation.plans import HOME_KINDS, Place, Plan
from model.terms import Floats, LandUse

Behaviour: TypeAlias = Literal[
    "resting", "working", "studying", "shopping", "leisure", "cheering", "travelling"
]

HOME_LAYERS = ("city homes", "suburban homes", "housebound")
HINTERLAND = "hinterland"
STANDS, TURNSTILES = "stands", "turnstiles"

_RURAL_PER_KM2 = 70
_KINDS: dict[str, tuple[Behaviour, LandUse, float]] = {
    # Visitors' behaviour, the resulting land use, and the share of homes that the place displaces
    "office": ("working", "office", 0.8),
    "industry": ("working", "office", 0.97),
    "market": ("working", "unknown", 0.85),
    "university": ("studying", "university", 0.8),
    "shopping": ("shopping", "shopping", 0.65),
    "sight": ("leisure", "touristic", 0.8),
    "nightlife": ("leisure", "touristic", 0.2),
    "park": ("leisure", "touristic", 1.0),
    "terminus": ("travelling", "unknown", 0.8),
    "station": ("travelling", "unknown", 0.5),
    "airport": ("travelling", "unknown", 1.0),
}


@dataclass(frozen=True)
class Layer:
    """One kind of place."""

    behaviour: Behaviour
    land_use: LandUse
    people: Floats
    """The people in each pixel: those who sleep there, or its visitors on a busy day."""
    base_population: float = 0.0
    """How many people are in the layer when nobody is on a trip."""


def draw_layers(
    plan: Plan, ground: Ground, rng: np.random.Generator
) -> tuple[dict[str, Layer], Floats]:
    """A city's layers by name, and the residents of homes built since its census."""
    room = _room_for_homes(plan, ground)
    home_weights = room * ground.random_factors(rng, 450, 0.3)
    farms = (
        _RURAL_PER_KM2 * ground.pixel_m.prod() / 1e6 * room * ground.random_factors(rng, 1500, 0.7)
    )
    newcomers = ground.scatter(plan.places_of("new homes"))
    city = ground.scatter(plan.places_of("district"), home_weights) + newcomers
    suburbs = ground.scatter(plan.places_of("town"), home_weights) + farms
    suburbs += _villages_outside(plan, ground, rng)
    residents = city + suburbs
    housebound = np.minimum(0.14 * ground.random_factors(rng, 1200, 0.3), 0.3)

    layers = {
        kind: Layer(
            behaviour,
            land_use,
            ground.scatter(plan.places_of(kind), ground.random_factors(rng, 300, 0.25)),
        )
        for kind, (behaviour, land_use, _) in _KINDS.items()
    }
    downtown = ground.scatter([plan.downtown], room * ground.random_factors(rng, 350, 0.6))
    layers["office"] = replace(layers["office"], people=layers["office"].people + downtown)
    homes = (city * (1 - housebound), suburbs * (1 - housebound), residents * housebound)
    for name, people in zip(HOME_LAYERS, homes, strict=True):
        layers[name] = Layer("resting", "residential", people, people.sum())

    def nearby(behaviour: Behaviour, share: float, spread: float) -> Layer:
        weight = ground.blur(residents, 200) * room * ground.random_factors(rng, 400, spread)
        return Layer(behaviour, "residential", _scaled(weight, share * residents.sum()))

    sights, termini, offices = (layers[kind].people for kind in ("sight", "terminus", "office"))
    hotels = _scaled(ground.blur(sights + 0.3 * termini, 400) * room, plan.hotel_guests)
    layers |= {
        "local jobs": nearby("working", 0.11, 0.45),
        "schools": nearby("studying", 0.12, 0.35),
        "high streets": nearby("shopping", 0.2, 0.35),
        "hotels": Layer("resting", "touristic", hotels, plan.hotel_guests),
        "streets": Layer("travelling", "unknown", ground.blur(city + offices + termini / 2, 350)),
        "roads": Layer("travelling", "unknown", _roads(plan, ground, residents)),
        HINTERLAND: Layer("leisure", "unknown", np.zeros(ground.shape), plan.hinterland),
    }
    return layers | _event_layers(plan, ground), newcomers


def route_layers(march_name: str, points: int) -> list[str]:
    """The names of the layers along a march's route."""
    return [f"{march_name} {point}" for point in range(points)]


def _scaled(weight: Floats, total: float) -> Floats:
    return np.asarray(weight * (total / weight.sum()))


def _room_for_homes(plan: Plan, ground: Ground) -> Floats:
    room = np.ones(ground.shape)
    displacing = [(place, _KINDS[place.kind][2]) for place in plan.places_of(*_KINDS)]
    for place, displaced in [*displacing, (replace(plan.stadium, radius_m=350), 1.0)]:
        window, weight = ground.footprint(place)
        room[window] *= 1 - displaced * np.minimum(1.3 * weight, 0.999)
    return room


def _villages_outside(plan: Plan, ground: Ground, rng: np.random.Generator) -> Floats:
    """Unnamed villages across the boundary, whose phones the outermost cells pick up."""
    outline = np.array(plan.outline)
    outwards = outline - np.mean([place.centre for place in plan.places_of(*HOME_KINDS)], axis=0)
    centres = outline + 0.008 * outwards / np.linalg.norm(outwards, axis=1, keepdims=True)
    villages = [
        Place("", "town", (lat, lon), 600, rng.uniform(500, 5000)) for lat, lon in centres[::2]
    ]
    return ground.scatter(villages) * ~ground.within_boundary


def _roads(plan: Plan, ground: Ground, residents: Floats) -> Floats:
    """Main roads, busier where more people live around them, and the lanes that feed them."""
    around = ground.blur(residents, 900)
    main = ground.blur(ground.rasterise_lines(list(plan.roads.values())), 120) * np.sqrt(around)
    return _scaled(main, 0.5) + _scaled(around, 0.5)


def _event_layers(plan: Plan, ground: Ground) -> dict[str, Layer]:
    spots = {STANDS: plan.stadium, TURNSTILES: replace(plan.stadium, radius_m=400)}
    for march in plan.marches:
        for name, point in zip(
            route_layers(march.name, len(march.route)), march.route, strict=True
        ):
            spots[name] = Place(name, "street", point, 150, 0)
    return {
        name: Layer("cheering", "unknown", ground.scatter([replace(spot, people=1)]))
        for name, spot in spots.items()
    }

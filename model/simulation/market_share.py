"""Who carries this operator's phone. Its share differs by place, by kind of visitor and by crowd.

Each spread is the standard deviation of the share's logarithm.
"""

import numpy as np
import pandas as pd

from model.simulation.layers import HOME_LAYERS
from model.simulation.world import World
from model.terms import Floats

_NEIGHBOURHOOD_M, _NEIGHBOURHOOD_SPREAD = 2500, 0.05
_DESTINATION_M, _DESTINATION_SPREAD = 1000, 0.05
"""One business district or campus draws other customers than the next."""
_VISITOR_KIND_SPREAD = 0.05
"""Students, office workers and tourists choose their operators differently."""
_CROWD_SPREAD = 0.08
_CROWD_GATHERS = pd.Timedelta(hours=6)
"""Nobody in a crowd arrives earlier than this before its start."""


def phones_per_person(world: World, rng: np.random.Generator) -> Floats:
    """The subscribers that each cell serves for each person in a layer (a row)."""
    share, ground = world.plan.market_share, world.grid.ground
    local_share = ground.random_factors(rng, _NEIGHBOURHOOD_M, _NEIGHBOURHOOD_SPREAD)
    (visitors_rng,) = rng.spawn(1)
    crowd_layers = {stop.layer for each in world.gatherings for stop in each.routine.stops}
    rows = []
    for name, layer in world.layers.items():
        if name in HOME_LAYERS:
            residents = np.ceil(served := world.grid.served(layer.people * local_share))
            phones = served * rng.binomial(residents.astype(int), share) / np.maximum(residents, 1)
        elif name in crowd_layers:
            phones = share * world.grid.served(layer.people)
        elif layer.land_use == "residential":  # These visitors live in the neighbourhood.
            phones = share * world.grid.served(layer.people * local_share)
        else:
            by_place = ground.random_factors(visitors_rng, _DESTINATION_M, _DESTINATION_SPREAD)
            by_kind = _factor(_VISITOR_KIND_SPREAD, visitors_rng)
            phones = share * by_kind * world.grid.served(layer.people * by_place)
        rows.append(phones / (layer.people.sum() or 1))
    return np.array(rows)


def crowd_factors(world: World, rng: np.random.Generator) -> Floats:
    """Each crowd's market share over the city's, by slot and layer; 1 in the other layers.

    A factor holds until the next crowd gathers there, since phones are counted after they leave.
    """
    (crowds_rng,) = rng.spawn(1)
    names, times = list(world.layers), world.period.times
    factors = np.ones((len(times), len(names)))
    for gathering in world.gatherings:
        layers = [names.index(stop.layer) for stop in gathering.routine.stops]
        first = times.searchsorted(gathering.start - _CROWD_GATHERS)
        factors[first:, layers] = _factor(_CROWD_SPREAD, crowds_rng)
    return factors


def _factor(spread: float, rng: np.random.Generator) -> float:
    """A log-normal factor with a mean of 1."""
    return rng.lognormal(-(spread**2) / 2, spread)

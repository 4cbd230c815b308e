"""Everything about a simulated city that is fixed before its phones are counted."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from model.progress import report
from model.simulation.census import take_census
from model.simulation.crowds import Gathering, plan_gatherings
from model.simulation.grid import CellGrid, plan_grid
from model.simulation.ground import make_ground
from model.simulation.layers import HOME_LAYERS, STANDS, Layer, draw_layers
from model.simulation.period import Period, draw_period
from model.simulation.phones import Rates, draw_rates
from model.simulation.plans import Plan
from model.simulation.routines import Trip, everyday_routines, plan_trips
from model.terms import Floats

_ZONES_PER_CELL = 4
_VISITOR_LOAD = {
    # A visitor's network load relative to a resident's, when the operator plans its cells
    "office": 1.5, "industry": 1.0, "university": 2.0, "shopping": 1.0, "sight": 2.0,
    "nightlife": 1.0, "terminus": 0.5, "market": 4.0, "park": 0.5,
}  # fmt: skip
_STADIUM_LOAD = 40_000


@dataclass(frozen=True)
class World:
    """A city's places, cells, census, days and trips."""

    plan: Plan
    layers: dict[str, Layer]
    grid: CellGrid
    census: gpd.GeoDataFrame
    period: Period
    rates: Rates
    gatherings: list[Gathering]
    trips: list[Trip]

    @cached_property
    def cell_shares(self) -> Floats:
        """The share of each layer's people (a row) who are in each cell."""
        return np.array(
            [
                self.grid.within(layer.people) / (layer.people.sum() or 1)
                for layer in self.layers.values()
            ]
        )

    @cached_property
    def residents(self) -> Floats:
        """Each cell's true residents."""
        return self.grid.within(_residents(self.layers))


def make_world(
    plan: Plan, days: tuple[dt.date, dt.date], cell_factor: float, rng: np.random.Generator
) -> World:
    """Lay a city out for the days from the first to the last of `days`."""
    report("Laying out districts and cells")
    ground = make_ground(plan, cell_factor)
    layers, newcomers = draw_layers(plan, ground, rng)
    residents = _residents(layers)
    load = residents + _STADIUM_LOAD * layers[STANDS].people
    load += sum(weight * layers[name].people for name, weight in _VISITOR_LOAD.items())
    grid = plan_grid(ground, load, round(plan.cells * cell_factor))
    census = take_census(ground, residents - 0.9 * newcomers, _ZONES_PER_CELL * len(grid), rng)
    period = draw_period(*days, rng)
    gatherings = plan_gatherings(plan, period)
    routines = everyday_routines(layers, period, rng) + [each.routine for each in gatherings]
    trips = plan_trips(routines, layers)
    return World(plan, layers, grid, census, period, draw_rates(period, rng), gatherings, trips)


def _residents(layers: dict[str, Layer]) -> Floats:
    return np.asarray(np.sum([layers[name].people for name in HOME_LAYERS], axis=0))

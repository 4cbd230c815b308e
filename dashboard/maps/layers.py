"""What the map can show. Each layer's scale is fixed for the whole period."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from dashboard.ui.colours import LAND_USE_SCALE, Scale, diverging_scale, rising_scale, round_up
from model.calibration.land_use import detect_land_use
from model.errors import InputError, UnsupportedError
from model.estimates.population import Population
from model.terms import LAND_USES, Floats, Grid
from model.usual.weeks import has_usual

LayerName: TypeAlias = Literal["z", "density", "difference", "residents", "census", "land_use"]
LAYER_NAMES: tuple[LayerName, ...] = get_args(LayerName)

_Z_REACH = 3
_Z_UNIT = "standard deviations from the cell’s mean"
_DIFFERENCE_UNIT = "people per km², against other weeks"


@dataclass(frozen=True)
class Layer:
    """One way to colour the cells."""

    name: LayerName
    scale: Scale
    fixed: Floats | None = None
    """A value for each cell, if the layer does not change with time."""
    unavailable: str = ""
    """Why this city's data cannot give the layer, if it cannot."""


def map_layers(population: Population) -> dict[LayerName, Layer]:
    """Every layer, for one method's estimates of a city."""
    city = population.city
    top = round_up(_high_among(population.mean + 2 * population.std, 99))
    swing = round_up(_high_among(population.std, 95))
    census = city.census_density

    def moving(scale: Scale) -> Scale:
        return replace(scale, missing="Withheld, or no data")

    layers = [
        Layer("z", moving(diverging_scale("Emptier or fuller (z-score)", _Z_UNIT, _Z_REACH))),
        Layer("density", moving(rising_scale("People", "per km²", top))),
        Layer(
            "difference",
            moving(diverging_scale("Difference from usual", _DIFFERENCE_UNIT, swing, "root")),
            unavailable="" if has_usual(city) else "needs more than one week of data",
        ),
        Layer(
            "residents",
            rising_scale("Estimated residents", "per km²", top),
            population.method.residents(city).value,
        ),
        Layer(
            "census",
            rising_scale("Census residents", "per km²", top),
            census,
            unavailable="" if np.isfinite(census).any() else "needs a census",
        ),
        Layer(
            "land_use",
            LAND_USE_SCALE,
            np.array([LAND_USES.index(use) for use in detect_land_use(city).labels], dtype=float),
        ),
    ]
    return {layer.name: layer for layer in layers}


def choose_layer(population: Population, name: str) -> Layer:
    """The layer with this name, which the city's data must allow."""
    layer = next((found for found in map_layers(population).values() if found.name == name), None)
    if layer is None:
        raise InputError(f"There is no layer “{name}”. Choose one of: {', '.join(LAYER_NAMES)}.")
    if layer.unavailable:
        raise UnsupportedError(f"The layer “{layer.scale.title}” {layer.unavailable}.")
    return layer


def layer_values(population: Population, layer: Layer, slots: slice) -> Grid:
    """The layer's value in each of these slots and every cell."""
    city = population.city
    if layer.fixed is not None:
        return np.tile(layer.fixed.astype(np.float32), (slots.stop - slots.start, 1))
    if layer.name == "z":
        return population.z(slots)
    if layer.name == "density":
        return population.density(slots)
    above = population.people(slots) - population.usual(slots)
    return np.asarray(above / city.area_km2, dtype=np.float32)


def _high_among(values: Floats, percentile: float) -> float:
    known = values[np.isfinite(values)]
    return float(np.percentile(known, percentile)) if len(known) else 0.0

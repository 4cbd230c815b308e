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

_Z_LIMIT = 3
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
    """Why the layer is not available for this city. Empty if it is available."""

    @property
    def estimated(self) -> bool:
        """Whether it shows the method's estimates, so that the method's warnings apply."""
        return self.name not in ("census", "land_use")


def map_layers(population: Population) -> dict[LayerName, Layer]:
    """Every layer, for one method's estimates of a city."""
    city = population.city
    max_density = round_up(_finite_percentile(population.mean + 2 * population.std, 99))
    max_difference = round_up(_finite_percentile(population.std, 95))
    census = city.census_density

    def with_missing_label(scale: Scale) -> Scale:
        return replace(scale, missing="Withheld, or no data")

    layers = [
        Layer(
            "z",
            with_missing_label(diverging_scale("Emptier or fuller (z-score)", _Z_UNIT, _Z_LIMIT)),
        ),
        Layer("density", with_missing_label(rising_scale("People", "per km²", max_density))),
        Layer(
            "difference",
            with_missing_label(
                diverging_scale("Difference from usual", _DIFFERENCE_UNIT, max_difference, "root")
            ),
            unavailable="" if has_usual(city) else "needs more than one week of data",
        ),
        Layer(
            "residents",
            rising_scale("Estimated residents", "per km²", max_density),
            population.method.residents(city).value,
        ),
        Layer(
            "census",
            rising_scale("Census residents", "per km²", max_density),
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
    layer = next((each for each in map_layers(population).values() if each.name == name), None)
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


def _finite_percentile(values: Floats, percentile: float) -> float:
    known = values[np.isfinite(values)]
    return float(np.percentile(known, percentile)) if len(known) else 0.0

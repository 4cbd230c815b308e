"""What the map can show. Each layer's scale is fixed for the whole period."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from dashboard.ui.colours import LAND_USE_SCALE, Scale, diverging_scale, rising_scale, round_up
from model.calibration.land_use import detect_land_use
from model.errors import InputError, UnsupportedError
from model.estimates.population import Population
from model.stats import ratio
from model.terms import LAND_USES, Floats, Grid
from model.usual.weeks import has_usual

LayerName: TypeAlias = Literal["z", "density", "difference", "residents", "census", "land_use"]
LAYER_NAMES: tuple[LayerName, ...] = get_args(LayerName)
AnyLayerName: TypeAlias = Literal[
    LayerName, "change", "change_share", "mean", "peak", "per_resident"
]
"""With the layers of a change, and of a period."""

_MISSING = "Withheld, or no data"
_MIN_RELATIVE_STD = 1e-6
_Z_LIMIT = 3
_Z_UNIT = "standard deviations from the cell’s mean"
_DIFFERENCE_UNIT = "people per km², against other weeks"


@dataclass(frozen=True)
class Layer:
    """One way to colour the cells."""

    name: AnyLayerName
    scale: Scale
    fixed: Floats | None = None
    """A value for each cell, if the layer does not change with time."""
    unavailable: str = ""
    """Why the layer is not available for this city. Empty if it is available."""

    @property
    def estimated(self) -> bool:
        """Whether it shows the method's estimates, so that the method's warnings apply."""
        return self.name not in ("census", "land_use")


def map_layers(population: Population) -> dict[AnyLayerName, Layer]:
    """Every layer, for one method's estimates of a city."""
    city = population.city
    people = density_scale(population, "People")
    max_difference = round_up(finite_percentile(population.std, 95))
    census = city.census_density

    def with_missing_label(scale: Scale) -> Scale:
        return replace(scale, missing=_MISSING)

    layers = [
        Layer(
            "z",
            with_missing_label(diverging_scale("Emptier or fuller (z-score)", _Z_UNIT, _Z_LIMIT)),
        ),
        Layer("density", people),
        Layer(
            "difference",
            with_missing_label(
                diverging_scale("Difference from usual", _DIFFERENCE_UNIT, max_difference, "root")
            ),
            unavailable="" if has_usual(city) else "needs more than one week of data",
        ),
        Layer(
            "residents",
            rising_scale("Estimated residents", "per km²", people.high),
            population.method.residents(city).value,
        ),
        Layer(
            "census",
            rising_scale("Census residents", "per km²", people.high),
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


def density_scale(population: Population, title: str) -> Scale:
    """The scale of people per km², which is the same at any time and in any period."""
    top = round_up(finite_percentile(population.mean + 2 * population.std, 99))
    return replace(rising_scale(title, "per km²", top), missing=_MISSING)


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


def values_from_people(population: Population, layer: Layer, people: Grid) -> Grid:
    """The layer of z-scores or of density, for people who are of no one slot."""
    values = people / population.city.area_km2
    if layer.name == "z":
        mean, std = population.mean, population.std
        values = (values - mean) * np.where(std > _MIN_RELATIVE_STD * mean, ratio(1, std), 0)
    return np.asarray(values, dtype=np.float32)


def finite_percentile(values: Floats, percentile: float) -> float:
    """A percentile of the values that are known; 0 if there is none."""
    known = values[np.isfinite(values)]
    return float(np.percentile(known, percentile)) if len(known) else 0.0

"""The layers of a change between two times or two periods, in people and as a share."""

from dataclasses import replace

import numpy as np

from dashboard.maps.layers import Layer, finite_percentile
from dashboard.ui.colours import Scale, Spacing, diverging_scale, round_up
from model.estimates.population import Population
from model.stats import ratio
from model.terms import Floats

CHANGE_LAYERS = ("change", "change_share")
_SHARE_TICKS = (
    (-0.02, -0.01, 0.01, 0.02),
    (-0.1, -0.05, 0.05, 0.1),
    (-0.2, -0.1, 0.1, 0.25),
    (-0.5, -0.2, 0.25, 1),
    (-0.75, -1 / 3, 0.5, 3),
)
"""The ticks of each scale of shares, but for zero. A halving is as far from zero as a doubling."""
_SHARE_TICKS_OF_TIMES = (-0.75, -0.2, 0.25, 3)
_MIN_LIMIT = 4
"""In people per km². A narrower scale would colour rounding errors."""
_MISSING = "Change not known"


def time_change_layers(population: Population) -> list[Layer]:
    """For two times. The scales are fixed for the city, so they hold while the map plays."""
    limit = round_up(2 * finite_percentile(population.std, 97))
    return _layers("time", limit, _SHARE_TICKS_OF_TIMES, "root")


def period_change_layers(per_km2: Floats, share: Floats) -> list[Layer]:
    """For two periods, with scales that fit these changes."""
    reach = finite_percentile(np.abs(np.log1p(np.maximum(share, -0.99))), 95)
    ticks = next((t for t in _SHARE_TICKS if np.log1p(t[-1]) >= reach), _SHARE_TICKS[-1])
    layers = _layers("period", round_up(finite_percentile(np.abs(per_km2), 98)), ticks, "linear")
    return [replace(each, fixed=v) for each, v in zip(layers, (per_km2, share), strict=True)]


def change_values(layer: Layer, people: Floats, versus: Floats, area_km2: Floats) -> Floats:
    """A layer's values. A cell that is missing at either time has no change."""
    return ratio(people - versus, area_km2 if layer.name == "change" else versus)


def ratio_scale(
    title: str, unit: str, ticks: dict[float, str], spacing: Spacing = "linear"
) -> Scale:
    """White at 1, and blue or red by the logarithm. The last tick is the end of the scale."""
    limit = float(np.log(max(ticks)))
    scale = diverging_scale(title, unit, limit, spacing)
    reach = np.clip(np.log(list(ticks)) / limit, -1, 1)
    places = 0.5 + np.sign(reach) * np.abs(reach) ** (0.5 if spacing == "root" else 1) / 2
    places[[0, -1]] = 0, 1
    return replace(
        scale,
        breaks=tuple(np.exp(scale.breaks).round(7).tolist()),
        ticks=tuple(zip(places.round(3).tolist(), ticks.values(), strict=True)),
        high=max(ticks),
    )


def _layers(noun: str, limit: float, shares: tuple[float, ...], spacing: Spacing) -> list[Layer]:
    ticks = {
        1 + share: f"{share:+.0%}".replace("-", "−") if share else "0"
        for share in sorted([*shares, 0])
    }
    of_ratio = ratio_scale("Change as a share", f"of the second {noun}’s people", ticks, spacing)
    breaks = tuple(round(value - 1, 7) for value in of_ratio.breaks)
    in_people = diverging_scale(
        "Change", f"people per km², first {noun} less second", max(limit, _MIN_LIMIT), "root"
    )
    return [
        Layer("change", replace(in_people, missing=_MISSING)),
        Layer("change_share", replace(of_ratio, breaks=breaks, high=shares[-1], missing=_MISSING)),
    ]

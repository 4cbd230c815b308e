"""Whether a census can test a fit at all, and what a score on it rests on."""

import numpy as np

from model.calibration.units import MIN_ZONES, census_units
from model.city.city import City
from model.city.neighbours import nearest_cells
from model.files.faults import counted
from model.stats import ratio
from model.terms import Floats

_MIN_VALUES = 3
_MIN_VARIATION = 0.05
"""A census is itself a few percent off, so a smaller standard deviation ÷ mean may be all error."""
_CONSTANT = 0.01
_NEAREST_CELLS, _MIN_BLUR_ERROR, _MAX_BLUR_RATIO = 9, 0.2, 0.8
_QUESTION = "Does `population` in [census] name the right column?"


def lack_of_variation(city: City) -> str:
    """A sentence that says why the census looks like no count of people; empty if it does not."""
    units, zones = census_units(city), city.census_zones
    noun, people = "cell", city.census[np.isfinite(city.census)]
    if zones:
        noun, people = "zone", zones.people[np.unique(zones.zone)]
    if _varies_less_than(people, _CONSTANT):
        value = f"{'about ' if np.ptp(people) else ''}{people.mean():,.0f}"
        return (
            f"The census is {value} in every {noun}, so it cannot test the estimates. {_QUESTION}"
        )
    density = units.density[np.isfinite(units.density)]
    if not units.too_few and _varies_less_than(density, _MIN_VARIATION):
        return (
            f"The census has nearly the same density everywhere, about {density.mean():,.0f} per "
            f"km², so it cannot test the estimates. {_QUESTION}"
        )
    return ""


def _varies_less_than(values: Floats, share: float) -> bool:
    return bool(len(values) >= _MIN_VALUES and values.std() < share * values.mean())


def lack_of_zones(city: City) -> str:
    """A sentence that says that the census has too few zones for a test; empty if it has enough."""
    units = census_units(city)
    if not units.too_few:
        return ""
    count = counted(int(np.sum(units.density > 0)), "usable zone")
    return f"The census has {count}, and a test of the estimates needs {MIN_ZONES}."


def is_blurred(city: City, presence: Floats) -> bool:
    """Whether a table of cells follows the presence per km² around each cell better than its own.

    It was then probably spread over the cells from larger zones that cut across them.
    """
    units, area_km2 = census_units(city), city.area_km2
    known = np.isfinite(units.density[: units.cell_count])
    if city.census_zones or not known.any():
        return False
    own, census = np.nan_to_num(presence) * area_km2, city.census[known]
    nearest = nearest_cells(city.centres_km, _NEAREST_CELLS)
    around = own[nearest].sum(axis=1) / area_km2[nearest].sum(axis=1) * area_km2
    own_error, error_around = (
        np.abs(ratio(counts[known], counts[known].sum()) - ratio(census, census.sum())).sum()
        for counts in (own, around)
    )
    return bool(own_error > _MIN_BLUR_ERROR and error_around < _MAX_BLUR_RATIO * own_error)


def why_untestable(city: City) -> str:
    """Why the census cannot test any method; empty if it can."""
    return lack_of_variation(city) or lack_of_zones(city)


def assumed_zones(city: City) -> str:
    """A sentence on the zones that are in use though they lie partly off the grid, if any are."""
    if not (count := census_units(city).assumed_zones):
        return ""
    return (
        f"The fit needs {counted(count, 'census zone')} that the grid covers only in part, and "
        "assumes that people are spread evenly there. If the grid holds the denser part, every "
        "estimate is too low."
    )


def score_basis(city: City) -> str:
    """What the scores rest on, in a sentence or two for the user."""
    units = census_units(city)
    used = np.isfinite(units.density)
    cells, zones = int(np.sum(used & ~units.is_zone)), int(np.sum(used & units.is_zone))
    if not zones:
        return f"The scores rest on the census in single cells, of which it has {cells:,}."
    sizes = np.bincount(units.zone, units.overlap_km2 / units.area_km2[units.cell])
    size = np.median(sizes[used[units.is_zone]])
    parts = [counted(cells, "cell")] if cells else []
    parts.append(f"{counted(zones, 'census zone')} of about {counted(round(size), 'cell')}")
    sentences = [f"The scores rest on {' and '.join(parts)}{' each' if zones > 1 else ''}."]
    if units.inferred:
        sentences.append("Neighbouring cells that repeat one census value count as one zone.")
    if left_out := len(sizes) - zones:
        sentences.append(
            f"Left out: {counted(left_out, 'zone')} that the grid covers only in part."
        )
    return " ".join(sentences)

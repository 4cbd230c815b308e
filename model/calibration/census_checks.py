"""Whether a census can test a fit at all, and what a score on it rests on."""

import numpy as np
import pandas as pd

from model.calibration.scores import correlation
from model.calibration.settings import Settings
from model.calibration.units import MIN_ZONES, census_units
from model.calibration.window import choose_window
from model.city.city import City
from model.city.neighbours import nearest_cells
from model.errors import UnsupportedError
from model.files.faults import counted
from model.stats import ratio
from model.terms import Floats

_MIN_VALUES = 3
_MIN_VARIATION = 0.05
"""A census is itself a few percent off, so a smaller standard deviation ÷ mean may be all error."""
_CONSTANT = 0.01
_MIN_ROW_NUMBERS = 5
_MIN_COMPARED = 12
_PROPORTIONAL = 0.25
"""Census and counts agree if the logarithm of their ratio has a smaller standard deviation."""
_CHANCE_CORRELATION = (0.1, 0.4)
"""The range within which the limit follows what chance gives: twice the standard error."""
_MIN_ON_CELLS = 0.1
_NEAREST_CELLS, _MIN_BLUR_ERROR, _MAX_BLUR_RATIO = 9, 0.2, 0.8
_QUESTION = "Does `population` in [census] name the right column?"


def lack_of_variation(city: City) -> str:
    """A sentence that says why the census looks like no count of people; empty if it does not."""
    units, zones = census_units(city), city.census_zones
    noun, people = "cell", city.census[np.isfinite(city.census)]
    if zones:
        noun, people = "zone", zones.people[np.unique(zones.zone)]
    if len(people) and not people.any():
        return f"The census is 0 in every {noun}, so it cannot test the estimates. {_QUESTION}"
    if _varies_less_than(people, _CONSTANT):
        value = f"{'about ' if np.ptp(people) else ''}{people.mean():,.0f}"
        return (
            f"The census is {value} in every {noun}, so it cannot test the estimates. {_QUESTION}"
        )
    if _numbers_the_rows(city, people):
        return (
            f"The census only numbers the {noun}s, from {people.min():,.0f} to "
            f"{people.max():,.0f}, so it cannot test the estimates. {_QUESTION}"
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


def _numbers_the_rows(city: City, people: Floats) -> bool:
    """Whether the values are distinct whole numbers with hardly a gap, or the cells' own ids."""
    if len(people) < _MIN_ROW_NUMBERS or (people % 1).any() or len(set(people)) < len(people):
        return False
    ids = city.cells["cell"][np.isfinite(city.census)]
    own_ids = not city.census_zones and list(ids) == [f"{value:.0f}" for value in people]
    return own_ids or bool(np.ptp(people) < 1.1 * len(people))


def lack_of_agreement(city: City) -> str:
    """A sentence that says that the census does not follow the counts at all; empty if it does.

    Large places have more of both, whatever the census holds, so the part that area explains is
    taken out of each before they are compared.
    """
    units, by_cell = census_units(city), city.census_density[np.isfinite(city.census)]
    # Cells of one density are taken for one zone, which leaves nothing to compare.
    if units.inferred and _varies_less_than(by_cell, _MIN_VARIATION):
        return (
            f"The census has the same density everywhere, about {by_cell.mean():,.0f} per km², as "
            f"a column of areas would. {_what_to_check(city)}"
        )
    if np.isfinite(units.density).sum() < _MIN_COMPARED:
        return ""
    try:
        window = choose_window(city, Settings())
    except UnsupportedError:
        return ""
    table = np.column_stack([units.density, units.mean(window.mean(city)), units.area_km2])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < _MIN_COMPARED or not np.ptp(table[:, 1]):
        return ""
    both = table[(table > 0).all(axis=1)]
    if len(both) > len(table) / 2 and np.log(both[:, 0] / both[:, 1]).std() < _PROPORTIONAL:
        return ""
    area = table[:, 2:]
    ranks = pd.DataFrame(np.hstack([table[:, :2] * area, area])).rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    # The areas of a regular grid differ a little with latitude, which is only a direction.
    if not _varies_less_than(area, _MIN_VARIATION):
        ranks = ranks - np.outer(ranks[:, 2], ranks[:, 2] @ ranks) / (ranks[:, 2] @ ranks[:, 2])
    agreement = np.nan_to_num(correlation(ranks[:, 0], ranks[:, 1]))
    if agreement >= np.clip(2 / np.sqrt(len(table)), *_CHANCE_CORRELATION):
        return ""
    return (
        f"The census does not follow the counts: over {len(table):,} {units.noun}, its rank "
        f"correlation with {window} is {agreement:z.2f}. {_what_to_check(city)}"
    )


def lack_of_overlap(city: City) -> str:
    """A sentence that says that the census lies almost wholly off the cells; empty if it does not.

    A whole country's census is mostly off the cells too, but it covers them.
    """
    on, off = city.facts.get("census_total", 0), city.facts.get("census_outside", 0)
    known = int(np.isfinite(city.census).sum())
    if on >= _MIN_ON_CELLS * (on + off) or known >= len(city.cells) / 2:
        return ""
    return (
        f"The census lies almost wholly off the cells: {on:,.0f} of its {on + off:,.0f} residents "
        f"are on them, in {known:,} of {counted(len(city.cells), 'cell')}. {_what_to_check(city)}"
    )


def _what_to_check(city: City) -> str:
    if city.census_modelled:
        return "Check that the raster holds residents, and that the cells are in the right place."
    return (
        "Check in [census] that `population` names the residents, and that `id` or the shapes "
        "put them in the right places."
    )


def census_warnings(city: City) -> list[str]:
    """What suggests that the census was read from a wrong column, or joined by a wrong key."""
    if "census_total" not in city.facts and not np.isfinite(city.census).any():
        return []
    doubts = [lack_of_overlap(city), lack_of_variation(city) or lack_of_agreement(city)]
    return list(filter(None, doubts))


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
    if city.census_zones or city.census_modelled or not known.any():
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

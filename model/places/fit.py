"""How well the cells fit a place: whether they cover it, and whether they are fine enough."""

from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.estimates.districts import Districts
from model.stats import ratio
from model.terms import Floats, Mask

_MIN_COVERAGE = 0.95
_MIN_SHARE_OF_CELLS = 0.25


@dataclass(frozen=True, eq=False)
class PlaceFit:
    """A value for each place."""

    coverage: Floats
    """The share of the place's area that lies on the grid."""
    share_of_cells: Floats
    """The share of a cell that the place covers, as a mean over the place's area."""

    @property
    def off_grid(self) -> Mask:
        """Whether no cell lies under the place."""
        return np.asarray(self.coverage == 0)

    @property
    def partly_off_grid(self) -> Mask:
        """Whether a part of the place that matters has no cells."""
        return np.asarray((self.coverage > 0) & (self.coverage < _MIN_COVERAGE))

    @property
    def small(self) -> Mask:
        """Whether the place is much smaller than its cells."""
        return np.asarray(self.share_of_cells < _MIN_SHARE_OF_CELLS)

    def warnings(self, at: int, name: str) -> tuple[str, ...]:
        """Sentences about one place."""
        if self.off_grid[at]:
            return (f"{name} lies outside the operator's cells, so it has no figures.",)
        partly = (
            f"Only {self.coverage[at]:.0%} of {name} lies on the operator's cells. The rest adds "
            "no people."
        )
        share = self.share_of_cells[at]
        small = (
            f"{name} is much smaller than its cells: it covers "
            f"{f'about {share:.0%}' if share >= 0.01 else 'under 1%'} of one. Its figures are that "
            "share of the cells' people, and cannot tell it from its surroundings."
        )
        return (partly,) * bool(self.partly_off_grid[at]) + (small,) * bool(self.small[at])

    def overall_warnings(self) -> tuple[str, ...]:
        """Sentences about all the places that lie on the grid together."""
        partly, small, count = self.partly_off_grid.sum(), self.small.sum(), len(self.coverage)
        sentences = (
            f"Partly outside the operator's cells: {partly:,} of {count:,} places. The part "
            "outside adds no people.",
            f"Much smaller than their cells: {small:,} of {count:,} places. Their figures are a "
            "share of the cells' people, and cannot tell them from their surroundings.",
        )
        return tuple(s for s, found in zip(sentences, (partly, small), strict=True) if found)


def place_fit(city: City, districts: Districts) -> PlaceFit:
    """Compare each place with the cells under it."""
    count, area_km2 = len(districts.shapes), districts.share * city.area_km2[districts.cell]
    covered_km2 = np.bincount(districts.district, area_km2, count)
    weighted = np.bincount(districts.district, area_km2 * districts.share, count)
    coverage = np.nan_to_num(ratio(covered_km2, districts.shapes["area_km2"].to_numpy()))
    return PlaceFit(np.minimum(coverage, 1), ratio(weighted, covered_km2))


def district_warnings(city: City, districts: Districts | None) -> tuple[str, ...]:
    """The sentences that go with a table of a file's places: on reading it, and on their fit."""
    if districts is None:
        return ()
    return (*districts.warnings, *place_fit(city, districts).overall_warnings())

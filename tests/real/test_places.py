"""Places and periods on real cities with overlapping cells and irregular readings."""

import numpy as np

from dashboard.maps.geometry import cell_names
from dashboard.periods.pairs import common_pairs
from model.event import Area
from model.place import Place
from model.places.overlay import overlay_places
from model.workspace.catalog import open_city
from tests.stages import estimate_population


def test_a_hotspots_own_outline_holds_only_that_hotspot(real_data):
    city = open_city(real_data / "seoul-hotspots-2026")
    names = cell_names(city)
    places = [Place(n, n, Area(shape)) for n, shape in zip(names, city.cells.geometry, strict=True)]

    shares = overlay_places(city, places).shares(len(names)).toarray()

    np.testing.assert_allclose(np.diag(shares), 1, atol=0.01)
    assert (shares - np.eye(len(names))).max() < 0.05
    assert "여의도" in names


def test_two_nights_on_other_weekdays_are_not_offered_as_two_weeks(real_data):
    population = estimate_population(open_city(real_data / "milan-nights-2013"), "paper")

    assert "Last week against first" not in [pair.title for pair in common_pairs(population)]

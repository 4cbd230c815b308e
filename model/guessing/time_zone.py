"""A city's time zone and country, from where its cells lie."""

from collections.abc import Sequence

import geopandas as gpd

from model.files.days_off import needs_region, regions
from model.files.places import country_of, region_of, time_zone_at
from model.files.times import zone_named
from model.guessing.guess import Guess
from model.guessing.sources import SourceGuess


def guess_time_zone(
    guess: Guess, cells: gpd.GeoSeries | None, counts: Sequence[SourceGuess]
) -> None:
    """Set `timezone` and `country`."""
    zones = [*_zones_at(cells), *(zone for each in counts for zone in _stated_zones(each))]
    guess.settings["timezone"] = zone = next((z for z in zones if z and country_of(z)), "UTC")
    if not (country := country_of(zone)):
        guess.warnings.append("The cells’ place gives no time zone, so UTC stands in.")
        return
    region = region_of(zone) if needs_region(country) else None
    guess.settings["country"] = region or country
    if region:
        name = regions(country)[region.partition("-")[2]]
        guess.warnings.append(
            f"The holidays of {name} are used, since the time zone is {zone}. If the cells lie "
            f"in another region, change `country` from {region}."
        )


def _zones_at(cells: gpd.GeoSeries | None) -> list[str | None]:
    if cells is None or not len(cells):
        return []
    middle = cells.bounds.median()
    return [time_zone_at(float(middle["minx"]), float(middle["miny"]))]


def _stated_zones(counts: SourceGuess) -> list[str | None]:
    texts = [counts.table.sample[name].values[0] for name in counts.time.columns]
    return [counts.table.files[0].time_zone, *map(zone_named, texts)]

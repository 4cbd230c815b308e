"""A city with its census merged into zones of several cells."""

import dataclasses

import geopandas as gpd
import numpy as np
import shapely

from model.calibration.folds import compact_blocks
from model.city.census import by_area
from model.city.overlaps import local_projection
from model.storage.cache import fingerprint


def with_zones(city, shapes, people):
    """The city with this census. The shapes are in metres, on the plane of `cell_shapes`."""
    cells = city.cells.to_crs(local_projection(city.cells))
    zones = gpd.GeoDataFrame({"people": people}, geometry=list(shapes), crs=cells.crs)
    census = by_area(zones, cells, "zones")
    return dataclasses.replace(
        city,
        key=fingerprint(city.key, census.people.tolist(), zones["people"].tolist()),
        cells=city.cells.assign(census=census.people),
        census_zones=census.zones,
    )


def cell_shapes(city):
    return shapely.make_valid(np.array(city.cells.geometry.to_crs(local_projection(city.cells))))


def merged(city, residents, groups):
    """The city with one zone for each group of whole cells."""
    shapes = cell_shapes(city)
    zones = [shapely.union_all(shapes[group]) for group in groups]
    return with_zones(city, zones, [residents[group].sum() for group in groups])


def blocks(city, size):
    """Compact groups of about `size` cells."""
    return compact_blocks(city.centres_km, np.arange(len(city.cells)), len(city.cells) // size)


def across_cells(city, residents, size):
    """The city with zones of about `size` cells whose borders cut through the cells.

    The people of a cut cell are shared out unevenly, as they would be in a real one.
    """
    random, shapes = np.random.default_rng(0), cell_shapes(city)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    seeds = np.array([centres[group].mean(axis=0) for group in blocks(city, size)])
    seeds += random.normal(0, 250 * np.sqrt(size * np.median(city.area_km2)), seeds.shape)
    outline = shapely.union_all(shapes)
    regions = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=outline)
    zones = shapely.intersection(shapely.get_parts(regions), outline)
    zones = zones[shapely.area(zones) > 0]
    zone, cell = shapely.STRtree(shapes).query(zones, "intersects")
    parts = shapely.area(shapely.intersection(zones[zone], shapes[cell]))
    parts *= random.lognormal(0, 0.5, len(parts))
    people = np.bincount(zone, residents[cell] * parts / np.bincount(cell, parts)[cell])
    return with_zones(city, zones, people)


def cropped(city, kept):
    """Only the cells of this mask, so that the zones along the new edge stick out of the grid."""
    zones = city.census_zones
    stays = kept[zones.cell]
    return dataclasses.replace(
        city,
        key=fingerprint(city.key, kept.tolist()),
        cells=city.cells[kept].reset_index(drop=True),
        channels={name: grid[:, kept] for name, grid in city.channels.items()},
        census_zones=dataclasses.replace(
            zones,
            zone=zones.zone[stays],
            cell=(np.cumsum(kept) - 1)[zones.cell[stays]],
            area_km2=zones.area_km2[stays],
        ),
    )


def off_by(city, density, residents):
    """The sum of the cells' absolute errors over the true total: twice the share misplaced."""
    return np.abs(np.nan_to_num(density) * city.area_km2 - residents).sum() / residents.sum()

"""A census taken four years earlier, on zones that have nothing to do with the cells."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from model.simulation.ground import Ground
from model.terms import WGS84, Floats


def take_census(
    ground: Ground, residents: Floats, zones: int, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Count `residents` as they were four years earlier, in zones that are smaller where dense."""
    past_residents = residents * ground.random_factors(rng, 900, 0.05) * 0.98
    pixels = np.column_stack([axis.ravel() for axis in np.broadcast_arrays(ground.x, ground.y)])
    weights = (ground.blur(residents, 350) ** 0.6).ravel()
    chosen = np.sort(rng.choice(len(pixels), zones, replace=False, p=weights / weights.sum()))
    seeds = pixels[chosen] + rng.uniform(-0.4, 0.4, (zones, 2)) * ground.pixel_m
    people = np.bincount(KDTree(seeds).query(pixels)[1], past_residents.ravel(), zones)

    extent = shapely.box(0, 0, *(ground.shape[::-1] * ground.pixel_m))
    polygons = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=extent, ordered=True)
    return gpd.GeoDataFrame(
        {
            "zone": [f"Z{zone + 1:05}" for zone in range(zones)],
            "residents": people.round().astype(int),
        },
        geometry=ground.to_degrees(shapely.intersection(shapely.get_parts(polygons), extent)),
        crs=WGS84,
    )

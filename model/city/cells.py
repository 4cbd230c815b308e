"""The operator's grid: its polygons, or the Voronoi cells of its antennas."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.city.overlaps import local_projection, self_overlaps
from model.errors import InputError
from model.files import limits
from model.files.config import CellsConfig
from model.files.faults import Faults, counted, quoted
from model.files.packing import DataFile
from model.files.places import looks_swapped
from model.files.shapes import Layer, read_layer
from model.terms import LAND_USES, WGS84


@dataclass(frozen=True)
class CellGrid:
    """Every cell of the grid, with or without counts."""

    name: str
    cells: gpd.GeoDataFrame
    """`cell`, `label` and `land_use`, with the geometry in longitude and latitude."""
    positions: dict[str, int]
    """The row of each id. Antennas on one mast share a row."""
    repaired: int
    notes: list[str]


def read_cells(file: DataFile, config: CellsConfig, timezone: str) -> CellGrid:
    """Read and check `[cells]`."""
    layer = read_layer(file, config)
    name, notes, faults = layer.name, list(layer.notes), Faults()
    limits.require_within(len(layer.shapes), limits.CELLS, "cells", name, "Keep one city's cells.")
    columns = {}
    for column, key in {"cell": "id", "label": "label", "land_use": "land_use"}.items():
        if written := getattr(config, key):
            with faults.gathering():
                columns[column] = layer.text(written, f"`{key}` in [cells]")
    with faults.gathering():
        _check_geometry(layer, config, timezone)
    faults.raise_any()
    cells = gpd.GeoDataFrame(
        {"label": "", "land_use": ""} | columns, geometry=layer.shapes.geometry
    )
    cells["label"] = cells["label"].mask(cells["label"] == "", cells["cell"])
    cells["land_use"] = _land_uses(cells["land_use"], name, notes)
    cells = _one_row_per_id(cells, name, config, notes)
    ids, rows = cells["cell"], np.arange(len(cells))
    if (cells.geom_type == "Point").all():
        rows = pd.factorize(cells.geometry.to_wkb())[0]
        cells = _voronoi(cells.iloc[np.unique(rows, return_index=True)[1]], name)
        notes.append(
            f"{name}: {counted(len(rows), 'antenna')} at {len(cells):,} sites became Voronoi "
            "cells, which only approximate the ground that each one serves."
        )
    elif len(pairs := self_overlaps(cells, name)):
        example = " and ".join(f"“{id_}”" for id_ in ids.iloc[pairs[0]])
        notes.append(
            f"{name}: {counted(len(pairs), 'pair')} of cells overlap, such as {example}. Ground "
            "that they share counts in the area of both, so densities there are too low."
        )
    positions = dict(zip(ids, rows.tolist(), strict=True))
    return CellGrid(name, cells.reset_index(drop=True), positions, layer.repaired, notes)


def _check_geometry(layer: Layer, config: CellsConfig, timezone: str) -> None:
    kinds = set(layer.shapes.geom_type)
    if kinds != {"Point"} and not layer.polygonal:
        raise InputError(
            f"{layer.name}: holds {quoted(sorted(kinds), 5) or 'no usable shape'}. Cells must be "
            "all polygons, or all antenna points."
        )
    x, y = layer.shapes.total_bounds.reshape(2, 2).mean(axis=0)
    if config.swap_xy is None and looks_swapped(x, y, timezone):
        raise InputError(
            f"{layer.name}: its coordinates look swapped: longitude {x:.1f}, latitude {y:.1f} is "
            f"far from {timezone}. Set swap_xy = true in [cells], or false if they are right."
        )


def _land_uses(written: "pd.Series[str]", name: str, notes: list[str]) -> "pd.Series[str]":
    uses = written.str.lower()
    known = uses.isin([*LAND_USES, ""])
    if not known.all():
        notes.append(
            f"{name}: land use {quoted(written[~known].unique())} is none of "
            f"{', '.join(LAND_USES)}, so {counted((~known).sum(), 'cell')} count as unknown."
        )
    return uses.where(known, "unknown")


def _one_row_per_id(
    cells: gpd.GeoDataFrame, name: str, config: CellsConfig, notes: list[str]
) -> gpd.GeoDataFrame:
    if (blank := cells["cell"] == "").any():
        raise InputError(
            f"{name}: “{config.id}” is empty in {counted(blank.sum(), 'shape')}, first in number "
            f"{blank.argmax() + 1}. Give every cell an id, or set `id` to another column."
        )
    if not (repeated := cells["cell"].duplicated()).any():
        return cells
    if config.repeated == "merge":
        copies = pd.DataFrame({"id": cells["cell"], "shape": cells.geometry.to_wkb()}).duplicated()
        merged = cells[~copies].dissolve("cell", as_index=False, sort=False)
        if not (merged.geom_type == "MultiPoint").any():
            notes.append(
                f"{name}: {counted(repeated.sum(), 'shape')} merged with others of the same id."
            )
            return merged
    raise InputError(
        f"{name}: has duplicate cell ids: {quoted(cells['cell'][repeated].unique())}. Remove the "
        "copies, set `id` to another column or, for cells in several pieces, "
        'set repeated = "merge".'
    )


def _voronoi(sites: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    """Each site's Voronoi cell, clipped half a typical spacing beyond the outermost sites."""
    if len(sites) < 2:
        raise InputError(f"{name}: has one antenna site. Cells need two or more, or polygons.")
    plane = local_projection(sites)
    points = np.asarray(sites.to_crs(plane).geometry)
    spacing_m = shapely.STRtree(points).query_nearest(points, exclusive=True, return_distance=True)[
        1
    ]
    multipoint = shapely.multipoints(points)
    outline = multipoint.convex_hull.buffer(np.quantile(spacing_m, 0.9) / 2, quad_segs=4)
    regions = shapely.get_parts(
        shapely.voronoi_polygons(multipoint, extend_to=outline, ordered=True)
    )
    return sites.set_geometry(shapely.intersection(regions, outline), crs=plane).to_crs(WGS84)

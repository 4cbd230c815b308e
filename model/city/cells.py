"""The operator's grid: its polygons, the squares of its lattice, or its antennas' Voronoi cells."""

import json
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.city.overlaps import local_projection, self_overlaps
from model.errors import InputError
from model.files import limits
from model.files.config import CellsConfig, PointKind
from model.files.faults import Faults, counted, quoted
from model.files.grids.lattice import squares_at
from model.files.grids.squares import Polygons
from model.files.packing import DataFile
from model.files.places import looks_swapped
from model.files.shapes import Layer, read_layer
from model.geometry.antimeridian import joined_at_antimeridian
from model.terms import LAND_USES, WGS84, Indices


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
    """Read and check the file of `[cells]`."""
    layer, faults, columns = read_layer(file, config), Faults(), {}
    remedy = "Keep one city's cells."
    limits.require_within(len(layer.shapes), limits.CELLS, "cells", layer.name, remedy)
    with faults.gathering():
        keys = [layer.text(column, "`id` in [cells]") for column in config.id_columns]
        ids = ["_".join(parts) if any(parts) else "" for parts in zip(*keys, strict=True)]
        columns["cell"] = pd.Series(ids, dtype=str)
    for key in ("label", "land_use"):
        if written := getattr(config, key):
            with faults.gathering():
                columns[key] = layer.text(written, f"`{key}` in [cells]")
    if faults.messages:
        with faults.gathering():
            _check_geometry(layer, config, timezone)
    faults.raise_any()
    return grid_of_layer(layer, columns, config, timezone)


def grid_of_layer(
    layer: Layer, columns: "dict[str, pd.Series[str]]", config: CellsConfig, timezone: str
) -> CellGrid:
    """The grid of some shapes. `columns` has their `cell`, and any `label` and `land_use`."""
    _check_geometry(layer, config, timezone)
    name, notes = layer.name, list(layer.notes)
    kind = _point_kind(layer, config, notes)
    shapes = layer.shapes.geometry
    if kind in ("centres", "corners"):
        shapes = squares_at(layer.own_points, kind, config.size, name)
    cells = gpd.GeoDataFrame({"label": "", "land_use": ""} | columns, geometry=shapes)
    cells["label"] = cells["label"].mask(cells["label"] == "", cells["cell"])
    cells["land_use"] = _land_uses(cells["land_use"], name, notes)
    cells = _one_row_per_id(cells, layer, config, notes)
    ids, rows = cells["cell"], np.arange(len(cells))
    if kind:
        cells, rows = one_row_per_shape(cells)
    if kind == "antennas":
        cells = _voronoi(cells, name)
        notes.append(
            f"{name}: {counted(len(rows), 'antenna')} at {len(cells):,} sites became Voronoi "
            "cells, which only approximate the ground that each one serves."
        )
    else:
        note_overlaps(cells, name, notes)
    if kind != "antennas" and (sharing := len(rows) - len(cells)):
        notes.append(
            f"{name}: {counted(sharing, 'id')} share a point with another, and so share its square."
        )
    positions = dict(zip(ids, rows.tolist(), strict=True))
    return CellGrid(name, cells.reset_index(drop=True), positions, layer.repaired, notes)


def one_row_per_shape(cells: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, Indices]:
    """The first cell of each distinct shape, and the position among those of every cell."""
    rows = pd.factorize(cells.geometry.to_wkb())[0]
    return cells.iloc[np.unique(rows, return_index=True)[1]], rows


def note_overlaps(cells: gpd.GeoDataFrame, name: str, notes: list[str]) -> None:
    """Add a note if cells overlap."""
    if len(pairs := self_overlaps(cells, name)):
        example = " and ".join(f"“{id_}”" for id_ in cells["cell"].iloc[pairs[0]])
        notes.append(
            f"{name}: {counted(len(pairs), 'pair')} of cells overlap, such as {example}. Ground "
            "that they share counts in the area of both, so densities there are too low."
        )


def _point_kind(layer: Layer, config: CellsConfig, notes: list[str]) -> PointKind | None:
    """What a layer's points stand for; None for polygons."""
    if layer.own_points is None:
        if config.points or config.size:
            key = "points" if config.points else "size"
            raise InputError(f"{layer.name}: holds polygons, so remove `{key}` from [cells].")
        return None
    if config.points:
        return config.points
    fitting = layer.point_kinds
    squares: list[PointKind] = [kind for kind in fitting if kind != "antennas"]
    if config.size:
        fitting = squares or ["centres"]
    elif config.path is not None:
        fitting = ["antennas", *squares]
    if len(fitting) > 1:
        others = " or ".join(f'"{kind}"' for kind in fitting[1:])
        notes.append(
            f"{layer.name}: its points lie on a regular lattice, and were taken as {fitting[0]}. "
            f"If that is wrong, set points = {others} in [cells]."
        )
    return fitting[0]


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
    cells: gpd.GeoDataFrame, layer: Layer, config: CellsConfig, notes: list[str]
) -> gpd.GeoDataFrame:
    name = layer.name
    if (blank := cells["cell"] == "").any():
        raise InputError(
            f"{name}: {quoted(config.id_columns) or 'the id'} is empty in "
            f"{counted(blank.sum(), 'shape')}, first in number {blank.argmax() + 1}. Give every "
            "cell an id, or set `id` to another column."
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
    remedy = "Remove the copies, or set `id` to another column."
    if column := _telling_apart(cells["cell"], layer.fields):
        key = json.dumps([column, *config.id_columns], ensure_ascii=False)
        remedy = (
            f"Their “{column}” differs. If it is part of the key, set id = {key}, and list the "
            "counts' columns likewise as `cell`."
        )
    if layer.polygonal:
        remedy += ' Only if the shapes of an id are pieces of one cell, set repeated = "merge".'
    raise InputError(
        f"{name}: has duplicate cell ids: {quoted(cells['cell'][repeated].unique())}. {remedy}"
    )


def _telling_apart(ids: "pd.Series[str]", fields: pd.DataFrame) -> str | None:
    """The column within which ids are numbered, such as a town or a network."""
    found = {}
    for name, column in fields.items():
        groups = column.map(str)
        if groups.duplicated().any() and not (groups + "_" + ids).duplicated().any():
            found[str(name)] = groups.nunique()
    return min(found, key=lambda name: found[name], default=None)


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
    regions = _regions(multipoint, outline)
    if not shapely.is_valid(regions).all():
        # GEOS fails where four sites lie almost on one circle, as on a lattice of degrees.
        noise_m = np.random.default_rng(0).uniform(-1e-3, 1e-3, (len(points), 2))
        regions = _regions(shapely.transform(multipoint, lambda xy: xy + noise_m), outline)
    cells = gpd.GeoSeries(shapely.intersection(regions, outline), crs=plane).to_crs(WGS84)
    return sites.set_geometry(joined_at_antimeridian(cells), crs=WGS84)


def _regions(sites: shapely.MultiPoint, outline: shapely.Polygon) -> Polygons:
    diagram = shapely.voronoi_polygons(sites, extend_to=outline, ordered=True)
    return np.asarray(shapely.get_parts(diagram))

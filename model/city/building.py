"""Building a city from its files."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np

from model import progress
from model.city.absences import find_absences, smallest_count
from model.city.calendar import with_calendar
from model.city.cells import CellGrid, read_cells
from model.city.cells_in_counts import cells_in_counts
from model.city.census import CellCensus, CensusZones, census_on_cells
from model.city.channels import ChannelSummary, ChannelWriter
from model.city.inputs import Inputs
from model.city.overlaps import local_projection
from model.city.slots import Source, describe_source, fit_timeline
from model.city.timeline import Timeline
from model.errors import InputError
from model.files import limits
from model.files.census_files import Census, read_census
from model.files.config import CellsConfig, CityConfig
from model.files.faults import Faults, counted, quoted
from model.files.grids.in_counts import CountFiles
from model.files.sources import read_source
from model.garbage import collection_paused
from model.storage.cache import cached
from model.terms import Channel, Indices, Mask

_MAX_REPEATS_OF_NOTE = 3


@dataclass(frozen=True)
class BuiltCity:
    """What the cache holds of a city, beside a `<channel>.npy` for each channel."""

    cells: gpd.GeoDataFrame
    timeline: Timeline
    channels: list[Channel]
    reported: dict[Channel, Mask]
    marked: tuple[Channel, ...]
    warnings: tuple[str, ...]
    facts: dict[str, float]
    census_zones: CensusZones | None


@dataclass(frozen=True)
class CityContents:
    """A city's files, each read and validated."""

    grid: CellGrid
    sources: list[Source]
    timeline: Timeline
    kept: Indices
    """The positions in the grid of the cells that have counts."""
    census: Census | None
    residents: CellCensus | None
    notes: list[str]


def build_city(config: CityConfig, inputs: Inputs, folder: Path) -> BuiltCity:
    """Read the files, and write each channel's array into `folder`."""
    contents = read_inputs(config, inputs)
    grid, timeline, kept = contents.grid, contents.timeline, contents.kept
    remedy = "Shorten the period, or set a longer slot_minutes."
    size = len(kept) * len(timeline)
    limits.require_within(size, limits.CELL_SLOTS, "cells × slots", config.name, remedy)
    column = {int(row): at for at, row in enumerate(kept)}
    columns = {id_: column[row] for id_, row in grid.positions.items() if row in column}
    writer = ChannelWriter(contents.sources, timeline, columns)
    summary = writer.write(folder, config.privacy.min_presence)
    if not any(slots.any() for slots in summary.reported.values()):
        raise InputError(f"{grid.name}: no cell has a value in any whole slot. Check the counts.")
    _mark_absences(config, contents, summary, folder)
    unmatched = [id_ for id_ in _ids_of(contents.sources) if id_ not in grid.positions]
    return BuiltCity(
        _cell_table(grid.cells.iloc[kept], contents.residents),
        timeline,
        list(summary.totals),
        summary.reported,
        tuple(sorted(summary.marked)),
        _merge_repeated_notes(contents.notes + _notes(config, contents, summary, unmatched)),
        _facts(contents, summary) | {"unmatched_ids": len(unmatched)},
        contents.residents.zones if contents.residents else None,
    )


def read_inputs(config: CityConfig, inputs: Inputs) -> CityContents:
    """Read every file that can be read, then raise all the faults together."""
    faults, notes = Faults(inputs.faults), list[str]()
    grid = census = residents = None
    with faults.gathering(), collection_paused():
        if cells := inputs.cells:
            progress.report("Reading the cells")
            key: tuple[object, ...] = ("cells", inputs.stamp(cells), config.cells, config.timezone)
            grid = cached(key, lambda: read_cells(cells, config.cells, config.timezone))
    with faults.gathering(), collection_paused():
        if (file := inputs.census) and (settings := config.census):
            progress.report("Reading the census")
            key = ("census", inputs.stamp(file), inputs.stamp(inputs.boundaries), settings)
            census = cached(key, lambda: read_census(file, inputs.boundaries, settings))
    sources = []
    for source, files in zip(config.metadata, inputs.metadata, strict=True):
        with faults.gathering():
            if files:
                parts = read_source(files, source, config.timezone)
                notes += [note for part in parts for note in part.notes]
                sources.append(describe_source(parts, source, config.timezone, notes))
    with faults.gathering():
        if config.cells.path is None and len(sources) == len(config.metadata):
            grid = _grid_in_counts(config, inputs, sources)
    for described in sources:
        with faults.gathering():
            if grid:
                _require_match(described, grid, config.cells)
    with faults.gathering():
        if sources:
            timeline = with_calendar(fit_timeline(sources, config, notes), config, notes)
    with faults.gathering():
        if grid:
            ids = set(_ids_of(sources))
            rows = {row for id_, row in grid.positions.items() if id_ in ids}
            kept = np.array(sorted(rows or range(len(grid.cells))), np.intp)
            if census and inputs.census and config.census:
                residents = census_on_cells(census, inputs.census, config.census, grid, kept)
    faults.raise_any()
    assert grid
    notes += grid.notes + (census.notes + residents.notes if census and residents else [])
    return CityContents(grid, sources, timeline, kept, census, residents, notes)


def _grid_in_counts(config: CityConfig, inputs: Inputs, sources: list[Source]) -> CellGrid:
    progress.report("Finding the cells")
    names = [part.name for source in sources for part in source.parts]
    name = names[0] + (f" and {counted(len(names) - 1, 'more file')}" if names[1:] else "")
    counts = [
        CountFiles(source.config, files, {part.name for part in source.parts})
        for source, files in zip(sources, inputs.metadata, strict=True)
    ]
    return cells_in_counts(counts, _ids_of(sources), config.cells, config.timezone, name)


def _mark_absences(
    config: CityConfig, contents: CityContents, summary: ChannelSummary, folder: Path
) -> None:
    """Replace by NaN the zeros of a cell that is not in the feed at the time, and say so."""
    absent_cells: set[int] = set()
    for position, (channel, reported) in enumerate(summary.reported.items()):
        counts = np.load(folder / f"{channel}.npy", mmap_mode="r+")
        floor = smallest_count(counts, config.privacy.min_presence)
        for cell, slots in find_absences(counts, channel, contents.timeline, reported, floor):
            if position == 0:
                summary.missing -= int(np.isnan(counts[slots, cell])[reported[slots]].sum())
            counts[slots, cell] = np.nan
            absent_cells.add(cell)
        counts.flush()
    if absent_cells:
        ids = contents.grid.cells["cell"].iloc[contents.kept[sorted(absent_cells)]]
        summary.notes.append(
            f"The counts start late, end early or stop for days in {counted(len(ids), 'cell')}: "
            f"{quoted(ids)}. Those times are taken as no data, and not as nobody there."
        )


def _require_match(source: Source, grid: CellGrid, cells: CellsConfig) -> None:
    ids = _ids_of([source])
    if not any(id_ in grid.positions for id_ in ids):
        raise InputError(
            f"{source.parts[0].name}: none of its cell ids ({quoted(ids)}) match those of "
            f"{grid.name} ({quoted(grid.positions)}). {_id_hint(ids, grid, cells)}"
        )


def _id_hint(ids: list[str], grid: CellGrid, cells: CellsConfig) -> str:
    if cells.scheme:
        return f"They are not {cells.scheme} ids, which look like “{next(iter(grid.positions))}”."
    if cells.path is None:
        return "No row gives their shape: see `geometry` in [cells]."
    known = {id_.lstrip("0").casefold() for id_ in grid.positions}
    if any(id_.lstrip("0").casefold() in known for id_ in ids):
        return "Ids are text, and some differ only in leading zeros or case: write them alike."
    return "Check `cell` in [[metadata]] and `id` in [cells]."


def _ids_of(sources: list[Source]) -> list[str]:
    return list(dict.fromkeys(id_ for each in sources for part in each.parts for id_ in part.ids))


def _cell_table(cells: gpd.GeoDataFrame, residents: CellCensus | None) -> gpd.GeoDataFrame:
    cells = cells.reset_index(drop=True)
    projected = cells.geometry.to_crs(local_projection(cells))
    cells = cells.assign(
        area_km2=projected.area / 1e6,
        x_km=projected.centroid.x / 1e3,
        y_km=projected.centroid.y / 1e3,
        census=residents.people if residents else np.nan,
    )
    return cells[["cell", "label", "area_km2", "x_km", "y_km", "census", "land_use", "geometry"]]


def _facts(contents: CityContents, summary: ChannelSummary) -> dict[str, float]:
    grid, census, residents = contents.grid, contents.census, contents.residents
    facts: dict[str, float] = {
        f"total_{channel}": total for channel, total in summary.totals.items()
    }
    reported_values = int(next(iter(summary.reported.values())).sum()) * len(contents.kept)
    facts |= {
        "files": sum(len(source.parts) for source in contents.sources),
        "withheld_share": summary.missing / reported_values if reported_values else 1.0,
        "cells_without_data": len(grid.cells) - len(contents.kept),
        "repaired_shapes": grid.repaired + (census.repaired if census else 0),
    }
    if census and residents:
        facts["census_total"] = residents.on_cells
        facts["census_outside"] = residents.outside + census.unplaced
        facts["census_modelled"] = residents.modelled
    return facts


def _notes(
    config: CityConfig, contents: CityContents, summary: ChannelSummary, unmatched: list[str]
) -> list[str]:
    grid, notes = contents.grid, list(summary.notes)
    if left_out := len(grid.cells) - len(contents.kept):
        notes.append(f"{grid.name}: {counted(left_out, 'cell')} without any metadata left out.")
    if unmatched:
        lack = f"are not in {grid.name}" if config.cells.path else "have no cell"
        notes.append(
            f"Unmatched ids: {len(unmatched):,} in the counts {lack}, and were left "
            f"out: {quoted(unmatched)}. {_id_hint(unmatched, grid, config.cells)}"
        )
    if config.privacy.min_presence and "presence" not in summary.totals:
        notes.append("[privacy] min_presence withholds nothing, since the city has no presence.")
    if any(source.preset == "tim2015" for source in config.metadata):
        notes.append(
            "The preset tim2015 follows published descriptions and is untried on real files. "
            "Check the totals against your own."
        )
    return notes


def _merge_repeated_notes(notes: list[str]) -> tuple[str, ...]:
    """Merge a note that many daily files share into one line."""
    by_remark: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        by_remark.setdefault(note.partition(": ")[2] or note, []).append(note)
    merged = []
    for remark, same in by_remark.items():
        clean_name = f"{same[0].partition(': ')[0]} and {len(same) - 1} more files: {remark}"
        merged += [clean_name] if len(same) > _MAX_REPEATS_OF_NOTE else same
    return tuple(merged)

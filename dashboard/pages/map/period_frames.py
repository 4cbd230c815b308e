"""The data of a typical day and of a period, for `assets/map/typical.js` and `period.js`."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dashboard.maps.columns import with_header
from dashboard.maps.component import json_numbers
from dashboard.maps.geometry import cell_names, place_names
from dashboard.maps.period import PeriodMap, cell_groups
from dashboard.maps.typical import KINDS, Typical, row_days, row_minutes, typical_name
from dashboard.pages.map.frames import pack, slots_per_hour
from dashboard.periods.address import period_query
from model.estimates.population import Population
from model.periods.period import ALL_HOURS, Period
from model.periods.series import Series
from model.periods.summary import summarise
from model.stats import runs

_STATES = ("estimated", "partial", "withheld", "no data")
_FIGURES = ("people", "low", "high", "peak", "per_resident")
_CHANGES = ("versus", "change", "change_share")


def typical_days(population: Population, dates: Period) -> dict[str, object]:
    """The kinds of day, and the rows that each has data for in these dates."""
    kinds = [replace(dates, days=days, hours=ALL_HOURS) for days in KINDS]
    query = period_query(dates)
    return {
        "key": population.key,
        "query": {key: query[key] for key in ("from", "to")},
        "minutes": row_minutes(population.city.timeline, dates).tolist(),
        "kinds": [
            {
                "days": kind.days,
                "name": typical_name(kind),
                "reported": [list(run) for run in runs(row_days(population, kind) > 0)],
            }
            for kind in kinds
        ],
    }


def typical_frames(typical: Typical) -> bytes:
    """The day, between its own last hour and its own first slot, as in `frames.frame_slots`."""
    count = len(typical.people)
    rows = np.arange(-slots_per_hour(typical.series.city.timeline), count + 1) % count
    notes = {"basis": typical.basis, "badges": typical.badges, "warnings": typical.warnings}
    return with_header(notes, pack(typical.people[rows], typical.no_data[rows]))


def period_cells(shown: PeriodMap) -> bytes:
    """A header, and then each of its `columns` as a float32 for every cell."""
    summary, timeline = shown.summary, shown.population.city.timeline
    table = summary.table
    columns: dict[str, ArrayLike] = {name: table[name] for name in _FIGURES}
    columns |= {
        "peak_slot": timeline.times.get_indexer(pd.Index(table["peak_time"])),
        "state": pd.Index(_STATES).get_indexer(pd.Index(table["state"])),
        "days": summary.days,
    }
    if summary.versus_days is not None:
        columns |= {name: table[name] for name in _CHANGES}
        columns |= {"versus_days": summary.versus_days, "across_shift": summary.across_shift}
    header = {
        "key": shown.population.key,
        "query": period_query(shown.period, shown.versus),
        "heading": shown.heading,
        "badges": shown.badges,
        "warnings": summary.warnings,
        "states": _STATES,
        "columns": list(columns),
        "layers": {
            layer.name: {"scale": asdict(layer.scale), "unavailable": layer.unavailable}
            for layer in shown.layers()
        },
    }
    return with_header(header, np.array(list(columns.values()), dtype="<f4").tobytes())


def period_places(
    population: Population, period: Period, versus: Period | None
) -> dict[str, object]:
    """The figures of the whole map, and then of each named place that has several cells.

    With gaps, they are not the sums of the cells' figures. Nor is a peak ever the sum of peaks.
    """
    names = pd.Series(place_names(cell_names(population.city)))
    members = {str(name): np.asarray(at) for name, at in names.groupby(names).indices.items()}
    groups = {"": np.arange(len(names))} | {n: at for n, at in members.items() if len(at) > 1}
    summary = summarise(Series(population, cell_groups(groups)), period, versus)
    table = summary.table
    columns = {name: json_numbers(table[name]) for name in _FIGURES + _CHANGES if name in table}
    return {
        "names": list(groups),
        "columns": columns | {"across_shift": json_numbers(summary.across_shift)},
    }

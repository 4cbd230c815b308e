"""What is on screen, from a download's query: one or two times, a typical day, or a period."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
import pandas as pd
from werkzeug.datastructures import MultiDict

from dashboard.exports.picture import Still, still_at
from dashboard.maps.badges import layer_badges, table_warnings
from dashboard.maps.change import CHANGE_LAYERS, change_values, time_change_layers
from dashboard.maps.layers import Layer, choose_layer
from dashboard.maps.period import map_period, period_title
from dashboard.maps.typical import typical_of
from dashboard.periods.address import read_periods
from model.errors import InputError
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.periods.series import Series
from model.periods.summary import summarise
from model.stats import ratio
from model.terms import Floats

Query = MultiDict[str, str]


class Shown(ABC):
    """The content of a download."""

    layer: Layer
    when: list[str]
    """Words for the file's name."""
    warnings: list[str]

    @abstractmethod
    def stills(self) -> list[Still]:
        """The one or two maps of a picture."""

    @abstractmethod
    def table(self, districts: Districts | None) -> pd.DataFrame:
        """Rows of cells, or of places."""


def read_shown(population: Population, query: Query) -> Shown:
    """The query has `layer` and `mode`, and each map's `time` or else the period's keys."""
    name, mode = query["layer"], query.get("mode")
    if mode == "period":
        return _Period(population, name, query)
    is_change = name in CHANGE_LAYERS
    layer = choose_layer(population, "density" if is_change else name)
    is_typical = mode == "typical" and layer.fixed is None
    if mode == "typical" and not is_typical:
        query = Query({"time": population.city.timeline.times[0].isoformat()})
    times = (
        _TypicalTimes(population, layer, query) if is_typical else _Times(population, layer, query)
    )
    return _Change(population, name, times) if is_change else times


class _Times(Shown):
    def __init__(self, population: Population, layer: Layer, query: Query) -> None:
        timeline = population.city.timeline
        self._population, self.layer = population, layer
        self._slots = [timeline.slot_at(time) for time in query.getlist("time") or [""]][:2]
        timed = self._slots if layer.fixed is None else []
        self.when = [f"{timeline.times[slot]:%Y-%m-%d %H%M}" for slot in timed]
        self.warnings = table_warnings(population, [slice(slot, slot + 1) for slot in timed])

    def stills(self) -> list[Still]:
        return [still_at(self._population, self.layer, slot) for slot in self._slots]

    def table(self, districts: Districts | None) -> pd.DataFrame:
        population = self._population
        if self.layer.fixed is None:
            tables = [self._cells(slot) for slot in dict.fromkeys(self._slots)]
            table = pd.concat(tables, ignore_index=True)
        else:
            table = population.residents()
        return districts.table(population, table) if districts else table

    def pair(self, districts: Districts | None) -> list[pd.DataFrame]:
        """A table for each time. A place counts only the cells that have a value at both."""
        tables = [self._cells(slot) for slot in self._slots]
        if not districts:
            return tables
        lacking = np.any([table["people"].isna() for table in tables], axis=0)
        for table in tables:
            table.loc[lacking, ["people", "low", "high"]] = np.nan
        return [districts.table(self._population, table) for table in tables]

    def _cells(self, slot: int) -> pd.DataFrame:
        span = slice(slot, slot + 1)
        table = self._population.table(span)
        if self.layer.name == "difference":
            table["usual"] = self._population.usual(span)[0]
        return table


class _TypicalTimes(Shown):
    """Each map has its `days` and its `time`. With `whole`, a table has every time of day."""

    def __init__(self, population: Population, layer: Layer, query: Query) -> None:
        self._population, self.layer, self._is_whole = population, layer, "whole" in query
        dates = {key: query.get(key) for key in ("from", "to")}
        self._maps = []
        for days, clock in zip(query.getlist("days")[:2], query.getlist("time"), strict=False):
            period, _ = read_periods(population.city.timeline, dates | {"days": days})
            typical = typical_of(population, period)
            self._maps.append((typical, typical.row_at(clock)))
        if not self._maps:
            raise InputError("A typical day needs its days and a time, as days=sun&time=14:00.")
        self.when = [
            f"{typical.name} {'' if self._is_whole else typical.clock(row).replace(':', '')}"
            for typical, row in self._maps
        ]
        own = [w for t, _ in self._maps for w in (f"{t.name}: {t.basis}.", *t.warnings)]
        self.warnings = list(dict.fromkeys([*population.warnings, *own]))

    def stills(self) -> list[Still]:
        always = layer_badges(self._population, self.layer)
        return [
            Still(
                typical.values(self.layer)[row],
                typical.clock(row),
                f"{typical.name}\n{typical.basis}",
                [*always, *typical.badges],
            )
            for typical, row in self._maps
        ]

    def table(self, districts: Districts | None) -> pd.DataFrame:
        tables = self.pair(districts)
        if len(tables) > 1 and tables[0].equals(tables[1]):
            return tables[0]
        return pd.concat(tables, ignore_index=True)

    def pair(self, districts: Districts | None) -> list[pd.DataFrame]:
        """A table for each map."""
        tables = []
        for of_cells, row in self._maps:
            typical = typical_of(self._population, of_cells.period, districts)
            rows = list(range(len(typical.people))) if self._is_whole else [row]
            tables.append(typical.table(rows))
        return tables


class _Change(Shown):
    """Two times as one map."""

    def __init__(self, population: Population, name: str, times: _Times | _TypicalTimes) -> None:
        if len(times.when) < 2:
            raise InputError("A change needs two times that lie within the data.")
        self._area_km2, self._times = population.city.area_km2, times
        self.layer = next(each for each in time_change_layers(population) if each.name == name)
        self.when = [times.when[0], "against", times.when[1]]
        self.warnings = times.warnings

    def stills(self) -> list[Still]:
        first, second = self._times.stills()
        people, versus = (np.asarray(each.values) * self._area_km2 for each in (first, second))
        (day, *basis), (other_day, *other_basis) = first.day.split("\n"), second.day.split("\n")
        against = f"against {other_day.replace('Typical', 'typical')}, {second.clock}"
        lines = [day, *basis, against, *other_basis]
        values = change_values(self.layer, people, versus, self._area_km2)
        badges = list(dict.fromkeys([*first.badges, *second.badges]))
        return [replace(first, values=values, day="\n".join(lines), badges=badges)]

    def table(self, districts: Districts | None) -> pd.DataFrame:
        table, other = self._times.pair(districts)
        change: Floats = (table["people"] - other["people"]).to_numpy()
        return table.assign(
            **{f"versus_{name}": other[name] for name in ("day", "time", "days") if name in other},
            versus=other["people"],
            change=change,
            change_share=ratio(change, other["people"].to_numpy()).astype(np.float32),
        )


class _Period(Shown):
    def __init__(self, population: Population, name: str, query: Query) -> None:
        period, versus = read_periods(population.city.timeline, query)
        self._map = shown = map_period(population, period, versus)
        self.layer = shown.layer(name)
        self.when = [line.replace(":", "") for line in period_title(period, versus)]
        self.warnings = [*population.warnings, *shown.summary.warnings]

    def stills(self) -> list[Still]:
        shown = self._map
        assert self.layer.fixed is not None
        badges = [*layer_badges(shown.population, self.layer), *shown.badges]
        return [Still(self.layer.fixed, "", "\n".join(shown.heading), badges)]

    def table(self, districts: Districts | None) -> pd.DataFrame:
        shown = self._map
        if not districts:
            return shown.summary.table
        summary = summarise(Series(shown.population, districts), shown.period, shown.versus)
        self.warnings = [*shown.population.warnings, *summary.warnings]
        return summary.table

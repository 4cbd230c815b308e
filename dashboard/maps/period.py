"""A period, or the change between two, as the map and its picture show it."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from dashboard.maps.badges import Badge, gap_badges
from dashboard.maps.change import period_change_layers, ratio_scale
from dashboard.maps.layers import Layer, density_scale
from dashboard.wording import periods as words
from model.errors import InputError
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.files.faults import counted
from model.periods.caveats import calendar_warnings
from model.periods.period import ALL_HOURS, Period
from model.periods.series import Series
from model.periods.summary import Summary, summarise
from model.terms import Floats, Indices

_PER_RESIDENT_TICKS = {0.25: "0.25", 0.5: "0.5", 1.0: "1", 2.0: "2", 4.0: "4"}


@dataclass(frozen=True, eq=False)
class PeriodMap:
    """The summary of every cell."""

    population: Population
    period: Period
    versus: Period | None
    summary: Summary

    def column(self, name: str) -> Floats:
        """One of the summary's numbers for each cell; all NaN if it needs a second period."""
        table = self.summary.table
        return table[name].to_numpy(dtype=float) if name in table else np.full(len(table), np.nan)

    def layers(self) -> list[Layer]:
        """Every layer, with its values. A mean has the scale of the layer People."""
        area_km2, per_resident = self.population.city.area_km2, self.column("per_resident")
        people = density_scale(self.population, "Mean people")
        peak = replace(people, title="Peak", unit="people per km² in each cell’s fullest slot")
        of_census = ratio_scale(
            "People per resident", "mean people ÷ census residents", _PER_RESIDENT_TICKS
        )
        changes = period_change_layers(
            self.column("change") / area_km2, self.column("change_share")
        )
        return [
            Layer("mean", people, self.column("people") / area_km2),
            Layer("peak", peak, self.column("peak") / area_km2),
            Layer(
                "per_resident",
                replace(of_census, missing="No residents, withheld, or no data"),
                per_resident,
                "" if np.isfinite(self.population.city.census).any() else "needs a census",
            ),
            *(replace(c, unavailable="" if self.versus else "needs two periods") for c in changes),
        ]

    def layer(self, name: str) -> Layer:
        """The layer with this name, which must be available."""
        layers = {str(layer.name): layer for layer in self.layers()}
        if name not in layers:
            raise InputError(f"A period has no layer “{name}”. Choose one of: {', '.join(layers)}.")
        if reason := layers[name].unavailable:
            raise InputError(f"The layer “{layers[name].scale.title}” {reason}.")
        return layers[name]

    @property
    def heading(self) -> list[str]:
        """Lines that name the periods. The last says how many days they rest on."""
        rests_on = f"Rests on {words.day_count(self.summary.days)}"
        if self.summary.versus_days is not None:
            rests_on += f" against {words.day_count(self.summary.versus_days)}"
        return [*period_title(self.period, self.versus), rests_on]

    @property
    def badges(self) -> list[Badge]:
        """The summary's warnings in a few words. The method's are not among them."""
        periods = [self.period, *filter(None, [self.versus])]
        badges = gap_badges(self.population, periods)
        if partial := (self.summary.table["state"] == "partial").sum():
            badges.append(Badge(f"Partial in {counted(partial, 'cell')}"))
        if any(calendar_warnings(Series(self.population), periods)):
            badges.append(Badge("Unequal days off"))
        return badges


def map_period(population: Population, period: Period, versus: Period | None) -> PeriodMap:
    """Summarise every cell. An empty period is an error."""
    return PeriodMap(population, period, versus, summarise(Series(population), period, versus))


def period_title(period: Period, versus: Period | None) -> list[str]:
    """Lines that name one period or two. What two periods share is said once, at the end."""
    first = _days_and_hours(period)
    if versus is None:
        return [_capitalised(first), words.dates(period)]
    second = _days_and_hours(versus)
    if (period.start, period.end) == (versus.start, versus.end):
        return [_capitalised(first), f"against {second}", words.dates(period)]
    if first == second:
        return [words.dates(period), f"against {words.dates(versus)}", _capitalised(first)]
    return [_capitalised(words.describe(period)), f"against {words.describe(versus)}"]


def cell_groups(groups: dict[str, Indices]) -> Districts:
    """Named groups of whole cells, to be summed as places are. They have no outlines."""
    cells = np.concatenate(list(groups.values()))
    group = np.repeat(np.arange(len(groups)), [len(members) for members in groups.values()])
    return Districts(gpd.GeoDataFrame({"zone": list(groups)}), group, cells, np.ones(len(cells)))


def _days_and_hours(period: Period) -> str:
    if period.hours == ALL_HOURS:
        return "all days and hours" if period.days == "all" else period.days_text
    return f"{period.days_text}, {period.hours_text}"


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]

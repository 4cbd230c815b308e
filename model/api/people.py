"""The public functions that estimate people: at a time, over a period, and after a date."""

from pathlib import Path

import geopandas as gpd
from shapely.geometry.base import BaseGeometry

from model.api.values import given_area, with_geometry
from model.city.city import City
from model.estimates.districts import read_districts
from model.estimates.population import Population, estimate_population
from model.files.place_files import read_place_area
from model.periods.period import parse_period, parse_periods
from model.periods.series import Series
from model.periods.summary import summarise
from model.place import Place
from model.places.impact import estimate as impact
from model.suspect.trust import suspect_warnings
from model.terms import DEFAULT_METHOD, MethodName, Moment
from model.workspace.choices import read_choices


def estimate_residents(
    city: City, *, method: MethodName = DEFAULT_METHOD, zones: str | Path | None = None
) -> gpd.GeoDataFrame:
    """The residents of each cell, or of each district in the boundary file `zones`.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> residents = citytide.estimate_residents(city)
        >>> print(f"{residents['people'].sum() / residents['census'].sum():.1f} times the census")
        1.0 times the census
    """
    population = estimate_population(city, read_choices(city), method)
    return _estimates(population, None, zones)


def estimate_people(
    city: City,
    start: Moment,
    end: Moment | None = None,
    *,
    method: MethodName = DEFAULT_METHOD,
    zones: str | Path | None = None,
) -> gpd.GeoDataFrame:
    """The people in each cell or district: in the slot that holds `start`, or from it to `end`.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> noon = citytide.estimate_people(city, "2015-04-13T12:00")
        >>> len(noon) == len(city.cells)
        True
        >>> hour = citytide.estimate_people(city, "2015-04-13T12:00", "2015-04-13T13:00")
        >>> hour["time"].dt.strftime("%H:%M").unique().tolist()
        ['12:00', '12:15', '12:30', '12:45']
    """
    slots = city.timeline.require_slots(start, end)
    return _estimates(estimate_population(city, read_choices(city), method), slots, zones)


def summarise_period(
    city: City,
    start: Moment,
    end: Moment,
    *,
    days: str = "all",
    hours: str = "all",
    versus_start: Moment | None = None,
    versus_end: Moment | None = None,
    versus_days: str | None = None,
    versus_hours: str | None = None,
    method: MethodName = DEFAULT_METHOD,
    zones: str | Path | None = None,
) -> gpd.GeoDataFrame:
    """The mean and peak people of each cell or place over a period.

    Any `versus_` argument adds the change from a second period, which is otherwise like the first.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> week = "2015-04-13", "2015-04-20"
        >>> noon = citytide.summarise_period(
        ...     city, *week, days="working", hours="11-15", versus_hours="1-5"
        ... )
        >>> print(noon["slots"].max(), noon["change"].max() > 1000)
        80 True
    """
    period, versus = parse_periods(
        city.timeline,
        (start, end, days, hours),
        (versus_start, versus_end, versus_days, versus_hours),
    )
    districts = None if zones is None else read_districts(city, Path(zones))
    population = estimate_population(city, read_choices(city), method)
    summary = summarise(Series(population, districts), period, versus)
    return with_geometry(summary.table, city, districts, population.warnings + summary.warnings)


def estimate_impact(
    city: City,
    area: str | Path | BaseGeometry,
    since: Moment,
    until: Moment | None = None,
    *,
    days: str = "all",
    hours: str = "all",
    method: MethodName = DEFAULT_METHOD,
) -> impact.Impact:
    """The change in an area's people after a date, against what like, untouched places predict.

    It shows a change, not its cause. `area` is a file, or a shape in longitude and latitude.

    Raises:
        UnsupportedError: There are too few weeks before, days after or controls for a verdict.

    Example:
        >>> import citytide
        >>> from shapely import Point
        >>> city = citytide.open_city("milan")  # Simulated data, in which nothing changes here.
        >>> duomo = Point(9.1900, 45.4642).buffer(0.004)
        >>> change = citytide.estimate_impact(city, duomo, "2015-04-13", days="working")
        >>> change.significant, abs(change.effect) < 0.02, change.days_after
        (False, True, 14)
    """
    shape = read_place_area(Path(area)) if isinstance(area, str | Path) else given_area(area)
    place = Place("", "The area", shape)
    period = parse_period(city.timeline, since, until, days, hours)
    population = estimate_population(city, read_choices(city), method)
    return impact.estimate_impact(population, place, period)


def _estimates(
    population: Population, slots: slice | None, zones: str | Path | None
) -> gpd.GeoDataFrame:
    city, warnings = population.city, population.warnings
    warnings += suspect_warnings(city, slots) if slots else ()
    table = population.table(slots) if slots else population.residents()
    districts = None if zones is None else read_districts(city, Path(zones))
    table = districts.table(population, table) if districts else table
    return with_geometry(table, city, districts, warnings)

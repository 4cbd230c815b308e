"""The public functions. They take plain values, and return frames and frozen dataclasses.

A frame carries its caveats in `attrs["warnings"]`, and a simulated city's has a `simulated` column.
"""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from model.calibration.evaluation import report
from model.calibration.evaluation.verdict import judge
from model.calibration.parameters import fitted_parameters
from model.city.city import City
from model.errors import InputError
from model.estimates.districts import Districts, read_districts
from model.estimates.population import Population, estimate_population
from model.event import Area, Event
from model.events.attendance import estimate as attendance
from model.events.attendance.backtest import run_backtest
from model.events.attendance.estimate import Attendance
from model.events.detection import crowds as detection
from model.files.drawings import drawings_from_geojson
from model.files.event_files import area_from_drawings, read_area
from model.files.place_files import read_place_area
from model.health import check_city
from model.periods.period import parse_period, parse_periods
from model.periods.series import Series
from model.periods.summary import summarise
from model.place import Place
from model.places.fit import district_warnings
from model.places.impact import estimate as impact
from model.records import presence
from model.records.options import DEFAULT_MIN_COUNT, CountingRules, RecordFormat
from model.simulation import build
from model.suspect.trust import suspect_warnings
from model.terms import DEFAULT_METHOD, WGS84, MethodName, Moment
from model.workspace.catalog import open_city
from model.workspace.choices import read_choices

__all__ = ["check_city", "open_city"]

_CROWD_COLUMNS = ("attendance", "low", "high", "peak_time", "usual", "cells")


@dataclass(frozen=True, eq=False)
class Fit:
    """The paper's model fitted to a city's census, and how far to trust a method there."""

    verdict: str
    """For the method that was asked about: good, rough, or not to be relied on."""
    reasons: tuple[str, ...]
    channel: str
    window: str
    alpha: float
    beta: float
    alpha_ci: tuple[float, float]
    beta_ci: tuple[float, float]
    inlier_share: float
    r2: float
    r2_log: float
    nrmse1: float
    nrmse2: float
    dynamic: dict[str, float] | None
    """The multivariate model's a_alpha, b_alpha, a_beta and b_beta, if the data allows it."""
    comparison: pd.DataFrame = dataclasses.field(repr=False)
    """A row for each method, scored on spatial folds."""
    warnings: tuple[str, ...]


def calibrate(city: City, *, method: MethodName = DEFAULT_METHOD) -> Fit:
    """Fit the paper's model to the census, and score every method on held-out areas.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> fit = citytide.calibrate(city)
        >>> fit.verdict, fit.window, round(fit.beta, 1)
        ('good', '04:00-05:00', 1.0)
        >>> list(fit.comparison.index)
        ['refined', 'paper', 'xu', 'share', 'forest']
    """
    choices = read_choices(city)
    warnings = estimate_population(city, choices, method).warnings
    calibration = report.calibrate(city, choices)
    verdict, parameters = (
        judge(city, calibration, method),
        fitted_parameters(city, calibration.settings),
    )
    compared = {name: tested.figures() for name, tested in calibration.comparison.items()}
    law, constants = parameters.dynamic, ("a_alpha", "b_alpha", "a_beta", "b_beta")
    return Fit(
        verdict=verdict.grade,
        reasons=verdict.reasons,
        channel=parameters.window.channel,
        window=parameters.window.clock.replace("–", "-"),
        alpha=parameters.static.alpha,
        beta=parameters.static.beta,
        alpha_ci=calibration.alpha_ci,
        beta_ci=calibration.beta_ci,
        inlier_share=calibration.inlier_share,
        r2=calibration.scores.r2,
        r2_log=calibration.scores.r2_log,
        nrmse1=calibration.scores.nrmse1,
        nrmse2=calibration.scores.nrmse2,
        dynamic={name: getattr(law, name) for name in constants} if law else None,
        comparison=_labelled(pd.DataFrame.from_dict(compared, orient="index"), city),
        warnings=tuple(dict.fromkeys([*warnings, *calibration.static.notes])),
    )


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
    return _with_geometry(summary.table, city, districts, population.warnings + summary.warnings)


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
    shape = read_place_area(Path(area)) if isinstance(area, str | Path) else _area(area)
    place = Place("", "The area", shape)
    period = parse_period(city.timeline, since, until, days, hours)
    population = estimate_population(city, read_choices(city), method)
    return impact.estimate_impact(population, place, period)


def estimate_attendance(
    city: City,
    area: str | Path | BaseGeometry,
    start: Moment,
    end: Moment,
    *,
    method: MethodName = DEFAULT_METHOD,
    rings: int | None = None,
) -> Attendance:
    """The crowd at one event. `area` is a file, or a shape in longitude and latitude.

    Example:
        >>> import citytide
        >>> from shapely import Point
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> san_siro = Point(9.1240, 45.4781).buffer(0.0015)
        >>> start, end = "2015-04-19T20:45", "2015-04-19T22:30"
        >>> derby = citytide.estimate_attendance(city, san_siro, start, end)
        >>> derby.significant, round(derby.attendance, -4)
        (True, 70000.0)
    """
    event = Event("", "", _area(area), city.timeline.localize(start), city.timeline.localize(end))
    return attendance.estimate_attendance(
        city, read_choices(city), event, method=method, rings=rings
    )


def backtest(
    city: City, *, method: MethodName = DEFAULT_METHOD, rings: int | None = None
) -> pd.DataFrame:
    """A row for each event with an official figure. `error` is signed, as a share of it.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> matches = citytide.backtest(city)
        >>> print(matches.nlargest(1, "official")["start"].item())
        2015-04-19 20:45:00+02:00
        >>> bool(matches["error"].abs().mean() < 0.2)
        True
    """
    result = run_backtest(city, read_choices(city), method=method, rings=rings)
    return _labelled(result.table().drop(columns="venue_scale"), city, result.warnings)


def detect_crowds(city: City, *, method: MethodName = DEFAULT_METHOD) -> gpd.GeoDataFrame:
    """A row for each unusual crowd, the largest first.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> largest = citytide.detect_crowds(city).iloc[0]
        >>> print(largest["peak_time"].date(), largest["listed"])
        2015-04-19 Inter v Milan
    """
    result = detection.detect_crowds(city, read_choices(city), method=method)
    of_crowd = ("place", "start", "end", "listed")
    columns = {name: [getattr(crowd, name) for crowd in result.crowds] for name in of_crowd}
    columns |= {name: [getattr(c.result, name) for c in result.crowds] for name in _CROWD_COLUMNS}
    outlines = [crowd.event.area.outline for crowd in result.crowds]
    return _labelled(gpd.GeoDataFrame(columns, geometry=outlines, crs=WGS84), city, result.warnings)


def count_presence(
    records: str | Path | Sequence[str | Path],
    *,
    slot_minutes: int = CountingRules.slot_minutes,
    min_count: int = DEFAULT_MIN_COUNT,
    expiry_minutes: int | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Presence and activity for each cell and slot, from files of subscriber, time, cell, kind.

    Example:
        >>> import citytide
        >>> import pandas as pd
        >>> records = pd.DataFrame(
        ...     [
        ...         ("a", "2015-04-13T08:10", "north", "calls_out"),
        ...         ("b", "2015-04-13T08:20", "north", "internet"),
        ...         ("a", "2015-04-13T09:30", "south", "sms_in"),
        ...     ],
        ...     columns=["subscriber", "time", "cell", "kind"],
        ... )
        >>> records.to_csv("records.csv", index=False)
        >>> counts = citytide.count_presence(
        ...     "records.csv", slot_minutes=60, min_count=1, timezone="Europe/Rome"
        ... )
        >>> counts[["time", "cell", "presence"]]
                               time   cell  presence
        0 2015-04-13 08:00:00+02:00  north         2
        1 2015-04-13 08:00:00+02:00  south      <NA>
        2 2015-04-13 09:00:00+02:00  north         1
        3 2015-04-13 09:00:00+02:00  south         1
    """
    files = [records] if isinstance(records, str | Path) else records
    rules = CountingRules(
        slot_minutes=slot_minutes, expiry_minutes=expiry_minutes, min_count=min_count
    )
    with presence.count_presence(files, RecordFormat(timezone=timezone), rules) as counts:
        table = counts.table()
    table.attrs["warnings"] = counts.warnings
    return table


def simulate(
    name: str, folder: str | Path, *, seed: int = 0, records: bool = False, faults: bool = False
) -> Path:
    """Write `milan`, `rome` or `turin` with its true population, and return its city.toml.

    With `records`, it is a small city, with a week of raw records in place of its metadata.
    With `faults`, its counts hold outages and other faults, which truth/faults.csv lists.

    Example:
        >>> import citytide
        >>> path = citytide.simulate("turin", "my-turin")
        >>> path.name
        'city.toml'
        >>> citytide.open_city(path).simulated
        True
    """
    return build.simulate(name, folder, seed=seed, records=records, faults=faults)


def _estimates(
    population: Population, slots: slice | None, zones: str | Path | None
) -> gpd.GeoDataFrame:
    city, warnings = population.city, population.warnings
    warnings += suspect_warnings(city, slots) if slots else ()
    table = population.table(slots) if slots else population.residents()
    districts = None if zones is None else read_districts(city, Path(zones))
    table = districts.table(population, table) if districts else table
    return _with_geometry(table, city, districts, warnings)


def _area(area: str | Path | BaseGeometry) -> Area:
    if isinstance(area, BaseGeometry):
        return area_from_drawings(drawings_from_geojson(mapping(area), "area"), "area")
    if isinstance(area, str | Path):
        return read_area(Path(area))
    raise InputError("area: give a file's path or one Shapely shape, as from union_all().")


def _with_geometry(
    table: pd.DataFrame, city: City, districts: Districts | None, warnings: tuple[str, ...]
) -> gpd.GeoDataFrame:
    shapes = districts.outlines if districts else city.cells.set_index("cell").geometry
    frame = gpd.GeoDataFrame(table, geometry=shapes.loc[table.iloc[:, 0]].to_numpy(), crs=WGS84)
    return _labelled(frame, city, warnings + district_warnings(city, districts))


def _labelled(frame: pd.DataFrame, city: City, warnings: Iterable[str] = ()) -> pd.DataFrame:
    frame = frame.assign(simulated=True) if city.simulated else frame
    frame.attrs["warnings"] = tuple(warnings)
    return frame

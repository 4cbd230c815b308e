"""The public functions that count and find crowds."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
from shapely.geometry.base import BaseGeometry

from model.api.values import given_area, labelled
from model.city.city import City
from model.event import Event
from model.events.attendance import estimate as attendance
from model.events.attendance.backtest import run_backtest
from model.events.attendance.estimate import Attendance
from model.events.detection import crowds as detection
from model.terms import DEFAULT_METHOD, WGS84, MethodName, Moment
from model.workspace.choices import read_choices

_CROWD_COLUMNS = ("attendance", "low", "high", "peak_time", "usual", "cells")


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
    event = Event(
        "", "", given_area(area), city.timeline.localize(start), city.timeline.localize(end)
    )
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
    return labelled(result.table().drop(columns="venue_scale"), city, result.warnings)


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
    return labelled(gpd.GeoDataFrame(columns, geometry=outlines, crs=WGS84), city, result.warnings)

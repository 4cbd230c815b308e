"""Which columns of a table hold its shapes."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from model.files.words import plain_digits, plain_name
from model.geometry.antimeridian import continuous_longitudes
from model.terms import Floats

_WKT = (
    r"(?i)(SRID=\d+;)?\s*(MULTI)?(POLYGON|POINT|LINESTRING)\s*Z?M?\s*\(|0[01]0[0-6]0{4}[0-9a-f]{34}"
)
_DEGREE_AXES = (
    r"lon(?:g(?:itud(?:e|ine)?)?)?|lng|경도|[经経經]度|долгота",
    r"lat(?:itud(?:e|ine)?)?|위도|[纬緯]度|широта",
)
_PLANE_AXES = ("x|easting", "y|northing")
_SIDES = (("x", "y"), ("e", "n"), ("east", "north"), ("west", "south"), ("left", "bottom"))
_COUNTERPARTS = (_DEGREE_AXES, *_SIDES, ("right", "top"))
"""What differs between the names of an x and of its y, such as `x_mp_1km` and `y_mp_1km`."""
_MAX_SPAN_DEGREES = 40
_MIN_PROJECTED_M = 10_000

_Pair = tuple[str, str]


def geometry_columns(sample: pd.DataFrame) -> tuple[str, ...]:
    """A table's column of WKT, its west, south, east and north, its x and y, or nothing."""
    plain = plainly_named_columns(sample)
    if len(plain) == 1:
        return plain
    sample = sample.loc[:, ~sample.columns.duplicated()].rename(columns=str)
    pairs = {}
    for pair, named_as_degrees in _paired_names(list(sample.columns)):
        points = np.column_stack([coordinate_values(sample[name].iloc[:5000]) for name in pair])
        if _are_coordinates(points, named_as_degrees=named_as_degrees):
            pairs[pair] = points
    return _box(pairs) or plain or next(iter(pairs), ())


def plainly_named_columns(sample: pd.DataFrame) -> tuple[str, ...]:
    """A column of WKT, or a pair whose whole names are those of the axes, or nothing."""
    names = list(map(str, sample.columns))
    for at, name in enumerate(names):
        if sample.iloc[:20, at].str.match(_WKT).any():
            return (name,)
    axes = map("|".join, zip(_DEGREE_AXES, _PLANE_AXES, strict=True))
    pair = [[name for name in names if re.fullmatch(axis, plain_name(name))] for axis in axes]
    return (pair[0][0], pair[1][0]) if all(pair) else ()


def is_latitude(heading: str) -> bool:
    """Whether a column's name says that it is in degrees of latitude."""
    return bool(re.search(rf"(?<![a-z])({_DEGREE_AXES[1]})(?![a-z])", _words(heading)))


def coordinate_values(column: "pd.Series[str]") -> Floats:
    """Coordinates with a decimal point or comma as numbers. Anything else is NaN."""
    texts = column.astype(str).fillna("").map(plain_digits).replace(",", ".", regex=True)
    values = pd.to_numeric(texts, errors="coerce").to_numpy(np.float64)
    return np.where(np.isfinite(values), values, np.nan)


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return spaced.casefold()


def _paired_names(names: list[str]) -> Iterator[tuple[_Pair, bool]]:
    """Names that differ only in their axis, and whether that is a longitude and a latitude."""

    def remainders(axis: str) -> dict[tuple[str, str], str]:
        # `e` and `n` are in most words, so they count only when they stand alone.
        pattern = rf"(?<![a-z]){axis}(?![a-z])" if axis in ("e", "n") else axis
        return {
            (words[: match.start()], words[match.end() :]): name
            for name, words in zip(names, map(_words, names), strict=True)
            for match in re.finditer(pattern, words)
        }

    for axes in _COUNTERPARTS:
        xs, ys = map(remainders, axes)
        yield from (((x, ys[rest]), axes is _DEGREE_AXES) for rest, x in xs.items() if rest in ys)


def _are_coordinates(points: Floats, *, named_as_degrees: bool) -> bool:
    """Whether values are positions in one region, and not counts such as `users_x`, `users_y`."""
    known = points[~np.isnan(points).any(axis=1)]
    if not len(known) or len(known) < len(points) / 2:
        return False
    low, high = np.quantile(known, [0.02, 0.98], axis=0, method="nearest")
    degrees = (np.abs([low, high]) <= [360, 90]).all() and bool((known % 1).any())
    if named_as_degrees and degrees:
        return True
    if degrees:
        precise = not np.allclose(known, known.round(1), rtol=0, atol=1e-9)
        run_on = np.apply_along_axis(continuous_longitudes, 0, known)
        low, high = np.quantile(run_on, [0.02, 0.98], axis=0, method="nearest")
        apart = low.max() > high.min()
        return bool(apart and precise and (high - low).max() <= _MAX_SPAN_DEGREES)
    # A region is small beside its distance from a projection's origin, on one axis at least.
    far = np.abs([low, high]).min(axis=0)
    narrow = (far >= _MIN_PROJECTED_M) & (high - low < far)
    return bool(narrow.any() and np.abs([low, high]).max(axis=0).min() > 360 and high.max() < 4e7)


def _box(pairs: dict[_Pair, Floats]) -> tuple[str, ...]:
    """The four columns of the largest boxes that two pairs span in the same way in every row."""
    boxes = {}
    for (first, a), (second, b) in itertools.combinations(pairs.items(), 2):
        sides = (b - a)[~np.isnan(b - a).any(axis=1)]
        if not len(sides) or not ((sides > 0).all(axis=0) | (sides < 0).all(axis=0)).all():
            continue
        # The same point in two coordinate systems differs by far more than a cell's side.
        width, height = np.median(np.abs(sides), axis=0)
        largest = 2 if np.nanmax(np.abs(a)) <= 360 else 200_000
        is_cell = re.search("(?i)min|max|left|right|west", first[0]) or _tiles(a, width)
        if is_cell and max(width, height) <= min(4 * min(width, height), largest):
            xs, ys = ((first[i], second[i])[:: int(np.sign(sides[0, i]))] for i in (0, 1))
            boxes[xs[0], ys[0], xs[1], ys[1]] = width * height
    return max(boxes, key=lambda names: boxes[names], default=())


def _tiles(corners: Floats, width: float) -> bool:
    """Whether boxes could be cells: in line on a grid, or wide enough to fill their region.

    The same points in two datums of one projection are a small, steady step apart too.
    """
    x = np.unique(corners[~np.isnan(corners[:, 0]), 0])
    steps = (x - x[0]) / width
    in_line = np.mean(np.abs(steps - steps.round()) < 0.05) > 0.8
    return bool(in_line or 3 * width * np.sqrt(len(x)) > np.ptp(x))

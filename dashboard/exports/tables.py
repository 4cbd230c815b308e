"""Tables as CSV, Parquet, GeoJSON and GeoPackage, for downloads and for `--out`."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dashboard import wording
from model.city.city import City
from model.errors import InputError, require_utf8
from model.storage.atomic import atomic_write

TABLE_SUFFIXES = (".csv", ".parquet", ".geojson", ".gpkg")
MAX_SHAPE_ROWS = 2_000_000
"""The upper limit on rows in a format that repeats a cell's shape in each row."""

_GEOJSON_OPTIONS = {"RFC7946": "YES", "COORDINATE_PRECISION": "15"}
"""Outer rings run anticlockwise, shapes are cut at the antimeridian, and there is no `crs`."""
_GEOPACKAGE_OPTIONS = {"DATETIME_PRECISION": "MILLISECOND"}
"""Versions of the standard before 1.4 require the fraction of a second."""
_FORMULA = r"[=+\-@\t\r]"
_PLAIN_NUMBER = r"[+-]?\d+(?:\.\d+)?"


def require_suffix(path: Path, suffixes: Iterable[str] = TABLE_SUFFIXES) -> str:
    """Check a file's suffix and return it. Call this before slow work, to fail early."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}.")
    return path.suffix.lower()


def write_table(
    chunks: Iterable[pd.DataFrame],
    path: Path,
    city: City | None,
    shapes: gpd.GeoSeries | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """Write frames of the same columns as one table, atomically.

    GeoJSON and GeoPackage take each row's shape from `shapes`, by the table's first column; by
    default these are the city's cells, by id. A simulated city's table gains a column that says so.
    Without a city, the format must be CSV or Parquet.

    The warnings go into the file's metadata, never into its rows. A CSV has no place for them.
    """
    suffix = require_suffix(path, TABLE_SUFFIXES if city else TABLE_SUFFIXES[:2])
    if suffix in TABLE_SUFFIXES[2:]:
        require_utf8(path.absolute(), "GDAL cannot write a file of shapes to it")
    labelled = (_mark_simulated(chunk, city) for chunk in chunks)
    with atomic_write(path) as temporary:
        if suffix == ".csv":
            with temporary.open("wb") as file:
                file.writelines(_csv(c, header=not number) for number, c in enumerate(labelled))
        elif suffix == ".parquet":
            _write_parquet(labelled, temporary, warnings)
        elif city:
            row_shapes = city.cells.set_index("cell").geometry if shapes is None else shapes
            _write_shapes(labelled, temporary, row_shapes, wording.credit(city), warnings)


def csv_bytes(frame: pd.DataFrame, city: City | None) -> bytes:
    """A table as a CSV download. A byte order mark tells spreadsheets that it is UTF-8."""
    return "\ufeff".encode() + _csv(_mark_simulated(frame, city), header=True)


def download_name(city: City, *parts: str) -> str:
    """A file name without a suffix, valid on any system: milan-simulated-2015-04-13-0500."""
    unlabelled = city.simulated and "simulated" not in city.name.lower()
    words = " ".join([city.name[:60], "simulated" if unlabelled else "", *parts])
    return "-".join(re.findall(r"\w+", words.lower()))[:120] or "citytide"


def _mark_simulated(frame: pd.DataFrame, city: City | None) -> pd.DataFrame:
    return frame.assign(simulated=True) if city and city.simulated else frame


def _times_as_text(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy()
    for name in frame.select_dtypes(["datetime", "datetimetz"]):
        codes, times = pd.factorize(frame[name], use_na_sentinel=False)
        frame[name] = pd.Index([None if pd.isna(t) else t.isoformat() for t in times])[codes]
    return frame


def _times_in_utc(frame: pd.DataFrame) -> pd.DataFrame:
    """A GeoPackage's date-times must be in UTC, and GDAL would write a time with its offset."""
    zoned = frame.select_dtypes(["datetimetz"])
    return frame.assign(**{str(name): zoned[name].dt.tz_convert("UTC") for name in zoned})


def _csv(frame: pd.DataFrame, *, header: bool) -> bytes:
    frame = _times_as_text(frame)
    for name in frame.select_dtypes(["object", "string", "category"]):
        # A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
        text = frame[name].astype("string")
        risky = text.str.match(_FORMULA, na=False) & ~text.str.fullmatch(_PLAIN_NUMBER, na=False)
        frame[name] = text.mask(risky, "'" + text)
    return frame.to_csv(index=False, header=header, lineterminator="\n").encode()


def _write_parquet(chunks: Iterator[pd.DataFrame], path: Path, warnings: Sequence[str]) -> None:
    first = pa.Table.from_pandas(next(chunks), preserve_index=False)
    schema = first.schema
    if warnings:
        # pandas reads the second key into `attrs`, where the Python functions put warnings too.
        notes = {"warnings": warnings, "PANDAS_ATTRS": {"warnings": warnings}}
        schema = schema.with_metadata(
            schema.metadata | {key: json.dumps(value) for key, value in notes.items()}
        )
    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(pa.Table.from_pandas(chunk, first.schema, preserve_index=False))


def _write_shapes(
    chunks: Iterator[pd.DataFrame],
    path: Path,
    shapes: gpd.GeoSeries,
    credit: str,
    warnings: Sequence[str],
) -> None:
    import pyogrio.errors  # Slow to import, and seldom needed.

    is_geojson = path.suffix.lower() == ".geojson"
    gathered: list[pd.DataFrame] = []
    for chunk in chunks:
        gathered.append(_times_as_text(chunk) if is_geojson else _times_in_utc(chunk))
        if sum(map(len, gathered)) > MAX_SHAPE_ROWS:
            raise InputError(
                f"{path.name}: this would be over {MAX_SHAPE_ROWS:,} rows, each with a shape. "
                "Choose a shorter span, or write .csv or .parquet."
            )
    table = pd.concat(gathered, ignore_index=True)
    geometry = shapes.loc[table.iloc[:, 0]].to_numpy()
    description = "\n".join(filter(None, [credit, *warnings]))
    options = {"DESCRIPTION": description} if description else {}
    if warnings and is_geojson:
        options["FOREIGN_MEMBERS_COLLECTION"] = json.dumps({"warnings": warnings})
    try:
        gpd.GeoDataFrame(table, geometry=geometry, crs=shapes.crs).to_file(
            path,
            layer_options=options | (_GEOJSON_OPTIONS if is_geojson else _GEOPACKAGE_OPTIONS),
        )
        whole = _is_whole_geojson(path) if is_geojson else _is_whole_geopackage(path, len(table))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error
    if not whole:  # GDAL does not report a write that fails while it closes the file.
        raise OSError("its end could not be stored; the disk may be full")


def _is_whole_geojson(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 16, 0))
        return file.read().replace(b"\r", b"").endswith(b"\n]\n}\n")


def _is_whole_geopackage(path: Path, rows: int) -> bool:
    """Whether it has all its rows, and the spatial index, which is written last."""
    import pyogrio

    layer = pyogrio.read_info(path)
    return bool(layer["features"] == rows and layer["capabilities"]["fast_spatial_filter"])

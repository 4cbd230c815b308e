"""A GeoTIFF of residents per pixel, of which only a window is read. It needs the extra `raster`.

GDAL follows links to other files and to the network, and picks a driver by content. So it is given
only its GTiff driver, and is told that the file has no others beside it.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray
from pyproj.exceptions import ProjError

from model.errors import InputError, is_utf8
from model.files import limits
from model.files.coordinate_systems import checked_crs, geotiff_text, require_no_file
from model.files.faults import quoted
from model.files.packing import DataFile, truncated
from model.terms import WGS84, Floats

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
"""How a TIFF and a BigTIFF start, in either byte order."""
_GDAL_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_CACHEMAX": 64 << 20,
    "PROJ_NETWORK": "OFF",
}
_SEAM_JUMP_M = 1e6
_LARGEST_VALUE = 1e30
"""Larger values are a fill, such as the largest 32-bit float."""
GIVE_COUNTS = "Give a raster of residents per pixel, such as WorldPop's counts or GHS-POP."
_CLIP = "Clip it to the city and save it in tiles, with QGIS or gdal_translate."


@dataclass(frozen=True)
class Pixels:
    """A rectangle of pixels, and where it lies."""

    values: NDArray[np.floating]
    """A row for each row of pixels. NaN where there is no data."""
    affine: Floats
    """The 3 × 3 matrix from a column and a row to x and y."""
    crs: str

    def degrees(self, positions: Floats) -> Floats:
        """Rows of longitude and latitude, from rows of a column and a row."""
        return _to_degrees(positions, self.affine, self.crs)


def is_raster(file: DataFile) -> bool:
    """Whether a file, or a member of a ZIP, starts as a TIFF does."""
    return file.head(4) in _SIGNATURES


def raster_in(file: DataFile, member: str | None = None) -> DataFile | None:
    """The file itself if it is a TIFF, or the one TIFF in a ZIP."""
    rasters = [
        each
        for each in file.members(member)
        if (member or not each.member or each.suffix in (".tif", ".tiff")) and is_raster(each)
    ]
    if len(rasters) > 1:
        names = quoted((each.member for each in rasters), 8)
        raise InputError(f"{file.name}: holds several GeoTIFFs: {names}. Set `member` to one.")
    return rasters[0] if rasters else None


def raster_bounds(file: DataFile) -> tuple[float, float, float, float]:
    """West, south, east and north in degrees. A TIFF that can be no census is refused."""
    with open_raster(raster_in(file) or file) as raster:
        return raster.bounds()


class Raster:
    """An open GeoTIFF of one band, whose place on earth is known."""

    def __init__(self, dataset: Any, name: str, crs: str | None) -> None:
        self._dataset, self.name = dataset, name
        _require_one_band(dataset, name)
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(
                f"{name}: is a TIFF with no coordinates in it, and a .tfw beside it is not read. "
                "Export it as a GeoTIFF."
            )
        self.affine: Floats = np.reshape(tuple(dataset.transform), (3, 3))
        self.size = np.array([dataset.width, dataset.height])
        self.crs = _checked_crs(crs or (dataset.crs and dataset.crs.to_wkt()), dataset.bounds, name)

    @property
    def description(self) -> str:
        """The name, the unit and the titles that the file gives itself."""
        dataset = self._dataset
        titles = [
            dataset.tags().get(f"TIFFTAG_{tag}") for tag in ("IMAGEDESCRIPTION", "DOCUMENTNAME")
        ]
        own_name = re.split("[/›]", self.name)[-1]
        return " ".join(filter(None, [own_name, *dataset.units, *dataset.descriptions, *titles]))

    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees."""
        # The corners of a world map may lie off the earth, so points inside are used too.
        shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 101)] * 2), axis=-1).reshape(-1, 2)
        points = _to_degrees(shares * self.size, self.affine, self.crs)
        on_earth = (np.abs(points) <= [361, 91]).all(axis=1)
        if not on_earth.any():
            raise InputError(
                f"{self.name}: its coordinates do not fit its coordinate system. Set `crs`."
            )
        (west, south), (east, north) = points[on_earth].min(axis=0), points[on_earth].max(axis=0)
        if east > 181:
            west, east = (west - 360, east - 360) if west >= 180 else (-180, 180)
        return float(west), float(south), float(east), float(north)

    def positions(self, degrees: Floats) -> Floats:
        """Rows of a column and a row, from rows of longitude and latitude."""
        points = to_plane(degrees, self.crs)
        if (middle := self._middle_longitude()) is not None:
            points[:, 0] += 360 * np.round((middle - points[:, 0]) / 360)
        return apply_affine(np.linalg.inv(self.affine).astype(np.float64), points)

    def seam(self, longitude: float, latitude: float) -> float | None:
        """The meridian at which a map of the world is cut, written near a point's longitude.

        None for a projection that goes on across 180°.
        """
        if (middle := self._middle_longitude()) is None:
            x = to_plane(np.array([[179.999, latitude], [-179.999, latitude]]), self.crs)[:, 0]
            if not (np.isfinite(x).all() and np.ptp(x) > _SEAM_JUMP_M):
                return None
        seam = (middle or 0) + 180
        return seam + 360 * round((longitude - seam) / 360)

    def _middle_longitude(self) -> float | None:
        bounds = self._dataset.bounds
        return (bounds.left + bounds.right) / 2 if pyproj.CRS(self.crs).is_geographic else None

    def read(self, start: NDArray[np.intp], stop: NDArray[np.intp]) -> Pixels:
        """The pixels from one column and row up to another."""
        dataset, (width, height) = self._dataset, (stop - start).tolist()
        what, remedy = (
            "pixels around the cells",
            "Give a raster with larger pixels, or fewer cells.",
        )
        limits.require_within(width * height, limits.RASTER_PIXELS, what, self.name, remedy)
        block = np.array(dataset.block_shapes[0][::-1], float)
        what = "pixels in one strip or tile"
        limits.require_within(block.prod(), limits.RASTER_BLOCK_PIXELS, what, self.name, _CLIP)
        unpacked = ((np.ceil(stop / block) - start // block) * block).prod()
        what = "pixels in the strips or tiles that hold the cells"
        limits.require_within(unpacked, limits.RASTER_UNPACKED_PIXELS, what, self.name, _CLIP)
        window = tuple(zip(start[::-1].tolist(), stop[::-1].tolist(), strict=True))
        stored = dataset.read(1, window=window, masked=True)
        values = stored.data.astype(np.result_type(stored.dtype, np.float32), copy=False)
        # Publishers also fill with NaN, negative numbers or the type's largest, and do not say so.
        largest = _LARGEST_VALUE
        if stored.dtype.kind in "iu" and stored.itemsize > 1:
            largest = np.iinfo(stored.dtype).max
        empty = np.ma.getmaskarray(stored) | ~(stored.data < largest)
        values[empty] = np.nan
        values *= dataset.scales[0]
        values += dataset.offsets[0]
        values[values < 0] = np.nan
        shift = np.array([[1, 0, start[0]], [0, 1, start[1]], [0, 0, 1]])
        return Pixels(values, self.affine @ shift, self.crs)


@contextmanager
def open_raster(file: DataFile, crs: str | None = None) -> Iterator[Raster]:
    """Open a file that `is_raster`. `crs` overrides its own coordinate system."""
    try:
        import rasterio
        from rasterio.errors import CRSError, RasterioError
    except ImportError:
        raise InputError(
            f"{file.name}: is a GeoTIFF, and rasters are read only with the extra `raster`. "
            'Install it with: pip install "citytide[raster]"'
        ) from None
    require_no_file(geotiff_text(file), file.name)
    try:
        with ExitStack() as stack:
            stack.enter_context(rasterio.Env(**_GDAL_OPTIONS))
            path = _gdal_path(file) or stack.enter_context(rasterio.MemoryFile(file.read())).name
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # It warns of a TIFF with no coordinates.
                dataset = stack.enter_context(rasterio.open(path, driver="GTiff"))
            yield Raster(dataset, file.name, crs)
    except (CRSError, ProjError):
        raise InputError(
            f'{file.name}: its coordinate system is unknown. Set `crs`, as "ESRI:54009".'
        ) from None
    except (RasterioError, UnicodeError) as error:
        raise InputError(truncated(file.name, "it is not a whole GeoTIFF")) from error


def to_plane(degrees: Floats, crs: str) -> Floats:
    """Rows of x and y in `crs`, from rows of longitude and latitude."""
    transformer = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)
    return np.column_stack(transformer.transform(*degrees.T))


def apply_affine(matrix: Floats, points: Floats) -> Floats:
    """Rows of two coordinates, transformed by a 3 × 3 matrix."""
    with np.errstate(invalid="ignore"):  # A point that has no projection is infinite.
        return points @ matrix[:2, :2].T + matrix[:2, 2]


def _to_degrees(positions: Floats, affine: Floats, crs: str) -> Floats:
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    return np.column_stack(transformer.transform(*apply_affine(affine, positions).T))


def _gdal_path(file: DataFile) -> str | None:
    """Where GDAL can read the file in place. None if it must first be unpacked into memory."""
    if not is_utf8(path := file.path.resolve()):
        return None
    if not file.member:
        with path.open("rb") as stored:
            return str(path) if stored.read(4) in _SIGNATURES else None
    in_place = file.suffix in (".tif", ".tiff") and not re.search(
        r"(?i)[{}\\]|\.\.|\.zip/|^/", file.member
    )
    return f"/vsizip/{{{path}}}/{file.member}" if in_place and not {*"{}"} & {*str(path)} else None


def _require_one_band(dataset: Any, name: str) -> None:
    colours = {colour.name for colour in dataset.colorinterp}
    if "red" in colours:
        fault = "is a picture in red, green and blue"
    elif dataset.count != 1:
        fault = f"has {dataset.count} bands, and a census has one"
    elif "palette" in colours and dataset.dtypes[0] == "uint8":
        fault = "has a palette of colours, so it is a picture or a map of classes"
    elif "complex" in dataset.dtypes[0]:
        fault = "holds complex numbers"
    else:
        return
    raise InputError(f"{name}: {fault}. {GIVE_COUNTS}")


def _checked_crs(written: str | None, bounds: tuple[float, ...], name: str) -> str:
    set_crs = 'Set `crs` in [census], as "EPSG:4326" or "ESRI:54009".'
    if not written:
        if max(map(abs, bounds)) > 361:
            raise InputError(f"{name}: has no coordinate system (CRS). {set_crs}")
        return str(WGS84)
    checked_crs(written, name, set_crs)
    return written

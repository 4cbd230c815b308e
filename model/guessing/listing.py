"""Finding the tables, shapes and rasters among a user's files, and what the other files are."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from model import progress
from model.errors import InputError
from model.files.encodings import needs_encoding
from model.files.locations import CityFolder, is_side_file
from model.files.packing import DataFile
from model.files.rasters import is_raster
from model.files.shape_formats import is_geographic, layers_in
from model.files.workbooks import sheet_names
from model.guessing.profiles import FileProfile
from model.guessing.time_columns import time_readings

SHAPEFILE_PART = "Part of a shapefile, and read with its .shp."

_SHAPEFILE_SUFFIX = re.compile(r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qpj|shp\.xml)$", re.IGNORECASE)
_DOCUMENT = re.compile(
    r"\.(qm[dl]|qg[sz]|xml|toml|md|pdf|docx?|pptx?|html?|png|jpe?g|ipynb|tfw|ovr)$", re.IGNORECASE
)
_SHAPES_COMPARED = 50_000
_MAX_SHEETS = 62
_MAX_LAYERS = 20


@dataclass
class Listing:
    """What the files are."""

    profiles: list[FileProfile] = field(default_factory=list)
    side_files: dict[str, str] = field(default_factory=dict)
    """What each file is that holds no data of its own, by its name."""
    unread: dict[DataFile, str] = field(default_factory=dict)
    """The message for each file that cannot be read."""


def list_files(folder: CityFolder, paths: Sequence[str], encoding: str | None) -> Listing:
    """Open each file, and each file in a ZIP. `encoding` is for the text that is not Unicode."""
    listing = Listing()
    shapefiles = {path[:-4].lower() for path in paths if path.lower().endswith(".shp")}
    for path in progress.track(paths, "Looking at the files"):
        file = DataFile(folder.locate(path), path)
        if _SHAPEFILE_SUFFIX.search(path):
            whole = _SHAPEFILE_SUFFIX.sub("", path).lower() in shapefiles
            listing.side_files[file.name] = SHAPEFILE_PART if whole else "Its .shp was not given."
        elif is_side_file(path):
            listing.side_files[file.name] = "A marker or a note, with no data."
        elif _DOCUMENT.search(path):
            listing.side_files[file.name] = "A document, a picture or settings, with no data."
        else:
            _add(file, encoding, listing)
    names = Counter(each.name for each in listing.profiles)
    listing.profiles = [
        replace(each, has_namesake=True) if names[each.name] > 1 else each
        for each in listing.profiles
    ]
    return listing


def _add(archive: DataFile, encoding: str | None, listing: Listing) -> None:
    try:
        files = [file for file in archive.members() if not _is_side_member(file.member or "")]
    except InputError as error:
        listing.unread[archive] = str(error)
        return
    if not files:
        listing.unread[archive] = f"{archive.name}: holds no table, shapes or GeoTIFF."
    for file in files:
        try:
            listing.profiles += _profiles(file, encoding)
        except InputError as error:
            listing.unread[file] = str(error)


def _is_side_member(name: str) -> bool:
    return bool(is_side_file(name) or _SHAPEFILE_SUFFIX.search(name) or _DOCUMENT.search(name))


def _profiles(file: DataFile, encoding: str | None) -> list[FileProfile]:
    if is_raster(file):
        return [FileProfile(file, "raster")]
    options = {"encoding": encoding} if encoding and needs_encoding(file) else {}
    if not is_geographic(file):
        table = FileProfile(file, "table", options)
        return (_sheets_of_days(table) or [table]) if table.headings else []
    whole = FileProfile(file, "shapes", options)
    try:
        if whole.shapes and whole.shapes.kind != "other":
            is_counts = file.head(4) == b"PAR1" and has_series(whole)
            return [replace(whole, form="table") if is_counts else whole]
    except InputError:
        if layers := _layers(whole):
            return layers
        raise
    return _layers(whole) or [whole]


def _sheets_of_days(workbook: FileProfile) -> list[FileProfile]:
    """The sheets that have the columns of the largest one, if each has other dates."""
    if workbook.file.head(2) != b"PK":
        return []
    names, sheets, seen = sheet_names(workbook.file), list[FileProfile](), set[dt.datetime]()
    for name in names if 1 < len(names) <= _MAX_SHEETS else ():
        with suppress(InputError):
            sheet = workbook.read_with(sheet=name)
            if sheet.headings == workbook.headings:
                dated = [time for time in time_readings(sheet.sample) if time.date]
                times = (
                    set(max(dated, key=lambda time: time.count).moments.values())
                    if dated
                    else set()
                )
                if not times or times & seen:
                    return []
                sheets, seen = [*sheets, sheet], seen | times
    return sheets if len(sheets) > 1 else []


def has_series(file: FileProfile) -> bool:
    """Whether shapes are repeated for each of several times, as counts are."""
    shapes = file.shapes.geometry if file.shapes else None
    if shapes is None or shapes.geometry.iloc[:_SHAPES_COMPARED].to_wkb().duplicated().mean() < 0.5:
        return False
    times = [time for time in time_readings(file.sample) if time.date and time.has_clock]
    return not file.holds_events and any(1 < time.count < file.sample.rows / 2 for time in times)


def _layers(whole: FileProfile) -> list[FileProfile]:
    """The layers of a GeoPackage or the folders of a KML that can be read."""
    layers = []
    with suppress(InputError):
        for name in layers_in(whole.file)[:_MAX_LAYERS]:
            with suppress(InputError):
                layers += [layer] if (layer := whole.read_with(layer=name)).shapes else []
    return layers

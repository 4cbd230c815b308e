"""The schema of `city.toml`."""

import codecs
import datetime as dt
import functools
import re
import zoneinfo
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from model.files.layouts.templates import field_names
from model.terms import CHANNELS, Channel

Preset = Literal["tim2014", "tim2014-kaggle", "tim2015"]
Scheme = Literal["h3", "geohash", "quadkey", "jis", "inspire", "korea"]
PointKind = Literal["antennas", "centres", "corners"]
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@functools.cache
def time_zones() -> dict[str, str]:
    """Every time zone's name, by its lower-case form."""
    return {name.lower(): name for name in sorted(zoneinfo.available_timezones() - {"localtime"})}


def _time_zone(name: str) -> str:
    zones, key = time_zones(), name.strip().lower()
    if key in zones:
        return zones[key]
    close = [zone for zone in zones if zone.endswith(f"/{key}")] or get_close_matches(key, zones)
    hint = f"Did you mean “{zones[close[0]]}”?" if close else "Use a name such as “Europe/Rome”."
    raise ValueError(f"“{name}” is an unknown time zone. {hint}")


def _require_divides_day(minutes: int) -> int:
    if minutes < 1 or 24 * 60 % minutes:
        raise ValueError(f"{minutes} minutes do not divide a day. Use 10, 15 or 60, for instance.")
    return minutes


TimeZone = Annotated[str, AfterValidator(_time_zone)]
SlotMinutes = Annotated[int, AfterValidator(_require_divides_day)]


class Section(BaseModel):
    """A table of `city.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FileOptions(Section):
    """How to read a file. Whatever is left out is worked out from the file itself."""

    member: str | None = None
    encoding: str | None = None
    delimiter: str | None = Field(default=None, pattern=r"^[\t !#-~]$")
    skip_rows: int | None = Field(default=None, ge=0, le=200)
    header_rows: int | None = Field(default=None, ge=0, le=10)
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    withheld: tuple[str | float, ...] = ()
    where: dict[str, str | int] = {}
    layer: str | None = None
    geometry: str | tuple[str, str] | tuple[str, str, str, str] | None = None
    crs: str | None = None
    swap_xy: bool | None = None

    @property
    def geometry_columns(self) -> tuple[str, ...]:
        """One column of WKT, two of a point, four of a box, or none."""
        return (self.geometry,) if isinstance(self.geometry, str) else self.geometry or ()

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "text".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"“{name}” is unknown. Use “cp1252” or “euc-kr”, say.") from None
        return codecs.lookup(name).name

    @field_validator("crs")
    @classmethod
    def _authority_code(cls, crs: str) -> str:
        # A PROJ string could name grid files anywhere on the disk or the network.
        if not re.fullmatch(r"[A-Za-z]+:\w+", crs):
            raise ValueError(f"“{crs}” is not a code. Write it as “EPSG:32632”.")
        return crs


class CellsConfig(FileOptions):
    """`[cells]`: the operator's grid or antennas, from a file or from the counts themselves."""

    scheme: Scheme | None = None
    path: str | None = Field(default=None, validate_default=True)
    id: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = Field(
        default=None, validate_default=True
    )
    points: PointKind | None = None
    size: float | None = Field(default=None, ge=1, le=100_000)
    label: str | None = None
    land_use: str | None = None
    repeated: Literal["merge"] | None = None

    @property
    def id_columns(self) -> tuple[str, ...]:
        """The columns of `path` that together give a cell's id."""
        return (self.id,) if isinstance(self.id, str) else self.id or ()

    @field_validator("path", "id")
    @classmethod
    def _needed_for_file(cls, value: object, info: ValidationInfo) -> object:
        # A key that is faulty is not among the data, and has been reported already.
        in_counts = info.data.get("scheme", True) or info.data.get("geometry", True)
        if value is None and (info.data.get("path") or not in_counts):
            raise PydanticKnownError("missing")
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        unused = ["path", "id", "geometry", "crs", "swap_xy", "points", "label", "land_use"]
        if self.scheme and (given := [key for key in unused if getattr(self, key)]):
            raise ValueError(f"with `scheme` the ids give the cells, so remove `{given[0]}`.")
        if self.size and self.scheme not in (None, "jis", "korea"):
            raise ValueError(f"{self.scheme} ids give their own size, so remove `size`.")
        if self.size and self.points == "antennas":
            raise ValueError("antennas do not become squares, so remove `size`.")
        if self.id and self.path is None:
            raise ValueError("`id` needs `path`. Without it, the id is `cell` of [[metadata]].")
        return self


class CensusConfig(FileOptions):
    """`[census]`: polygons or points with counts, a GeoTIFF, or a table with a key."""

    path: str
    population: str | None = None
    id: str | tuple[str, ...] | None = None
    id_prefix: str | None = None
    boundaries: str | None = None
    boundaries_id: str | tuple[str, ...] | None = None
    boundaries_member: str | None = None
    scheme: Scheme | None = None
    size: float | None = Field(default=None, gt=0)
    points: Literal["exact", "centres", "corners"] | None = None
    repeated: Literal["sum"] | None = None
    empty_is_zero: bool = False

    @property
    def id_columns(self) -> tuple[str, ...]:
        """The columns that together give a row's key."""
        return (self.id,) if isinstance(self.id, str) else self.id or ()

    @property
    def boundaries_id_columns(self) -> tuple[str, ...]:
        """The columns that together give a polygon's key."""
        named = self.boundaries_id or self.id_columns
        return (named,) if isinstance(named, str) else named

    @model_validator(mode="after")
    def _has_key(self) -> Self:
        if self.boundaries and not self.id:
            raise ValueError("`boundaries` needs `id`, the column that joins it to the table.")
        if self.scheme and (self.boundaries or not self.id):
            raise ValueError("`scheme` needs `id`, the column of grid ids, and no `boundaries`.")
        return self


class MetadataConfig(FileOptions):
    """`[[metadata]]`: one source of counts. Each channel names a column."""

    path: str | tuple[str, ...]
    preset: Preset | None = None
    from_path: str | None = Field(default=None, max_length=500)
    cell: str | tuple[str, ...] | None = None
    date: dt.date | None = None
    time: str | tuple[str, ...] | None = None
    presence: str | None = None
    calls_in: str | None = None
    calls_out: str | None = None
    sms_in: str | None = None
    sms_out: str | None = None
    internet: str | None = None
    across: Literal["cells", "times"] | None = None
    columns: str | None = None
    channel: Channel | None = None
    time_format: str | None = None
    timezone: TimeZone | None = None
    slot_minutes: SlotMinutes | None = None
    repeated: Literal["sum"] | None = None
    empty_is_zero: bool = False

    @property
    def cell_columns(self) -> tuple[str, ...]:
        """The columns whose values, joined with `_`, give a row's cell id."""
        return (self.cell,) if self.cell and isinstance(self.cell, str) else tuple(self.cell or ())

    @property
    def path_columns(self) -> list[str]:
        """The columns that `from_path` adds, such as `{date}`."""
        return field_names(self.from_path) if self.from_path else []

    @property
    def time_columns(self) -> tuple[str, ...]:
        """The columns that together give a row's time."""
        return (self.time,) if isinstance(self.time, str) else self.time or ()

    @property
    def channel_columns(self) -> dict[Channel, str]:
        """The column of each channel that has one."""
        return {channel: getattr(self, channel) for channel in CHANNELS if getattr(self, channel)}

    @field_validator("from_path")
    @classmethod
    def _template(cls, template: str | None) -> str | None:
        if template is not None:
            field_names(template)
        return template

    @model_validator(mode="after")
    def _require_fields(self) -> Self:
        if self.columns and not self.across:
            raise ValueError("`columns` picks the columns of a wide table. Set `across` too.")
        for name in (*self.cell_columns, *self.time_columns, *self.where) if self.from_path else ():
            if re.fullmatch(r"\{.+\}", name) and name not in self.path_columns:
                raise ValueError(
                    f"`from_path` has no {name}. It has {', '.join(self.path_columns)}."
                )
        return self

    @model_validator(mode="after")
    def _require_columns(self) -> Self:
        absent = {
            "`cell`": not self.cell and self.across != "cells",
            "`time`": not self.time and self.across != "times",
            "`channel`, which a table with `across` needs": self.across and not self.channel,
            f"a channel ({', '.join(CHANNELS)})": not self.across and not self.channel_columns,
        }
        if not self.preset and any(absent.values()):
            lacking = " and ".join(key for key, lacks in absent.items() if lacks)
            raise ValueError(f"lacks {lacking}. Name the columns, or set `preset`.")
        return self


class ModelConfig(Section):
    """`[model]`: what to use in place of a calibration on the census."""

    market_share: float | None = Field(default=None, gt=0, le=1)
    parameters: str | None = None

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if (self.market_share is None) == (self.parameters is None):
            raise ValueError("set either `market_share` or `parameters`, and not both.")
        return self


class EventsConfig(Section):
    """`[events]`: the known events."""

    path: str


class PrivacyConfig(Section):
    """`[privacy]`: observed presence under `min_presence` is withheld in every output."""

    min_presence: float = Field(default=0, ge=0)


class LeaveOutConfig(Section):
    """`[[leave_out]]`: data to treat as missing, in some cells or in the whole city."""

    start: str
    end: str
    cells: tuple[str, ...] = ()
    reason: str = Field(default="", max_length=500)

    @field_validator("start", "end", mode="before")
    @classmethod
    def _time_as_text(cls, time: object) -> object:
        return time.isoformat() if isinstance(time, dt.date) else time

    @field_validator("cells", mode="before")
    @classmethod
    def _ids_as_text(cls, ids: object) -> object:
        if not isinstance(ids, list | tuple):
            return ids
        return [str(id_) if type(id_) is int else id_ for id_ in ids]


class CityConfig(Section):
    """A whole `city.toml`. Its paths are relative to the file."""

    format: Literal[1] = 1
    name: str = Field(pattern=r"\S", max_length=200)
    timezone: TimeZone
    country: str | None = None
    holidays: tuple[dt.date, ...] = ()
    working_days: tuple[dt.date, ...] = ()
    weekend: tuple[str, ...] | None = None
    credit: str = ""
    simulated: bool = False
    slot_minutes: SlotMinutes | None = None
    cells: CellsConfig
    census: CensusConfig | None = None
    metadata: tuple[MetadataConfig, ...] = Field(min_length=1)
    model: ModelConfig | None = None
    events: EventsConfig | None = None
    privacy: PrivacyConfig = PrivacyConfig()
    leave_out: tuple[LeaveOutConfig, ...] = ()

    @field_validator("weekend")
    @classmethod
    def _weekdays(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        days = {name.strip().lower()[:3] for name in names}
        if not days < set(WEEKDAYS) or not days:
            raise ValueError('name from one to six days of the week, as ["sat", "sun"].')
        return tuple(day for day in WEEKDAYS if day in days)

    @field_validator("country")
    @classmethod
    def _country_code(cls, code: str) -> str:
        if not re.fullmatch(r"[A-Z]{2,3}(-\w+)?", code := code.strip().upper()):
            raise ValueError(f"“{code}” is not a country's code. Write it as “IT” or “DE-BY”.")
        return code

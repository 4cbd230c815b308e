"""A presenter's key moments: a time, a view and a caption each, kept in the workspace.

Until any are saved, a city has those of the `moments.json` beside its `city.toml`, if there is one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from dashboard.maps.layers import AnyLayerName
from dashboard.periods.address import read_periods
from model.city.city import City
from model.errors import InputError
from model.periods.period import Period
from model.storage.cache import fingerprint
from model.workspace.city_record import editing_saved
from model.workspace.documents import read_document
from model.workspace.folders import saved_folder

MAX_CAPTION_LENGTH = 240
MAX_MOMENTS = 200
_FILE = "moments.json"
_PERIODS_KEY = "period_moments"


class _Step(BaseModel):
    """One step of a presentation."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    caption: str = Field(default="", max_length=MAX_CAPTION_LENGTH)
    layer: AnyLayerName = "z"
    centre: tuple[Annotated[float, Field(ge=-90, le=90)], float]
    """Latitude and longitude."""
    zoom: float = Field(ge=0, le=22)
    """Leaflet's zoom in a window of 1280 × 720. Other windows zoom to show the same area."""


class KeyMoment(_Step):
    """A step at a real time."""

    time: AwareDatetime
    compare: tuple[int, int] | None = None
    """The second map's offset from the first, in days and minutes. None if there is one map."""

    @property
    def id(self) -> str:
        """An id that does not change when the caption is edited."""
        view = (self.layer, self.compare, self.centre, self.zoom)
        return fingerprint(self.time.timestamp(), view)[:12]


class PeriodMoment(_Step):
    """A step that shows a period or, if it has a `clock`, that time of the period's typical day.

    These have a list of their own in the file, which an earlier Citytide keeps and does not read.
    """

    period: dict[Annotated[str, Field(max_length=20)], Annotated[str, Field(max_length=40)]] = (
        Field(max_length=8)
    )
    """The keys of the period in an address."""
    clock: str | None = Field(default=None, pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")
    compare: tuple[Annotated[str, Field(max_length=20)], int] | None = None
    """The second map's kind of day, and its offset in minutes."""

    @property
    def id(self) -> str:
        """An id that does not change when the caption is edited."""
        view = (self.layer, self.compare, self.centre, self.zoom)
        return fingerprint(sorted(self.period.items()), self.clock, view)[:12]

    def periods(self, city: City) -> tuple[Period, Period | None]:
        """Its period, and any second one."""
        return read_periods(city.timeline, self.period)


AnyMoment: TypeAlias = KeyMoment | PeriodMoment
_Kind = TypeVar("_Kind", KeyMoment, PeriodMoment)


def parse_moment(fields: Any) -> AnyMoment:
    """Check a moment that comes from a page."""
    if isinstance(fields, dict) and "period" in fields:
        return _parse(PeriodMoment, fields, "The key moment")
    return _parse(KeyMoment, fields, "The key moment")


def key_moments(city: City) -> list[KeyMoment]:
    """A city's moments at real times, in order of time."""
    return sorted(_read(city, KeyMoment), key=lambda moment: moment.time)


def period_moments(city: City) -> list[PeriodMoment]:
    """The other moments, as they were added. One typical day's are together, by the clock."""
    moments = _read(city, PeriodMoment)
    groups = [moment.period if moment.clock else moment.id for moment in moments]
    ranks = {m.id: groups.index(group) for m, group in zip(moments, groups, strict=True)}
    return sorted(moments, key=lambda moment: (ranks[moment.id], moment.clock or ""))


def all_moments(city: City) -> list[AnyMoment]:
    """The steps of a presentation, in order."""
    return [*key_moments(city), *period_moments(city)]


def save_moment(city: City, moment: AnyMoment) -> None:
    """Add a moment. If one with the same time and view exists, replace its caption."""
    if isinstance(moment, PeriodMoment):
        moment.periods(city)
    with _editing_moments(city) as moments:
        moments[moment.id] = moment
        if len(moments) > MAX_MOMENTS:
            raise InputError(f"A city holds up to {MAX_MOMENTS} key moments. Delete some first.")


def delete_moment(city: City, moment_id: str) -> AnyMoment | None:
    """Delete a moment and return it, for `save_moment` to undo; None if it was already gone."""
    with _editing_moments(city) as moments:
        return moments.pop(moment_id, None)


def _parse(kind: type[_Kind], fields: Any, source: object) -> _Kind:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        faults = (f"{source}: {'.'.join(map(str, e['loc']))}: {e['msg']}." for e in error.errors())
        raise InputError(*faults) from None


def _read(city: City, kind: type[_Kind]) -> list[_Kind]:
    path = _saved_path(city) if _saved_path(city).exists() else city.path.with_name(_FILE)
    key = "moments" if kind is KeyMoment else _PERIODS_KEY
    listed = read_document(path).get(key, [])
    if not isinstance(listed, list):
        raise InputError(f'{path}: "{key}" must be a list in square brackets.')
    return [_parse(kind, fields, path) for fields in listed]


def _saved_path(city: City) -> Path:
    return saved_folder(city.id) / _FILE


@contextmanager
def _editing_moments(city: City) -> Iterator[dict[str, AnyMoment]]:
    with editing_saved(city, _FILE) as document:
        moments = {moment.id: moment for moment in all_moments(city)}
        yield moments
        stored = [moment.model_dump(mode="json") for moment in moments.values()]
        document["moments"] = [fields for fields in stored if "time" in fields]
        document.pop(_PERIODS_KEY, None)
        if others := [fields for fields in stored if "period" in fields]:
            document[_PERIODS_KEY] = others

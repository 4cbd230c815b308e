"""A presenter's key moments: a time, a view and a caption each, kept in the workspace.

Until any are saved, a city has those of the `moments.json` beside its `city.toml`, if there is one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from dashboard.maps.layers import LayerName
from model.city.city import City
from model.errors import InputError
from model.storage.cache import fingerprint
from model.workspace.documents import editing, read_document
from model.workspace.folders import saved_folder

MAX_CAPTION_LENGTH = 240
MAX_MOMENTS = 200
_FILE = "moments.json"


class KeyMoment(BaseModel):
    """One step of a presentation."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    time: AwareDatetime
    caption: str = Field(default="", max_length=MAX_CAPTION_LENGTH)
    layer: LayerName = "z"
    compare: tuple[int, int] | None = None
    """The second map's offset from the first, in days and minutes. None if there is one map."""
    centre: tuple[Annotated[float, Field(ge=-90, le=90)], float]
    """Latitude and longitude."""
    zoom: float = Field(ge=0, le=22)
    """Leaflet's zoom in a window of 1280 × 720. Other windows zoom to show the same area."""

    @property
    def id(self) -> str:
        """An id that does not change when the caption is edited."""
        view = (self.layer, self.compare, self.centre, self.zoom)
        return fingerprint(self.time.timestamp(), view)[:12]


def parse_moment(fields: Any, source: object = "The key moment") -> KeyMoment:
    """Check a moment that comes from a file or a page."""
    try:
        return KeyMoment.model_validate(fields)
    except ValidationError as error:
        faults = (f"{source}: {'.'.join(map(str, e['loc']))}: {e['msg']}." for e in error.errors())
        raise InputError(*faults) from None


def key_moments(city: City) -> list[KeyMoment]:
    """A city's moments, in order of time."""
    path = _saved_path(city) if _saved_path(city).exists() else city.path.with_name(_FILE)
    listed = read_document(path).get("moments", [])
    if not isinstance(listed, list):
        raise InputError(f'{path}: "moments" must be a list in square brackets.')
    return sorted((parse_moment(fields, path) for fields in listed), key=lambda moment: moment.time)


def save_moment(city: City, moment: KeyMoment) -> None:
    """Add a moment. If one with the same time and view exists, replace its caption."""
    with _editing_moments(city) as moments:
        moments[moment.id] = moment
        if len(moments) > MAX_MOMENTS:
            raise InputError(f"A city holds up to {MAX_MOMENTS} key moments. Delete some first.")


def delete_moment(city: City, moment_id: str) -> KeyMoment | None:
    """Delete a moment and return it, for `save_moment` to undo; None if it was already gone."""
    with _editing_moments(city) as moments:
        return moments.pop(moment_id, None)


def _saved_path(city: City) -> Path:
    return saved_folder(city.id) / _FILE


@contextmanager
def _editing_moments(city: City) -> Iterator[dict[str, KeyMoment]]:
    with editing(_saved_path(city)) as document:
        moments = {moment.id: moment for moment in key_moments(city)}
        yield moments
        document["moments"] = [moment.model_dump(mode="json") for moment in moments.values()]

"""A span of time as a film: MP4, GIF, or one HTML file that plays by itself."""

import base64
import html
import json
import math
import subprocess
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

import imageio_ffmpeg
import numpy as np
from PIL import Image

from dashboard import wording
from dashboard.bundled import ASSETS, dashboard_version
from dashboard.exports.fonts import embedded_fonts
from dashboard.exports.picture import FULL_SIZE_PX, Bounds, MapImage
from dashboard.exports.tables import require_suffix
from dashboard.maps.badges import Badge, layer_badges, layer_warnings, slot_badges
from dashboard.maps.geometry import city_payload
from dashboard.maps.layers import Layer, layer_values
from dashboard.maps.marks import city_marks
from dashboard.maps.moments import key_moments, period_moments
from dashboard.maps.typical import NO_USUAL, Typical, typical_of
from model import progress
from model.city.city import City
from model.errors import InputError
from model.estimates.population import Population
from model.periods.period import Period
from model.storage.atomic import atomic_write
from model.storage.cache import fingerprint
from model.terms import Grid, Indices, Moment

FILM_SUFFIXES = (".mp4", ".gif", ".html")
MAX_SECONDS = 120
MAX_VALUES = 50_000_000
"""The upper limit on slots × cells in one film."""

_READING_CHARACTERS_PER_SECOND = 25
_MAX_COMMENT_CHARACTERS = 4000


@dataclass(frozen=True)
class _Encoding:
    size_px: tuple[int, int]
    frames_per_second: int
    arguments: str


_ENCODINGS = {
    ".mp4": _Encoding(
        FULL_SIZE_PX,
        24,
        "-c:v libx264 -preset veryfast -crf 22 -pix_fmt yuv420p -movflags +faststart",
    ),
    ".gif": _Encoding(
        (960, 540), 8, "-vf split[a][b];[a]palettegen=128[p];[b][p]paletteuse=dither=none"
    ),
}
_PLAYER_SCRIPTS = (
    "shell/text.js",
    "cells/geometry.js",
    "cells/scale.js",
    "cells/small-cells.js",
    "cells/painter.js",
    "standalone/player.js",
)


@dataclass(frozen=True, eq=False)
class Film:
    """What a film shows."""

    population: Population
    layer: Layer
    slots: Indices
    """The slots of the span, or the rows of the typical day, that have data. Gaps are skipped."""
    slots_per_second: float
    bounds: Bounds | None
    captions: dict[int, str]
    """Keyed by position in `slots`. The film pauses on each caption long enough to read it."""
    warnings: tuple[str, ...]
    """For the whole span that was asked for, including any part of it that is left out."""
    typical: Typical | None = None

    @property
    def key(self) -> str:
        """A cache key that changes whenever the film's content changes."""
        settings = (self.layer.name, self.slots.tolist(), self.slots_per_second, self.bounds)
        inputs = (self.population.key, self.population.choices.key, self.captions, self.warnings)
        typical = self.typical and (self.typical.key, self.typical.name, self.typical.basis)
        return fingerprint(inputs, settings, typical, dashboard_version())

    def values(self) -> Grid:
        """The layer's value in each of the film's slots and every cell."""
        if self.typical:
            return self.typical.values(self.layer)[self.slots]
        day_index = self.population.city.timeline.day_index[self.slots]
        days = np.split(self.slots, np.flatnonzero(np.diff(day_index)) + 1)
        return np.concatenate(
            [
                layer_values(self.population, self.layer, slice(day[0], day[-1] + 1))[day - day[0]]
                for day in progress.track(days, "Estimating each slot")
            ]
        )

    def labels(self) -> list[tuple[str, str]]:
        """The time of day and the date of each slot. A typical day has its name for a date."""
        if typical := self.typical:
            return [(typical.clock(row), f"{typical.name}\n{typical.basis}") for row in self.slots]
        times = self.population.city.timeline.times[self.slots]
        return [(f"{time:%H:%M}", wording.day(time)) for time in times]

    def badges(self) -> list[list[Badge]]:
        """The warnings that each slot shows."""
        always, marks = layer_badges(self.population, self.layer), city_marks(self.population.city)
        if self.typical:
            return [[*always, *self.typical.badges]] * len(self.slots)
        return [[*always, *slot_badges(marks, slot)] for slot in self.slots.tolist()]


def plan_film(
    population: Population,
    layer: Layer,
    start: Moment,
    end: Moment,
    hours_per_second: float | None = None,
    bounds: Bounds | None = None,
    *,
    captions: bool = True,
) -> Film:
    """Check a film's settings. By default it plays 2 hours a second, or faster to last a minute."""
    city, timeline = population.city, population.city.timeline
    _require_moving(layer)
    span = timeline.require_slots(start, end)
    slots = span.start + np.flatnonzero(population.reported[span])
    if not len(slots):
        raise InputError("There is no data in that span: it lies in a gap. Choose another.")
    speed = _slots_per_second(city, len(slots), hours_per_second)
    texts = _captions(city, layer, slots) if captions else {}
    warnings = tuple(layer_warnings(population, layer, [span]))
    return Film(population, layer, slots, speed, bounds, texts, warnings)


def plan_typical_film(
    population: Population,
    layer: Layer,
    period: Period,
    hours_per_second: float | None = None,
    bounds: Bounds | None = None,
    *,
    captions: bool = True,
) -> Film:
    """Like `plan_film`, for the typical day of a period, from midnight to midnight."""
    _require_moving(layer)
    if layer.name == "difference":
        raise InputError(f"“{layer.scale.title}” would be empty: {NO_USUAL}. Choose another layer.")
    typical = typical_of(population, period)
    rows = np.flatnonzero(~typical.no_data.all(axis=1))
    speed = _slots_per_second(population.city, len(rows), hours_per_second)
    texts = _typical_captions(typical, layer, rows) if captions else {}
    warnings = (*population.warnings, *typical.warnings)
    return Film(population, layer, rows, speed, bounds, texts, warnings, typical)


def _require_moving(layer: Layer) -> None:
    if layer.fixed is not None:
        raise InputError(f"“{layer.scale.title}” does not change with time. Choose another layer.")


def _slots_per_second(city: City, slot_count: int, hours_per_second: float | None) -> float:
    if slot_count * len(city.cells) > MAX_VALUES:
        max_slots = MAX_VALUES // len(city.cells)
        raise InputError(
            f"A film of this city holds up to {max_slots:,} slots. Choose a shorter span."
        )
    hours = slot_count * city.timeline.slot_minutes / 60
    speed = max(2, hours / 60) if hours_per_second is None else hours_per_second
    if not 0 < speed < math.inf or hours / speed > MAX_SECONDS:
        raise InputError(
            f"A film plays for up to {MAX_SECONDS} seconds. Choose a shorter span, or a speed of "
            f"at least {math.ceil(100 * hours / MAX_SECONDS) / 100:g} hours a second."
        )
    return speed * 60 / city.timeline.slot_minutes


def _captions(city: City, layer: Layer, slots: Indices) -> dict[int, str]:
    """The key moments' captions, keyed by position in `slots`.

    A caption written for another layer or for a comparison would mislead, so it is left out.
    """
    placed = [
        (city.timeline.position(moment.time) // 1, moment.caption)
        for moment in key_moments(city)
        if moment.layer == layer.name and not moment.compare
    ]
    return _by_position(placed, slots)


def _typical_captions(typical: Typical, layer: Layer, rows: Indices) -> dict[int, str]:
    """The same, from the moments of this typical day: those with its days and its dates."""
    city = typical.series.city
    own = typical.period.slots(city.timeline)
    placed = [
        (typical.row_at(moment.clock), moment.caption)
        for moment in period_moments(city)
        if moment.clock and moment.layer == layer.name and not moment.compare
        if np.array_equal(moment.periods(city)[0].slots(city.timeline), own)
    ]
    return _by_position(placed, rows)


def _by_position(placed: Sequence[tuple[float, str]], slots: Indices) -> dict[int, str]:
    texts: dict[int, list[str]] = {}
    for slot, caption in placed:
        for position in np.flatnonzero(slots == slot).tolist() if caption.strip() else []:
            texts.setdefault(position, []).append(caption.strip())
    return {position: " · ".join(captions) for position, captions in texts.items()}


def write_film(film: Film, path: Path) -> None:
    """Write a film atomically, in the format of the file's suffix."""
    suffix = require_suffix(path, FILM_SUFFIXES)
    with atomic_write(path) as temporary:
        if suffix == ".html":
            temporary.write_bytes(_player_html(film).encode())
        else:
            _encode(film, _ENCODINGS[suffix], temporary)


def _pause_seconds(caption: str) -> float:
    return 1 + len(caption) / _READING_CHARACTERS_PER_SECOND


def _frames(film: Film, encoding: _Encoding) -> Iterator[tuple[Image.Image, int]]:
    """Each picture, with how many frames it lasts."""
    map_image = MapImage(film.population.city, film.layer.scale, encoding.size_px, film.bounds)
    values, labels, badges = film.values(), film.labels(), film.badges()
    step = film.slots_per_second / encoding.frames_per_second
    positions = sorted({*np.arange(0, len(values), step).round(6).tolist(), *film.captions})
    for position in progress.track(positions, "Drawing the film"):
        row = min(int(position), len(values) - 1)
        blended = values[row]
        if row + 1 < len(values) and film.slots[row + 1] == film.slots[row] + 1:
            blended = blended + (position - row) * np.nan_to_num(values[row + 1] - blended)
        caption = film.captions.get(row, "") if position == row else ""
        frames = round(_pause_seconds(caption) * encoding.frames_per_second) if caption else 1
        yield map_image.frame(blended, *labels[row], badges[row], caption), frames


def _encode(film: Film, encoding: _Encoding, path: Path) -> None:
    size = "{}x{}".format(*encoding.size_px)
    source = f"-v error -f rawvideo -pix_fmt rgb24 -s {size} -r {encoding.frames_per_second} -i -"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *f"{source} {encoding.arguments}".split()]
    if film.warnings:
        command += ["-metadata", f"comment={_comment(film.warnings)}"]
    # imageio-ffmpeg's own writer does not say when ffmpeg fails, as it does on a full disk.
    encoder = subprocess.Popen(
        [*command, f"file:{path.resolve()}"], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert encoder.stdin
    try:
        for image, frames in _frames(film, encoding):
            try:
                encoder.stdin.writelines([image.tobytes()] * frames)
            except OSError:  # The encoder has ended. Windows says EINVAL here, and POSIX EPIPE.
                break
        error_output = _finish(encoder)
    except BaseException:
        encoder.kill()
        with suppress(OSError), encoder:  # This closes its pipes, and waits for it.
            pass
        raise
    if encoder.returncode:
        raise OSError(f"ffmpeg: {error_output}")


def _finish(encoder: "subprocess.Popen[bytes]") -> str:
    """Wait for the encoder, and return its errors. A GIF is written only after its last frame."""
    while True:
        with suppress(subprocess.TimeoutExpired):
            return encoder.communicate(timeout=0.2)[1].decode(errors="replace").strip()
        progress.report("Finishing the film")


def _comment(warnings: Sequence[str]) -> str:
    """The warnings as one argument of a command, whose length the system limits."""
    return textwrap.shorten(" ".join(warnings).replace("\0", ""), _MAX_COMMENT_CHARACTERS)


def _player_html(film: Film) -> str:
    city, scale = film.population.city, film.layer.scale
    steps = b"".join(scale.steps(row).astype(np.uint8).tobytes() for row in film.values())
    data = {
        "geometry": city_payload(city),
        "scale": asdict(scale),
        "steps": base64.b64encode(steps).decode(),
        "labels": film.labels(),
        "badges": film.badges(),
        "warnings": film.warnings,
        "slots": film.slots.tolist(),
        "slotsPerSecond": film.slots_per_second,
        "bounds": film.bounds,
        "captions": {row: [text, _pause_seconds(text)] for row, text in film.captions.items()},
    }

    def read(*names: str) -> str:
        return "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names)

    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    fonts = embedded_fonts(text + city.name + wording.credit(city))
    return Template(read("standalone/player.html")).substitute(
        name=html.escape(city.name),
        badge=wording.SIMULATED if city.simulated else "",
        credit=html.escape(wording.credit(city)),
        styles=fonts + read("cells/painted.css", "standalone/player.css"),
        data=text.replace("<", "\\u003c"),
        scripts=read(*_PLAYER_SCRIPTS),
    )

"""Fonts for pictures: the product's own typeface, or else one that has the text's script."""

import base64
import functools
import io
import itertools
import os
import string
from collections.abc import Iterator
from pathlib import Path

from fontTools.ttLib import TTFont, TTLibError
from PIL import ImageFont

from dashboard.bundled import EAST_ASIAN_TYPEFACE, TYPEFACE

_SYSTEM_FOLDERS = (
    Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts",
    Path("/System/Library/Fonts"),
    Path("/Library/Fonts"),
    Path("/usr/share/fonts"),
    Path("/usr/local/share/fonts"),
)


def font_for(text: str, size_px: float, weight: int = 400) -> ImageFont.FreeTypeFont:
    """The first font that has every character of `text`; failing that, the one with most."""
    wanted = frozenset(ord(character) for character in text if character.isprintable())
    return _sized(_file_with(wanted), round(size_px), weight)


def embedded_fonts(text: str) -> str:
    """CSS that carries the bundled fonts' letters for `text`, for a page that stands alone."""
    from fontTools import subset  # Slow to import, and seldom needed.

    wanted = {ord(character) for character in set(text + string.printable + "−·←→")}
    rules = []
    for family, path in (("Inter", TYPEFACE), ("Citytide CJK", EAST_ASIAN_TYPEFACE)):
        if letters := wanted & _characters(path):
            wanted -= letters
            subsetter = subset.Subsetter()
            subsetter.populate(unicodes=letters)
            with TTFont(path) as font:
                subsetter.subset(font)
                font.save(file := io.BytesIO())
            source = f"url(data:font/ttf;base64,{base64.b64encode(file.getvalue()).decode()})"
            rules.append(
                f'@font-face {{ font-family: "{family}"; font-weight: 100 900; src: {source}; }}'
            )
        if not wanted - set(range(128)):
            break
    return "\n".join(rules)


@functools.lru_cache(maxsize=4096)
def _file_with(wanted: frozenset[int]) -> Path:
    def candidates() -> Iterator[Path]:
        return itertools.chain([TYPEFACE, EAST_ASIAN_TYPEFACE], _system_fonts())

    whole = next((path for path in candidates() if wanted <= _characters(path)), None)
    return whole or max(candidates(), key=lambda path: len(wanted & _characters(path)))


def _system_fonts() -> Iterator[Path]:
    found = (path for folder in _SYSTEM_FOLDERS for path in folder.rglob("*.[ot]t[fc]"))
    # Shorter names first: the regular style before Bold and Italic.
    yield from sorted(found, key=lambda path: ("Sans" not in path.name, len(path.name), path.name))


@functools.cache
def _characters(path: Path) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            outlined = "glyf" in font or "CFF " in font  # Bitmap fonts cannot be scaled.
            return frozenset(font.getBestCmap() or ()) if outlined else frozenset()
    except (OSError, KeyError, TTLibError):
        return frozenset()


@functools.lru_cache(maxsize=64)
def _sized(path: Path, size_px: int, weight: int) -> ImageFont.FreeTypeFont:
    font = ImageFont.truetype(path, size_px)
    if path == TYPEFACE:
        font.set_variation_by_axes([min(max(size_px, 14), 32), weight])  # Optical size, weight.
    return font

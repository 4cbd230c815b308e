"""Fonts for pictures: the product's own typeface, or else one that has the text's script."""

import base64
import functools
import io
import itertools
import os
import string
from collections.abc import Iterator
from pathlib import Path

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
    """The first font that has every character of `text`, or else the font that has the most."""
    code_points = frozenset(ord(character) for character in text if character.isprintable())
    return _load_font(_best_font_file(code_points), round(size_px), weight)


def embedded_fonts(text: str) -> str:
    """CSS that embeds the glyphs of the bundled fonts that `text` needs, for a standalone page."""
    code_points = {ord(character) for character in set(text + string.printable + "−·←→")}
    rules = []
    for family, path in (("Inter", TYPEFACE), ("Citytide CJK", EAST_ASIAN_TYPEFACE)):
        if letters := code_points & _characters(path):
            code_points -= letters
            source = f"url(data:font/ttf;base64,{_subset_in_base64(path, frozenset(letters))})"
            rules.append(
                f'@font-face {{ font-family: "{family}"; font-weight: 100 900; src: {source}; }}'
            )
        if not code_points - set(range(128)):
            break
    return "\n".join(rules)


@functools.lru_cache(maxsize=16)
def _subset_in_base64(path: Path, code_points: frozenset[int]) -> str:
    from fontTools import subset  # Slow to import, and seldom needed.
    from fontTools.ttLib import TTFont

    subsetter = subset.Subsetter()
    subsetter.populate(unicodes=code_points)
    with TTFont(path) as font:
        subsetter.subset(font)
        font.save(file := io.BytesIO())
    return base64.b64encode(file.getvalue()).decode()


@functools.lru_cache(maxsize=4096)
def _best_font_file(code_points: frozenset[int]) -> Path:
    def candidates() -> Iterator[Path]:
        return itertools.chain([TYPEFACE, EAST_ASIAN_TYPEFACE], _system_fonts())

    complete = next((path for path in candidates() if code_points <= _characters(path)), None)
    return complete or max(candidates(), key=lambda path: len(code_points & _characters(path)))


def _system_fonts() -> Iterator[Path]:
    paths = (path for folder in _SYSTEM_FOLDERS for path in folder.rglob("*.[ot]t[fc]"))
    # Shorter names first: the regular style before Bold and Italic.
    yield from sorted(paths, key=lambda path: ("Sans" not in path.name, len(path.name), path.name))


@functools.cache
def _characters(path: Path) -> frozenset[int]:
    from fontTools.ttLib import TTFont, TTLibError

    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            scalable = "glyf" in font or "CFF " in font  # Bitmap fonts cannot be scaled.
            return frozenset(font.getBestCmap() or ()) if scalable else frozenset()
    except (OSError, KeyError, TTLibError):
        return frozenset()


@functools.lru_cache(maxsize=64)
def _load_font(path: Path, size_px: int, weight: int) -> ImageFont.FreeTypeFont:
    font = ImageFont.truetype(path, size_px)
    if path == TYPEFACE:
        font.set_variation_by_axes([min(max(size_px, 14), 32), weight])  # Optical size, weight.
    return font

"""The files that ship with the dashboard."""

import functools
import hashlib
from importlib.resources import files
from pathlib import Path

_PACKAGE = Path(__file__).parent

ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
"""Inside the package in a wheel, and beside it in a checkout."""

TYPEFACE = Path(str(files("fontpkg_inter") / "files" / "Inter[opsz,wght].ttf"))
"""Inter: Latin, Greek and Cyrillic."""

EAST_ASIAN_TYPEFACE = Path(str(files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf"))
"""Noto Sans CJK: Chinese, Japanese and Korean."""


@functools.cache
def dashboard_version() -> str:
    """A digest of the dashboard's code and assets, for the keys of what it puts in the cache.

    The cache itself notices only changes to `model`.
    """
    paths = sorted({*_PACKAGE.rglob("*.py"), *ASSETS.rglob("*.*")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()

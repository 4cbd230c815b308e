"""Where the files that ship with the dashboard are."""

from importlib.resources import files
from pathlib import Path

_PACKAGE = Path(__file__).parent

ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
"""Inside the package in a wheel, and beside it in a checkout."""

TYPEFACE = Path(str(files("fontpkg_inter") / "files" / "Inter[opsz,wght].ttf"))
"""Inter: Latin, Greek and Cyrillic."""

EAST_ASIAN_TYPEFACE = Path(str(files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf"))
"""Noto Sans CJK: Chinese, Japanese and Korean."""

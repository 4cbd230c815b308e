"""The paths of uploaded files, which stay inside their draft and are valid on every system."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase

from model.errors import InputError
from model.files import limits
from model.files.config_file import CONFIG_NAME

RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
"""Names that Windows keeps for devices."""


def safe_file_name(name: str) -> str:
    """A browser's name for a file, as a plain name that every system can store."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    plain = re.sub(r'[\x00-\x1f\x7f\ud800-\udfff<>:"|?*]', "_", last).strip(" .")
    plain = plain.encode()[-200:].decode(errors="ignore").lstrip(".")
    return f"_{plain}" if not plain or RESERVED.match(plain) else plain


def safe_path(folder: str, name: str) -> str:
    """Where in a draft to store a file that the browser found in `folder`."""
    folders = [safe_file_name(part) for part in re.split(r"[/\\]", folder) if part.strip(" .")]
    if folders and folders[0].casefold() == CONFIG_NAME:
        folders[0] = f"_{folders[0]}"
    path = "/".join([*folders, safe_file_name(name)])
    shown, remedy = path[-80:], "Drop a folder that lies nearer to the files, or a ZIP."
    limits.require_within(len(folders), limits.UPLOAD_DEPTH, "nested folders", shown, remedy)
    limits.require_within(
        len(path), limits.UPLOAD_PATH_LENGTH, "characters in its path", shown, remedy
    )
    return path


def require_distinct(path: str, stored: Collection[str]) -> None:
    """Refuse a path that Windows or macOS would confuse with a stored one."""
    parts = path.split("/")
    for other in stored:
        others = other.split("/")
        for mine, theirs in zip(parts, others, strict=False):
            if mine.casefold() != theirs.casefold():
                break
            if mine != theirs:
                raise InputError(
                    f"{path}: “{mine}” and “{theirs}” differ only in their capitals, which some "
                    "systems ignore. Rename one, or take the other out."
                )
        else:
            if len(parts) != len(others):
                raise InputError(f"{path}: a file and a folder have one name. Rename one.")


def named_by(written: str, paths: Iterable[str]) -> list[str]:
    """The paths that a file, a folder or a pattern in a `city.toml` names."""
    written = written.replace("\\", "/").rstrip("/")
    pattern = written.split("/")
    return [
        path
        for path in paths
        if f"{path}/".startswith(f"{written}/") or _fits(path.split("/"), pattern)
    ]


def _fits(parts: list[str], pattern: list[str]) -> bool:
    """Whether a path fits a pattern in which `**` stands for any number of folders."""
    reached = {0}
    for piece in pattern:
        if piece == "**":
            reached = set(range(min(reached), len(parts) + 1))
        else:
            reached = {n + 1 for n in reached if n < len(parts) and fnmatchcase(parts[n], piece)}
        if not reached:
            return False
    return len(parts) in reached

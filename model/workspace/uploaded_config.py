"""A `city.toml` that was uploaded with its files, which may no longer lie where it says."""

import glob
import posixpath
import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from typing import Any

from model.errors import InputError
from model.files.config_file import CONFIG_NAME, read_config
from model.files.locations import CityFolder
from model.guessing.guess import Guess, Role
from model.workspace.upload_paths import named_by

_PATH_KEYS = ("path", "boundaries", "parameters")


def use_uploaded_config(
    guess: Guess, folder: CityFolder, paths: Sequence[str], encoding: str | None
) -> None:
    """Replace a guess by the settings of the `city.toml` among the files, if there is one."""
    found = [path for path in paths if posixpath.basename(path).casefold() == CONFIG_NAME]
    if not found:
        return
    path = min(found, key=lambda path: path.count("/"))
    notes = [f"The settings come from your {path}."]
    try:
        config = read_config(folder.path / path, notes)
    except InputError as error:
        guess.warnings.append(f"{error}\nThe settings were guessed instead.")
        return
    written = config.model_dump(mode="json", exclude_defaults=True)
    settings = guess.settings = _relocated(written, posixpath.dirname(path), paths)
    for section in [settings["cells"], settings.get("census", {}), *settings["metadata"]]:
        if encoding and "path" in section:
            section["encoding"] = encoding
    guess.faults, guess.warnings, guess.questions = [], notes, []
    roles = _roles(guess)
    guess.roles = {file.name: roles.get(file.name, "unused") for file in guess.profiles}
    guess.reasons |= {
        name: f"{'Named' if name in roles else 'Not named'} in {CONFIG_NAME}."
        for name in guess.roles
    }
    guess.reasons[path] = "Its settings are used in place of guesses."


def files_read(guess: Guess, section: Mapping[str, Any], role: Role | None = None) -> list[str]:
    """The profiled files that a section names: only those with its `role`, if any has it."""
    written = section.get("path", ())
    stored = {file.path for file in guess.profiles}
    paths: set[str] = set()
    for each in [written] if isinstance(written, str) else written:
        paths.update([each] if each in stored else named_by(each, stored))
    member, layer = section.get("member"), section.get("layer")
    names = [
        file.name
        for file in guess.profiles
        if file.path in paths
        and (not member or _is_member(file.member or "", member))
        and (not layer or file.location.get("layer", layer) == layer)
    ]
    return [name for name in names if role and guess.roles.get(name) == role] or names


def boundaries_of(census: Mapping[str, Any]) -> dict[str, Any]:
    """The census's boundaries, as a section with a `path` and a `member` of its own."""
    keys = {"path": census.get("boundaries", ()), "member": census.get("boundaries_member")}
    return keys | {"layer": census.get("layer")}


def _is_member(member: str, written: str) -> bool:
    names = (member, posixpath.basename(member), member.partition(".zip/")[0] + ".zip")
    return any(name == written or fnmatch(name.lower(), written.lower()) for name in names)


def _roles(guess: Guess) -> dict[str, Role]:
    settings, census = guess.settings, guess.settings.get("census", {})
    sections: list[tuple[Role, Mapping[str, Any]]] = [
        ("events", settings.get("events", {})),
        ("boundaries", boundaries_of(census)),
        ("census", census),
        ("cells", settings["cells"]),
    ]
    sections += [("metadata", source) for source in settings["metadata"]]
    return {name: role for role, section in sections for name in files_read(guess, section, role)}


def _relocated(settings: Any, base: str, paths: Sequence[str], *, is_path: bool = False) -> Any:
    """The same settings, with each path relative to the draft."""
    if isinstance(settings, dict):
        return {
            key: value
            if key == "where"
            else _relocated(value, base, paths, is_path=key in _PATH_KEYS)
            for key, value in settings.items()
        }
    if isinstance(settings, list):
        return [_relocated(item, base, paths, is_path=is_path) for item in settings]
    return _find(settings, base, paths) if is_path and isinstance(settings, str) else settings


def _find(written: str, base: str, paths: Sequence[str]) -> str:
    """Where a written path leads in the draft. `base` is the folder of the `city.toml`.

    If its files are not where it says, the longest end of it that one folder alone holds is taken.
    """
    parts = [part for part in re.split(r"[/\\]", written) if part not in ("", ".")]

    def under(folder: str, end: list[str]) -> str | None:
        plain = posixpath.normpath(posixpath.join(folder, *end))
        pattern = posixpath.normpath(posixpath.join(glob.escape(folder), *end))
        if plain in paths:
            return plain
        return pattern if named_by(pattern, paths) else plain if named_by(plain, paths) else None

    if exact := under(base, parts):
        return exact
    by_folder: dict[str, list[str]] = {"": list(paths)}
    for path in paths:
        for end_of_folder in re.finditer("/", path):
            at = end_of_folder.start()
            by_folder.setdefault(path[:at], []).append(path[at + 1 :])
    for start in range(len(parts)):
        end = parts[start:]
        folders = [
            folder for folder, inside in by_folder.items() if named_by("/".join(end), inside)
        ]
        if folders:
            only = base if base in folders else folders[0] if len(folders) == 1 else None
            # One of several folders may hold only a part of the data, so none is chosen.
            return (only is not None and under(only, end)) or "/".join(end)
    return parts[-1] if parts else written

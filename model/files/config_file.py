"""Reading and writing `city.toml`. All of a file's faults are reported together."""

import functools
import re
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from model.errors import InputError
from model.files import config, limits
from model.files.config import CityConfig
from model.files.encodings import decode
from model.files.nesting import NestingError, parse_toml
from model.files.packing import DataFile

CONFIG_NAME = "city.toml"

_SECTIONS: dict[object, type[config.Section]] = {
    "cells": config.CellsConfig,
    "census": config.CensusConfig,
    "metadata": config.MetadataConfig,
    "model": config.ModelConfig,
    "events": config.EventsConfig,
    "privacy": config.PrivacyConfig,
    "leave_out": config.LeaveOutConfig,
}
_REPEATED_SECTIONS = {"metadata": "source of counts", "leave_out": "span of time"}
"""The sections that a file can have several of, and what each one describes."""
_ERROR_WORDING = {
    "model_type": "should be a section",
    "tuple_type": "should be a list",
    "string_type": "should be text in quotes",
    "string_pattern_mismatch": "is empty or not allowed",
    "too_short": "is empty",
}
_STRING_OR_ODD_SPACE = re.compile(
    r"""("{3}(?s:\\.|[^\\])*?"{3}|'{3}(?s:.)*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*)"""
    r"|[\xa0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]"
)
"""Text that is pasted from a web page has no-break spaces, which TOML allows only in strings."""


def read_config(path: Path, notes: list[str] | None = None) -> CityConfig:
    """Read and check a `city.toml`. A guessed code page is reported in `notes`."""
    if path.suffix.lower() not in (".toml", "") and ".toml" not in path.name.lower():
        raise InputError(
            f"{path.name}: is not a {CONFIG_NAME}. To write one for your counts, grid and census, "
            "run `citytide init FILE… --out FOLDER`."
        )
    guesses: list[str] = []
    text = decode(DataFile(path).read(limits.CONFIG_BYTES), path.name, notes=guesses)
    # The usual note says to set `encoding`, which applies only to data files.
    if guesses and notes is not None:
        notes.append(
            f"{path.name}: is not UTF-8, so its code page was guessed. If names look wrong, save "
            "it as UTF-8."
        )
    return _parse(text, path.name)


def check_config(settings: Mapping[str, Any], name: str = CONFIG_NAME) -> CityConfig:
    """Check the keys of a `city.toml`."""
    if isinstance(version := settings.get("format"), int) and version > 1:
        raise InputError(f"{name}: has format = {version}, and this Citytide reads 1. Upgrade it.")
    try:
        return CityConfig.model_validate(settings)
    except ValidationError as error:
        # Pydantic reports a key once for each type that it allows, and a list as well as its bad
        # items. Keep one fault for each key.
        faults: dict[object, str] = {}
        for detail in error.errors():
            if not (detail["type"] == "too_short" and detail["input"]):
                place, key = _place(detail["loc"])
                faults.setdefault((place, key), f"{name}{place}: {_explain(detail, key)}")
        raise InputError(*faults.values()) from None


def config_text(city: CityConfig) -> str:
    """A `city.toml` with the keys that differ from their defaults."""
    settings = {"format": city.format} | city.model_dump(exclude_defaults=True)
    sections = {name: settings.pop(name) for name in map(str, _SECTIONS) if name in settings}
    parts = [tomli_w.dumps(settings)]
    for name, section in sections.items():
        for keys in section if name in _REPEATED_SECTIONS else [section]:
            body = tomli_w.dumps({"path": keys["path"]} | keys if "path" in keys else keys)
            parts.append(f"{_label(name)}\n" + body.replace("\n[where]\n", f"\n[{name}.where]\n"))
    return "\n".join(parts)


@functools.lru_cache(maxsize=256)
def _parse(text: str, name: str) -> CityConfig:
    try:
        return check_config(parse_toml(_with_plain_spaces(text)), name)
    except (NestingError, RecursionError):
        raise InputError(
            f"{name}: cannot be read, since {NestingError()}. Check its brackets and dotted keys."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{name}: is not valid TOML: {error}. Put text in straight quotes, as name = "Milan", '
            "and write paths with forward slashes."
        ) from None


def _with_plain_spaces(text: str) -> str:
    return text if text.isascii() else _STRING_OR_ODD_SPACE.sub(lambda m: m[1] or " ", text)


def _place(location: tuple[int | str, ...]) -> tuple[str, str]:
    """The section, formatted to follow a file's name in a message, and the key within it."""
    match location:
        case (str(section), int(position), *rest) if section in _REPEATED_SECTIONS:
            return f", [[{section}]] {position + 1}", str(rest[0]) if rest else ""
        case (table, key, *_) if table in _SECTIONS:
            return f", [{table}]", str(key)
    return "", str(location[0])


def _label(key: str) -> str:
    """A key at the top of the file, as the user writes it."""
    if key in _REPEATED_SECTIONS:
        return f"[[{key}]]"
    return f"[{key}]" if key in _SECTIONS else f"`{key}`"


def _explain(detail: ErrorDetails, key: str) -> str:
    kind, location = detail["type"], detail["loc"]
    label = _label(key) if len(location) == 1 else f"`{key}`"
    if kind == "extra_forbidden":
        return f"{label} is an unknown key. {_suggestion(key, location)}"
    if kind == "missing":
        return f"{label} is missing. Add it."
    if kind == "value_error":
        return f"{label + ': ' if key else ''}{detail['ctx']['error']}"
    if len(location) == 1 and key in _REPEATED_SECTIONS:
        return f"write {label}, with two pairs of brackets, above each {_REPEATED_SECTIONS[key]}."
    cause = _ERROR_WORDING.get(kind) or detail["msg"].removeprefix("Input ")
    return f"{label} {cause} (it is {str(detail['input'])[:60]!r}). Correct it."


def _suggestion(key: str, location: tuple[int | str, ...]) -> str:
    section = _SECTIONS[location[0]] if len(location) > 1 else CityConfig
    if key in CityConfig.model_fields:
        return "Move it to the top of the file, above the first section."
    if close := get_close_matches(key.lower(), section.model_fields, n=1):
        return f"Did you mean `{close[0]}`?"
    return f"The keys here are: {', '.join(section.model_fields)}."

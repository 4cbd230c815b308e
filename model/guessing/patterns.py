"""The `path` and `member` that name a set of files and no others."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from model.errors import InputError
from model.files.config import FileOptions
from model.files.locations import CityFolder
from model.files.packing import DataFile
from model.files.tables import tables_in
from model.guessing.path_fields import common_start


def locations(folder: CityFolder, files: Sequence[DataFile]) -> list[dict[str, Any]]:
    """The keys that name some files of counts, for as few sources as can hold them.

    A pattern is preferred, so that files added later are read too.
    """
    loose = [file.label for file in files if not file.member]
    members = [file for file in files if file.member]
    archives = list(dict.fromkeys(replace(file, member=None) for file in members))
    for pattern in (None, *_patterns([str(file.member) for file in members])) if members else ():
        with suppress(InputError):
            options = FileOptions(member=pattern)
            if {each for file in archives for each in tables_in(file, options)} == set(members):
                path = _path(folder, [file.label for file in archives])
                packed = {"path": path} | ({"member": pattern} if pattern else {})
                return [packed] + ([{"path": _path(folder, loose)}] if loose else [])
    each = [{"path": file.label, "member": glob.escape(str(file.member))} for file in members]
    return [*each, *([{"path": _path(folder, loose)}] if loose else [])]


def is_like(path: str, paths: Sequence[str]) -> bool:
    """Whether a path differs from one of some others only in its digits, as daily files do."""
    return re.sub(r"\d+", "0", path) in {re.sub(r"\d+", "0", other) for other in paths}


def _path(folder: CityFolder, paths: list[str]) -> str | list[str]:
    for pattern in _patterns(paths) if len(paths) > 1 or "=" in paths[0] else ():
        with suppress(InputError):
            if sorted(each.label for each in folder.files(pattern, "")) == sorted(paths):
                return pattern
    return paths if len(paths) > 1 else paths[0]


def _patterns(paths: list[str]) -> Iterator[str]:
    start = common_start(paths)
    end = common_start([path[::-1] for path in paths])[::-1]
    if partitioned := re.match(r"(.*?)[^/]+=[^/]*/", paths[0]):
        yield f"{partitioned[1]}**/*.{end.rpartition('.')[2]}"
    if len(set(paths)) == 1:
        yield glob.escape(paths[0])
        return
    start, end = re.sub(r"[\d_./-]*\d[_./-]?$", _keep_slash, start), end.lstrip("0123456789")
    for depth in range(4):
        yield f"{start}{'*/' * depth}*{end}"


def _keep_slash(dated: re.Match[str]) -> str:
    return "/" * dated[0].startswith("/")

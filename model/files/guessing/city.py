"""Guessing each file's role, and from those a whole `city.toml`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any, Literal, get_args

from model import progress
from model.errors import InputError
from model.files.faults import Faults, quoted
from model.files.guessing import columns
from model.files.guessing.columns import Join
from model.files.guessing.looks import Look, data_in, look_at
from model.files.locations import CityFolder
from model.files.packing import DataFile
from model.files.places import country_of, time_zone_at
from model.files.presets import channel_named
from model.files.words import plain_name
from model.terms import LAND_USES

Role = Literal["cells", "metadata", "census", "boundaries", "events", "unused"]
ROLES: tuple[Role, ...] = get_args(Role)

_NOT_DATA = re.compile(
    r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qm[dl]|qg[sz]|xml|toml|md|pdf|docx?|pptx?|html?|png|jpe?g|ipynb)$"
    r"|(^|/)(\.|~\$|read_?me|licen[cs]e|thumbs\.db|desktop\.ini)[^/]*$",
    re.IGNORECASE,
)
_KAGGLE = {"datetime", "cellid", "countrycode", "smsin", "smsout", "callin", "callout", "internet"}


@dataclass
class Guess:
    """The keys of a `city.toml`, as far as the files tell them."""

    settings: dict[str, Any]
    looks: list[Look]
    roles: dict[str, Role]
    """By the name of each look."""
    doubts: list[str] = field(default_factory=list)
    """Guesses that the user should look at."""
    faults: list[str] = field(default_factory=list)
    """Files that could not be read, and what a city needs that no file gives."""


def guess_city(
    folder: CityFolder, paths: Sequence[str], name: str, roles: Mapping[str, Role] | None = None
) -> Guess:
    """Guess a city from files, whose `paths` start at `folder`. Given `roles` are not guessed."""
    given, faults = dict(roles or {}), Faults()
    looks: list[Look] = []
    for path in progress.track(
        [p for p in paths if not _NOT_DATA.search(p)], "Looking at the files"
    ):
        with faults.gathering():
            looks += map(look_at, data_in(DataFile(folder.locate(path), path)))
    guess = Guess({"format": 1, "name": name}, looks, {}, faults=faults.found)
    _Guesser(guess, given, folder).run()
    return guess


class _Guesser:
    def __init__(self, guess: Guess, given: dict[str, Role], folder: CityFolder) -> None:
        self._guess, self._given, self._folder = guess, given, folder
        self._settings = guess.settings

    def run(self) -> None:
        self._events()
        counts = [look for look in self._free("metadata") if self._holds_counts(look)]
        self._guess.roles |= dict.fromkeys((look.name for look in counts), "metadata")
        shapes = [look for look in self._free("cells") if look.shapes]
        joins = {look.name: self._cell_join(look, shapes) for look in counts}
        best = max(filter(None, joins.values()), key=lambda join: join.score, default=None)
        if not counts:
            self._lacks("counts: a table with a time, a cell id and presence or activity")
        elif not best:
            self._lacks("cells: polygons or antenna points, with the ids that the counts use")
        else:
            self._cells(best)
            self._metadata(counts, best.shapes)
            self._census(best)
            self._place(best.shapes, counts)
        self._guess.roles |= {
            look.name: self._given.get(look.name, "unused")
            for look in self._guess.looks
            if look.name not in self._guess.roles
        }
        if any(PurePosixPath(look.path).name.startswith("simulated") for look in counts):
            self._settings["simulated"] = True

    def _free(self, role: Role) -> list[Look]:
        """The files that the user gave this role or, failing that, those with none yet."""
        looks = [look for look in self._guess.looks if look.name not in self._guess.roles]
        chosen = [look for look in looks if self._given.get(look.name) == role]
        others = [look for look in looks if look.name not in self._given]
        return chosen + others if role == "metadata" else chosen or others

    def _lacks(self, what: str) -> None:
        self._guess.faults.append(f"No file was recognised as the {what}. Add one.")

    def _holds_counts(self, look: Look) -> bool:
        if look.name in self._given:
            return True
        times = columns.time_columns(look)
        # A census may carry its date, and a grid the day it was drawn.
        one_time = all(len(look.values[column]) == 1 for column in times)
        dated = len(times) == 1 and one_time and ":" not in look.values[times[0]][0]
        static = look.shapes or (dated and look.named("^p1$|resident|census|^pop(ulation)?$"))
        return columns.has_times_across(look) or bool(times and not static)

    def _events(self) -> None:
        for look in self._free("events"):
            listed = look.shapes and look.named("^start$") and look.named("^end$")
            if (listed or look.name in self._given) and not look.member:
                self._settings["events"], self._guess.roles[look.name] = look.location, "events"
                return

    def _cell_join(self, look: Look, shapes: list[Look]) -> Join | None:
        if not columns.has_times_across(look) and (across := columns.join_across(look, shapes)):
            return Join("", across.shapes, across.key, across.match, across.score)
        return columns.best_join(look, shapes, skip=columns.time_columns(look))

    def _cells(self, join: Join) -> None:
        look = join.shapes
        self._guess.roles[look.name] = "cells"
        cells = self._settings["cells"] = look.location | {"id": join.key}
        ids = look.values[join.key]
        for other, values in look.values.items():
            # Row numbers from 0 and ids from 1 both match, and the wrong one shifts every cell.
            if other != "fid" and values != ids and len(set(values) & set(ids)) > 0.9 * len(ids):
                self._guess.doubts.append(
                    f"{look.name}: “{join.key}” was taken for the cell id, and “{other}” fits too."
                )
        for label in look.named(r"^(name|label|nome|nombre|nom)$|_(name|nm)$"):
            if label != join.key:
                cells.setdefault("label", label)
        for use in look.named(r"^(land.?)?use$"):
            if set(map(str.lower, look.values[use])) <= set(LAND_USES):
                cells.setdefault("land_use", use)

    def _metadata(self, counts: list[Look], cells: Look) -> None:
        alike: dict[str, tuple[dict[str, Any], list[Look]]] = {}
        for look in counts:
            keys = _preset(look) or self._source_keys(look, cells)
            alike.setdefault(repr((keys, look.member and look.path)), (keys, []))[1].append(look)
        self._settings["metadata"] = [
            location | keys for keys, looks in alike.values() for location in self._locations(looks)
        ]

    def _source_keys(self, look: Look, cells: Look) -> dict[str, Any]:
        times, join = columns.time_columns(look), self._cell_join(look, [cells])
        keys: dict[str, Any] = {"cell": join.column} if join and join.column else {}
        keys |= {"time": times if len(times) > 1 else times[0]} if times else {}
        across = "times" if columns.has_times_across(look) else None if "cell" in keys else "cells"
        if "cell" in keys and (where := columns.totals_only(look, keys["cell"], times)):
            keys["where"] = where
            self._guess.doubts.append(f"{look.name}: only the totals in {quoted(where)} are read.")
        if not across:
            return keys | columns.channel_columns(look, [keys["cell"], *times], self._guess.doubts)
        if not (channel := channel_named(PurePosixPath(look.name).name)):
            self._guess.doubts.append(f"{look.name}: its values were taken for presence.")
        return keys | {"across": across, "channel": channel or "presence"}

    def _locations(self, looks: list[Look]) -> list[dict[str, Any]]:
        """One pattern for files alike, so that tomorrow's is read too, if it takes in no other."""
        first, names = looks[0], [look.path for look in looks]
        if first.member:
            whole = all(look in looks for look in self._guess.looks if look.path == first.path)
            return [{"path": first.path}] if whole else [look.location for look in looks]
        if len(looks) == 1:
            return [first.location]
        start = re.sub(r"[\d_.-]*\d[_.-]?$", "", _shared_start(names))
        end = _shared_start([name[::-1] for name in names])[::-1].lstrip("0123456789")
        try:
            matched = [file.label for file in self._folder.files(f"{start}*{end}", "")]
        except InputError:
            matched = []
        return [{"path": f"{start}*{end}" if sorted(matched) == sorted(names) else names}]

    def _census(self, cells: Join) -> None:
        outlines = [look for look in self._free("boundaries") if look.shapes == "polygons"]
        # A table comes first: its boundaries often carry an older count of their own.
        for look in sorted(self._free("census"), key=lambda look: look.shapes == "polygons"):
            residents = columns.resident_columns(look)
            join = None
            if look.shapes != "polygons":
                join = columns.best_join(look, [cells.shapes, *outlines], skip=residents)
                if not join or not (join.match or residents or look.name in self._given):
                    continue
            numbers = [
                c for c in look.values if look.is_numeric(c) and not (join and c == join.column)
            ]
            if residents or (numbers and (join or look.name in self._given)):
                self._guess.roles[look.name] = "census"
                self._set_census(look, residents or numbers, sure=len(residents) == 1)
                if join:
                    self._key_census(join, cells)
                return
        if cells.shapes.shapes == "polygons" and (own := columns.resident_columns(cells.shapes)):
            self._set_census(cells.shapes, own, sure=False)
        else:
            self._guess.doubts.append(
                "No census was found. Counts become people only with one, or with the operator's "
                "market share ([model] in city.toml)."
            )

    def _set_census(self, look: Look, candidates: list[str], *, sure: bool) -> None:
        self._settings["census"] = look.location | {"population": candidates[0]}
        if not sure:
            others = f", rather than {quoted(candidates[1:])}" if candidates[1:] else ""
            self._guess.doubts.append(
                f"{look.name}: “{candidates[0]}” was taken for residents{others}."
            )

    def _key_census(self, join: Join, cells: Join) -> None:
        census = self._settings["census"]
        census["id"] = join.column
        if (join.shapes.name, join.key) != (cells.shapes.name, cells.key):
            self._guess.roles.setdefault(join.shapes.name, "boundaries")
            census |= {"boundaries": join.shapes.path, "boundaries_id": join.key}

    def _place(self, cells: Look, counts: list[Look]) -> None:
        here = time_zone_at(*cells.centre) if cells.centre else None
        stated = next((look.time_zone for look in counts if country_of(look.time_zone or "")), None)
        self._settings["timezone"] = zone = here or stated or "UTC"
        if country := country_of(zone):
            self._settings["country"] = country
        else:
            self._guess.doubts.append(
                f"{cells.name}: its place gives no time zone, so UTC stands in."
            )


def _shared_start(texts: list[str]) -> str:
    return "".join(
        same[0] for same in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False))
    )


def _preset(look: Look) -> dict[str, Any]:
    names = list(look.values)
    if set(map(plain_name, names)) == _KAGGLE:
        return {"preset": "tim2014-kaggle"}
    if names[0] == "column 1" and all(name.startswith("column ") for name in names):
        shape = (len(names), columns.time_columns(look))
        if shape == (8, ["column 2"]):
            return {"preset": "tim2014"}
        if shape in [(4, ["column 1"]), (3, ["column 3"])] and channel_named(look.name):
            return {"preset": "tim2015"}
    return {}

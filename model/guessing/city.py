"""Guessing each file's role, and from those a whole `city.toml`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any, Literal, get_args

from model import progress
from model.errors import InputError
from model.files.days_off import needs_region, regions
from model.files.faults import Faults, quoted
from model.files.locations import CityFolder
from model.files.packing import DataFile
from model.files.places import country_of, region_of, time_zone_at
from model.files.presets import channel_named
from model.files.words import plain_name
from model.guessing import columns
from model.guessing.columns import Join
from model.guessing.profiles import FileProfile, data_in, profile_file
from model.guessing.questions import Question
from model.terms import LAND_USES

Role = Literal["cells", "metadata", "census", "boundaries", "events", "unused"]
ROLES: tuple[Role, ...] = get_args(Role)

_NOT_DATA = re.compile(
    r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qm[dl]|qg[sz]|xml|toml|md|pdf|docx?|pptx?|html?|png|jpe?g|ipynb)$"
    r"|(^|/)(\.|~\$|read_?me|licen[cs]e|thumbs\.db|desktop\.ini)[^/]*$",
    re.IGNORECASE,
)
_KAGGLE_COLUMNS = {
    "datetime",
    "cellid",
    "countrycode",
    "smsin",
    "smsout",
    "callin",
    "callout",
    "internet",
}


@dataclass
class Guess:
    """The keys of a `city.toml`, as far as they can be guessed from the files."""

    settings: dict[str, Any]
    profiles: list[FileProfile]
    roles: dict[str, Role]
    """Each file's role, by the name of its profile."""
    warnings: list[str] = field(default_factory=list)
    """Guesses that the user should check."""
    faults: list[str] = field(default_factory=list)
    """Files that could not be read, and what a city needs that no file gives."""
    reasons: dict[str, str] = field(default_factory=dict)
    """What each file was taken for, or why it is not used. Side files are listed too."""
    questions: list[Question] = field(default_factory=list)
    """What the files do not settle, answered or not."""

    @property
    def open_questions(self) -> list[Question]:
        """The questions that the user has not answered."""
        return [question for question in self.questions if question.answer is None]


def guess_city(
    folder: CityFolder,
    paths: Sequence[str],
    name: str,
    roles: Mapping[str, Role] | None = None,
    answers: Mapping[str, str] | None = None,  # noqa: ARG001
    encoding: str | None = None,  # noqa: ARG001
) -> Guess:
    """Guess a city from files, with `paths` relative to `folder`. `roles` override the guesses."""
    chosen_roles, faults = dict(roles or {}), Faults()
    profiles: list[FileProfile] = []
    for path in progress.track(
        [p for p in paths if not _NOT_DATA.search(p)], "Looking at the files"
    ):
        with faults.gathering():
            profiles += map(profile_file, data_in(DataFile(folder.locate(path), path)))
    guess = Guess({"format": 1, "name": name}, profiles, {}, faults=faults.messages)
    _Guesser(guess, chosen_roles, folder).run()
    return guess


class _Guesser:
    def __init__(self, guess: Guess, chosen_roles: dict[str, Role], folder: CityFolder) -> None:
        self._guess, self._chosen_roles, self._folder = guess, chosen_roles, folder
        self._settings = guess.settings

    def run(self) -> None:
        self._guess_events()
        counts = [file for file in self._candidates("metadata") if self._holds_counts(file)]
        self._guess.roles |= dict.fromkeys((file.name for file in counts), "metadata")
        shapes = [file for file in self._candidates("cells") if file.shape_kind]
        joins = {file.name: self._cell_join(file, shapes) for file in counts}
        best = max(filter(None, joins.values()), key=lambda join: join.score, default=None)
        if not counts:
            self._report_missing("counts: a table with a time, a cell id and presence or activity")
        elif not best:
            self._report_missing(
                "cells: polygons or antenna points, with the ids that the counts use"
            )
        else:
            self._guess_cells(best)
            self._guess_metadata(counts, best.shapes)
            self._guess_census(best)
            self._guess_time_zone(best.shapes, counts)
        self._guess.roles |= {
            file.name: self._chosen_roles.get(file.name, "unused")
            for file in self._guess.profiles
            if file.name not in self._guess.roles
        }
        if any(PurePosixPath(file.path).name.startswith("simulated") for file in counts):
            self._settings["simulated"] = True

    def _candidates(self, role: Role) -> list[FileProfile]:
        """The candidates for a role: the files that the user gave it, or else those with no role.

        Counts may be in several files, so for `metadata` both kinds are candidates.
        """
        files = [file for file in self._guess.profiles if file.name not in self._guess.roles]
        chosen = [file for file in files if self._chosen_roles.get(file.name) == role]
        others = [file for file in files if file.name not in self._chosen_roles]
        return chosen + others if role == "metadata" else chosen or others

    def _report_missing(self, what: str) -> None:
        self._guess.faults.append(f"No file was recognised as the {what}. Add one.")

    def _holds_counts(self, file: FileProfile) -> bool:
        if file.name in self._chosen_roles:
            return True
        times = columns.time_columns(file)
        # A census or a grid may have a date column too, so a date alone does not mean counts.
        one_time = all(len(file.values[column]) == 1 for column in times)
        dated = len(times) == 1 and one_time and ":" not in file.values[times[0]][0]
        static = file.shape_kind or (
            dated and file.columns_matching("^p1$|resident|census|^pop(ulation)?$")
        )
        return columns.has_times_across(file) or bool(times and not static)

    def _guess_events(self) -> None:
        for file in self._candidates("events"):
            has_events = (
                file.shape_kind
                and file.columns_matching("^start$")
                and file.columns_matching("^end$")
            )
            if (has_events or file.name in self._chosen_roles) and not file.member:
                self._settings["events"], self._guess.roles[file.name] = file.location, "events"
                return

    def _cell_join(self, file: FileProfile, shapes: list[FileProfile]) -> Join | None:
        if not columns.has_times_across(file) and (across := columns.join_across(file, shapes)):
            return Join("", across.shapes, across.key, across.match, across.score)
        return columns.best_join(file, shapes, skip=columns.time_columns(file))

    def _guess_cells(self, join: Join) -> None:
        file = join.shapes
        self._guess.roles[file.name] = "cells"
        cells = self._settings["cells"] = file.location | {"id": join.key}
        ids = file.values[join.key]
        for other, values in file.values.items():
            # Row numbers from 0 and ids from 1 both match, and the wrong one shifts every cell.
            if other != "fid" and values != ids and len(set(values) & set(ids)) > 0.9 * len(ids):
                self._guess.warnings.append(
                    f"{file.name}: “{join.key}” was taken for the cell id, and “{other}” fits too."
                )
        for label in file.columns_matching(r"^(name|label|nome|nombre|nom)$|_(name|nm)$"):
            if label != join.key:
                cells.setdefault("label", label)
        for use in file.columns_matching(r"^(land.?)?use$"):
            if set(map(str.lower, file.values[use])) <= set(LAND_USES):
                cells.setdefault("land_use", use)

    def _guess_metadata(self, counts: list[FileProfile], cells: FileProfile) -> None:
        by_layout: dict[str, tuple[dict[str, Any], list[FileProfile]]] = {}
        for file in counts:
            keys = _preset(file) or self._source_keys(file, cells)
            by_layout.setdefault(repr((keys, file.member and file.path)), (keys, []))[1].append(
                file
            )
        self._settings["metadata"] = [
            location | keys
            for keys, files in by_layout.values()
            for location in self._locations(files)
        ]

    def _source_keys(self, file: FileProfile, cells: FileProfile) -> dict[str, Any]:
        times, join = columns.time_columns(file), self._cell_join(file, [cells])
        keys: dict[str, Any] = {"cell": join.column} if join and join.column else {}
        keys |= {"time": times if len(times) > 1 else times[0]} if times else {}
        across = "times" if columns.has_times_across(file) else None if "cell" in keys else "cells"
        if "cell" in keys and (where := columns.totals_only(file, keys["cell"], times)):
            keys["where"] = where
            self._guess.warnings.append(
                f"{file.name}: only the totals in {quoted(where)} are read."
            )
        if not across:
            return keys | columns.channel_columns(
                file, [keys["cell"], *times], self._guess.warnings
            )
        if not (channel := channel_named(PurePosixPath(file.name).name)):
            self._guess.warnings.append(f"{file.name}: its values were taken for presence.")
        return keys | {"across": across, "channel": channel or "presence"}

    def _locations(self, files: list[FileProfile]) -> list[dict[str, Any]]:
        """The `path` keys for files of one layout.

        A pattern is preferred, so that files added later are read too, unless it also matches other
        files.
        """
        first, names = files[0], [file.path for file in files]
        if first.member:
            whole = all(file in files for file in self._guess.profiles if file.path == first.path)
            return [{"path": first.path}] if whole else [file.location for file in files]
        if len(files) == 1:
            return [first.location]
        start = re.sub(r"[\d_.-]*\d[_.-]?$", "", _common_prefix(names))
        end = _common_prefix([name[::-1] for name in names])[::-1].lstrip("0123456789")
        try:
            matched = [each.label for each in self._folder.files(f"{start}*{end}", "")]
        except InputError:
            matched = []
        return [{"path": f"{start}*{end}" if sorted(matched) == sorted(names) else names}]

    def _guess_census(self, cells: Join) -> None:
        outlines = [
            file for file in self._candidates("boundaries") if file.shape_kind == "polygons"
        ]
        # Tables are tried before polygons, since a file of boundaries often holds an older count.
        for file in sorted(
            self._candidates("census"), key=lambda file: file.shape_kind == "polygons"
        ):
            residents = columns.resident_columns(file)
            join = None
            if file.shape_kind != "polygons":
                join = columns.best_join(file, [cells.shapes, *outlines], skip=residents)
                if not join or not (join.match or residents or file.name in self._chosen_roles):
                    continue
            numbers = [
                c for c in file.values if file.is_numeric(c) and not (join and c == join.column)
            ]
            if residents or (numbers and (join or file.name in self._chosen_roles)):
                self._guess.roles[file.name] = "census"
                self._set_census(file, residents or numbers, sure=len(residents) == 1)
                if join:
                    self._set_census_join(join, cells)
                return
        if cells.shapes.shape_kind == "polygons" and (
            in_grid := columns.resident_columns(cells.shapes)
        ):
            self._set_census(cells.shapes, in_grid, sure=False)
        else:
            self._guess.warnings.append(
                "No census was found. Counts become people only with one, or with the operator's "
                "market share ([model] in city.toml)."
            )

    def _set_census(self, file: FileProfile, candidates: list[str], *, sure: bool) -> None:
        self._settings["census"] = file.location | {"population": candidates[0]}
        if not sure:
            others = f", rather than {quoted(candidates[1:])}" if candidates[1:] else ""
            self._guess.warnings.append(
                f"{file.name}: “{candidates[0]}” was taken for residents{others}."
            )

    def _set_census_join(self, join: Join, cells: Join) -> None:
        census = self._settings["census"]
        census["id"] = join.column
        if (join.shapes.name, join.key) != (cells.shapes.name, cells.key):
            self._guess.roles.setdefault(join.shapes.name, "boundaries")
            census |= {"boundaries": join.shapes.path, "boundaries_id": join.key}

    def _guess_time_zone(self, cells: FileProfile, counts: list[FileProfile]) -> None:
        from_location = time_zone_at(*cells.centre) if cells.centre else None
        stated = next((file.time_zone for file in counts if country_of(file.time_zone or "")), None)
        self._settings["timezone"] = zone = from_location or stated or "UTC"
        if country := country_of(zone):
            self._guess_country(country, zone)
        else:
            self._guess.warnings.append(
                f"{cells.name}: its place gives no time zone, so UTC stands in."
            )

    def _guess_country(self, country: str, zone: str) -> None:
        region = region_of(zone) if needs_region(country) else None
        self._settings["country"] = region or country
        if region:
            name = regions(country)[region.partition("-")[2]]
            self._guess.warnings.append(
                f"The holidays of {name} are used, since the time zone is {zone}. If the cells lie "
                f"in another region, change `country` from {region}."
            )


def _common_prefix(texts: list[str]) -> str:
    return "".join(
        same[0] for same in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False))
    )


def _preset(file: FileProfile) -> dict[str, Any]:
    names = list(file.values)
    if set(map(plain_name, names)) == _KAGGLE_COLUMNS:
        return {"preset": "tim2014-kaggle"}
    if names[0] == "column 1" and all(name.startswith("column ") for name in names):
        shape = (len(names), columns.time_columns(file))
        if shape == (8, ["column 2"]):
            return {"preset": "tim2014"}
        if shape in [(4, ["column 1"]), (3, ["column 3"])] and channel_named(file.name):
            return {"preset": "tim2015"}
    return {}

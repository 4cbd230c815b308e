"""The fields of one section of `city.toml`, and the way from their values back to settings."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component

from dashboard.pages.data import people
from model.errors import InputError
from model.files.config import time_zones
from model.workspace.corrections import FieldValue

FIELD = "data-field"
AUTOMATIC = "Automatic"
_ONE_OR_SEVERAL = ("time", "cell", "id", "boundaries_id", "geometry")
"""The keys that take a column or a list of columns."""


@dataclass(frozen=True)
class Fields:
    """Makes the fields of one section."""

    section: str
    """Its name, with the positions of the sources that share the fields: `metadata.0,1`."""
    guessed: Mapping[str, Any]
    edited: Mapping[str, FieldValue] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """What to call each column of the section's file."""
    asked: Mapping[str, bool] = field(default_factory=dict)
    """The keys that a question settles, and whether it has been answered."""

    def value(self, key: str, *, several: bool = False) -> Any:
        """What a key's field starts with."""
        if key in self.asked:
            return _shown(self.guessed.get(key) if self.asked[key] else None, several=several)
        return _shown(self.edited.get(key, self.guessed.get(key)), several=several)

    def make(self, kind: Any, key: str, label: str, **props: Any) -> Component:
        """Any field. One that a question settles is locked, and takes no part in `corrected`."""
        props = {"value": self.value(key), "data-field": f"{self.section}.{key}"} | props
        if key in self.asked:
            props |= {"disabled": True, "placeholder": "" if props["value"] else "Asked above"}
            label += " (your answer)" * self.asked[key]
        else:
            props["id"] = self.id(key)
        made: Component = kind(label=label, size="xs", **props)
        return made

    def id(self, key: str) -> dict[str, str]:
        """The id of a key's field."""
        return {"part": FIELD, "section": self.section, "key": key}

    def text(self, key: str, label: str, placeholder: str = "") -> Component:
        """A field for any text."""
        return self.make(dmc.TextInput, key, label, placeholder=placeholder)

    def autocomplete(self, key: str, label: str, suggestions: Sequence[str]) -> Component:
        """A field for any text, with suggestions."""
        return self.make(dmc.Autocomplete, key, label, data=[*suggestions], placeholder=AUTOMATIC)

    def tags(self, key: str, label: str, placeholder: str) -> Component:
        """A field for a list of texts."""
        value = self.value(key, several=True)
        return self.make(
            dmc.TagsInput, key, label, value=value, placeholder=placeholder, splitChars=[]
        )

    def choice(self, key: str, label: str, choices: Mapping[str, str], **props: Any) -> Component:
        """A field for one of some choices, or for the guessed value."""
        known = [_shown(self.guessed.get(key), several=False), value := self.value(key)]
        choices = {each: each for each in known if each and each not in choices} | dict(choices)
        data = [{"value": option, "label": text} for option, text in choices.items()]
        props = {"placeholder": AUTOMATIC, "clearable": True, "allowDeselect": False} | props
        return self.make(dmc.Select, key, label, data=data, value=value or None, **props)

    def column(self, key: str, label: str, *, optional: bool = False) -> Component:
        """A field for a column, or for several if several were guessed."""
        if isinstance(self.guessed.get(key), list | tuple):
            return self.several_columns(key, label)
        fields = self._with_known_columns(key)
        return fields.choice(key, label, self.columns, placeholder="None", clearable=optional)

    def several_columns(self, key: str, label: str) -> Component:
        """A field for columns, in the order in which they are chosen."""
        value = self._with_known_columns(key).value(key, several=True)
        guessed = _shown(self.guessed.get(key), several=True)
        choices = {name: name for name in guessed if name not in self.columns} | dict(self.columns)
        data = [{"value": name, "label": text} for name, text in choices.items()]
        return self.make(dmc.MultiSelect, key, label, value=value, data=data)

    def time_zone(self, label: str, **props: Any) -> Component:
        """A field for the key `timezone`."""
        zones = {name: name for name in time_zones().values()}
        return self.choice("timezone", label, zones, searchable=True, limit=40, **props)

    def _with_known_columns(self, key: str) -> "Fields":
        """These fields, less the key's edit if it names a column that the file no longer has."""
        known = {*self.columns, *_shown(self.guessed.get(key), several=True)}
        if known.issuperset(self.value(key, several=True)):
            return self
        return Fields(self.section, self.guessed, {}, self.columns, self.asked)


def corrected(settings: Mapping[str, Any], fields: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The guessed settings, with the fields that differ from them. An empty field unsets its key.

    A key whose field was not changed keeps its value exactly, as does one that has no field.
    """
    result = copy.deepcopy(dict(settings))
    try:
        values = {(each["id"]["section"], each["id"]["key"]): each.get("value") for each in fields}
        if values.pop(("model", people.KEY), None) == people.ALREADY_PEOPLE:
            values["model", "market_share"] = "1"
        for (place, key), value in values.items():
            name, _, positions = place.partition(".")
            found: Any = result.setdefault(name, {}) if name else result
            for section in [found[int(n)] for n in positions.split(",")] if positions else [found]:
                _correct(section, key, value)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("The form no longer fits the files. Reload the page.") from None
    return {key: value for key, value in result.items() if value != {}}


def _correct(section: dict[str, Any], key: str, value: Any) -> None:
    if (value or "") == (_shown(section.get(key), several=isinstance(value, list)) or ""):
        return
    guessed = section.pop(key, None)
    if not value:
        return
    if key == "where":
        kept = dict(zip(_shown(guessed, several=True), (guessed or {}).items(), strict=True))
        section[key] = dict(kept.get(tag) or _condition(tag) for tag in value)
    elif key == "withheld":
        marks = dict(zip(_shown(guessed, several=True), guessed or [], strict=True))
        section[key] = [marks.get(tag, tag) for tag in value]
    elif key == "market_share":
        section.pop("parameters", None)
        section[key] = people.parse_share(value)
    else:
        is_one = key in _ONE_OR_SEVERAL and isinstance(value, list) and len(value) == 1
        section[key] = value[0] if is_one else value


def _condition(tag: str) -> tuple[str, str]:
    column, _, wanted = tag.partition("=")
    return column.strip(), wanted.strip()


def _shown(value: Any, *, several: bool) -> Any:
    """A setting as a field holds it: a text, or a list of texts."""
    if isinstance(value, Mapping):
        value = [f"{column}={wanted}" for column, wanted in value.items()]
    values = value if isinstance(value, list | tuple) else [] if value in (None, "") else [value]
    texts = [_text(each) for each in values]
    return texts if several else ", ".join(texts)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

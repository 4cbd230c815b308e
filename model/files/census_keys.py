"""A census key that repeats: which column tells its rows apart, and whether they may be added."""

import re
from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.files.faults import quoted
from model.files.words import id_text, is_total, plain_name

_TIME = re.compile(r"(19|20)\d\d(\D.*|[01]\d([0-3]\d)?)?|\d\d?[./-]\d\d?[./-](19|20)\d\d")
_PART = re.compile(r"(?i)\D*\d{1,3} ?(-|–|~|〜|_|to|a|bis) ?\d{1,3}\D*|[mf]|(fe)?males?")
"""An age band, or a sex."""
_MAX_JUDGED_KEYS = 500
_MIN_CODE_CHARACTERS = 4
_FAR_APART = 3
"""Pieces are far apart if they span this many times the sum of their own sizes."""


@dataclass(frozen=True)
class Distinction:
    """A column that differs between the rows of one key."""

    column: str
    kind: Literal["time", "id", "parts", "other"]
    values: list[str]


def distinctions(rows: pd.DataFrame, keys: "pd.Series[str]") -> list[Distinction]:
    """The columns that tell the rows of a key apart, the most telling first.

    `rows` holds neither the key nor the count. Other counts differ too, but have many values.
    """
    judged = keys.isin(keys[keys.duplicated()].unique()[:_MAX_JUDGED_KEYS])
    own, found = keys[judged], []
    most_rows = own.value_counts().max()
    for column, written in rows[judged].items():
        values = written.map(id_text).astype(str)
        if values.groupby(own).nunique().gt(1).mean() < 0.5:
            continue
        distinct = list(values.unique())
        if all(map(_TIME.fullmatch, distinct)) and len(distinct) <= 2 * most_rows:
            found.append(Distinction(str(column), "time", distinct))
        elif written.is_unique and _extends(values, own) and rows[column].is_unique:
            found.append(Distinction(str(column), "id", distinct))
        elif len(distinct) <= min(2 * most_rows, max(len(values) / 2, most_rows)):
            parts = any(map(is_total, distinct)) and not any(map(str.isdecimal, distinct))
            parts |= 2 * sum(bool(_PART.fullmatch(value)) for value in distinct) >= len(distinct)
            found.append(Distinction(str(column), "parts" if parts else "other", distinct))
    # If the parts alone tell the rows apart, another column is their code, or a small count.
    bands = [rows.loc[judged, each.column] for each in found if each.kind == "parts"]
    if bands and not pd.concat([own, *bands], axis=1, ignore_index=True).duplicated().any():
        found = [each for each in found if each.kind != "other"]
    return sorted(found, key=lambda each: ("time", "id", "other", "parts").index(each.kind))


def _extends(values: "pd.Series[str]", keys: "pd.Series[str]") -> bool:
    """Whether the values are long codes that end in their keys, as a national code does."""
    return all(
        len(value) >= len(key) + _MIN_CODE_CHARACTERS - 1 and value.endswith(key)
        for value, key in zip(values, keys, strict=True)
    )


def remedy_for_repeats(found: list[Distinction], key: tuple[str, ...]) -> str:
    """What tells the rows apart, and what to set. Only parts of one count may be summed."""
    if not found:
        return (
            "No other column tells those rows apart. Remove the copies, or set `id` to a column "
            "that has a different value in each row."
        )
    first = found[0]
    cause = f"The rows differ in “{first.column}” ({quoted(first.values)})"
    pick = f'where = {{ "{first.column}" = "{max(first.values)}" }}'
    if first.kind == "time":
        return f"{cause}, so they count different times. Pick one, as {pick}."
    if first.kind == "id":
        return f'{cause}, which is unique. Set id = "{first.column}".'
    if first.kind == "parts":
        return f'{cause}, which are parts of one count. Set repeated = "sum" to add them up.'
    both = ", ".join(f'"{column}"' for column in (first.column, *key))
    return (
        f"{cause}. Keep the rows of one value with `where`, as {pick}. If that column names "
        f"places, such as towns, it can be part of the key: id = [{both}]."
    )


def shared_place_columns(
    rows: pd.DataFrame, keys: "pd.Series[str]", fields: pd.DataFrame, shape_keys: "pd.Series[str]"
) -> tuple[str, str] | None:
    """A column of the table and one of the boundaries that agree, and that split repeated keys.

    The rows or the polygons of such a key are different places, and must not be joined.
    """
    repeated = pd.concat([keys[keys.duplicated()], shape_keys[shape_keys.duplicated()]])
    judged = repeated[repeated.isin(keys) & repeated.isin(shape_keys)].unique()[:_MAX_JUDGED_KEYS]
    if not len(judged):
        return None
    ours, theirs = _pairs(rows, keys, judged), _pairs(fields, shape_keys, judged)
    agreeing = [
        (len({value for _, value in own}), column, field)
        for column, own in ours.items()
        for field, other in theirs.items()
        if max(len(own), len(other)) > 1.5 * len(judged)
        and len({key for key, _ in own & other}) >= 0.8 * len(judged)
        and (
            plain_name(column) == plain_name(field)
            or all(len(value) >= _MIN_CODE_CHARACTERS for _, value in own & other)
        )
    ]
    return max(agreeing)[1:] if agreeing else None


def _pairs(
    rows: pd.DataFrame, keys: "pd.Series[str]", judged: object
) -> dict[str, set[tuple[str, str]]]:
    """For each column, its pairs of a key and a value."""
    kept = keys.isin(np.asarray(judged))
    return {
        str(column): {
            pair for pair in zip(keys[kept], map(id_text, values), strict=True) if pair[1]
        }
        for column, values in rows[kept].items()
    }


def scattered_keys(shapes: gpd.GeoSeries, keys: "pd.Series[str]") -> list[str]:
    """The keys whose polygons lie far apart."""
    repeated = keys.duplicated(keep=False)
    bounds = pd.DataFrame(shapely.bounds(np.asarray(shapes[repeated])), columns=list("wsen"))
    bounds["size"] = np.hypot(bounds["e"] - bounds["w"], bounds["n"] - bounds["s"])
    whole = bounds.groupby(keys[repeated].to_numpy(), sort=False).agg(
        {"w": "min", "s": "min", "e": "max", "n": "max", "size": "sum"}
    )
    span = np.hypot(whole["e"] - whole["w"], whole["n"] - whole["s"])
    return list(whole.index[span > _FAR_APART * whole["size"]])

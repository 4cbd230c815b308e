"""`from_path`: a template, such as `{date}/traffic_{cell}.csv`, that takes fields from a path."""

import functools
import re
from collections.abc import Iterator
from itertools import islice, product

Fields = dict[str, str]
"""The text of each field of a template, by its name with the braces."""

_FIELD = re.compile(r"\{[^{}/]+\}")
_MAX_WILDCARDS = 20
_MAX_READINGS = 64


def field_names(template: str) -> list[str]:
    """A template's fields, with their braces. ValueError if it is malformed."""
    names, rest = _FIELD.findall(template), _FIELD.sub("", template)
    if not names or "{" in rest or "}" in rest:
        raise ValueError('put each part to take in braces, as "{date}/traffic_{cell}.csv".')
    if "}{" in template:
        raise ValueError('two parts have nothing between them. Take them as one, as "{time}.csv".')
    if len(names) + rest.count("*") > _MAX_WILDCARDS:
        raise ValueError(f"has more than {_MAX_WILDCARDS} parts in braces and stars. Shorten it.")
    return list(dict.fromkeys(names))


def readings(template: str, path: str) -> list[Fields]:
    """The ways in which a template fits the last names of a path, whatever their case."""
    patterns = [name for name in template.replace("\\", "/").split("/") if name not in ("", ".")]
    names = path.split("/")[-len(patterns) :]
    if len(names) < len(patterns):
        return []
    found: list[Fields] = []
    for each in islice(product(*map(_fits, patterns, names)), _MAX_READINGS):
        pairs = {pair for of_name in each for pair in of_name}
        # A field that occurs twice must have the same text in both places.
        if len(fields := dict(sorted(pairs))) == len(pairs) and fields not in found:
            found.append(fields)
    return found


def _fits(pattern: str, name: str) -> list[tuple[tuple[str, str], ...]]:
    """The ways in which one name fits. Each place is tried once for each part of the pattern."""
    parts = [part for part in re.split(r"(\{[^{}]+\}|\*)", re.sub(r"\*+", "*", pattern)) if part]

    @functools.cache
    def rest(part: int, start: int) -> list[tuple[tuple[str, str], ...]]:
        if part == len(parts):
            return [()] if start == len(name) else []
        if _is_wildcard(parts[part]):
            return list(dict.fromkeys(islice(wildcard(part, start), _MAX_READINGS)))
        end = start + len(parts[part])
        return rest(part + 1, end) if name[start:end].lower() == parts[part].lower() else []

    def wildcard(part: int, start: int) -> Iterator[tuple[tuple[str, str], ...]]:
        is_field = parts[part] != "*"
        before_wildcard = part + 1 < len(parts) and _is_wildcard(parts[part + 1])
        for end in range(start + is_field, len(name) + 1):
            if before_wildcard and 0 < end < len(name) and name[end - 1 : end + 1].isdigit():
                continue  # A number is never split between two parts.
            for later in rest(part + 1, end):
                yield ((parts[part], name[start:end]), *later) if is_field else later

    return rest(0, 0)


def _is_wildcard(part: str) -> bool:
    return part[0] in "{*"

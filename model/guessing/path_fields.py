"""The dates and names that differ between the paths of files that have the same columns."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile

_MONTH, _DAY, _YEAR = r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])", r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"(?<!\d)(?:(?P<year>{_YEAR})/(?P<month>\d\d?)/(?P<day>\d\d?)"
    rf"|{_YEAR}[-_.]{_MONTH}[-_.]{_DAY}|{_YEAR}{_MONTH}{_DAY}(?:[0-2]\d(?:[0-5]\d){{0,2}})?"
    rf"|[0-3]\d[-_.][0-3]\d[-_.]{_YEAR})(?!\d)"
)
_FIELD = re.compile(r"(\{\w+\})")
_ENDING = re.compile(r"(\.[a-z][a-z0-9]{1,6}){1,2}$", re.IGNORECASE)


@dataclass(frozen=True)
class PathFields:
    """A template that fits every path, and the text of its fields in each."""

    template: str
    fields: dict[str, list[str]]

    def template_with(self, used: Collection[str]) -> str:
        """The shortest template that gives some of the fields."""
        template = _FIELD.sub(lambda field: field[0] * (field[0] in used) or "*", self.template)
        names = [name if "{" in name else "*" for name in re.sub(r"\*+", "*", template).split("/")]
        return "/".join(names[next(at for at, name in enumerate(names) if name != "*") :])


def path_fields(paths: Sequence[str], *, whole_names: bool) -> PathFields:
    """The fields of paths.

    With `whole_names`, a field keeps the words that all the paths share, as in `site_7`.
    """
    fields: dict[str, list[str]] = {}
    split = [path.split("/") for path in _without_dates(paths, fields)]
    depth = min(map(len, split))
    names = []
    for position, column in enumerate(zip(*(each[-depth:] for each in split), strict=True), 1):
        pieces = [_FIELD.split(name) for name in column]
        if len({tuple(each[1::2]) for each in pieces}) > 1:
            return PathFields("", {})
        last = position == depth
        names.append(
            "".join(
                same[0] if at % 2 else _part(same, fields, whole=whole_names, in_file_name=last)
                for at, same in enumerate(zip(*pieces, strict=True))
            )
        )
    return PathFields("/".join(names), fields)


def _without_dates(paths: Sequence[str], fields: dict[str, list[str]]) -> list[str]:
    """The paths, with a field in place of the date that varies most among them."""
    paths = [re.sub(r"[{}]", "*", path) for path in paths]
    found = [list(_DATE.finditer(path))[::-1] for path in paths]
    dates = max(zip(*found, strict=False), key=lambda each: len({m[0] for m in each}), default=None)
    if not dates:
        return paths
    # A date that all the files share, in a folder far above them, is not about their rows.
    if len({match[0] for match in dates}) == 1 and paths[0][dates[0].end() :].count("/") > 1:
        return paths
    if all(match["year"] for match in dates):
        fields |= {f"{{{n}}}": [match[n] for match in dates] for n in ("year", "month", "day")}
    else:
        fields["{date}"] = [match[0].replace("_", "-") for match in dates]
    return [m.string[: m.start()] + "/".join(fields) + m.string[m.end() :] for m in dates]


def _part(
    texts: Sequence[str], fields: dict[str, list[str]], *, whole: bool, in_file_name: bool
) -> str:
    """The template of one piece of a name, whose field is added to `fields`."""
    start, end = _shared_start(texts), _shared_start([text[::-1] for text in texts])[::-1]
    if key := re.match(r"(\w+)=", texts[0]) if "=" in start else None:
        start, end = key[0], ""  # A folder of Hive or Spark.
    elif whole and (in_file_name or len(set(texts)) > 1):
        ending = _ENDING.search(texts[0])
        end = ending[0] if ending and end.endswith(ending[0]) else ""
        start = "_" * start.startswith("_") or "-" * start.startswith("-")
        end = end or "_" * texts[0].endswith("_") or "-" * texts[0].endswith("-")
    elif len(set(texts)) == 1:
        return texts[0]
    middles = [text[len(start) : len(text) - len(end)] for text in texts]
    if not all(middles):
        return "*" if len(set(texts)) > 1 else texts[0]
    name = f"{{{key[1] if key else 'name'}}}"
    name = f"{name[:-1]}{len(fields) + 1}}}" if name in fields else name
    fields[name] = [re.sub(r"^([0-2]\d)[-_]([0-5]\d)$", r"\1:\2", text) for text in middles]
    return start + name + end


def common_start(texts: Sequence[str]) -> str:
    """The characters that all the texts start with."""
    same = takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False))
    return "".join(each[0] for each in same)


def _shared_start(texts: Sequence[str]) -> str:
    """What all the texts start with, without cutting a word or a number."""
    start = common_start(texts)
    following = "".join(text[len(start) : len(start) + 1] for text in texts)
    for kind in (r"\d", r"[^\W\d_]"):
        if re.search(f"{kind}$", start) and re.search(kind, following):
            return re.sub(f"{kind}+$", "", start)
    return start

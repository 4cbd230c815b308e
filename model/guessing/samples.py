"""Some rows of a table, and what their values show about its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from model.files.numbers import is_withheld
from model.files.words import id_text, plain_digits
from model.terms import Floats, Indices

_MAX_STRAYS = 5


class Column:
    """One column of a sample."""

    def __init__(self, name: str, fields: "pd.Series[str]") -> None:
        self.name = name
        codes, texts = pd.factorize(fields.fillna(""))
        self.codes: Indices = codes
        """Each row's position in `texts`."""
        self.texts: list[str] = list(texts)

    @cached_property
    def values(self) -> list[str]:
        """The distinct values, without the empty one."""
        return [text for text in self.texts if text]

    @cached_property
    def ids(self) -> list[str]:
        """`texts`, as the readers write ids."""
        return [id_text(text) for text in self.texts]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most values that are not withheld are numbers."""
        texts = [text for text in self.values[:200] if not is_withheld(text)]
        return bool(np.isfinite(_as_numbers(texts)).sum() > 0.6 * len(texts))

    @cached_property
    def numbers(self) -> Floats:
        """Each row's number, or NaN. It is close enough to judge by, and is never a result."""
        numbers = _as_numbers(self.texts) if self.is_numeric else np.full(len(self.texts), np.nan)
        return numbers[self.codes]

    @cached_property
    def distinct_numbers(self) -> Floats:
        """The numbers that occur, in order."""
        return np.unique(self.numbers[np.isfinite(self.numbers)])

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds numbers, and none has decimals."""
        return self.is_numeric and not (self.distinct_numbers % 1).any()

    def is_named(self, pattern: str) -> bool:
        """Whether a pattern is found in the name, whatever the case."""
        return bool(re.search(pattern, self.name, re.IGNORECASE))


class Sample:
    """The columns of some rows, all as text."""

    def __init__(self, frame: pd.DataFrame, *, whole: bool) -> None:
        self.frame, self.whole, self.rows = frame, whole, len(frame)
        self._columns = {str(name): Column(str(name), fields) for name, fields in frame.items()}

    def __iter__(self) -> Iterator[Column]:
        return iter(self._columns.values())

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._columns)

    def named(self, pattern: str) -> list[Column]:
        """The columns in whose names a pattern is found, whatever the case."""
        return [column for column in self if column.is_named(pattern)]

    def codes(self, names: Iterable[str]) -> Indices:
        """A number for each row, which is the same where these columns are."""
        codes = np.zeros(self.rows, np.intp)
        for name in names:
            codes = pd.factorize(codes * len(self[name].texts) + self[name].codes)[0]
        return codes

    def distinct(self, names: Iterable[str]) -> int:
        """How many different rows these columns have."""
        return int(self.codes(names).max(initial=-1)) + 1

    def repeats(self, names: Iterable[str]) -> float:
        """The share of the rows that repeat an earlier row in these columns."""
        return 1 - self.distinct(names) / max(self.rows, 1)

    def follows_from(self, name: str, others: Sequence[str]) -> bool:
        """Whether rows that agree in `others` always agree in a column, and many do agree."""
        groups = self.distinct(others)
        return groups < 0.7 * self.rows and self.distinct([*others, name]) == groups

    def row_ids(self, names: Sequence[str]) -> "pd.Series[str]":
        """Each row's id, from one column or several."""
        parts = [np.array(self[name].ids, object)[self[name].codes] for name in names]
        return pd.Series(list(map("_".join, zip(*parts, strict=True))), dtype=str)

    def without_strays(self) -> "Sample":
        """The sample without a total, a footnote or a slip, which would hide a column's pattern.

        Such a row has a value that occurs once, in a column whose other values all repeat.
        """
        stray = np.zeros(self.rows, bool)
        for column in self:
            once = np.bincount(column.codes)[column.codes] == 1
            if len(column.texts) < self.rows / 3 and once.sum() <= _MAX_STRAYS:
                stray |= once
        if not 0 < stray.sum() < self.rows / 10:
            return self
        return Sample(self.frame[~stray].reset_index(drop=True), whole=self.whole)

    def only(self, name: str, value: str) -> "Sample":
        """The rows that have a value in a column."""
        chosen = self.frame[self.row_ids([name]).eq(id_text(value)).to_numpy()]
        return Sample(chosen.reset_index(drop=True), whole=self.whole)


def _as_numbers(texts: Sequence[str]) -> Floats:
    with suppress(ValueError):
        if not any("_" in text for text in texts[:20]):  # Python reads 1_2 as twelve.
            plain = np.array([text or "nan" for text in texts], np.float64)
            return np.where(np.isfinite(plain), plain, np.nan)
    written = pd.Series(list(map(plain_digits, texts)), dtype=str)
    written = written.str.replace("[ '’\xa0\u202f]", "", regex=True)
    if written.str.contains(r"\d,(?:\d{1,2}|\d{4,})$|\.\d{3},").any():
        written = written.str.replace(".", "").str.replace(",", ".")
    numbers = pd.to_numeric(written.str.replace(",", ""), errors="coerce").to_numpy(np.float64)
    return np.where(np.isfinite(numbers), numbers, np.nan)

"""Counts that are split by sex, age or origin, and also given in total."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from model.errors import InputError
from model.files.headers import Header
from model.files.tables import distinct, is_text
from model.files.words import is_total, plain_name
from model.terms import Indices

MAX_GROUPS = 300
"""The most values that a column of groups may have. It is enough for a column of countries."""


def is_all_groups(text: str) -> bool:
    """Whether a field, in a column of groups, stands for all of them."""
    return is_total(text) or plain_name(text) in ("all", "tutti", "todos", "tous", "alle", "전체")


class Subgroups:
    """Checks the columns that no setting names, so that a total is never added to its parts."""

    def __init__(self, header: Header) -> None:
        self.columns: list[int] = []
        self._header = header
        self._cells: dict[tuple[int, bool], set[int]] = defaultdict(set)
        self._totals: dict[int, str] = {}

    def inspect_first_rows(self, unused: Mapping[int, pa.Array]) -> None:
        """Choose the columns that may hold groups: few distinct values, and not only numbers."""
        for at, column in unused.items():
            if is_text(column) and len(texts := column.unique()) <= MAX_GROUPS:
                words = (not re.fullmatch(r"[\d.,\s]*", text or "") for text in texts.to_pylist())
                self.columns += [at] * any(words)

    def require_one_level(
        self, columns: Sequence[pa.Array], kept: Indices, cells: NDArray[np.int32]
    ) -> None:
        """Refuse a cell that has both totals and parts. `cells` are those of the rows `kept`."""
        for at, (codes, texts) in zip(self.columns, map(distinct, columns), strict=True):
            for text in filter(is_all_groups, texts):
                self._totals[at] = text
            total = np.array(list(map(is_all_groups, texts)), bool)[codes[kept]]
            self._cells[at, True].update(np.unique(cells[total]).tolist())
            self._cells[at, False].update(np.flatnonzero(np.bincount(cells[~total])).tolist())
            if self._cells[at, True] & self._cells[at, False]:
                name, word = self._header.names[at], self._totals[at]
                raise InputError(
                    f"{self._header.file_name}: “{name}” has rows for “{word}” and also for its "
                    f'parts, which would count twice. Set where = {{ "{name}" = "{word}" }}.'
                )

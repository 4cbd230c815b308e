"""The cell ids that a file's earlier blocks held, so that each is cleaned and checked only once.

Every block of a large city holds nearly all of its ids, and such a city has more blocks too. Work
on each id in each block would grow with the square of the number of cells.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model.files.tables import CODED_TEXT, distinct, is_text
from model.terms import Indices


class KnownIds:
    """For each block, call `distinct` with its column of ids, and then `complete`."""

    def __init__(self) -> None:
        self._values: pa.Array = pa.array([], pa.string())
        self._codes = np.empty(0, np.int32)
        """The code of each of `_values` among the file's ids."""

    def distinct(self, column: pa.Array) -> tuple[Indices, list[str]]:
        """Like `tables.distinct`, but the first known id stands for all that are known."""
        coded = column if column.type == CODED_TEXT else pc.dictionary_encode(column, "encode")
        self._entries, self._entry_of_row = coded.dictionary, coded.indices.to_numpy()
        known = np.full(len(self._entries), -1)
        if len(self._values) and self._values.type == self._entries.type:
            known = pc.index_in(self._entries, self._values).fill_null(-1).to_numpy()
        self._known, self._new = known, np.flatnonzero(known < 0)
        codes, texts = distinct(self._entries.take(self._new))
        self._is_blank = np.array([not text for text in texts], bool)[codes]
        code_of_entry = np.full(len(known), len(texts), np.int32)
        code_of_entry[self._new] = codes
        if len(self._new) < len(known):
            texts += distinct(self._values[:1])[1]
        return code_of_entry.take(self._entry_of_row), texts

    def complete(self, kept: Indices, cell: NDArray[np.int32]) -> NDArray[np.int32]:
        """Each kept row's code, from `cell`, which is right for the new ids. Those become known."""
        is_whole = len(kept) == len(self._entry_of_row)
        entries = self._entry_of_row if is_whole else self._entry_of_row[kept]
        codes = np.full(len(self._entries), -1, np.int32)
        if len(self._new):
            codes[entries] = cell
        is_known = self._known >= 0
        codes[is_known] = self._codes[self._known[is_known]]
        learnt = self._new[(codes[self._new] >= 0) & ~self._is_blank]
        if len(learnt) and (is_text(self._entries) or pa.types.is_integer(self._entries.type)):
            if self._values.type != self._entries.type:
                self._values, self._codes = self._entries[:0], self._codes[:0]
            self._values = pa.concat_arrays([self._values, self._entries.take(learnt)])
            self._codes = np.concatenate([self._codes, codes[learnt]])
        return np.asarray(codes.take(entries), np.int32)

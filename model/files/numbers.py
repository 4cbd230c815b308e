"""Counts written with decimal commas, thousands separators and marks for withheld values."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model.errors import InputError
from model.files.config import FileOptions
from model.files.words import plain_digits

_WITHHELD = r"|\*+|[<≤]=? ?\d+|[-–—.…:]+|\\n|#?n/?a|n\.[ad]\.|nan|null|none|x"
_SPACES = r"[\s\x00'’\x{a0}\x{202f}]"
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"
_LARGEST = 1e30
"""Sums of counts must still fit in 32 bits."""


def is_withheld(text: str) -> bool:
    """Whether a field is one of the usual marks for a missing value."""
    return bool(re.fullmatch(_WITHHELD, text, re.IGNORECASE))


def _written_with(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})"
    return rf"^[-+]?({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


class NumberReader:
    """Reads the counts of one file, whose decimal mark is settled from all of them."""

    def __init__(
        self,
        options: FileOptions,
        delimiter: str,
        all_columns: Callable[[], Iterable[pa.Array]],
        notes: list[str],
    ) -> None:
        """`all_columns` goes through the file's counts again, should the first ones not tell."""
        self._decimal: str | None = options.decimal
        self._delimiter, self._all_columns, self._notes = delimiter, all_columns, notes
        self._marks = pa.array([str(mark).strip() for mark in options.withheld], pa.string())
        self._codes = [-1.0]
        for mark in options.withheld:
            with suppress(ValueError):
                self._codes.append(float(mark))

    @property
    def plain_type(self) -> pa.DataType:
        """The type that a parser may give a column without risk of misreading it."""
        return pa.float32() if self._decimal == "." and len(self._codes) == 1 else pa.int64()

    def glance(self, columns: Iterable[pa.Array]) -> None:
        """Settle the decimal mark from the first rows, if they tell, so that all parse quickly."""
        texts = [column[:500] for column in columns if pa.types.is_string(column.type)]
        if texts and not self._decimal:
            self._decimal = _evident_decimal(self._bare(pa.concat_arrays(texts)))

    def read(
        self, column: pa.Array, place: Callable[[int], str], *, empty: float = np.nan
    ) -> NDArray[np.floating]:
        """A column's counts, with NaN for withheld ones. `place` says where a row is."""
        if not _is_number(column.type):
            column = self._parse(column.cast(pa.string()), place)
        if not pa.types.is_floating(column.type):
            column = column.cast(pa.float64(), safe=False)
        values = _filled(column, empty)
        for code in self._codes:
            values[values == code] = np.nan
        if (wrong := np.flatnonzero((values < 0) | (values > _LARGEST))).size:
            value = f"{values[wrong[0]]:g}"
            raise InputError(
                f"{place(int(wrong[0]))}: {value} is negative or infinite, which no count is. "
                f"Correct it or, if it marks a withheld value, set withheld = [{value}]."
            )
        return values

    def _parse(self, column: pa.Array, place: Callable[[int], str]) -> pa.Array:
        coded = column.fill_null("").dictionary_encode()
        written = coded.dictionary
        texts = self._bare(written)
        if not self._decimal and _any(texts, "[.,]"):
            self._decimal = _evident_decimal(texts) or self._settle(place)
        decimal = self._decimal or "."
        wrong = pc.invert(pc.match_substring_regex(texts, _written_with(decimal)))
        if pc.any(wrong).as_py():
            row = pc.index(wrong.take(coded.indices), True).as_py()
            text = column[row].as_py().strip()[:60]
            raise InputError(
                f"{place(row)}: “{text}” is not a number with “{decimal}” as its decimal mark. "
                "Correct it, set `decimal` or, if it marks a withheld value, "
                f'set withheld = ["{text}"].'
            )
        texts = pc.replace_substring(texts, "," if decimal == "." else ".", "")
        values = pc.replace_substring(texts, ",", ".").cast(pa.float64()).fill_null(np.nan)
        empty = pc.equal(pc.utf8_trim_whitespace(written), "")
        return pc.if_else(empty, None, values).take(coded.indices)

    def _bare(self, texts: pa.Array) -> pa.Array:
        """Without padding or spaces between thousands, and with null for withheld values."""
        texts = pc.utf8_trim(texts, ' \t"\x00\xa0')
        withheld = pc.or_(
            pc.match_substring_regex(texts, f"^({_WITHHELD})$", ignore_case=True),
            pc.is_in(texts, self._marks),
        )
        if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            plain = [plain_digits(text or "") for text in texts.to_pylist()]
            texts = pa.array(plain, pa.string())
        texts = pc.replace_substring_regex(texts, _SPACES + r"(\d{3})", r"\1")
        return pc.if_else(withheld, None, texts)

    def _settle(self, place: Callable[[int], str]) -> str:
        """The decimal mark of a file in which 1,234 or 1.234 could be read in two ways."""
        example, small_whole_numbers = "", False
        for column in self._all_columns():
            if not _is_number(column.type):
                texts = self._bare(column.cast(pa.string()).unique())
                if decimal := _evident_decimal(texts):
                    return decimal
                unclear = texts.filter(pc.match_substring_regex(texts, _EITHER))
                example = example or (unclear[0].as_py() if len(unclear) else "")
                small_whole_numbers |= _any(texts, r"^[1-9]\d{0,2}$")
        if not example:
            return "."
        name = place(0).rsplit(", ", 1)[0]
        # Decimals that are all three long are padded, and would pad whole numbers too.
        if self._delimiter == ";" or ("." in example and small_whole_numbers):
            raise InputError(
                f"{name}: “{example}” could be a decimal or a number in thousands, and no other "
                'value tells which. Set decimal = "." or decimal = ",".'
            )
        if "," in example:
            self._notes.append(
                f"{name}: “{example}” was read as {example.replace(',', '')}. If the comma marks "
                'decimals, set decimal = ",".'
            )
        return "."


def _filled(column: pa.Array, empty: float) -> NDArray[np.floating]:
    """A column of floats as a new array, with `empty` for null.

    Nulls fall at random, so Arrow's `fill_null` spends its time on mispredicted branches.
    Multiplying the values' bits by 0 or 1 needs none.
    """
    if not column.null_count:
        return np.array(column)
    kind, rows = (
        np.dtype(f"f{column.type.byte_width}"),
        slice(column.offset, column.offset + len(column)),
    )
    flags, data = column.buffers()
    valid = np.unpackbits(np.frombuffer(flags, np.uint8), bitorder="little")[rows]
    bits = np.frombuffer(data, f"u{kind.itemsize}", rows.stop)[rows] * valid
    if empty != 0:
        bits |= np.array(empty, kind).view(bits.dtype) * (1 - valid)
    return bits.view(kind)


def _is_number(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def _any(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _evident_decimal(texts: pa.Array) -> str | None:
    """The decimal mark that more of the values need, if any needs one."""
    point, comma = (pc.match_substring_regex(texts, _written_with(mark)) for mark in ".,")
    needs = [pc.sum(pc.and_not(a, b)).as_py() or 0 for a, b in ((point, comma), (comma, point))]
    if any(needs):
        return "." if needs[0] >= needs[1] else ","
    if _any(texts, r"^\d{4,}$"):  # Thousands are not grouped here, so a mark is a decimal one.
        return next((mark for mark in ".," if _any(texts, f"[{mark}]")), None)
    return None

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
_WITHHELD_MARK = re.compile(_WITHHELD, re.IGNORECASE)
_SPACES = r"[\s\x00'’\x{a0}\x{202f}]"
_AMBIGUOUS = r"^[1-9]\d{0,2}[.,]\d{3}$"
_MAX_MARKS = 5
_MAX_COUNT = 1e30
"""Sums of counts must still fit in a 32-bit float."""


def is_withheld(text: str) -> bool:
    """Whether a field is one of the usual marks for a missing value."""
    return bool(_WITHHELD_MARK.fullmatch(text))


def _number_pattern(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})"
    return rf"^[-+]?({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


class NumberReader:
    """Reads the counts of one file, whose decimal mark is inferred from all of them."""

    def __init__(
        self,
        options: FileOptions,
        delimiter: str,
        all_columns: Callable[[], Iterable[pa.Array]],
        notes: list[str],
    ) -> None:
        """`all_columns` reads all the counts again, if the first rows leave the mark unclear."""
        self._decimal: str | None = options.decimal
        self._delimiter, self._all_columns, self._notes = delimiter, all_columns, notes
        self._withheld_texts = pa.array(
            [str(mark).strip() for mark in options.withheld], pa.string()
        )
        self._withheld_numbers = [-1.0]
        for mark in options.withheld:
            with suppress(ValueError):
                self._withheld_numbers.append(float(mark))

    @property
    def plain_type(self) -> pa.DataType:
        """The type that a parser may give a column without risk of misreading it."""
        return (
            pa.float32()
            if self._decimal == "." and len(self._withheld_numbers) == 1
            else pa.int64()
        )

    def inspect_first_rows(self, columns: Iterable[pa.Array]) -> None:
        """Infer the decimal mark from the first rows, if possible, so that parsing is fast."""
        texts = [column[:500] for column in columns if pa.types.is_string(column.type)]
        if texts and not self._decimal:
            joined = pa.concat_arrays(texts)
            if not pc.all(pc.ascii_is_decimal(joined)).as_py():
                self._decimal = _evident_decimal(self._cleaned(joined))

    def read(
        self, column: pa.Array, place: Callable[[int], str], *, empty: float = np.nan
    ) -> NDArray[np.floating]:
        """A column's counts, with NaN for withheld ones. `place` names a row in messages."""
        if not _is_number(column.type):
            column = self._parse(column.cast(pa.string()), place)
        if not pa.types.is_floating(column.type):
            column = column.cast(pa.float64(), safe=False)
        values = _fill_nulls(column, empty)
        lowest, highest = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
        if lowest == 0 and highest <= _MAX_COUNT and len(self._withheld_numbers) == 1:
            return values
        for code in self._withheld_numbers:
            values[values == code] = np.nan
        if (wrong := np.flatnonzero((values < 0) | (values > _MAX_COUNT))).size:
            value = f"{values[wrong[0]]:g}"
            raise InputError(
                f"{place(int(wrong[0]))}: {value} is negative or infinite, which no count is. "
                f"Correct it or, if it marks a withheld value, set withheld = [{value}]."
            )
        return values

    def _parse(self, column: pa.Array, place: Callable[[int], str]) -> pa.Array:
        coded = column.fill_null("").dictionary_encode()
        written = coded.dictionary
        texts = self._cleaned(written)
        if not self._decimal and _any_match(texts, "[.,]"):
            self._decimal = _evident_decimal(texts) or self._infer_decimal(place)
        decimal = self._decimal or "."
        wrong = pc.invert(pc.match_substring_regex(texts, _number_pattern(decimal)))
        if pc.any(wrong).as_py():
            row = pc.index(wrong.take(coded.indices), True).as_py()
            text = column[row].as_py().strip()[:60]
            remedy = (
                "Correct it, set `decimal` or, if it marks a withheld value, "
                f'set withheld = ["{text}"].'
            )
            # A mark for withheld values is not one of many different texts.
            if pc.sum(wrong).as_py() > _MAX_MARKS:
                remedy = "Nor are many others. Check that this is the column, and set `decimal`."
            raise InputError(
                f"{place(row)}: “{text}” is not a number with “{decimal}” as its decimal mark. "
                + remedy
            )
        texts = pc.replace_substring(texts, "," if decimal == "." else ".", "")
        values = pc.replace_substring(texts, ",", ".").cast(pa.float64()).fill_null(np.nan)
        empty = pc.equal(pc.utf8_trim_whitespace(written), "")
        return pc.if_else(empty, None, values).take(coded.indices)

    def _cleaned(self, texts: pa.Array) -> pa.Array:
        """Without padding or spaces between thousands, and with null for withheld values."""
        texts = pc.utf8_trim(texts, ' \t"\x00\xa0')
        withheld = pc.or_(
            pc.match_substring_regex(texts, f"^({_WITHHELD})$", ignore_case=True),
            pc.is_in(texts, self._withheld_texts),
        )
        if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            plain = [plain_digits(text or "") for text in texts.to_pylist()]
            texts = pa.array(plain, pa.string())
        texts = pc.replace_substring_regex(texts, _SPACES + r"(\d{3})", r"\1")
        return pc.if_else(withheld, None, texts)

    def _infer_decimal(self, place: Callable[[int], str]) -> str:
        """The decimal mark of a file in which 1,234 or 1.234 could be read in two ways."""
        example, small_whole_numbers = "", False
        for column in self._all_columns():
            if not _is_number(column.type):
                texts = self._cleaned(column.cast(pa.string()).unique())
                if decimal := _evident_decimal(texts):
                    return decimal
                unclear = texts.filter(pc.match_substring_regex(texts, _AMBIGUOUS))
                example = example or (unclear[0].as_py() if len(unclear) else "")
                small_whole_numbers |= _any_match(texts, r"^[1-9]\d{0,2}$")
        if not example:
            return "."
        name = place(0).rsplit(", ", 1)[0]
        # A program that pads decimals to three digits would write 12 as 12.000. So beside a bare
        # 12, 1.234 may be in thousands.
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


def _fill_nulls(column: pa.Array, empty: float) -> NDArray[np.floating]:
    """A column of floats as a new array, with `empty` for null.

    Nulls fall at random, so Arrow's `fill_null` spends its time on mispredicted branches.
    Multiplying the values' bits by 0 or 1 needs none.
    """
    if not column.null_count:
        return np.array(column)
    dtype, rows = (
        np.dtype(f"f{column.type.byte_width}"),
        slice(column.offset, column.offset + len(column)),
    )
    validity, data = column.buffers()
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
    bits = np.frombuffer(data, f"u{dtype.itemsize}", rows.stop)[rows] * valid
    if empty != 0:
        bits |= np.array(empty, dtype).view(bits.dtype) * (1 - valid)
    return bits.view(dtype)


def _is_number(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def _any_match(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _evident_decimal(texts: pa.Array) -> str | None:
    """The decimal mark under which more of the values are valid numbers, or None if unclear."""
    point, comma = (pc.match_substring_regex(texts, _number_pattern(mark)) for mark in ".,")
    votes = [pc.sum(pc.and_not(a, b)).as_py() or 0 for a, b in ((point, comma), (comma, point))]
    if any(votes):
        return "." if votes[0] >= votes[1] else ","
    if _any_match(
        texts, r"^\d{4,}$"
    ):  # Thousands are not grouped here, so a mark is a decimal one.
        return next((mark for mark in ".," if _any_match(texts, f"[{mark}]")), None)
    return None

"""Names and ids as people type them."""

import re
import unicodedata
from decimal import Decimal

_TOTALS = re.compile(
    r"(grand|sub)?(total[es]?|totaal|totali|sum|summe|gesamt|insgesamt)(generale?)?:?"
    r"|합계|소계|총계|계|合計|合计|总计|итого"
)
_INVISIBLE = "\x00\ufeff\u200b\u200e\u200f\u061c"
"""Padding that no editor shows. The last three mark the direction of Arabic or Hebrew text."""
_NUMBER_MARKS = str.maketrans("\u066b\u066c", ".'", _INVISIBLE[1:])
"""Arabic has a decimal mark and a thousands separator of its own."""


def plain_name(text: str) -> str:
    """A name normalised for comparison: case, spacing and Unicode form are ignored."""
    return re.sub(rf"[\s{_INVISIBLE}]+", "", unicodedata.normalize("NFKC", text)).casefold()


def trimmed(text: str) -> str:
    """A field without padding, in Unicode's composed form."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())


def plain_digits(text: str) -> str:
    """A number or a time in ASCII, from full-width digits or those of another script."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_NUMBER_MARKS)
    return re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)


def id_text(value: object) -> str:
    """An id as text: `0042` stays `0042`, and the number `7.0` becomes `7`."""
    if value is None or value != value:
        return ""
    text = trimmed(str(value))
    if text.isdecimal():
        return plain_digits(text)
    if re.fullmatch(r"-?(0|[1-9]\d*)([.,]0|\.00+|(\.\d+)?[eE]\+\d\d)", text):
        number = Decimal(text.replace(",", "."))
        if number == number.to_integral_value():
            return str(int(number))
    return text


def is_total(text: str) -> bool:
    """Whether a field marks a row or a column that adds up others."""
    return bool(_TOTALS.fullmatch(plain_name(text).replace("-", "")))

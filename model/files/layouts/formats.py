"""Naming the format of a file that is not read as a table."""

import codecs
import re

from model.files.faults import NotCountsError
from model.files.sheet_sizes import SAVE_AS_XLSX

_REPACK = "Unpack it, or pack it as ZIP or gzip."
_EXPORT = "Export its table as CSV or Parquet."
_NO_TABLE = "not a table that can be read. Save it as CSV or .xlsx."
_FORMATS = {
    rb"\xd0\xcf\x11\xe0": (
        f"is an old .xls workbook, one with a password, or another Office file. {SAVE_AS_XLSX}"
    ),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": f"is HTML or XML. {SAVE_AS_XLSX}",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:': f"is JSON, not a table. {_EXPORT}",
    rb"7z\xbc\xaf": f"is packed with 7z, which is not read. {_REPACK}",
    rb"Rar!": f"is packed with RAR, which is not read. {_REPACK}",
    rb".{257}ustar *\0": f"is packed with tar, which is not read. {_REPACK}",
    rb"\x28\xb5\x2f\xfd": f"is packed with Zstandard, which is not read. {_REPACK}",
    rb"\x04\x22\x4d\x18": f"is packed with LZ4, which is not read. {_REPACK}",
    rb"\xff\x06\0\0sNaPpY": f"is packed with Snappy, which is not read. {_REPACK}",
    rb"\x1f\x9d": f"is packed with Unix compress, which is not read. {_REPACK}",
    rb"PK\x07\x08": f"is one piece of a split ZIP, which is not read. {_REPACK}",
    rb"%PDF": f"is a PDF, {_NO_TABLE}",
    rb"\{\\rtf": f"is an RTF document, {_NO_TABLE}",
    rb"\x89PNG": f"is a PNG picture, {_NO_TABLE}",
    rb"\xff\xd8\xff": f"is a JPEG picture, {_NO_TABLE}",
    rb"GIF8[79]a": f"is a GIF picture, {_NO_TABLE}",
    rb"II[*+]\0|MM\0[*+]": "is a TIFF or GeoTIFF, not a table. A GeoTIFF can only be the census.",
    rb"CDF[\x01\x02\x05]": f"is NetCDF, which is not read. {_EXPORT}",
    rb"\x89HDF|\x0e\x03\x13\x01": f"is HDF or NetCDF 4, which is not read. {_EXPORT}",
    rb"SQLite format 3\0": f"is a GeoPackage or another SQLite database, not a table. {_EXPORT}",
    rb"\0\0\x27\x0a": f"is part of a shapefile, not a table. {_EXPORT}",
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\0\0": (
        f"is a dBASE table, which is read only as part of a shapefile. {_EXPORT}"
    ),
    rb"ARROW1\0|FEA1.{0,8}\0": f"is Arrow or Feather, which is not read. {_EXPORT}",
    rb"ORC[\0-\x08\x0a-\x1f].{0,40}\0": f"is ORC, which is not read. {_EXPORT}",
    rb"Obj\x01": f"is Avro, which is not read. {_EXPORT}",
    rb"\x93NUMPY": f"is a NumPy array, which is not read. {_EXPORT}",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": f"is R data, which is not read. {_EXPORT}",
    rb"\$FL[23]@|<stata_dta>": f"is SPSS or Stata data, which is not read. {_EXPORT}",
    rb"MATLAB \d\.\d MAT": f"is MATLAB data, which is not read. {_EXPORT}",
    rb"fgb\x03": "is FlatGeobuf, which is not read. Export it as GeoJSON or a GeoPackage.",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis\.opendocument\.(text|pres)": (
        f"is an OpenDocument text or presentation, {_NO_TABLE}"
    ),
}
"""The first bytes of formats that users give as tables, and a message for each."""
_CONTROLS = re.compile("[\x02-\x08\x0e-\x19\x1c-\x1f\ufffd]")
_MAX_SHARE_OF_CONTROLS = 0.03


def refuse_unsupported(magic: bytes, name: str) -> None:
    """Refuse a file whose first bytes show a format that is not read as a table."""
    for start, fault in _FORMATS.items():
        if re.match(start, magic, re.DOTALL):
            raise NotCountsError(f"{name}: {fault}")
    if not magic.startswith((b"PK", b"PAR1")) and _is_binary(magic):
        raise NotCountsError(f"{name}: is a binary file of an unknown format, {_NO_TABLE}")


def _is_binary(start: bytes) -> bool:
    """Whether bytes have many control characters, in each encoding that they could be text in."""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return False
    texts = [start.decode("latin-1")]
    if start[:64].count(0) > len(start[:64]) // 3:
        wide = (start.decode(encoding, "replace") for encoding in ("utf-16-le", "utf-16-be"))
        texts += [text for text in wide if re.search(r"[,;\t|\n].*[,;\t|\n]", text, re.DOTALL)]
    counts = ((len(_CONTROLS.findall(text)), len(text) - text.count("\0")) for text in texts)
    return all(controls > max(_MAX_SHARE_OF_CONTROLS * length, 2) for controls, length in counts)

"""Tables in any supported format, read one block of rows at a time."""

import csv
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from model import progress
from model.errors import InputError
from model.files.config import FileOptions
from model.files.encodings import text_blocks
from model.files.faults import NotCountsError, quoted
from model.files.headers import Header, Layout, detect_layout, parse_rows
from model.files.layouts.formats import refuse_unsupported
from model.files.locations import is_side_file
from model.files.packing import CHUNK_BYTES, DataFile, truncated, without_compression
from model.files.words import trimmed
from model.files.workbooks import sheet_as_csv
from model.terms import Indices

CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
"""The type to request for a column that is only passed to `distinct`."""

_TABLE_SUFFIXES = re.compile(r"\.(csv|tsv|txt|dat|parquet|xlsx|ods)")
_SHAPE_SUFFIXES = re.compile(r"\.((geo)?json|gpkg|kml|shp|shx|dbf|prj|cpg|tiff?)")
_SAMPLE_BYTES = 1 << 20
_VALUES_PER_BLOCK = 2_000_000


class Block(ABC):
    """Some consecutive rows of a table."""

    @abstractmethod
    def read(self, columns: Sequence[int], types: Mapping[int, pa.DataType]) -> list[pa.Array]:
        """Columns by position.

        A text file gives `types` if all values fit them, and otherwise text. Parquet gives its own
        types.
        """

    def frame(self, columns: Sequence[int]) -> pd.DataFrame:
        """Columns as trimmed text, named by their positions."""
        return pd.DataFrame(dict(zip(columns, map(_series, self.read(columns, {})), strict=True)))

    @abstractmethod
    def place(self, row: int) -> str:
        """The file and the line of one of the block's rows."""


class Table(ABC):
    """An open table."""

    file: DataFile
    header: Header
    notes: list[str]
    """What was guessed while reading, for the user to see."""
    delimiter = ""
    ends_mid_line = False
    """Whether the text ends without a line break. Known once all blocks are read."""

    @abstractmethod
    def blocks(self, columns: Sequence[int], *, small: bool = False) -> Iterator[Block]:
        """The rows, in blocks from which `columns` can be read; `small` ones for a first look."""

    def frame(self, *, sample: bool = False, at_least: int = 0) -> pd.DataFrame:
        """Every column as trimmed text, without empty rows.

        A `sample` is the first rows only: `at_least` so many, if there are.
        """
        if not sample:
            self.file.require_small()
        columns = range(len(self.header.names))
        pieces = [pd.DataFrame(columns=columns, dtype=str)]
        for block in self.blocks(columns, small=sample):
            pieces.append(block.frame(columns))
            if sample and sum(map(len, pieces)) >= at_least:
                break
        frame = pd.concat(pieces).set_axis(self.header.names, axis=1)
        return frame[frame.ne("").any(axis=1)].reset_index(drop=True)


def tables_in(file: DataFile, options: FileOptions, *, nested: bool = True) -> list[DataFile]:
    """The tables in a ZIP, or else the file itself.

    Unless `nested`, inner archives are looked into only if there is no table outside them.
    """
    members = file.members(options.member, nested=nested)
    tables = [each for each in members if each == file or _may_be_table(each, options, nested)]
    if not tables and not nested:
        return tables_in(file, options)
    if not tables:
        held = f" It holds {quoted(each.member for each in members)}." if members else ""
        raise NotCountsError(
            f"{file.name}: holds no table as CSV, Parquet, .xlsx or .ods.{held} Check the archive, "
            "and `member` if set."
        )
    return tables


def _may_be_table(file: DataFile, options: FileOptions, nested: bool) -> bool:
    name = file.member or ""
    if file.suffix in (".zip", ".kmz"):
        # An archive that is still a member could not be opened. Reading it will say why.
        return nested and file.suffix == ".zip"
    if options.member:
        return not (is_side_file(name) and "*" in options.member)
    compressed = without_compression(name) != name and not _SHAPE_SUFFIXES.fullmatch(file.suffix)
    return bool(compressed or _TABLE_SUFFIXES.fullmatch(file.suffix)) and not is_side_file(name)


def only_table(file: DataFile, options: FileOptions) -> DataFile:
    """The file itself, or the one table in a ZIP."""
    first, *others = tables_in(file, options, nested=False)
    if others:
        names = quoted((each.member for each in (first, *others)), 8)
        raise InputError(f"{file.name}: holds several tables: {names}. Set `member` to one.")
    return first


def open_table(file: DataFile, options: FileOptions, wanted: Sequence[str] = ()) -> Table:
    """Open a table, whose format is detected from its content. `wanted` helps find the header."""
    magic = file.head(512)
    if magic.startswith(b"PAR1"):
        return _ParquetTable(file)
    refuse_unsupported(magic, file.name)
    if workbook := magic.startswith(b"PK\x03\x04"):
        _require_workbook(file)
    return _TextTable(file, options, wanted, workbook=workbook)


def _require_workbook(file: DataFile) -> None:
    """Refuse a sound ZIP that is not a workbook."""
    with file.seekable() as stream:
        try:
            names = zipfile.ZipFile(stream).namelist()
        except ValueError as error:
            raise InputError(truncated(file.name, error)) from error
    folders = {name.partition("/")[0] for name in names}
    if folders & {"word", "ppt"}:
        raise NotCountsError(
            f"{file.name}: is a Word or PowerPoint document, not a table. Save it as CSV or .xlsx."
        )
    if not folders & {"xl", "content.xml", "[Content_Types].xml", "META-INF"}:
        raise InputError(
            f"{file.name}: is a ZIP that is packed again, or named otherwise. Unpack it."
        )


def distinct(column: pa.Array) -> tuple[Indices, list[str]]:
    """Dictionary-encode a column: each row's code, and the distinct values as trimmed text."""
    coded = column if column.type == CODED_TEXT else pc.dictionary_encode(column, "encode")
    return coded.indices.to_numpy(), [_text(value) for value in coded.dictionary.to_pylist()]


def is_text(column: pa.Array) -> bool:
    """Whether a column holds text."""
    return column.type in (pa.string(), pa.large_string(), pa.string_view())


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.hex()
    text = "" if value is None or value != value else trimmed(str(value))
    # The parser keeps quotes that follow a space, as in `a, "b"`, so remove them here.
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text


def _series(column: pa.Array) -> "pd.Series[str]":
    if pa.types.is_nested(column.type):
        return pd.Series(map(_text, column.to_pylist()), dtype=str)
    positions, texts = distinct(column)
    return pd.Series(pa.array(texts, pa.string()).take(positions), dtype=str)


class _TextTable(Table):
    def __init__(
        self, file: DataFile, options: FileOptions, wanted: Sequence[str], *, workbook: bool
    ) -> None:
        self.file, self.notes, self._encoding = file, [], options.encoding
        self._sheet = sheet_as_csv(file, options.sheet, self.notes) if workbook else None
        if workbook:
            options, self._encoding = options.model_copy(update={"delimiter": ","}), "utf-8"
        start = b""
        for text in self._texts(_SAMPLE_BYTES):
            start += text
            if start.count(b"\n") > 20 or len(start) > CHUNK_BYTES:
                break
        try:
            self._layout = detect_layout(start.decode(), file.name, options, wanted)
        except csv.Error as error:
            raise NotCountsError(
                f"{file.name}: is not a table ({error}). Save it as CSV."
            ) from error
        self.header, self.delimiter = self._layout.header, self._layout.delimiter
        if options.header_rows is None and (rows := self._layout.header_rows) > 1:
            self.notes.append(
                f"{file.name}: {rows} rows were read as its header. See `header_rows`."
            )

    def blocks(self, columns: Sequence[int], *, small: bool = False) -> Iterator[Block]:  # noqa: ARG002
        size = _SAMPLE_BYTES if small else CHUNK_BYTES
        for number, rows in enumerate(self._data(size)):
            self.ends_mid_line = not rows.endswith(b"\n")
            yield _TextBlock(rows, partial(self._lines_before, number, size), self._layout)

    def _data(self, size: int) -> Iterator[bytes]:
        """The text under the header."""
        skipped = 0
        for text in self._texts(size):
            start = 0
            while skipped < self._layout.lines_before_data and start < len(text):
                start, skipped = text.find(b"\n", start) + 1 or len(text), skipped + 1
            if rows := text[start:]:
                yield rows

    def _lines_before(self, block: int, size: int) -> int:
        """Count the lines before a block by reading the file again. Only messages need this."""
        earlier = islice(self._data(size), block)
        return self._layout.lines_before_data + sum(rows.count(b"\n") for rows in earlier)

    def _texts(self, size: int) -> Iterator[bytes]:
        chunks = self.file.chunks(size) if self._sheet is None else [self._sheet]
        return text_blocks(chunks, self.file.name, self._encoding, self.notes)


@dataclass
class _TextBlock(Block):
    text: bytes
    lines_before: Callable[[], int]
    layout: Layout

    def read(self, columns: Sequence[int], types: Mapping[int, pa.DataType]) -> list[pa.Array]:
        # Arrow would read the rest of the block into one field if a quote is never closed.
        if not self._has_quotes or self.text.count(b'"') % 2 == 0:
            for attempt in (types, {}) if types else ({},):
                try:
                    return self._read_regular(columns, attempt)
                except pa.ArrowInvalid:
                    continue
        return [pa.array([row[at] for _, row in self._rows], pa.string()) for at in columns]

    def place(self, row: int) -> str:
        return self._line(self._rows[row][0])

    @cached_property
    def _has_quotes(self) -> bool:
        return b'"' in self.text

    def _line(self, number: int) -> str:
        return f"{self.layout.header.file_name}, line {self.lines_before() + number:,}"

    def _read_regular(
        self, columns: Sequence[int], types: Mapping[int, pa.DataType]
    ) -> list[pa.Array]:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(self.text),
            pyarrow.csv.ReadOptions(
                use_threads=len(self.text) > _SAMPLE_BYTES,
                column_names=list(map(str, range(self.layout.width))),
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self.layout.delimiter, newlines_in_values=self._has_quotes
            ),
            pyarrow.csv.ConvertOptions(
                column_types={str(at): types.get(at, pa.string()) for at in columns},
                include_columns=list(map(str, dict.fromkeys(columns))),
                null_values=[""],
                check_utf8=False,
            ),
        )
        return [table[str(at)].combine_chunks() for at in columns]

    @cached_property
    def _rows(self) -> list[tuple[int, list[str]]]:
        """Each row with its line number. This is slow, but accepts rows of different widths."""
        odd_quotes = self.text.count(b'"') % 2 == 1
        reader = parse_rows(self.text.decode(), self.layout.delimiter, strict=odd_quotes)
        rows: list[tuple[int, list[str]]] = []
        try:
            rows.extend((reader.line_num, row) for row in reader if row)
        except csv.Error as error:
            place = self._line(rows[-1][0] + 1 if rows else 1)
            raise InputError(truncated(place, "a quote is never closed")) from error
        width = self.layout.width
        for line, row in rows:
            if len(row) != width:
                self._check_uneven_row(line, row)
                row.extend([""] * (width - len(row)))
        return rows

    def _check_uneven_row(self, line: int, row: list[str]) -> None:
        """A row of another width must be blank, a footnote, or lack only empty fields."""
        header_width = len(self.layout.header.words)
        cause = f"the row has {len(row)} fields, not {header_width}"
        if any(map(str.strip, row[header_width:])):
            raise InputError(
                f"{self._line(line)}: {cause}. Put quotes around values that hold the separator, "
                "or set `delimiter` or `skip_rows`."
            )
        cut = not self.text.endswith(b"\n") and line > self.text.count(b"\n")
        footnote = len(row) == 1 and not re.match(r"\s*\S*\d\S*( [\d:]*)?$", row[0])
        blank = not any(map(str.strip, row))
        if len(row) < header_width and not (blank or footnote) and (cut or not self.layout.ragged):
            raise InputError(truncated(self._line(line), cause))


class _ParquetTable(Table):
    def __init__(self, file: DataFile) -> None:
        self.file, self.notes = file, []
        try:
            with file.seekable() as stream:
                self._names = pyarrow.parquet.read_schema(stream).names
        except pa.ArrowException as error:
            raise InputError(truncated(file.name, "its Parquet footer is missing")) from error
        self.header = Header(file.name, [[name] for name in self._names])

    def blocks(self, columns: Sequence[int], *, small: bool = False) -> Iterator[Block]:
        names = list(dict.fromkeys(self._names[at] for at in columns))
        size = max(_VALUES_PER_BLOCK // (20 if small else 1) // len(names), 100)
        with self.file.seekable() as stream:
            try:
                parquet = pyarrow.parquet.ParquetFile(stream, pre_buffer=False, buffer_size=1 << 20)
                done = 0
                for batch in parquet.iter_batches(size, columns=names):
                    yield _ParquetBlock(batch, self._names, self.file.name, done)
                    done += len(batch)
                    progress.report(f"Reading {self.file.name}", done / parquet.metadata.num_rows)
            except (pa.ArrowException, OSError) as error:
                raise InputError(truncated(self.file.name, str(error).strip())) from error


@dataclass
class _ParquetBlock(Block):
    batch: pa.RecordBatch
    names: Sequence[str]
    file_name: str
    rows_before: int

    def read(self, columns: Sequence[int], types: Mapping[int, pa.DataType]) -> list[pa.Array]:  # noqa: ARG002
        arrays = [self.batch[self.names[at]] for at in columns]
        return [c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in arrays]

    def place(self, row: int) -> str:
        return f"{self.file_name}, row {self.rows_before + row + 1:,}"

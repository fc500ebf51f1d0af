"""From a text file as people save it to rows of numbers, each with its line number."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from generators.files.limits import MAX_COEFFICIENT
from harness import InputError

_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf|infinity)", re.I | re.A)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
#: A spreadsheet's error cells, such as #REF!, are damaged numbers and not comments.
_COMMENT = re.compile(r"[\"']?(#(?!DIV/0|N/A|NAME\?|NUM!|REF!|VALUE!)|%|//|c(\s|[,;]*$))")
_TYPED = str.maketrans({"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})
_WEIGHT_NAMES = {"w", "weight", "value", "bias", "coupling", "coefficient"}


class Record(NamedTuple):
    """A line that is neither blank nor a comment."""

    line: int
    offset: int
    fields: list[str]
    #: Whether a comma in a field is certainly a decimal comma.
    semicolons: bool

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")

    @property
    def shown(self) -> str:
        return repr(" ".join(self.fields)[:60])

    @property
    def is_text(self) -> bool:
        """Mostly words: a title or column header, and not a damaged row of numbers."""
        words = [field for field in self.fields if field and not is_number(field)]
        if all(map(is_number, self.fields[:2])):
            return False
        return bool(words) and 2 * len(words) >= sum(map(bool, self.fields))


@dataclass(frozen=True)
class Rows:
    values: NDArray[np.float64]
    #: The line number of a row. It may read the file again, so it is for errors.
    line: Callable[[int], int]

    def refuse(self, wrong: NDArray[np.bool_], message: Callable[[NDArray], str]) -> None:
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(f"line {self.line(first)}: {message(self.values[first])}")


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def to_utf8(data: bytes) -> bytes:
    """Undo UTF-16 and UTF-32. Legacy code pages stay: numbers are the same bytes in all of them."""
    encoding = None
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2] and 4 * data[:64].count(0) >= len(data[:64]):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data = data.decode(encoding).encode() if encoding else data.removeprefix(codecs.BOM_UTF8)
    except UnicodeError as error:
        raise InputError(f"truncated or damaged {encoding} text") from error
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


class Text:
    def __init__(self, data: bytes) -> None:
        self.data = to_utf8(data)
        if b"\0" in self.data:
            line = self.data.count(b"\n", 0, self.data.index(0)) + 1
            raise InputError(f"line {line}: binary data, in no format that isingbench reads")
        #: Lines that were taken as titles.
        self.notes: list[str] = []
        self._parsed: dict[tuple[int, int], Rows] = {}

    def search(self, pattern: str) -> re.Match[str] | None:
        """Look for a directive, such as `# vartype=SPIN`, in the file's first 64 kB."""
        return re.search(pattern, self.data[:65536].decode("latin-1"), re.I | re.M)

    def records(self, start: Record | None = None) -> Iterator[Record]:
        stream = io.BytesIO(self.data)
        offset = stream.seek(start.offset if start else 0)
        for line, raw in enumerate(stream, start.line if start else 1):
            try:
                text = raw.decode()
            except UnicodeError:
                text = raw.decode("cp1252", "replace")
            text = (
                text if text.isascii() and "\x1a" not in text else text.translate(_TYPED)
            ).strip()
            if not _COMMENT.match(text):
                text = re.split(r"\s#", text)[0] if "#" in text else text
                if fields := _split(text, line):
                    yield Record(line, offset, fields, ";" in text)
            offset += len(raw)

    def next_numbers(self, records: Iterator[Record]) -> Record | None:
        """The next record that is not a title. Titles are noted, so that none goes unseen."""
        for record in records:
            if not record.is_text:
                return record
            if len(record.fields) == 3 and _WEIGHT_NAMES & {f.lower() for f in record.fields[:2]}:
                raise record.error("the columns must be in the order: i, j, value")
            self.notes.append(f"took line {record.line} as a title or header: {record.shown}")
        return None

    def rest(self, first: Record | None, width: int) -> Rows:
        """Every record from `first` on, as rows of `width` numbers."""
        if first is None:
            return parse([], width)
        key = first.line, width  # Detection and reading ask for the same rows.
        if key not in self._parsed:
            self._parsed[key] = self._parse(first, width)
        return self._parsed[key]

    def _parse(self, first: Record, width: int) -> Rows:
        values = _parse_quickly(self.data, first, width)
        if values is None:
            return parse(list(self.records(first)), width)
        return Rows(values, lambda row: next(islice(self.records(first), row, None)).line)


def _is_joined(word: str) -> bool:
    """Whether a word's commas must be separators, and cannot be one decimal comma."""
    return word.count(",") > 1 or "," in (word[0], word[-1])


def _split(text: str, line: int) -> list[str]:
    words = text.split()
    if ";" in text:
        delimiter = ";"
    elif "," in text and (len(words) == 1 or any(map(_is_joined, words))):
        delimiter = ","
    else:
        return [word.strip("\"'") for word in words]
    try:
        [cells] = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from error
    fields = [cell.strip().strip("'") for cell in cells]
    while fields and not fields[-1]:  # A spreadsheet pads short rows.
        fields.pop()
    return fields[0].split() if len(fields) == 1 else fields


def parse(records: Sequence[Record], width: int) -> Rows:
    """Records as rows of `width` finite numbers, or an error that names the line."""
    values = np.empty((len(records), width))
    point: Record | None = None
    comma: Record | None = None
    decimal = False
    for row, record in zip(values, records, strict=True):
        if len(record.fields) != width:
            raise record.error(f"expected {width} numbers, found {record.shown}")
        for column, field in enumerate(record.fields):
            if not is_number(field):
                raise record.error(f"{field[:30]!r} is not a number")
            if "," in field:
                comma = comma or record
                decimal |= record.semicolons or not _THOUSANDS.fullmatch(field)
            elif "." in field:
                point = point or record
            value = float(field.lower().replace(",", ".").replace("d", "e"))
            if not abs(value) <= MAX_COEFFICIENT:
                raise record.error(f"{field} is not a finite number (up to {MAX_COEFFICIENT:g})")
            row[column] = value
    if comma and (point or not decimal):
        raise comma.error(
            f"a comma in {comma.shown} may mark decimals or thousands. "
            "Use one decimal mark throughout, and no thousands separators"
        )
    return Rows(values, lambda row: records[row].line)


def _parse_quickly(data: bytes, first: Record, width: int) -> NDArray[np.float64] | None:
    """pandas' C parser, for a long and clean body. None leaves the verdict to `parse`."""
    if len(data) - first.offset < 200_000 or len(first.fields) != width or first.semicolons:
        return None
    line = data[first.offset : data.find(b"\n", first.offset)]
    # One plain space is the quickest separator, where every line keeps to it.
    spaces = [" ", r"\s+"] if len(line.split(b" ")) == width else [r"\s+"]
    for separator in [","] if b"," in line else spaces:
        stream = io.BytesIO(data)
        stream.seek(first.offset)
        if (values := _columns(stream, separator, width)) is not None:
            return values
    return None


def _columns(stream: io.BytesIO, separator: str, width: int) -> NDArray[np.float64] | None:
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                stream,
                sep=separator,
                header=None,
                na_filter=False,
                quoting=csv.QUOTE_NONE,
                float_precision="round_trip",
            )
    except ValueError:
        return None
    if frame.shape[1] != width or any(dtype.kind not in "if" for dtype in frame.dtypes):
        return None
    values = frame.to_numpy(np.float64)
    return values if values.min() >= -MAX_COEFFICIENT and values.max() <= MAX_COEFFICIENT else None

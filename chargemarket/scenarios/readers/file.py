"""A user's file as text, and as rows of named cells."""

import codecs
import csv
import gzip
import io
import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from chargemarket.domain.errors import InputError

MOST_BYTES = 500_000_000
_NO_VALUE = {"", "na", "n/a", "nan", "null"}


@dataclass(frozen=True)
class Row:
    """Cells by lower-case header. `place` names the file and line for messages."""

    place: str
    cells: Mapping[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """None for an empty cell."""
        text = self.text(column)
        if text.lower() in _NO_VALUE:
            return None
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or "_" in text:
            raise self.fault(column, f"'{text:.40}' is not a number. Write it like 12.5.")
        return number

    def time(self, column: str) -> datetime | None:
        """None for an empty cell. Only year-first dates are read: no others are unambiguous."""
        text = self.text(column)
        if text.lower() in _NO_VALUE:
            return None
        try:
            moment = datetime.fromisoformat(text.replace("/", "-"))
        except ValueError:
            moment = datetime.min
        if not 1900 <= moment.year <= 2200:
            raise self.fault(column, f"'{text:.40}' is not a time. Write 2025-04-07T08:30:00.")
        return moment

    def fault(self, column: str, message: str) -> InputError:
        return InputError(f"{self.place}, {column}: {message}")


@dataclass(frozen=True)
class DataFile:
    """`label` is the file's name as the user gave it."""

    label: str
    data: bytes

    @cached_property
    def text(self) -> str:
        data = self._unpacked()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{self.label}, line {line}: not UTF-8. Save it as UTF-8.") from None
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def header(self) -> tuple[str, ...]:
        """The first line's cells in lower case, or none if this is not a table."""
        if self.text.lstrip().startswith(("[", "{")):
            return ()
        _, cells = next(self._lines(), (0, []))
        return tuple(cell.lower() for cell in cells)

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(self.header)

    def rows(self) -> Iterator[Row]:
        named = [column for column in self.header if column]
        if twice := [column for column in named if named.count(column) > 1]:
            raise InputError(f"{self.label}: two columns are called {twice[0]}. Rename one.")
        lines = self._lines()
        next(lines)
        for line, cells in lines:
            place = f"{self.label}, line {line}"
            if any(cells[len(self.header) :]):
                raise InputError(
                    f"{place}: has more cells than the header. "
                    "Write decimals with a point, and quote text that holds a comma."
                )
            yield Row(place, dict(zip(self.header, cells, strict=False)))

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(self.text), skipinitialspace=True, strict=True)
        try:
            for raw in reader:
                if any(cells := [cell.strip() for cell in raw]):
                    yield reader.line_num, cells
        except csv.Error as error:
            place = f"{self.label}, line {reader.line_num}"
            raise InputError(f"{place}: not CSV ({error}). Check its quotes.") from None

    def _unpacked(self) -> bytes:
        if not self.data.startswith(b"\x1f\x8b"):
            return self.data
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(self.data)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{self.label}: the gzip file is damaged. Fetch it again.") from None
        if len(data) > MOST_BYTES:
            raise InputError(f"{self.label}: unpacks to over {MOST_BYTES:,} bytes. Split it.")
        return data

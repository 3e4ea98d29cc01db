"""`Table`: any source reduced to columns of text, each cell knowing its line."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing, unknown
from epclab.data.limits import MAX_CELLS

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "<na>"}
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# 1992, X1992, year_1981, t3, day[1992]
NUMBERED = re.compile(r"([^\d]*?)[\s_.\[-]*(\d+)\]?")
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
FIRST_YEAR = 1800
MAX_COLUMNS = 50_000


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip().replace("−", "-").replace("\xa0", " ")
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, bool | np.bool_) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return str(value)


class Column(NamedTuple):
    """Cells as positions in the list of distinct texts, so that each text is parsed once."""

    codes: np.ndarray
    texts: list[str]

    @classmethod
    def of(cls, values: Any) -> Column:
        codes, found = pd.factorize(values, use_na_sentinel=False)
        return cls(codes.astype(np.int32), [cell_text(value) for value in found.tolist()])

    def map(self, function: Callable[[str], Any], dtype: Any = object) -> np.ndarray:
        return np.array([function(text) for text in self.texts], dtype)[self.codes]

    @property
    def present(self) -> list[str]:
        return [text for text in self.texts if text.lower() not in MISSING]

    @property
    def is_numeric(self) -> bool:
        return all(NUMBER.fullmatch(text) for text in self.present if text != ".")


def plain_name(name: str) -> str:
    return re.sub(r"[\s.-]+", "_", name.strip().lower())


@dataclass
class Table:
    source: str
    header: list[str] | None
    columns: list[Column]
    lines: np.ndarray
    notes: list[str] = field(default_factory=list)
    unit: str = "line"
    separator: str = ""

    def where(self, row: int | np.integer) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def refuse(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def faults(self, column: Column, is_bad: Callable[[str], Any], cause: Callable[[str], str]) -> list[str]:
        rows = np.flatnonzero(column.map(lambda text: bool(is_bad(text)), bool))[:MOST_PROBLEMS]
        return [f"{self.where(row)}: {cause(column.texts[column.codes[row]])}" for row in rows]

    def find(self, given: str | int | None, aliases: Iterable[str] = ()) -> int | None:
        """The column that the user named (or numbered, from 1), or else the first that has a usual name."""
        names = [plain_name(name) for name in self.header or []]
        if given is None:
            return next((names.index(alias) for alias in aliases if alias in names), None)
        if plain_name(str(given)) in names:
            return names.index(plain_name(str(given)))
        if str(given).isdecimal() and 1 <= int(given) <= len(self.columns):
            return int(given) - 1
        raise self.refuse(unknown("column", given, self.header or range(1, len(self.columns) + 1)))


def from_frame(frame: pd.DataFrame, source: str) -> Table:
    check_cells(frame.size, frame.shape[1], source)
    if frame.empty:
        raise InputError(f"{source}: the table is empty.")
    columns = [Column.of(frame.iloc[:, j]) for j in range(frame.shape[1])]
    header = None if isinstance(frame.columns, pd.RangeIndex) else [cell_text(name) for name in frame.columns]
    index = frame.index
    if index.name is not None or [*map(str, index[:50])] not in (
        [str(k + s) for k in range(len(index[:50]))] for s in (0, 1)
    ):
        header = [str(index.name or ""), *(header or map(str, range(1, len(columns) + 1)))]
        columns.insert(0, Column.of(index.to_flat_index()))
    return Table(source, header, columns, np.arange(1, len(frame) + 1), unit="row")


def check_cells(cells: int, columns: int, source: str) -> None:
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(f"{source}: the table is past the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns.")


def _separator(text: str) -> str:
    """The first that splits most lines, in an order that keeps decimal commas and spaces in names whole."""
    lines = [line.strip() for line in text[:400_000].split("\n")[:300] if line.strip(" \t,;") and line[0] != "#"]
    if any(line.strip('"').lower() == "ch" for line in lines[:20]):
        return ""
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    split = {s: sum(len(line.split(None if s == " " else s)) > 1 for line in unquoted) for s in SEPARATORS}
    usable = [separator for separator in SEPARATORS if 2 * split[separator] > len(lines)]
    # Commas may be inside a ch column, and then they are missing from the header.
    for line in unquoted[:20]:
        if "," not in line and "ch" in re.split(r"[\s;|]+", line.lower()):
            usable = [separator for separator in usable if separator != ","]
    return usable[0] if usable else ""


def from_text(text: str, source: str, header: bool | None, notes: list[str]) -> Table:
    separator = _separator(text)
    check_cells(text.count(separator or "\n"), text[:2_000_000].split("\n", 1)[0].count(separator or "\n"), source)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    try:
        rows = [(reader.line_num, tuple(row)) for row in reader]
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None
    notes.append(f"Text separated by {SEPARATORS[separator]}." if separator else "Text with one column.")
    table = from_rows(rows, source, header, notes)
    table.separator = separator
    return table


def _filled(row: Sequence[Any]) -> int:
    """The length without trailing empty cells."""
    length = len(row)
    while length and not cell_text(row[length - 1]):
        length -= 1
    return length


def _names_ch(row: list[str]) -> bool:
    return "ch" in map(str.lower, row) and not any(NUMBER.fullmatch(cell) for cell in row)


def _is_header(first: list[str], below: list[list[str]], source: str) -> bool:
    if _names_ch(first):
        return True
    numbers = [int(cell) for cell in first if cell.isdecimal() and len(cell) <= 4]
    if sum(FIRST_YEAR <= number < 2200 for number in numbers) >= 2 and len(set(numbers)) == len(numbers):
        return True
    for j, cell in enumerate(first):
        if cell.lower() not in MISSING and cell != "." and not NUMBER.fullmatch(cell):
            under = [row[j] for row in below if j < len(row) and row[j].lower() not in MISSING]
            if plain_name(cell) in ("id", "animal") or (under and all(NUMBER.fullmatch(text) for text in under)):
                return True
    if sum(bool(NUMBERED.fullmatch(cell)) and not cell.isdecimal() for cell in first) >= 2:
        return True
    if len(numbers) >= 4 and numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] <= 1:
        if not first[0]:
            return True
        raise InputError(
            f"{source}: the first row, {listing(first, 6)}, could be a header or a history. Say which, with "
            "header=True or header=False."
        )
    return False


def from_rows(
    numbered: Sequence[tuple[int, Sequence[Any]]],
    source: str,
    header: bool | None,
    notes: list[str],
    unit: str = "line",
) -> Table:
    """Skip empty rows and any title, find the header, and refuse ragged rows."""
    rows = [(line, row) for line, row in numbered if _filled(row)]
    if not rows:
        raise InputError(f"{source}: the file holds no data.")
    head = [[cell_text(cell) for cell in row] for _, row in rows[:60]]
    start = _title_rows(head)
    if start:
        notes.append(f"Skipped above the table: {listing(' '.join(filter(None, row))[:60] for row in head[:start])}")
    names = None
    if _is_header(head[start], head[start + 1 :], source) if header is None else header:
        names, start = head[start][: _filled(head[start])], start + 1
        if all(_filled(row) == len(names) + 1 for row in head[start:]) and start < len(head):
            names.insert(0, "")  # R leaves the column of row names without a heading
    rows = rows[start:]
    if not rows:
        raise InputError(f"{source}: there is a header but no data below it.")
    width = len(names or ())
    if names is None:
        lengths = Counter(len(row) for _, row in rows[:1000]).most_common(1)[0][0]
        width = max(_filled(row) for _, row in rows if len(row) == lengths)
    check_cells(len(rows) * width, width, source)
    ragged = [
        f"{source}, {unit} {line}: {max(_filled(row), min(len(row), width))} values where "
        f"{'the header has' if names else 'other rows have'} {width}. Look for a missing or an extra separator."
        for line, row in rows
        if len(row) != width and (len(row) < width or _filled(row) > width)
    ]
    if ragged:
        raise InputError(ragged)
    cells = np.empty((len(rows), width), object)
    cells[:] = [row[:width] for _, row in rows]
    columns = [Column.of(column) for column in cells.T]
    kept = [j for j, column in enumerate(columns) if names is None or names[j] or any(column.texts)]
    lines = np.array([line for line, _ in rows])
    return Table(source, names and [names[j] for j in kept], [columns[j] for j in kept], lines, notes, unit)


def _title_rows(head: list[list[str]]) -> int:
    """How many rows stand above the table: words, in fewer cells than the table has."""
    for k, row in enumerate(head):
        if _names_ch(row) and all(_filled(above) < max(_filled(row), 2) or len(row) < 3 for above in head[:k]):
            return k
    for k, row in enumerate(head[:-1]):
        words, width = [cell for cell in row if cell], max(map(_filled, head[k + 1 :]))
        is_prose = any(letter.isalpha() for letter in words[0]) and (
            " " in words[0] or not NUMBERED.fullmatch(words[0])
        )
        is_short = len(words) == 1 < width or (len(words) < width - 1 and not any(map(str.isdecimal, words[1:-1])))
        # A row of data with empty cells is short too, but it has no header below it.
        above_header = len(words) == 1 or any(_looks_named(below) for below in head[k + 1 : k + 6])
        if not ((is_prose or words[0].startswith("#")) and is_short and above_header):
            return k
    return len(head) - 1


def _looks_named(row: list[str]) -> bool:
    """Whether a row names occasions, as 1992 or X1992 or t1 do."""
    numbered = [found for cell in row if (found := NUMBERED.fullmatch(cell))]
    return sum(bool(found[1]) or FIRST_YEAR <= int(found[2][:5]) < 2200 for found in numbered) >= 2

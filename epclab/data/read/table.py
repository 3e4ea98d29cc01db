"""`Table`: any source reduced to columns of text, each cell knowing its line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, unknown
from epclab.data.account import Account
from epclab.data.limits import MAX_CELLS
from epclab.data.names import cell_text, plain_name

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "<na>"}
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# 1,024.5 and 1 024,5 and 1.024,5 and 1'024.5
WITH_THOUSANDS = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<gap>[,. '’\u2009\u202f])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))[.,]\d+)?"
)
# A long history or id, once a spreadsheet has made 1.01E+14 of it.
ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
MAX_COLUMNS = 50_000
# What a source can know about a column, beyond the look of its cells.
LEVELS, TEXT, NUMBERS = "levels", "text", "numbers"


def is_missing(text: str) -> bool:
    return text.lower() in MISSING or text == "."


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text) or WITH_THOUSANDS.fullmatch(text))


class Column(NamedTuple):
    """Cells as positions in the list of distinct texts, so that each text is parsed once."""

    codes: np.ndarray
    texts: list[str]
    stored_as: str = ""

    @classmethod
    def of(cls, values: Any) -> Column:
        has_levels = isinstance(values.dtype, pd.CategoricalDtype)
        codes, found = pd.factorize(values, sort=has_levels, use_na_sentinel=False)
        distinct = found.tolist()
        are_text = {isinstance(value, str) for value in distinct if cell_text(value)}
        if has_levels:
            stored_as = LEVELS
        elif are_text == {True}:
            stored_as = TEXT
        elif are_text == {False}:
            stored_as = NUMBERS
        else:
            stored_as = ""
        return cls(codes.astype(np.int32), [cell_text(value) for value in distinct], stored_as)

    @classmethod
    def constant(cls, text: str, rows: int) -> Column:
        return cls(np.zeros(rows, np.int32), [text])

    @classmethod
    def stacked(cls, columns: Sequence[Column]) -> Column:
        """One column below the other."""
        offsets = np.cumsum([0, *(len(column.texts) for column in columns)])
        codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets)])
        kinds = {column.stored_as for column in columns if column.present}
        return cls(codes, [text for column in columns for text in column.texts], kinds.pop() if len(kinds) == 1 else "")

    def map(self, function: Callable[[str], Any], dtype: Any = object) -> np.ndarray:
        return np.array([function(text) for text in self.texts], dtype)[self.codes]

    def take(self, rows: np.ndarray) -> Column:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return self._replace(codes=codes, texts=[self.texts[code] for code in used])

    @property
    def present(self) -> list[str]:
        return [text for text in self.texts if text.lower() not in MISSING]

    @property
    def is_numeric(self) -> bool:
        return all(is_number(text) for text in self.present if text != ".")

    @property
    def is_whole_numbers(self) -> bool:
        return all(re.fullmatch(r"-?\d{1,15}([.,]0)?", text) for text in self.texts)

    @property
    def repeats(self) -> int:
        """How many cells say what an earlier one has said."""
        return int((~self.map(is_missing, bool)).sum()) - len({text for text in self.texts if not is_missing(text)})


@dataclass(kw_only=True)
class Table(Account):
    header: list[str] | None
    columns: list[Column]
    lines: np.ndarray
    unit: str = "line"
    separator: str = ""
    # The mark for decimals, if the user has said which it is.
    decimal: str | None = None

    def where(self, row: int | np.integer) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def heading(self, position: int) -> str:
        return (self.header[position] if self.header else "") or f"column {position + 1}"

    def take(self, rows: np.ndarray) -> Table:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def faults(self, column: Column, is_bad: Callable[[str], Any], cause: Callable[[str], str]) -> list[str]:
        rows = np.flatnonzero(column.map(lambda text: bool(is_bad(text)), bool))[:MOST_PROBLEMS]
        return [f"{self.where(row)}: {cause(column.texts[column.codes[row]])}" for row in rows]

    def called(self, aliases: Iterable[str]) -> list[int]:
        """The columns that have one of these usual names, in the order of the names."""
        names = [plain_name(name) for name in self.header or []]
        return [names.index(alias) for alias in aliases if alias in names]

    def position(self, given: str | int) -> int:
        """The column that the user named, or numbered from 1."""
        if str(given) in (self.header or []):
            return (self.header or []).index(str(given))
        if found := self.called([plain_name(str(given))]):
            return found[0]
        if str(given).isdecimal() and 1 <= int(given) <= len(self.columns):
            return int(given) - 1
        raise self.refuse(unknown("column", given, self.header or range(1, len(self.columns) + 1)))

    def find(self, given: str | int | None, aliases: Iterable[str] = ()) -> int | None:
        """The column that the user gave, or else the first that has a usual name."""
        return next(iter(self.called(aliases)), None) if given is None else self.position(given)


def check_cells(cells: int, columns: int, source: str) -> None:
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(f"{source}: the table is past the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns.")

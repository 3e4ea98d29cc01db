"""`Table`: any source reduced to columns of text, each cell knowing its line."""

from __future__ import annotations

import enum
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing, unknown
from epclab.data.account import Account
from epclab.data.limits import MAX_CELLS
from epclab.data.names import cell_text, plain_name

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "<na>"}
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# 1,024.5 and 1 024,5 and 1.024,5 and 1'024.5
WITH_THOUSANDS = re.compile(
    r"""
    [-+]?[1-9]\d{0,2}
    (?P<gap>[,. '’\u2009\u202f])\d{3}   # the first mark between thousands
    (?:(?P=gap)\d{3})*                  # any others are the same
    (?:(?!(?P=gap))[.,]\d+)?            # decimals, behind another mark
    """,
    re.VERBOSE,
)
WHOLE_NUMBER = re.compile(r"-?\d{1,15}([.,]0)?")
# A long history or id, once a spreadsheet has made 1.01E+14 of it.
ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
MAX_COLUMNS = 50_000

# How users point at a column: by its heading, or by its number from 1.
ColumnName = str | int


def is_missing(text: str) -> bool:
    return text.lower() in MISSING or text == "."


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text) or WITH_THOUSANDS.fullmatch(text))


class StoredAs(enum.Enum):
    """What a source can know about a column, beyond the look of its cells."""

    UNKNOWN = enum.auto()
    TEXT = enum.auto()
    NUMBERS = enum.auto()
    LEVELS = enum.auto()  # a factor of R, or a Categorical of pandas


class Column(NamedTuple):
    """The cell in row r is `texts[codes[r]]`, so that each distinct text is parsed once."""

    codes: np.ndarray
    texts: list[str]
    stored_as: StoredAs = StoredAs.UNKNOWN

    @classmethod
    def of(cls, values: np.ndarray | pd.Series | pd.Index) -> Column:
        has_levels = isinstance(values.dtype, pd.CategoricalDtype)
        try:
            codes, found = pd.factorize(values, sort=has_levels, use_na_sentinel=False)
        except TypeError:  # some cells hold lists
            return cls.of(pd.Series([cell_text(value) for value in values], dtype=object))
        distinct = found.tolist()
        texts = [cell_text(value) for value in distinct]
        are_text = {isinstance(value, str) for value, text in zip(distinct, texts) if text}
        if has_levels:
            stored_as = StoredAs.LEVELS
        elif are_text == {True}:
            stored_as = StoredAs.TEXT
        elif are_text == {False}:
            stored_as = StoredAs.NUMBERS
        else:
            stored_as = StoredAs.UNKNOWN
        return cls(codes.astype(np.int32), texts, stored_as)

    @classmethod
    def constant(cls, text: str, rows: int) -> Column:
        return cls(np.zeros(rows, np.int32), [text])

    @classmethod
    def stacked(cls, columns: Sequence[Column]) -> Column:
        """One column below the other."""
        codes = []
        texts: list[str] = []
        for column in columns:
            codes.append(column.codes + len(texts))
            texts += column.texts
        kinds = {column.stored_as for column in columns if column.present}
        stored_as = kinds.pop() if len(kinds) == 1 else StoredAs.UNKNOWN
        return cls(np.concatenate(codes), texts, stored_as)

    def map(self, function: Callable[[str], object], dtype: npt.DTypeLike = object) -> np.ndarray:
        """The function's value for the cell in each row."""
        return np.array([function(text) for text in self.texts], dtype)[self.codes]

    def respelled(self, spell: Callable[[str], str]) -> Column:
        return Column(self.codes, [spell(text) for text in self.texts], self.stored_as)

    def marked(self, stored_as: StoredAs) -> Column:
        return Column(self.codes, self.texts, stored_as)

    def take(self, rows: np.ndarray) -> Column:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(codes, [self.texts[code] for code in used], self.stored_as)

    def splits_like(self, other: Column) -> bool:
        """Whether two columns group the rows in the same way."""
        pairs = set(zip(self.codes.tolist(), other.codes.tolist()))
        return len(pairs) == len(self.texts) == len(other.texts)

    @property
    def present(self) -> list[str]:
        """The texts that say something. A dot does: among events, it means no survey."""
        return [text for text in self.texts if text.lower() not in MISSING]

    @property
    def is_numeric(self) -> bool:
        return all(is_number(text) for text in self.present if text != ".")

    @property
    def is_whole_numbers(self) -> bool:
        return all(WHOLE_NUMBER.fullmatch(text) for text in self.texts)

    @property
    def could_be_counts(self) -> bool:
        return self.is_whole_numbers and self.stored_as != StoredAs.LEVELS

    @property
    def repeats(self) -> int:
        """How many cells say what an earlier one has said."""
        filled_cells = int((~self.map(is_missing, bool)).sum())
        distinct = {text for text in self.texts if not is_missing(text)}
        return filled_cells - len(distinct)


@dataclass(kw_only=True)
class Table(Account):
    """Columns with their headings, if any, and the account of how they are being read."""

    header: list[str] | None
    columns: list[Column]
    # The number of each row in the source, and what the source calls it: a "line" or a "row".
    lines: np.ndarray
    unit: str = "line"
    # What stood between the cells of a text file.
    separator: str = ""
    # The mark for decimals, if the user has said which it is.
    decimal: str | None = None
    # What a format may add: that it has acted on groups= or covariates= itself, that it leaves no doubt about what
    # each column is, and that its histories are often live-dead pairs.
    used_arguments: tuple[str, ...] = ()
    has_sure_layout: bool = False
    often_has_recoveries: bool = False

    def where(self, row: int | np.integer) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def heading(self, position: int) -> str:
        if self.header and self.header[position]:
            return self.header[position]
        return f"column {position + 1}"

    def headings(self, positions: Iterable[int]) -> list[str]:
        return [self.heading(position) for position in positions]

    def columns_at(self, positions: Iterable[int]) -> list[Column]:
        return [self.columns[position] for position in positions]

    def take(self, rows: np.ndarray) -> Table:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def faults(self, column: Column, is_bad: Callable[[str], object], cause: Callable[[str], str]) -> list[str]:
        """A sentence for each bad cell: its place, and what `cause` says of its text."""
        rows = np.flatnonzero(column.map(lambda text: bool(is_bad(text)), bool))[:MOST_PROBLEMS]
        return [f"{self.where(row)}: {cause(column.texts[column.codes[row]])}" for row in rows]

    def check(self, column: Column, is_bad: Callable[[str], object], cause: Callable[[str], str]) -> None:
        """Refuse a column that has any such faults."""
        if problems := self.faults(column, is_bad, cause):
            raise InputError(problems)

    def check_rows(self, is_bad: np.ndarray, cause: str) -> None:
        """Refuse the rows for which `is_bad` is true."""
        rows = np.flatnonzero(is_bad)[:MOST_PROBLEMS]
        if len(rows):
            raise InputError([f"{self.where(row)}: {cause}" for row in rows])

    def called(self, aliases: Iterable[str]) -> list[int]:
        """The columns that have one of these usual names, in the order of the names."""
        names = [plain_name(name) for name in self.header or []]
        return [names.index(alias) for alias in aliases if alias in names]

    def position(self, given: ColumnName) -> int:
        """The column that the user named, or numbered from 1."""
        name = str(given)
        if self.header and name in self.header:
            return self.header.index(name)
        if found := self.called([plain_name(name)]):
            return found[0]
        numbers = range(1, len(self.columns) + 1)
        if name.isdecimal() and int(name) in numbers:
            return int(name) - 1
        raise self.refuse(unknown("column", given, self.header or numbers))

    def find(self, given: ColumnName | None, aliases: Iterable[str] = ()) -> int | None:
        """The column that the user gave, or else the first that has a usual name."""
        if given is not None:
            return self.position(given)
        return self.first_called(aliases)

    def first_called(self, aliases: Iterable[str]) -> int | None:
        found = self.called(aliases)
        return found[0] if found else None

    def name_of(self, position: int) -> ColumnName:
        """How the user would name a column in an argument."""
        if self.header and self.header[position]:
            return self.header[position]
        return position + 1

    def as_argument(self, position: int) -> str:
        return repr(self.name_of(position))

    def repeating_among(self, ids: list[int]) -> list[int]:
        """A column that never repeats numbers the rows, if another names the animals."""
        return [position for position in ids if self.columns[position].repeats] or ids

    def splitting_otherwise(self, chosen: int, others: Iterable[int]) -> list[int]:
        """Those of the other columns that do not group the rows as the chosen one does."""
        return [other for other in others if not self.columns[chosen].splits_like(self.columns[other])]


def check_cells(cells: int, columns: int, source: str) -> None:
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(f"{source}: the table is past the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns.")


def check_distinct_headings(table: Table) -> None:
    repeated = sorted(name for name, count in Counter(table.header or []).items() if count > 1)
    if repeated:
        raise table.refuse(f"more than one column is called {listing(map(repr, repeated))}. Give each its own name.")

"""A matrix as a list of its cells that are not zero: the form in which a large one is worked with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from epclab.language.expressions import Choice, Expression, Lookup
from epclab.language.pool import Pool

Name = TypeVar("Name", str, int)


@dataclass(frozen=True, eq=False)
class Entries:
    """Entry k lies at (rows[k], columns[k]), and its value is expressions[which[k]]. They come row by row."""

    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    which: np.ndarray
    expressions: list[Expression]  # all different
    row_starts: np.ndarray  # the entries of row i run from row_starts[i] up to row_starts[i + 1]

    def numbers(self, probability: Lookup, shape: tuple[int, ...] = ()) -> np.ndarray:
        """The value of each expression: (expressions, *shape). `shape` is that of the probabilities, if arrays."""
        numbers = np.empty((len(self.expressions), *shape))
        for position, expression in enumerate(self.expressions):
            numbers[position] = expression.evaluate(probability)
        return numbers

    def depend_on(self, choice: Choice) -> np.ndarray:
        """For each entry, whether it uses the choice."""
        return np.array([choice in expression.choices() for expression in self.expressions], bool)[self.which]

    def in_row(self, row: int) -> np.ndarray:
        """The numbers of its entries."""
        return np.arange(self.row_starts[row], self.row_starts[row + 1])

    def in_column(self, column: int) -> np.ndarray:
        return self.column_by_column[self.transposed.in_row(column)]

    def in_rows(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every entry of these rows, which may repeat: the position of its row among them, and its own number."""
        starts = self.row_starts[rows]
        lengths = self.row_starts[rows + 1] - starts
        owners = np.repeat(np.arange(len(rows)), lengths)
        listed_before = np.cumsum(lengths) - lengths
        return owners, np.arange(len(owners)) + (starts - listed_before)[owners]

    def steps_to(self, is_goal: np.ndarray, through: np.ndarray | None = None) -> np.ndarray:
        """For moves among states: the fewest from each to any goal, or infinity if there is no way.

        With `through`, a way may use only the states that are marked in it.
        """
        arriving = self.transposed
        steps = np.where(is_goal, 0.0, np.inf)
        # Work backwards from the goals, one move at a time, until no more states are found.
        newest, count = np.flatnonzero(is_goal), 0
        while len(newest):
            _, leading_there = arriving.in_rows(newest)
            earlier = np.unique(arriving.columns[leading_there])
            newest = earlier[np.isinf(steps[earlier])]
            if through is not None:
                newest = newest[through[newest]]
            count += 1
            steps[newest] = count
        return steps

    @cached_property
    def column_by_column(self) -> np.ndarray:
        """The numbers of the entries, in the order in which `transposed` has them."""
        return np.argsort(self.columns, kind="stable")

    @cached_property
    def left_to_right(self) -> Entries:
        """The same, with each row in the order of the columns, and not as it was written."""
        return self.transposed.transposed

    @cached_property
    def transposed(self) -> Entries:
        order = self.column_by_column
        rows = self.columns[order]
        height, width = self.shape
        row_starts = np.searchsorted(rows, np.arange(width + 1))
        return Entries((width, height), rows, self.rows[order], self.which[order], self.expressions, row_starts)


def entries_from(rows: Sequence[Mapping[Name, Expression]], columns: Sequence[Name]) -> Entries:
    """From the cells of each row, by the names of their columns."""
    position_of = {column: position for position, column in enumerate(columns)}
    pool = Pool()
    number_of: dict[Expression, int] = {}
    in_column: list[int] = []
    which: list[int] = []
    for cells in rows:
        for column, cell in cells.items():
            in_column.append(position_of[column])
            expression = pool.shared(cell)
            number = number_of.get(expression)
            if number is None:
                number = number_of[expression] = len(number_of)
            which.append(number)
    lengths: list[int] = [len(cells) for cells in rows]
    return Entries(
        shape=(len(rows), len(columns)),
        rows=np.repeat(np.arange(len(rows)), lengths),
        columns=np.array(in_column, np.int64),
        which=np.array(which, np.int64),
        expressions=list(number_of),
        row_starts=np.cumsum([0, *lengths]),
    )

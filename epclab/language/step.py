"""`Step`: one small labelled matrix, for one biological event."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from types import MappingProxyType

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.language.display import matrix_html
from epclab.language.entries import Entries, entries_from
from epclab.language.expressions import ONE, Choice, Expression, Lookup, Numbers, Outcome, choices_among
from epclab.language.patterns import rows_from_pattern
from epclab.language.pool import Pool
from epclab.language.rows import complete_rows
from epclab.language.values import CovariateValues, outcome_lookup

Rows = Mapping[str, Mapping[str, Expression]]
# From a user's values, covariates and the choices that are needed, to a value for each of their members.
Rates = Callable[[Mapping[str, float], CovariateValues | None, list[Choice]], Mapping[str, Numbers]]

# A step with more cells than this, zeros included, shows only the start of a list of those that are not zero.
MOST_CELLS_SHOWN = 20_000
ROWS_LISTED, FATES_LISTED = 12, 6


class Step:
    """One event in an animal's year, or in its observation: the probabilities of going from each row to each column.

    Every row is checked to sum to one, whatever the parameters. `first @ second` is the matrix product: one step,
    and then the other.

    Parameters
    ----------
    name : str
        What happens, such as "survival". The steps of a model need different names.
    rows : dict
        The fates of each state, as in `{"adult": {"adult": phi, "dead": ...}}`. A cell is a number, or a sum or
        product of parameters, and `...` is the rest of the row. A bare name, as in `{"young": "adult"}`, is a certain
        fate. In a model, a state that has no row passes through the step unchanged.
    symbol : str, optional
        The matrix's letter in titles, such as "Φ".
    columns : list of str, optional
        All the destinations, in the order in which to show them. The default is their order of appearance.

    Attributes
    ----------
    name, symbol : str
        As given.
    rows, columns : tuple of str
        The names of the rows and of the columns.

    Examples
    --------
    >>> phi, psi = epc.probabilities("phi psi")
    >>> survival = epc.Step("survival", {"young": {"young": phi, "dead": ...}})
    >>> maturing = epc.Step("maturing", {"young": {"adult": psi, "young": ...}})
    >>> survival @ maturing
    survival, then maturing (1×3)
      young → adult: φ·ψ, young: φ·(1−ψ), dead: 1−φ
    """

    # Each value of `rows` is a `Row`, but a type checker sees a dict that mixes parameters and `...` as one of objects.
    def __init__(self, name: str, rows: Mapping[str, object], *, symbol: str = "", columns: Sequence[str] = ()) -> None:
        if not isinstance(rows, Mapping) or not rows:
            raise InputError(f"Step '{name}': give a dict with a row for at least one state.")
        self._fill(name, symbol, complete_rows(name, rows), columns)
        if columns and len(self.columns) > len(columns):
            unlisted = self.columns[len(columns) :]
            raise InputError(f"Step '{name}' leads to {listing(unlisted)}, not among its columns.")

    def _fill(self, name: str, symbol: str, rows: Rows, columns: Sequence[str]) -> None:
        self.name = name
        self.symbol = symbol
        self.rows = tuple(rows)
        self._cells: dict[str, dict[str, Expression]] = {}
        destinations = list(columns)
        for row, cells in rows.items():
            self._cells[row] = {column: cell for column, cell in cells.items() if cell}
            destinations.extend(cells)
        self.columns = tuple(dict.fromkeys(destinations))
        # A model sets these on the steps that it hands out, so that they know its ties, formulas and order.
        self._rates: Rates | None = None
        self._order: Sequence[str] = ()

    @classmethod
    def from_pattern(
        cls, name: str, pattern: str, rows: Sequence[str], columns: Sequence[str], *, parameter: str | None = None
    ) -> Step:
        """Read a pattern matrix as E-SURGE writes it.

        Each lettered cell gets a parameter of its own, named letter_row, or letter_row_column in a row that has
        several. Use `Model.tie` to make some equal.

        Parameters
        ----------
        name : str
            The name of the step.
        pattern : str
            A line of marks for each row; a semicolon also ends a line. `-` is zero, a letter is a parameter, and `*`
            is the rest of the row. Each line needs exactly one `*`.
        rows, columns : list of str
            The names of the rows and of the columns.
        parameter : str, optional
            A name to use in place of the letters.

        Returns
        -------
        Step

        Examples
        --------
        >>> states = ["A", "B", "dead"]
        >>> epc.Step.from_pattern("survival", "y - *; - y *; - - *", states, states, parameter="phi")
        survival (3×3)
          A → A: φ(A), dead: 1−φ(A)
          B → B: φ(B), dead: 1−φ(B)
          dead → dead: 1
        """
        return cls(name, rows_from_pattern(name, pattern, rows, columns, parameter), columns=columns)

    @cached_property
    def cells(self) -> Rows:
        """The entries that are not zero, by row and then by column. They are read-only.

        A cell is an expression, so it can be used in another step or in a model's `derived` quantities.

        Examples
        --------
        >>> survival = epc.models.cjs().steps["survival"]
        >>> survival.cells["alive"]["dead"]
        1−φ
        """
        return MappingProxyType({row: MappingProxyType(cells) for row, cells in self._cells.items()})

    @cached_property
    def _entries(self) -> Entries:
        return entries_from(list(self._cells.values()), self.columns)

    def __getstate__(self) -> dict[str, object]:
        # A read-only view cannot be copied or sent to another process. It is made again when needed.
        return {name: value for name, value in vars(self).items() if name != "cells"}

    def __matmul__(self, following: Step) -> Step:
        pool = Pool()
        rows = {row: following._onward_from(cells, pool) for row, cells in self._cells.items()}
        symbol = f"{self.symbol}·{following.symbol}" if self.symbol and following.symbol else ""
        product = unchecked_step(f"{self.name}, then {following.name}", symbol, rows, following.columns)
        product._rates = self._rates
        product._order = self._order
        return product

    def _onward_from(self, chances: Mapping[str, Expression], pool: Pool) -> dict[str, Expression]:
        """Where this step leads, for an animal that arrives in each row with the given chance."""
        routes: dict[str, list[Expression]] = {}
        for row, chance in chances.items():
            fates = self._cells.get(row, {row: ONE})  # without a row, a state passes through
            for column, cell in fates.items():
                routes.setdefault(column, []).append(pool.product(chance, cell))
        return {column: pool.sum(*alternatives) for column, alternatives in routes.items()}

    def matrix(self, values: Mapping[str, float] | None = None, at: CovariateValues | None = None) -> pd.DataFrame:
        """The step as a table, in symbols or in numbers.

        Parameters
        ----------
        values : dict, optional
            A value for each parameter that the step uses. Without them, the cells are shown in symbols.
        at : dict, optional
            Covariates, such as `{"day": 100}`, for a step of a model whose parameters vary.

        Returns
        -------
        pandas.DataFrame
            Each row sums to one.

        Examples
        --------
        >>> s = epc.probability("s")
        >>> twins = epc.Step("twins", {"two": {"two": s**2, "one": 2 * s * (1 - s), "none": ...}})
        >>> twins.matrix()
            two        one    none
        two  s²  2·s·(1−s)  (1−s)²
        >>> twins.matrix({"s": 0.6})
              two   one  none
        two  0.36  0.48  0.16
        """
        if values is None:
            return pd.DataFrame(self._in_symbols(), index=list(self.rows), columns=list(self.columns))
        return pd.DataFrame(evaluated(self, lookup_for(self, values, at)), list(self.rows), list(self.columns))

    def _in_symbols(self) -> np.ndarray:
        entries = self._entries
        texts = np.array([cell.text(self._order) for cell in entries.expressions], object)
        table = np.full(entries.shape, "0", object)
        table[entries.rows, entries.columns] = texts[entries.which]
        return table

    @property
    def _is_too_large_to_show(self) -> bool:
        return len(self.rows) * len(self.columns) > MOST_CELLS_SHOWN

    def __repr__(self) -> str:
        most_rows, most_fates = (ROWS_LISTED, FATES_LISTED) if self._is_too_large_to_show else (None, None)
        lines = [f"{title_of(self)} ({len(self.rows)}×{len(self.columns)})"]
        for row in self.rows[:most_rows]:
            cells = self._cells[row]
            fates = [f"{column}: {cells[column].text(self._order)}" for column in list(cells)[:most_fates]]
            if len(fates) < len(cells):
                fates.append(f"and {len(cells) - len(fates):,} more")
            lines.append(f"  {row} → {', '.join(fates)}")
        if self._is_too_large_to_show:
            lines.append(f"  ... {len(self._entries.rows):,} cells are not zero. Read any row with .cells[row].")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        if self._is_too_large_to_show:
            return f"<pre>{html.escape(repr(self))}</pre>"
        return matrix_html(self.matrix(), title_of(self))


def title_of(step: Step) -> str:
    return f"{step.symbol}: {step.name}" if step.symbol else step.name


def unchecked_step(name: str, symbol: str, rows: Rows, columns: Sequence[str]) -> Step:
    """A step from rows that are known to be sound, or that need not sum to one."""
    step = Step.__new__(Step)
    step._fill(name, symbol, rows, columns)
    return step


def in_model(step: Step, rates: Rates, order: Sequence[str]) -> Step:
    """The step, knowing its model's ties and formulas (through `rates`) and the order of its parameters."""
    placed = unchecked_step(step.name, step.symbol, step._cells, step.columns)
    placed._rates = rates
    placed._order = order
    return placed


def entries_of(step: Step) -> Entries:
    """The cells that are not zero, as arrays."""
    return step._entries


def choices_in(step: Step) -> list[Choice]:
    """The probabilities and simplexes that the step uses."""
    return choices_among(step._entries.expressions)


def possible_cells(step: Step) -> np.ndarray:
    """Shape (rows, columns): whether the step has that cell."""
    entries = step._entries
    is_possible = np.zeros(entries.shape, bool)
    is_possible[entries.rows, entries.columns] = True
    return is_possible


def substitution(replacements: Mapping[Outcome, Expression]) -> Callable[[Expression], Expression]:
    """`Expression.substitute` with these replacements, for cells of which many are the same."""
    return cache(lambda cell: cell.substitute(replacements))


def substituted(step: Step, replacements: Mapping[Outcome, Expression]) -> Step:
    """The step with some outcomes replaced, as ties and fixed values ask."""
    if not replacements:
        return step
    substitute = substitution(replacements)
    rows = {}
    for row, cells in step._cells.items():
        rows[row] = {column: substitute(cell) for column, cell in cells.items()}
    return unchecked_step(step.name, step.symbol, rows, step.columns)


def lookup_for(step: Step, values: Mapping[str, float], at: CovariateValues | None = None) -> Lookup:
    """The probabilities that the step's cells need, from a user's values and covariates."""
    return outcome_lookup(step._rates(values, at, choices_in(step)) if step._rates else values)


def evaluated(step: Step, probability: Lookup, shape: tuple[int, ...] = ()) -> np.ndarray:
    """The step in numbers, of shape (*shape, rows, columns). `shape` is that of the probabilities, if arrays."""
    entries = step._entries
    array = np.zeros((*shape, *entries.shape))
    by_expression = np.moveaxis(entries.numbers(probability, shape), 0, -1)
    array[..., entries.rows, entries.columns] = by_expression[..., entries.which]
    return array

"""`Step`: one small labelled matrix, for one biological event."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.language.display import matrix_html
from epclab.language.expressions import ONE, Choice, Expression, Lookup, Numbers, Outcome, choices_among, total
from epclab.language.patterns import rows_from_pattern
from epclab.language.rows import complete_row
from epclab.language.values import CovariateValues, outcome_lookup

Rows = Mapping[str, Mapping[str, Expression]]
# From a user's values, covariates and the choices that are needed, to a value for each of their members.
Rates = Callable[[Mapping[str, float], CovariateValues | None, list[Choice]], Mapping[str, Numbers]]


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
        complete = {str(row): complete_row(f"Step '{name}', row '{row}'", cells) for row, cells in rows.items()}
        self._fill(name, symbol, complete, columns)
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

    def __getstate__(self) -> dict[str, object]:
        # A read-only view cannot be copied or sent to another process. It is made again when needed.
        return {name: value for name, value in vars(self).items() if name != "cells"}

    def __matmul__(self, following: Step) -> Step:
        rows = {row: following._onward_from(cells) for row, cells in self._cells.items()}
        symbol = f"{self.symbol}·{following.symbol}" if self.symbol and following.symbol else ""
        product = unchecked_step(f"{self.name}, then {following.name}", symbol, rows, following.columns)
        product._rates = self._rates
        product._order = self._order
        return product

    def _onward_from(self, chances: Mapping[str, Expression]) -> dict[str, Expression]:
        """Where this step leads, for an animal that arrives in each row with the given chance."""
        routes: dict[str, list[Expression]] = {}
        for row, chance in chances.items():
            fates = self._cells.get(row, {row: ONE})  # without a row, a state passes through
            for column, cell in fates.items():
                routes.setdefault(column, []).append(chance * cell)
        return {column: total(alternatives).simplified() for column, alternatives in routes.items()}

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
        rates = self._rates(values, at, choices_in(self)) if self._rates else values
        numbers = evaluated(self, outcome_lookup(rates))
        return pd.DataFrame(numbers, index=list(self.rows), columns=list(self.columns))

    def _in_symbols(self) -> list[list[str]]:
        table = []
        for cells in self._cells.values():
            texts = {column: cell.text(self._order) for column, cell in cells.items()}
            table.append([texts.get(column, "0") for column in self.columns])
        return table

    def __repr__(self) -> str:
        lines = [f"{title_of(self)} ({len(self.rows)}×{len(self.columns)})"]
        for row, cells in self._cells.items():
            fates = ", ".join(f"{column}: {cell.text(self._order)}" for column, cell in cells.items())
            lines.append(f"  {row} → {fates}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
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


def choices_in(step: Step) -> list[Choice]:
    """The probabilities and simplexes that the step uses."""
    return choices_among(cell for cells in step._cells.values() for cell in cells.values())


def possible_cells(step: Step) -> np.ndarray:
    """Shape (rows, columns): whether the step has that cell."""
    return np.array([[column in cells for column in step.columns] for cells in step._cells.values()])


def substituted(step: Step, replacements: Mapping[Outcome, Expression]) -> Step:
    """The step with some outcomes replaced, as ties and fixed values ask."""
    rows = {}
    for row, cells in step._cells.items():
        rows[row] = {column: cell.substitute(replacements) for column, cell in cells.items()}
    return unchecked_step(step.name, step.symbol, rows, step.columns)


def evaluated(step: Step, probability: Lookup, shape: tuple[int, ...] = ()) -> np.ndarray:
    """The step in numbers, of shape (*shape, rows, columns). `shape` is that of the probabilities, if arrays."""
    array = np.zeros((*shape, len(step.rows), len(step.columns)))
    position = {column: j for j, column in enumerate(step.columns)}
    for i, cells in enumerate(step._cells.values()):
        for column, cell in cells.items():
            array[..., i, position[column]] = cell.evaluate(probability)
    return array

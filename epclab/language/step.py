"""`Step`: one small labelled matrix, for one biological event."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.language.expressions import ONE, Choice, Expression, Outcome, as_expression, total
from epclab.language.parameters import probability, simplex
from epclab.language.values import outcome_lookup

Rows = Mapping[str, Mapping[str, Expression]]


def complete_row(where: str, cells: Any) -> dict[str, Expression]:
    """Fill in `...` and make sure that the row is a probability distribution, whatever the parameters."""
    if isinstance(cells, str):
        return {cells: ONE}
    if not isinstance(cells, Mapping):
        raise InputError(f"{where}: expected a dict from destinations to probabilities, not {cells!r}.")
    if sum(value is ... for value in cells.values()) > 1:
        raise InputError(f"{where}: `...` stands for the rest of the row, so it can appear only once.")
    try:
        given = {str(name): as_expression(value) for name, value in cells.items() if value is not ...}
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    used = total(given.values())
    row = {str(name): 1 - used if value is ... else given[str(name)] for name, value in cells.items()}
    for name, cell in row.items():
        row[name] = cell.without_subtraction()
        if row[name].has_subtraction():
            raise InputError(
                f"{where}: the entry for '{name}', {cell}, can be negative. Probabilities that share a row must "
                "come from one epc.simplex, or be nested, as in a and (1 - a) * b."
            )
    if len(given) == len(cells) and not used.is_one():
        raise InputError(
            f"{where}: the entries sum to {used.simplified()}, but must sum to 1. Write `...` for the rest of the row."
        )
    return row


class Step:
    """Probabilities of going from each row to each column.

    `rows` maps a state to its fates, `{"adult": {"adult": phi, "dead": ...}}`, where `...` is the rest of the row;
    a bare name is a certain fate. In a model, a state that has no row passes through the step unchanged.
    """

    def __init__(self, name: str, rows: Mapping[str, Any], *, symbol: str = "", columns: Sequence[str] = ()) -> None:
        if not isinstance(rows, Mapping) or not rows:
            raise InputError(f"Step '{name}': give a dict with a row for at least one state.")
        complete = {str(row): complete_row(f"Step '{name}', row '{row}'", cells) for row, cells in rows.items()}
        self._fill(name, symbol, complete, columns)
        if columns and len(self.columns) > len(columns):
            raise InputError(f"Step '{name}' leads to {listing(self.columns[len(columns) :])}, not among its columns.")

    def _fill(self, name: str, symbol: str, rows: Rows, columns: Sequence[str]) -> None:
        self.name, self.symbol = name, symbol
        self.rows = tuple(rows)
        self.columns = tuple(dict.fromkeys([*columns, *(column for cells in rows.values() for column in cells)]))
        self._cells = {row: {column: cell for column, cell in cells.items() if cell} for row, cells in rows.items()}
        # A model sets these on the steps that it hands out, so that they know its ties, formulas and order.
        self._rates: Callable[..., Mapping[str, Any]] | None = None
        self._order: Sequence[str] = ()

    @classmethod
    def from_pattern(
        cls, name: str, pattern: str, rows: Sequence[str], columns: Sequence[str], *, parameter: str | None = None
    ) -> Step:
        """Read an E-SURGE pattern matrix: `-` is zero, `*` the rest of its row, and a letter a parameter.

        Each lettered cell gets a parameter of its own, named letter_row, or letter_row_column in a row that has
        several. `parameter` replaces the letters. Use `Model.tie` to make some equal.
        """
        lines = [line.split() for line in pattern.replace(";", "\n").splitlines() if line.strip()]
        if len(lines) != len(rows):
            raise InputError(f"Step '{name}': the pattern has {len(lines)} lines for {len(rows)} rows.")
        fates: dict[str, dict[str, Any]] = {}
        for row, marks in zip(rows, lines):
            if len(marks) != len(columns) or marks.count("*") != 1:
                raise InputError(f"Step '{name}', row '{row}': expected {len(columns)} marks, exactly one of them *.")
            rest = columns[marks.index("*")]
            free = {column: parameter or mark for column, mark in zip(columns, marks) if mark not in ("-", "*")}
            stem = identifier(f"{next(iter(free.values()), '')}_{row}")
            if len(free) > 1:
                members = [identifier(f"{stem}_{column}") for column in (rest, *free)]
                fates[row] = dict(zip((rest, *free), simplex(stem, members)))
            else:
                fates[row] = {column: probability(stem) for column in free} | {rest: ...}
        return cls(name, fates, columns=columns)

    @cached_property
    def cells(self) -> Rows:
        """The entries that are not zero, by row and column."""
        return MappingProxyType({row: MappingProxyType(cells) for row, cells in self._cells.items()})

    def __getstate__(self) -> dict[str, Any]:
        # A read-only view cannot be copied or sent to another process. It is made again when needed.
        return {name: value for name, value in vars(self).items() if name != "cells"}

    def __matmul__(self, following: Step) -> Step:
        rows = {}
        for row, cells in self._cells.items():
            paths: dict[str, list[Expression]] = {}
            for middle, first in cells.items():
                for column, second in following._cells.get(middle, {middle: ONE}).items():
                    paths.setdefault(column, []).append(first * second)
            rows[row] = {column: total(terms).simplified() for column, terms in paths.items()}
        symbol = f"{self.symbol}·{following.symbol}" if self.symbol and following.symbol else ""
        product = unchecked_step(f"{self.name}, then {following.name}", symbol, rows, following.columns)
        product._rates, product._order = self._rates, self._order
        return product

    def matrix(self, values: Mapping[str, float] | None = None, at: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The matrix in symbols or, given values, in numbers. `at` gives covariates, such as `{"day": 100}`."""
        cells: Any
        if values is None:
            rows = self._cells.values()
            cells = [[row[c].text(self._order) if c in row else "0" for c in self.columns] for row in rows]
        else:
            cells = evaluated(
                self, outcome_lookup(self._rates(values, at, choices_in(self)) if self._rates else values)
            )
        return pd.DataFrame(cells, index=list(self.rows), columns=list(self.columns))

    def _title(self) -> str:
        return f"{self.symbol}: {self.name}" if self.symbol else self.name

    def __repr__(self) -> str:
        lines = [f"{self._title()} ({len(self.rows)}×{len(self.columns)})"]
        for row, cells in self._cells.items():
            lines.append(f"  {row} → " + ", ".join(f"{c}: {cell.text(self._order)}" for c, cell in cells.items()))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return matrix_html(self.matrix(), self._title())


def unchecked_step(name: str, symbol: str, rows: Rows, columns: Sequence[str]) -> Step:
    """A step from rows that are known to be sound, or that need not sum to one."""
    step = Step.__new__(Step)
    step._fill(name, symbol, rows, columns)
    return step


def in_model(step: Step, rates: Callable[..., Mapping[str, Any]], order: Sequence[str]) -> Step:
    """The step, knowing its model's ties and formulas (through `rates`) and the order of its parameters."""
    placed = unchecked_step(step.name, step.symbol, step.cells, step.columns)
    placed._rates, placed._order = rates, order
    return placed


def choices_in(step: Step) -> list[Choice]:
    """The probabilities and simplexes that the step uses."""
    found = [choice for row in step.cells.values() for cell in row.values() for choice in cell.choices()]
    return list(dict.fromkeys(found))


def substituted(step: Step, replacements: Mapping[Outcome, Expression]) -> Step:
    """The step with some outcomes replaced, as ties and fixed values ask."""
    rows = {}
    for row, cells in step.cells.items():
        rows[row] = {column: cell.substitute(replacements) for column, cell in cells.items()}
    return unchecked_step(step.name, step.symbol, rows, step.columns)


def evaluated(step: Step, probability: Callable[[Choice, int], Any], shape: tuple[int, ...] = ()) -> np.ndarray:
    """The step in numbers, with `shape` in front where the probabilities are arrays."""
    array = np.zeros((*shape, len(step.rows), len(step.columns)))
    position = {column: j for j, column in enumerate(step.columns)}
    for i, cells in enumerate(step.cells.values()):
        for column, cell in cells.items():
            array[..., i, position[column]] = cell.evaluate(probability)
    return array


def identifier(text: str) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in text)


def matrix_html(matrix: pd.DataFrame, title: str, marked: Sequence[tuple[str, str]] = ()) -> str:
    """A compact table in which zeros fade, so that the structure shows. It takes its text colour from the theme."""
    base = "padding:1px 4px;text-align:center;white-space:nowrap;line-height:1.25;max-width:none;"
    line = "border:1px solid rgba(128,128,128,.25);"
    rows = ["<th></th>" + "".join(f'<th style="{base}">{html.escape(name)}</th>' for name in matrix.columns)]
    for row, values in zip(matrix.index, matrix.to_numpy()):
        cells = [f'<th style="{base}text-align:right">{html.escape(row)}</th>']
        for column, value in zip(matrix.columns, values):
            text = value if isinstance(value, str) else f"{value:.2g}" if value < 0.01 else f"{round(value, 3):g}"
            style = "opacity:.45" if text == "0" else "background:rgba(86,180,233,.18)"
            if (row, column) in marked:
                style = "background:rgba(230,159,0,.5);font-weight:bold"
            shown = html.escape(text).replace(" + ", "<br>+ ").replace("·(", "·<wbr>(")
            cells.append(f'<td style="{base}{line}{style}">{"·" if text == "0" else shown}</td>')
        rows.append("".join(cells))
    body = "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><b>{html.escape(title)}</b>'
        f'<table style="border-collapse:collapse;table-layout:auto;font-size:11.5px;margin:2px 0">{body}</table></div>'
    )

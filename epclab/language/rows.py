"""One row of a step: the fates of one state, completed and checked to be a probability distribution."""

from __future__ import annotations

from collections.abc import Mapping
from types import EllipsisType

from epclab._errors import InputError
from epclab.language.expressions import ONE, Expression, as_expression, total

# A cell as it is written. `...` is the rest of its row.
Cell = Expression | float | EllipsisType
# A row as it is written: a probability for each destination, or just the name of a certain one.
Row = Mapping[str, Cell] | str


def complete_rows(step: str, rows: Mapping[str, object]) -> dict[str, dict[str, Expression]]:
    """`complete_row` for each row of the named step. Rows that hold the very same cells are checked only once."""
    checked: dict[tuple[Expression | EllipsisType, ...], list[Expression]] = {}
    complete = {}
    for row, cells in rows.items():
        where = f"Step '{step}', row '{row}'"
        if isinstance(cells, Mapping) and all(isinstance(cell, Expression | EllipsisType) for cell in cells.values()):
            written = tuple(cells.values())
            if written not in checked:
                checked[written] = list(complete_row(where, cells).values())
            complete[str(row)] = dict(zip(map(str, cells), checked[written]))
        else:
            complete[str(row)] = complete_row(where, cells)
    return complete


def complete_row(where: str, cells: object) -> dict[str, Expression]:
    """Fill in `...` and make sure that the row is a probability distribution, whatever the parameters.

    `cells` should be a `Row`. Any message starts with `where`.
    """
    if isinstance(cells, str):
        return {cells: ONE}
    if not isinstance(cells, Mapping):
        raise InputError(f"{where}: expected a dict from destinations to probabilities, not {cells!r}.")
    taking_the_rest = [name for name, value in cells.items() if value is ...]
    if len(taking_the_rest) > 1:
        raise InputError(f"{where}: `...` stands for the rest of the row, so it can appear only once.")
    try:
        given = {str(name): as_expression(value) for name, value in cells.items() if value is not ...}
    except InputError as error:
        raise InputError(f"{where}: {error}") from None

    used = total(given.values())
    row = {}
    for name, value in cells.items():
        cell = 1 - used if value is ... else given[str(name)]
        row[str(name)] = _never_negative(where, name, cell)
    if len(given) == len(cells) and not used.is_one():
        raise InputError(
            f"{where}: the entries sum to {used.simplified()}, but must sum to 1. Write `...` for the rest of the row."
        )
    return row


def _never_negative(where: str, destination: str, cell: Expression) -> Expression:
    """The cell written with positive terms alone, which proves that it cannot fall below zero."""
    positive = cell.without_subtraction()
    if positive.has_subtraction():
        raise InputError(
            f"{where}: the entry for '{destination}', {cell}, can be negative. Probabilities that share a row must "
            "come from one epc.simplex, or be nested, as in a and (1 - a) * b."
        )
    return positive

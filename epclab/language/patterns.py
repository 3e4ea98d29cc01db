"""E-SURGE's pattern matrices, read as the rows of a step."""

from __future__ import annotations

from collections.abc import Sequence

from epclab._errors import InputError
from epclab.language.parameters import identifier, probability, simplex
from epclab.language.rows import Row

IMPOSSIBLE = "-"
THE_REST = "*"


def rows_from_pattern(
    name: str, pattern: str, rows: Sequence[str], columns: Sequence[str], parameter: str | None
) -> dict[str, Row]:
    """The arguments are those of `Step.from_pattern`."""
    lines = [line.split() for line in pattern.replace(";", "\n").splitlines() if line.strip()]
    if len(lines) != len(rows):
        raise InputError(f"Step '{name}': the pattern has {len(lines)} lines for {len(rows)} rows.")
    fates = {}
    for row, marks in zip(rows, lines):
        if len(marks) != len(columns) or marks.count(THE_REST) != 1:
            raise InputError(f"Step '{name}', row '{row}': expected {len(columns)} marks, exactly one of them *.")
        fates[row] = _row_from_marks(row, marks, columns, parameter)
    return fates


def _row_from_marks(row: str, marks: list[str], columns: Sequence[str], parameter: str | None) -> Row:
    rest = columns[marks.index(THE_REST)]
    letters = {column: mark for column, mark in zip(columns, marks) if mark not in (IMPOSSIBLE, THE_REST)}
    if not letters:
        return {rest: ...}
    lettered = list(letters)
    stem = identifier(f"{parameter or letters[lettered[0]]}_{row}")
    if len(lettered) == 1:
        return {lettered[0]: probability(stem), rest: ...}
    # The rest comes first, so that it is the reference under a formula.
    destinations = [rest, *lettered]
    members = [identifier(f"{stem}_{column}") for column in destinations]
    return dict(zip(destinations, simplex(stem, members)))

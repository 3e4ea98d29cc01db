"""The columns beside the histories: covariates, losses, intervals, true states and the label "simulated".

In the files that epclab writes, "text:" before a heading marks labels, and "occasion:" a covariate of occasions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.names import BUILT_IN, plain_name
from epclab.data.parts import Parts, missing_in, spread
from epclab.data.read import cells
from epclab.data.read.cells import Label
from epclab.data.read.covariate_columns import Declared, exact_labels, read_covariate
from epclab.data.read.table import Column, Table
from epclab.data.read.wide.roles import Family, Roles

# Families such as 2001, 2002 and X1, X2 have no name to give to a covariate.
NAMELESS = ("", "x")
# Covariates without a heading are called cov1, cov2, ..., though they need not belong together.
UNNAMED_COVARIATE = "cov"
SPECIAL_FAMILIES = (UNNAMED_COVARIATE, "date", "interval", "true_state")


class _Placed(NamedTuple):
    """A family's columns, and the occasion of each. `is_whole` says that it can mean nothing else."""

    columns: list[int]
    occasions: list[int]
    is_whole: bool


def read_other_columns(table: Table, roles: Roles, parts: Parts, declared: Declared, day_first: bool | None) -> None:
    """Add them to the parts. A family that may be something else is kept column by column too."""
    families: dict[str, _Placed] = {}
    used_up: set[int] = set()
    for prefix, family in roles.families.items():
        placed = _placed(family, roles, parts.occasions)
        if placed is None or prefix.lower() in NAMELESS:
            continue
        families[prefix] = placed
        if placed.is_whole and prefix != UNNAMED_COVARIATE:
            used_up.update(placed.columns)

    for heading, position in roles.others.items():
        if position not in used_up:
            _read_single(table, heading, table.columns[position], parts, declared)

    for prefix, placed in families.items():
        if prefix.lower() == "date" and placed.is_whole:
            days = cells.days_of_year(table, table.columns_at(placed.columns), day_first)
            _add_by_occasion(table, "day", days, parts)
        elif placed.is_whole:
            _read_family(table, prefix, placed, parts, declared)
        elif _may_join(table, prefix, placed, parts):
            _read_family(table, prefix, placed, parts, declared)
            headings = table.headings(placed.columns)
            start = parts.occasions[placed.occasions[0]]
            table.note(f"{headings[0]} to {headings[-1]} also form the covariate '{prefix}', from occasion {start} on.")


def _placed(family: Family, roles: Roles, labels: Sequence[Label]) -> _Placed | None:
    """Where a family belongs, if it has a column for each occasion or for each interval."""
    width = len(labels)
    has_strings = roles.history is not None
    by_heading = list(roles.occasions)
    by_number: list[Label] = list(range(1, width + 1))
    for known in (by_heading, list(labels), by_number):
        # An interval may be named after the occasion that starts it, or the one that ends it.
        for wanted in (known, known[:-1], known[1:]):
            if set(family) == set(wanted):
                return _Placed(
                    columns=[family[label] for label in wanted],
                    occasions=[known.index(label) for label in wanted],
                    is_whole=len(wanted) == width and (has_strings or known == by_heading),
                )
    # History strings have no headings to match, so the number of columns is all that there is to go by.
    if has_strings and len(family) in (width, width - 1):
        in_order = sorted(family) if all(isinstance(label, int) for label in family) else list(family)
        return _Placed(
            columns=[family[label] for label in in_order],
            occasions=list(range(len(family))),
            is_whole=len(family) == width,
        )
    return None


def _covariate_name(heading: str) -> str:
    return unquote(heading.removeprefix("occasion:").removeprefix("text:"))


def _values(table: Table, column: Column, heading: str, declared: Declared) -> np.ndarray:
    if heading.removeprefix("occasion:").startswith("text:") or heading == "true_state":
        return exact_labels(column)
    return read_covariate(table, column, heading, declared)


def _read_single(table: Table, heading: str, column: Column, parts: Parts, declared: Declared) -> None:
    if plain_name(heading) == "lost" and heading not in declared.confirmed:
        parts.lost = parts.lost | cells.flags(table, column, heading)
    elif plain_name(heading) == "simulated":
        parts.simulated = bool(cells.flags(table, column, heading).any())
    else:
        name = _covariate_name(heading)
        parts.covariates[name] = _values(table, column, heading, declared)
        lines_without = table.lines[pd.isna(parts.covariates[name])]
        if len(lines_without):
            table.doubt(
                f"{table.unit} {listing(lines_without, 10)}: the covariate '{name}' is missing. A model that uses "
                "it needs it filled in."
            )


def _family_values(table: Table, prefix: str, placed: _Placed, width: int, declared: Declared) -> np.ndarray:
    """Shape (records, occasions), with missing values where the family has no column."""
    # The columns are read as one, so that they are all numbers or all text.
    stacked = Column.stacked(table.columns_at(placed.columns))
    with_repeated_lines = replace(table, lines=np.tile(table.lines, len(placed.columns)))
    by_column = _values(with_repeated_lines, stacked, prefix, declared).reshape(len(placed.columns), -1)
    return spread(by_column.T, placed.occasions, width, missing_in(by_column))


def _read_family(table: Table, prefix: str, placed: _Placed, parts: Parts, declared: Declared) -> None:
    values = _family_values(table, prefix, placed, len(parts.occasions), declared)
    if prefix == "true_state":
        parts.states = pd.DataFrame(values).astype("category")
    elif prefix == "interval":
        parts.intervals = _the_one_row(table, prefix, values)[:-1]
    elif prefix.startswith("occasion:"):
        parts.occasion_covariates[_covariate_name(prefix)] = _the_one_row(table, prefix, values)
    else:
        _add_by_occasion(table, _covariate_name(prefix), values, parts)


def _the_one_row(table: Table, prefix: str, values: np.ndarray) -> np.ndarray:
    if (pd.DataFrame(values).nunique(dropna=False) > 1).any():
        raise table.refuse(f"each column of '{prefix}' must hold the same value in every row.")
    return values[0]


def _add_by_occasion(table: Table, name: str, values: np.ndarray, parts: Parts) -> None:
    if name in parts.covariates:
        parts.covariates[f"{name}_single"] = parts.covariates[name]
        table.doubt(
            f"'{name}' stands for the columns with a value for each occasion, so the single column '{name}' became "
            f"'{name}_single'. Give that column a name of its own."
        )
    parts.covariates[name] = values


def _may_join(table: Table, prefix: str, placed: _Placed, parts: Parts) -> bool:
    """Whether single columns can also form one covariate, without taking a name that means something else."""
    taken = {name.lower() for name in (*parts.covariates, *BUILT_IN, *SPECIAL_FAMILIES)}
    kinds = {parts.covariates[_covariate_name(heading)].dtype for heading in table.headings(placed.columns)}
    return _covariate_name(prefix).lower() not in taken and len(kinds) == 1

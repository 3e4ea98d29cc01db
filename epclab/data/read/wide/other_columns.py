"""The columns beside the histories: covariates, losses, intervals, true states and the label "simulated"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data.names import BUILT_IN, plain_name
from epclab.data.parts import Parts, missing_in, spread
from epclab.data.read import cells
from epclab.data.read.covariate_columns import CovariateReader, exact_labels
from epclab.data.read.table import Column, Table
from epclab.data.read.wide.roles import Family, Roles

YES = {"1", "-1", "yes", "true", "y", "t"}
NO = {"0", "no", "false", "n", "f", ""}


class _Placed(NamedTuple):
    """A family's columns, and the occasion of each. `is_whole` says that it can mean nothing else."""

    columns: list[int]
    occasions: list[int]
    is_whole: bool


def flags(table: Table, column: Column, name: str) -> np.ndarray:
    cause = f"'{name}' must be yes or no, not '{{}}'."
    if bad := table.faults(column, lambda text: text.lower() not in YES | NO, cause.format):
        raise InputError(bad)
    return column.map(lambda text: text.lower() in YES, bool)


def _covariate_name(heading: str) -> str:
    return unquote(heading.removeprefix("occasion:").removeprefix("text:"))


def _values(table: Table, column: Column, heading: str, reader: CovariateReader) -> np.ndarray:
    if heading.removeprefix("occasion:").startswith("text:") or heading == "true_state":
        return exact_labels(column)
    return reader.read(table, column, heading)


def _placed(family: Family, roles: Roles, labels: Sequence[Any]) -> _Placed | None:
    """Where a family belongs, if it has a column for each occasion or for each interval."""
    width = len(labels)
    if all(isinstance(label, int) for label in family):
        family = dict(sorted(family.items()))
    for known in (list(roles.occasions), list(labels), list(range(1, width + 1))):
        for wanted in (known, known[:-1], known[1:]):
            if wanted and set(family) == set(wanted):
                is_whole = len(wanted) == width and (roles.history is not None or known == list(roles.occasions))
                return _Placed([family[label] for label in wanted], [known.index(label) for label in wanted], is_whole)
    if roles.history is not None and len(family) in (width, width - 1):
        return _Placed(list(family.values()), list(range(len(family))), len(family) == width)
    return None


def _read_family(table: Table, prefix: str, placed: _Placed, parts: Parts, reader: CovariateReader) -> None:
    # One column for all occasions, so that they are all numbers or all text.
    stacked = Column.stacked([table.columns[position] for position in placed.columns])
    repeated = replace(table, lines=np.tile(table.lines, len(placed.columns)))
    values = _values(repeated, stacked, prefix, reader).reshape(len(placed.columns), -1).T
    values = spread(values, placed.occasions, len(parts.occasions), missing_in(values))
    if prefix == "true_state":
        parts.states = pd.DataFrame(values).astype("category")
    elif prefix == "interval" or prefix.startswith("occasion:"):
        if (pd.DataFrame(values).nunique(dropna=False) > 1).any():
            raise table.refuse(f"each column of '{prefix}' must hold the same value in every row.")
        if prefix == "interval":
            parts.intervals = values[0, :-1]
        else:
            parts.occasion_covariates[_covariate_name(prefix)] = values[0]
    else:
        _add_by_occasion(table, _covariate_name(prefix), values, parts)


def _add_by_occasion(table: Table, name: str, values: np.ndarray, parts: Parts) -> None:
    if name in parts.covariates:
        parts.covariates[f"{name}_single"] = parts.covariates[name]
        table.doubt(
            f"'{name}' stands for the columns with a value for each occasion, so the single column '{name}' became "
            f"'{name}_single'. Give that column a name of its own."
        )
    parts.covariates[name] = values


def _read_single(table: Table, heading: str, position: int, parts: Parts, reader: CovariateReader) -> None:
    column, name = table.columns[position], _covariate_name(heading)
    if plain_name(heading) == "lost" and heading not in reader.confirmed:
        parts.lost = parts.lost | flags(table, column, heading)
    elif plain_name(heading) == "simulated":
        parts.simulated = bool(flags(table, column, heading).any())
    else:
        parts.covariates[name] = _values(table, column, heading, reader)
        if len(holes := np.flatnonzero(pd.isna(parts.covariates[name]))):
            table.doubt(
                f"{table.unit} {listing(table.lines[holes], 10)}: the covariate '{name}' is missing. A model that uses "
                "it needs it filled in."
            )


def read_other_columns(
    table: Table, roles: Roles, parts: Parts, reader: CovariateReader, day_first: bool | None
) -> None:
    """Add them to the parts. A family that may be something else is kept column by column too."""
    placed = {
        prefix: found
        for prefix, family in roles.families.items()
        if prefix.lower() not in ("", "x") and (found := _placed(family, roles, parts.occasions))
    }
    # MARK's unnamed covariates are called cov1, cov2, ...
    used_up = {j for prefix, found in placed.items() if found.is_whole and prefix != "cov" for j in found.columns}
    for heading, position in roles.others.items():
        if position not in used_up:
            _read_single(table, heading, position, parts, reader)
    for prefix, found in placed.items():
        if prefix.lower() == "date" and found.is_whole:
            days = cells.days_of_year(table, [table.columns[position] for position in found.columns], day_first)
            _add_by_occasion(table, "day", days, parts)
        elif found.is_whole:
            _read_family(table, prefix, found, parts, reader)
        elif _may_join(table, prefix, found, parts):
            _read_family(table, prefix, found, parts, reader)
            first, last = table.heading(found.columns[0]), table.heading(found.columns[-1])
            table.note(
                f"{first} to {last} also form the covariate '{prefix}', from occasion "
                f"{parts.occasions[found.occasions[0]]} on."
            )


def _may_join(table: Table, prefix: str, placed: _Placed, parts: Parts) -> bool:
    """Whether single columns can also form one covariate, without taking a name that means something else."""
    taken = {name.lower() for name in (*parts.covariates, *BUILT_IN, "cov", "date", "interval", "true_state")}
    kinds = {parts.covariates[_covariate_name(table.heading(position))].dtype for position in placed.columns}
    return _covariate_name(prefix).lower() not in taken and len(kinds) == 1

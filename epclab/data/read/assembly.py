"""From a `Table` whose columns have roles to the parts of `Histories`."""

from __future__ import annotations

import warnings
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.read import cells
from epclab.data.read.event_codes import BLANK, NO_SURVEY
from epclab.data.read.roles import TOTALS, Roles, are_years, occasion_label
from epclab.data.read.table import Column, Table, plain_name

YES = {"1", "-1", "yes", "true", "y", "t"}
NO = {"0", "no", "false", "n", "f", ""}


def read_ids(table: Table, position: int | None) -> np.ndarray | None:
    if position is None:
        return None
    column = table.columns[position]
    problems = table.faults(column, lambda text: not text, lambda _: "the id is missing. Give the animal one.")
    cause = "'{}' looks like a row of totals, and not an animal. Remove it."
    problems += table.faults(column, lambda text: text.lower() in TOTALS, cause.format)
    ids = column.map(occasion_label)
    first_line: dict[Any, int] = {}
    for row in np.flatnonzero(pd.Index(ids).duplicated(keep=False) & (ids != ""))[:MOST_PROBLEMS]:
        if (earlier := first_line.setdefault(ids[row], table.lines[row])) != table.lines[row]:
            problems.append(
                f"{table.where(row)}: the id {ids[row]} is already on {table.unit} {earlier}. Merge the two rows, or "
                "give each animal its own id."
            )
    if problems:
        raise InputError(problems)
    return ids.astype(np.int64) if all(isinstance(value, int) for value in ids) else ids.astype(str).astype(object)


def read_counts(table: Table, position: int | None) -> np.ndarray:
    if position is None:
        return np.ones(len(table.lines))
    counts = cells.numbers(table, table.columns[position], "count")
    if len(bad := np.flatnonzero((counts != counts.round()) | (counts == 0))):
        advice = "the count must be a whole number other than 0; a negative one marks a loss on capture."
        raise InputError([f"{table.where(row)}: {advice}" for row in bad])
    return counts


def settle_blanks(table: Table, events: np.ndarray, labels: list[Any], blank: str | None) -> np.ndarray:
    """Set dots and blanks to 0, in place, and return the cells without a survey."""
    unsurveyed, empty = events == NO_SURVEY, events == BLANK
    if empty.any():
        wholly = (
            empty.all(axis=0) & (events == 0).any() if blank is None else np.full(len(labels), blank == "unsurveyed")
        )
        unsurveyed |= empty & wholly
        if (empty & ~wholly).any():
            table.notes.append("Empty and NA cells count as not seen. If they mean no survey, give blank='unsurveyed'.")
    events[events < 0] = 0
    if len(never := np.flatnonzero(~events.any(axis=1))):
        advice = "the history is all zeros, so the animal was never caught. Correct or remove it."
        raise InputError([f"{table.where(row)}: {advice}" for row in never[:MOST_PROBLEMS]])
    none = unsurveyed.all(axis=0)
    if none.any():
        table.notes.append(f"No survey on: {listing(np.array(labels, object)[none])}.")
    if (silent := ~events.any(axis=0) & ~none).any():
        table.notes.append(
            f"Nothing was seen on: {listing(np.array(labels, object)[silent])}. If there was no survey, say so with "
            "unsurveyed=[...]."
        )
    return unsurveyed


def _values(table: Table, column: Column, name: str, decimal: str | None) -> np.ndarray:
    if name.startswith("text:"):
        return column.map(lambda text: None if cells.is_missing(text) else cells.unshielded(text))
    return cells.covariate(table, column, name, decimal)


def _covariate_name(name: str) -> str:
    return unquote(name.removeprefix("text:"))


def read_other_columns(table: Table, roles: Roles, decimal: str | None, day_first: bool | None) -> dict[str, Any]:
    """Covariates, losses, intervals, true states and the label "simulated", as arguments of `Histories`."""
    found: dict[str, Any] = {"covariates": {}, "occasion_covariates": {}}
    for name, j in roles.others.items():
        if plain_name(name) in ("lost", "simulated"):
            column = table.columns[j]
            cause = f"'{name}' must be yes or no, not '{{}}'."
            if bad := table.faults(column, lambda text: text.lower() not in YES | NO, cause.format):
                raise InputError(bad)
            flags = column.map(lambda text: text.lower() in YES, bool)
            found[plain_name(name)] = flags if plain_name(name) == "lost" else flags.any()
            continue
        values = found["covariates"][_covariate_name(name)] = _values(table, table.columns[j], name, decimal)
        if len(holes := np.flatnonzero(pd.isna(values))):
            message = (
                f"{table.source}, {table.unit} {listing(table.lines[holes], 10)}: the covariate "
                f"'{_covariate_name(name)}' "
                "is missing. A model that uses it needs it filled in."
            )
            table.notes.append(message)
            warnings.warn(message, stacklevel=3)
    for prefix, family in roles.by_occasion.items():
        columns = [table.columns[family[label]] for label in roles.occasions or family]
        if prefix.lower() == "date":
            found["covariates"]["day"] = cells.days_of_year(table, columns, day_first)
            continue
        # One column for all occasions, so that they are all numbers or all text.
        offsets = np.cumsum([0, *(len(column.texts) for column in columns)])
        stacked = Column(
            np.concatenate([c.codes + offset for c, offset in zip(columns, offsets)]),
            [t for c in columns for t in c.texts],
        )
        repeated = Table(
            table.source, None, [], np.tile(table.lines, len(columns)), table.notes, table.unit, table.separator
        )
        name = "text:" if prefix == "true_state" else prefix.removeprefix("occasion:")
        values = _values(repeated, stacked, name, decimal).reshape(len(columns), -1).T
        if prefix == "true_state":
            found["states"] = pd.DataFrame(values).astype("category")
        elif prefix == "interval" or prefix.startswith("occasion:"):
            if (pd.DataFrame(values).nunique(dropna=False) > 1).any():
                raise table.refuse(f"each column of '{prefix}' must hold the same value in every row.")
            if prefix == "interval":
                found["intervals"] = values[0, :-1]
            else:
                found["occasion_covariates"][_covariate_name(name)] = values[0]
        else:
            found["covariates"][_covariate_name(prefix)] = values
    return found


def insert_missing_years(parts: dict[str, Any], notes: list[str]) -> None:
    """Years that the header skips become occasions without a survey, so that every interval is one year."""
    years = parts["occasions"]
    if not are_years(years) or years != sorted(years) or len(years) == years[-1] - years[0] + 1:
        return
    every = list(range(years[0], years[-1] + 1))

    def widened(table: np.ndarray, filler: Any) -> np.ndarray:
        wide = np.full((len(table), len(every)), filler, table.dtype)
        wide[:, np.array(years) - years[0]] = table
        return wide

    parts |= {
        "occasions": every,
        "events": widened(parts["events"], 0),
        "unsurveyed": widened(parts["unsurveyed"], True),
    }
    for name, values in parts["covariates"].items():
        if values.ndim == 2:
            parts["covariates"][name] = widened(values, None if values.dtype == object else np.nan)
    notes.append(
        f"Years missing from the header were added without a survey: {listing(sorted(set(every) - set(years)))}."
    )

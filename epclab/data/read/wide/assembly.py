"""From a `Table` whose columns have roles to ids, counts, and the cells without a survey."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.parts import Parts
from epclab.data.read import cells
from epclab.data.read.captures.columns import looks_like_captures
from epclab.data.read.event_codes import BLANK, NO_SURVEY
from epclab.data.read.table import WITH_THOUSANDS, Column, Table, is_missing
from epclab.data.read.wide.roles import TOTALS, USE_READ_CAPTURES

# With this many sightings on a usual occasion, one with none is hardly chance.
MANY_SIGHTINGS = 5


def id_faults(table: Table, column: Column, may_be_na: bool = True) -> list[str]:
    """One animal may be called NA, but captures that are all called NA are not of one animal."""
    is_absent = (lambda text: not text) if may_be_na else is_missing
    problems = table.faults(column, is_absent, lambda _: "the id is missing. Give the animal one, or remove the row.")
    cause = "'{}' looks like a row of totals, and not an animal. Remove it."
    return problems + table.faults(column, lambda text: text.lower() in TOTALS, cause.format)


def id_array(ids: np.ndarray) -> np.ndarray:
    """Whole numbers if all the ids are, and otherwise text."""
    return ids.astype(np.int64) if all(isinstance(value, int) for value in ids) else ids.astype(str).astype(object)


def read_ids(table: Table, position: int | None) -> np.ndarray | None:
    if position is None:
        return None
    problems, ids = id_faults(table, table.columns[position]), table.columns[position].map(cells.label)
    first_line: dict[Any, int] = {}
    for row in np.flatnonzero(pd.Index(ids).duplicated(keep=False) & (ids != ""))[:MOST_PROBLEMS]:
        if (earlier := first_line.setdefault(ids[row], table.lines[row])) != table.lines[row]:
            problems.append(
                f"{table.where(row)}: the id {ids[row]} is already on {table.unit} {earlier}. Merge the two rows, or "
                "give each animal its own id."
            )
    if first_line and looks_like_captures(table):
        problems.insert(0, f"{table.source}: if each row is one capture, {USE_READ_CAPTURES}")
    if problems:
        raise InputError(problems)
    return id_array(ids)


def read_counts(table: Table, position: int | None) -> np.ndarray:
    if position is None:
        return np.ones(len(table.lines))
    counts = cells.numbers(table, table.columns[position], table.heading(position))
    if len(bad := np.flatnonzero(counts != counts.round())[:MOST_PROBLEMS]):
        advice = "the count must be a whole number; a negative one marks a loss on capture."
        if any("." in text and WITH_THOUSANDS.fullmatch(text) for text in table.columns[position].texts):
            advice += " If the point marks thousands, give decimal=','."
        raise InputError([f"{table.where(row)}: {advice}" for row in bad])
    return counts


def _blanks_without_survey(table: Table, events: np.ndarray, labels: Sequence[Any], blank: str | None) -> np.ndarray:
    empty = events == BLANK
    if blank is not None or not empty.any():
        return empty & (blank == "unsurveyed")
    if not (events == 0).any():
        table.note("Empty and NA cells count as not seen. If they mean no survey, give blank='unsurveyed'.")
        return np.zeros_like(empty)
    # The table has another way to say "not seen", so its blanks may mean something else.
    wholly = empty.all(axis=0)
    settle = "Say what they mean, with blank='unseen' or blank='unsurveyed'."
    if wholly.any():
        table.doubt(f"the empty columns {listing(np.array(labels, object)[wholly], 6)} count as no survey. {settle}")
    after_first_capture = (events > 0).cumsum(axis=1) > 0
    if len(rows := np.flatnonzero((empty & ~wholly & after_first_capture).any(axis=1))):
        table.doubt(f"empty or NA events, as on {table.unit} {table.lines[rows[0]]}, count as not seen. {settle}")
    return empty & wholly


def settle_blanks(table: Table, events: np.ndarray, labels: Sequence[Any], blank: str | None) -> np.ndarray:
    """Set dots and blanks to 0, in place, and return the cells without a survey."""
    unsurveyed = (events == NO_SURVEY) | _blanks_without_survey(table, events, labels, blank)
    events[events < 0] = 0
    if len(never := np.flatnonzero(~events.any(axis=1))):
        advice = "the history is all zeros, so the animal was never caught. Correct or remove it."
        raise InputError([f"{table.where(row)}: {advice}" for row in never[:MOST_PROBLEMS]])
    return unsurveyed


def note_empty_occasions(parts: Parts, is_settled: bool) -> None:
    labels, no_survey = np.array(parts.occasions, object), parts.unsurveyed.all(axis=0)
    if no_survey.any():
        parts.account.note(f"No survey on: {listing(labels[no_survey])}.")
    sightings = parts.counts @ (parts.events > 0)
    silent = labels[(sightings == 0) & ~no_survey].tolist()
    if silent and not is_settled and np.median(sightings[sightings > 0]) >= MANY_SIGHTINGS:
        parts.account.doubt(
            f"nothing was seen on {listing(silent)}, which counts as a survey that found no one. If there was no "
            f"survey, give unsurveyed={silent[:20]}. If there was, give unsurveyed=[]."
        )
    elif silent:
        parts.account.note(
            f"Nothing was seen on: {listing(silent)}. If there was no survey, say so with unsurveyed=[...]."
        )

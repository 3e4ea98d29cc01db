"""The event of each capture, and one event for each animal and occasion."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError
from epclab.data.parts import Parts
from epclab.data.read.captures.covariates import Places
from epclab.data.read.event_codes import BLANK, NO_SURVEY, checked_codes, codes_of_letters, plain_code
from epclab.data.read.table import Table

MOST_WORDS = 30


def _codes_of_words(table: Table, marks: set[str]) -> dict[str, int]:
    """Words such as breeder and nonbreeder are numbered in alphabetical order, unless they stand among numbers."""
    words = sorted({mark.lower() for mark in marks if plain_code(mark) is None})
    if not words or len(words) > MOST_WORDS or any((plain_code(mark) or 0) > 0 for mark in marks):
        return {}
    codes = {word: code for code, word in enumerate(words, 1)}
    if len(codes) > 1:
        table.doubt(f"words became event codes in alphabetical order. Confirm or change that with codes={codes}.")
    return codes


def events_of_rows(table: Table, position: int | None, codes: Mapping[str, int] | None) -> np.ndarray:
    if position is None:
        if codes is not None:
            table.unused("codes", "there is no event column; name it with event_column=")
        return np.ones(len(table.lines), np.int16)
    column = table.columns[position]
    marks = set(column.texts)
    if not codes:
        has_words = any(len(mark) > 1 and plain_code(mark) is None for mark in marks)
        codes = _codes_of_words(table, marks) if has_words else codes_of_letters(table, marks)
    explained = checked_codes(table, codes, marks)
    code_of = {mark: explained.get(mark, plain_code(mark)) for mark in marks}

    unused_code = max(code or 0 for code in [0, *code_of.values()]) + 1

    def cause(text: str) -> str:
        fault = "the event is missing" if code_of[text] == BLANK else f"'{text}' is not an event code"
        return f"{fault}. Correct it, or say what it means, as in codes={explained | {text: unused_code}}."

    if problems := table.faults(column, lambda text: code_of[text] in (None, BLANK), cause):
        raise InputError(problems)
    return column.map(code_of.get, np.int16)


def _refuse_conflicts(table: Table, captures: pd.DataFrame, parts: Parts) -> None:
    distinct = captures.drop_duplicates(["animal", "occasion", "event"])
    first = distinct.groupby(["animal", "occasion"])[["row", "event"]].transform("first")
    pairs = distinct.assign(row_before=first["row"], event_before=first["event"])
    conflicts = pairs[pairs["row"] != pairs["row_before"]].head(MOST_PROBLEMS)
    problems = []
    for capture in conflicts.to_dict("records"):
        animal, occasion = parts.ids[capture["animal"]], parts.occasions[capture["occasion"]]
        problems.append(
            f"{table.where(capture['row'])}: {animal} has event {capture['event']} in {occasion}, but event "
            f"{capture['event_before']} on {table.unit} {table.lines[capture['row_before']]}. Correct one, or choose "
            "with repeat_capture='first' or 'last'."
        )
    if problems:
        raise InputError(problems)


def fill_events(table: Table, events: np.ndarray, places: Places, parts: Parts, repeats_settled: bool) -> np.ndarray:
    """Put the events in the parts, and return the rows that repeat a capture within an occasion."""
    records = pd.DataFrame({**places._asdict(), "event": events[places.row]})
    captures = records[records["event"] > 0]
    if not repeats_settled:
        _refuse_conflicts(table, captures, parts)
    is_repeat = captures.duplicated(["animal", "occasion"])
    kept, no_survey = captures[~is_repeat], records[records["event"] == NO_SURVEY]
    parts.events[kept["animal"], kept["occasion"]] = kept["event"]
    parts.unsurveyed = np.zeros(parts.events.shape, bool)
    parts.unsurveyed[no_survey["animal"], no_survey["occasion"]] = True
    parts.unsurveyed &= parts.events == 0
    return np.sort(captures.loc[is_repeat, "row"].to_numpy())

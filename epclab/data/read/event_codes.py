"""From cells, or from history strings such as 0110A, to integer events."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.limits import MAX_EVENT, check_size
from epclab.data.read.table import MISSING, Column, Table

NO_SURVEY, BLANK = -1, -2
WHOLE = re.compile(r"(\d{1,9})([.,]0+)?")


def split_histories(table: Table, column: Column) -> list[Column]:
    """One column per occasion from a column of history strings."""
    texts = [text.strip("'") for text in column.texts]
    listed = any("," in text for text in texts)
    parts: list[Sequence[str]] = [
        [code.strip() for code in text.split(",")] if listed else text.split() if " " in text else text
        for text in texts
    ]
    if rounded := table.faults(
        column,
        re.compile(r"\d([.,]\d+)?[eE]\+\d+").fullmatch,
        lambda text: (
            f"a spreadsheet has rounded the history to {text}. Format the ch column as text and enter it again."
        ),
    ):
        raise InputError(rounded)
    lengths = np.array([len(part) for part in parts])[column.codes]
    if lengths.min() != lengths.max():
        stripped = not listed and all(text.isdecimal() and text[0] != "0" for text in texts if text not in ("", "0"))
        usual = int(lengths.max()) if stripped else Counter(lengths.tolist()).most_common(1)[0][0]
        advice = (
            "A spreadsheet seems to have stripped its leading zeros: format the ch column as text and restore them."
            if stripped
            else "Give every history one code for each occasion."
        )
        raise InputError(
            [
                f"{table.where(row)}: the history '{texts[column.codes[row]]}' has {lengths[row]} occasions, where "
                f"others have {usual}. {advice}"
                for row in np.flatnonzero(lengths != usual)[:MOST_PROBLEMS]
            ]
        )
    check_size(len(lengths), int(lengths[0]), table.source)
    by_occasion = [Column.of(np.array(cells, object)) for cells in zip(*parts)]
    return [Column(part.codes[column.codes], part.texts) for part in by_occasion]


def event_table(table: Table, columns: Sequence[Column], codes: Mapping[str, int] | None) -> np.ndarray:
    """Events, with NO_SURVEY for a dot and BLANK for an empty cell."""
    check_size(len(table.lines), len(columns), table.source)
    given = {str(text).upper(): code for text, code in (codes or {}).items()}
    if not all(isinstance(code, int) and 0 <= code <= MAX_EVENT for code in given.values()):
        raise InputError(f"codes must map each mark to a whole number from 0 to {MAX_EVENT}, as in {{'A': 1}}.")
    marks = {text.upper() for column in columns for text in column.texts}
    letters = sorted(mark for mark in marks - set(given) if len(mark) == 1 and mark.isalpha())
    if letters and not given and not any(mark.isdecimal() and int(mark) for mark in marks):
        given = {letter: code for code, letter in enumerate(letters, 1)}
        table.notes.append(f"Letters became event codes: {listing(f'{k} = {v}' for k, v in given.items())}.")

    def code(text: str) -> int | None:
        if text.upper() in given:
            return given[text.upper()]
        if (whole := WHOLE.fullmatch(text)) and int(whole[1]) <= MAX_EVENT:
            return int(whole[1])
        return (
            NO_SURVEY
            if text == "."
            else BLANK
            if text.lower() in MISSING
            else {"true": 1, "false": 0}.get(text.lower())
        )

    cause = "'{}' on occasion {} is not an event code. Correct it, or say what it means, as in codes={{'{}': 1}}."
    problems = [
        fault
        for t, column in enumerate(columns, 1)
        if None in map(code, column.texts)
        for fault in table.faults(column, lambda s: code(s) is None, lambda s: cause.format(s, t, s))  # noqa: B023
    ]
    if problems:
        raise InputError(problems)
    return np.column_stack([column.map(code, np.int16) for column in columns])


def looks_like_recoveries(events: np.ndarray) -> bool:
    """Whether every history could be live-dead pairs: a mark first, and nothing after a death."""
    if events.shape[1] % 2 or events.shape[1] < 4 or events.max() != 1:
        return False
    seen = events > 0
    deaths = seen & (np.arange(events.shape[1]) % 2 == 1)
    after_death = seen & (deaths.cumsum(axis=1) - deaths > 0)
    return bool(deaths.any() and not after_death.any() and not (seen.argmax(axis=1) % 2).any())


def from_live_dead_pairs(table: Table, pairs: np.ndarray) -> np.ndarray:
    """A death is recorded on the occasion that ends its interval, so there is one more occasion than pairs."""
    if pairs.shape[1] % 2:
        raise table.refuse(f"live-dead pairs need an even number of codes, but the histories have {pairs.shape[1]}.")
    live, dead = np.pad(pairs[:, ::2], ((0, 0), (0, 1))), np.pad(pairs[:, 1::2], ((0, 0), (1, 0))) > 0
    if len(bad := np.flatnonzero(((live > 0) & (dead.cumsum(axis=1) > 0)).any(axis=1) | (dead.sum(axis=1) > 1))):
        raise InputError([f"{table.where(row)}: the animal is recorded again after it was found dead." for row in bad])
    found_dead = max(int(live.max()), 1) + 1
    table.notes.append(f"Live-dead pairs: a recovery is event {found_dead}, on the occasion that ends its interval.")
    return np.where(dead, found_dead, live).astype(np.int16)

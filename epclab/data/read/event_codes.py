"""From cells, or from history strings such as 0110A, to integer events."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from string import ascii_uppercase

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.limits import MAX_EVENT, check_size
from epclab.data.read.table import MISSING, ROUNDED, Column, Table

NO_SURVEY, BLANK = -1, -2
WHOLE = re.compile(r"(\d{1,9})([.,]0+)?")
YES_OR_NO = {"true": 1, "false": 0, "yes": 1, "no": 0}
INITIALS_OF_YES_AND_NO = ({"Y": 1, "N": 0}, {"T": 1, "F": 0})


def has_shape_of_histories(column: Column) -> bool:
    """Whether the cells are equally long strings of codes, as histories are, and also many ids."""
    lengths = {len(text) for text in column.texts}
    if len(lengths) > 1 or not all(re.fullmatch(r"[0-9A-Za-z.]+", text) for text in column.texts):
        return False
    shortest = 2 if any(text[0] == "0" for text in column.texts) else 3
    return len(column.texts[0]) >= shortest and any("0" in text for text in column.texts)


def holds_history_strings(column: Column) -> bool:
    """Whether the cells are like 0110 or A0B0, and unlike ids or numbers."""
    are_fractions = all(re.fullmatch(r"0\.\d+", text) for text in column.texts)
    if are_fractions or not has_shape_of_histories(column):
        return False
    marks = set("".join(column.texts))
    starts_with_zero = any(text[0] == "0" for text in column.texts)
    is_letters = not any(mark in marks for mark in "123456789")
    return marks <= set("01") or is_letters or (starts_with_zero and len(marks) <= 6)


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
        ROUNDED.fullmatch,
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


def plain_code(text: str) -> int | None:
    """The event of a cell that needs no explaining."""
    if (whole := WHOLE.fullmatch(text)) and int(whole[1]) <= MAX_EVENT:
        return int(whole[1])
    if text == ".":
        return NO_SURVEY
    return BLANK if text.lower() in MISSING else YES_OR_NO.get(text.lower())


def _is_letter(text: str) -> bool:
    return len(text) == 1 and text.isalpha()


def could_be_events(columns: Sequence[Column]) -> bool:
    """Whether most cells are codes, and these are small or mixed with "not seen", unlike measurements."""
    codes = np.concatenate([column.map(lambda t: 1 if _is_letter(t) else plain_code(t), float) for column in columns])
    known = codes[~np.isnan(codes)]
    return len(known) >= 0.8 * len(codes) and bool(known.max() <= 9 or (known == 0).any())


def codes_of_letters(table: Table, marks: set[str]) -> dict[str, int]:
    """For histories written in letters alone. Letters among other codes are left to be reported."""
    letters = sorted({mark.upper() for mark in marks if _is_letter(mark)})
    others = {plain_code(mark) for mark in marks if not _is_letter(mark)}
    if not letters or any(code is not None and code > 0 for code in others):
        return {}
    initials = [codes for codes in INITIALS_OF_YES_AND_NO if set(codes) == set(letters)]
    if initials and 0 not in others:
        codes, is_certain = initials[0], BLANK not in others
    else:
        codes = {letter: code for code, letter in enumerate(letters, 1)}
        in_one_case = len(letters) == sum(map(_is_letter, marks))
        is_certain = in_one_case and (len(letters) == 1 or ascii_uppercase.startswith("".join(letters)))
    reading = listing(f"{letter} = {code}" for letter, code in codes.items())
    if is_certain:
        table.note(f"Letters became event codes: {reading}.")
    else:
        table.doubt(
            f"letters, in either case, became event codes: {reading}. Confirm or change that with codes={codes}."
        )
    return codes


def checked_codes(table: Table, codes: Mapping[str, int], marks: set[str]) -> dict[str, int]:
    """The user's codes for the marks that occur. Letter case matters only where she has used it."""
    is_mapping = isinstance(codes, Mapping)
    if not is_mapping or not all(isinstance(c, numbers.Integral) and 0 <= c <= MAX_EVENT for c in codes.values()):
        raise InputError(f"codes must map each mark to a whole number from 0 to {MAX_EVENT}, as in {{'A': 1}}.")
    exact = {str(mark): int(code) for mark, code in codes.items()}
    in_any_case = {mark.upper(): code for mark, code in exact.items()}
    found = {mark: exact.get(mark, in_any_case[mark.upper()]) for mark in marks if mark.upper() in in_any_case}
    if codes and not found:
        table.unused("codes", "none of its marks is among the events")
    return found


def _unknown_marks(table: Table, column: Column, occasion: int, strangers: set[str]) -> list[str]:
    def cause(text: str) -> str:
        return (
            f"'{text}' on occasion {occasion} is not an event code. Correct it, or say what it means, as in "
            f"codes={{'{text}': 1}}."
        )

    return table.faults(column, lambda text: text in strangers, cause)


def event_table(table: Table, columns: Sequence[Column], codes: Mapping[str, int] | None) -> np.ndarray:
    """Events, with NO_SURVEY for a dot and BLANK for an empty cell."""
    check_size(len(table.lines), len(columns), table.source)
    marks = {text for column in columns for text in column.texts}
    explained = checked_codes(table, codes or codes_of_letters(table, marks), marks)
    code_of = {mark: explained.get(mark, plain_code(mark)) for mark in marks}
    strangers = {mark for mark, code in code_of.items() if code is None}
    problems: list[str] = []
    for occasion, column in enumerate(columns, 1):
        if strangers.intersection(column.texts) and len(problems) < MOST_PROBLEMS:
            problems += _unknown_marks(table, column, occasion, strangers)
    if problems:
        raise InputError(problems)
    return np.column_stack([column.map(code_of.get, np.int16) for column in columns])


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
    table.note(f"Live-dead pairs: a recovery is event {found_dead}, on the occasion that ends its interval.")
    return np.where(dead, found_dead, live).astype(np.int16)

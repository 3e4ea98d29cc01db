"""The columns of a table of sightings that say who was there: which mother, whether she was, and her young's ages."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from epclab._errors import listing
from epclab.data.names import as_list
from epclab.data.read import cells
from epclab.data.read.clues import id_candidates, words_of
from epclab.data.read.table import ColumnName, Table, is_missing
from epclab.data.young_seen import Ages

YOUNG_WORDS = {"young", "calf", "calves", "offspring", "infant", "infants", "juvenile", "juveniles", "sibling"}
AGE_WORDS = {"age", "ages"}
# These make a heading with one of the first words mean something else: calf_id, n_calves.
OTHER_WORDS = {"id", "name", "sex", "n", "no", "number", "count", "mass", "weight"}
OTHER_UNITS = {"month", "months", "mo", "week", "weeks", "day", "days"}
MOTHER_WORDS = {"mother", "dam", "mum", "mom", "female"}
HER_OWN_AGE = {*MOTHER_WORDS, *AGE_WORDS, "s", "of", "at", "first", "years"}
MOTHER_NAMES = ("mother_id", "mother", "dam_id", "dam", "female_id", "female")
# Among elephants a family is a herd, so these come last.
FAMILY_NAMES = ("family_id", "family")
SEEN_WORDS = {"seen", "with", "present", "observed", "sighted", "alive"}
ABSENT_WORDS = {"dead", "absent", "missing", "without", "not"}
ORPHAN_WORDS = {"orphans", "orphan", "orphaned"}
NO_YOUNG = {"-", "none", "no", "alone"}
BETWEEN_AGES = re.compile(r"(?:[\s,;+/&|]|\band\b)+")
WHOLE_YEARS = re.compile(r"\d{1,3}(\.0)?")
COULD_BE_A_DECIMAL = re.compile(r"\d+,\d+")


def find_age_columns(table: Table, given: ColumnName | Sequence[ColumnName] | None) -> list[int]:
    if named := as_list(given):
        return [table.position(name) for name in named]
    words = {position: words_of(heading) for position, heading in enumerate(table.header or [])}
    about_young = [position for position in words if _is_about_young(words[position])]
    # From the plainest headings to the vaguest: "calf age", then "ages", then "calves".
    found = (
        [position for position in about_young if words[position] & AGE_WORDS]
        or table.called(["ages", "ages_seen"])
        or [position for position in about_young if words[position] <= {*YOUNG_WORDS, "seen"}]
    )
    if not found:
        raise table.refuse(
            f"found no column with the ages of the young among {listing(table.header or [])}. Name it with "
            "young_column=."
        )
    rivals = [position for position in words if position not in found and _could_be_ages(words[position])]
    if unread := [position for position in rivals if table.columns[position].is_numeric]:
        table.doubt(
            f"{listing(table.headings(unread))} was not read as the ages of young. Confirm or change that with "
            f"young_column={table.headings(found)}."
        )
    return found


def _is_about_young(words: set[str]) -> bool:
    return bool(words & YOUNG_WORDS) and not words & OTHER_WORDS


def _could_be_ages(words: set[str]) -> bool:
    is_another_age_than_hers = bool(words & AGE_WORDS) and not words <= HER_OWN_AGE
    return _is_about_young(words) or is_another_age_than_hers


def find_mothers(table: Table, taken: Sequence[int]) -> int:
    """The column of ids."""
    named = dict.fromkeys([*table.called(MOTHER_NAMES), *id_candidates(table), *table.called(FAMILY_NAMES)])
    free = [position for position in named if position not in taken and not _says_yes_or_no(table, position)]
    if not free:
        raise table.refuse(
            f"found no column that names the mother among {listing(table.header or [])}. Give id_column=."
        )
    chosen, *others = table.repeating_among(free)
    if rivals := table.headings(table.splitting_otherwise(chosen, others)):
        table.doubt(
            f"'{table.heading(chosen)}' was taken for the id of the female whose young these are, and not "
            f"{listing(map(repr, rivals))}. Confirm or change that with id_column={table.as_argument(chosen)}."
        )
    return chosen


def _says_yes_or_no(table: Table, position: int) -> bool:
    texts = {text.lower() for text in table.columns[position].texts}
    return texts <= cells.YES | cells.NO and texts != {"1"}  # a lone mother may well be number 1


def ages_of_rows(table: Table, positions: Sequence[int]) -> list[Ages]:
    """An age that is written twice in a row stays twice."""
    _require_years(table, positions)
    has_decimal_commas = table.decimal == "," or (table.decimal is None and table.separator == ";")
    with_commas = [text for column in table.columns_at(positions) for text in column.texts if "," in text]
    could_be_half_years = all(text.endswith(",5") for text in with_commas)

    def read(text: str) -> list[int] | None:
        if is_missing(text) or text.lower() in NO_YOUNG:
            return []
        pieces = [piece for piece in BETWEEN_AGES.split(cells.unshielded(text).strip("[]()")) if piece]
        could_be_a_fraction = (has_decimal_commas or could_be_half_years) and COULD_BE_A_DECIMAL.fullmatch(text)
        could_mean_or_older = text.endswith("+")
        if could_be_a_fraction or could_mean_or_older or not all(WHOLE_YEARS.fullmatch(piece) for piece in pieces):
            return None
        return [int(float(piece)) for piece in pieces]

    def cause(text: str) -> str:
        return (
            f"cannot tell the ages of the young from '{text}'. Write whole years with + between them, as in 0+4, and "
            "nothing if none was seen. Estimate an unknown age, and add 1 to it each year. Do not just leave that "
            "young out: its mother would seem free to breed, and the birth rate would come out too low."
        )

    by_column = []
    for position in positions:
        column = table.columns[position]
        table.check(column, is_bad=lambda text: read(text) is None, cause=cause)
        of_texts = [read(text) or [] for text in column.texts]
        _doubt_unknown_ages(table, position)
        by_column.append([of_texts[code] for code in column.codes])
    return [tuple(sorted(age for ages in of_row for age in ages)) for of_row in zip(*by_column)]


def _doubt_unknown_ages(table: Table, position: int) -> None:
    """R writes NA in every empty cell. Where "no young" is also written in another way, NA may be an unknown age."""
    column = table.columns[position]
    says_na = column.map(lambda text: text != "" and is_missing(text), bool)
    says_none = column.map(lambda text: text == "" or text.lower() in NO_YOUNG, bool)
    if says_na.any() and says_none.any():
        written = column.texts[column.codes[says_na][0]]
        table.doubt(
            f"'{written}' under '{table.heading(position)}', on {table.unit} {listing(table.lines[says_na], 5)}, was "
            "read as no young. If that is right, empty those cells. If it is a young of unknown age, estimate the "
            "age, or the birth rate will come out too low."
        )


def _require_years(table: Table, positions: Sequence[int]) -> None:
    for heading in table.headings(positions):
        if words_of(heading) & OTHER_UNITS:
            raise table.refuse(
                f"'{heading}' is not in years. Give each young's age as the number of field seasons since that of its "
                "birth, under a heading such as young_ages. If young are born in the field season, that is the age "
                "rounded to the nearest year."
            )


def find_mother_seen(table: Table, given: ColumnName | None) -> int | None:
    if given is not None:
        return table.position(given)
    for position, heading in enumerate(table.header or []):
        words = words_of(heading)
        is_about_her_presence = words & MOTHER_WORDS and words & (SEEN_WORDS | ABSENT_WORDS)
        if is_about_her_presence or (words & ORPHAN_WORDS and not words & AGE_WORDS):
            return position
    # A column that is just called "mother" may as well hold her name.
    return next((position for position in table.called(["mother"]) if _says_yes_or_no(table, position)), None)


def mother_in_rows(table: Table, position: int | None) -> np.ndarray:
    """Whether each row is a sighting of the mother."""
    if position is None:
        return np.ones(len(table.lines), bool)
    column, heading = table.columns[position], table.heading(position)
    if words_of(heading) & (ORPHAN_WORDS | ABSENT_WORDS):
        table.note(f"Rows with 'yes' under '{heading}' are of orphans.")
        return ~cells.flags(table, column, heading)
    table.note(f"Rows with 'no' under '{heading}' are of orphans.")
    table.check(column, is_bad=is_missing, cause=lambda _: f"'{heading}' is empty. Write yes or no.")
    return cells.flags(table, column, heading)

"""The columns of field records of mothers and their young, read under standard names."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing, unknown
from epclab.data import questions
from epclab.data.inquiry import Choice, Item, Menus, Question, offer
from epclab.data.read import cells
from epclab.data.read.captures.seasons import NEW_YEAR, MonthAndDay, day_since_new_year, likely_season_start, season_of
from epclab.data.read.column_questions import column_items, show_columns
from epclab.data.read.table import NUMBER, Table, is_missing

USUAL_NAMES = {
    "id": ("id", "animal", "animal_id", "id_nr", "individual", "ind", "ring", "bear_id", "band", "tag"),
    "date": ("date", "capture_date"),
    "age": ("age", "age_for_analyses", "age_class"),
    "sex": ("sex",),
    "young_age": ("young_age", "cub_status", "cub_age"),
    "young_count": ("young_count", "young_number", "cub_number", "n_young", "n_cubs", "cubs"),
    "mother": ("mother", "mother_id", "id_mat"),
}
ROLES_IN_WORDS = {
    "id": "animal",
    "date": "date",
    "age": "her age",
    "sex": "sex",
    "young_age": "age of the young",
    "young_count": "number of young",
    "mother": "her mother",
}
NEEDED = ("id", "date", "age", "young_age", "young_count")
# Ages are numbers. An adult is older than any age that matters, and a subadult has no age that could be used.
ADULT = np.inf
SUBADULT = -1.0
IMPOSSIBLE_AGE = 1000
AGE_WORDS = {
    **dict.fromkeys(["c", "cub", "cubs", "coy", "yoy", "newborn"], 0.0),
    **dict.fromkeys(["y", "yr", "yrl", "yrlg", "yearling", "yearlings"], 1.0),
    **dict.fromkeys(["a", "ad", "adult"], ADULT),
    **dict.fromkeys(["sa", "subad", "subadult"], SUBADULT),
    **dict.fromkeys(["n", "no", "none", "alone"], np.nan),
}
WITHOUT_YOUNG = Choice("The table says nothing of young", questions.CAPTURES.arguments)
SEXES = {"f": "female", "female": "female", "m": "male", "male": "male", "u": "", "unknown": "", "?": ""}


def _age(text: str) -> float | None:
    """Whole years, NaN if the cell gives none, and None if it cannot be read."""
    number = re.sub(r"\s*(y|yr|yo|yrs|years?)$", "", text.lower())
    if NUMBER.fullmatch(number):
        years = float(number.replace(",", "."))
        return float(math.floor(years)) if 0 <= years < IMPOSSIBLE_AGE else None
    return np.nan if is_missing(text) else AGE_WORDS.get(text.lower())


def _sex(text: str) -> str | None:
    """Empty if it is unknown, and None if it cannot be read."""
    return "" if is_missing(text) else SEXES.get(text.lower())


def find_columns(table: Table, columns: Mapping[str, str]) -> dict[str, int]:
    """The position of the column for each role that has one."""
    for role in columns:
        if role not in USUAL_NAMES:
            raise InputError(unknown("role of a column", role, USUAL_NAMES))
    positions = {}
    for role, names in USUAL_NAMES.items():
        position = table.find(columns.get(role), names)
        if position is not None:
            positions[role] = position
    absent = [role for role in NEEDED if role not in positions]
    question = _which_columns(table, [role for role in USUAL_NAMES if role not in positions])
    if absent:
        raise table.refuse(
            f"found no column for {listing(absent)} among {listing(table.header or [])}. Name it, as in "
            f"columns={{'{absent[0]}': 'your heading'}}. For captures without young, use epc.read_captures "
            "(--captures). For young of several ages at once, use epc.social_histories (--model social).",
            replace(question, choices=[WITHOUT_YOUNG]),
        )
    if len(positions) < len(USUAL_NAMES):
        offer(question)
    covariates = {position: "covariate" for position, name in enumerate(table.header or []) if name}
    show_columns(table, covariates | {position: ROLES_IN_WORDS[role] for role, position in positions.items()})
    used = listing(f"{role} = {table.heading(position)}" for role, position in positions.items())
    if "sex" in positions:
        table.note(f"Columns: {used}.")
    else:
        table.note(f"Columns: {used}. With no column for sex, all count as female.")
    return positions


def _which_columns(table: Table, roles: list[str]) -> Question:
    items = [Item(ROLES_IN_WORDS[role] + ("" if role in NEEDED else " (if any)"), role) for role in roles]
    return Question(
        "Which column holds each of these?",
        form=Menus("columns", items, column_items(table), start=[None] * len(items)),
    )


def _check_cells(table: Table, positions: Mapping[str, int]) -> None:
    def missing(role: str) -> list[str]:
        return table.faults(
            table.columns[positions[role]], is_bad=is_missing, cause=lambda _: f"the {role} is missing."
        )

    def unreadable(role: str, read: Callable[[str], object], advice: str) -> list[str]:
        return table.faults(
            table.columns[positions[role]],
            is_bad=lambda text: read(text) is None,
            cause=lambda text: f"cannot read '{text}' as {role}. {advice}",
        )

    if_unknown = "If it is unknown, leave the cell empty."
    problems = missing("id") + missing("date")
    problems += unreadable("age", _age, f"Write years, or cub, yearling, subadult or adult. {if_unknown}")
    problems += unreadable("young_age", _age, f"Write years, or cub, yearling or none. {if_unknown}")
    if "sex" in positions:
        problems += unreadable("sex", _sex, "Write f, m or u.")
    if problems:
        raise InputError(problems[:MOST_PROBLEMS])


def _doubt_calendar_years(table: Table, dates: np.ndarray) -> None:
    likely = likely_season_start(dates.tolist()).start
    question = questions.grouping_of_dates(likely.month)
    offer(question)
    if likely != NEW_YEAR:
        table.doubt(
            "each calendar year became an occasion, but the field season seems to span New Year. To keep each season "
            f"whole, give season_start={likely.month}. For calendar years, confirm it with season_start=1.",
            question,
        )


def standard_records(
    table: Table, positions: Mapping[str, int], day_first: bool | None, start: MonthAndDay | None
) -> pd.DataFrame:
    """The table under standard names."""
    _check_cells(table, positions)
    found = {role: table.columns[position] for role, position in positions.items()}
    [dates] = cells.dates(table, [found["date"]], day_first)
    if start is None:
        _doubt_calendar_years(table, dates)
        start = NEW_YEAR
    years = [season_of(date, start) for date in dates]
    return pd.DataFrame(
        {
            table.unit: table.lines,
            "id": found["id"].map(cells.label),
            "date": dates,
            "year": years,
            "day": [day_since_new_year(date, year) for date, year in zip(dates, years)],
            "age": found["age"].map(_age, float),
            "sex": found["sex"].map(_sex) if "sex" in found else "female",
            "young_age": found["young_age"].map(_age, float),
            "young": cells.numbers(table, found["young_count"], "young_count"),
            "with_mother": ~found["mother"].map(is_missing, bool) if "mother" in found else False,
        }
    )


def doubt_changes_of_sex(table: Table, rows: pd.DataFrame) -> None:
    def first_lines(sex: str) -> pd.Series:
        return rows[rows["sex"] == sex].drop_duplicates("id").set_index("id")[table.unit]

    as_female = first_lines("female")
    as_male = first_lines("male")
    changes = [
        f"{animal} (female on {table.unit} {as_female.at[animal]}, male on {as_male.at[animal]})"
        for animal in as_female.index.intersection(as_male.index)
    ]
    if changes:
        table.doubt(
            f"these ids change sex: {listing(changes, 10)}. Only their records as females were used. Correct the sex "
            "or the id."
        )

"""`family_histories`: from one row per capture to the event codes of the family models."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, unknown, whole_number
from epclab.data.histories import Histories
from epclab.data.limits import check_size
from epclab.data.read import cells
from epclab.data.read.roles import ID_NAMES, occasion_label
from epclab.data.read.sources import open_table
from epclab.data.read.table import NUMBER, Table

USUAL_NAMES = {
    "id": (*ID_NAMES[:-2], "bear_id"),
    "date": ("date", "capture_date"),
    "age": ("age", "age_for_analyses", "age_class"),
    "sex": ("sex",),
    "young_age": ("young_age", "cub_status", "cub_age"),
    "young_count": ("young_count", "young_number", "cub_number", "n_young", "n_cubs", "cubs"),
    "mother": ("mother", "mother_id", "id_mat"),
}
ADULT, SUBADULT = np.inf, -1.0
AGE_WORDS = {
    **dict.fromkeys(["c", "cub", "cubs", "coy", "yoy", "newborn"], 0.0),
    **dict.fromkeys(["y", "yr", "yrl", "yearling", "yearlings"], 1.0),
    **dict.fromkeys(["a", "ad", "adult"], ADULT),
    **dict.fromkeys(["sa", "subad", "subadult"], SUBADULT),
    **dict.fromkeys(["n", "no", "none", "alone"], np.nan),
}
SEXES = {"f": "female", "female": "female", "m": "male", "male": "male", "u": "", "unknown": "", "?": ""}


def _age(text: str) -> float | None:
    number = re.sub(r"\s*(y|yr|yo|yrs|years?)$", "", text.lower())
    if NUMBER.fullmatch(number):
        return years // 1 if 0 <= (years := float(number.replace(",", "."))) < 1000 else None
    return np.nan if cells.is_missing(text) else AGE_WORDS.get(text.lower())


def _sex(text: str) -> str | None:
    return "" if cells.is_missing(text) else SEXES.get(text.lower())


def _captures(table: Table, columns: Mapping[str, str], day_first: bool | None) -> pd.DataFrame:
    """The table under standard names, with every unreadable cell reported at once."""
    if strangers := [role for role in columns if role not in USUAL_NAMES]:
        raise InputError(unknown("role of a column", strangers[0], USUAL_NAMES))
    at = {role: table.find(columns.get(role), names) for role, names in USUAL_NAMES.items()}
    if absent := [role for role in ("id", "date", "age", "young_age", "young_count") if at[role] is None]:
        raise table.refuse(
            f"found no column for {listing(absent)} among {listing(table.header or [])}. Name it, as in "
            f"columns={{'{absent[0]}': 'your heading'}}."
        )
    found = {role: table.columns[j] for role, j in at.items() if j is not None}
    used = listing(f"{role} = {(table.header or [])[j]}" for role, j in at.items() if j is not None)
    table.notes.append(f"Columns: {used}." + " With no column for sex, all count as female." * ("sex" not in found))
    readers = {"age": _age, "young_age": _age, "sex": _sex}
    advice = {"sex": "f, m or u"} | dict.fromkeys(
        ["age", "young_age"], "years, or cub, yearling, subadult, adult or none"
    )
    problems = []
    for role in ("id", "date"):
        problems += table.faults(found[role], cells.is_missing, lambda _: f"the {role} is missing.")  # noqa: B023
    for role in (role for role in readers if role in found):
        cause = f"cannot read '{{}}' as {role}. Write {advice[role]}."
        problems += table.faults(found[role], lambda text: readers[role](text) is None, cause.format)  # noqa: B023
    if problems:
        raise InputError(problems)
    dates = cells.dates(table, [found["date"]], day_first)[0]
    return pd.DataFrame(
        {
            table.unit: table.lines,
            "id": found["id"].map(occasion_label),
            "date": dates,
            "year": [date.year for date in dates],
            "day": [date.timetuple().tm_yday for date in dates],
            "age": found["age"].map(_age, float),
            "sex": found["sex"].map(_sex) if "sex" in found else "female",
            "young_age": found["young_age"].map(_age, float),
            "young": cells.numbers(table, found["young_count"], "young_count"),
            "with_mother": ~found["mother"].map(cells.is_missing, bool) if "mother" in found else False,
        }
    )


def family_histories(
    records: Any,
    *,
    columns: Mapping[str, str] | None = None,
    litter_size: int = 2,
    care_years: int = 2,
    first_breeding_age: int = 5,
    repeat_capture: str = "first",
    start: str = "age",
    day_first: bool | None = None,
    table: str | None = None,
    encoding: str | None = None,
) -> Histories:
    """Histories of females with their young, coded for `polar_bear` or for `family` with the same three settings.

    A season is a calendar year, and a year without any record is a year without a survey. Larger litters count as
    `litter_size`. `.left_out` lists every record that is not used, with the reason.

    Parameters
    ----------
    records
        A file or DataFrame with a row per capture.
    columns
        Your heading for any of id, date, age, sex, young_age, young_count and mother that is not recognised.
    repeat_capture
        Of two captures in one season, keep the "first" or the "last".
    start
        "age": a female's own history starts when she is `care_years` old. "independence": only once she is also
        caught without her mother.
    """
    for name, value, options in (
        ("repeat_capture", repeat_capture, ["first", "last"]),
        ("start", start, ["age", "independence"]),
    ):
        if value not in options:
            raise InputError(unknown(f"setting of {name}", value, options))
    whole_number("litter_size", litter_size, 1), whole_number("care_years", care_years, 0)
    immature = max(0, whole_number("first_breeding_age", first_breeding_age, 0) - care_years + 1) * (
        first_breeding_age > care_years
    )
    source = open_table(records, table, True, encoding)
    rows = _captures(source, columns or {}, day_first)
    has_young = (rows["young"] > 0) | (rows["young"].isna() & rows["young_age"].notna())
    still_dependent = rows["with_mother"] & (rows["age"] == care_years)
    rules = {
        "male": rows["sex"] == "male",
        "sex unknown": rows["sex"] == "",
        "too young for a history of her own": (rows["age"] >= 0) & (rows["age"] < care_years),
        "still with her mother": still_dependent & (start == "independence"),
        "number or age of the young unknown": has_young & (rows["young"].isna() | ~(rows["young_age"] >= 0)),
        "young older than the model's years of care": has_young & (rows["young_age"] > care_years),
        "alone, and age in years unknown": ~has_young & ~(rows["age"] >= 0),
    }
    rows["reason"] = np.select(list(rules.values()), list(rules), "")
    usable = rows[rows["reason"] == ""].sort_values("date", kind="stable")
    repeats = usable.index[usable.duplicated(["id", "year"], keep=repeat_capture)]  # type: ignore[arg-type]
    rows.loc[repeats, "reason"] = f"another capture in the same season; the {repeat_capture} is kept"
    kept = rows["reason"] == ""
    if not kept.any():
        raise source.refuse(f"no record is left to use ({listing(rows['reason'].unique())}).")

    family = immature + rows["young_age"] * litter_size + rows["young"].clip(upper=litter_size)
    alone = (
        np.where(
            rows["age"] - care_years < immature, rows["age"] - care_years, immature + (care_years + 1) * litter_size
        )
        + 1
    )
    rows["event"] = np.where(has_young, family, alone)
    used, years = rows[kept], range(rows["year"].min(), rows["year"].max() + 1)
    animal, ids = pd.factorize(used["id"])
    check_size(len(ids), len(years), source.source)
    events, days = np.zeros((len(ids), len(years))), np.full((len(ids), len(years)), np.nan)
    events[animal, used["year"] - years[0]], days[animal, used["year"] - years[0]] = used["event"], used["day"]
    no_survey = sorted(set(years) - set(rows["year"]))
    reasons = rows.loc[~kept, "reason"].value_counts()
    notes = [
        *source.notes,
        f"{len(used):,} captures of {len(ids):,} females were kept; {(used['young'] > litter_size).sum()} larger "
        "litters "
        f"count as {litter_size}, and {(still_dependent & kept).sum()} first records are of a female still with her "
        "mother.",
        f"Left out (see .left_out): {listing(f'{count} {reason}' for reason, count in reasons.items()) or 'none'}.",
        f"Years without any record, taken as without a survey: {listing(no_survey) or 'none'}.",
    ]
    return Histories(
        events, {"day": days}, ids=ids.tolist(), occasions=years, unsurveyed=no_survey, source=source.source,
        notes=notes,
        left_out=rows.loc[~kept, [source.unit, "id", "date", "reason"]].reset_index(drop=True),
    )  # fmt: skip

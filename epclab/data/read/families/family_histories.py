"""`family_histories`: from one row per capture to the event codes of the family models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import check_setting, listing, whole_number
from epclab.data.account import announce
from epclab.data.histories import Histories, histories_of
from epclab.data.limits import check_size
from epclab.data.parts import Parts
from epclab.data.read.captures import covariates as capture_covariates, slips as capture_slips
from epclab.data.read.captures.covariates import Places
from epclab.data.read.captures.occasions import settle_gaps
from epclab.data.read.captures.seasons import checked_season_start
from epclab.data.read.covariate_columns import CovariateReader, reader_for
from epclab.data.read.families.records import ADULT, doubt_changes_of_sex, find_columns, standard_records
from epclab.data.read.sources import open_table
from epclab.data.read.table import Table


class _Biology(NamedTuple):
    """The three settings that decide the event codes."""

    litter_size: int
    care_years: int
    first_breeding_age: int


def _has_young(rows: pd.DataFrame) -> pd.Series:
    return (rows["young"] > 0) | (rows["young"].isna() & rows["young_age"].notna())


def _reasons_to_leave_out(rows: pd.DataFrame, care_years: int, start: str, repeat_capture: Any) -> pd.Series:
    """Empty for the records that are used."""
    has_young = _has_young(rows)
    # A missing age fails this comparison, and so does "subadult", which is kept as a negative number.
    has_age, has_young_age = rows["age"] >= 0, rows["young_age"] >= 0
    rules = {
        "male": rows["sex"] == "male",
        "sex unknown": rows["sex"] == "",
        "too young for a history of her own": has_age & (rows["age"] < care_years),
        "still with her mother": rows["with_mother"] & (rows["age"] == care_years) & (start == "independence"),
        "number or age of the young unknown": has_young & (rows["young"].isna() | ~has_young_age),
        "young older than the model's years of care": has_young & (rows["young_age"] > care_years),
        "alone, and age in years unknown": ~has_young & ~has_age,
    }
    reasons = pd.Series(np.select(list(rules.values()), list(rules), ""), dtype=object)
    usable = rows[reasons == ""].sort_values("date", kind="stable")
    repeats = usable.index[usable.duplicated(["id", "year"], keep=repeat_capture)]
    reasons[repeats] = f"another capture in the same season; the {repeat_capture} is kept"
    return reasons


def _event_codes(rows: pd.DataFrame, biology: _Biology) -> np.ndarray:
    """The codes run through the immature ages, then the families by age and number of young, then the lone adult."""
    litter_size, care_years, first_breeding_age = biology
    immature_ages = first_breeding_age - care_years + 1 if first_breeding_age > care_years else 0
    lone_adult = immature_ages + (care_years + 1) * litter_size + 1
    years_alone = rows["age"] - care_years
    alone = np.where(years_alone < immature_ages, years_alone + 1, lone_adult)
    family = immature_ages + rows["young_age"] * litter_size + rows["young"].clip(upper=litter_size)
    return np.where(_has_young(rows), family, alone)


def _add_covariates(
    table: Table, positions: Mapping[str, int], rows: pd.DataFrame, parts: Parts, reader: CovariateReader
) -> None:
    animal = pd.Index(parts.ids).get_indexer(rows["id"])
    every = Places(rows.index.to_numpy(), animal, (rows["year"] - parts.occasions[0]).to_numpy())
    used = every.take(rows["reason"] == "")
    parts.covariates["day"] = capture_covariates.by_animal_and_occasion(used, rows["day"].to_numpy(float), parts)
    if not table.called(["age_at_first"]):
        # A female that is recorded as "adult" has a known age if she was once caught as a cub.
        of_females = every.take((animal >= 0) & (rows["sex"] != "male"))
        years_old = rows["age"].where((rows["age"] >= 0) & (rows["age"] < ADULT)).to_numpy()
        parts.covariates["age_at_first"] = capture_covariates.ages_at_first(of_females, years_old, parts)
    coded = [position for role, position in positions.items() if role != "mother"]
    others = [position for position, name in enumerate(table.header or []) if name and position not in coded]
    capture_covariates.add_columns(table, others, used, parts, reader, repeats_settled=True)


def _doubt_records(table: Table, positions: Mapping[str, int], rows: pd.DataFrame, reader: CovariateReader) -> None:
    used = rows[rows["reason"] == ""]
    capture_slips.doubt_ids(table, used["id"].unique().tolist())
    without_role = [position for position in range(len(table.columns)) if position not in positions.values()]
    others = reader.undeclared(table, without_role)
    advice = "The family models know only live captures, so remove such rows."
    capture_slips.doubt_dead_animals(table.take(used.index.to_numpy()), others, advice)
    if len(odd := used[(used["young"] == 0) & (used["young_age"] > 0)]):
        table.doubt(
            f"on {table.unit} {listing(odd[table.unit], 5)} the young have an age but their number is 0, so the female "
            f"counts as alone. Check that '{table.heading(positions['young_count'])}' counts young of every age."
        )
    is_within_history = rows["year"] > rows["id"].map(used.groupby("id")["year"].min())
    is_only_record = ~pd.MultiIndex.from_frame(rows[["id", "year"]]).isin(used.set_index(["id", "year"]).index)
    if len(missed := rows[is_within_history & is_only_record & rows["reason"].str.endswith("unknown")]):
        table.doubt(
            f"the recaptures on {table.unit} {listing(missed[table.unit], 5)} count as not seen, because the sex, the "
            "age or the young are unknown (see .left_out). That lowers p. Fill in what you know."
        )


def _add_notes(parts: Parts, rows: pd.DataFrame, biology: _Biology) -> None:
    used = rows[rows["reason"] == ""]
    large_litters = (used["young"] > biology.litter_size).sum()
    with_mother = (used["with_mother"] & (used["age"] == biology.care_years)).sum()
    reasons = parts.left_out["reason"].value_counts() if parts.left_out is not None else {}
    no_survey = np.array(parts.occasions)[parts.unsurveyed.all(axis=0)]
    parts.notes += [
        f"{len(used):,} captures of {len(parts.ids):,} females were kept. Litters cut to the model's largest, "
        f"{biology.litter_size}: {large_litters}. First records of a female still with her mother: {with_mother}.",
        f"Left out (see .left_out): {listing(f'{reason} ({count})' for reason, count in reasons.items()) or 'none'}.",
        f"Years taken as without a survey: {listing(no_survey) or 'none'}.",
        capture_covariates.describe_covariates(parts),
    ]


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
    decimal: str | None = None,
    season_start: int | str | None = None,
    unsurveyed: Sequence[int] | None = None,
    groups: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
) -> Histories:
    """Histories of females with their young, coded for `polar_bear` or for `family` with the same three settings.

    A season is a calendar year unless `season_start` is given, and one without any record had no survey. Larger
    litters count as `litter_size`. `.left_out` lists every record that is not used, with the reason. The covariates
    are "day", "age_at_first" and the table's other columns.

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
    day_first, table, encoding, decimal, season_start, unsurveyed, groups, covariates
        As in `read_captures`.
    """
    check_setting("repeat_capture", repeat_capture, ["first", "last"])
    check_setting("start", start, ["age", "independence"])
    check_setting("decimal", decimal, [None, ".", ","])
    biology = _Biology(
        whole_number("litter_size", litter_size, 1),
        whole_number("care_years", care_years, 0),
        whole_number("first_breeding_age", first_breeding_age, 0),
    )
    source = open_table(records, table, True, encoding)
    source.decimal = decimal
    reader = reader_for(source, groups, covariates)
    positions = find_columns(source, columns or {})
    rows = standard_records(
        source, positions, day_first, None if season_start is None else checked_season_start(season_start)
    )
    doubt_changes_of_sex(source, rows)
    rows["reason"] = _reasons_to_leave_out(rows, care_years, start, repeat_capture)
    used = rows[rows["reason"] == ""]
    if used.empty:
        raise source.refuse(f"no record is left to use ({listing(rows['reason'].unique())}).")

    years = list(range(rows["year"].min(), rows["year"].max() + 1))
    if len(years) < 2:
        raise source.refuse(f"every record is from {years[0]}, but histories need at least two years.")
    animal, ids = pd.factorize(used["id"])
    check_size(len(ids), len(years), source.source)
    parts = Parts(np.zeros((len(ids), len(years))), ids=ids.to_numpy(object), occasions=years)
    parts.source, parts.notes = source.source, source.notes
    parts.events[animal, used["year"] - years[0]] = _event_codes(used, biology)
    parts.left_out = rows.loc[rows["reason"] != "", [source.unit, "id", "date", "reason"]].reset_index(drop=True)
    settle_gaps(parts, sorted(set(years) - set(rows["year"])), unsurveyed)
    _add_covariates(source, positions, rows, parts, reader)
    _doubt_records(source, positions, rows, reader)
    capture_slips.doubt_stray_years(parts)
    _add_notes(parts, rows, biology)
    data = histories_of(parts)
    announce(data.notes)
    return data

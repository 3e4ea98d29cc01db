"""The other columns of a table of captures, as covariates of animals, of occasions or of both."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data import questions
from epclab.data.dates import are_years
from epclab.data.inquiry import Choice, Question, Ticks
from epclab.data.names import BUILT_IN, RECORDED, plain_name
from epclab.data.parts import Parts, first_captures
from epclab.data.read.captures.places import Places
from epclab.data.read.column_questions import as_covariates
from epclab.data.read.covariate_columns import Declared, exact_labels, read_covariate
from epclab.data.read.table import Table

# A covariate by occasion has a cell for every animal and occasion, however few the captures.
MOST_CELLS = 20_000_000
# Fewer animals than this can share an occasion's value by chance.
ENOUGH_AGREEMENTS = 3
UNKNOWN_SEX = ("u", "unk", "unknown", "?", "ind", "undetermined")


def add_covariates(
    table: Table, positions: Iterable[int], places: Places, parts: Parts, declared: Declared, *, repeats_settled: bool
) -> None:
    """Add each column to the parts in the smallest shape that holds it.

    `repeats_settled` says that the user has chosen which capture counts, of several within an occasion.
    """
    conflicts: dict[str, pd.DataFrame] = {}
    not_kept = []
    cells_left = MOST_CELLS
    confirmed_first = sorted(positions, key=lambda position: table.heading(position) not in declared.confirmed)
    for position in confirmed_first:
        heading = table.heading(position)
        is_confirmed = heading in declared.confirmed
        values = _values(table, position, declared)
        known = places.known(values)
        name = _free_name(heading, parts, table.header or [])
        if plain_name(heading) == "sex" and not is_confirmed:
            parts.covariates[name] = _one_sex_each(heading, values, places, parts)
        elif _where_it_varies(known, within=["animal"]).empty:
            parts.covariates[name] = places.by_animal(values, parts)
        elif _is_shared_by_occasion(heading, known, parts, is_confirmed):
            parts.occasion_covariates[name] = places.by_occasion(values, parts)
        elif parts.events.size > cells_left and not is_confirmed:
            not_kept.append(heading)
        else:
            cells_left -= parts.events.size
            parts.covariates[name] = places.by_animal_and_occasion(values, parts)
            differing = _where_it_varies(known, within=["animal", "occasion"])
            if not differing.empty:
                conflicts[heading] = differing[["animal", "occasion"]]
    if conflicts and not repeats_settled:
        _doubt_conflicts(conflicts, parts)
    if not_kept:
        table.doubt(
            f"to save memory, {listing(map(repr, not_kept))} were not kept. Name those you need in covariates=[...].",
            Question("Which of these do you need?", form=Ticks("covariates", questions.items_of(not_kept), start=[])),
        )


def _values(table: Table, position: int, declared: Declared) -> np.ndarray:
    """A slip in a column that may never be used does not stop the reading."""
    column = table.columns[position]
    name = table.heading(position)
    try:
        return read_covariate(table, column, name, declared)
    except InputError as error:
        cause = error.problems[0].removeprefix(table.source).lstrip(",: ")
        question = Question(f"Does '{name}' name groups?", [Choice("Yes", {"groups": [name]})])
        table.doubt(
            f"'{name}' was kept as text, so it makes groups (confirm that with groups=['{name}']): {cause}", question
        )
        return exact_labels(column)


def _free_name(heading: str, parts: Parts, other_headings: Collection[str]) -> str:
    """A column must not hide a built-in variable, or a covariate that the reader has made."""
    made = {*parts.covariates, *parts.occasion_covariates}
    if heading.lower() not in BUILT_IN and heading not in made:
        return heading
    name = heading + RECORDED
    while name in made or name in other_headings:
        name += "_"
    parts.account.note(
        f"The column '{heading}' is called '{name}', since '{heading}' is a variable that epclab works out itself."
    )
    return name


def _where_it_varies(known: pd.DataFrame, within: list[str]) -> pd.DataFrame:
    """One row for each animal, occasion or cell that has more than one value."""
    distinct = known.drop_duplicates([*within, "value"])
    return distinct[distinct.duplicated(within)].drop_duplicates(within)


def _one_sex_each(name: str, values: np.ndarray, places: Places, parts: Parts) -> np.ndarray:
    """A sex that was once unknown is known in the end. Where the records disagree, the commonest counts."""
    known = places.known(values)
    known = known[~known["value"].astype(str).str.lower().isin(UNKNOWN_SEX)]
    changed = _where_it_varies(known, within=["animal"])["animal"]
    if len(changed):
        choices = [Choice("Its commonest", {}), as_covariates("Keep every value", name)]
        parts.account.doubt(
            f"these ids change sex: {listing(parts.ids[changed], 10)}. Each was given its commonest. Correct the "
            f"records, or keep every value with covariates=['{name}'].",
            Question("Which sex has an animal whose records disagree?", choices),
        )
    votes = known.groupby(["animal", "value"], sort=False).size()
    winners = votes.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("animal")
    sexes = places.by_animal(values, parts)
    sexes[winners["animal"]] = winners["value"].to_numpy()
    return sexes


def _is_shared_by_occasion(name: str, known: pd.DataFrame, parts: Parts, is_confirmed: bool) -> bool:
    """Whether all the animals of an occasion have the same value, as for the weather."""
    cells = known.drop_duplicates(["animal", "occasion"])
    # The first animal of an occasion sets the value, and each further one can agree with it.
    agreements = len(cells) - cells["occasion"].nunique()
    if agreements == 0 or not _where_it_varies(known, within=["occasion"]).empty:
        return False
    if agreements < ENOUGH_AGREEMENTS and not is_confirmed:
        parts.account.doubt(
            f"'{name}' is the same for all animals of an occasion, so it also applies to those not caught. Confirm "
            f"that with covariates=['{name}'].",
            Question(f"Does '{name}' describe the occasion, as weather does?", [as_covariates("Yes", name)]),
        )
    return True


def _doubt_conflicts(conflicts: dict[str, pd.DataFrame], parts: Parts) -> None:
    examples = []
    for name, cells in conflicts.items():
        first = cells.iloc[0]
        more = f" and {len(cells) - 1:,} more" if len(cells) > 1 else ""
        examples.append(f"'{name}' of {parts.ids[first['animal']]} in {parts.occasions[first['occasion']]}{more}")
    parts.account.doubt(
        f"captures of one animal within an occasion differ in {listing(examples, 5)}. The first value was kept. "
        "Choose with repeat_capture='first' or 'last'.",
        questions.REPEAT_CAPTURE,
    )


def add_age_at_first(table: Table, free: Collection[int], places: Places, parts: Parts, declared: Declared) -> None:
    """From a column of ages in years, so that the built-in variable `age` is the true age."""
    position = table.first_called(["age"])
    if position is None or position not in free or table.called(["age_at_first"]) or not are_years(parts.occasions):
        return
    column = table.columns[position]
    name = table.heading(position)
    if not column.is_numeric or not column.present or name in declared:
        return
    ages = read_covariate(table, column, name, Declared(confirmed=[name]))
    if ages.dtype == object:
        return
    known = places.known(ages)
    # True ages give one year of birth for all the captures of an animal.
    births = known["occasion"] - known["value"]
    spread_of_births = births.groupby(known["animal"]).agg(np.ptp)
    never_changes = (known.groupby("animal")["value"].nunique() == 1).all()
    if never_changes and (spread_of_births > 0).any():  # every row repeats the age at first capture
        parts.covariates["age_at_first"] = places.by_animal(ages, parts)
        return
    parts.covariates["age_at_first"] = ages_at_first(places, ages, parts)
    odd_animals = spread_of_births.index[spread_of_births >= 1]
    if len(odd_animals):
        table.doubt(
            f"the '{name}' of {listing(parts.ids[odd_animals], 5)} does not grow with the years. The earliest age "
            f"became age_at_first. If the column holds codes and not years, give groups=['{name}'].",
            Question(
                f"What does '{name}' hold?", [Choice("Years", {}), Choice("Codes for groups", {"groups": [name]})]
            ),
        )


def ages_at_first(places: Places, ages: np.ndarray, parts: Parts) -> np.ndarray:
    """The age at first capture, counted from the nearest record that gives an age. Occasions are years."""
    years_since_first = places.occasion - first_captures(parts.events)[places.animal]
    implied_by_row = np.full(len(ages), np.nan)
    implied_by_row[places.row] = ages[places.row] - years_since_first
    nearest_first = places.take(np.argsort(np.abs(years_since_first), kind="stable"))
    return nearest_first.by_animal(implied_by_row, parts)


def describe_covariates(parts: Parts) -> str:
    by_animal = [name for name, values in parts.covariates.items() if values.ndim == 1]
    by_capture = [name for name, values in parts.covariates.items() if values.ndim == 2]
    kinds = {
        "Constant for each animal": by_animal,
        "Known only on the occasions when an animal was caught": by_capture,
        "The same for all animals of an occasion": list(parts.occasion_covariates),
    }
    sentences = [f"{kind}: {listing(names)}." for kind, names in kinds.items() if names]
    return " ".join(sentences) or "No covariates."

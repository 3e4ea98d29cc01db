"""The other columns of a table of captures, as covariates of animals, of occasions or of both."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data.names import BUILT_IN, RECORDED, plain_name
from epclab.data.parts import Parts, first_captures, missing_in
from epclab.data.read.covariate_columns import CovariateReader, exact_labels
from epclab.data.read.table import Table

# A covariate by occasion has a cell for every animal and occasion, however few the captures.
MOST_CELLS = 20_000_000
# Fewer animals than this can share an occasion's value by chance.
ENOUGH_AGREEMENTS = 3
UNKNOWN_SEX = ("u", "unk", "unknown", "?", "ind", "undetermined")


class Places(NamedTuple):
    """Rows of the table, with the animal and the occasion of each. Of rows in one cell, the first counts."""

    row: np.ndarray
    animal: np.ndarray
    occasion: np.ndarray

    def take(self, picked: Any) -> Places:
        return Places(self.row[picked], self.animal[picked], self.occasion[picked])

    def known(self, values: np.ndarray) -> pd.DataFrame:
        """The values of a column that are not missing, each with its place."""
        picked = pd.Series(values[self.row], dtype=values.dtype)
        return pd.DataFrame({"animal": self.animal, "occasion": self.occasion, "value": picked}).dropna()


def _filled(shape: Any, like: np.ndarray, index: Any, values: pd.Series) -> np.ndarray:
    array = np.full(shape, missing_in(like), like.dtype)
    array[index] = values.to_numpy()
    return array


def by_animal(places: Places, values: np.ndarray, parts: Parts) -> np.ndarray:
    first = places.known(values).drop_duplicates("animal")
    return _filled(len(parts.ids), values, first["animal"], first["value"])


def by_animal_and_occasion(places: Places, values: np.ndarray, parts: Parts) -> np.ndarray:
    first = places.known(values).drop_duplicates(["animal", "occasion"])
    return _filled(parts.events.shape, values, (first["animal"], first["occasion"]), first["value"])


def _where_it_varies(known: pd.DataFrame, within: list[str]) -> pd.DataFrame:
    distinct = known.drop_duplicates([*within, "value"])
    return distinct[distinct.duplicated(within)].drop_duplicates(within)


def _values(table: Table, position: int, reader: CovariateReader) -> np.ndarray:
    """A slip in a column that may never be used does not stop the reading."""
    column, name = table.columns[position], table.heading(position)
    try:
        return reader.read(table, column, name)
    except InputError as error:
        cause = error.problems[0].removeprefix(table.source).lstrip(",: ")
        table.doubt(f"'{name}' was kept as text, so it makes groups (confirm that with groups=['{name}']): {cause}")
        return exact_labels(column)


def _one_sex_each(name: str, values: np.ndarray, places: Places, parts: Parts) -> np.ndarray:
    """A sex that was once unknown is known in the end. Where the records disagree, the commonest counts."""
    known = places.known(values)
    known = known[~known["value"].astype(str).str.lower().isin(UNKNOWN_SEX)]
    if len(changed := _where_it_varies(known, ["animal"])["animal"]):
        parts.account.doubt(
            f"these ids change sex: {listing(parts.ids[changed], 10)}. Each was given its commonest. Correct the "
            f"records, or keep every value with covariates=['{name}']."
        )
    votes = known.groupby(["animal", "value"], sort=False).size().sort_values(ascending=False, kind="stable")
    winners = votes.reset_index().drop_duplicates("animal")
    sexes = by_animal(places, values, parts)
    sexes[winners["animal"]] = winners["value"].to_numpy()
    return sexes


def _free_name(heading: str, parts: Parts, taken: Iterable[str]) -> str:
    """A column must not hide a built-in variable, or a covariate that the reader has made."""
    name, made = heading, {*parts.covariates, *parts.occasion_covariates}
    if name.lower() in BUILT_IN or name in made:
        name += RECORDED
        while name in made or name in taken:
            name += "_"
        parts.account.note(
            f"The column '{heading}' is called '{name}', since '{heading}' is a variable that epclab works out itself."
        )
    return name


def _is_shared_by_occasion(name: str, known: pd.DataFrame, parts: Parts, is_confirmed: bool) -> bool:
    """Whether all the animals of an occasion have the same value, as for the weather."""
    cells = known.drop_duplicates(["animal", "occasion"])
    agreements = len(cells) - cells["occasion"].nunique()
    if agreements == 0 or len(_where_it_varies(known, ["occasion"])):
        return False
    if agreements < ENOUGH_AGREEMENTS and not is_confirmed:
        parts.account.doubt(
            f"'{name}' is the same for all animals of an occasion, so it also applies to those not caught. Confirm "
            f"that with covariates=['{name}']."
        )
    return True


def _doubt_conflicts(conflicts: dict[str, pd.DataFrame], parts: Parts) -> None:
    examples = []
    for name, cells in conflicts.items():
        first = cells.iloc[0]
        more = f" and {len(cells) - 1:,} more" if len(cells) > 1 else ""
        examples.append(f"'{name}' of {parts.ids[first['animal']]} in {parts.occasions[first['occasion']]}{more}")
    parts.account.doubt(
        f"captures of one animal within an occasion differ in {listing(examples, 5)}. The first value was kept, and "
        ".left_out lists the other captures. Choose with repeat_capture='first' or 'last'."
    )


def add_columns(
    table: Table, positions: Iterable[int], places: Places, parts: Parts, reader: CovariateReader, repeats_settled: bool
) -> None:
    """Add each column to the parts in the smallest shape that holds it."""
    conflicts, too_many, room = {}, [], MOST_CELLS
    for position in sorted(positions, key=lambda j: table.heading(j) not in reader.confirmed):
        heading, values = table.heading(position), _values(table, position, reader)
        is_confirmed, known = heading in reader.confirmed, places.known(values)
        name = _free_name(heading, parts, table.header or [])
        if plain_name(heading) == "sex" and not is_confirmed:
            parts.covariates[name] = _one_sex_each(heading, values, places, parts)
        elif _where_it_varies(known, ["animal"]).empty:
            parts.covariates[name] = by_animal(places, values, parts)
        elif _is_shared_by_occasion(heading, known, parts, is_confirmed):
            parts.occasion_covariates[name] = _filled(len(parts.occasions), values, known["occasion"], known["value"])
        elif parts.events.size > room and not is_confirmed:
            too_many.append(heading)
        else:
            room -= parts.events.size
            parts.covariates[name] = by_animal_and_occasion(places, values, parts)
            if len(cells := _where_it_varies(known, ["animal", "occasion"])):
                conflicts[heading] = cells[["animal", "occasion"]]
    if conflicts and not repeats_settled:
        _doubt_conflicts(conflicts, parts)
    if too_many:
        table.doubt(
            f"to save memory, {listing(map(repr, too_many))} were not kept. Name those you need in covariates=[...]."
        )


def ages_at_first(places: Places, ages: np.ndarray, parts: Parts) -> np.ndarray:
    """The age at first capture, counted from the first record that gives an age. Occasions are years."""
    at_start = np.full(len(ages), np.nan)
    first_capture = first_captures(parts.events)
    at_start[places.row] = ages[places.row] - (places.occasion - first_capture[places.animal])
    nearest = np.argsort(np.abs(places.occasion - first_capture[places.animal]), kind="stable")
    return by_animal(places.take(nearest), at_start, parts)


def describe_covariates(parts: Parts) -> str:
    by_capture = [name for name, values in parts.covariates.items() if values.ndim == 2]
    kinds = {
        "Constant for each animal": [name for name, values in parts.covariates.items() if values.ndim == 1],
        "Known only on the occasions when an animal was caught": by_capture,
        "The same for all animals of an occasion": list(parts.occasion_covariates),
    }
    return " ".join(f"{kind}: {listing(names)}." for kind, names in kinds.items() if names) or "No covariates."

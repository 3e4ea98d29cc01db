"""Preparing litters, cubs and histories for the litter size path analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data.histories import Histories

CREDIT = "Real data: Norwegian Polar Institute, from Naciri et al."
# Classes of age, and the ages at which the second and the later ones start.
MOTHER_AGES = ["young", "middle", "old"]
MOTHER_AGE_LIMITS = [10, 16]
STAGES = ["cub", "aged 1", "aged 2-4", "aged 5-19", "aged 20+"]
STAGE_LIMITS = [1, 2, 5, 20]
# What a cub takes over from its litter's row.
FROM_MOTHER = ["mother_age", "litter_size", "length", "girth", "day", "unknown", "pelagic"]


@dataclass(frozen=True, repr=False, eq=False)
class LitterData:
    """The data of the path analysis of litter size: litters, cubs, and the capture histories of all the bears.

    `epc.datasets.litter_size` gives the real data, and `epc.litters.simulate` gives simulated ones. They go with
    `epc.models.litter_size`.

    Attributes
    ----------
    tables : mapping of str to DataFrame
        "litters" has a row per litter, with its size and the mother's measurements. "cubs" has a row per cub, with
        its mass and what is known of its litter.
    histories : Histories
        With the covariates on which survival and capture depend.
    scales : mapping of str to (float, float)
        The mean and standard deviation that standardised "length", "girth" and "mass". Those of mass are for its
        logarithm.

    Examples
    --------
    >>> bears = epc.litters.simulate(litters=30, years=5, seed=1)
    >>> list(bears.tables), len(bears.tables["litters"]), len(bears.histories.occasions)
    (['litters', 'cubs'], 30, 5)
    """

    tables: Mapping[str, pd.DataFrame]
    histories: Histories
    scales: Mapping[str, tuple[float, float]]

    @property
    def simulated(self) -> bool:
        """Whether these data are simulated.

        Returns
        -------
        bool

        Examples
        --------
        >>> epc.litters.simulate(litters=30, years=5, seed=1).simulated
        True
        """
        return self.histories.simulated

    def __repr__(self) -> str:
        kind = "Simulated" if self.simulated else "Real"
        sizes = ", ".join(f"{len(table)} {name}" for name, table in self.tables.items())
        return f"{kind} data: {sizes}, {len(self.histories):,} histories"


def histories_in(data: Histories | LitterData) -> Histories:
    return data.histories if isinstance(data, LitterData) else data


def survival_covariates(
    animals: pd.DataFrame, cubs: pd.DataFrame, first: np.ndarray, occasions: int
) -> dict[str, np.ndarray]:
    """The covariates of the histories, each with shape (animals,) or (animals, occasions).

    `animals` has age_at_first, male, unknown and pelagic, and `first` the position of each one's first capture. Only
    those marked as cubs have a row in `cubs`, and so a known mother.
    """
    as_cub = cubs.reindex(animals.index)
    # Columns of shape (animals, 1) spread over the occasions.
    age = animals["age_at_first"].to_numpy()[:, None] + np.arange(occasions) - first[:, None]
    male = animals["male"].to_numpy(float)
    is_male = male[:, None] == 1

    stage = np.array(STAGES, object)[np.digitize(age, STAGE_LIMITS)]
    cub_stage = ("cub of " + as_cub["mother_age"].fillna("young")).to_numpy(object)[:, None]
    covariates = {
        "stage": np.where(age < 1, cub_stage, stage),
        "cub": age == 0,
        "male": male,
        "older_male": (is_male & (age > 0)).astype(float),
        "independent_male": (is_male & (age > 2)).astype(float),
    }
    for name in ("mass", "litter_size", "length", "girth", "day"):
        covariates[name] = as_cub[name].fillna(0).to_numpy(float)

    # A female has her own space use. A male has his mother's for as long as he follows her.
    for kind, without_a_mother in {"unknown": 1.0, "pelagic": 0.0}.items():
        own = animals[kind].to_numpy(float)[:, None]
        mothers = as_cub[kind].fillna(without_a_mother).to_numpy(float)[:, None]
        of_older_female = np.where(age > 0, own, 0.0)
        of_yearling_male = np.where(age == 1, mothers, 0.0)
        of_young_male = np.where(age <= 2, mothers, 0.0)
        covariates[f"mother_{kind}"] = mothers[:, 0]
        covariates[f"older_{kind}"] = np.where(is_male, of_yearling_male, of_older_female)
        covariates[kind] = np.where(is_male, of_young_male, own)
    return covariates


def litter_data(captures: pd.DataFrame, cub_records: pd.DataFrame, source: str) -> LitterData:
    """From the two published tables: a row per capture, and a row per cub that was weighed."""
    captures = captures.rename(columns={"ID_NR": "id"}).sort_values(["id", "year"])
    captures["day"] = _day_within_season(captures)
    animals = _animals(captures)
    litters = _litters(captures, animals)
    cubs = pd.DataFrame(
        {
            "id": cub_records["ID_NR"],
            "mother": cub_records["ID_mat"],
            "year": cub_records["year"],
            "mass": np.log(cub_records["mass"]),
        }
    )
    scales = {
        "length": _standardise(litters, "length"),
        "girth": _standardise(litters, "girth"),
        "mass": _standardise(cubs, "mass"),
    }
    cubs = _with_their_litters(cubs, litters, source)
    cubs["male"] = animals["male"]
    histories = _histories(captures, animals, cubs, source)
    return LitterData(tables={"litters": litters, "cubs": cubs}, histories=histories, scales=scales)


def _day_within_season(captures: pd.DataFrame) -> pd.Series:
    """The day of capture, standardised among the captures of its year."""
    by_year = captures.groupby("year")["day_number"]
    standardised = (captures["day_number"] - by_year.transform("mean")) / by_year.transform("std")
    return standardised.fillna(0)


def _animals(captures: pd.DataFrame) -> pd.DataFrame:
    """A row per bear, from its first capture. Its space use is "pelagic", "unknown" or neither."""
    first = captures.drop_duplicates("id").set_index("id")
    return first.assign(
        age_at_first=first["age_for_analyses"],
        male=(first["sex"] == "m").astype(float),
        unknown=first["ecot"].isna().astype(float),
        pelagic=(first["ecot"] == "O").astype(float),
        cohort=first["year"] - first["age_for_analyses"],
    )


def _litters(captures: pd.DataFrame, animals: pd.DataFrame) -> pd.DataFrame:
    """A row for each capture of a mother with cubs of the year."""
    has_cubs = captures["cub_status_complete"] == "c"
    mothers = captures[has_cubs].join(animals[["cohort", "unknown", "pelagic"]], on="id")
    age = mothers["year"] - mothers["cohort"]
    litters = mothers.assign(
        mother_age=np.array(MOTHER_AGES)[np.digitize(age, MOTHER_AGE_LIMITS)],
        litter_size=mothers["cub_number"].astype(int),
        length=mothers["s_length"],
    )
    return litters[["id", "year", "cohort", *FROM_MOTHER, "condition", "lat", "lon"]].reset_index(drop=True)


def _standardise(table: pd.DataFrame, column: str) -> tuple[float, float]:
    """Change the column in place, and return the mean and standard deviation that it had."""
    mean = float(table[column].mean())
    deviation = float(table[column].std())
    table[column] = (table[column] - mean) / deviation
    return mean, deviation


def _with_their_litters(cubs: pd.DataFrame, litters: pd.DataFrame, source: str) -> pd.DataFrame:
    by_mother = litters.rename(columns={"id": "mother"})
    joined = cubs.merge(by_mother, how="left", on=["mother", "year"]).set_index("id")
    orphans = joined.index[joined["length"].isna()]
    if len(orphans):
        raise InputError(f"{source}: no litter is recorded for the mothers of the cubs {listing(orphans)}.")
    return joined


def _histories(captures: pd.DataFrame, animals: pd.DataFrame, cubs: pd.DataFrame, source: str) -> Histories:
    years = range(captures["year"].min(), captures["year"].max() + 1)
    times_caught = pd.crosstab(captures["id"], captures["year"])
    events = times_caught.reindex(index=animals.index, columns=years, fill_value=0).clip(upper=1)
    first = (animals["year"] - years.start).to_numpy()
    covariates = survival_covariates(animals, cubs, first, occasions=len(years))
    return Histories(events, covariates, source=source, notes=[CREDIT])

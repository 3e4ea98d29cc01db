"""Preparing litters, cubs and histories for the litter size path analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data.histories import Histories

MOTHER_AGES = ["young", "middle", "old"]
FROM_MOTHER = ["mother_age", "litter_size", "length", "girth", "day", "unknown", "pelagic"]


@dataclass(frozen=True, repr=False, eq=False)
class LitterData:
    """`tables` holds "litters" and "cubs". `scales` gives the mean and sd that standardised each measurement."""

    tables: Mapping[str, pd.DataFrame]
    histories: Histories
    scales: Mapping[str, tuple[float, float]]

    @property
    def simulated(self) -> bool:
        return self.histories.simulated

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(table)} {name}" for name, table in self.tables.items())
        return f"{'Simulated' if self.simulated else 'Real'} data: {sizes}, {len(self.histories):,} histories"


def survival_covariates(animals: pd.DataFrame, cubs: pd.DataFrame, first: np.ndarray, occasions: int) -> dict[str, Any]:
    """`animals` has age_at_first, male, unknown and pelagic. Only those marked as cubs have a known mother."""
    born = cubs.reindex(animals.index)
    age = animals["age_at_first"].to_numpy()[:, None] + np.arange(occasions) - first[:, None]
    male = animals["male"].to_numpy(float)[:, None]
    stage = np.array(["", "aged 1", "aged 2-4", "aged 5-19", "aged 20+"], object)[np.digitize(age, [1, 2, 5, 20])]
    covariates = {
        "stage": np.where(age < 1, ("cub of " + born["mother_age"].fillna("young")).to_numpy(object)[:, None], stage),
        "cub": age == 0,
        "male": male[:, 0],
        "older_male": male * (age > 0),
        "independent_male": male * (age > 2),
        **{name: born[name].fillna(0).to_numpy(float) for name in ("mass", "litter_size", "length", "girth", "day")},
    }
    for kind in ("unknown", "pelagic"):
        own = animals[kind].to_numpy(float)[:, None]
        mothers = born[kind].fillna(float(kind == "unknown")).to_numpy(float)[:, None]
        # A female has her own space use. A male has his mother's for as long as he follows her.
        covariates[f"mother_{kind}"] = mothers[:, 0]
        covariates[f"older_{kind}"] = (1 - male) * own * (age > 0) + male * mothers * (age == 1)
        covariates[kind] = (1 - male) * own + male * mothers * (age <= 2)
    return covariates


def litter_data(captures: pd.DataFrame, cub_records: pd.DataFrame, source: str) -> LitterData:
    rows = captures.rename(columns={"ID_NR": "id"}).sort_values(["id", "year"])
    day = rows.groupby("year")["day_number"]
    rows["day"] = ((rows["day_number"] - day.transform("mean")) / day.transform("std")).fillna(0)
    animals = rows.drop_duplicates("id").set_index("id")
    animals = animals.assign(
        age_at_first=animals["age_for_analyses"],
        male=(animals["sex"] == "m") * 1.0,
        unknown=animals["ecot"].isna() * 1.0,
        pelagic=(animals["ecot"] == "O") * 1.0,
        cohort=animals["year"] - animals["age_for_analyses"],
    )
    litters = rows[rows["cub_status_complete"] == "c"].join(animals[["cohort", "unknown", "pelagic"]], on="id")
    measures = {"length": litters["s_length"], "girth": litters["girth"], "mass": np.log(cub_records["mass"])}
    scales = {name: (float(values.mean()), float(values.std())) for name, values in measures.items()}
    standard = {name: (values - scales[name][0]) / scales[name][1] for name, values in measures.items()}
    litters = litters.assign(
        mother_age=np.array(MOTHER_AGES)[np.digitize(litters["year"] - litters["cohort"], [10, 16])],
        litter_size=litters["cub_number"].astype(int),
        length=standard["length"],
        girth=standard["girth"],
    )[["id", "year", "cohort", *FROM_MOTHER, "condition", "lat", "lon"]].reset_index(drop=True)
    cubs = pd.DataFrame(
        {
            "id": cub_records["ID_NR"],
            "mother": cub_records["ID_mat"],
            "year": cub_records["year"],
            "mass": standard["mass"],
        }
    )
    cubs = cubs.merge(litters.rename(columns={"id": "mother"}), how="left", on=["mother", "year"]).set_index("id")
    if len(orphans := cubs.index[cubs["length"].isna()]):
        raise InputError(f"{source}: no litter is recorded for the mothers of the cubs {listing(orphans)}.")
    cubs["male"] = animals["male"]
    years = range(rows["year"].min(), rows["year"].max() + 1)
    events = (
        pd.crosstab(rows["id"], rows["year"]).reindex(index=animals.index, columns=years, fill_value=0).clip(upper=1)
    )
    covariates = survival_covariates(animals, cubs, (animals["year"] - years[0]).to_numpy(), len(years))
    credit = "Real data: Norwegian Polar Institute, from Naciri et al."
    return LitterData(
        {"litters": litters, "cubs": cubs}, Histories(events, covariates, source=source, notes=[credit]), scales
    )

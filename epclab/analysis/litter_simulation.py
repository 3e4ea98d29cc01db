"""Simulated data for the litter size path analysis, drawn one response at a time along its paths."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, unknown, whole_number
from epclab.data.histories import Histories
from epclab.data.litters import MOTHER_AGES, LitterData, survival_covariates
from epclab.engine.bind.matrices import draw
from epclab.engine.simulation.simulator import Simulator
from epclab.language.formula import sd_name, softmax
from epclab.language.paths import PathModel, formulas_by_response, row_by_row
from epclab.language.values import number
from epclab.models._litter_size import EXAMPLE, litter_size

# Mean and sd of length (cm), girth (cm) and log mass (kg), roughly those of Svalbard.
SIMULATED_SCALES = {"length": (195.0, 6.5), "girth": (110.0, 7.2), "mass": (2.45, 0.35)}
SPACE_USE_SHARES = {"resident": 0.5, "unknown": 0.35, "pelagic": 0.15}
YOUNGEST_MOTHER = 5
OLDEST_AT_CAPTURE = 21
# The ages at which a mother becomes "middle" and "old".
MOTHER_AGE_LIMITS = [10, 16]
# Bears that were marked after their first year. They inform recapture, and survival at later ages.
OLDER_BEARS_PER_LITTER = 4


def example() -> dict[str, float]:
    """The values from which `simulate` draws by default: the Svalbard posterior means, rounded.

    Returns
    -------
    dict of str to float
        Each coefficient and standard deviation, named "response:term". Measurements are standardised, and survival
        (phi) and recapture (p) are on the logit scale.

    Examples
    --------
    Heavier cubs survive better:

    >>> epc.litters.example()["phi:cub:mass"]
    0.68
    """
    return dict(EXAMPLE)


def simulate(
    values: Mapping[str, float] | None = None, *, litters: int = 250, years: int = 30, seed: int | None = None
) -> LitterData:
    """Simulated litters, cubs and capture histories for `epc.models.litter_size()`.

    Each mother gets a length, then a litter size, then a girth; each of her cubs gets a mass, and then a history. Four
    older bears are marked for every litter.

    Parameters
    ----------
    values : mapping of str to float, optional
        Values to use in place of those of `epc.litters.example()`. Any that are left out stay as they are there.
    litters : int
        The number of litters, at least 30.
    years : int
        The length of the study, at least 4.
    seed : int, optional
        The same seed gives the same data. By default a fresh one is drawn.

    Returns
    -------
    LitterData
        Simulated data, ready for `epc.sample`.

    Examples
    --------
    A world in which a cub's mass has no bearing on its survival:

    >>> data = epc.litters.simulate({"phi:cub:mass": 0.0}, litters=40, years=5, seed=1)
    >>> data.simulated, len(data.tables["litters"])
    (True, 40)
    >>> len(data.tables["cubs"]) == int(data.tables["litters"]["litter_size"].sum())
    True
    """
    seed = checked_seed(seed)
    litters = whole_number("litters", litters, 30, 100_000)
    years = whole_number("years", years, 4, 200)
    model = litter_size()
    study = _SimulatedStudy(model, _true_values(values or {}), years, np.random.default_rng(seed))

    mothers = study.mothers(litters)
    cubs = study.cubs(mothers)
    older_bears = study.older_bears(OLDER_BEARS_PER_LITTER * litters)
    histories = study.histories(cubs, older_bears, source=f"simulated from {model.name}, seed {seed}")
    return LitterData({"litters": mothers, "cubs": cubs}, histories, SIMULATED_SCALES)


def _true_values(given: Mapping[str, float]) -> dict[str, float]:
    for name in given:
        if name not in EXAMPLE:
            raise InputError(unknown("parameter", name, EXAMPLE))
    return EXAMPLE | {name: number(name, value) for name, value in given.items()}


class _SimulatedStudy:
    """Draws each table of the study. All share one generator, so the order of the draws is part of a seed's result."""

    def __init__(self, model: PathModel, truth: Mapping[str, float], years: int, rng: np.random.Generator) -> None:
        self.model = model
        self.truth = truth
        self.years = years
        self.rng = rng

    def mothers(self, count: int) -> pd.DataFrame:
        age = self.rng.integers(YOUNGEST_MOTHER, OLDEST_AT_CAPTURE + 1, count)
        year = self._years_of_capture(count)
        day = self.rng.normal(size=count)
        mothers = pd.DataFrame({"year": year, "cohort": year - age, "day": day, **self._space_use(count)})
        mothers["mother_age"] = np.array(MOTHER_AGES)[np.digitize(age, MOTHER_AGE_LIMITS)]
        mothers["length"] = self._measurement("length", mothers)
        mothers["litter_size"] = self._litter_sizes(mothers)
        mothers["girth"] = self._measurement("girth", mothers)
        return mothers

    def cubs(self, mothers: pd.DataFrame) -> pd.DataFrame:
        """A row for each cub, which repeats that of its mother."""
        cubs = mothers.loc[mothers.index.repeat(mothers["litter_size"])].reset_index(drop=True)
        cubs["male"] = self.rng.integers(2, size=len(cubs)).astype(float)
        cubs["mass"] = self._measurement("mass", cubs)
        return cubs

    def older_bears(self, count: int) -> pd.DataFrame:
        year = self._years_of_capture(count)
        age = self.rng.integers(1, OLDEST_AT_CAPTURE + 1, count)
        space_use = self._space_use(count)
        male = self.rng.integers(2, size=count)
        return pd.DataFrame({"year": year, "age_at_first": age, **space_use, "male": male})

    def histories(self, cubs: pd.DataFrame, older_bears: pd.DataFrame, source: str) -> Histories:
        animals = pd.concat([cubs.assign(age_at_first=0), older_bears], ignore_index=True)
        first = animals["year"].to_numpy() - 1
        first_captures = np.arange(self.years) == first[:, None]  # (animals, years)
        covariates = survival_covariates(animals, cubs, first, self.years)
        simulator = Simulator(self.model.survival, Histories(first_captures, covariates, ids=animals.index))

        values = {name: value for name, value in self.truth.items() if name.startswith(("phi:", "p:"))}
        x = simulator.binding.vector(values, self.rng)
        everyone = np.arange(len(animals))
        events, states = simulator.run(x, self.rng, everyone, first_events=np.ones(len(animals), int))
        return simulator.histories(events, states, [], source)

    def _years_of_capture(self, count: int) -> np.ndarray:
        return self.rng.integers(1, self.years + 1, count)

    def _space_use(self, count: int) -> dict[str, np.ndarray]:
        """Two columns of 0 and 1. A resident has 0 in both."""
        kind = self.rng.choice(list(SPACE_USE_SHARES), count, p=list(SPACE_USE_SHARES.values()))
        return {"unknown": (kind == "unknown").astype(float), "pelagic": (kind == "pelagic").astype(float)}

    def _measurement(self, response: str, table: pd.DataFrame) -> np.ndarray:
        (mean,) = self._linear_predictors(response, table)
        return self.rng.normal(mean, self.truth[f"{response}:sd"])

    def _litter_sizes(self, mothers: pd.DataFrame) -> np.ndarray:
        # Twins and triplets each have a logit against a single cub.
        logits = [0.0, *self._linear_predictors("litter_size", mothers)]
        probabilities = np.column_stack(softmax(logits))  # (mothers, sizes)
        return 1 + draw(probabilities, self.rng)

    def _linear_predictors(self, response: str, table: pd.DataFrame) -> list[np.ndarray]:
        """For each formula of the response, its value in every row, with random effects newly drawn."""
        predictors = []
        for member, formula in formulas_by_response(self.model)[response].items():
            predictor = row_by_row(formula, member, self.truth, table)
            for grouping in formula.random:
                group_of_row, groups = pd.factorize(table[grouping])
                effects = self.rng.normal(0, self.truth[sd_name(member, grouping)], len(groups))
                predictor += effects[group_of_row]
            predictors.append(predictor)
        return predictors

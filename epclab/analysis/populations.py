"""From rates to populations: growth, structure, elasticities and lifetimes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.analysis.projection import AGES, Projection
from epclab.engine.decoding import sampled_paths
from epclab.inference.derived import require_result
from epclab.inference.fit import Fit
from epclab.inference.result import Result, Shown
from epclab.language.model import Model, require_model
from epclab.language.statement import Reproduction
from epclab.language.values import as_values

DRAWS = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class Demography(Shown):
    """From a fit or a posterior, the tables have intervals. Without recruitment, they hold what survival alone gives.

    `projection` has the present stage in columns and the next in rows, as population biologists write it. Life
    expectancy counts the occasions on which a newly independent female is alive, the first included. Lifetime
    success counts young of both sexes.
    """

    model: Model
    simulated: bool
    projection: pd.DataFrame
    stable_structure: pd.DataFrame
    elasticities: pd.DataFrame
    sex_ratio: float
    warnings: tuple[str, ...]
    _summary: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        return self._summary.copy()

    @property
    def growth_rate(self) -> float:
        if "growth_rate" not in self._summary.index:
            raise InputError(self.warnings[0])
        return float(self._summary.iloc[:, 0]["growth_rate"])

    def _headline(self) -> str:
        return (
            f"Demography of females, with {self.sex_ratio:.0%} of the young female"
            + " (from simulated data)" * self.simulated
        )


def _quantities(projection: Projection) -> dict[tuple[str, str], np.ndarray]:
    found = {("summary", name): values for name, values in projection.lifetime().items()}
    if not projection.reproduces:
        return found
    growth, structure, worth = projection.dominant()
    by_state = structure.reshape(len(growth), projection.ages, -1).sum(axis=1)
    return (
        {("summary", "growth_rate"): growth}
        | found
        | {("structure", state): shares for state, shares in zip(projection.states, by_state.T)}
        | {("elasticity", name): values for name, values in projection.elasticities(growth, structure, worth).items()}
    )


def demography(
    source: Model | Result,
    values: Mapping[str, float] | None = None,
    *,
    sex_ratio: float = 0.5,
    at: Mapping[str, Any] | None = None,
    reproduction: Reproduction | None = None,
    level: float = 0.95,
) -> Demography:
    """The population that a model's rates imply: `demography(model, values)`, or `demography(fit)` for intervals.

    `sex_ratio` is the share of females among the young. `at` gives covariates; an age there is that of a recruit,
    who then grows older. `reproduction` says how young join the population, where the model does not.
    """
    if isinstance(source, Result) == (values is not None):
        raise InputError("Give demography a model and values, or a fit or posterior alone.")
    model, place = (source.model, source._place(at)) if isinstance(source, Result) else (require_model(source), {})
    place = {name: value for name, value in place.items() if name not in AGES} | dict(at or {})
    life = reproduction or model._statement.reproduction or Reproduction({})

    def project(numbers: Mapping[str, Any]) -> Projection:
        return Projection(model, numbers, place, life, sex_ratio)

    central = project(source.values if isinstance(source, Result) else as_values(values))
    if isinstance(source, Result):
        draws = int(np.clip(2e6 / len(central.stages) ** 2, 200, DRAWS))
        with np.errstate(invalid="ignore"):  # a draw with no deaths has an infinite life expectancy
            table = source._summarised(lambda numbers: _quantities(project(numbers)), level, draws)
    else:
        table = pd.Series({key: found[0] for key, found in _quantities(central).items()}).to_frame("estimate")
    kinds = table.index.get_level_values(0)
    summary, structure, elasticities = (table[kinds == k].droplevel(0) for k in ("summary", "structure", "elasticity"))
    messages = []
    if not central.reproduces:
        messages.append(
            f"The model '{model.name}' does not say how young join the population, so it has no growth rate. Give "
            "reproduction=epc.Reproduction(young={state: number}, recruit=state)."
        )
    if used := {name: value for name, value in place.items() if name in central.covariates}:
        messages.append(
            f"Rates are taken at {', '.join(f'{k} = {v}' for k, v in used.items())}. Choose others with at=."
        )
    if isinstance(source, Fit) and any(" = 0" in limit or " = 1" in limit for limit in source.boundary.values()):
        messages.append(
            "Estimates at 0 or 1 are held there, so these intervals are too narrow. epc.sample does better."
        )
    matrix = pd.DataFrame(central.matrix()[0].T, index=central.stages, columns=central.stages)
    simulated = isinstance(source, Result) and source.data.simulated
    return Demography(model, simulated, matrix, structure, elasticities, sex_ratio, tuple(messages), summary)


def lifetime_success(result: Result, *, draws: int = 500, seed: int | None = 0) -> pd.DataFrame:
    """The young that each animal raised from first capture to the end of the study, seen or not.

    Each row is one draw of the parameters and of every animal's hidden states; each column is an animal.
    """
    model, data = require_result(result).model, result.data
    life = model._statement.reproduction
    if life is None or not life.young:
        raise InputError(
            f"The model '{model.name}' does not say which states have raised young. Give it reproduction=."
        )
    young = np.array([*(life.young.get(state, 0) for state in model.states), 0])
    rng, values = np.random.default_rng(checked_seed(seed)), pd.DataFrame(result._draws())
    rows = []
    for draw in rng.integers(len(values), size=whole_number("draws", draws, 1, 100_000)):
        # A draw cut off at 0 or 1 could rule out a history that was observed.
        inside = {name: value * (1 - 1e-9) + 1e-9 * result.values[name] for name, value in values.iloc[draw].items()}
        rows.append(young[sampled_paths(model, data, inside, 1, rng)[0]].sum(axis=1))
    return pd.DataFrame(rows, columns=data.ids.rename("animal")).rename_axis("draw")

"""From rates to populations: growth, structure, elasticities and lifetimes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.analysis.projection import AGES, Projection
from epclab.inference.results.places import about_assumed, groups_never_met
from epclab.inference.results.result import Result, Shown, about_arbitrary, announce
from epclab.language.expressions import outcome_of
from epclab.language.model import Model, constraints_of, model_of, require_model, resolved_of, statement_of
from epclab.language.statement import Reproduction, choices_in_reproduction, recruits_of, young_of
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
            + ("; lifetime success counts young of both sexes" if "lifetime_success" in self._summary.index else "")
            + (" (from simulated data)" if self.simulated else "")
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


def _with_reproduction(model: Model, reproduction: Reproduction) -> Model:
    if not isinstance(reproduction, Reproduction):
        raise InputError(f"reproduction must be an epc.Reproduction, not {type(reproduction).__name__}.")
    # A ready-made model's parameter is meant by its name, whatever description the user's own copy has.
    own = statement_of(model).choices
    namesakes = [c for c in choices_in_reproduction(reproduction) if c.name in own and c.members == own[c.name].members]
    swaps = {(choice, k): outcome_of(own[choice.name], k) for choice in namesakes for k in range(choice.size)}
    young, recruits = (
        {state: cell.substitute(swaps) for state, cell in cells.items()}
        for cells in (young_of(reproduction), recruits_of(reproduction))
    )
    statement = replace(statement_of(model), reproduction=Reproduction(young, recruits, reproduction.births))
    statement.check()
    return model_of(statement, constraints_of(model))


def _usual_interval(source: Model | Result) -> float:
    return float(np.median(source.data.intervals)) if isinstance(source, Result) else 1.0


def _assumptions(model: Model, projection: Projection, place: Mapping[str, Any]) -> list[str]:
    """What the figures take for granted, each with the way to change it."""
    taken = {**resolved_of(model).typical_covariates(), **place}
    messages = about_assumed({name: value for name, value in taken.items() if name in projection.covariates})
    if "age" in projection.first_ages and "age" not in place:
        messages.append(
            f"A recruit starts at age {projection.first_ages['age']:g}. Choose another with at={{'age': ...}}."
        )
    if projection.is_cut_short and (oldest := projection.reaching_oldest_age()) > 0.01:
        messages.append(
            f"Rates are held constant after {projection.ages} steps of life, which {oldest:.0%} of the recruits reach. "
            "Age classes, as in classes(age, 10, 60), are followed further."
        )
    if projection.interval != 1:
        messages.append(
            f"One step is the usual interval between occasions, {projection.interval:g} units of time. Growth is per "
            "step, and lifetimes are counted in steps."
        )
    moves = resolved_of(model).transition.cells
    if last := [state for state in projection.litters if not set(moves[state]) & set(projection.states)]:
        messages.append(
            f"Young join the population on the very occasion on which their parent is in '{last[0]}'. If they appear "
            "a step later, let them enter through a state of their own, such as eggs."
        )
    for state, is_alive in resolved_of(model).last_stages.items():
        kind = "a last stage of life" if is_alive else "a way of being dead"
        messages.append(f"'{state}' is taken for {kind}. To settle that, list the dead states in Model(dead=[...]).")
    return messages


def counts_leaving_as_death(model: Model) -> bool:
    """It does, unless the dead can be found."""
    resolved = resolved_of(model)
    dead = [state for state in model.states if state not in resolved.living]
    return all(event == model.events[0] for state in dead for event in resolved.observation.cells[state])


def _about_apparent_survival(model: Model, has_growth_rate: bool) -> list[str]:
    if not counts_leaving_as_death(model):
        return []
    message = "Survival from recaptures is apparent survival: an animal that leaves the study area counts as dead."
    if not has_growth_rate:
        return [f"{message} Life expectancy is therefore the time spent alive in that area."]
    return [f"{message} Immigrants are not counted, so a growth rate below 1 does not by itself show a decline."]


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
    who then grows older. By default that is the time from birth to independence, where the model shows it.
    `reproduction` says how young join the population, where the model does not.
    """
    if isinstance(source, Result) == (values is not None):
        raise InputError("Give demography a model and values, or a fit or posterior alone.")
    stated, place = (
        (source.model, source._place(at)) if isinstance(source, Result) else (require_model(source), at or {})
    )
    place = {name: value for name, value in place.items() if name not in AGES or name in (at or {})}
    model = stated if reproduction is None else _with_reproduction(stated, reproduction)

    def project(numbers: Mapping[str, Any]) -> Projection:
        return Projection(model, numbers, place, sex_ratio, _usual_interval(source))

    central = project(source.values if isinstance(source, Result) else as_values(values))
    messages = []
    if not central.reproduces:
        messages.append(
            f"The model '{model.name}' does not say how young join the population, so it has no growth rate. Give "
            "reproduction=epc.Reproduction(young={state: number}, recruit=state)."
        )
    messages += _assumptions(model, central, place)
    apparent = _about_apparent_survival(model, central.reproduces)
    if isinstance(source, Result):
        draws = int(np.clip(2e6 / len(central.stages) ** 2, 200, DRAWS))
        with np.errstate(invalid="ignore"):  # a draw with no deaths has an infinite life expectancy
            table = source._summarised(lambda numbers: _quantities(project(numbers)), level, draws)
        unmet = groups_never_met(source._likelihood.binding.varying_in(central.choices), central.places)
        messages += [f"{problem} The first of these stands in for it." for problem in unmet]
        arbitrary = about_arbitrary(table.loc["summary"])
        messages += arbitrary
        announce(arbitrary)
        if central.reproduces and not source.data.simulated:
            announce(apparent)
    else:
        resolved_of(model).warn_of_slips(values, at)
        table = pd.Series({key: found[0] for key, found in _quantities(central).items()}).to_frame("estimate")
    kinds = table.index.get_level_values(0)
    summary, structure, elasticities = (table[kinds == k].droplevel(0) for k in ("summary", "structure", "elasticity"))
    matrix = pd.DataFrame(central.matrix()[0].T, index=central.stages, columns=central.stages)
    simulated = isinstance(source, Result) and source.data.simulated
    return Demography(stated, simulated, matrix, structure, elasticities, sex_ratio, (*messages, *apparent), summary)

"""The part of a model that moves a population: its living states, its young, and the rates and ages that matter."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from epclab._errors import InputError
from epclab.data.names import AGES
from epclab.language.entries import Entries, entries_from
from epclab.language.expressions import Choice, Computed, outcome_of
from epclab.language.model import Model, constraints_of, model_of, resolved_of, statement_of
from epclab.language.pool import Pool
from epclab.language.resolved import Resolved
from epclab.language.resolved_formula import ResolvedFormula
from epclab.language.statement import (
    Reproduction,
    choices_in_reproduction,
    recruits_of,
    require_known,
    young_of,
)
from epclab.language.step import entries_of, substitution
from epclab.language.values import outcome_probabilities

# Ages are followed until the rates stop changing, for at most this many steps.
LONGEST_LIFE = 120
# If the rates never stop changing, this many ages are kept, and the oldest stands for all later ones.
MOST_AGES = 50

# Each parameter as one number, or as an array with a number for each draw.
Values: TypeAlias = Mapping[str, float | np.ndarray]


def count_draws(values: Values) -> int:
    return max((np.size(value) for value in values.values()), default=1)


def draws_among(values: Values, chosen: slice | np.ndarray) -> Values:
    return {name: draws[chosen] if isinstance(draws, np.ndarray) else draws for name, draws in values.items()}


class LifeCycle:
    """One step lasts `interval` units of time. An age in `at` is that of a recruit.

    Attributes
    ----------
    states, position_of
        The names of the living states that bear on the population, and the position of each among them.
    is_female
        For each, whether it holds a female. Orphans do not, but their daughters still join the population.
    moves
        The transition matrix among them.
    litters, recruits
        By state, the expression for the number of young raised, and that for the share of recruits who start there.
    choices, formulas, covariates
        The parameters that the life cycle uses, the formulas of those that vary, and the covariates in these.
    first_ages
        A recruit's value of each age among those covariates.
    """

    def __init__(self, model: Model, at: Mapping[str, object], sex_ratio: float, interval: float) -> None:
        if not 0 < sex_ratio <= 1:
            raise InputError(
                f"sex_ratio is the share of females among the young, above 0 and at most 1; not {sex_ratio}."
            )
        self.sex_ratio = sex_ratio
        self.interval = interval
        self.model = model
        self.resolved = resolved = resolved_of(model)
        self._statement = statement_of(model)

        life = self._statement.reproduction or Reproduction({})
        self._require_living_states(life)
        self.states, self.moves = _states_and_moves(resolved)
        self.position_of = {state: position for position, state in enumerate(self.states)}
        self.is_female = ~np.isin(self.states, life.without_female)
        self.births = life.births
        self.recruits = {state: share.substitute(resolved.replacements) for state, share in recruits_of(life).items()}
        substitute, pool = substitution(resolved.replacements), Pool()
        self.litters = {
            state: substitute(pool.shared(number))
            for state, number in young_of(life).items()
            if state in self.position_of
        }
        self.choices = self._choices_in_use()
        self.formulas = self._formulas_in_use()
        self.covariates = {name for formula in self.formulas for name in formula.variables}
        self.first_ages = self._first_ages(life, at)

    @property
    def reproduces(self) -> bool:
        return bool(self.recruits) and any(self.litters.values())

    def females_among(self, sizes: np.ndarray) -> np.ndarray:
        """From (states, ages, futures) to the number of females in each future."""
        return sizes.sum(axis=1)[self.is_female].sum(axis=0)

    def outcomes_at(
        self, values: Values, place: Mapping[str, object], choices: Sequence[Choice]
    ) -> dict[str, list[Computed]]:
        """For each of these choices, the probabilities of its outcomes over one step."""
        rates = self.resolved.rates(values, place, choices)
        return {
            choice.name: self.over_a_step(choice, outcome_probabilities(choice.members, rates)) for choice in choices
        }

    def over_a_step(self, choice: Choice, outcomes: list[Computed]) -> list[Computed]:
        """A probability per unit of time is raised to the length of the step."""
        per_unit_of_time = {self.resolved.constraints.root(name) for name in self._statement.per_time}
        if choice.name not in per_unit_of_time:
            return outcomes
        lasting = outcomes[0] ** self.interval
        return [lasting, 1 - lasting]

    def _require_living_states(self, life: Reproduction) -> None:
        living = self.resolved.living
        if self._statement.dead is None:
            # Holding young makes a state count as living, which would make the dead immortal.
            living = [state for state in living if not self.resolved.is_final(state)]
        require_known("living state", [*life.young, *life.births, *recruits_of(life)], living)

    def _choices_in_use(self) -> list[Choice]:
        choices = list(self.resolved.transition_choices)
        for expression in dict.fromkeys([*self.recruits.values(), *self.litters.values()]):
            choices.extend(expression.choices())
        return list(dict.fromkeys(choices))

    def _formulas_in_use(self) -> list[ResolvedFormula]:
        by_name = self.resolved.formulas
        return [by_name[choice.name] for choice in self.choices if choice.name in by_name]

    def _first_ages(self, life: Reproduction, at: Mapping[str, object]) -> dict[str, float]:
        given: dict[str, Any] = {"since_first": 0, "age": self._age_of_recruits(life), **at}
        return {name: float(given[name]) for name in AGES if name in self.covariates}

    def _age_of_recruits(self, life: Reproduction) -> float:
        """The time from birth to independence if the model shows it, or else the youngest age at first capture."""
        steps = self._steps_to_independence(life) if self.recruits else None
        if steps is None:
            return min(self._statement.covariates.get("age_at_first", [0]))
        return steps * self.interval

    def _steps_to_independence(self, life: Reproduction) -> int | None:
        """The fewest steps from a newborn litter to one that has been raised, if the model says both.

        Where young overlap, an older sibling is raised sooner. So the newborn with the longest wait counts.
        """
        steps = entries_of(self.resolved.transition).steps_to(_has_raised_young(self.resolved, life))
        waits = [steps[self.resolved.position_of[state]] for state in life.births]
        return max((int(wait) for wait in waits if np.isfinite(wait)), default=None)


def _has_raised_young(resolved: Resolved, life: Reproduction) -> np.ndarray:
    """For each of the model's states."""
    young = young_of(life)
    return np.array([bool(young.get(state)) for state in resolved.statement.states])


@functools.lru_cache(maxsize=8)
def _states_and_moves(resolved: Resolved) -> tuple[list[str], Entries]:
    """A state without a female matters only while it can lead to young of its own."""
    life = resolved.statement.reproduction or Reproduction({})
    cells, without_female = resolved.transition.cells, set(life.without_female)
    has_no_female = np.array([state in without_female for state in resolved.statement.states])
    goals = has_no_female & _has_raised_young(resolved, life)
    steps = entries_of(resolved.transition).steps_to(goals, through=has_no_female)
    that_matter = {state for state, wait in zip(resolved.statement.states, steps) if np.isfinite(wait)}
    states = [state for state in resolved.living if state in that_matter or state not in without_female]

    anywhere = set(states)
    rows = []
    for state in states:
        # A female who joins a widower is counted through her own state, and must not be counted twice.
        allowed = that_matter if state in without_female else anywhere
        rows.append({later: cell for later, cell in cells[state].items() if later in allowed})
    return states, entries_from(rows, states)


def with_reproduction(model: Model, reproduction: Reproduction | None) -> Model:
    if reproduction is None:
        return model
    if not isinstance(reproduction, Reproduction):
        raise InputError(f"reproduction must be an epc.Reproduction, not {type(reproduction).__name__}.")
    statement = statement_of(model)

    # A ready-made model's parameter is meant by its name, whatever description the user's own copy has.
    swaps = {}
    for choice in choices_in_reproduction(reproduction):
        namesake = statement.choices.get(choice.name)
        if namesake is not None and namesake.members == choice.members:
            for outcome in range(choice.size):
                swaps[choice, outcome] = outcome_of(namesake, outcome)
    young = {state: number.substitute(swaps) for state, number in young_of(reproduction).items()}
    recruits = {state: share.substitute(swaps) for state, share in recruits_of(reproduction).items()}

    # Which states hold no female is a fact of the model, whatever its young are taken to be.
    without_female = reproduction.without_female or statement.without_female
    statement = replace(statement, reproduction=Reproduction(young, recruits, reproduction.births, without_female))
    statement.check()
    return model_of(statement, constraints_of(model))

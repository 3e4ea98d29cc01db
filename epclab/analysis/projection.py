"""The population matrix of a model, and what follows from it, for many draws at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from epclab._errors import InputError
from epclab.language.expressions import Choice
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.statement import Reproduction, recruits_of, require_known, young_of
from epclab.language.step import choices_in, evaluated
from epclab.language.values import outcome_probabilities

AGES = ("age", "since_first")
# Ages are followed until the rates stop changing. If they never do, the oldest age stands for all later ones.
LONGEST_LIFE, MOST_AGES = 120, 50

Shares = dict[str, np.ndarray]


def _steps_to_independence(model: Model, life: Reproduction) -> int | None:
    """The fewest steps from a newborn litter to one that has been raised, if the model says both."""
    moves, reached = resolved_of(model).transition.cells, set(life.births)
    raised = {state for state, number in young_of(life).items() if number}
    for steps in range(len(moves)):
        if reached & raised:
            return steps
        reached |= {later for state in reached for later in moves[state]}
    return None


class Projection:
    """Arrays have draws in front. Stages are living states, repeated for each age if rates depend on age.

    A census is taken just after the young become independent: they are counted in the same step as the parent's
    arrival in a state that has raised them. One step lasts `interval` units of time.
    """

    def __init__(
        self, model: Model, values: Mapping[str, Any], at: Mapping[str, Any], sex_ratio: float, interval: float
    ) -> None:
        resolved = self.resolved = resolved_of(model)
        life = self.life = statement_of(model).reproduction or Reproduction({})
        if not 0 < sex_ratio <= 1:
            raise InputError(
                f"sex_ratio is the share of females among the young, above 0 and at most 1; not {sex_ratio}."
            )
        self.sex_ratio, self.states, self.interval = sex_ratio, resolved.living, interval
        # Holding young makes a state count as living, which would make the dead immortal.
        living = [
            state for state in self.states if not resolved.is_final(state) or statement_of(model).dead is not None
        ]
        require_known("living state", [*life.young, *life.births, *recruits_of(life)], living)
        self.recruits = {state: share.substitute(resolved.replacements) for state, share in recruits_of(life).items()}
        self.litters = {state: number.substitute(resolved.replacements) for state, number in young_of(life).items()}
        cells = [*self.recruits.values(), *self.litters.values()]
        self.choices = list(dict.fromkeys([*choices_in(resolved.transition), *(c for x in cells for c in x.choices())]))
        self.draws = np.broadcast_shapes(*map(np.shape, values.values()), (1,))
        self.covariates = {
            name for c in self.choices if c.name in resolved.formulas for name in resolved.formulas[c.name].variables
        }
        youngest = {"since_first": 0, "age": self._age_of_recruits(model)}
        self.first_ages = {name: float(at.get(name, youngest[name])) for name in AGES if name in self.covariates}
        # The covariates at each age.
        self.places = [
            {**at, **{name: first + age * interval for name, first in self.first_ages.items()}}
            for age in range(LONGEST_LIFE if self.first_ages else 1)
        ]
        by_age = [self._shares(values, place) for place in self.places]
        while len(by_age) > 1 and all(np.array_equal(by_age[-1][name], by_age[-2][name]) for name in by_age[0]):
            by_age.pop()
        self.is_cut_short = len(by_age) == LONGEST_LIFE
        self.ages = MOST_AGES if self.is_cut_short else len(by_age)
        # By choice: (outcomes, draws, ages).
        self.shares: Shares = {name: np.stack([s[name] for s in by_age[: self.ages]], axis=-1) for name in by_age[0]}
        self.stages = [
            f"{state}, year {age}{'+' * (age == self.ages - 1)}" if self.ages > 1 else state
            for age in range(self.ages)
            for state in self.states
        ]
        self.survival, self.young, self.newcomers = self._matrices(self.shares)

    def _age_of_recruits(self, model: Model) -> float:
        steps = _steps_to_independence(model, self.life) if self.recruits else None
        return min(statement_of(model).covariates.get("age_at_first", [0])) if steps is None else steps * self.interval

    def _shares(self, values: Mapping[str, Any], at: Mapping[str, Any]) -> Shares:
        rates = self.resolved.rates(values, at, self.choices)
        for name in {self.resolved.constraints.root(name) for name in self.resolved.statement.per_time} & set(rates):
            rates[name] = rates[name] ** self.interval
        return {
            choice.name: np.array(
                [np.broadcast_to(p, self.draws) for p in outcome_probabilities(choice.members, rates)]
            )
            for choice in self.choices
        }

    def _matrices(self, shares: Shares) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Moves among the living, from rows to columns; each stage's young; and the stage of a new recruit."""
        count, transition = len(self.states), self.resolved.transition
        alive = [transition.rows.index(state) for state in self.states]
        by_age = evaluated(transition, lambda c, k: shares[c.name][k], (*self.draws, self.ages))[..., alive, :][
            ..., alive
        ]
        survival = np.zeros((*self.draws, self.ages, count, self.ages, count))
        for age in range(self.ages):
            survival[:, age, :, min(age + 1, self.ages - 1)] = by_age[:, age]
        newcomers = np.zeros((*self.draws, len(self.stages)))
        for state, share in self.recruits.items():
            newcomers[:, self.states.index(state)] = share.evaluate(lambda c, k: shares[c.name][k][:, 0])
        newcomers[:, 0] += not self.recruits
        young = np.zeros((*self.draws, self.ages, count))
        for state, number in self.litters.items():
            young[..., self.states.index(state)] = number.evaluate(lambda c, k: shares[c.name][k])
        return survival.reshape(-1, len(self.stages), len(self.stages)), young.reshape(newcomers.shape), newcomers

    @property
    def reproduces(self) -> bool:
        return bool(self.recruits and any(self.litters.values()))

    def matrix(self, shares: Shares | None = None) -> np.ndarray:
        """From rows to columns, like the transition matrix."""
        survival, young, newcomers = self._matrices(self.shares if shares is None else shares)
        return survival + self.sex_ratio * (survival @ young[:, :, None]) * newcomers[:, None, :]

    def dominant(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Growth rate, stable structure, and reproductive values scaled to a mean of one over that structure."""
        # A stage that no recruit ever reaches must not set the growth rate.
        reached = self._visits(0.5) > 0
        matrix, found = self.matrix() * reached[:, :, None], []
        for side in (matrix.transpose(0, 2, 1), matrix):
            roots, vectors = np.linalg.eig(side)
            found.append(np.abs(np.take_along_axis(vectors, roots.real.argmax(axis=1)[:, None, None], 2)[..., 0]))
        structure = found[0] / found[0].sum(axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            return roots.real.max(axis=1), structure, found[1] / (found[1] * structure).sum(axis=1, keepdims=True)

    def elasticities(self, growth: np.ndarray, structure: np.ndarray, worth: np.ndarray) -> dict[str, np.ndarray]:
        """The proportional change in growth for a proportional change in each parameter, at every age at once."""
        step, found = 1e-5, {}
        for choice in self.choices:
            for k, member in enumerate(choice.members):
                change = self.matrix(self._scaled(choice, k, 1 + step)) - self.matrix(self._scaled(choice, k, 1 - step))
                with np.errstate(all="ignore"):
                    found[member] = np.einsum("di,dij,dj->d", structure, change, worth) / (2 * step * growth)
        return found

    def _scaled(self, choice: Choice, k: int, factor: float) -> Shares:
        """One outcome scaled; the others make room in proportion, or equally if they are all zero."""
        shares = self.shares[choice.name]
        others = np.delete(shares, k, axis=0) + 1e-300
        moved = np.insert(-others / others.sum(axis=0), k, 1.0, axis=0) * shares[k] * (factor - 1)
        return self.shares | {choice.name: shares + moved}

    def _visits(self, discount: float = 1 - 1e-12) -> np.ndarray:
        """The occasions that a recruit spends in each stage. The discount keeps this finite if nobody dies."""
        staying = np.eye(len(self.stages)) - discount * self.survival
        visits = np.linalg.solve(staying.transpose(0, 2, 1), self.newcomers[..., None])[..., 0]
        return np.where(visits > 1e-200, visits, 0.0)

    def reaching_oldest_age(self) -> float:
        return float((self.newcomers[0] @ np.linalg.matrix_power(self.survival[0], self.ages - 1)).sum())

    def lifetime(self) -> dict[str, np.ndarray]:
        visits = self._visits()
        immortal = np.where(visits.sum(axis=1) > 1e9, np.inf, 0.0)
        found = {"life_expectancy": visits.sum(axis=1) + immortal}
        if self.life.births:
            found["litter_interval"] = self._litter_interval(visits)
        if any(self.litters.values()):
            found["lifetime_success"] = np.einsum("di,dij,dj->d", visits, self.survival, self.young) + immortal
        return found

    def _litter_interval(self, visits: np.ndarray) -> np.ndarray:
        """The mean wait from one litter to the next, for a mother who stays alive."""
        born = np.tile([state in self.life.births for state in self.states], self.ages)
        onward = self.survival / np.maximum(self.survival.sum(axis=2, keepdims=True), 1e-300)
        waits = np.linalg.solve(np.eye(len(born)) - (1 - 1e-12) * onward * ~born, np.ones((*visits.shape, 1)))[..., 0]
        with np.errstate(all="ignore"):
            mean = (waits * visits * born).sum(axis=1) / (visits * born).sum(axis=1)
        return np.where(mean < 1e9, mean, np.inf)

"""The population matrix of a model, and what follows from it, for many draws at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from epclab._errors import InputError
from epclab.language.expressions import Choice
from epclab.language.model import Model
from epclab.language.statement import Reproduction, require_known
from epclab.language.values import outcome_probabilities

AGES = ("age", "since_first")
# Where rates never stop changing with age, the oldest age stands for all later ones.
MOST_AGES = 50

Shares = dict[str, np.ndarray]


class Projection:
    """Arrays have draws in front. Stages are living states, repeated for each age if rates depend on age.

    A census is taken just after the young become independent: they are counted in the same step as the parent's
    arrival in a state that has raised them.
    """

    def __init__(
        self, model: Model, values: Mapping[str, Any], at: Mapping[str, Any], life: Reproduction, sex_ratio: float
    ) -> None:
        resolved = self.resolved = model._resolved
        if not 0 < sex_ratio <= 1:
            raise InputError(
                f"sex_ratio is the share of females among the young, above 0 and at most 1; not {sex_ratio}."
            )
        require_known("living state", [*life.young, *life.births, *life._recruits], resolved.living)
        self.life, self.sex_ratio, self.states = life, sex_ratio, resolved.living
        self.recruits = {state: share.substitute(resolved.replacements) for state, share in life._recruits.items()}
        self.choices = list(
            dict.fromkeys([*resolved.transition._choices(), *(c for s in self.recruits.values() for c in s.choices())])
        )
        self.draws = np.broadcast_shapes(*map(np.shape, values.values()), (1,))
        self.covariates = {
            name for c in self.choices if c.name in resolved.formulas for name in resolved.formulas[c.name].variables
        }
        youngest = {"since_first": 0, "age": min(model._statement.covariates.get("age_at_first", [0]))}
        start = {name: float(at.get(name, youngest[name])) for name in AGES if name in self.covariates}
        by_age = [
            self._shares(values, {**at, **{k: v + age for k, v in start.items()}})
            for age in range(MOST_AGES if start else 1)
        ]
        while len(by_age) > 1 and all(np.array_equal(by_age[-1][name], by_age[-2][name]) for name in by_age[0]):
            by_age.pop()
        # By choice: (outcomes, draws, ages).
        self.shares: Shares = {name: np.stack([shares[name] for shares in by_age], axis=-1) for name in by_age[0]}
        self.ages = len(by_age)
        self.stages = [
            f"{state}, year {age}{'+' * (age == self.ages - 1)}" if self.ages > 1 else state
            for age in range(self.ages)
            for state in self.states
        ]
        self.young = np.tile([float(life.young.get(state, 0)) for state in self.states], self.ages)
        self.survival, self.newcomers = self._matrices(self.shares)

    def _shares(self, values: Mapping[str, Any], at: Mapping[str, Any]) -> Shares:
        rates = self.resolved.rates(values, at, self.choices)
        return {
            choice.name: np.array(
                [np.broadcast_to(p, self.draws) for p in outcome_probabilities(choice.members, rates)]
            )
            for choice in self.choices
        }

    def _matrices(self, shares: Shares) -> tuple[np.ndarray, np.ndarray]:
        """Moves among the living, from rows to columns; and the stage of a newly independent female."""
        count, transition = len(self.states), self.resolved.transition
        alive = [transition.rows.index(state) for state in self.states]
        by_age = transition._array(lambda c, k: shares[c.name][k], (*self.draws, self.ages))[..., alive, :][..., alive]
        survival = np.zeros((*self.draws, self.ages, count, self.ages, count))
        for age in range(self.ages):
            survival[:, age, :, min(age + 1, self.ages - 1)] = by_age[:, age]
        newcomers = np.zeros((*self.draws, len(self.stages)))
        for state, share in self.recruits.items():
            newcomers[:, self.states.index(state)] = share.evaluate(lambda c, k: shares[c.name][k][:, 0])
        newcomers[:, 0] += not self.recruits
        return survival.reshape(-1, len(self.stages), len(self.stages)), newcomers

    @property
    def reproduces(self) -> bool:
        return bool(self.recruits and self.young.any())

    def matrix(self, shares: Shares | None = None) -> np.ndarray:
        """From rows to columns, like the transition matrix."""
        survival, newcomers = (self.survival, self.newcomers) if shares is None else self._matrices(shares)
        return survival + self.sex_ratio * (survival @ self.young)[:, :, None] * newcomers[:, None, :]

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

    def lifetime(self) -> dict[str, np.ndarray]:
        visits = self._visits()
        immortal = np.where(visits.sum(axis=1) > 1e9, np.inf, 0.0)
        found = {"life_expectancy": visits.sum(axis=1) + immortal}
        if self.life.births:
            found["litter_interval"] = self._litter_interval(visits)
        if self.young.any():
            found["lifetime_success"] = np.einsum("di,dij,j->d", visits, self.survival, self.young) + immortal
        return found

    def _litter_interval(self, visits: np.ndarray) -> np.ndarray:
        """The mean wait from one litter to the next, for a mother who stays alive."""
        born = np.tile([state in self.life.births for state in self.states], self.ages)
        onward = self.survival / np.maximum(self.survival.sum(axis=2, keepdims=True), 1e-300)
        waits = np.linalg.solve(np.eye(len(born)) - (1 - 1e-12) * onward * ~born, np.ones((*visits.shape, 1)))[..., 0]
        with np.errstate(all="ignore"):
            mean = (waits * visits * born).sum(axis=1) / (visits * born).sum(axis=1)
        return np.where(mean < 1e9, mean, np.inf)

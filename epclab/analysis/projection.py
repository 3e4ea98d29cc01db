"""The population matrix of a model, for many draws of its parameters at once.

A stage is a living state; where rates depend on age, it is a living state at one age. The matrix counts females, and
runs from rows to columns like a transition matrix:

    A[i, j] = S[i, j] + sex_ratio * (S @ young)[i] * newcomers[j]

The first term is the female herself, who survives from stage i to stage j. The second is her daughters. They are
counted on the occasion on which she arrives in a stage that has raised them, so the census is taken just after the
young become independent.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from epclab._errors import InputError
from epclab.analysis.life_cycle import LONGEST_LIFE, MOST_AGES, LifeCycle, Values
from epclab.analysis.stack import MatrixStack
from epclab.language.model import Model

# The result holds the whole matrix, which at this size takes 800 MB.
MOST_STAGES = 10_000

# For each choice, by name, the probabilities of its outcomes: (outcomes, draws, ages).
Shares: TypeAlias = dict[str, np.ndarray]


class Vitals(NamedTuple):
    """The three ingredients of the population matrix."""

    survival: MatrixStack  # the moves among the living, from stage to stage
    young: np.ndarray  # the young of both sexes that a parent in each stage has raised: (draws, stages)
    newcomers: np.ndarray  # the share of recruits that start in each stage: (draws, stages)


class Projection(LifeCycle):
    """A model's life cycle in numbers, at the covariates `at`.

    Attributes
    ----------
    stages
        Their names: every state at the first age, then at the second, and so on.
    holds_female
        For each stage, as `is_female` is for each state.
    places
        The covariates at each step of life.
    ages, is_cut_short
        How many ages are told apart, and whether the rates would still have changed after the last of them.
    """

    def __init__(
        self, model: Model, values: Values, at: Mapping[str, object], sex_ratio: float, interval: float
    ) -> None:
        super().__init__(model, at, sex_ratio, interval)
        self.draws = np.broadcast_shapes(*(np.shape(value) for value in values.values()), (1,))[-1]
        self.places = self._places_through_life(at)

        by_age = self._shares_until_constant(values)
        self.is_cut_short = len(by_age) == LONGEST_LIFE
        if self.is_cut_short:
            by_age = by_age[:MOST_AGES]
        self.ages = len(by_age)
        if self.ages * len(self.states) > MOST_STAGES:
            raise InputError(
                f"{len(self.states):,} states at {self.ages} ages are past the limit of {MOST_STAGES:,} stages in a "
                "population matrix. Let the rates stop changing at a younger age, or use epc.forecast."
            )
        self.stages = _stage_names(self.states, self.ages)
        self.holds_female = self.by_stage(self.is_female)
        self.shares: Shares = {name: np.stack([at_age[name] for at_age in by_age], axis=-1) for name in by_age[0]}
        self.vitals = self._vitals(self.shares)

    def matrix(self, shares: Shares | None = None) -> MatrixStack:
        """The population matrix, from stage to stage; with `shares`, for those in place of the model's own."""
        survival, young, newcomers = self.vitals if shares is None else self._vitals(shares)
        daughters = self.sex_ratio * survival.times(young)  # (draws, from stage)
        first_stages = np.array([self.position_of[state] for state in self.recruits], int)
        # Births add a cell from every stage to each one in which daughters start.
        births = daughters[:, :, None] * newcomers[:, None, first_stages]
        from_stage = np.repeat(np.arange(survival.size), len(first_stages))
        to_stage = np.tile(first_stages, survival.size)
        return MatrixStack(
            survival.size,
            rows=np.concatenate([survival.rows, from_stage]),
            columns=np.concatenate([survival.columns, to_stage]),
            values=np.hstack([survival.values, births.reshape(self.draws, -1)]),
        )

    def by_stage(self, by_state: np.ndarray) -> np.ndarray:
        return np.tile(by_state, self.ages)

    def _places_through_life(self, at: Mapping[str, object]) -> list[dict[str, object]]:
        if not self.first_ages:
            return [dict(at)]
        places = []
        for step in range(LONGEST_LIFE):
            ages = {name: first + step * self.interval for name, first in self.first_ages.items()}
            places.append({**at, **ages})
        return places

    def _shares_until_constant(self, values: Values) -> list[dict[str, np.ndarray]]:
        """The shares at each age, up to the one after which they no longer change."""
        by_age = [self._shares_at(values, place) for place in self.places]
        while len(by_age) > 1 and _are_equal(by_age[-1], by_age[-2]):
            by_age.pop()
        return by_age

    def _shares_at(self, values: Values, place: Mapping[str, object]) -> dict[str, np.ndarray]:
        """For each choice, the probabilities of its outcomes over one step: (outcomes, draws)."""
        shares = {}
        for name, outcomes in self.outcomes_at(values, place, self.choices).items():
            shares[name] = np.array([np.broadcast_to(outcome, self.draws) for outcome in outcomes])
        return shares

    def _vitals(self, shares: Shares) -> Vitals:
        return Vitals(self._survival(shares), self._young(shares), self._newcomers(shares))

    def _survival(self, shares: Shares) -> MatrixStack:
        """A survivor grows one step older, or stays at the oldest age."""
        moves, states = self.moves, len(self.states)
        age = np.arange(self.ages)[:, None]
        next_age = np.minimum(age + 1, self.ages - 1)
        numbers = moves.numbers(lambda choice, k: shares[choice.name][k], (self.draws, self.ages))
        by_move = np.moveaxis(numbers, 0, -1).take(moves.which, axis=-1)  # (draws, ages, moves)
        return MatrixStack(
            len(self.stages),
            rows=(age * states + moves.rows).ravel(),
            columns=(next_age * states + moves.columns).ravel(),
            values=by_move.reshape(self.draws, -1),
        )

    def _young(self, shares: Shares) -> np.ndarray:
        distinct = dict.fromkeys(self.litters.values())
        numbers = {number: number.evaluate(lambda choice, k: shares[choice.name][k]) for number in distinct}
        young = np.zeros((self.draws, self.ages, len(self.states)))
        for state, number in self.litters.items():
            young[:, :, self.position_of[state]] = numbers[number]
        return young.reshape(self.draws, len(self.stages))

    def _newcomers(self, shares: Shares) -> np.ndarray:
        newcomers = np.zeros((self.draws, len(self.stages)))
        if not self.recruits:
            # Lifetimes are then counted from the model's first state.
            newcomers[:, 0] = 1
        for state, share in self.recruits.items():
            # Recruits have the first age, whose stages come first.
            newcomers[:, self.position_of[state]] = share.evaluate(lambda choice, k: shares[choice.name][k, :, 0])
        return newcomers


def _are_equal(one: Mapping[str, np.ndarray], other: Mapping[str, np.ndarray]) -> bool:
    return all(np.array_equal(one[name], other[name]) for name in one)


def _stage_names(states: Sequence[str], ages: int) -> list[str]:
    if ages == 1:
        return list(states)
    names = []
    for age in range(ages):
        year = f"{age}+" if age == ages - 1 else f"{age}"
        names += [f"{state}, year {year}" for state in states]
    return names

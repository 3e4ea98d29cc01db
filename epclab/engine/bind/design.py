"""How one varying parameter gets its value in each pattern of covariates."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.engine.bind.layout import Layout
from epclab.engine.bind.patterns import Patterns, distinct
from epclab.language.expressions import Choice
from epclab.language.factors import groups
from epclab.language.formula import Formula, probabilities_from

# Unequal intervals make a rate per unit of time vary, like a covariate of this name.
INTERVAL = "interval length"


class Predictor(NamedTuple):
    """Where the parts of one outcome's linear predictor are in the parameter vector."""

    coefficients: slice
    effects: list[np.ndarray]  # for each grouping, the slot of each pattern's random effect


class Design:
    """Either each pattern has a level with probabilities of its own (`~ time`), or it is a regression (`~ mass`).

    Making a design adds its estimated quantities to the layout.

    Attributes
    ----------
    level_slots
        With levels: the slot of the first outcome of each pattern.
    columns, matrix
        In a regression: the names of the design matrix's columns, and the matrix, with a row per pattern.
    predictors
        In a regression: for each outcome but the reference.
    lengths
        With unequal intervals: the length for each pattern.
    """

    def __init__(self, choice: Choice, formula: Formula | None, patterns: Patterns, layout: Layout) -> None:
        self.choice, self.formula, self.patterns = choice, formula, patterns
        self.lengths = patterns.covariates.get(INTERVAL)
        self.predictors: dict[int, Predictor] = {}
        if formula is None:
            self.level_slots = np.full(patterns.count, layout.add_shares(choice))
            return
        levels = formula.levels(patterns.covariates)
        if levels is None:
            self.link = formula.link
            self._add_regression(formula, layout)
        else:
            slots = np.array([layout.add_shares(choice, level) for level in levels.categories])
            self.level_slots = slots[levels.codes]

    @property
    def is_regression(self) -> bool:
        return bool(self.predictors)

    def _add_regression(self, formula: Formula, layout: Layout) -> None:
        choice, covariates = self.choice, self.patterns.covariates
        self.columns, self.matrix = formula.design(covariates, self.patterns.count)
        self._refuse_text_with_a_fixed_slope(layout)
        groupings = {name: groups(covariates[name]).remove_unused_categories() for name in formula.random}
        # The first member of a simplex is the reference. So is the complement of a plain probability.
        outcomes = range(1, choice.size) if choice.is_simplex else [0]
        for outcome in outcomes:
            member = choice.members[outcome]
            start = layout.add_coefficients(choice, member, self.columns, self.matrix, formula.link)
            effects = []
            for name, grouped in groupings.items():
                first_effect = layout.add_effects(member, name, list(grouped.categories))
                effects.append(first_effect + grouped.codes.astype(int))
            self.predictors[outcome] = Predictor(slice(start, start + len(self.columns)), effects)

    def _refuse_text_with_a_fixed_slope(self, layout: Layout) -> None:
        for fixed in layout.resolved.constraints.fixed:
            parameter, _, covariate = fixed.partition(":")
            values = self.patterns.covariates.get(covariate)
            if parameter == self.choice.name and isinstance(values, pd.Categorical):
                raise InputError(
                    f"'{parameter}' needs the covariate '{covariate}' as numbers, but it holds text: "
                    f"{listing(values.categories[::-1], 5)}."
                )

    @cached_property
    def first_alike(self) -> np.ndarray:
        """For each pattern, the first that always has the same probabilities. Ages in one class do, for instance."""
        if not self.is_regression:
            ingredients = [self.level_slots]
        elif set(self.columns) <= {"Intercept", *self.patterns.covariates}:
            return np.arange(self.patterns.count)  # plain covariates keep all patterns apart
        else:
            any_predictor = next(iter(self.predictors.values()))
            ingredients = [*self.matrix.T, *any_predictor.effects]
        if self.lengths is not None:
            ingredients.append(self.lengths)
        return distinct([pd.factorize(ingredient)[0] for ingredient in ingredients]).first_alike

    def linear_predictors(self, x: np.ndarray) -> list[np.ndarray]:
        """In a regression: (draws..., patterns) for each outcome but the reference."""
        return [
            x[..., predictor.coefficients] @ self.matrix.T + sum(x[..., slots] for slots in predictor.effects)
            for predictor in self.predictors.values()
        ]

    def probabilities(self, x: np.ndarray, per_interval: bool = True) -> np.ndarray:
        """(draws..., patterns, outcomes), from parameter vectors (draws..., slots)."""
        if self.is_regression:
            by_outcome = probabilities_from(self.linear_predictors(x), self.link, self.choice.is_simplex)
            shares = np.stack(by_outcome, axis=-1)
        else:
            shares = x[..., self.level_slots[:, None] + np.arange(self.choice.size)]
        if self.lengths is not None and per_interval:
            lasting = shares[..., 0] ** self.lengths
            shares = np.stack([lasting, 1 - lasting], axis=-1)
        return shares

"""How one varying parameter gets its value in each cell: the distinct covariate patterns, and a rule for each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.engine.kernel import evaluate as kernel
from epclab.engine.parameters.grid import Variable, distinct
from epclab.engine.parameters.layout import Layout
from epclab.engine.plan.program import Builder
from epclab.language.expressions import Choice
from epclab.language.factors import groups
from epclab.language.formula import Formula, softmax


class Patterns:
    """The distinct combinations of some variables among the needed cells."""

    def __init__(self, variables: Mapping[str, Variable], needed: np.ndarray) -> None:
        shape = np.broadcast_shapes(*(variable.codes.shape for variable in variables.values()))
        wanted = needed.any(axis=tuple(axis for axis in (0, 1) if shape[axis] == 1), keepdims=True)
        self.missing = {name: wanted & (v.codes < 0) for name, v in variables.items() if v.codes.min() < 0}
        for holes in self.missing.values():
            wanted = wanted & ~holes
        # Cells that need no value take the first pattern, so that they never add work.
        self.rows = np.zeros(shape, np.int32)
        if wanted.any():
            columns = [np.broadcast_to(variable.codes, shape)[wanted] for variable in variables.values()]
            self.rows[wanted], examples = distinct(columns)
            self.covariates = {name: v.values[c[examples]] for (name, v), c in zip(variables.items(), columns)}
        else:
            self.covariates = {name: v.values[:1] if len(v.values) else np.ones(1) for name, v in variables.items()}
        self.count = len(next(iter(self.covariates.values())))

    def extend(self, covariates: Mapping[str, Any], count: int) -> np.ndarray:
        """Append patterns from outside the grid, and return their rows."""
        for name, ours in self.covariates.items():
            theirs = covariates[name]
            if isinstance(ours, pd.Categorical):
                self.covariates[name] = pd.api.types.union_categoricals([ours, groups(theirs)])
            else:
                self.covariates[name] = np.concatenate([ours, theirs])
        self.count += count
        return np.arange(self.count - count, self.count)


class Design:
    """Either each pattern picks a level with slots of its own, or a regression gives its logits."""

    INTERVAL = "interval length"

    def __init__(self, choice: Choice, formula: Formula | None, patterns: Patterns, layout: Layout) -> None:
        self.choice, self.formula, self.patterns = choice, formula, patterns
        covariates = patterns.covariates
        self.lengths = covariates.get(self.INTERVAL)
        self.starts: np.ndarray | None = None
        self._twins: np.ndarray | None = None
        if formula is None:
            self.starts = np.full(patterns.count, layout.add_shares(choice))
        elif (levels := formula.levels(covariates)) is not None:
            self.starts = np.array([layout.add_shares(choice, level) for level in levels.categories])[levels.codes]
        else:
            self._add_regressions(formula, layout)

    @property
    def is_regression(self) -> bool:
        return self.starts is None

    @property
    def distinct_values(self) -> int:
        merged = self.starts if self.lengths is None and self.starts is not None else self._twins
        return self.patterns.count if merged is None else len(np.unique(merged))

    def _add_regressions(self, formula: Formula, layout: Layout) -> None:
        choice, covariates = self.choice, self.patterns.covariates
        columns, self.matrix = formula.design(covariates, self.patterns.count)
        self.columns = columns
        held = {
            name.split(":", 1)[1] for name in layout.resolved.constraints.fixed if name.startswith(f"{choice.name}:")
        }
        if texts := [name for name in held if isinstance(covariates.get(name), pd.Categorical)]:
            raise InputError(
                f"'{choice.name}' needs the covariate '{texts[0]}' as numbers, but it holds text: "
                f"{listing(covariates[texts[0]].categories[::-1], 5)}."
            )
        groupings = {name: groups(covariates[name]).remove_unused_categories() for name in formula.random}
        # For each outcome but the reference: its first coefficient, and each pattern's random effects.
        self.regressions = {}
        for k in range(1, choice.size) if choice.is_simplex else [0]:
            start = layout.add_coefficients(choice, choice.members[k], columns, self.matrix)
            effects = [
                layout.add_effects(choice.members[k], name, list(g.categories)) + g.codes.astype(int)
                for name, g in groupings.items()
            ]
            self.regressions[k] = start, effects
        if set(columns) - {"Intercept", *covariates}:  # age classes, say, give many patterns the same row
            parts = [*self.matrix.T, *effects, *([] if self.lengths is None else [self.lengths])]
            ids, examples = distinct([pd.factorize(part)[0] for part in parts])
            self._twins = examples[ids]

    def probabilities(self, x: np.ndarray, per_interval: bool = True) -> np.ndarray:
        """Shape (draws..., patterns, outcomes)."""
        if self.starts is not None:
            shares = x[..., self.starts[:, None] + np.arange(self.choice.size)]
        else:
            logits: list[Any] = [0.0] * self.choice.size
            for k, (start, effects) in self.regressions.items():
                logits[k] = x[..., start : start + self.matrix.shape[1]] @ self.matrix.T
                logits[k] = logits[k] + sum(x[..., slots] for slots in effects)
            shares = np.stack(softmax(logits), axis=-1)
        if self.lengths is not None and per_interval:
            lasting = shares[..., 0] ** self.lengths
            shares = np.stack([lasting, 1 - lasting], axis=-1)
        return shares

    def emit(self, builder: Builder, rows: np.ndarray) -> np.ndarray:
        """Have the kernel work out these patterns; return the place of the first outcome of each."""
        rows = rows if self._twins is None else self._twins[rows]
        back, wanted = pd.factorize(rows)
        if self.starts is not None:
            places = self.starts[wanted]
        else:
            places = builder.reserve_each(len(wanted), self.choice.size)
            matrix = self.matrix[wanted]
            pattern, column = np.nonzero(matrix)
            entries = builder.constants(matrix[pattern, column])
            for k, (start, effects) in self.regressions.items():
                builder.add_many(kernel.PREDICTORS, places[pattern] + k, entries, start + column)
                for slots in effects:
                    builder.add_many(kernel.PREDICTORS, places + k, builder.constant(1.0), slots[wanted])
            builder.add_many(kernel.LINKS, places, self.choice.size)
        if self.lengths is not None:
            per_unit, places = places, builder.reserve_each(len(wanted), 2)
            builder.add_many(kernel.POWERS, places, per_unit, builder.constants(self.lengths[wanted]))
        return places[back]

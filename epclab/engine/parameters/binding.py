"""A model laid over a grid of animals and occasions: its parameter vector, and its matrices in every cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from epclab._errors import DataWarning, InputError, warn
from epclab.engine.parameters.design import Design, Patterns
from epclab.engine.parameters.grid import Grid, coded, distinct
from epclab.engine.parameters.layout import Layout
from epclab.engine.parameters.spare_values import SpareValues
from epclab.language.constraints import Trials
from epclab.language.expressions import Choice
from epclab.language.formula import Formula
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.step import Step, choices_in, evaluated
from epclab.language.values import as_values


class Binding:
    """`needed` gives the cells in which a choice must have a value."""

    def __init__(self, model: Model, grid: Grid, needed: Callable[[Choice], np.ndarray], trials: bool = False) -> None:
        resolved = resolved_of(model)
        self.model, self.grid, self.layout = model, grid, Layout(resolved)
        self.designs: dict[str, Design] = {}
        self.starts: dict[str, int] = {}
        self.trials: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        stretched = self._per_time()
        tables = {constraints_of(model).root(k): v for k, v in constraints_of(model).trials.items()} if trials else {}
        for name, choice in resolved.free.items():
            formula = resolved.formulas.get(name)
            variables = {variable: grid.variable(variable) for variable in (formula.variables if formula else ())}
            if name in stretched:
                variables[Design.INTERVAL] = grid.interval()
            rows = None
            if variables:
                patterns = Patterns(variables, needed(choice))
                if name in tables:
                    rows = patterns.extend(_trial_covariates(name, tables[name], formula), len(tables[name].outcomes))
                self.designs[name] = Design(choice, formula, patterns, self.layout)
            else:
                self.starts[name] = self.layout.add_shares(choice)
            if name in tables:
                outcomes = np.array(tables[name].outcomes)
                self.trials[name] = outcomes, np.zeros(len(outcomes), int) if rows is None else rows

    def vector(self, values: Any, rng: np.random.Generator | None = None) -> np.ndarray:
        """A user's values as a vector. They may cover groups and occasions that the grid does not have.

        With `rng` (a simulation), random effects that are not given are drawn.
        """
        given = as_values(values)
        resolved_of(self.model).check_names(given)
        known = {**given, **constraints_of(self.model).fixed}
        unmatched, doubts = [], []
        for design in self.designs.values():
            if design.formula is None:
                continue
            spare = SpareValues(design, design.formula, self.layout, known)
            refusals = [self.layout.no_such(name) for name in spare.suspects()]
            if refusals and rng is None:
                raise InputError(refusals)
            # One set of values often serves simulations of several lengths.
            doubts += [
                f"{text} Its value has no effect on this simulation." for text in refusals
            ] or spare.near_misses()
            unmatched += spare.unmatched()
            known |= spare.coefficients()
        try:
            x = self.layout.vector(known, rng)
        except InputError as error:
            raise InputError([*error.problems, *unmatched]) from None
        warn(doubts, DataWarning)
        return x

    def unknown_groups(self) -> list[str]:
        """Comparisons in formulas with a group that these data do not have."""
        return [
            message
            for design in self.designs.values()
            for factor in (design.formula.factors.values() if design.formula else ())
            for message in factor.unknown_groups(design.patterns.covariates)
        ]

    def _per_time(self) -> set[str]:
        """The parameters that unequal intervals change."""
        model, source = self.model, self.grid.source
        if (self.grid.intervals == 1).all():
            return set()
        if not statement_of(model).per_time:
            raise InputError(
                f"{source}: the intervals are not all 1, but the model '{model.name}' moves in whole steps (its "
                "animals age or breed once a step). Add the missing years as occasions without a survey instead."
            )
        roots = {constraints_of(model).root(name) for name in statement_of(model).per_time}
        others = {
            constraints_of(model).root(name)
            for name in statement_of(model).choices.keys() - statement_of(model).per_time
        }
        if shared := roots & others:
            raise InputError(f"With unequal intervals, '{shared.pop()}' cannot be tied to a rate of another kind.")
        return roots

    def varying_in(self, choices: Iterable[Choice]) -> list[Design]:
        return [self.designs[choice.name] for choice in choices if choice.name in self.designs]

    def rows(self, design: Design, records: Any) -> np.ndarray:
        """The design's pattern in each cell of these records."""
        return np.broadcast_to(design.patterns.rows, self.grid.shape)[records]

    def matrices(self, step: Step, x: np.ndarray, records: Any) -> tuple[np.ndarray, np.ndarray]:
        """The step's distinct matrices (m, rows, columns), and which one applies in each cell of these records."""
        designs = self.varying_in(choices_in(step))
        which = np.zeros(self.grid.seen[records].shape, np.int64)
        shares: dict[str, Any] = {name: x[start:].tolist() for name, start in self.starts.items()}
        count = 1
        if designs:
            rows = [self.rows(design, records).ravel() for design in designs]
            ids, examples = distinct(rows)
            which, count = ids.reshape(which.shape), len(examples)
            shares |= {d.choice.name: d.probabilities(x)[row[examples]].T for d, row in zip(designs, rows)}
        return evaluated(step, lambda choice, k: shares[choice.name][k], (count,)), which

    def chunks(self, records: np.ndarray) -> list[np.ndarray]:
        """Groups of records whose matrices fit in memory even if every cell has its own."""
        states, occasions = len(self.model.states), self.grid.shape[1]
        own_matrices = sum(design.patterns.count for design in self.designs.values()) > 2_000
        per_record = occasions * states * (max(states, len(self.model.events)) if own_matrices else 1) + states**2
        size = max(1, 4_000_000 // per_record)
        return [records[start : start + size] for start in range(0, len(records), size)]


def _trial_covariates(name: str, trials: Trials, formula: Formula | None) -> dict[str, Any]:
    covariates: dict[str, Any] = {Design.INTERVAL: np.ones(len(trials.outcomes))}
    for variable in formula.variables if formula else ():
        column = trials.covariates.get(variable, (None,))
        if None in column:
            raise InputError(
                f"The table of trials for '{name}' needs a column '{variable}', with a value in every row."
            )
        codes, values = coded(np.array(column, object if isinstance(column[0], str) else float))
        covariates[variable] = values[codes]
    return covariates

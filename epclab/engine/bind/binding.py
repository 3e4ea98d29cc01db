"""A model laid over a grid of animals and occasions: its parameter vector, and its matrices in every cell."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epclab._errors import InputError
from epclab.engine.bind.design import INTERVAL, Design
from epclab.engine.bind.given_values import vector_from_given
from epclab.engine.bind.grid import Grid, coded
from epclab.engine.bind.layout import Layout
from epclab.engine.bind.matrices import DenseMatrices, Matrices, SparseMatrices
from epclab.engine.bind.patterns import Column, Patterns, distinct
from epclab.engine.bind.regression import Regression, Use
from epclab.language.constraints import Trials
from epclab.language.expressions import Choice
from epclab.language.model import Model, resolved_of
from epclab.language.resolved import Resolved
from epclab.language.resolved_formula import ResolvedFormula
from epclab.language.step import Step, choices_in, entries_of, evaluated

# The numbers that one chunk of records may take when it is written out in full.
CHUNK_SIZE = 4_000_000
# With more patterns than this, a chunk is sized as if every cell had its own matrix.
MOST_SHARED_PATTERNS = 2_000
# Up to this many states, it never pays to skip the zeros of a matrix.
MOST_SMALL_STATES = 32


class BoundTrials(NamedTuple):
    """Direct observations of one probability, fitted together with the histories."""

    outcomes: np.ndarray  # 0 or 1
    patterns: np.ndarray  # the pattern of each, if the probability varies


class BoundStep(NamedTuple):
    """One step in numbers, for some records."""

    matrices: Matrices
    versions: np.ndarray  # (records, occasions): the one that applies in each cell


@dataclass(frozen=True)
class Binding:
    """Each free choice is in `constant_slots` or else in `designs`, under its name."""

    model: Model
    grid: Grid
    layout: Layout
    constant_slots: dict[str, int]  # the slot of the first outcome
    designs: dict[str, Design]
    regressions: dict[str, Regression]  # by what their coefficients are named after
    trials: dict[str, BoundTrials]

    def vector(self, values: Mapping[str, float], rng: np.random.Generator | None = None) -> np.ndarray:
        """A user's values as a parameter vector. With `rng` (a simulation), random effects not given are drawn."""
        return vector_from_given(self.layout, self.designs.values(), self.regressions.values(), values, rng)

    def varying_in(self, choices: Iterable[Choice]) -> list[Design]:
        return [self.designs[choice.name] for choice in choices if choice.name in self.designs]

    def estimated_regressions(self) -> list[list[Design]]:
        """The designs with a coefficient that is not fixed. Those that share coefficients are in one list."""
        fixed = self.layout.fixed
        linked: list[list[str]] = []
        for part in self.layout.coefficients:
            if set(part.names) <= set(fixed):
                continue
            names = [served.choice.name for served in part.served]
            overlapping = [others for others in linked if not set(others).isdisjoint(names)]
            linked = [others for others in linked if others not in overlapping]
            linked.append(list(dict.fromkeys(itertools.chain(*overlapping, names))))
        return [[self.designs[name] for name in names] for names in linked]

    def check_fixed(self) -> None:
        """Before a fit: fixing what these data do not have is more likely a slip than a wish."""
        self.layout.check_fixed()
        if problems := self.idle_rules():
            raise InputError(problems)

    def idle_rules(self) -> list[str]:
        return [message for design in self.designs.values() for message in design.idle_rules()]

    def patterns_in(self, design: Design, records: np.ndarray) -> np.ndarray:
        """(records, occasions): the design's pattern in each cell."""
        return np.broadcast_to(design.patterns.of_cells, self.grid.shape)[records]

    def matrices(self, step: Step, x: np.ndarray, records: np.ndarray) -> BoundStep:
        # By choice, then outcome: a probability, or one for each distinct matrix.
        outcomes = {name: x[slot:] for name, slot in self.constant_slots.items()}
        which, count = np.zeros((len(records), self.grid.shape[1]), np.int64), 1
        designs = self.varying_in(choices_in(step))
        if designs:
            patterns = [self.patterns_in(design, records).ravel() for design in designs]
            found = distinct(patterns)
            which, count = found.ids.reshape(which.shape), len(found.examples)
            for design, by_cell in zip(designs, patterns):
                outcomes[design.choice.name] = design.probabilities(x)[by_cell[found.examples]].T

        def probability(choice: Choice, k: int) -> np.ndarray:
            return outcomes[choice.name][k]

        if self._is_small:
            return BoundStep(DenseMatrices(evaluated(step, probability, (count,))), which)
        entries = entries_of(step)
        return BoundStep(SparseMatrices(entries, entries.numbers(probability, (count,))), which)

    @property
    def _is_small(self) -> bool:
        return len(self.model.states) <= MOST_SMALL_STATES

    def chunks(self, records: np.ndarray) -> list[np.ndarray]:
        """The records in groups that are small enough to write out in full."""
        states, occasions = len(self.model.states), self.grid.shape[1]
        # How many numbers a record takes for one transition, and for all the matrices of one cell.
        if self._is_small:
            for_a_transition, for_a_cell = states**2, states * max(states, len(self.model.events))
        else:
            for_a_transition = len(entries_of(resolved_of(self.model).transition).expressions)
            for_a_cell = states + for_a_transition
        cells_share_matrices = sum(design.patterns.count for design in self.designs.values()) <= MOST_SHARED_PATTERNS
        per_cell = states if cells_share_matrices else for_a_cell
        size = max(1, CHUNK_SIZE // (occasions * per_cell + for_a_transition))
        return [records[start : start + size] for start in range(0, len(records), size)]

    def unknown_groups(self) -> list[str]:
        """A message for each comparison in a formula with a group that these data do not have."""
        messages = [message for regression in self.regressions.values() for message in regression.unknown_groups()]
        for design in self.designs.values():
            if design.formula and not design.is_regression:
                for factor in design.formula.factors.values():
                    messages += factor.unknown_groups(design.patterns.covariates)
        return list(dict.fromkeys(messages))


def bind(model: Model, grid: Grid, needed: Callable[[Choice], np.ndarray], with_trials: bool = False) -> Binding:
    """`needed` gives the cells in which a choice must have a value."""
    resolved = resolved_of(model)
    stretched = _stretched_by_intervals(resolved, grid)
    all_trials = {resolved.constraints.root(name): table for name, table in resolved.constraints.trials.items()}
    designs, bound_trials = {}, {}
    for name, choice in resolved.free.items():
        formula = resolved.formulas.get(name)
        trials = all_trials.get(name) if with_trials else None
        variables = {variable: grid.variable(variable) for variable in formula.variables} if formula else {}
        if name in stretched:
            variables[INTERVAL] = grid.interval()

        trial_patterns = np.zeros(0, int)
        if formula or variables:
            patterns = Patterns(variables, needed(choice))
            if trials:
                trial_patterns = patterns.extend(_trial_covariates(name, trials, formula), len(trials.outcomes))
            designs[name] = Design(choice, formula, patterns)
        if trials:
            bound_trials[name] = BoundTrials(np.array(trials.outcomes), trial_patterns)

    layout = Layout(resolved)
    constant_slots: dict[str, int] = {}
    regressions: dict[str, Regression] = {}
    uses = _uses_by_owner(resolved, designs.values())
    for name, choice in resolved.free.items():
        if name not in designs:
            constant_slots[name] = layout.add_shares(choice)
        elif designs[name].uses:
            _add_predictors(designs[name], uses, regressions, layout)
        else:
            designs[name].add_levels(layout)
    return Binding(model, grid, layout, constant_slots, designs, regressions, bound_trials)


def _uses_by_owner(resolved: Resolved, designs: Iterable[Design]) -> dict[str, list[Use]]:
    """What each regression must serve. Parameters that vary together keep the order in which they were named."""
    by_member = {use.source.member: use for design in designs for use in design.uses.values()}
    named = [member for shared in resolved.constraints.together.values() for member in shared.members]
    uses: dict[str, list[Use]] = {}
    for member in dict.fromkeys([*named, *by_member]):
        if member in by_member:
            uses.setdefault(by_member[member].source.owner, []).append(by_member[member])
    return uses


def _add_predictors(
    design: Design, uses: Mapping[str, list[Use]], regressions: dict[str, Regression], layout: Layout
) -> None:
    """A regression that is not yet among the `regressions` is added to them."""
    previous = None
    for outcome, use in design.uses.items():
        owner = use.source.owner
        if owner not in regressions:
            regressions[owner] = Regression(uses[owner], layout, previous)
        previous = regressions[owner]
        design.predictors[outcome] = previous.predictors[use.source.member]


def _stretched_by_intervals(resolved: Resolved, grid: Grid) -> set[str]:
    """The parameters that unequal intervals change."""
    statement, root = resolved.statement, resolved.constraints.root
    if (grid.intervals == 1).all():
        return set()
    if not statement.per_time:
        raise InputError(
            f"{grid.source}: the intervals are not all 1, but the model '{statement.name}' moves in whole steps (its "
            "animals age or breed once a step). Add the missing years as occasions without a survey instead. If the "
            "model is your own and has rates per unit of time, such as survival, name them in its per_time=."
        )
    per_time = {root(name) for name in statement.per_time}
    per_step = {root(name) for name in statement.choices if name not in statement.per_time}
    if both := per_time & per_step:
        raise InputError(f"With unequal intervals, '{both.pop()}' cannot be tied to a rate of another kind.")
    return per_time


def _trial_covariates(name: str, trials: Trials, formula: ResolvedFormula | None) -> dict[str, Column]:
    covariates: dict[str, Column] = {INTERVAL: np.ones(len(trials.outcomes))}
    if formula is None:
        return covariates
    for variable in formula.variables:
        column = trials.covariates.get(variable)
        if column is None or None in column:
            raise InputError(
                f"The table of trials for '{name}' needs a column '{variable}', with a value in every row."
            )
        found = coded(np.array(column, object if isinstance(column[0], str) else float))
        covariates[variable] = found.values[found.codes]
    return covariates

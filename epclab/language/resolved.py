"""A statement with its constraints applied: the matrices that are shown, simulated and fitted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from epclab._errors import DataWarning, InputError, listing, unknown, warn
from epclab.language.constraints import Constraints, certain
from epclab.language.expressions import Choice, Expression
from epclab.language.formula import Formula, base_name, parse_formula
from epclab.language.last_stages import is_called_dead, reached_by_surviving
from epclab.language.slips import about_groups, about_names
from epclab.language.statement import Statement, product
from epclab.language.step import Step, in_model, substituted, unchecked_step
from epclab.language.values import as_values, number, outcome_probabilities

# The topic of the parameters that a mixture adds.
CLASSES = "classes"


class Resolved:
    def __init__(self, statement: Statement, constraints: Constraints) -> None:
        self.statement, self.constraints = statement, constraints
        self.replacements = constraints.replacements(statement)
        self.transitions = [self._applied(step) for step in statement.transitions]
        self.observations = [self._applied(step) for step in statement.observations]
        self.entry = statement.entry and self._applied(statement.entry)
        self.initial = statement.initial and self._applied(statement.initial)
        self.outcomes = {name: constraints.outcomes(statement, name) for name in statement.choices}
        # The choices that still have something to estimate.
        self.free: dict[str, Choice] = {
            choice.name: choice
            for name, outcomes in self.outcomes.items()
            for outcome in outcomes
            for choice in outcome.choices()
            if choice.name == name
        }
        self.formulas: dict[str, Formula] = {
            name: parse_formula(text) for name, text in constraints.formulas.items() if name in self.free
        }

    def _applied(self, step: Step) -> Step:
        return in_model(substituted(step, self.replacements), self.rates_asked_for, list(self.statement.choices))

    @cached_property
    def transition(self) -> Step:
        return product(self.transitions)

    @cached_property
    def observation(self) -> Step:
        return product(self.observations)

    @cached_property
    def detection(self) -> list[Choice]:
        """The declared probabilities that decide whether an animal is seen at all."""
        observation = product(self.statement.observations) if self.replacements else self.observation
        unseen = [row[e] for row in observation.cells.values() if (e := self.statement.events[0]) in row]
        return list(dict.fromkeys(c for cell in unseen for c in cell.choices() if not c.is_simplex))

    @cached_property
    def start(self) -> Step:
        """The weight of each state (rows) with each first event (columns)."""
        states, events = self.statement.states, self.statement.events
        rows: dict[str, dict[str, Expression]] = {state: {} for state in states}
        if self.entry:
            for event, cells in self.entry.cells.items():
                for state, cell in cells.items():
                    rows[state][event] = cell
        elif self.initial:
            caught = product([substituted(step, certain(self.detection)) for step in self.statement.observations])
            caught = substituted(caught, self.replacements)
            for state, share in self.initial.cells["first capture"].items():
                if events[0] in caught.cells[state]:
                    raise InputError(
                        f"State '{state}' has an initial share, but can go unseen even with "
                        f"{listing(c.name for c in self.detection) or 'every capture probability'} at 1. Remove its "
                        "share, write its capture probability as a parameter, or use entry= in place of initial=."
                    )
                rows[state] = {event: share * cell for event, cell in caught.cells[state].items()}
        return unchecked_step("start", "", rows, events)

    @cached_property
    def can_be_seen_later(self) -> np.ndarray:
        """For each state, whether any sighting can follow it."""
        states, unseen = list(self.statement.states), self.statement.events[0]
        visible = {state for state in states if any(event != unseen for event in self.observation.cells[state])}
        hopeful: set[str] = set()
        while grown := {s for s in states if s not in hopeful and (visible | hopeful) & set(self.transition.cells[s])}:
            hopeful |= grown
        return np.array([state in hopeful for state in states])

    def is_final(self, state: str) -> bool:
        """Whether an animal stays in this state, never to be seen again."""
        position = list(self.statement.states).index(state)
        return not self.can_be_seen_later[position] and state in self.transition.cells[state]

    @cached_property
    def last_stages(self) -> dict[str, bool]:
        """The states after which no sighting can follow, and whose kind had to be guessed: True if it is alive."""
        statement = self.statement
        if statement.dead is not None:
            return {}
        hopeful = [state for state, can in zip(statement.states, self.can_be_seen_later) if can]
        final = [state for state in statement.states if self.is_final(state)]
        certain = {*hopeful, *final, *(statement.reproduction.young if statement.reproduction else ())}
        return {
            state: reached_by_surviving(statement, state, hopeful, final)
            for state in statement.states
            if state not in certain and not is_called_dead(statement, state)
        }

    @cached_property
    def living(self) -> list[str]:
        """Unless the model lists its dead: states that a sighting can follow, that hold young, or that end a life."""
        statement = self.statement
        if statement.dead is not None:
            return [state for state in statement.states if state not in statement.dead]
        young = statement.reproduction.young if statement.reproduction else {}
        return [
            state
            for state, hopeful in zip(statement.states, self.can_be_seen_later)
            if hopeful or state in young or self.last_stages.get(state)
        ]

    @cached_property
    def capture_rates(self) -> list[str]:
        """The free capture probabilities, without the ratios that set hidden classes apart."""
        roots = (self.constraints.root(choice.name) for choice in self.detection if choice.topic != CLASSES)
        return [name for name in dict.fromkeys(roots) if name in self.free]

    def check_names(self, values: Mapping[str, Any]) -> None:
        """Refuse names that the model lacks, and values that contradict a tie or a fixed value."""
        members, constraints, problems = self.statement.members, self.constraints, []
        for name, value in values.items():
            base = base_name(str(name))
            if base not in members or (base != name and members[base].name not in self.formulas):
                problems.append(unknown("parameter", name, members))
            elif name in constraints.fixed:
                if not np.allclose(number(name, value), constraints.fixed[name]):
                    problems.append(f"'{name}' is fixed at {constraints.fixed[name]:g}. Leave it out, or unfix it.")
            elif (choice := members[base]).name in constraints.tied:
                leader = self.statement.choices[constraints.root(choice.name)].members[choice.members.index(base)]
                if not np.allclose(number(name, value), values.get(leader, constraints.fixed.get(leader, np.nan))):
                    problems.append(f"'{name}' is tied to '{leader}'. Give a value to '{leader}' only, or untie it.")
        if problems:
            raise InputError(problems)

    def typical_covariates(self) -> dict[str, Any]:
        return {name: values[len(values) // 2] for name, values in self.statement.covariates.items()}

    def warn_of_slips(self, values: Any, at: Any) -> None:
        if at:
            in_use = [name for formula in self.formulas.values() for name in formula.variables]
            known = {**as_values(values), **self.constraints.fixed}
            warn([*about_names(at, in_use, self.typical_covariates()), *about_groups(at, known)], DataWarning)

    def rates_asked_for(self, values: Any, at: Any = None, needed: Iterable[Choice] | None = None) -> dict[str, Any]:
        """`rates`, at covariates that a user typed and that no data can vouch for."""
        rates = self.rates(values, at, needed)
        self.warn_of_slips(values, at)
        return rates

    def rates(self, values: Any, at: Any = None, needed: Iterable[Choice] | None = None) -> dict[str, Any]:
        given = as_values(values)
        self.check_names(given)
        known, place = {**given, **self.constraints.fixed}, {**self.typical_covariates(), **(at or {})}
        wanted = list(self.statement.choices) if needed is None else [choice.name for choice in needed]
        probabilities, problems = {}, []
        for root in dict.fromkeys(map(self.constraints.root, wanted)):
            try:
                if choice := self.free.get(root):
                    if root in self.formulas and not any(member in given for member in choice.members):
                        probabilities[root] = self.formulas[root].probabilities_at(choice.members, known, place)
                    else:
                        probabilities[root] = outcome_probabilities(choice.members, known)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return {
            member: outcome.evaluate(lambda choice, k: probabilities[choice.name][k])
            for name in wanted
            for member, outcome in zip(self.statement.choices[name].members, self.outcomes[name])
        }

    def true_value(self, values: Mapping[str, float], name: str) -> float:
        """What the values say of an estimated quantity, perhaps another model's; NaN if they say nothing."""
        known, member = {**values, **self.constraints.fixed}, base_name(name)
        if name in known:
            return float(known[name])
        if member in self.statement.members and not name.startswith(f"{member}:"):
            choice = self.statement.members[member]
            if member in known or self.constraints.root(choice.name) not in self.formulas:
                return float(self.rates(values, needed=[choice])[member])
            siblings = [other + name[len(member) :] for other in choice.members if other != member]
            if siblings and all(sibling in known for sibling in siblings):
                return 1 - sum(known[sibling] for sibling in siblings)
        return np.nan

    def example(self) -> dict[str, float]:
        """Plain values, also for a varying parameter, except where fixed coefficients decide it."""
        given, fixed = self.statement.example, self.constraints.fixed
        example: dict[str, float] = {}
        for name, choice in self.free.items():
            open_members = [member for member in choice.members if member not in fixed]
            if any(key.startswith(f"{member}:") for key in fixed for member in choice.members):
                continue
            if choice.is_simplex:
                weights = np.array([given.get(member, 1 / choice.size) for member in open_members])
                room = 1 - sum(fixed.get(member, 0) for member in choice.members)
                example |= dict(zip(open_members, (room * weights / weights.sum()).round(12).tolist()))
            else:
                example[name] = given.get(name, 0.5)
        return example

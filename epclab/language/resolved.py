"""A statement with its constraints applied: the matrices that are shown, simulated and fitted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from epclab._errors import DataWarning, InputError, listing, unknown, warn
from epclab.data.parts import NOT_SEEN
from epclab.language.chains import product
from epclab.language.constraints import Constraints, certain
from epclab.language.expressions import Choice, Computed, Expression, Numbers, choices_among
from epclab.language.formula import base_name, parse_formula
from epclab.language.last_stages import is_called_dead, reached_by_surviving
from epclab.language.resolved_formula import ResolvedFormula
from epclab.language.slips import about_groups, about_names
from epclab.language.statement import FIRST_CAPTURE, Statement
from epclab.language.step import Rows, Step, choices_in, entries_of, in_model, substituted, unchecked_step
from epclab.language.tied_members import MOST_SHARED_AT_THE_START, Ties, with_followers
from epclab.language.together import PARAMETER
from epclab.language.values import CovariateValues, as_values, number, outcome_probabilities

# The topic of the parameters that a mixture adds.
CLASSES = "classes"


class Resolved:
    """What follows from a statement and its constraints. The costlier parts are worked out when first needed.

    Attributes
    ----------
    replacements
        What stands for each outcome that is fixed or tied.
    transitions, observations, entry, initial
        The statement's steps, with those replacements made.
    outcomes
        By the name of every declared choice, what stands for each of its outcomes.
    free
        The choices that still have something to estimate, without any members that are fixed at 0.
    formulas
        How each of those free choices varies, if it does.
    leaders
        For each member of a simplex that is tied alone, the member whose value it takes.
    """

    def __init__(self, statement: Statement, constraints: Constraints) -> None:
        self.statement = statement
        self.constraints = constraints = constraints.with_followers_of_fixed_values(statement)
        self.leaders = constraints.member_leaders(statement)
        self.replacements = constraints.replacements(statement)
        self.transitions = [self._applied(step) for step in statement.transitions]
        self.observations = [self._applied(step) for step in statement.observations]
        self.entry = self._applied(statement.entry) if statement.entry else None
        self.initial = self._applied(statement.initial) if statement.initial else None
        self.outcomes = {name: constraints.outcomes(statement, name) for name in statement.choices}
        self.free: dict[str, Choice] = {}
        for name, outcomes in self.outcomes.items():
            # The outcomes of a fixed choice are numbers, and those of a tied one belong to its leader.
            for choice in choices_among(outcomes):
                if choice.name == name:
                    self.free[name] = choice
        # Those with a formula of their own come first, in the order in which they were given.
        varying = [name for name in dict.fromkeys([*constraints.formulas, *self.free]) if name in self.free]
        self.formulas = {
            name: ResolvedFormula(self.free[name], constraints, self.leaders)
            for name in varying
            if constraints.varies(self.free[name])
        }

    def _applied(self, step: Step) -> Step:
        constrained = substituted(step, self.replacements)
        return in_model(constrained, rates=self.rates_asked_for, order=list(self.statement.choices))

    # The whole matrices

    @cached_property
    def transition(self) -> Step:
        return product(self.transitions)

    @cached_property
    def transition_choices(self) -> list[Choice]:
        return choices_in(self.transition)

    @cached_property
    def observation(self) -> Step:
        return product(self.observations)

    @cached_property
    def start(self) -> Step:
        """The weight of each state (rows) with each first event (columns)."""
        rows: dict[str, dict[str, Expression]] = {state: {} for state in self.statement.states}
        if self.entry:
            for event, cells in self.entry.cells.items():
                for state, cell in cells.items():
                    rows[state][event] = cell
        elif self.initial:
            events_if_caught = self._events_if_caught()
            for state, share in self.initial.cells[FIRST_CAPTURE].items():
                self._require_seen(state, events_if_caught[state])
                rows[state] = {event: share * cell for event, cell in events_if_caught[state].items()}
        return unchecked_step(name="start", symbol="", rows=rows, columns=self.statement.events)

    def _events_if_caught(self) -> Rows:
        """The observation matrix with capture made certain, even where it is fixed at another value."""
        capture_is_certain = certain(self.detection)
        steps = [substituted(step, capture_is_certain) for step in self.statement.observations]
        return substituted(product(steps), self.replacements).cells

    def _require_seen(self, state: str, events_if_caught: Mapping[str, Expression]) -> None:
        if self.statement.events[0] in events_if_caught:
            rates = listing(choice.name for choice in self.detection) or "every capture probability"
            raise InputError(
                f"State '{state}' has an initial share, but can go unseen even with {rates} at 1. Remove its "
                "share, write its capture probability as a parameter, or use entry= in place of initial=."
            )

    # Which parameters are capture probabilities

    @cached_property
    def detection(self) -> list[Choice]:
        """The declared probabilities that decide whether an animal is seen at all."""
        # Those that are fixed or tied show only in the steps as they were written.
        observation = product(self.statement.observations) if self.replacements else self.observation
        not_seen = self.statement.events[0]
        chances_of_a_miss = [cells[not_seen] for cells in observation.cells.values() if not_seen in cells]
        return [choice for choice in choices_among(chances_of_a_miss) if not choice.is_simplex]

    @cached_property
    def capture_rates(self) -> list[str]:
        """The free capture probabilities, without the ratios that set hidden classes apart."""
        roots = [self.constraints.root(choice.name) for choice in self.detection if choice.topic != CLASSES]
        return [name for name in dict.fromkeys(roots) if name in self.free and name not in self.constraints.fixed]

    # Which states are alive

    @cached_property
    def can_be_seen_later(self) -> np.ndarray:
        """For each state, whether any sighting can follow it."""
        moves, events = entries_of(self.transition), entries_of(self.observation)
        is_visible = np.zeros(len(self.statement.states), bool)
        is_visible[events.rows[events.columns != NOT_SEEN]] = True
        leads_to_a_sighting = np.isfinite(moves.steps_to(is_visible))
        # Being visible now is not enough: the sighting must come after a move.
        is_hopeful = np.zeros_like(is_visible)
        is_hopeful[moves.rows[leads_to_a_sighting[moves.columns]]] = True
        return is_hopeful

    @cached_property
    def position_of(self) -> dict[str, int]:
        """Each state's row in the matrices."""
        return {state: position for position, state in enumerate(self.statement.states)}

    def is_final(self, state: str) -> bool:
        """Whether an animal stays in this state, never to be seen again."""
        return not self.can_be_seen_later[self.position_of[state]] and state in self.transition.cells[state]

    def _hopeful_states(self) -> list[str]:
        return [state for state, is_hopeful in zip(self.statement.states, self.can_be_seen_later) if is_hopeful]

    def _states_with_young(self) -> list[str]:
        life = self.statement.reproduction
        return list(life.young) if life else []

    @cached_property
    def last_stages(self) -> dict[str, bool]:
        """The states after which no sighting can follow, and whose kind had to be guessed: True if it is alive."""
        statement = self.statement
        if statement.dead is not None:
            return {}
        hopeful = self._hopeful_states()
        final = [state for state in statement.states if self.is_final(state)]
        beyond_doubt = {*hopeful, *final, *self._states_with_young()}
        return {
            state: reached_by_surviving(statement, state, living=hopeful, final=final)
            for state in statement.states
            if state not in beyond_doubt and not is_called_dead(statement, state)
        }

    @cached_property
    def living(self) -> list[str]:
        """Unless the model lists its dead: states that a sighting can follow, that hold young, or that end a life."""
        statement = self.statement
        if statement.dead is not None:
            return [state for state in statement.states if state not in statement.dead]
        guessed_alive = [state for state, is_alive in self.last_stages.items() if is_alive]
        alive = {*self._hopeful_states(), *self._states_with_young(), *guessed_alive}
        return [state for state in statement.states if state in alive]

    # From the values that a user gives to the value of every parameter

    def check_names(self, values: Mapping[str, Numbers]) -> None:
        """Refuse names that the model lacks, and values that contradict a tie or a fixed value."""
        problems = []
        for name in values:
            problem = self._problem_with(name, values)
            if problem:
                problems.append(problem)
        if problems:
            raise InputError(problems)

    def _problem_with(self, name: str, values: Mapping[str, Numbers]) -> str | None:
        members = self.statement.members
        fixed = self.constraints.fixed
        member = base_name(str(name))
        is_shared_coefficient = member in self.constraints.together and name.startswith(f"{member}:")
        if not is_shared_coefficient:
            if member not in members:
                return unknown("parameter", name, members)
            if shared := name != member and self.constraints.together_with(member):
                return f"There is no '{name}': '{member}' varies with others, whose coefficients are '{shared}:...'."
            if name != member and not self.constraints.has_formula(members[member]):
                return unknown("parameter", name, members)

        if name in fixed:
            if not np.allclose(number(name, values[name]), fixed[name]):
                return f"'{name}' is fixed at {fixed[name]:g}. Leave it out, or unfix it."
        elif not is_shared_coefficient and (leader := self.constraints.leader_of(self.statement, member)) != member:
            leader += name.removeprefix(member)
            leaders_value = values.get(leader, fixed.get(leader, np.nan))
            if not np.allclose(number(name, values[name]), leaders_value):
                return f"'{name}' is tied to '{leader}'. Give a value to '{leader}' only, or untie it."
        return None

    def typical_covariates(self) -> dict[str, Any]:
        """The middle value of each covariate that the model describes."""
        return {name: values[len(values) // 2] for name, values in self.statement.covariates.items()}

    def warn_of_slips(self, values: Mapping[str, Numbers] | None, at: CovariateValues | None) -> None:
        """Warn of names and groups in `at` that look mistyped."""
        if not at:
            return
        in_use = [name for formula in self.formulas.values() for name in formula.variables]
        known = {**as_values(values), **self.constraints.fixed}
        messages = about_names(at, in_use, self.typical_covariates()) + about_groups(at, known)
        warn(messages, DataWarning)

    def rates_asked_for(
        self, values: Mapping[str, Numbers], at: CovariateValues | None = None, needed: Iterable[Choice] | None = None
    ) -> dict[str, Computed]:
        """`rates`, at covariates that a user typed and that no data can vouch for."""
        rates = self.rates(values, at, needed)
        self.warn_of_slips(values, at)
        return rates

    def rates(
        self, values: Mapping[str, Numbers], at: CovariateValues | None = None, needed: Iterable[Choice] | None = None
    ) -> dict[str, Computed]:
        """The value of each member of the `needed` choices, or of all. Covariates not in `at` are typical."""
        given = as_values(values)
        self.check_names(given)
        covariates = {**self.typical_covariates(), **(at or {})}
        wanted = list(self.statement.choices) if needed is None else [choice.name for choice in needed]
        probabilities = self._free_probabilities(wanted, given, covariates)

        def probability(choice: Choice, k: int) -> Numbers:
            return probabilities[choice.name][k]

        rates = {}
        for name in wanted:
            for member, outcome in zip(self.statement.choices[name].members, self.outcomes[name]):
                rates[member] = outcome.evaluate(probability)
        return rates

    def has_plain_value(self, members: Iterable[str], given: Mapping[str, object]) -> bool:
        """As in {"phi": 0.8}, which stands in for any formula."""
        return any(member in given and member not in self.constraints.fixed for member in members)

    def _free_probabilities(
        self, wanted: list[str], given: Mapping[str, Numbers], covariates: CovariateValues
    ) -> dict[str, list[Numbers]]:
        """The probabilities of the outcomes of each free choice that a wanted one is, or follows."""
        known = with_followers({**given, **self.constraints.fixed}, self.leaders)
        roots = dict.fromkeys(self.constraints.root(name) for name in wanted)
        probabilities = {}
        problems = []
        for root in roots:
            if root not in self.free:
                continue
            members = self.free[root].members
            try:
                if root in self.formulas:
                    has_plain_value = self.has_plain_value(members, given)
                    probabilities[root] = self.formulas[root].probabilities_at(known, covariates, has_plain_value)
                else:
                    probabilities[root] = outcome_probabilities(members, known)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return probabilities

    def true_value(self, values: Mapping[str, float], name: str) -> float:
        """What the values say of an estimated quantity, perhaps another model's; NaN if they say nothing."""
        known = with_followers({**values, **self.constraints.fixed}, self.leaders)
        if name in known:
            return float(known[name])
        member = base_name(name)
        is_coefficient = name.startswith(f"{member}:")
        if is_coefficient or member not in self.statement.members:
            return np.nan

        # A constant has the same value at every level.
        choice = self.statement.members[member]
        leader = self.statement.choices[self.constraints.root(choice.name)]
        if member in known or not self.constraints.has_formula(leader):
            return float(self.rates(values, needed=[choice])[member])

        # A member of a simplex takes what the others leave at its level.
        level = name.removeprefix(member)
        siblings = [other + level for other in choice.members if other != member]
        if siblings and all(sibling in known for sibling in siblings):
            return 1 - sum(known[sibling] for sibling in siblings)
        return np.nan

    def example(self) -> dict[str, float]:
        """Plain values, also for a varying parameter, except where fixed coefficients decide it."""
        example: dict[str, float] = {}
        for name, choice in self.free.items():
            if self._has_fixed_coefficient(choice) or name in self.constraints.fixed:
                continue
            if choice.is_simplex:
                example |= self._example_shares(choice)
            else:
                first_alike, *_ = self._always_alike(name) or [name]
                example[name] = self.statement.example.get(first_alike, 0.5)
        if not self.leaders:
            return example
        values = {**example, **self.constraints.fixed}
        simplexes = [choice.members for choice in self.free.values() if choice.is_simplex]
        leaders = {follower: leader for follower, leader in self.leaders.items() if follower in example}
        Ties(simplexes, leaders, self.constraints.fixed).settle(values, MOST_SHARED_AT_THE_START)
        return {name: round(float(values[name]), 12) for name in example if name not in self.leaders}

    def _has_fixed_coefficient(self, choice: Choice) -> bool:
        owners = [self.constraints.together_with(member) or member for member in choice.members]
        prefixes = tuple(f"{owner}:" for owner in owners)
        return any(name.startswith(prefixes) for name in self.constraints.fixed)

    def _always_alike(self, member: str) -> tuple[str, ...]:
        """The parameters with which this one shares a formula that does not tell them apart."""
        shared = self.constraints.together.get(self.constraints.together_with(member) or "")
        if shared is None or PARAMETER in parse_formula(shared.formula).variables:
            return ()
        return shared.members

    def _example_shares(self, simplex: Choice) -> dict[str, float]:
        """The open members divide what the fixed ones leave, in proportion to the statement's example values."""
        fixed = self.constraints.fixed
        open_members = [member for member in simplex.members if member not in fixed]
        weights = np.array([self.statement.example.get(member, 1 / simplex.size) for member in open_members])
        if any(self._always_alike(member) for member in open_members):
            weights = np.ones(len(open_members))
        shares = self.constraints.room(simplex) * weights / weights.sum()
        # Rounded so that 0.3 is not shown as 0.30000000000000004.
        return dict(zip(open_members, shares.round(12).tolist()))

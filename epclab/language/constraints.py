"""The statistics laid over a statement: which parameters are fixed, tied, ordered or varying, and their priors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from epclab._errors import InputError, listing, unknown
from epclab.language.expressions import (
    ONE,
    ROUNDING_ERROR,
    ZERO,
    Choice,
    Expression,
    Replacements,
    as_expression,
    outcome_of,
    total,
)
from epclab.language.formula import base_name, parse_formula
from epclab.language.priors import Between, Prior
from epclab.language.statement import Statement
from epclab.language.values import checked_probability, number

Setting = TypeVar("Setting")


class Trials(NamedTuple):
    """Yes-or-no outcomes that bear directly on one probability, with the covariates of each trial."""

    outcomes: tuple[float, ...]
    covariates: Mapping[str, tuple[float | str | None, ...]]


@dataclass(frozen=True)
class Constraints:
    """Never changed: `fix`, `tie` and `vary` return new constraints.

    Attributes
    ----------
    fixed
        Values by the name of a parameter (`p`), of a level (`p[time=3]`) or of a coefficient (`p:mass`).
    tied
        For each choice that follows another, the name of its leader.
    orders
        Chains of probabilities, each from the smallest to the largest.
    formulas, trials
        By the name of a choice.
    priors
        By the name of a choice, a member, a level or a coefficient.
    """

    fixed: Mapping[str, float] = field(default_factory=dict)
    tied: Mapping[str, str] = field(default_factory=dict)
    orders: tuple[tuple[str, ...], ...] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)
    priors: Mapping[str, Prior] = field(default_factory=dict)
    trials: Mapping[str, Trials] = field(default_factory=dict)

    def root(self, name: str) -> str:
        """The parameter that this one follows, through any chain of ties."""
        while name in self.tied:
            name = self.tied[name]
        return name

    def room(self, choice: Choice) -> float:
        """What the fixed members of a choice leave for the others."""
        return 1 - sum(self.fixed.get(member, 0) for member in choice.members)

    def _released(self, choice: Choice) -> Constraints:
        """The constraints with this choice neither fixed, nor tied, nor varying."""
        return replace(
            self,
            fixed=_without(self.fixed, choice.members),
            tied=_without(self.tied, [choice.name]),
            formulas=_without(self.formulas, [choice.name]),
        )

    def fix(self, statement: Statement, name: str, value: float) -> Constraints:
        member = base_name(name)
        if member not in statement.members:
            raise InputError(unknown("parameter", member, statement.members))
        choice = statement.members[member]

        constraints = self
        if name != member:  # a level or a coefficient
            if choice.name not in self.formulas:
                raise InputError(f"Cannot fix '{name}', because '{member}' does not vary. Use vary first.")
        elif not choice.is_simplex or choice.name in self.tied:
            # An untied simplex is not released, since its members are fixed one at a time.
            constraints = self._released(choice)

        is_coefficient = name.startswith(f"{member}:")
        checked = number(name, value) if is_coefficient else checked_probability(name, value)
        return replace(constraints, fixed={**constraints.fixed, name: checked})

    def tie(self, statement: Statement, name: str, target: str) -> Constraints:
        follower = choice_named(statement, name)
        leader = choice_named(statement, target)
        if len(follower.members) != len(leader.members):
            raise InputError(f"Cannot tie '{name}' to '{target}': they differ in their number of members.")
        released = self._released(follower)
        if released.root(target) == name:
            raise InputError(f"Cannot tie '{name}' to '{target}', which already follows '{name}'. Untie it first.")
        return replace(released, tied={**released.tied, name: target})

    def vary(self, statement: Statement, name: str, text: str) -> Constraints:
        choice = choice_named(statement, name)
        if name in self.tied:
            raise InputError(f"'{name}' is tied to '{self.tied[name]}'. Vary that one, or untie('{name}') first.")
        formula = parse_formula(text)
        released = self._released(choice)

        formulas = dict(released.formulas)
        if formula.variables:  # "~ 1" has none, and leaves the parameter constant
            formulas[name] = formula.text

        # A fate that was ruled out stays so.
        fixed = dict(released.fixed)
        if choice.is_simplex:
            fixed |= {member: 0.0 for member in choice.members if self.fixed.get(member) == 0}

        # Priors that were meant for the coefficients of one formula do not suit another.
        priors = self.priors
        if name in self.formulas:
            priors = _without(priors, [name, *choice.members])
        return replace(released, formulas=formulas, fixed=fixed, priors=priors)

    def check(self, statement: Statement) -> None:
        """Refuse constraints that contradict each other or the statement."""
        for chain in self.orders:
            self._check_order(statement, chain)
        for choice in statement.choices.values():
            if choice.is_simplex:
                self._check_fixed_members(choice)
                self._check_link(choice)
        for name, prior in self.priors.items():
            _check_prior(statement, name, prior)

    def _check_order(self, statement: Statement, chain: tuple[str, ...]) -> None:
        for name in chain:
            if choice_named(statement, name).is_simplex:
                raise InputError(f"The simplex '{name}' cannot be ordered. Order single probabilities.")
            if self.root(name) in self.formulas:
                raise InputError(
                    f"'{name}' cannot both vary and obey {' ≤ '.join(chain)}. Drop the order with "
                    "model.unorder() before you vary it."
                )

    def _check_link(self, simplex: Choice) -> None:
        link_name = parse_formula(self.formulas.get(simplex.name, "~ 1")).link.name
        if link_name != "logit":
            raise InputError(f"The simplex '{simplex.name}' has a multinomial logit link. Leave out '{link_name}'.")

    def _check_fixed_members(self, simplex: Choice) -> None:
        held = [self.fixed[member] for member in simplex.members if member in self.fixed]
        used = sum(held)
        is_too_much = used > 1 + ROUNDING_ERROR
        is_too_little = len(held) == simplex.size and used < 1 - ROUNDING_ERROR
        if is_too_much or is_too_little:
            raise InputError(f"{listing(simplex.members)} must sum to 1, but are fixed at {used:g} in all.")
        if used > 0 and simplex.name in self.formulas:
            raise InputError(f"Members of the varying simplex '{simplex.name}' can be fixed at 0 only.")

    def outcomes(self, statement: Statement, name: str) -> list[Expression]:
        """What stands for each outcome of a choice once ties and fixed values are applied."""
        choice = statement.choices[self.root(name)]
        positions = range(choice.size)
        held = {k: self.fixed[member] for k, member in enumerate(choice.members) if member in self.fixed}
        if not held:
            return [outcome_of(choice, k) for k in positions]

        # If one outcome is left, or no probability is, nothing remains to be estimated.
        rest = 1 - total(held.values())
        if len(held) >= choice.size - 1 or not rest:
            return [as_expression(held[k]) if k in held else rest for k in positions]

        # Otherwise the members that are fixed at 0 drop out, which leaves a smaller simplex. Those fixed at another
        # value stay in it, and get that value whenever the simplex is evaluated.
        possible = [k for k in positions if held.get(k) != 0]
        smaller = _with_members(choice, possible)
        return [outcome_of(smaller, possible.index(k)) if k in possible else ZERO for k in positions]

    def replacements(self, statement: Statement) -> Replacements:
        """The outcomes that ties and fixed values change, each with what stands for it."""
        changed = {}
        for choice in statement.choices.values():
            for k, outcome in enumerate(self.outcomes(statement, choice.name)):
                if outcome.terms != outcome_of(choice, k).terms:
                    changed[choice, k] = outcome
        return changed


def choice_named(statement: Statement, name: str) -> Choice:
    """The probability or the whole simplex of that name."""
    if name in statement.choices:
        return statement.choices[name]
    if name in statement.members:
        whole = statement.members[name].name
        raise InputError(f"'{name}' is a member of the simplex '{whole}'. Use '{whole}' here: they change together.")
    raise InputError(unknown("parameter", name, statement.choices))


def certain(choices: Sequence[Choice]) -> Replacements:
    """Replacements that set these probabilities to one."""
    replacements = {}
    for choice in choices:
        replacements[choice, 0] = ONE
        replacements[choice, 1] = ZERO
    return replacements


def _without(settings: Mapping[str, Setting], names: Sequence[str]) -> dict[str, Setting]:
    """Drop the entries of these parameters, with those of their levels and coefficients."""
    return {key: setting for key, setting in settings.items() if base_name(key) not in names}


def _with_members(simplex: Choice, positions: Sequence[int]) -> Choice:
    return simplex._replace(
        members=tuple(simplex.members[k] for k in positions),
        symbols=tuple(simplex.symbols[k] for k in positions),
        descriptions=tuple(simplex.descriptions[k] for k in positions),
    )


def _check_prior(statement: Statement, name: str, prior: Prior) -> None:
    if not isinstance(prior, Prior):
        raise InputError(f"The prior of '{name}' must come from epc.priors, such as epc.priors.Beta(2, 5).")
    mentioned = [base_name(name)]
    if isinstance(prior, Between):
        mentioned += [prior.one, prior.other]
    known = {**statement.choices, **statement.members}
    for parameter in mentioned:
        if parameter not in known:
            raise InputError(unknown("parameter", parameter, known))

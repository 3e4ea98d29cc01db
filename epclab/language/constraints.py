"""The statistics laid over a statement: which parameters are fixed, tied, ordered or varying, and their priors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from epclab._errors import InputError, listing, unknown
from epclab.language.expressions import ONE, ZERO, Choice, Expression, Outcome, as_expression, outcome_of
from epclab.language.formula import base_name, parse_formula
from epclab.language.priors import Between, Prior
from epclab.language.statement import Statement
from epclab.language.values import checked_probability, number


class Trials(NamedTuple):
    """Yes-or-no outcomes that bear directly on one probability, with the covariates of each trial."""

    outcomes: tuple[float, ...]
    covariates: Mapping[str, tuple[Any, ...]]


def choice_named(statement: Statement, name: str) -> Choice:
    """The probability or the whole simplex of that name."""
    if name in statement.choices:
        return statement.choices[name]
    if name in statement.members:
        whole = statement.members[name].name
        raise InputError(f"'{name}' is a member of the simplex '{whole}'. Use '{whole}' here: they change together.")
    raise InputError(unknown("parameter", name, statement.choices))


def _without(mapping: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Drop the entries of these parameters, with those of their levels and coefficients."""
    return {key: value for key, value in mapping.items() if base_name(key) not in names}


@dataclass(frozen=True)
class Constraints:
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

    def _released(self, choice: Choice) -> Constraints:
        return replace(
            self,
            fixed=_without(self.fixed, choice.members),
            tied=_without(self.tied, [choice.name]),
            formulas=_without(self.formulas, [choice.name]),
        )

    def fix(self, statement: Statement, name: str, value: Any) -> Constraints:
        member = base_name(name)
        if member not in statement.members:
            raise InputError(unknown("parameter", member, statement.members))
        choice, constraints = statement.members[member], self
        if member != name and choice.name not in self.formulas:
            raise InputError(f"Cannot fix '{name}', because '{member}' does not vary. Use vary first.")
        if member == name and (not choice.is_simplex or choice.name in self.tied):
            constraints = self._released(choice)
        checked = number(name, value) if name.startswith(f"{member}:") else checked_probability(name, value)
        return replace(constraints, fixed={**constraints.fixed, name: checked})

    def tie(self, statement: Statement, name: str, target: str) -> Constraints:
        follower, leader = choice_named(statement, name), choice_named(statement, target)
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
        formula, released = parse_formula(text), self._released(choice)
        absent = {m: 0.0 for m in choice.members if choice.is_simplex and self.fixed.get(m) == 0}
        formulas = {**released.formulas, name: formula.text} if formula.variables else released.formulas
        priors = _without(self.priors, [name, *choice.members]) if name in self.formulas else self.priors
        return replace(released, formulas=formulas, fixed={**released.fixed, **absent}, priors=priors)

    def check(self, statement: Statement) -> None:
        for chain in self.orders:
            for name in chain:
                if choice_named(statement, name).is_simplex:
                    raise InputError(f"The simplex '{name}' cannot be ordered. Order single probabilities.")
                if self.root(name) in self.formulas:
                    raise InputError(
                        f"'{name}' cannot both vary and obey {' ≤ '.join(chain)}. Drop the order with "
                        "model.unorder() before you vary it."
                    )
        for choice in statement.choices.values():
            held = [self.fixed[m] for m in choice.members if choice.is_simplex and m in self.fixed]
            if sum(held) > 1 + 1e-9 or (len(held) == choice.size and sum(held) < 1 - 1e-9):
                raise InputError(f"{listing(choice.members)} must sum to 1, but are fixed at {sum(held):g} in all.")
            if sum(held) > 0 and choice.name in self.formulas:
                raise InputError(f"Members of the varying simplex '{choice.name}' can be fixed at 0 only.")
        for name, prior in self.priors.items():
            if not isinstance(prior, Prior):
                raise InputError(f"The prior of '{name}' must come from epc.priors, such as epc.priors.Beta(2, 5).")
            known = {**statement.choices, **statement.members}
            for used in [base_name(name), *([prior.one, prior.other] if isinstance(prior, Between) else [])]:
                if used not in known:
                    raise InputError(unknown("parameter", used, known))

    def outcomes(self, statement: Statement, name: str) -> list[Expression]:
        """What stands for each outcome of a choice once ties and fixed values are applied."""
        choice = statement.choices[self.root(name)]
        if not choice.is_simplex and choice.name in self.fixed:
            value = as_expression(self.fixed[choice.name])
            return [value, 1 - value]
        held = {k: self.fixed[m] for k, m in enumerate(choice.members) if m in self.fixed}
        rest = 1 - sum(map(as_expression, held.values()), ZERO)
        if held and (len(held) >= choice.size - 1 or not rest):
            return [as_expression(held[k]) if k in held else rest for k in range(choice.size)]
        kept = [k for k in range(choice.size) if held.get(k) != 0]
        if len(kept) < choice.size:
            members, symbols, descriptions = (tuple(texts[k] for k in kept) for texts in choice[1:4])
            reduced = choice._replace(members=members, symbols=symbols, descriptions=descriptions)
            return [outcome_of(reduced, kept.index(k)) if k in kept else ZERO for k in range(choice.size)]
        return [outcome_of(choice, k) for k in range(choice.size)]

    def replacements(self, statement: Statement) -> dict[Outcome, Expression]:
        return {
            (choice, k): outcome
            for choice in statement.choices.values()
            for k, outcome in enumerate(self.outcomes(statement, choice.name))
            if outcome.terms != outcome_of(choice, k).terms
        }


def certain(choices: Sequence[Choice]) -> dict[Outcome, Expression]:
    """Replacements that set these probabilities to one."""
    return {(choice, k): value for choice in choices for k, value in enumerate((ONE, ZERO))}

"""The biology of a model: its states, events and steps, checked to fit together."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from epclab._errors import InputError, listing, unknown
from epclab.language.expressions import Choice, Expression, Ratio, as_expression, choices_among
from epclab.language.rows import Row, complete_row
from epclab.language.step import Step, choices_in
from epclab.language.words import Words, check_words

# The one row of the step that holds each state's share at first capture.
FIRST_CAPTURE = "first capture"


@dataclass(frozen=True)
class Reproduction:
    """What demography must know beyond the transitions: who has young, and where the daughters start.

    Give it to `Model`, or to `epc.demography`.

    Parameters
    ----------
    young : dict
        For each state, the young of both sexes that a parent in it brings to independence: a number, or an expression
        such as `2 * s`.
    recruit : str or dict, optional
        The state in which daughters join the population, or several states with their shares. They join on the same
        occasion as the parent is in her state; for a delay, recruit them into a state of their own, such as eggs.
        Without it there is no growth rate.
    births : list of str, optional
        The states that have a newborn litter.
    without_female : list of str, optional
        Living states that hold no female of the population, such as orphans, or a father with his young. Their young
        still count, but they do not; and a female who joins them later is counted through her own state.

    Attributes
    ----------
    young, recruit, births, without_female
        As given.

    Examples
    --------
    Females survive with 0.8, and each survivor raises 0.6 young. Half are daughters, so growth is 0.8 × (1 + 0.3):

    >>> life = epc.Reproduction(young={"alive": 0.6}, recruit="alive")
    >>> population = epc.demography(epc.models.cjs(), {"phi": 0.8, "p": 0.5}, reproduction=life)
    >>> print(f"{population.growth_rate:.2f}")
    1.04
    """

    young: Mapping[str, object]  # mypy takes a dict that mixes numbers and expressions for one of objects
    recruit: Row | None = None
    births: Sequence[str] = ()
    without_female: Sequence[str] = ()


def recruits_of(life: Reproduction) -> dict[str, Expression]:
    """The share of daughters that join the population in each state."""
    return complete_row("recruit", life.recruit) if life.recruit else {}


def young_of(life: Reproduction) -> dict[str, Expression]:
    """The number of young that a parent in each state brings to independence."""
    for state, number in life.young.items():
        is_count = isinstance(number, numbers.Real) and 0 <= float(number) < math.inf
        if not is_count and not isinstance(number, Expression):
            raise InputError(
                f"The young of '{state}' must be a number of at least 0, or a sum or product of parameters; not "
                f"{number!r}."
            )
    return {state: as_expression(number) for state, number in life.young.items()}


def choices_in_reproduction(life: Reproduction) -> list[Choice]:
    return choices_among([*young_of(life).values(), *recruits_of(life).values()])


@dataclass(frozen=True)
class Statement:
    """The arguments of `Model`, with every omitted row filled in.

    Either `entry` or `initial` is set. `entry` has a row for each first event, and `initial` the one row
    `FIRST_CAPTURE`. The columns of both are states.
    """

    name: str
    states: Mapping[str, str]  # with their descriptions
    events: tuple[str, ...]  # the first is that of an animal not seen
    transitions: tuple[Step, ...]
    observations: tuple[Step, ...]
    entry: Step | None
    initial: Step | None
    example: Mapping[str, float]
    covariates: Mapping[str, tuple[Any, ...]]  # numbers or text, as the user gave them
    per_time: tuple[str, ...]
    derived: Mapping[str, Expression | Ratio]
    reproduction: Reproduction | None
    positions: Mapping[str, tuple[float, float]]
    citation: str
    dead: tuple[str, ...] | None = None
    words: Words = field(default_factory=Words)

    @property
    def first_capture_steps(self) -> list[Step]:
        return [step for step in (self.entry, self.initial) if step]

    @property
    def all_steps(self) -> list[Step]:
        return [*self.transitions, *self.observations, *self.first_capture_steps]

    @cached_property
    def choices(self) -> dict[str, Choice]:
        """Every probability and simplex, in the order of the example values, then of appearance."""
        found = []
        for step in self.all_steps:
            found += choices_in(step)
        if self.reproduction:
            found += choices_in_reproduction(self.reproduction)
        distinct = list(dict.fromkeys(found))
        _require_different_names(distinct)

        rank = {name: position for position, name in enumerate(self.example)}

        def place_in_example(choice: Choice) -> int:
            return min(rank.get(member, len(rank)) for member in choice.members)

        return {choice.name: choice for choice in sorted(distinct, key=place_in_example)}

    @cached_property
    def members(self) -> dict[str, Choice]:
        """The choice to which each parameter belongs. A plain probability is the only member of its own."""
        return {member: choice for choice in self.choices.values() for member in choice.members}

    def symbol_of(self, member: str) -> str:
        choice = self.members[member]
        return choice.symbols[choice.members.index(member)]

    def parameter_in_words(self, member: str) -> str:
        """Its name among the model's words, or else its description, or else its own name."""
        choice = self.members[member]
        return self.words.parameters.get(member) or choice.descriptions[choice.members.index(member)] or member

    @property
    def without_female(self) -> Sequence[str]:
        """The living states that do not count as females of the population."""
        return self.reproduction.without_female if self.reproduction else ()

    def check(self) -> None:
        """Refuse steps that share a name, and names of parameters, states or events that the model lacks."""
        titles = [step.name for step in self.all_steps]
        if len(set(titles)) < len(titles):
            raise InputError(f"Each step needs a name of its own; these are {listing(titles)}.")

        parameters = list(self.per_time)
        for quantity in self.derived.values():
            for choice in quantity.choices():
                parameters += choice.members
        require_known("parameter", parameters, self.members)
        if any(self.members[name].is_simplex for name in self.per_time):
            raise InputError("per_time takes single probabilities, such as survival, and no member of a simplex.")

        require_known("state", [*self.positions, *(self.dead or ())], self.states)
        life = self.reproduction
        if life:
            if isinstance(life.without_female, str):
                raise InputError(f"Give without_female as a list of states, as in ['{life.without_female}'].")
            if strays := [state for state in recruits_of(life) if state in life.without_female]:
                raise InputError(f"recruit says where daughters start, but {listing(strays)} is without a female.")
            require_known("state", [*life.young, *life.births, *life.without_female, *recruits_of(life)], self.states)
        if self.entry:
            require_known("sighting event", self.entry.rows, self.events[1:])
        for step in self.first_capture_steps:
            require_known("state", step.columns, self.states)
        check_words(self.words, [*self.transitions, *self.observations], self.states, self.members)


def require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse every name that is not among those known. `kind` says what they name, such as "state"."""
    options = dict.fromkeys(known)
    strangers = [name for name in names if name not in options]
    if strangers:
        raise InputError([unknown(kind, name, options) for name in strangers])


def _require_different_names(choices: Iterable[Choice]) -> None:
    uses: Counter[str] = Counter()
    for choice in choices:
        uses.update({choice.name, *choice.members})
    repeated = sorted(name for name, count in uses.items() if count > 1)
    if repeated:
        raise InputError(f"Different parameters share the name {listing(repeated)}. Declare each name once.")

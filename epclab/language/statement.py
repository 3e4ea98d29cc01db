"""The biology of a model: its states, events and steps, checked to fit together."""

from __future__ import annotations

import functools
import math
import numbers
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from epclab._errors import InputError, listing, unknown
from epclab.language.expressions import ONE, Choice, Expression, Ratio, as_expression
from epclab.language.step import Step, choices_in, complete_row, unchecked_step

MAX_STATES = 400
NOT_SEEN = "not seen"


@dataclass(frozen=True)
class Reproduction:
    """What demography must know beyond the transitions.

    `young` counts the young of both sexes that a parent in each state brings to independence, as a number or as an
    expression such as `2 * s`. The daughters join the population in the state `recruit` (or in several, given as
    shares). They do so on the same occasion as the parent is in that state; for a delay, recruit them into a state of
    their own, such as eggs. `births` lists the states that have a newborn litter.
    """

    young: Mapping[str, Any]
    recruit: str | Mapping[str, Any] | None = None
    births: Sequence[str] = ()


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
    cells = [*young_of(life).values(), *recruits_of(life).values()]
    return [choice for cell in cells for choice in cell.choices()]


@dataclass(frozen=True)
class Statement:
    """The arguments of `Model`, with every omitted row filled in."""

    name: str
    states: Mapping[str, str]
    events: tuple[str, ...]
    transitions: tuple[Step, ...]
    observations: tuple[Step, ...]
    entry: Step | None
    initial: Step | None
    example: Mapping[str, float]
    covariates: Mapping[str, tuple[Any, ...]]
    per_time: tuple[str, ...]
    derived: Mapping[str, Expression | Ratio]
    reproduction: Reproduction | None
    positions: Mapping[str, tuple[float, float]]
    citation: str
    dead: tuple[str, ...] | None = None

    @property
    def all_steps(self) -> list[Step]:
        return [*self.transitions, *self.observations, *(step for step in (self.entry, self.initial) if step)]

    @functools.cached_property
    def choices(self) -> dict[str, Choice]:
        """Every probability and simplex, in the order of the example values, then of appearance."""
        found = [choice for step in self.all_steps for choice in choices_in(step)]
        if self.reproduction:
            found += choices_in_reproduction(self.reproduction)
        found = list(dict.fromkeys(found))
        names = [name for choice in found for name in {choice.name, *choice.members}]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"Different parameters share the name {listing(repeated)}. Declare each name once.")
        rank = {name: position for position, name in enumerate(self.example)}
        found.sort(key=lambda choice: min(rank.get(member, len(rank)) for member in choice.members))
        return {choice.name: choice for choice in found}

    @functools.cached_property
    def members(self) -> dict[str, Choice]:
        return {member: choice for choice in self.choices.values() for member in choice.members}

    def check(self) -> None:
        titles = [step.name for step in self.all_steps]
        if len(set(titles)) < len(titles):
            raise InputError(f"Each step needs a name of its own; these are {listing(titles)}.")
        in_derived = [member for quantity in self.derived.values() for c in quantity.choices() for member in c.members]
        require_known("parameter", [*self.per_time, *in_derived], self.members)
        if any(self.members[name].is_simplex for name in self.per_time):
            raise InputError("per_time takes single probabilities, such as survival, and no member of a simplex.")
        require_known("state", [*self.positions, *(self.dead or ())], self.states)
        if life := self.reproduction:
            require_known("state", [*life.young, *life.births, *recruits_of(life)], self.states)
        if self.entry:
            require_known("sighting event", self.entry.rows, self.events[1:])
        for start in (self.entry, self.initial):
            require_known("state", start.columns if start else (), self.states)


def require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    options = list(known)
    if strangers := [name for name in names if name not in options]:
        raise InputError([unknown(kind, name, options) for name in strangers])


def as_steps(steps: Step | Sequence[Step], role: str) -> list[Step]:
    listed = [steps] if isinstance(steps, Step) else list(steps)
    if not listed or not all(isinstance(step, Step) for step in listed):
        raise InputError(f"A model's {role} must be one or more epc.Step.")
    return listed


def chained(steps: Sequence[Step], states: Sequence[str], ends: Sequence[str], kind: str) -> tuple[Step, ...]:
    """The steps with a row for everything that reaches them, the last one ending in `ends`."""
    if len(states) > MAX_STATES:
        raise InputError(f"The model has {len(states):,} states, past the limit of {MAX_STATES}.")
    complete, arriving, source = [], list(states), "the model's states"
    for position, step in enumerate(steps):
        if strangers := [row for row in step.rows if row not in arriving]:
            raise InputError(
                [
                    f"Step '{step.name}', row '{row}': expected one of {source}: {listing(arriving)}."
                    for row in strangers
                ]
            )
        rows = {row: step.cells.get(row, {row: ONE}) for row in arriving}
        reached = [c for row in arriving for c in rows[row]]
        columns = list(dict.fromkeys([*(() if len(step.rows) < len(arriving) else step.columns), *reached]))
        if position == len(steps) - 1:
            for row, cells in rows.items():
                if strays := [column for column in cells if column not in ends]:
                    fault = f"leads to '{strays[0]}'" if row in step.rows else "is missing"
                    raise InputError(
                        f"Step '{step.name}', row '{row}' {fault}, but this last step must take every row to one of "
                        f"the {kind}: {listing(ends)}."
                    )
            columns = list(ends)
        elif set(columns) == set(arriving):
            columns = arriving
        complete.append(unchecked_step(step.name, step.symbol, rows, columns))
        arriving, source = columns, f"the columns of step '{step.name}'"
    return tuple(complete)


def event_names(events: Sequence[str] | None, last_step: Step) -> tuple[str, ...]:
    if events is None:
        if NOT_SEEN not in last_step.columns:
            raise InputError(
                f"No column of step '{last_step.name}' is called '{NOT_SEEN}'. Call one so, or give the model "
                "events=[...] in the order of their codes, starting with the one for an animal not seen."
            )
        return (NOT_SEEN, *(column for column in last_step.columns if column != NOT_SEEN))
    if len(set(events)) < max(len(events), 2):
        raise InputError(f"A model needs two or more events, all different, not {listing(events)}.")
    return tuple(events)


def product(steps: Sequence[Step]) -> Step:
    return functools.reduce(operator.matmul, steps)


def entry_by_event(observation: Step) -> Step:
    """First events that only one state can give, each with that state."""
    givers = {event: [s for s, row in observation.cells.items() if event in row] for event in observation.columns[1:]}
    rows = {event: states[0] for event, states in givers.items() if len(states) == 1}
    if not rows:
        raise InputError(
            "No event tells the state of an animal at first capture. Say which state it is in, with "
            "entry={event: state}, or give each state's share, with initial={state: probability}."
        )
    return Step("first capture", rows)

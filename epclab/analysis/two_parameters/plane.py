"""The plane of two parameters, on which every other parameter is held at its true value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epclab._errors import InputError, listing
from epclab.analysis.known_truth import without_trials
from epclab.analysis.steady import steady
from epclab.language.expressions import Choice, choices_among
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.statement import require_known
from epclab.language.step import Step

Point = tuple[float, float]


class Axis(NamedTuple):
    """A parameter that runs from 0 to `most`. In a simplex, it gains what one other member, its partner, loses."""

    name: str
    most: float
    partner: str | None


class Matrices(NamedTuple):
    start: np.ndarray  # states by first events
    transition: np.ndarray  # states by states
    observation: np.ndarray  # states by events


@dataclass(frozen=True)
class Plane:
    model: Model  # with only the two parameters left to estimate
    axes: tuple[Axis, Axis]
    truth: Point
    held: list[str]  # the parameters that were free, and are held at their true values

    def values(self, point: Point) -> dict[str, float]:
        """The point as `epc.loglik` and `epc.simulate` take it."""
        values = {}
        for axis, value in zip(self.axes, point):
            values[axis.name] = value
            if axis.partner:
                values[axis.partner] = axis.most - value
        return values

    def point(self, values: Mapping[str, float]) -> Point:
        across, up = self.axes
        return values[across.name], values[up.name]

    @property
    def steps(self) -> tuple[Step, Step, Step]:
        """In the order of `Matrices`."""
        resolved = resolved_of(self.model)
        return resolved.start, resolved.transition, resolved.observation

    def matrices(self, point: Point) -> Matrices:
        rates = self.model.rates(self.values(point))
        return Matrices(*(step.matrix(rates).to_numpy() for step in self.steps))


def plane_of(model: Model, values: Mapping[str, float] | None, parameters: Sequence[str] | None) -> Plane:
    """Rates are made constant. Order constraints are dropped, so that the whole square can be explored."""
    model, truth = steady(model, values)
    model = without_trials(model.unorder())
    rates = model.rates(truth)
    names = _usual_pair(model) if parameters is None else _checked_pair(model, parameters)
    across, up = (_axis(model, name, rates) for name in names)

    moving = {across.name, across.partner, up.name, up.partner}
    members = [member for choice in resolved_of(model).free.values() for member in choice.members]
    held = [member for member in members if member not in moving and member not in constraints_of(model).fixed]
    return Plane(
        model=model.fix({name: rates[name] for name in held}),
        axes=(across, up),
        truth=(rates[across.name], rates[up.name]),
        held=held,
    )


def _choice_of(model: Model, name: str) -> Choice:
    return statement_of(model).members[name]


def _usual_pair(model: Model) -> tuple[str, str]:
    """A survival and a capture probability. Where the model has none free, the first other parameter stands in."""
    free = list(model.example)
    captures = [name for name in resolved_of(model).capture_rates if name in free]
    others = [name for name in free if name not in captures]
    candidates = [*_survival_rates(model)[:1], *captures[:1], *others, *captures]
    one_of_each_choice: dict[Choice, str] = {}
    for name in candidates:
        one_of_each_choice.setdefault(_choice_of(model, name), name)
    if len(one_of_each_choice) < 2:
        raise InputError(
            f"This takes two parameters that can move apart, but {model.name} has only {listing(free) or 'fixed ones'} "
            "to estimate. Unfix or untie a parameter, or take another model."
        )
    across, up, *_ = one_of_each_choice.values()
    return (up, across) if across in captures and up not in captures else (across, up)


def _survival_rates(model: Model) -> list[str]:
    """The free single probabilities that decide whether a living animal dies."""
    resolved = resolved_of(model)
    deaths = []
    for state in resolved.living:
        deaths += [cell for fate, cell in resolved.transition.cells[state].items() if fate not in resolved.living]
    return [choice.name for choice in choices_among(deaths) if choice.name in model.example]


def _checked_pair(model: Model, parameters: Sequence[str]) -> tuple[str, str]:
    is_pair = isinstance(parameters, list | tuple) and len(parameters) == 2
    if not is_pair or not all(isinstance(name, str) for name in parameters) or parameters[0] == parameters[1]:
        raise InputError(f"parameters must name two different parameters, as in ['phi', 'p'], not {parameters!r}.")
    require_known("parameter", parameters, statement_of(model).members)
    for name in parameters:
        if name not in model.example:
            treatment = model.parameters.at[name, "treatment"]
            raise InputError(f"'{name}' is not free ({treatment}). Choose among {listing(model.example)}.")
    across, up = parameters
    if _choice_of(model, across) == _choice_of(model, up):
        raise InputError(
            f"'{across}' and '{up}' are shares of one whole, so they cannot move apart. Choose just one of them."
        )
    return across, up


def _axis(model: Model, name: str, rates: Mapping[str, float]) -> Axis:
    choice = _choice_of(model, name)
    if not choice.is_simplex:
        return Axis(name, most=1.0, partner=None)
    free = model.example
    others = [member for member in choice.members if member != name and member in free]
    partner = max(others, key=lambda member: rates[member])
    most = rates[name] + rates[partner]
    if most == 0:
        raise InputError(f"The other shares of '{choice.name}' leave no room for '{name}' to move. Lower one of them.")
    return Axis(name, most, partner)

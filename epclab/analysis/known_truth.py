"""A model, the true values from which to simulate it, and the one parameter to watch."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from epclab._errors import InputError, unknown
from epclab.analysis.steady import steady
from epclab.language.expressions import ROUNDING_ERROR
from epclab.language.model import Model, constraints_of, model_of, resolved_of, statement_of


class Truth(NamedTuple):
    model: Model  # with constant rates
    values: dict[str, float]  # of its free parameters

    def watched(self, parameter: str | None) -> str:
        """The parameter that was asked for, if it is estimated. The default is the first that moves an animal."""
        if parameter is None:
            moving = {member for choice in resolved_of(self.model).transition_choices for member in choice.members}
            return next((name for name in self.parameters if name in moving), self.parameters[0])
        if parameter not in self.parameters:
            raise InputError(unknown("estimated parameter", parameter, self.parameters))
        return parameter

    @property
    def parameters(self) -> list[str]:
        """Those with something to estimate: the one share of a simplex that is not fixed just takes the rest."""
        choices = statement_of(self.model).members
        return [
            name
            for name in self.values
            if not choices[name].is_simplex or sum(member in self.values for member in choices[name].members) > 1
        ]


class BrokenOrder(NamedTuple):
    """`smaller` stands before `larger` in the chain, but has the higher value."""

    chain: tuple[str, ...]
    smaller: str
    larger: str


def known_truth(model: Model, values: Mapping[str, float] | None) -> Truth:
    constant, true_values = steady(model, values)
    truth = Truth(without_trials(constant), true_values)
    if not truth.parameters:
        raise InputError(f"Every parameter of '{model.name}' is fixed, so there is nothing to estimate. Unfix one.")
    _require_order(truth)
    return truth


def without_trials(model: Model) -> Model:
    """A table of trials holds real observations, which owe nothing to the values of a simulation."""
    constraints = constraints_of(model)
    return model_of(statement_of(model), replace(constraints, trials={})) if constraints.trials else model


def broken_orders(model: Model, values: Mapping[str, float]) -> list[BrokenOrder]:
    rates = model.rates(values)
    broken = []
    for chain in constraints_of(model).orders:
        for smaller, larger in itertools.pairwise(chain):
            if rates[smaller] > rates[larger] + ROUNDING_ERROR:
                broken.append(BrokenOrder(chain, smaller, larger))
    return broken


def _require_order(truth: Truth) -> None:
    if broken := broken_orders(truth.model, truth.values):
        chain, smaller, larger = broken[0]
        rates = truth.model.rates(truth.values)
        raise InputError(
            f"The model keeps {' ≤ '.join(chain)} when it is fitted, so it could never find {smaller} = "
            f"{rates[smaller]:g} with {larger} = {rates[larger]:g}. Change the values, or use model.unorder()."
        )

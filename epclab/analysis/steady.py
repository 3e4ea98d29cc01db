"""A model reduced to constant rates, for exploring and planning without any data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from epclab._errors import InputError
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, require_model, resolved_of, statement_of
from epclab.language.values import as_values


def steady(model: Model, values: Mapping[str, float] | None) -> tuple[Model, dict[str, float]]:
    """The model with one value for each varying parameter, so that it needs no data; and those values.

    A curve with fixed coefficients, such as the bears' departure, stays as it is.
    """
    given = {} if values is None else as_values(values)
    resolved_of(require_model(model)).check_names(given)
    known, example = set(statement_of(model).covariates), model.example
    loose = [
        name
        for name, formula in resolved_of(model).formulas.items()
        if resolved_of(model).free[name].members[0] in example or not set(formula.variables) <= known
    ]
    flat = model.vary(**dict.fromkeys(loose, "~ 1")) if loose else model
    levels = {name: [v for k, v in given.items() if base_name(k) == name and ":" not in k] for name in flat.example}
    for name in levels:
        if not levels[name] and any(key.startswith(f"{name}:") for key in given):
            raise InputError(
                f"Give '{name}' one plain value here. model.rates(values, at={{...}}) gives it from coefficients."
            )
    start = {name: float(np.mean(levels[name])) if levels[name] else value for name, value in flat.example.items()}
    for choice in resolved_of(flat).free.values():
        left_out = [member for member in choice.members if member in start and not levels[member]]
        if choice.is_simplex and len(left_out) == 1:
            start[left_out[0]] += 1 - sum({**start, **constraints_of(flat).fixed}[member] for member in choice.members)
    return flat, start

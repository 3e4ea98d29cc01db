"""Quantities worked out from the parameters, with intervals, after either kind of fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.inference.result import Result
from epclab.language.values import outcome_lookup


def require_result(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"Expected the result of epc.fit or epc.sample, not {type(result).__name__}.")
    return result


def draw_by_draw(function: Callable[[dict[str, float]], Any], values: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Call a function of plain numbers on each draw. It returns one number, or several by name."""
    columns = dict(zip(values, (column.tolist() for column in np.broadcast_arrays(*values.values()))))
    results = [function(dict(zip(columns, row))) for row in zip(*columns.values())]
    if not hasattr(results[0], "items"):
        name = getattr(function, "__name__", "value").replace("<lambda>", "value")
        results = [{name: result} for result in results]
    try:
        return {name: np.array([float(result[name]) for result in results]) for name, _ in results[0].items()}
    except (TypeError, ValueError):
        raise InputError("The function must return one number, or a dict of numbers by name.") from None


def derive(
    result: Result,
    function: Callable[[dict[str, float]], Any] | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The model's own derived quantities, or those of `function`, with intervals.

    `function` gets a dict of every parameter's value, and returns a number or a dict of numbers. Varying
    parameters are taken at the covariates `at`, and otherwise at `result.typical`.
    """
    model, place = require_result(result).model, result._place(at)
    if function is None and not model._statement.derived:
        raise InputError(f"The model '{model.name}' has no derived quantity of its own. Pass a function of the values.")

    def quantities(values: Mapping[str, Any]) -> dict[str, Any]:
        rates = model.rates(values, place)
        if function is None:
            return {name: q.evaluate(outcome_lookup(rates)) for name, q in model._statement.derived.items()}
        try:
            return draw_by_draw(function, {**values, **rates})
        except KeyError as error:
            raise InputError(f"The function asks for {error}, but the parameters are: {listing(rates)}.") from error

    return result._summarised(quantities, level)

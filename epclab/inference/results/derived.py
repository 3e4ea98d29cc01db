"""Quantities worked out from the parameters, with intervals, after either kind of fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.inference.results.places import At, assumed_for, groups_never_met, places_asked_for
from epclab.inference.results.result import Result, with_caveats, workings_of
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.values import outcome_lookup

Values = Mapping[str, Any]
Function = Callable[[dict[str, float]], Any]


def require_result(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"Expected the result of epc.fit or epc.sample, not {type(result).__name__}.")
    return result


def draw_by_draw(function: Function, values: Values) -> dict[str, np.ndarray]:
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


def _quantities(model: Model, function: Function | None, values: Values, rates: Values) -> dict[str, Any]:
    if function is None:
        return {
            name: quantity.evaluate(outcome_lookup(rates)) for name, quantity in statement_of(model).derived.items()
        }
    try:
        return draw_by_draw(function, {**values, **rates})
    except KeyError as error:
        raise InputError(f"The function asks for {error}, but the parameters are: {listing(rates)}.") from error


def _varying_that_matter(result: Result, function: Function | None, place: Values) -> list[str]:
    """The varying parameters that the quantities depend on, found by moving each a little."""
    model, values = result.model, {name: np.full(2, value) for name, value in result.values.items()}
    rates, found = resolved_of(model).rates(values, place), []
    for leader in resolved_of(model).formulas:
        moved = {name: np.broadcast_to(rate, 2) for name, rate in rates.items()}
        for choice in statement_of(model).choices.values():
            if constraints_of(model).root(choice.name) == leader:
                # Towards unequal shares, so that a simplex still sums to one and every member moves.
                goal = np.sqrt(np.arange(1.0, choice.size + 1))
                for member, share in zip(choice.members, goal / goal.sum()):
                    moved[member] = moved[member] + np.array([0, 0.01]) * (share - moved[member])
        if any(np.ptp(quantity) > 0 for quantity in _quantities(model, function, values, moved).values()):
            found.append(leader)
    return found


def derive(
    result: Result, function: Function | None = None, *, at: At | None = None, level: float = 0.95
) -> pd.DataFrame:
    """The model's own derived quantities, or those of `function`, with intervals.

    Parameters
    ----------
    result
        A fit or a posterior.
    function
        It gets a dict of every parameter's value, and returns a number or a dict of numbers.
    at
        The covariates at which varying parameters are taken: a dict, or a DataFrame for the quantities at each of
        its rows. A covariate that matters and is left out is taken at `result.typical`; a `FitWarning` says so, and
        the table's `attrs["assumed"]` records it.
    level
        The intervals' coverage.
    """
    model = require_result(result).model
    if function is None and not statement_of(model).derived:
        raise InputError(f"The model '{model.name}' has no derived quantity of its own. Pass a function of the values.")

    def summarised(place: Values) -> pd.DataFrame:
        def quantities(values: Values) -> dict[str, Any]:
            return _quantities(model, function, values, resolved_of(model).rates(values, place))

        return workings_of(result).summarised(quantities, level, at=place)

    is_several = isinstance(at, pd.DataFrame) or any(np.ndim(value) for value in (at or {}).values())
    rows = places_asked_for(at).to_dict("records") if is_several else [at or {}]
    in_use = {name for formula in resolved_of(model).formulas.values() for name in formula.variables}
    # A table may carry other columns, such as ids.
    names = [name for name in rows[0] if name in in_use or not isinstance(at, pd.DataFrame)]
    places = [workings_of(result).place({name: row[name] for name in names}) for row in rows]
    varying = _varying_that_matter(result, function, places[0])
    if problems := groups_never_met([workings_of(result).likelihood.binding.designs[name] for name in varying], places):
        raise InputError(problems)
    tables = [summarised(place) for place in places]
    table = tables[0]
    if is_several:
        table = pd.concat(tables, keys=[tuple(row.values()) for row in rows], names=[*rows[0], "quantity"])
    formulas = [resolved_of(model).formulas[name] for name in varying]
    return with_caveats(table, assumed_for(formulas, rows[0], result.typical))

"""Checking the numbers that users give for parameters."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TypeVar, overload

import numpy as np

from epclab._errors import InputError, listing
from epclab.language.expressions import Choice, Computed, Lookup, Numbers

# Published shares are rounded, so they seldom sum to exactly one.
SUM_TOLERANCE = 1e-3

Value = TypeVar("Value")
# One value for each of some covariates, such as {"day": 100, "sex": "male"}.
CovariateValues = Mapping[str, object]


def as_values(values: Mapping[str, Value] | None) -> dict[str, Value]:
    """A plain dict, from a dict or a pandas Series."""
    if values is None or not hasattr(values, "items"):
        raise InputError(f"Give the values as a dict from parameter names to numbers, not {type(values).__name__}.")
    return dict(values.items())


@overload
def number(name: str, value: float) -> float: ...
@overload
def number(name: str, value: object) -> Numbers: ...
def number(name: str, value: object) -> Numbers:
    """A finite float, or an array of them with one element per draw."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return value
    if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"The value of '{name}' must be a number, not {value!r}.")
    return float(value)


@overload
def checked_probability(name: str, value: float) -> float: ...
@overload
def checked_probability(name: str, value: object) -> Numbers: ...
def checked_probability(name: str, value: object) -> Numbers:
    """As `number`, but a single one must lie between 0 and 1."""
    checked = number(name, value)
    if isinstance(checked, float) and not 0 <= checked <= 1:
        raise InputError(f"'{name}' is a probability, so it must lie between 0 and 1; it is {checked:g}.")
    return checked


def outcome_probabilities(names: Sequence[str], values: Mapping[str, Numbers]) -> list[Computed]:
    """The probability of each outcome of a choice. One member of a simplex may be left out: it takes the rest."""
    is_simplex = len(names) > 1
    missing = [name for name in names if name not in values]
    most_missing = 1 if is_simplex else 0
    if len(missing) > most_missing:
        raise InputError(f"No value was given for {listing(missing)}.")

    given = {name: checked_probability(name, values[name]) for name in names if name in values}
    used = sum(given.values())
    if not is_simplex:
        return [used, 1 - used]

    is_too_much = np.any(used > 1 + SUM_TOLERANCE)
    is_too_little = not missing and np.any(used < 1 - SUM_TOLERANCE)
    if is_too_much or is_too_little:
        raise InputError(f"{listing(names)} must sum to 1, but {listing(given)} sum to {np.max(used):.4g}.")
    shares = [given[name] if name in given else np.maximum(1 - used, 0.0) for name in names]
    whole = sum(shares)
    return [share / whole for share in shares]


def outcome_lookup(values: Mapping[str, Numbers]) -> Lookup:
    """What `Expression.evaluate` needs, from values by name. A choice is checked when it is first asked for."""
    known: dict[str, list[Numbers]] = {}

    def probability(choice: Choice, k: int) -> Numbers:
        if choice.name not in known:
            known[choice.name] = outcome_probabilities(choice.members, values)
        return known[choice.name][k]

    return probability

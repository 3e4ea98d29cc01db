"""Checking the numbers that users give for parameters."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from epclab._errors import InputError, listing
from epclab.language.expressions import Choice

# Published shares are rounded, so they seldom sum to exactly one.
SUM_TOLERANCE = 1e-3


def as_values(values: Any) -> dict[str, Any]:
    if not hasattr(values, "items"):
        raise InputError(f"Give the values as a dict from parameter names to numbers, not {type(values).__name__}.")
    return dict(values.items())


def number(name: str, value: Any) -> Any:
    """A finite float, or an array of them with one element per draw."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return value
    if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"The value of '{name}' must be a number, not {value!r}.")
    return float(value)


def checked_probability(name: str, value: Any) -> Any:
    checked = number(name, value)
    if isinstance(checked, float) and not 0 <= checked <= 1:
        raise InputError(f"'{name}' is a probability, so it must lie between 0 and 1; it is {checked:g}.")
    return checked


def outcome_probabilities(names: Sequence[str], values: Mapping[str, Any]) -> list[Any]:
    """The probability of each outcome of a choice. One member of a simplex may be left out: it takes the rest."""
    missing = [name for name in names if name not in values]
    if len(missing) > (len(names) > 1):
        raise InputError(f"No value was given for {listing(missing)}.")
    given = {name: checked_probability(name, values[name]) for name in names if name in values}
    used = sum(given.values())
    if len(names) == 1:
        return [used, 1 - used]
    if np.any(used > 1 + SUM_TOLERANCE) or (not missing and np.any(used < 1 - SUM_TOLERANCE)):
        raise InputError(f"{listing(names)} must sum to 1, but {listing(given)} sum to {np.max(used):.4g}.")
    shares = [given[name] if name in given else np.maximum(1 - used, 0.0) for name in names]
    return [share / sum(shares) for share in shares]


def outcome_lookup(values: Mapping[str, Any]) -> Callable[[Choice, int], Any]:
    known: dict[str, list[Any]] = {}

    def probability(choice: Choice, k: int) -> Any:
        if choice.name not in known:
            known[choice.name] = outcome_probabilities(choice.members, values)
        return known[choice.name][k]

    return probability

"""The females with which each future starts."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.analysis.future.basis import Basis

# Numbers or shares, by state or by (state, age).
GivenStart: TypeAlias = Mapping[Any, float] | pd.Series


class Start(NamedTuple):
    of_any_age: np.ndarray  # (states,)
    of_known_age: np.ndarray  # (states, ages)
    total: float  # of females

    def is_a_count_of(self, females: int) -> bool:
        return self.total == females and all((part % 1 == 0).all() for part in (self.of_any_age, self.of_known_age))


def checked_start(given: GivenStart, basis: Basis) -> Start:
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"start must give numbers or shares by state, as in {{'{basis.life.states[0]}': 100}}; not a "
            f"{type(given).__name__}. Of a table, give one column."
        )
    states = basis.life.position_of
    of_any_age, of_known_age = np.zeros(len(states)), np.zeros((len(states), basis.age_count))
    for key, number in given.items():
        state, age = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        if state not in states and state in basis.life.resolved.living:
            raise InputError(
                f"start has '{state}', which holds no female and no young. Leave it out: only females count."
            )
        if state not in states:
            raise InputError(unknown("living state", state, states))
        if not isinstance(number, numbers.Real) or not 0 <= float(number) < np.inf:
            raise InputError(f"start gives {number!r} for {key!r}. It must be a number of at least 0.")
        if age is None:
            of_any_age[states[state]] += float(number)
        else:
            of_known_age[states[state], _steps_since_recruitment(age, basis)] += float(number)
    total = float((of_any_age + of_known_age.sum(axis=1))[basis.life.is_female].sum())
    if total == 0:
        raise InputError("start holds no female. Give a number above 0 for at least one state.")
    return Start(of_any_age, of_known_age, total)


def _steps_since_recruitment(age: object, basis: Basis) -> int:
    if not basis.ages:
        return 0
    youngest = next(iter(basis.ages.values()))[0]
    steps = (float(age) - youngest) / basis.life.interval if isinstance(age, numbers.Real) else np.nan
    if not (steps >= 0 and np.isclose(steps, np.round(steps))):
        raise InputError(
            f"start has the age {age!r}, but ages run from {youngest:g}, a recruit's, in steps of "
            f"{basis.life.interval:g}."
        )
    return int(min(np.round(steps), basis.age_count - 1))


def first_shares(start: Start | None, stable: np.ndarray) -> np.ndarray:
    """(states, ages, futures), as `stable` is."""
    if start is None:
        return stable
    return (
        start.of_known_age[:, :, None] + start.of_any_age[:, None, None] * _ages_within_states(stable)
    ) / start.total


def first_counts(
    start: Start | None, stable: np.ndarray, females: int, is_female: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Whole numbers that add up to `females` are taken as they are. From shares, the females are drawn."""
    if start and start.is_a_count_of(females):
        ages = _ages_within_states(stable).transpose(0, 2, 1)
        of_drawn_age = rng.multinomial(start.of_any_age.astype(np.int64)[:, None], ages).transpose(0, 2, 1)
        return start.of_known_age.astype(np.int64)[:, :, None] + of_drawn_age
    shares, counts = first_shares(start, stable), np.zeros(stable.shape, np.int64)
    by_stage = shares[is_female].reshape(-1, stable.shape[2])
    counts[is_female] = rng.multinomial(females, by_stage.T).T.reshape(-1, *stable.shape[1:])
    counts[~is_female] = rng.poisson(females * shares[~is_female])  # orphans come on top of the females
    return counts


def _ages_within_states(stable: np.ndarray) -> np.ndarray:
    """As in the stable structure. In a state that it lacks, females have the first age."""
    by_age = stable.copy()
    is_lacking = stable.sum(axis=1) == 0
    by_age[:, 0] = np.where(is_lacking, 1, stable[:, 0])
    return by_age / by_age.sum(axis=1, keepdims=True)

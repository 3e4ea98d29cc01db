"""Animals by occasions, and the value that each variable of a formula takes in each cell."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.data.names import BUILT_IN
from epclab.language.factors import label
from epclab.language.formula import ANIMAL

# The models of a set ask for the same variables again and again. Large ones are not worth their memory.
MOST_CODES_KEPT = 100_000


class Variable(NamedTuple):
    """`codes` broadcasts to animals by occasions, and points into the distinct `values`; -1 is missing."""

    codes: np.ndarray
    values: np.ndarray | pd.Categorical

    @property
    def goes_by_occasion(self) -> bool:
        """Whether it changes with time, and is the same for all animals."""
        return self.codes.shape[1] > 1 and bool((self.codes == self.codes[:1]).all())


def coded(array: np.ndarray) -> Variable:
    """Text makes groups, in alphabetical order. An infinite number counts as missing."""
    is_text = array.dtype == object
    codes, values = pd.factorize(array.ravel(), sort=is_text)
    if is_text:
        values = pd.Categorical(values, categories=values)
    elif np.isinf(values).any():
        codes[np.isinf(array.ravel())] = -1
    return Variable(codes.astype(np.int32).reshape(array.shape), values)


def _as_groups(names: Iterable[object]) -> pd.Categorical:
    texts = [label(name) for name in names]
    return pd.Categorical(texts, categories=texts)


def known_spelling(name: str, known: Sequence[str]) -> str:
    """A heading SEX serves a formula's sex."""
    if name in known:
        return name
    for other in known:
        if other.lower() == name.lower():
            return other
    return name


@dataclass
class Grid:
    first: np.ndarray  # each row's occasion of first capture
    seen: np.ndarray  # (rows, occasions)
    occasions: Sequence[object]
    intervals: np.ndarray
    covariates: Mapping[str, np.ndarray]
    occasion_covariates: Mapping[str, np.ndarray]
    source: str
    ids: pd.Index
    counts: np.ndarray  # the number of animals behind each id
    animal: np.ndarray | None = None  # where rows repeat animals: the animal of each row

    @property
    def shape(self) -> tuple[int, ...]:
        return self.seen.shape

    def interval(self) -> Variable:
        """The length of the interval that starts at each occasion."""
        return coded(np.append(self.intervals, 1.0)[None, :])

    def variable(self, name: str) -> Variable:
        """A covariate of the data or, failing that, a built-in variable."""
        variable = self._kept.get(name) or self._worked_out(name)
        if variable.codes.size <= MOST_CODES_KEPT:
            self._kept[name] = variable
        return variable

    @cached_property
    def _kept(self) -> dict[str, Variable]:
        return {}

    def _worked_out(self, name: str) -> Variable:
        known = [*self.covariates, *self.occasion_covariates, *BUILT_IN, ANIMAL]
        name = known_spelling(name, known)
        if name in self.covariates:
            by_animal = coded(self.covariates[name])
            return Variable(self._by_row(by_animal.codes), by_animal.values)
        if name in self.occasion_covariates:
            return coded(self.occasion_covariates[name][None, :])
        if name == ANIMAL:
            return self._animals()
        if name not in BUILT_IN:
            raise InputError(f"{self.source}: {unknown('covariate', name, known)}")
        return self._built_in(name)

    def _animals(self) -> Variable:
        if (self.counts > 1).any():
            raise InputError(
                f"{self.source}: '{ANIMAL}' needs a record for each animal, but some records stand for several. "
                "epc.sample separates them, and its result's .data then has an id for each."
            )
        return Variable(self._by_row(np.arange(len(self.ids))), _as_groups(self.ids))

    def _built_in(self, name: str) -> Variable:
        clock = np.concatenate([[0.0], np.cumsum(self.intervals)])
        if name == "time":
            return Variable(np.arange(len(clock))[None, :], _as_groups(self.occasions))
        if name == "trend":
            return coded(clock[None, :])
        if name == "cohort":
            return Variable(self.first[:, None], _as_groups(self.occasions))
        if name == "caught_last":
            caught_last = np.zeros(self.shape, np.int8)
            caught_last[:, 1:] = self.seen[:, :-1]
            return Variable(caught_last, _as_groups(["no", "yes"]))
        # Rounded, so that sums of intervals that should be equal are.
        since_first = (clock - clock[self.first][:, None]).round(9)
        if name == "since_first":
            return coded(since_first)
        age_at_first = self.covariates.get("age_at_first")
        if age_at_first is None or age_at_first.dtype == object:
            raise InputError(
                f"{self.source}: 'age' needs a numeric covariate 'age_at_first', each animal's age at first capture. "
                "In a table with a row per capture, it comes from a column called just 'age'. If all were marked at "
                "the same age, use 'since_first'."
            )
        return coded(since_first + self._by_row(age_at_first))

    def _by_row(self, by_animal: np.ndarray) -> np.ndarray:
        table = by_animal.reshape(len(by_animal), -1)
        return table if self.animal is None else table[self.animal]

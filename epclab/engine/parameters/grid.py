"""Animals by occasions, and the value that each variable of a formula takes in each cell."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.data.names import BUILT_IN
from epclab.language.factors import label


class Variable(NamedTuple):
    """`codes` broadcasts to animals by occasions and indexes `values`; -1 is missing."""

    codes: np.ndarray
    values: Any


def coded(array: np.ndarray) -> Variable:
    codes, distinct = pd.factorize(array.ravel(), sort=array.dtype == object)
    if array.dtype == object:
        distinct = pd.Categorical(distinct, categories=distinct)
    elif np.isinf(distinct).any():
        codes[np.isinf(array.ravel())] = -1
    return Variable(codes.astype(np.int32).reshape(array.shape), distinct)


def _labels(names: Iterable[Any]) -> pd.Categorical:
    texts = [label(name) for name in names]
    return pd.Categorical(texts, categories=texts)


def known_spelling(name: str, known: Sequence[str]) -> str:
    """A heading SEX serves a formula's sex."""
    if name in known:
        return name
    return next((other for other in known if other.lower() == name.lower()), name)


def distinct(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Number the different combinations of some equally long columns of codes; also give one position of each."""
    key, room = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        span = int(column.max(initial=0)) + 1
        if room * span >= 2**62:
            key, found = pd.factorize(key)
            room = len(found)
        key *= span
        key += column
        room *= span
    ids, found = pd.factorize(key)
    examples = np.empty(len(found), np.int64)
    examples[ids[::-1]] = np.arange(len(ids) - 1, -1, -1)
    return ids, examples


@dataclass
class Grid:
    first: np.ndarray
    seen: np.ndarray
    occasions: Sequence[Any]
    intervals: np.ndarray
    covariates: Mapping[str, np.ndarray]
    occasion_covariates: Mapping[str, np.ndarray]
    source: str
    # Where rows repeat animals: the animal of each row.
    animal: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.seen.shape

    def _of_rows(self, array: np.ndarray) -> np.ndarray:
        table = array.reshape(len(array), -1)
        return table if self.animal is None else table[self.animal]

    def interval(self) -> Variable:
        """The length of the interval that starts at each occasion."""
        return coded(np.append(self.intervals, 1.0)[None, :])

    def variable(self, name: str) -> Variable:
        known = [*self.covariates, *self.occasion_covariates, *BUILT_IN]
        name = known_spelling(name, known)
        if name in self.covariates:
            codes, values = coded(self.covariates[name])
            return Variable(self._of_rows(codes), values)
        if name in self.occasion_covariates:
            return coded(self.occasion_covariates[name][None, :])
        clock = np.concatenate([[0.0], np.cumsum(self.intervals)])
        if name == "time":
            return Variable(np.arange(len(clock))[None, :], _labels(self.occasions))
        if name == "trend":
            return coded(clock[None, :])
        if name == "cohort":
            return Variable(self.first[:, None], _labels(self.occasions))
        if name == "caught_last":
            return Variable(np.pad(self.seen[:, :-1], ((0, 0), (1, 0))).astype(np.int8), _labels(["no", "yes"]))
        if name not in BUILT_IN:
            raise InputError(f"{self.source}: {unknown('covariate', name, known)}")
        elapsed = (clock - clock[self.first][:, None]).round(9)
        if name == "since_first":
            return coded(elapsed)
        start = self.covariates.get("age_at_first")
        if start is None or start.dtype == object:
            raise InputError(
                f"{self.source}: 'age' needs a numeric covariate 'age_at_first', each animal's age at first capture. "
                "If all were marked at the same age, use 'since_first'."
            )
        return coded(elapsed + self._of_rows(start))

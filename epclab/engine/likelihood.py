"""The front of the engine: a model and data in, the log-likelihood and its gradient out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.histories import Histories, cache_of, require_histories
from epclab.engine.bind.binding import Binding, bind
from epclab.engine.bind.records import Records, records_of
from epclab.engine.check.ambiguous_names import announce_ambiguous_names
from epclab.engine.check.impossible import impossible_histories
from epclab.engine.check.missing_covariates import missing_covariates
from epclab.engine.check.unreadable import unreadable_records
from epclab.engine.kernel.compiled import Kernel
from epclab.engine.kernel.evaluate import evaluate
from epclab.engine.kernel.evaluate_sparse import evaluate_sparse
from epclab.engine.kernel.tables import NO_DETAILS, NO_SPACE, UNCHANGED, SpaceTables, SparseTables, Transform, table_of
from epclab.engine.kernel.threads import Objective, summed
from epclab.engine.plan.blocks import Block, Plan, Way, make_plan
from epclab.language.model import Model, require_model

# Each data set keeps this many likelihoods: enough for sliders and repeated calls, without hoarding memory.
MOST_KEPT = 2


class Likelihood:
    """A model and its data, ready to evaluate. `x` is a parameter vector, as `layout` describes it."""

    def __init__(self, records: Records, binding: Binding, plan: Plan) -> None:
        self.records, self.binding, self.plan = records, binding, plan
        self.model, self.data, self.layout = records.model, records.data, binding.layout
        size = self.layout.size
        unchanged = table_of(Transform, result=np.arange(size), kind=UNCHANGED)
        self._natural_scale = NO_SPACE._replace(size=size, parameters=size, transforms=unchanged)
        # From x to the log-likelihood and its gradient.
        self.natural = self.objective(self._natural_scale)

    def objective(self, space: SpaceTables, threads: int | None = None) -> Objective:
        """The log-density and its gradient, as a function of the numbers that `space` maps to parameters."""
        # This is where the kernel is called, thousands of times in a fit. `per_record` has had its types checked.
        parts = []
        for position, block in enumerate(self.plan.blocks):
            kernel = _kernel_for(block).load_unchecked()
            with_prior = position == 0  # it must be counted just once
            parts.append(functools.partial(kernel, space, block.tables, with_prior, NO_DETAILS))
        return summed(parts, [block.cost for block in self.plan.blocks], threads)

    def per_record(self, x: np.ndarray) -> np.ndarray:
        """The log-likelihood of one animal of each record of the data."""
        of_planned = np.zeros(len(self.records.animal))
        for block in self.plan.blocks:
            scores = np.empty(_scores_in(block))
            _kernel_for(block).load()(self._natural_scale, block.tables, False, NO_DETAILS._replace(scores=scores), x)
            # A record's log-likelihood is the sum over its pieces.
            np.add.at(of_planned, block.piece_records, scores[block.piece_scores])
        of_every_record = of_planned[self.plan.planned_as]
        # With min_captures=2 each animal has a second record, its divisor (see `Records`).
        return np.bincount(self.records.animal, weights=of_every_record)


def _kernel_for(block: Block) -> Kernel[Any]:
    return evaluate_sparse if isinstance(block.tables, SparseTables) else evaluate


def _scores_in(block: Block) -> int:
    if isinstance(block.tables, SparseTables):
        return len(block.tables.histories)
    return len(block.tables.forward.histories) + len(block.tables.shortcuts.pieces)


def build_likelihood(model: Model, data: Histories, min_captures: int = 1, way: Way | None = None) -> Likelihood:
    """Check, bind and plan. An `InputError` lists every fault of the data at once."""
    return likelihood_from(checked_records(model, data, min_captures), way)


def checked_records(model: Model, data: Histories, min_captures: int) -> Records:
    unreadable = unreadable_records(model, data, min_captures)
    if unreadable.problems:
        raise InputError(unreadable.problems + _problems_among(model, data, ~unreadable.records, min_captures))
    return records_of(model, data, min_captures)


def likelihood_from(records: Records, way: Way | None = None) -> Likelihood:
    binding = bind(records.model, records.grid, records.needed, with_trials=True)
    plan = make_plan(records, binding, way)
    likelihood = Likelihood(records, binding, plan)

    # The last checks need a first run: a history that has probability 0 at neutral values has it at any values.
    neutral = binding.layout.neutral()
    impossible = np.flatnonzero(~np.isfinite(likelihood.per_record(neutral)))
    problems = missing_covariates(records, binding, neutral, impossible)
    problems += impossible_histories(records, binding, neutral, impossible)
    if problems:
        raise InputError(problems)
    return likelihood


def _problems_among(model: Model, data: Histories, chosen: np.ndarray, min_captures: int) -> list[str]:
    try:
        if chosen.any():
            build_likelihood(model, data.select(chosen), min_captures)
    except InputError as error:
        return error.problems
    return []


def likelihood_of(model: Model, data: Histories, min_captures: int = 1) -> Likelihood:
    """Build the likelihood, or reuse one of the last for these data."""
    kept = cache_of(require_histories(data))
    key = (id(require_model(model)), min_captures)  # the likelihood holds its model, so the id stays taken
    if key not in kept:
        if len(kept) >= MOST_KEPT:
            oldest = next(iter(kept))
            del kept[oldest]
        kept[key] = build_likelihood(model, data, min_captures)
    return kept[key]


@overload
def loglik(
    model: Model,
    data: Histories,
    values: Mapping[str, float],
    *,
    per_animal: Literal[False] = ...,
    min_captures: int = ...,
) -> float: ...
@overload
def loglik(
    model: Model, data: Histories, values: Mapping[str, float], *, per_animal: Literal[True], min_captures: int = ...
) -> pd.Series: ...
@overload
def loglik(
    model: Model, data: Histories, values: Mapping[str, float], *, per_animal: bool, min_captures: int = ...
) -> float | pd.Series: ...
def loglik(
    model: Model, data: Histories, values: Mapping[str, float], *, per_animal: bool = False, min_captures: int = 1
) -> float | pd.Series:
    """How well some values explain the data: the log of the probability of the histories.

    The probability of one history is summed over all the states that the animal may have been in. With T for the
    transition matrix, and e[t] for each state's probability of giving the event on occasion t, it is the sum of the
    vector ``e[first] · T · diag(e[first + 1]) · ... · T · diag(e[last])``.

    Parameters
    ----------
    model : Model
        The model.
    data : Histories
        The capture histories.
    values : dict
        A value for each free parameter, by name: probabilities as they are, and coefficients on the link scale.
    per_animal : bool
        Whether to give each record's log-likelihood instead of the sum.
    min_captures : int
        With 2, each history is conditional on the animal having been seen again.

    Returns
    -------
    float or pandas.Series
        With `per_animal`, one animal's log-likelihood for each record. Weighted by `data.counts`, these sum to the
        whole.

    Examples
    --------
    A bird is marked, missed and seen again. It survived twice, with probability 0.8 × 0.5 × 0.8 × 0.5 for it all:

    >>> bird = epc.Histories([[1, 0, 1]])
    >>> value = epc.loglik(epc.models.cjs(), bird, {"phi": 0.8, "p": 0.5})
    >>> print(f"{np.exp(value):.2f}")
    0.16
    """
    likelihood = likelihood_of(model, data, min_captures)
    announce_ambiguous_names(model, data)
    x = likelihood.binding.vector(values)
    if per_animal:
        return pd.Series(likelihood.per_record(x), index=data.ids.rename("animal"), name="loglik")
    value, _ = likelihood.natural(x)
    return value


def check(model: Model, data: Histories) -> list[str]:
    """Every reason why a model cannot take some data, such as histories that it calls impossible.

    Parameters
    ----------
    model : Model
        The model.
    data : Histories
        The capture histories.

    Returns
    -------
    list of str
        A message for each fault, which names the animal and the occasion. It is empty if the data can be fitted.

    Examples
    --------
    >>> birds = epc.Histories([[1, 0, 1], [1, 2, 0]], ids=["blue", "red"])
    >>> for problem in epc.check(epc.models.cjs(), birds):
    ...     print(problem)
    histories, animal red, occasion 2: the model ... has no event 2. ...
    """
    require_model(model)
    require_histories(data)
    try:
        likelihood_of(model, data).binding.check_fixed()
    except InputError as error:
        return error.problems
    return []

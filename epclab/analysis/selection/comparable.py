"""Whether the likelihoods of some results are of the same thing, so that they can be set against each other."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.young_seen import is_social
from epclab.inference.results.derived import require_result
from epclab.inference.results.fit import Fit
from epclab.inference.results.result import Result
from epclab.language.model import Model, constraints_of, resolved_of

Results: TypeAlias = Mapping[str, Result] | Sequence[Result]

NO_SUCH_EVENT = -1


def by_name(results: Results, function: str, least: int = 2) -> dict[str, Result]:
    """The results, checked to be comparable. Those in a sequence are named by their position and formulas."""
    if not isinstance(results, Collection) or isinstance(results, str | pd.DataFrame) or len(results) < least:
        raise InputError(
            f"{function} takes a list of two or more fits, or a dict of them by name, as from epc.fit_all."
        )
    if isinstance(results, Mapping):
        named = dict(results)
    else:
        named = {_label(position, result): result for position, result in enumerate(results, start=1)}
    if names := [result for result in named.values() if isinstance(result, str)]:
        raise InputError(f"{function} takes the fits themselves, and not their names: fits[{names[0]!r}].")
    first, *others = named
    require_result(named[first])
    for other in others:
        difference = _difference(named[first], require_result(named[other]))
        if difference:
            raise InputError(f"'{first}' and '{other}' {difference}, so their likelihoods cannot be compared.")
    return named


def only_fits(named: Mapping[str, Result], function: str, instead: str) -> dict[str, Fit]:
    fits = {name: result for name, result in named.items() if isinstance(result, Fit)}
    if len(fits) < len(named):
        raise InputError(f"{function} takes maximum likelihood fits, and no posterior. {instead}")
    return fits


def _label(position: int, result: Result) -> str:
    model = require_result(result).model
    constraints = constraints_of(model)
    formulas = {**constraints.formulas, **{name: shared.formula for name, shared in constraints.together.items()}}
    return " ".join([f"{position}: {model.name}", *(name + formula for name, formula in formulas.items())])


def _difference(one: Result, other: Result) -> str | None:
    """Why two likelihoods are not of the same thing. Covariates may differ: they are part of a model."""
    if not _are_the_same_animals(one, other):
        return "were fitted to different data"
    if not np.allclose(one.data.intervals, other.data.intervals):
        return "were fitted to data that differ in their intervals"
    if one.min_captures != other.min_captures:
        return "differ in min_captures"
    if _counts_first_events(one.model) != _counts_first_events(other.model):
        return "differ in whether first events count in the likelihood"
    if _outcomes_of_trials(one.model) != _outcomes_of_trials(other.model):
        return "were fitted with different tables of trials"
    return None


def _are_the_same_animals(first: Result, second: Result) -> bool:
    """A model with individual effects has a record for each animal, where another may have one for several."""
    one, other = first.data, second.data
    other_events = _events_as_coded_by(first.model, second)
    if one is other and other_events is one.events:
        return True
    if len(one) != len(other):
        return False
    is_pooled_alike = np.array_equal(one.counts, other.counts)
    if not is_pooled_alike and len(one) not in (len(one.events), len(other.events)):
        return False
    for ours, theirs in [(one.events, other_events), (one.lost, other.lost), (one.unsurveyed, other.unsurveyed)]:
        if not is_pooled_alike:
            ours, theirs = np.repeat(ours, one.counts, axis=0), np.repeat(theirs, other.counts, axis=0)
        if not np.array_equal(ours, theirs):
            return False
    return True


def _events_as_coded_by(model: Model, result: Result) -> np.ndarray:
    """The events of a result's data. Social models with other settings number the same sightings differently."""
    if model.events == result.model.events or not (is_social(model) and is_social(result.model)):
        return result.data.events
    code_of = {event: code for code, event in enumerate(model.events)}
    new_codes = np.array([code_of.get(event, NO_SUCH_EVENT) for event in result.model.events])
    return new_codes[result.data.events]


def _counts_first_events(model: Model) -> bool:
    return resolved_of(model).entry is None


def _outcomes_of_trials(model: Model) -> list[tuple[float, ...]]:
    return sorted(trials.outcomes for trials in constraints_of(model).trials.values())

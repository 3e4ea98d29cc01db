"""What the events say about the hidden states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.histories import Histories, where
from epclab.data.limits import MAX_CELLS
from epclab.engine.checks.ambiguous_names import announce_ambiguous_names
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import likelihood_of
from epclab.language.model import Model


def _passes(model: Model, data: Histories, values: Mapping[str, float]) -> Iterator[Passes]:
    likelihood = likelihood_of(model, data)
    announce_ambiguous_names(model, data)
    x = likelihood.binding.vector(values)
    if len(excluded := np.flatnonzero(~np.isfinite(likelihood.per_record(x)))):
        advice = "this history has probability 0 at the values given. Move them away from 0 and 1."
        raise InputError([f"{where(data, record)}: {advice}" for record in excluded])
    for chosen in likelihood.binding.chunks(np.arange(len(data.events))):
        yield Passes(likelihood.records, x, chosen)


def state_table(model: Model, paths: np.ndarray) -> pd.DataFrame:
    """State numbers as names; -1 is missing."""
    kind = pd.CategoricalDtype(model.states)
    return pd.DataFrame({t: pd.Categorical.from_codes(codes, dtype=kind) for t, codes in enumerate(paths.T)})


def state_probabilities(model: Model, data: Histories, values: Mapping[str, float]) -> pd.DataFrame:
    """Each state's probability given the whole history, with a row per animal and occasion from first capture."""
    smoothed = np.concatenate([passes.smoothed() for passes in _passes(model, data, values)])
    index = pd.MultiIndex.from_product([data.ids, data.occasions], names=["animal", "occasion"])
    table = pd.DataFrame(smoothed.reshape(len(index), -1), index=index, columns=list(model.states))
    return table[table.sum(axis=1) > 0]


def viterbi(model: Model, data: Histories, values: Mapping[str, float]) -> pd.DataFrame:
    """The likeliest sequence of states of each animal, with a column per occasion."""
    paths = np.concatenate([passes.viterbi() for passes in _passes(model, data, values)])
    return state_table(model, paths).set_axis(data.ids.rename("animal")).set_axis(list(data.occasions), axis=1)


def sample_paths(
    model: Model, data: Histories, values: Mapping[str, float], *, draws: int = 1, seed: int | None = None
) -> pd.DataFrame:
    """Sequences of states drawn given each history, with a row per draw and animal.

    Animals that share a record share a row, so weight the rows by `data.counts` in any sum or mean.
    """
    whole_number("draws", draws, 1, max(1, MAX_CELLS // (data.events.size + len(data.events) * len(model.states))))
    rng = np.random.default_rng(checked_seed(seed))
    paths = np.concatenate([passes.sampled(draws, rng) for passes in _passes(model, data, values)], axis=1)
    index = pd.MultiIndex.from_product([range(draws), data.ids], names=["draw", "animal"])
    return state_table(model, paths.reshape(len(index), -1)).set_axis(index).set_axis(list(data.occasions), axis=1)

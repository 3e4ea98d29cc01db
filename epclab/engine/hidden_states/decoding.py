"""What the events say about the hidden states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.histories import Histories, where
from epclab.data.limits import MAX_CELLS
from epclab.engine.check.ambiguous_names import announce_ambiguous_names
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import likelihood_of
from epclab.language.model import Model


def state_probabilities(model: Model, data: Histories, values: Mapping[str, float]) -> pd.DataFrame:
    """The probability that each animal was in each state on each occasion, given its whole history.

    These are the smoothed probabilities of the forward-backward algorithm: the probability of a state and the events
    up to that occasion, times the probability of the later events from that state, scaled to sum to 1.

    Parameters
    ----------
    model : Model
        The model whose states are wanted.
    data : Histories
        The animals' histories.
    values : mapping of str to float
        The parameters by name, such as `fit.values`. They are taken as known.

    Returns
    -------
    pandas.DataFrame
        A column for each state, and a row for each animal and occasion, from its first capture to the end of the
        study (or to its loss on capture).

    See Also
    --------
    viterbi, sample_paths : Whole sequences of states.
    forward_steps : The calculation for one animal, step by step.

    Examples
    --------
    A bird that is seen again was surely alive in between. After its last sighting, it may have died or been missed.

    >>> bird = epc.Histories([[1, 0, 1, 0]])
    >>> chances = epc.state_probabilities(epc.models.cjs(), bird, {"phi": 0.8, "p": 0.6})
    >>> chances["alive"].round(2).tolist()
    [1.0, 1.0, 1.0, 0.62]
    """
    # (records, occasions, states)
    smoothed = np.concatenate([passes.smoothed() for passes in _passes_in_chunks(model, data, values)])
    index = pd.MultiIndex.from_product([data.ids, data.occasions], names=["animal", "occasion"])
    table = pd.DataFrame(smoothed.reshape(len(index), -1), index=index, columns=list(model.states))
    in_history = table.sum(axis=1) > 0
    return table[in_history]


def viterbi(model: Model, data: Histories, values: Mapping[str, float]) -> pd.DataFrame:
    """The likeliest sequence of states of each animal, by the Viterbi algorithm.

    The sequence is the likeliest as a whole, so it need not pass through the likeliest state of each occasion.

    Parameters
    ----------
    model : Model
        The model whose states are wanted.
    data : Histories
        The animals' histories.
    values : mapping of str to float
        The parameters by name, such as `fit.values`. They are taken as known.

    Returns
    -------
    pandas.DataFrame
        The names of states, with a row for each animal and a column for each occasion. Cells are missing before
        first capture and after a loss on capture.

    See Also
    --------
    state_probabilities : How sure each state is.
    sample_paths : Other sequences that could have given the same events.

    Examples
    --------
    One miss is best explained as bad luck, but two in a row as death.

    >>> birds = epc.Histories([[1, 1, 0], [1, 0, 0]], ids=["Ada", "Bo"])
    >>> best = epc.viterbi(epc.models.cjs(), birds, {"phi": 0.8, "p": 0.6})
    >>> best.loc["Ada"].tolist()
    ['alive', 'alive', 'alive']
    >>> best.loc["Bo"].tolist()
    ['alive', 'dead', 'dead']
    """
    paths = np.concatenate([passes.viterbi() for passes in _passes_in_chunks(model, data, values)])
    table = state_table(model, paths)
    table.index = data.ids.rename("animal")
    table.columns = list(data.occasions)
    return table


def sample_paths(
    model: Model, data: Histories, values: Mapping[str, float], *, draws: int = 1, seed: int | None = None
) -> pd.DataFrame:
    """Sequences of states drawn at random, each as often as it is probable given the animal's history.

    Use them for questions about whole lives, such as how long animals lived. They come from forward filtering and
    backward sampling: the last state is drawn first, and then each state given the one after it.

    Parameters
    ----------
    model : Model
        The model whose states are wanted.
    data : Histories
        The animals' histories.
    values : mapping of str to float
        The parameters by name, such as `fit.values`. They are taken as known.
    draws : int
        How many sequences to draw for each animal.
    seed : int, optional
        The same seed gives the same sequences.

    Returns
    -------
    pandas.DataFrame
        The names of states, with a row for each draw and animal, and a column for each occasion. Cells are missing
        before first capture and after a loss on capture. Animals that share a record share a row, so weight the rows
        by `data.counts` in any sum or mean.

    See Also
    --------
    viterbi : The likeliest sequence.

    Examples
    --------
    Every sequence keeps this bird alive up to its last sighting. They differ on what came after.

    >>> bird = epc.Histories([[1, 0, 1, 0]])
    >>> paths = epc.sample_paths(epc.models.cjs(), bird, {"phi": 0.8, "p": 0.6}, draws=200, seed=1)
    >>> paths.shape
    (200, 4)
    >>> sorted(set(paths[2])), sorted(set(paths[4]))
    (['alive'], ['alive', 'dead'])
    """
    cells_per_draw = data.events.size + len(data.events) * len(model.states)
    whole_number("draws", draws, least=1, most=max(1, MAX_CELLS // cells_per_draw))
    rng = np.random.default_rng(checked_seed(seed))
    chunks = [passes.sampled(draws, rng) for passes in _passes_in_chunks(model, data, values)]
    paths = np.concatenate(chunks, axis=1)  # (draws, records, occasions)
    table = state_table(model, paths.reshape(-1, len(data.occasions)))
    table.index = pd.MultiIndex.from_product([range(draws), data.ids], names=["draw", "animal"])
    table.columns = list(data.occasions)
    return table


def state_table(model: Model, paths: np.ndarray) -> pd.DataFrame:
    """State numbers (records, occasions) as names. pandas reads NO_STATE as missing."""
    states = pd.CategoricalDtype(model.states)
    return pd.DataFrame({t: pd.Categorical.from_codes(codes, dtype=states) for t, codes in enumerate(paths.T)})


def _passes_in_chunks(model: Model, data: Histories, values: Mapping[str, float]) -> Iterator[Passes]:
    """The passes over all records in order, as many at a time as fit in memory."""
    likelihood = likelihood_of(model, data)
    announce_ambiguous_names(model, data)
    x = likelihood.binding.vector(values)
    impossible = np.flatnonzero(~np.isfinite(likelihood.per_record(x)))
    if len(impossible):
        advice = "this history has probability 0 at the values given. Move them away from 0 and 1."
        raise InputError([f"{where(data, record)}: {advice}" for record in impossible])
    for chosen in likelihood.binding.chunks(np.arange(len(data.events))):
        yield Passes(likelihood.records, likelihood.binding, x, chosen)

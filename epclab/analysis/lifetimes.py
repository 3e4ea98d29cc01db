"""What the marked animals themselves achieved, with their hidden states filled in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.limits import MAX_CELLS, check_size
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import Likelihood, likelihood_of
from epclab.inference.results.derived import require_result
from epclab.inference.results.result import Result, workings_of
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.statement import Reproduction, young_of
from epclab.language.step import Step, substituted, unchecked_step

MOST_DRAWS = 100_000
# A draw cut off at 0 or 1 could rule out a history that was observed, so each is moved this far towards the estimate.
TOWARDS_ESTIMATE = 1e-9


def lifetime_success(result: Result, *, draws: int = 500, seed: int | None = 0) -> pd.DataFrame:
    """The young that each marked animal raised from its first capture to the end of the study, seen or not.

    A count of the young that were seen misses those of the years in which the mother was not. Here the parameters are
    drawn from their uncertainty, then each animal's hidden states given its history, and the young in those states
    are added up.

    Parameters
    ----------
    result : Fit or Posterior
        Of a model that says which states have raised young, through `epc.Reproduction`.
    draws : int
        How many times to fill in every history.
    seed : int or None
        The same seed gives the same result. With None a fresh one is drawn.

    Returns
    -------
    pandas.DataFrame
        A row for each draw and a column for each animal. Animals that share a record get a column each, under that
        record's id.

    See Also
    --------
    demography : The young that an average recruit can expect in her whole life.

    Examples
    --------
    Simulated does raised more fawns than were seen with them. Events 2, 3 and 4 are one, two and three fawns.

    >>> model = epc.models.roe_deer().vary(phi_NB="~ 1", phi_B="~ 1")
    >>> data = epc.simulate(model, model.example, occasions=5, releases=200, seed=1)
    >>> fawns = epc.lifetime_success(epc.fit(model, data, starts=1), draws=10)
    >>> fawns.shape
    (10, 1000)
    >>> seen = (data.events - 1).clip(min=0).sum()
    >>> print(fawns.sum(axis=1).mean() > seen)
    True
    """
    model = require_result(result).model
    data = result.data
    life = statement_of(model).reproduction
    if life is None or not life.young:
        raise InputError(
            f"The model '{model.name}' does not say which states have raised young. Give it reproduction=."
        )
    check_size(len(data), len(data.occasions), data.source)
    whole_number("draws", draws, 1, min(MOST_DRAWS, MAX_CELLS // len(data)))

    young_by_state = _young_by_state(model, life)
    likelihood = likelihood_of(model, data)
    record_of_animal = np.repeat(np.arange(len(data.events)), data.counts)
    chunks = likelihood.binding.chunks(record_of_animal)
    rng = np.random.default_rng(checked_seed(seed))
    parameter_draws = pd.DataFrame(workings_of(result).draws())
    estimates = pd.Series(result.values)

    rows = []
    for picked in rng.integers(len(parameter_draws), size=draws):
        values = parameter_draws.iloc[picked] * (1 - TOWARDS_ESTIMATE) + TOWARDS_ESTIMATE * estimates
        x = likelihood.binding.vector(values)
        rows.append(np.concatenate([_young_raised(likelihood, young_by_state, x, chunk, rng) for chunk in chunks]))

    table = pd.DataFrame(rows, columns=data.ids[record_of_animal].rename("animal")).rename_axis("draw")
    are_counts = all(isinstance(number, int) for number in life.young.values())
    return table.astype(int) if are_counts else table


def _young_by_state(model: Model, life: Reproduction) -> Step:
    """The numbers of young as a matrix with one column, so that the engine can work them out like any other step."""
    young = young_of(life)
    cells = {state: {"young": young[state]} if state in young else {} for state in model.states}
    return substituted(unchecked_step("young", "", cells, ["young"]), resolved_of(model).replacements)


def _young_raised(
    likelihood: Likelihood, young_by_state: Step, x: np.ndarray, records: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """For each of these records, the young along one path of hidden states, drawn at the parameter vector `x`."""
    # (records, occasions). A state is negative outside the animal's history.
    states = Passes(likelihood.records, likelihood.binding, x, records).sampled(1, rng)[0]
    # The versions of that one column, and which of them applies: (records, occasions).
    young, which = likelihood.binding.matrices(young_by_state, x, records)

    # No interval starts where a history ends, so a rate that varies is taken from the interval before.
    row = np.arange(len(records))
    end = likelihood.records.end[records]
    has_an_interval = end > likelihood.records.first[records]
    which[row, end] = np.where(has_an_interval, which[row, end - 1], which[row, end])
    raised = young.row(which.ravel(), np.maximum(states, 0).ravel()).reshape(states.shape)
    return np.where(states >= 0, raised, 0).sum(axis=1)

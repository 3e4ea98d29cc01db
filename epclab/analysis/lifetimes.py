"""What the marked animals themselves achieved, with their hidden states filled in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.limits import MAX_CELLS, check_size
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import likelihood_of
from epclab.inference.results.derived import require_result
from epclab.inference.results.result import Result
from epclab.language.model import resolved_of, statement_of
from epclab.language.statement import young_of
from epclab.language.step import substituted, unchecked_step


def lifetime_success(result: Result, *, draws: int = 500, seed: int | None = 0) -> pd.DataFrame:
    """The young that each animal raised from first capture to the end of the study, seen or not.

    Each row is one draw of the parameters and of every animal's hidden states; each column is an animal. Animals
    that share a record get a column each, under that record's id.
    """
    model, data = require_result(result).model, result.data
    life, resolved = statement_of(model).reproduction, resolved_of(model)
    if life is None or not life.young:
        raise InputError(
            f"The model '{model.name}' does not say which states have raised young. Give it reproduction=."
        )
    check_size(len(data), len(data.occasions), data.source)
    whole_number("draws", draws, 1, min(100_000, MAX_CELLS // len(data)))
    by_state = {state: {"young": young_of(life)[state]} if state in life.young else {} for state in model.states}
    litters = substituted(unchecked_step("young", "", by_state, ["young"]), resolved.replacements)
    likelihood, records = likelihood_of(model, data), np.repeat(np.arange(len(data.events)), data.counts)

    def raised(x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        paths = Passes(likelihood.records, x, chosen).sampled(1, rng)[0]
        young, which = likelihood.binding.matrices(litters, x, chosen)
        # No interval starts where a history ends, so a rate that varies is taken from the interval before.
        ends = np.arange(len(chosen)), likelihood.records.spans[chosen, 2]
        which[ends] = np.where(ends[1] > data.first[chosen], which[ends[0], ends[1] - 1], which[ends])
        return np.where(paths >= 0, young[which, paths, 0], 0).sum(axis=1)

    rng, values, rows = np.random.default_rng(checked_seed(seed)), pd.DataFrame(result._draws()), []
    for draw in rng.integers(len(values), size=draws):
        # A draw cut off at 0 or 1 could rule out a history that was observed.
        x = likelihood.binding.vector(values.iloc[draw] * (1 - 1e-9) + 1e-9 * pd.Series(result.values))
        rows.append(np.concatenate([raised(x, chosen) for chosen in likelihood.binding.chunks(records)]))
    table = pd.DataFrame(rows, columns=data.ids[records].rename("animal")).rename_axis("draw")
    are_counts = all(isinstance(number, int) for number in life.young.values())
    return table.astype(int) if are_counts else table

"""The forward algorithm for one animal, laid out occasion by occasion for teaching."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.data.histories import Histories, require_histories, where
from epclab.engine.checks.ambiguous_names import announce_ambiguous_names
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import likelihood_of
from epclab.language.model import Model, resolved_of

STAGES = ["predicted", "event", "filtered", "smoothed"]


def forward_steps(model: Model, data: Histories, values: Mapping[str, float], animal: Any) -> pd.DataFrame:
    """One animal's state probabilities, with a row for each occasion and stage.

    "predicted" is before the occasion's event, "event" is each state's probability of giving that event, "filtered"
    is after it, and "smoothed" uses the whole history. The column "evidence" holds the probability of the event
    given the past; the logs of these sum to the animal's log-likelihood.
    """
    if animal not in require_histories(data).ids:
        raise InputError(unknown("animal", animal, data.ids[:200]))
    likelihood, record = likelihood_of(model, data), data.ids.get_loc(animal)
    announce_ambiguous_names(model, data)
    x, chosen = likelihood.binding.vector(values), np.array([record])
    passes = Passes(likelihood.records, x, chosen)
    smoothed = passes.smoothed()[0]
    # The engine leaves out the dead before the last sighting. A filter, which cannot see ahead, must keep them.
    observed, which = likelihood.binding.matrices(resolved_of(model).observation, x, chosen)
    rows, first, filtered = {}, int(passes.first[0]), np.zeros(0)
    for t in range(first, int(passes.end[0]) + 1):
        if t == first:
            start, at = likelihood.binding.matrices(resolved_of(model).start, x, chosen)
            weights = passes.vectors[0, t]
            predicted = start[at[0, t]].sum(axis=1) if resolved_of(model).initial else weights
            event = np.divide(weights, predicted, out=np.zeros(len(weights)), where=predicted > 0)
        else:
            predicted = filtered @ passes.leaving(t - 1)[0]
            event = (
                np.ones(len(predicted))
                if data.unsurveyed[record, t]
                else observed[which[0, t], :, data.events[record, t]]
            )
        evidence = float(predicted @ event)
        if not evidence > 0:
            raise InputError(
                f"{where(data, record, t)}: this event has probability 0 at these values. Move them off 0 and 1."
            )
        filtered = predicted * event / evidence
        for stage, row in zip(STAGES, (predicted, event, filtered, smoothed[t])):
            rows[data.occasions[t], stage] = [*row, evidence]
    index = pd.MultiIndex.from_tuples(list(rows), names=["occasion", "stage"])
    return pd.DataFrame(list(rows.values()), index=index, columns=[*model.states, "evidence"])

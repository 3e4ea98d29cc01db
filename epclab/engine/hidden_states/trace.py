"""The forward algorithm for one animal, laid out occasion by occasion for teaching."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.data.histories import Histories, require_histories, where
from epclab.engine.check.ambiguous_names import announce_ambiguous_names
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.likelihood import likelihood_of
from epclab.language.model import Model, resolved_of

# Searching every id for one like a mistyped id would be slow in a large study.
MOST_IDS_SEARCHED = 200


def forward_steps(model: Model, data: Histories, values: Mapping[str, float], animal: Hashable) -> pd.DataFrame:
    """The forward algorithm for one animal, with every number that it works out on the way.

    Each occasion has four stages, and each stage gives a number for every state:

    - "predicted": the state's probability before the occasion's event. It is the last occasion's "filtered" times
      the transition matrix.
    - "event": the probability that an animal in this state gives the event.
    - "filtered": the state's probability after the event, ``predicted * event / evidence``.
    - "smoothed": the state's probability given the whole history, later events included.

    The "evidence" is ``sum(predicted * event)``: the probability of the event given the past. The logs of these, one
    for each occasion, sum to the animal's log-likelihood.

    Parameters
    ----------
    model : Model
        The model whose states are followed.
    data : Histories
        Histories that include the animal's.
    values : mapping of str to float
        The parameters by name.
    animal : hashable
        One of `data.ids`. Unless ids were given, the animals are numbered from 1.

    Returns
    -------
    pandas.DataFrame
        A row for each occasion and stage, from first capture on. There is a column for each state, and one for the
        evidence, which is the same in an occasion's four rows.

    See Also
    --------
    state_probabilities : The smoothed probabilities of all animals.

    Examples
    --------
    A bird is missed on occasion 2. That casts doubt on its survival, until it is seen again.

    >>> bird = epc.Histories([[1, 0, 1]])
    >>> steps = epc.forward_steps(epc.models.cjs(), bird, {"phi": 0.8, "p": 0.6}, animal=1)
    >>> steps.loc[2, "alive"].round(2).to_dict()
    {'predicted': 0.8, 'event': 0.4, 'filtered': 0.62, 'smoothed': 1.0}

    The probability of its history is the product of the evidence, 0.8 * 0.4 * 0.8 * 0.6.

    >>> evidence = steps.xs("filtered", level="stage")["evidence"]
    >>> print(round(evidence.prod(), 4))
    0.1536
    """
    if animal not in require_histories(data).ids:
        raise InputError(unknown("animal", animal, data.ids[:MOST_IDS_SEARCHED]))
    likelihood = likelihood_of(model, data)
    announce_ambiguous_names(model, data)
    resolved = resolved_of(model)
    record = data.ids.get_loc(animal)
    x = likelihood.binding.vector(values)
    # The passes are over this record alone, so it is their record 0.
    alone = np.array([record])
    passes = Passes(likelihood.records, likelihood.binding, x, alone)
    first, end = int(passes.first[0]), int(passes.end[0])
    smoothed = passes.smoothed()[0]
    # The passes leave out the dead before the last sighting. A filter, which cannot see ahead, must keep them, so it
    # takes its events from the model's own matrices.
    observations, versions = likelihood.binding.matrices(resolved.observation, x, alone)
    event_probabilities = observations.column(versions[0], data.events[record])  # (occasions, states)

    # At first capture, the passes hold the product of "predicted" and "event".
    state_and_event = passes.event_probabilities[0, first]
    if resolved.initial:
        starts, versions = likelihood.binding.matrices(resolved.start, x, alone)
        [predicted] = starts.row_sums(versions[:, first])
    else:  # the first event is taken as given
        predicted = state_and_event

    rows = {}
    for t in range(first, end + 1):
        if t == first:
            event = np.divide(state_and_event, predicted, out=np.zeros(len(predicted)), where=predicted > 0)
        elif data.unsurveyed[record, t]:
            event = np.ones(len(predicted))
        else:
            event = event_probabilities[t]

        evidence = float(predicted @ event)
        if not evidence > 0:
            raise InputError(
                f"{where(data, record, t)}: this event has probability 0 at these values. Move them off 0 and 1."
            )
        filtered = predicted * event / evidence

        stages = {"predicted": predicted, "event": event, "filtered": filtered, "smoothed": smoothed[t]}
        for stage, by_state in stages.items():
            rows[data.occasions[t], stage] = [*by_state, evidence]
        [predicted] = passes.predict(filtered[None, :], t)

    index = pd.MultiIndex.from_tuples(list(rows), names=["occasion", "stage"])
    return pd.DataFrame(list(rows.values()), index=index, columns=[*model.states, "evidence"])

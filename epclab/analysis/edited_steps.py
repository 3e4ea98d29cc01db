"""The forward algorithm on an edited history, which may well be impossible."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from epclab.analysis.edited_histories import EditableHistories
from epclab.language.model import resolved_of
from epclab.language.step import evaluated

STAGES = ["predicted", "event", "filtered", "smoothed"]


class EditedSteps(NamedTuple):
    table: pd.DataFrame  # as `forward_steps` gives it
    log_evidence: np.ndarray  # for each occasion, the log of its record's probability, given the past


def edited_steps(
    editable: EditableHistories, record: int, history: Sequence[int], constants: Mapping[str, float]
) -> EditedSteps:
    """Every stage of every occasion.

    An impossible history ends with the occasion where it breaks. Nothing is filtered there, and nothing is smoothed
    anywhere: those rows are 0.
    """
    # All is in logs, because over a long gap the chance of being alive falls below the smallest float.
    with np.errstate(divide="ignore"):
        start, moves, events = (np.log(part) for part in _chances(editable, record, history, constants))

    predicted, filtered, evidence = [start], [], []
    for event, move in zip(events, moves):
        weights = predicted[-1] + event
        evidence.append(logsumexp(weights))
        filtered.append(_divided(weights, evidence[-1]))
        if evidence[-1] == -np.inf:
            break
        predicted.append(logsumexp(filtered[-1][:, None] + move, axis=0))

    # Hindsight runs backwards: a state gains as much as the states that it leads to have gained.
    smoothed = list(filtered)
    for t in reversed(range(len(filtered) - 1)):
        gain = _divided(smoothed[t + 1], predicted[t + 1])
        smoothed[t] = filtered[t] + logsumexp(moves[t] + gain, axis=1)

    first = editable.data.first[record]
    occasions = editable.data.occasions[first : first + len(filtered)]
    rows = []
    for stages in zip(predicted, events, filtered, smoothed):
        rows += [np.exp(stage) for stage in stages]
    labels = [(occasion, stage) for occasion in occasions for stage in STAGES]
    index = pd.MultiIndex.from_tuples(labels, names=["occasion", "stage"])
    return EditedSteps(pd.DataFrame(rows, index=index, columns=list(editable.model.states)), np.array(evidence))


def _chances(
    editable: EditableHistories, record: int, history: Sequence[int], constants: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first prediction; the matrix that leaves each occasion; each state's chance of giving each record."""
    resolved, count = resolved_of(editable.model), len(history)
    chances = editable.chances(record, history, constants)
    first = editable.data.first[record]

    events = evaluated(resolved.observation, chances, (count,))[np.arange(count), :, list(history)]
    events[editable.data.unsurveyed[record, first : first + count]] = 1.0

    start = evaluated(resolved.start, chances, (count,))[0]
    state_and_event = start[:, history[0]]
    predicted = start.sum(axis=1) if resolved.initial else state_and_event
    events[0] = np.divide(state_and_event, predicted, out=np.zeros(len(predicted)), where=predicted > 0)
    return predicted, evaluated(resolved.transition, chances, (count,)), events


def _divided(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """A ratio in logs, with 0/0 taken as 0."""
    return top - np.where(bottom > -np.inf, bottom, 0.0)

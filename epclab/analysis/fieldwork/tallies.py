"""Survival, true and naive: worked out for an endless number of animals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.analysis.fieldwork.face_value import Comparison, Count, chances_if_seen
from epclab.analysis.fieldwork.study import Fieldwork, Matrices, Study

# With fewer at risk than this for each animal marked, there is nothing to count.
NEXT_TO_NONE = 1e-9


class Tally(NamedTuple):
    survivors: float
    at_risk: float

    @property
    def rate(self) -> float | None:
        return self.survivors / self.at_risk if self.at_risk > NEXT_TO_NONE else None


class Tallies(NamedTuple):
    truth: Tally
    records: Tally


Pairs = list[tuple[int, int]]


def compared_occasions(comparison: Comparison, occasions: int, every: int) -> tuple[Pairs, Pairs]:
    """The pairs of occasions to compare in the truth, and in the records.

    The marked animals are followed from one survey to the next. Their young are followed for a single step, which
    the records can show only if there is a survey on every occasion.
    """
    if comparison.age is None:
        surveys = [(t, t + every) for t in range(0, occasions - every, every)]
        return surveys, surveys
    steps = [(t, t + 1) for t in range(occasions - 1)]
    return steps, steps if every == 1 else []


def expected(comparison: Comparison, study: Study, fieldwork: Fieldwork) -> Tallies:
    """The exact mean of each count, for each animal marked. Their ratio is what an endless population would give."""
    matrices = study.matrices(fieldwork)
    in_truth, in_records = compared_occasions(comparison, study.occasions, fieldwork.every)
    # To count the truth is to count the records of an observer who sees every state as it is.
    all_seeing = np.broadcast_to(np.eye(len(study.model.states)), matrices.transition.shape)
    perfect = Matrices(matrices.transition, start=all_seeing, observation=all_seeing)
    return Tallies(
        truth=_expected(comparison.truth, study, perfect, in_truth),
        records=_expected(
            comparison.records, study, matrices._replace(start=chances_if_seen(matrices.start)), in_records
        ),
    )


def _expected(count: Count, study: Study, matrices: Matrices, pairs: Pairs) -> Tally:
    first_shares = np.bincount(study.first_states, minlength=len(study.model.states)) / len(study.first_states)
    move = matrices.transition.mean(axis=0)
    seen_later = matrices.observation.mean(axis=0)

    def mean_product(before: np.ndarray, after: np.ndarray) -> float:
        """The mean of before[the earlier record] × after[the later record], summed over the pairs."""
        total = 0.0
        for earlier, later in pairs:
            shares = first_shares @ np.linalg.matrix_power(move, earlier)
            seen_earlier = matrices.start if earlier == 0 else matrices.observation
            # One setting governs both a record and the move that follows it, so the two are averaged together.
            weights = shares * (seen_earlier @ before)  # (settings, states)
            moved = np.einsum("ki,kij->j", weights, matrices.transition) / len(weights)
            total += moved @ np.linalg.matrix_power(move, later - earlier - 1) @ seen_later @ after
        return float(total)

    return Tally(
        survivors=mean_product(count.at_risk > 0, count.survivors),
        at_risk=mean_product(count.at_risk, count.followed),
    )

"""Occasions on which nothing was seen: was there no survey, or did it find no one?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epclab._errors import listing
from epclab.data import questions
from epclab.data.inquiry import offer
from epclab.data.occasions import mark_unsurveyed
from epclab.data.parts import Parts

# With this many sightings on a usual occasion, one with none is hardly chance.
MANY_SIGHTINGS = 5
# Gaps are the exception if fewer than one occasion in this many is one.
OCCASIONS_PER_GAP = 3
MOST_LABELS_TO_SUGGEST = 20


def _are_usually_many(sightings: np.ndarray) -> bool:
    return bool(np.median(sightings[sightings > 0]) >= MANY_SIGHTINGS)


def settle_gaps(parts: Parts, gaps: Sequence[object], unsurveyed: Sequence[object] | np.ndarray | None) -> None:
    """Among captures, an occasion without any row had no survey, unless the user lists those that had none."""
    if unsurveyed is not None:
        mark_unsurveyed(parts, unsurveyed)
        return
    mark_unsurveyed(parts, gaps)
    captures = (parts.events > 0).sum(axis=0)
    is_hardly_chance = _are_usually_many(captures) and OCCASIONS_PER_GAP * len(gaps) < len(parts.occasions)
    question = questions.surveys("Why do some occasions have no record?", gaps)
    if gaps and is_hardly_chance:
        offer(question)
    elif gaps:
        suggestion = gaps if len(gaps) <= MOST_LABELS_TO_SUGGEST else "[...]"
        parts.account.doubt(
            f"there is no record for {listing(gaps, 8)}, which counts as no survey. Confirm that with "
            f"unsurveyed={suggestion}. If a survey found no one, give unsurveyed=[].",
            question,
        )


def note_empty_occasions(parts: Parts, *, is_settled: bool) -> None:
    """`is_settled` says that the user, or the file, has told which occasions had no survey."""
    labels = np.array(parts.occasions, object)
    no_survey = parts.unsurveyed.all(axis=0)
    if no_survey.any():
        parts.account.note(f"No survey on: {listing(labels[no_survey])}.")
    sightings = parts.counts @ (parts.events > 0)
    silent = labels[(sightings == 0) & ~no_survey].tolist()
    if not silent:
        return
    question = questions.surveys("Why was nothing seen on some occasions?", silent, labels[no_survey].tolist())
    if not is_settled and _are_usually_many(sightings):
        parts.account.doubt(
            f"nothing was seen on {listing(silent)}, which counts as a survey that found no one. If there was no "
            f"survey, give unsurveyed={silent[:MOST_LABELS_TO_SUGGEST]}. If there was, give unsurveyed=[].",
            question,
        )
    else:
        offer(question)
        parts.account.note(
            f"Nothing was seen on: {listing(silent)}. If there was no survey, say so with unsurveyed=[...]."
        )

"""Records that cannot even be bound to the model: unknown event codes, and animals caught too seldom."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab._errors import whole_number
from epclab.data.histories import Histories, where
from epclab.language.model import Model


class Unreadable(NamedTuple):
    records: np.ndarray  # true for each
    problems: list[str]


def unreadable_records(model: Model, data: Histories, min_captures: int) -> Unreadable:
    whole_number("min_captures", min_captures, 1, 2)
    is_unknown = data.events >= len(model.events)
    has_unknown, is_too_rare = is_unknown.any(axis=1), data.captures < min_captures
    problems = []
    for record in np.flatnonzero(has_unknown):
        for t in np.flatnonzero(is_unknown[record]):
            problems.append(
                f"{where(data, record, t)}: the model '{model.name}' has no event {data.events[record, t]}. Its codes "
                f"run from 0 to {len(model.events) - 1}; correct the record or choose another model."
            )
    for record in np.flatnonzero(is_too_rare):
        problems.append(
            f"{where(data, record)}: caught only once, but min_captures=2 is for data from which such animals were "
            "removed."
        )
    return Unreadable(has_unknown | is_too_rare, problems)

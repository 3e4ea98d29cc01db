"""Covariates that are missing where the likelihood depends on them."""

from __future__ import annotations

import numpy as np

from epclab.data.histories import occasion_name, where
from epclab.engine.bind.binding import Binding
from epclab.engine.bind.records import Records
from epclab.engine.hidden_states.passes import Passes
from epclab.language.expressions import Choice


def missing_covariates(records: Records, binding: Binding, x: np.ndarray, impossible: np.ndarray) -> list[str]:
    """`x` is a neutral parameter vector, and `impossible` lists the records that have probability 0 there."""
    data, problems = records.data, []
    for design in binding.designs.values():
        choice = design.choice
        for name, missing in design.patterns.missing.items():
            advice = f"the covariate '{name}' is missing, and '{choice.name}' depends on it. Fill it in."
            if len(missing) == 1 and name in data.occasion_covariates:
                problems += [f"{data.source}, {occasion_name(data, t)}: {advice}" for t in np.flatnonzero(missing[0])]
                continue

            holes = missing & records.needed(choice)
            is_by_occasion = name in data.covariates and data.covariates[name].ndim == 2
            if is_by_occasion and (holes[: len(data.events)] & (data.events == 0)).any():
                advice += (
                    " If it is known only at captures, use one value for each animal instead, such as the first; add "
                    "that with data.with_covariates."
                )
            if not records.in_transition(choice):
                _forgive_what_cannot_matter(holes, choice, records, binding, x, impossible)
            for record, t in np.argwhere(holes):
                problems.append(f"{where(data, records.animal[record], t if is_by_occasion else None)}: {advice}")
    return list(dict.fromkeys(problems))


def _forgive_what_cannot_matter(
    holes: np.ndarray, choice: Choice, records: Records, binding: Binding, x: np.ndarray, impossible: np.ndarray
) -> None:
    """Clear, in place, the holes where the history rules out every state that would use the value."""
    doubtful = np.flatnonzero(holes.any(axis=1) & ~records.is_divisor)
    for chosen in binding.chunks(np.setdiff1d(doubtful, impossible)):
        is_possible = Passes(records, binding, x, chosen).smoothed() > 0
        holes[chosen] &= (is_possible & records.states_using(choice, records.kinds[chosen])).any(axis=2)

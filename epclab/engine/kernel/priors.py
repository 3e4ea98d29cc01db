"""The log prior, up to a constant. `inference/space/` writes every prior and Jacobian as these two kinds of term."""

from __future__ import annotations

import math
from collections.abc import Sequence

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.tables import Floats, LogTerm, NormalTerm


@helper
def log_prior(
    values: Floats, slopes: Floats, log_terms: Sequence[LogTerm], normal_terms: Sequence[NormalTerm]
) -> float:
    """The sum of the terms. Their derivatives are added to `slopes`."""
    density = 0.0
    for term in log_terms:
        value = values[term.value]
        if not value > 0.0:
            return -math.inf
        density += term.weight * math.log(value)
        slopes[term.value] += term.weight / value
    for normal in normal_terms:
        score = (values[normal.value] - normal.mean) / normal.sd
        density -= 0.5 * score * score
        slopes[normal.value] -= score / normal.sd
    return density

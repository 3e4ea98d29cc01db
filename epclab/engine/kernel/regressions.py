"""From linear predictors to probabilities, and from probabilities per unit of time to those of an interval.

To add a link function, see `language/links.py`. Nothing here needs to change for it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.tables import Floats, InverseLink, Power, Softmax
from epclab.language.links import invert_one

invert = helper(invert_one)


@helper
def invert_links(values: Floats, inverse_links: Sequence[InverseLink]) -> None:
    for row in inverse_links:
        probability, complement, steepness = invert(row.link, values[row.predictor])
        values[row.result] = probability
        values[row.result + 1] = complement
        values[row.steepness] = steepness


@helper
def link_slopes(values: Floats, slopes: Floats, inverse_links: Sequence[InverseLink]) -> None:
    for row in inverse_links:
        slopes[row.predictor] += (slopes[row.result] - slopes[row.result + 1]) * values[row.steepness]


@helper
def apply_softmaxes(values: Floats, softmaxes: Sequence[Softmax]) -> None:
    """The multinomial logit. Taking off the largest logit first keeps the exponentials finite."""
    for softmax in softmaxes:
        places = range(softmax.logits, softmax.logits + softmax.size)
        largest = values[softmax.logits]
        for place in places:
            largest = max(largest, values[place])
        whole = 0.0
        for place in places:
            values[place] = math.exp(values[place] - largest)
            whole += values[place]
        for place in places:
            values[place] /= whole


@helper
def softmax_slopes(values: Floats, slopes: Floats, softmaxes: Sequence[Softmax]) -> None:
    for softmax in softmaxes:
        places = range(softmax.logits, softmax.logits + softmax.size)
        mean_slope = 0.0
        for place in places:
            mean_slope += values[place] * slopes[place]
        for place in places:
            slopes[place] = values[place] * (slopes[place] - mean_slope)


@helper
def apply_powers(values: Floats, powers: Sequence[Power]) -> None:
    for power in powers:
        values[power.result] = max(values[power.per_unit], 0.0) ** power.length
        values[power.result + 1] = 1.0 - values[power.result]


@helper
def power_slopes(values: Floats, slopes: Floats, powers: Sequence[Power]) -> None:
    for power in powers:
        # At exactly 0, the root for a short interval would be infinitely steep.
        steepness = power.length * max(values[power.per_unit], 1e-300) ** (power.length - 1)
        slopes[power.per_unit] += (slopes[power.result] - slopes[power.result + 1]) * steepness

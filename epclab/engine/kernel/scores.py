"""From the probability of a history to its term in the log-likelihood, without underflow.

A long history is so unlikely that its probability would round to 0. So a forward vector that gets small is multiplied
by a *boost*, and the log of what was taken out is carried along as a *shift*.
"""

from __future__ import annotations

import math

from epclab.engine.kernel.compiled import helper

BOOST_BELOW = 1e-50
# Below these a sum counts as 0, since its reciprocal could overflow.
LEAST_BOOSTED, LEAST_SCORED = 1e-300, 1e-305


@helper
def needs_boost(probability: float) -> bool:
    return LEAST_BOOSTED < probability < BOOST_BELOW


@helper
def score(boosted: float, shift: float, is_divisor: int) -> tuple[float, float]:
    """The term of a history whose probability is boosted × exp(shift), and its derivative with respect to `boosted`.

    The term is the log of that probability, except for a *divisor*. With `min_captures=2` every animal has one: the
    history "never seen again". Its term, −log(1 − probability), divides the likelihood by the chance of a recapture.
    """
    if boosted > LEAST_SCORED:
        log_probability, slope = math.log(boosted) + shift, 1.0 / boosted
    else:
        log_probability, slope = -math.inf, 0.0
    if not is_divisor:
        return log_probability, slope
    seen_again = -math.expm1(log_probability)
    if seen_again > 0.0:
        return -math.log(seen_again), math.exp(shift) / seen_again
    return -math.inf, 0.0

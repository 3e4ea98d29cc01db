"""The stable structure of many futures at once.

With ages the population matrix is large, and its eigenvectors are slow to find. But every female was once a recruit.
If the population grows by λ a year, those who are `a` years past recruitment come from a cohort that was smaller by
λᵃ. So a recruit's chance of reaching each stage, divided by λᵃ, is that stage's share of the population. And λ is the
rate at which her daughters, discounted in the same way, just replace her: the Euler-Lotka equation.

That takes a system of equations in all the states. With many states it is quicker to let the years run until the shares
stop changing, and to solve only for any futures in which they do not.
"""

from __future__ import annotations

import numpy as np

from epclab.analysis.future.year import Vitals, expected_year
from epclab.analysis.life_cycle import LifeCycle
from epclab.engine.bind.binding import MOST_SMALL_STATES

# The search for λ starts from here. Its odd value keeps the search from landing just on a survival rate.
LOWEST_GROWTH = 0.00123456789
PRECISION = 1e-12
# Relative to the largest share, a negative one that is this small is rounding.
ROUNDING = 1e-9
# The years run on until the shares change by less than this in all. A few hundred years are usually enough.
SETTLED, MOST_YEARS = 1e-8, 1_500
# Holding some animals back each year leaves the stable shares as they are, but damps any cycle on the way there.
HELD_BACK = 0.2


def stable_structure(vitals: Vitals, life: LifeCycle) -> np.ndarray:
    """(states, ages, futures): the size of each stage, for one female of the population."""
    is_small = len(life.states) <= MOST_SMALL_STATES
    sizes = _by_euler_lotka(vitals, life.sex_ratio) if is_small else _by_running_on(vitals, life.sex_ratio)
    return sizes / life.females_among(sizes)


def _by_running_on(vitals: Vitals, sex_ratio: float) -> np.ndarray:
    shares = np.zeros((vitals.moves.shape[0], *vitals.chances.shape[1:]))
    for state, share in vitals.newcomers.items():
        shares[state, 0] = share[0]
    for _ in range(MOST_YEARS):
        later = expected_year(shares, vitals, sex_ratio) + HELD_BACK * shares
        later /= later.sum(axis=(0, 1))
        changes, shares = np.abs(later - shares).sum(axis=(0, 1)), later
        if changes.max() < SETTLED:
            break
    for future in np.flatnonzero(changes >= SETTLED).tolist():
        shares[:, :, [future]] = _by_euler_lotka(vitals.of_one(future), sex_ratio)
    return shares


def _by_euler_lotka(vitals: Vitals, sex_ratio: float) -> np.ndarray:
    from scipy.optimize.elementwise import find_root

    cohort = _Cohort(vitals, sex_ratio)
    everyone = np.arange(len(cohort.reaching))
    # No female can leave more than herself and the most daughters that any stage has.
    highest_growth = 1 + LOWEST_GROWTH + cohort.daughters.max(axis=(1, 2))
    with np.errstate(all="ignore"):
        found = find_root(
            cohort.shortfall, (LOWEST_GROWTH, highest_growth), args=(everyone,), tolerances={"xrtol": PRECISION}
        )
        # Where hardly anything is born, survival alone sets λ. The shares then make sense only just above it.
        growth = np.where(np.abs(found.f_x) < ROUNDING, found.x, found.bracket[1])
        weights = np.abs(cohort.discounted(growth, everyone))
    return weights.transpose(2, 1, 0)


class _Cohort:
    """The fate of one recruit in each future. `reaching` and `daughters` are (futures, ages, states)."""

    def __init__(self, vitals: Vitals, sex_ratio: float) -> None:
        states, (_, ages, futures) = vitals.moves.shape[0], vitals.chances.shape
        reaching, daughters = np.zeros((2, states, ages, futures))
        next_age = np.minimum(np.arange(ages) + 1, ages - 1)
        young = {state: np.broadcast_to(number, (ages, futures))[next_age] for state, number in vitals.young.items()}
        entries = vitals.moves
        moves = list(zip(entries.rows, entries.columns, (vitals.chances[position] for position in entries.which)))

        for state, share in vitals.newcomers.items():
            reaching[state, 0] = share[0]
        for age in range(ages - 1):
            for start, end, chance in moves:
                reaching[end, age + 1] += reaching[start, age] * chance[age]

        self.oldest_moves = np.zeros((futures, states, states))  # from columns to rows
        for start, end, chance in moves:
            self.oldest_moves[:, end, start] = chance[-1]
            if end in young:
                daughters[start] += sex_ratio * chance * young[end]
        self.reaching = np.ascontiguousarray(reaching.transpose(2, 1, 0))
        self.daughters = np.ascontiguousarray(daughters.transpose(2, 1, 0))

    def discounted(self, growth: np.ndarray, futures: np.ndarray) -> np.ndarray:
        """The females in each stage, for each recruit of next year, if the population grows at this rate."""
        _, ages, states = self.reaching.shape
        weights = self.reaching[futures] / growth[:, None, None] ** np.arange(1, ages + 1)[:, None]
        # The oldest age holds all later ones too. That series, I + S/λ + S²/λ² + ..., is the inverse of I - S/λ.
        leaving = np.eye(states) - self.oldest_moves[futures] / growth[:, None, None]
        weights[:, -1] = np.linalg.solve(leaving, weights[:, -1, :, None])[:, :, 0]
        return weights

    def shortfall(self, growth: np.ndarray, futures: np.ndarray) -> np.ndarray:
        """From -1 to 1. It is 0 at λ, and above 0 where too few daughters are born to keep up this growth."""
        futures = futures.astype(int)
        try:
            weights = self.discounted(growth, futures)
        except np.linalg.LinAlgError:  # far below λ, the terms of a very long life overflow
            if len(futures) > 1:
                raise
            return np.full(1, -1.0)
        replacement = (weights * self.daughters[futures]).sum(axis=(1, 2))
        # Below the survival of the oldest, the series has no sum. Its formula then gives negative numbers.
        oldest = weights[:, -1]
        has_a_sum = oldest.min(axis=1) >= -ROUNDING * np.abs(oldest).max(axis=1)
        return np.where(has_a_sum & np.isfinite(replacement), (1 - replacement) / (1 + replacement), -1.0)

"""What follows from a population matrix: growth, structure, elasticities and lifetimes.

Every array has draws as its first axis. A is the population matrix and S its survival part, both from rows to columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.analysis.projection import Projection, Shares
from epclab.language.expressions import Choice

# Survival is multiplied by this, so that sums over a whole life stay finite even if nobody dies.
ALMOST_ONE = 1 - 1e-12
# A wait of more steps than this is finite only because of that factor.
ENDLESS = 1e9
# Fewer visits than this are rounding errors.
NO_VISITS = 1e-200
# Keeps a divisor above zero.
TINY = 1e-300
# The proportional change in a parameter from which its elasticity is found.
NUDGE = 1e-5


class LongRun(NamedTuple):
    """The dominant eigenvalue λ of A, with its two eigenvectors: w A = λ w, and A v = λ v."""

    growth_rate: np.ndarray  # λ: (draws,)
    structure: np.ndarray  # w, each stage's size for one female of the population: (draws, stages)
    reproductive_value: np.ndarray  # v, scaled so that w · v = 1: (draws, stages)


def long_run(projection: Projection) -> LongRun:
    # A stage that no recruit ever reaches must not set the growth rate.
    is_reached = _reached(projection)
    matrix = projection.matrix()
    matrix = matrix.scaled(is_reached[:, matrix.rows])

    _, structure = matrix.transposed.dominant()
    structure = structure / structure[:, projection.holds_female].sum(axis=1, keepdims=True)
    growth_rate, value = matrix.dominant()
    with np.errstate(all="ignore"):
        value = value / (value * structure).sum(axis=1, keepdims=True)
    return LongRun(growth_rate, structure, value)


def _reached(projection: Projection) -> np.ndarray:
    """(draws, stages): whether a recruit can get there."""
    survival, _, newcomers = projection.vitals
    is_reached = newcomers > 0
    while True:
        a_step_further = is_reached | (survival.transposed.times(is_reached) > 0)
        if np.array_equal(a_step_further, is_reached):
            return is_reached
        is_reached = a_step_further


def elasticities(projection: Projection, stable: LongRun) -> dict[str, np.ndarray]:
    """The proportional change in growth for a proportional change in each parameter θ, at every age at once.

    That is (θ / λ) dλ/dθ, where dλ = w dA v. The change dA is found by nudging θ up and down.
    """
    found = {}
    for choice in projection.choices:
        for outcome, name in enumerate(choice.members):
            higher = projection.matrix(_scaled(projection.shares, choice, outcome, 1 + NUDGE))
            lower = projection.matrix(_scaled(projection.shares, choice, outcome, 1 - NUDGE))
            with np.errstate(all="ignore"):
                change = higher.with_values(higher.values - lower.values)
                change_in_growth = change.between(stable.structure, stable.reproductive_value)
                found[name] = change_in_growth / (2 * NUDGE * stable.growth_rate)
    return found


def _scaled(shares: Shares, choice: Choice, outcome: int, factor: float) -> Shares:
    """One outcome scaled; the others make room in proportion, or equally if they are all zero."""
    own = shares[choice.name]
    others = np.delete(own, outcome, axis=0) + TINY
    # What each outcome gains for every unit that the scaled one gains. These sum to zero.
    gains = np.insert(-others / others.sum(axis=0), outcome, 1.0, axis=0)
    return shares | {choice.name: own + gains * own[outcome] * (factor - 1)}


def lifetime_figures(projection: Projection) -> dict[str, np.ndarray]:
    """A recruit's life expectancy, and as far as the model shows them, her wait between litters and all her young."""
    visits = _visits(projection)
    occasions_alive = visits[:, projection.holds_female].sum(axis=1)
    is_immortal = occasions_alive > ENDLESS

    found = {"life_expectancy": np.where(is_immortal, np.inf, occasions_alive)}
    if projection.births:
        found["litter_interval"] = _litter_interval(projection, visits)
    if any(projection.litters.values()):
        # Young are counted on arriving in a stage, so one step of survival comes between a visit and its young.
        young = projection.vitals.survival.between(visits, projection.vitals.young)
        found["lifetime_success"] = np.where(is_immortal, np.inf, young)
    return found


def _visits(projection: Projection) -> np.ndarray:
    """The occasions that a recruit can expect to spend in each stage: newcomers (I + S + S² + ...)."""
    survival, _, newcomers = projection.vitals
    visits = survival.scaled(ALMOST_ONE).transposed.sum_of_powers(newcomers)
    return np.where(visits > NO_VISITS, visits, 0.0)


def _litter_interval(projection: Projection, visits: np.ndarray) -> np.ndarray:
    """The mean wait from one litter to the next, for a mother who stays alive."""
    has_newborn = projection.by_stage(np.isin(projection.states, projection.births))
    survival = projection.vitals.survival
    survival = survival.scaled(projection.holds_female[survival.columns])
    one_step = np.ones(visits.shape)
    staying_alive = np.maximum(survival.times(one_step), TINY)
    moves_if_alive = survival.with_values(survival.values / staying_alive[:, survival.rows])

    # The wait from a stage is one step, plus the wait from the next stage unless that has a newborn litter:
    # waits = 1 + still_waiting @ waits.
    still_waiting = moves_if_alive.scaled(np.where(has_newborn[survival.columns], 0.0, ALMOST_ONE))
    waits = still_waiting.sum_of_powers(one_step)

    # Each stage with a newborn litter counts as often as a female is in it.
    litters = visits * has_newborn
    with np.errstate(all="ignore"):
        mean_wait = (waits * litters).sum(axis=1) / litters.sum(axis=1)
    return np.where(mean_wait < ENDLESS, mean_wait, np.inf)


def share_reaching_oldest_age(projection: Projection) -> float:
    """The share of recruits that live to the last age that is told apart, in the first draw."""
    survival, survivors = projection.vitals.survival, projection.vitals.newcomers
    for _ in range(projection.ages - 1):
        survivors = survival.transposed.times(survivors)
    return float(survivors[0, projection.holds_female].sum())

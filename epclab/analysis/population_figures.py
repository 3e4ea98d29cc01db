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
    structure: np.ndarray  # w, the share of the population in each stage: (draws, stages)
    reproductive_value: np.ndarray  # v, scaled so that w · v = 1: (draws, stages)


def long_run(projection: Projection) -> LongRun:
    # A stage that no recruit ever reaches must not set the growth rate. Any discount shows which are reached.
    is_reached = _visits(projection, discount=0.5) > 0
    matrix = projection.matrix() * is_reached[:, :, None]

    _, structure = _dominant(matrix.transpose(0, 2, 1))
    structure = structure / structure.sum(axis=1, keepdims=True)
    growth_rate, value = _dominant(matrix)
    with np.errstate(all="ignore"):
        value = value / (value * structure).sum(axis=1, keepdims=True)
    return LongRun(growth_rate, structure, value)


def _dominant(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each matrix's largest eigenvalue (draws,), and its right eigenvector, made positive (draws, stages)."""
    eigenvalues, eigenvectors = np.linalg.eig(matrices)
    draw = np.arange(len(matrices))
    largest = eigenvalues.real.argmax(axis=1)
    return eigenvalues.real[draw, largest], np.abs(eigenvectors[draw, :, largest])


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
                change_in_growth = _between(stable.structure, higher - lower, stable.reproductive_value)
                found[name] = change_in_growth / (2 * NUDGE * stable.growth_rate)
    return found


def _scaled(shares: Shares, choice: Choice, outcome: int, factor: float) -> Shares:
    """One outcome scaled; the others make room in proportion, or equally if they are all zero."""
    own = shares[choice.name]
    others = np.delete(own, outcome, axis=0) + TINY
    # What each outcome gains for every unit that the scaled one gains. These sum to zero.
    gains = np.insert(-others / others.sum(axis=0), outcome, 1.0, axis=0)
    return shares | {choice.name: own + gains * own[outcome] * (factor - 1)}


def _between(row: np.ndarray, matrix: np.ndarray, column: np.ndarray) -> np.ndarray:
    """The number `row @ matrix @ column`, for each draw."""
    return np.einsum("di,dij,dj->d", row, matrix, column)


def lifetime_figures(projection: Projection) -> dict[str, np.ndarray]:
    """A recruit's life expectancy, and as far as the model shows them, her wait between litters and all her young."""
    visits = _visits(projection)
    occasions_alive = visits.sum(axis=1)
    is_immortal = occasions_alive > ENDLESS

    found = {"life_expectancy": np.where(is_immortal, np.inf, occasions_alive)}
    if projection.births:
        found["litter_interval"] = _litter_interval(projection, visits)
    if any(projection.litters.values()):
        # Young are counted on arriving in a stage, so one step of survival comes between a visit and its young.
        young = _between(visits, projection.vitals.survival, projection.vitals.young)
        found["lifetime_success"] = np.where(is_immortal, np.inf, young)
    return found


def _visits(projection: Projection, discount: float = ALMOST_ONE) -> np.ndarray:
    """The occasions that a recruit can expect to spend in each stage: (draws, stages).

    They are newcomers (I + S + S² + ...), and that series sums to the inverse of I - S.
    """
    survival, _, newcomers = projection.vitals
    leaving = np.eye(len(projection.stages)) - discount * survival
    visits = np.linalg.solve(leaving.transpose(0, 2, 1), newcomers[:, :, None])[:, :, 0]
    return np.where(visits > NO_VISITS, visits, 0.0)


def _litter_interval(projection: Projection, visits: np.ndarray) -> np.ndarray:
    """The mean wait from one litter to the next, for a mother who stays alive."""
    survival = projection.vitals.survival
    has_newborn = np.tile([state in projection.births for state in projection.states], projection.ages)  # (stages,)
    moves_if_alive = survival / np.maximum(survival.sum(axis=2, keepdims=True), TINY)

    # The wait from a stage is one step, plus the wait from the next stage unless that has a newborn litter:
    # waits = 1 + still_waiting @ waits.
    still_waiting = np.where(has_newborn, 0.0, ALMOST_ONE * moves_if_alive)
    one_step = np.ones((*visits.shape, 1))
    waits = np.linalg.solve(np.eye(len(projection.stages)) - still_waiting, one_step)[:, :, 0]

    # Each stage with a newborn litter counts as often as a female is in it.
    litters = visits * has_newborn
    with np.errstate(all="ignore"):
        mean_wait = (waits * litters).sum(axis=1) / litters.sum(axis=1)
    return np.where(mean_wait < ENDLESS, mean_wait, np.inf)


def share_reaching_oldest_age(projection: Projection) -> float:
    """The share of recruits that live to the last age that is told apart, in the first draw."""
    survival, _, newcomers = projection.vitals
    survivors = newcomers[0] @ np.linalg.matrix_power(survival[0], projection.ages - 1)
    return float(survivors.sum())

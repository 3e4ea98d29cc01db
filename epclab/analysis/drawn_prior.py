"""Bayes' rule for one probability whose prior was drawn by hand, as simulated animals are added."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from epclab._errors import InputError, tail_probability
from epclab.analysis.broken_assumptions import Faults, simulate_with_faults
from epclab.analysis.integrated_likelihood import CELLS, MIDDLES, Curve, flat_likelihood, integrated_likelihood
from epclab.analysis.known_truth import Truth
from epclab.data.histories import Histories

LEVEL = 0.95
EDGES = np.linspace(0, 1, CELLS + 1)


class Belief(NamedTuple):
    """A distribution between 0 and 1, with its central interval."""

    density: np.ndarray  # at the MIDDLES
    mean: float
    lower: float
    upper: float


class GrowingStudy:
    """One simulated study, revealed animal by animal. More animals always include the fewer."""

    def __init__(self, truth: Truth, occasions: int, most_animals: int, seed: int) -> None:
        self.truth = truth
        self.occasions = occasions
        rng = np.random.default_rng(seed)
        # An animal marked on the last occasion would tell nothing about survival.
        releases = [math.ceil(most_animals / (occasions - 1))] * (occasions - 1) + [0]
        self._everyone = simulate_with_faults(truth, Faults(), occasions, releases, rng)
        self._place_in_queue = rng.permutation(len(self._everyone))
        self._curves: dict[tuple[str, int], Curve] = {}

    def first(self, animals: int) -> Histories:
        return self._everyone.select(self._place_in_queue < animals)

    def likelihood(self, parameter: str, animals: int) -> Curve:
        """This is the slow part, and no prior changes it, so it is kept."""
        if (parameter, animals) not in self._curves:
            find = integrated_likelihood if animals else flat_likelihood
            self._curves[parameter, animals] = find(self.truth.model, self.first(max(animals, 1)), parameter)
        return self._curves[parameter, animals]


def checked_heights(heights: npt.ArrayLike) -> np.ndarray:
    """A drawing: heights at evenly spaced values from 0 to 1. Their scale does not matter."""
    try:
        numbers = np.asarray(heights, float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.ndim != 1 or not 2 <= len(numbers) <= len(EDGES) or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(
            f"A prior is a list of 2 to {len(EDGES):,} heights, none negative, at evenly spaced values from 0 to 1. "
            "For example, [0, 1, 0] is a triangle with its peak at 0.5."
        )
    return numbers


def log_of_drawing(heights: npt.ArrayLike) -> np.ndarray:
    """At the MIDDLES, with the heights joined by straight lines. It is minus infinity where they are 0."""
    numbers = checked_heights(heights)
    with np.errstate(divide="ignore"):
        return np.log(np.interp(MIDDLES, np.linspace(0, 1, len(numbers)), numbers))


def belief_from(log_heights: np.ndarray) -> Belief | None:
    """None if every value is ruled out. In logs, a sharp likelihood far from the prior does not round to 0."""
    if not np.isfinite(log_heights).any():
        return None
    weights = np.exp(log_heights - log_heights.max())
    weights /= weights.sum()
    below_each_edge = np.concatenate([[0.0], weights.cumsum()])
    tail = tail_probability(LEVEL)
    lower, upper = np.interp([tail, 1 - tail], below_each_edge, EDGES)
    return Belief(density=weights * CELLS, mean=float(weights @ MIDDLES), lower=float(lower), upper=float(upper))

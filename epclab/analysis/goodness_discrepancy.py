"""How far a table of counts lies from what the model expects, allowing for the model having been fitted.

A model is fitted to the observed data, so it lies closer to them than to data simulated from it. To ignore that would
give the observed data an unfair advantage, and the check little power. Fitting every simulated data set again would be
fair, but slow. So each data set is set against what its own refit would expect, to first order: that is found by
regressing the simulated counts on the simulated scores, which say in which direction a refit would move.

In every array with data sets as its first axis, row 0 is the observed one and the others are simulated.
"""

from __future__ import annotations

import numpy as np

from epclab.data.histories import Histories
from epclab.engine.likelihood import build_likelihood
from epclab.inference.results.fit import Fit
from epclab.inference.results.result import workings_of

# Cells expected to hold fewer than this are pooled, since one animal in such a cell would swamp the statistic.
LEAST_EXPECTED = 2.0
# Towards a probability at 0 or 1 the score is all but constant, and must not be scaled up into a signal.
LEAST_SCORE_SD = 1e-2
# Confounded parameters have scores that repeat each other. Directions this much weaker than the strongest are dropped.
WEAKEST_DIRECTION = 1e-3
# A data set that the regression passes right through has a residual of almost no variance, too small to divide by.
LEAST_RESIDUAL_VARIANCE = 0.05
# Discrepancies are rounded, so that equal tables tie exactly.
DECIMALS = 9


def score(fit: Fit, data: Histories, rng: np.random.Generator) -> np.ndarray:
    """The slope of these data's log-likelihood at the fit's estimates, for each parameter that is free to move."""
    values = fit.values
    likelihood = build_likelihood(fit.model, data, fit.min_captures)
    layout = likelihood.layout
    _, slope = likelihood.natural(likelihood.binding.vector(values, rng))

    # Shares sum to one, so one can only rise at the cost of another: the largest of a simplex, or the complement
    # that follows a plain probability.
    for shares in layout.shares:
        donor = 1
        if shares.choice.is_simplex:
            donor = int(np.argmax([values.get(name, 0) for name in shares.names]))
        slope[shares.start : shares.start + shares.choice.size] -= slope[shares.start + donor]

    information = workings_of(fit).information
    free_to_move = [name for name in values if not information.is_at_end(name)]
    # A simulated data set may have no use for a parameter, which then has no slot.
    return np.array([slope[layout.slots[name]] if name in layout.slots else 0.0 for name in free_to_move])


def discrepancies(counts: np.ndarray, scores: np.ndarray | None) -> np.ndarray:
    """Pearson's statistic for each data set: the sum over cells of residual² / expected.

    `counts` is (data sets, cells) and `scores` is (data sets, parameters). Without scores, the fit is not allowed for.
    """
    residuals = _residuals(counts, scores)
    expected = counts[1:].mean(axis=0)
    is_rare = expected < LEAST_EXPECTED
    of_common_cells = (residuals[:, ~is_rare] ** 2 / expected[~is_rare]).sum(axis=1)
    of_pooled_cell = residuals[:, is_rare].sum(axis=1) ** 2 / max(expected[is_rare].sum(), LEAST_EXPECTED)
    return (of_common_cells + of_pooled_cell).round(DECIMALS)


def _residuals(counts: np.ndarray, scores: np.ndarray | None) -> np.ndarray:
    """The counts less what the regression predicts for them, on one scale for all data sets: (data sets, cells)."""
    design = np.ones((len(counts), 1))  # (data sets, terms)
    if scores is not None:
        standardised = scores / np.maximum(scores.std(axis=0), LEAST_SCORE_SD)
        design = np.hstack([design, standardised])

    # Least squares on the simulated data sets alone. Each prediction is a weighted sum of their counts.
    weights = design @ np.linalg.pinv(design[1:], rcond=WEAKEST_DIRECTION)  # (data sets, simulated data sets)
    predicted = weights @ counts[1:]

    # With leverage h, a residual's variance is in proportion to 1 - h inside a regression, and to 1 + h outside it.
    leverage = (weights**2).sum(axis=1)
    variance = np.maximum(1 - leverage, LEAST_RESIDUAL_VARIANCE)
    variance[0] = 1 + leverage[0]
    return (counts - predicted) / np.sqrt(variance)[:, None]

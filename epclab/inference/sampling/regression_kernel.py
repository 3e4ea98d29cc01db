"""The log-posterior of a regression and its gradient, as loops that numba compiles.

The sampler asks for some 80,000 gradients of each regression. The arrays are so small that NumPy would spend most of
that time in starting its operations.

The sampler moves a point whose numbers have no bounds. First comes a raw value for each term:

    coefficient   = raw               raw ~ Normal(0, prior_sd)
    random effect = raw * its sd      raw ~ Normal(0, 1)

Then comes a logit for each standard deviation, whose prior is uniform between 0 and `largest_sd`:

    sd = largest_sd * inverse_logit(logit)

Below, the "slope" of a quantity is the derivative of the log-posterior with respect to it.
"""

from __future__ import annotations

import math

import numpy as np

from epclab.engine.kernel.compiled import helper, kernel

# In `scaled_by`, this marks a coefficient: unlike a random effect, it is not multiplied by an sd.
UNSCALED = -1


@helper
def _normal_log_likelihood(
    observed: np.ndarray, predictor: np.ndarray, sd: float, predictor_slope: np.ndarray
) -> tuple[float, float]:
    """Fills in `predictor_slope`, and returns the log-likelihood and the slope of the residual sd."""
    cases = observed.shape[1]
    precision = 1 / (sd * sd)
    squares = 0.0
    for case in range(cases):
        residual = observed[0, case] - predictor[case]
        squares += residual * residual
        predictor_slope[case] = residual * precision
    log_likelihood = -squares * precision / 2 - cases * math.log(sd)
    sd_slope = (squares * precision - cases) / sd
    return log_likelihood, sd_slope


@helper
def _multinomial_log_likelihood(observed: np.ndarray, predictor: np.ndarray, predictor_slope: np.ndarray) -> float:
    """Fills in `predictor_slope`. A predictor is the log-odds of its outcome against the reference outcome."""
    outcomes, cases = observed.shape
    log_likelihood = 0.0
    for case in range(cases):
        total_odds = 1.0  # of the reference against itself
        for outcome in range(outcomes):
            row = outcome * cases + case
            odds = math.exp(predictor[row])
            total_odds += odds
            log_likelihood += observed[outcome, case] * predictor[row]
            predictor_slope[row] = odds  # kept here until their total is known
        log_likelihood -= math.log(total_odds)
        for outcome in range(outcomes):
            row = outcome * cases + case
            probability = predictor_slope[row] / total_odds
            predictor_slope[row] = observed[outcome, case] - probability
    return log_likelihood


@kernel(
    "(float64[::1], uint32[::1], uint32[::1], float64[::1], float64[:, ::1], int64[::1], boolean, float64, float64)"
)
def log_posterior(
    point: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    observed: np.ndarray,
    scaled_by: np.ndarray,
    is_normal: bool,
    prior_sd: float,
    largest_sd: float,
) -> tuple[float, np.ndarray]:
    """The log-posterior, up to a constant, and its gradient.

    Most of a design matrix is zeros, so only its other `entries` are given, with their `rows` and `columns`.
    `observed` and `scaled_by` are as in `RegressionDesign`.
    """
    term_count = len(scaled_by)
    sd_count = len(point) - term_count

    # Forwards: from the point to the sds, the terms, the linear predictor and the likelihood.
    sds = np.zeros(sd_count)
    for k in range(sd_count):
        sds[k] = largest_sd / (1 + math.exp(-point[term_count + k]))

    terms = np.zeros(term_count)
    for j in range(term_count):
        if scaled_by[j] == UNSCALED:
            terms[j] = point[j]
        else:
            terms[j] = point[j] * sds[scaled_by[j]]

    predictor = np.zeros(observed.size)
    for i in range(len(entries)):
        predictor[rows[i]] += entries[i] * terms[columns[i]]

    predictor_slope = np.zeros(observed.size)
    sd_slope = np.zeros(sd_count)
    if is_normal:
        value, sd_slope[-1] = _normal_log_likelihood(observed, predictor, sds[-1], predictor_slope)
    else:
        value = _multinomial_log_likelihood(observed, predictor, predictor_slope)

    # Backwards: the chain rule takes the slopes through the same stages, and each stage adds its prior.
    term_slope = np.zeros(term_count)
    for i in range(len(entries)):
        term_slope[columns[i]] += entries[i] * predictor_slope[rows[i]]

    gradient = np.zeros(len(point))
    for j in range(term_count):
        raw = point[j]
        if scaled_by[j] == UNSCALED:
            value -= raw * raw / (2 * prior_sd * prior_sd)
            gradient[j] = term_slope[j] - raw / (prior_sd * prior_sd)
        else:
            value -= raw * raw / 2
            gradient[j] = term_slope[j] * sds[scaled_by[j]] - raw
            sd_slope[scaled_by[j]] += term_slope[j] * raw

    for k in range(sd_count):
        # If a share is uniform, its logit has the density share * (1 - share).
        share = sds[k] / largest_sd
        value += math.log(share * (1 - share))
        gradient[term_count + k] = sd_slope[k] * sds[k] * (1 - share) + 1 - 2 * share

    return value, gradient

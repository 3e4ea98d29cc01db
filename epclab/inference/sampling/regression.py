"""Sampling one regression of a path model."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import expit

from epclab.inference.sampling.nuts import Chains, Settings, run_nuts
from epclab.inference.sampling.regression_design import design_of
from epclab.inference.sampling.regression_kernel import UNSCALED, log_posterior
from epclab.inference.space.prior_choice import STANDARD_DEVIATION
from epclab.language.paths import Regression

# Chains start near this logit for each sd. It gives an sd of about 0.8, which suits a standardised response.
STARTING_SD_LOGIT = -2.5


class RegressionDensity:
    """The posterior of a regression as the sampler sees it. `regression_kernel` says what a point holds."""

    def __init__(self, response: str, regression: Regression, table: pd.DataFrame) -> None:
        self.design = design_of(response, regression, table)
        self.prior_sd = float(regression.prior_sd)
        self.term_count = len(self.design.term_names)
        self.size = self.term_count + len(self.design.sd_names)
        rows, columns = np.nonzero(self.design.matrix)
        self.entries = self.design.matrix[rows, columns].astype(float)
        # With unsigned indices, numba need not check for negative ones.
        self.rows = rows.astype(np.uint32)
        self.columns = columns.astype(np.uint32)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-posterior and its gradient. Far out they may not be finite, and the sampler then rejects the step."""
        return log_posterior.load()(
            point,
            self.rows,
            self.columns,
            self.entries,
            self.design.observed,
            self.design.scaled_by,
            self.design.is_normal,
            self.prior_sd,
            STANDARD_DEVIATION.upper,
        )

    def random_point(self, rng: np.random.Generator) -> np.ndarray:
        point = rng.uniform(-1, 1, self.size)
        point[self.term_count :] += STARTING_SD_LOGIT
        return point

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Coefficients, random effects and sds by name, from points whose numbers lie along the last axis."""
        sds = STANDARD_DEVIATION.upper * expit(points[..., self.term_count :])
        values = {}
        for j, name in enumerate(self.design.term_names):
            if self.design.scaled_by[j] == UNSCALED:
                values[name] = points[..., j]
            else:
                values[name] = points[..., j] * sds[..., self.design.scaled_by[j]]
        for k, name in enumerate(self.design.sd_names):
            values[name] = sds[..., k]
        return values

    def sample(self, settings: Settings, seed: int) -> tuple[dict[str, np.ndarray], Chains]:
        """The draws (chains, draws) of each quantity by name, and the chains that they came from."""
        log_posterior.load()  # here, where an interrupt can stop the compiler, and not on one of the sampler's threads
        chains = run_nuts(self, self.size, self.random_point, settings, seed)
        return self.values(chains.points), chains

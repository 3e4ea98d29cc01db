"""Sampling one regression of a path model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from epclab._errors import InputError, listing, unknown
from epclab.inference.sampling.nuts import Chains, Settings, run_nuts
from epclab.inference.space.prior_choice import STANDARD_DEVIATION
from epclab.language.factors import groups, label
from epclab.language.formula import coefficient_name, effect_name, sd_name
from epclab.language.paths import Regression, covariates_of, formulas_of


class RegressionDensity:
    """A point holds the coefficients and standard normal effects,
    then the logit of each sd within its uniform prior.
    """

    def __init__(self, response: str, regression: Regression, table: pd.DataFrame) -> None:
        source = f"The table '{regression.table}'"
        if response not in table:
            raise InputError(f"{source}: {unknown('column', response, table.columns)}")
        if table[response].isna().any():
            raise InputError(
                f"{source}: '{response}' is missing in the rows {listing(table.index[table[response].isna()])}."
            )
        self.names: list[str] = []
        self.sd_names: list[str] = []
        blocks, scaled_by = [], []
        for outcome, (member, formula) in enumerate(formulas_of(regression, response).items()):
            covariates = covariates_of(table, formula.variables, source)
            columns, matrix = formula.design(covariates, len(table))
            self.names += [coefficient_name(member, column) for column in columns]
            scaled_by += [-1] * len(columns)
            blocks.append((outcome, matrix))
            for grouping in formula.random:
                grouped = groups(covariates[grouping])
                self.names += [effect_name(member, grouping, level) for level in grouped.categories]
                scaled_by += [len(self.sd_names)] * len(grouped.categories)
                self.sd_names.append(sd_name(member, grouping))
                blocks.append((outcome, np.eye(len(grouped.categories))[grouped.codes]))
        self.scaled_by = np.array(scaled_by)
        self.precision = np.where(self.scaled_by < 0, regression.prior_sd**-2, 1.0)
        # The outcomes' design matrices, stacked.
        self.matrix = np.vstack([np.hstack([m * (k == o) for k, m in blocks]) for o in range(blocks[-1][0] + 1)])
        self.is_normal = not isinstance(regression.formula, Mapping)
        if isinstance(regression.formula, Mapping):
            labels, modelled = (
                np.array([label(v) for v in table[response].tolist()]),
                list(map(label, regression.formula)),
            )
            if len(others := set(labels.tolist()) - set(modelled)) != 1:
                raise InputError(
                    f"{source}: '{response}' needs one outcome without a formula, not: {listing(others) or 'none'}."
                )
            self.observed = np.array([labels == outcome for outcome in modelled], float)
        elif pd.api.types.is_numeric_dtype(table[response]):
            self.observed = table[response].to_numpy(float)
            self.sd_names.append(f"{response}:sd")
        else:
            raise InputError(f"{source}: '{response}' is text, so it needs a dict of formulas by outcome.")
        self.size = len(self.names) + len(self.sd_names)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        raw, logits = point[: len(self.names)], point[len(self.names) :]
        with np.errstate(all="ignore"):  # a wild trial step gives a value that is not finite, which the sampler rejects
            fraction = expit(logits)
            sd = STANDARD_DEVIATION.upper * fraction
            scale = np.append(sd, 1.0)[self.scaled_by]
            predictor = self.matrix @ (raw * scale)
            if self.is_normal:
                error = (self.observed - predictor) / sd[-1]
                value, pull = -error @ error / 2 - len(error) * np.log(sd[-1]), error / sd[-1]
            else:
                odds = np.exp(predictor.reshape(self.observed.shape))
                whole = 1 + odds.sum(axis=0)
                value, pull = (
                    self.observed.ravel() @ predictor - np.log(whole).sum(),
                    (self.observed - odds / whole).ravel(),
                )
            slope = pull @ self.matrix
            sd_slope = np.bincount(self.scaled_by + 1, slope * raw, len(sd) + 1)[1:]
            if self.is_normal:
                sd_slope[-1] += (error @ error - len(error)) / sd[-1]
            value += np.log(fraction * (1 - fraction)).sum() - self.precision @ raw**2 / 2
            gradient = np.concatenate(
                [slope * scale - self.precision * raw, sd_slope * sd * (1 - fraction) + 1 - 2 * fraction]
            )
        return float(value), gradient

    def sample(self, settings: Settings, seed: int) -> tuple[dict[str, Any], Chains]:
        centre = np.where(np.arange(self.size) < len(self.names), 0.0, -2.5)
        chains = run_nuts(self, self.size, lambda rng: centre + rng.uniform(-1, 1, self.size), settings, seed)
        raw, sd = (
            chains.points[..., : len(self.names)],
            STANDARD_DEVIATION.upper * expit(chains.points[..., len(self.names) :]),
        )
        scaled = raw * np.concatenate([sd, np.ones((*sd.shape[:2], 1))], axis=-1)[..., self.scaled_by]
        return dict(
            zip([*self.names, *self.sd_names], np.moveaxis(np.concatenate([scaled, sd], axis=-1), -1, 0))
        ), chains

"""The departure curve: how likely a young animal is to have left its parent by a given day."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, ndtri

from epclab._errors import InputError, listing, tail_probability


def weaning_trials(table: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or not {"day", "departed"} <= set(table.columns):
        found = listing(getattr(table, "columns", [])) or "none"
        raise InputError(f"A weaning table needs the columns 'day' and 'departed'; this one has: {found}.")
    trials = table[["day", "departed"]].apply(pd.to_numeric, errors="coerce").astype(float)
    if len(bad := trials.index[~(np.isfinite(trials["day"]) & trials["departed"].isin([0, 1]))]):
        raise InputError([f"Weaning table, row {row}: 'day' must be a number, and 'departed' 0 or 1." for row in bad])
    return trials


@dataclass(frozen=True, eq=False)
class DepartureCurve:
    """A logistic regression of departure on day of year."""

    estimate: pd.Series
    covariance: np.ndarray
    deviance: float
    table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.estimate, "se": np.sqrt(np.diag(self.covariance))})

    def predict(self, days: Any, level: float = 0.95) -> pd.DataFrame:
        """The probability of having left by each day, with its confidence band."""
        index = pd.Index(np.atleast_1d(days), name="day")
        design = np.column_stack([np.ones(len(index)), index])
        logits = design @ self.estimate.to_numpy()
        margin = -ndtri(tail_probability(level)) * np.sqrt(((design @ self.covariance) * design).sum(axis=1))
        bands = {"estimate": logits, "lower": logits - margin, "upper": logits + margin}
        return pd.DataFrame({name: expit(values) for name, values in bands.items()}, index=index)

    def __repr__(self) -> str:
        return f"Departure curve from {len(self.table)} young, deviance {self.deviance:.2f}\n{self.summary()}"


def departure_curve(table: pd.DataFrame) -> DepartureCurve:
    """Fit the curve to a table with the columns `day` and `departed` (1 if the young had left, else 0)."""
    trials = weaning_trials(table)
    day, departed = trials["day"].to_numpy(), trials["departed"].to_numpy()
    gone, stayed = day[departed == 1], day[departed == 0]
    if not (len(gone) and len(stayed) and gone.min() < stayed.max() and stayed.min() < gone.max()):
        raise InputError(
            "The weaning table cannot give a curve: the days of young that had left and of those that had not must "
            "overlap. Add records, or use a constant with model.fix(alpha=...)."
        )
    design, coefficients = np.column_stack([np.ones(len(day)), day]), np.zeros(2)
    for _ in range(100):
        fitted = expit(design @ coefficients)
        covariance = np.linalg.inv((design.T * (fitted * (1 - fitted))) @ design)
        step = covariance @ design.T @ (departed - fitted)
        coefficients += step
        if np.abs(design @ step).max() < 1e-10:
            break
    else:
        raise InputError("The departure curve did not converge. Look for stray days in the weaning table.")
    deviance = -2 * log_expit((2 * departed - 1) * (design @ coefficients)).sum()
    return DepartureCurve(pd.Series(coefficients, ["Intercept", "day"]), covariance, float(deviance), trials)

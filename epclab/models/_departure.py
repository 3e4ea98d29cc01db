"""The departure curve: how likely a young animal is to have left its parent by a given day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pandas as pd
from scipy.special import expit, log_expit, ndtri

from epclab._errors import InputError, listing, tail_probability

MOST_ITERATIONS = 100
# The search has converged once a step changes no record's logit by this much.
TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class DepartureCurve:
    """A logistic regression of departure on day of year, from `epc.models.departure_curve`.

    Attributes
    ----------
    estimate : pandas.Series
        The coefficients on the logit scale: "Intercept", and the slope "day".
    covariance : numpy.ndarray
        Their covariance matrix, of shape (2, 2).
    deviance : float
        Minus twice the log-likelihood.
    table : pandas.DataFrame
        The columns `day` and `departed` to which it was fitted.

    Examples
    --------
    With invented records, in which one young of four had left by day 80, and three of four by day 120:

    >>> table = pd.DataFrame({"day": [80] * 4 + [120] * 4, "departed": [0, 0, 0, 1, 0, 1, 1, 1]})
    >>> curve = epc.models.departure_curve(table)
    >>> halfway = -curve.estimate["Intercept"] / curve.estimate["day"]
    >>> print(f"Half have left by day {halfway:.0f}.")
    Half have left by day 100.
    """

    estimate: pd.Series
    covariance: np.ndarray
    deviance: float
    table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The intercept and the slope, on the logit scale.

        Returns
        -------
        pandas.DataFrame
            The columns `estimate` and `se`.

        Examples
        --------
        >>> table = pd.DataFrame({"day": [80] * 4 + [120] * 4, "departed": [0, 0, 0, 1, 0, 1, 1, 1]})
        >>> epc.models.departure_curve(table).summary().round(3)
                   estimate     se
        Intercept    -5.493  4.163
        day           0.055  0.041
        """
        return pd.DataFrame({"estimate": self.estimate, "se": np.sqrt(np.diag(self.covariance))})

    def predict(self, days: npt.ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """The probability of having left by each day, with its confidence band.

        Parameters
        ----------
        days : float or list of float
            Days of the year.
        level : float, optional
            The coverage of the band, which is a Wald interval on the logit scale.

        Returns
        -------
        pandas.DataFrame
            A row for each day, with the columns `estimate`, `lower` and `upper`.

        Examples
        --------
        >>> table = pd.DataFrame({"day": [80] * 4 + [120] * 4, "departed": [0, 0, 0, 1, 0, 1, 1, 1]})
        >>> epc.models.departure_curve(table).predict([80, 100, 120]).round(2)
             estimate  lower  upper
        day
        80       0.25   0.03   0.76
        100      0.50   0.17   0.83
        120      0.75   0.24   0.97
        """
        index = pd.Index(np.atleast_1d(days), name="day")
        design = _design(index)
        logits = design @ self.estimate.to_numpy()
        # x'Vx for each row x of the design.
        variances = ((design @ self.covariance) * design).sum(axis=1)
        margin = -ndtri(tail_probability(level)) * np.sqrt(variances)
        band = {"estimate": expit(logits), "lower": expit(logits - margin), "upper": expit(logits + margin)}
        return pd.DataFrame(band, index=index)

    def __repr__(self) -> str:
        return f"Departure curve from {len(self.table)} young, deviance {self.deviance:.2f}\n{self.summary()}"


def departure_curve(table: pd.DataFrame) -> DepartureCurve:
    """Estimate how the chance that a young animal has left its parent changes through the field season.

    The curve is logit α = intercept + slope × day, fitted by maximum likelihood. `polar_bear(departure=table)` fits
    and uses the same curve.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each young animal, with the columns `day` (of the year) and `departed` (1 if it had left, else 0).
        The days of those that had left and of those that had not must overlap.

    Returns
    -------
    DepartureCurve

    Examples
    --------
    With invented records, in which one young of four had left by day 80, and three of four by day 120:

    >>> table = pd.DataFrame({"day": [80] * 4 + [120] * 4, "departed": [0, 0, 0, 1, 0, 1, 1, 1]})
    >>> curve = epc.models.departure_curve(table)
    >>> curve.predict([80, 100, 120])["estimate"].round(2).tolist()
    [0.25, 0.5, 0.75]
    """
    trials = weaning_trials(table)
    days = trials["day"].to_numpy()
    departed = trials["departed"].to_numpy()
    # If one day parts the two groups, ever steeper curves fit ever better.
    if not _overlap(days[departed == 1], days[departed == 0]):
        raise InputError(
            "The weaning table cannot give a curve: the days of young that had left and of those that had not must "
            "overlap. Add records, or use a constant with model.fix(alpha=...)."
        )
    design = _design(days)
    coefficients, covariance = _logistic_regression(design, departed)
    logits = design @ coefficients
    logits_of_what_happened = np.where(departed == 1, logits, -logits)
    return DepartureCurve(
        estimate=pd.Series(coefficients, index=["Intercept", "day"]),
        covariance=covariance,
        deviance=float(-2 * log_expit(logits_of_what_happened).sum()),
        table=trials,
    )


def weaning_trials(table: pd.DataFrame) -> pd.DataFrame:
    """The columns `day` and `departed` of a weaning table, checked and as numbers."""
    if not isinstance(table, pd.DataFrame) or not {"day", "departed"} <= set(table.columns):
        found = listing(getattr(table, "columns", [])) or "none"
        raise InputError(f"A weaning table needs the columns 'day' and 'departed'; this one has: {found}.")
    trials = table[["day", "departed"]].apply(pd.to_numeric, errors="coerce").astype(float)
    is_sound = np.isfinite(trials["day"]) & trials["departed"].isin([0, 1])
    if not is_sound.all():
        bad_rows = trials.index[~is_sound]
        raise InputError(
            [f"Weaning table, row {row}: 'day' must be a number, and 'departed' 0 or 1." for row in bad_rows]
        )
    return trials


def _overlap(some_days: np.ndarray, other_days: np.ndarray) -> bool:
    if len(some_days) == 0 or len(other_days) == 0:
        return False
    return some_days.min() < other_days.max() and other_days.min() < some_days.max()


def _design(days: np.ndarray | pd.Index) -> np.ndarray:
    """Shape (days, 2): a column of ones for the intercept, and the days."""
    return np.column_stack([np.ones(len(days)), days])


def _logistic_regression(design: np.ndarray, outcomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and their covariance, by Newton's method."""
    coefficients = np.zeros(design.shape[1])
    for _ in range(MOST_ITERATIONS):
        fitted = expit(design @ coefficients)
        information = (design.T * (fitted * (1 - fitted))) @ design
        covariance = np.linalg.inv(information)
        step = covariance @ design.T @ (outcomes - fitted)
        coefficients += step
        if np.abs(design @ step).max() < TOLERANCE:
            return coefficients, covariance
    raise InputError("The departure curve did not converge. Look for stray days in the weaning table.")

"""`Fit`: the result of maximum likelihood."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from epclab._errors import InputError
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.inference.maximum.information import Information
from epclab.inference.maximum.maxima import SAME_HEIGHT
from epclab.inference.results.fit_workings import FitWorkings
from epclab.inference.results.result import Display, Result
from epclab.inference.uncertainty.intervals import critical_value
from epclab.language.model import Model, resolved_of
from epclab.language.statement import require_known

# Showing a fit must be quick: the profile intervals that it waits for, times the parameters refitted for each.
MOST_PROFILING_WHEN_SHOWN = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A maximum likelihood fit. `loglik` is conditional on first events, unless the model has initial shares.

    `c_hat` is the overdispersion that its intervals allow for: 1, unless it came from `with_c_hat`.
    """

    loglik: float
    converged: bool
    _estimates: dict[str, float]
    _information: Information
    _start_logliks: tuple[float, ...]
    # Files of format 1 do not hold these.
    _maxima: pd.DataFrame | None = None
    _rival: int | None = None
    c_hat: float = 1.0

    @cached_property
    def _workings(self) -> FitWorkings:
        return FitWorkings(
            model=self.model,
            data=self.data,
            min_captures=self.min_captures,
            seed=self.seed,
            loglik=self.loglik,
            estimates=self._estimates,
            information=self._information,
            c_hat=self.c_hat,
            start_logliks=self._start_logliks,
            rival=self._rival,
        )

    @property
    def values(self) -> dict[str, float]:
        return dict(self._estimates)

    @property
    def rank(self) -> int:
        """The number of parameters that the data can estimate."""
        return self._information.rank

    @property
    def aic(self) -> float:
        return 2 * self.rank - 2 * self.loglik

    @property
    def boundary(self) -> dict[str, str]:
        """The parameters on a boundary, each with the limit that holds it."""
        return dict(self._information.boundary)

    @property
    def confounded(self) -> list[list[str]]:
        """Groups of parameters that the data cannot tell apart. A group of one has no information at all."""
        return confounded_groups(list(self._estimates), self._information)

    @property
    def maxima(self) -> pd.DataFrame:
        """Each maximum found, best first, with the number of starts that reached it, and its estimates."""
        if self._maxima is not None:
            return self._maxima.copy()
        # A file of format 1 holds the height of every start, but the estimates of the best one alone.
        return pd.concat([_distinct_heights(self._start_logliks), pd.DataFrame([self._estimates])], axis=1)

    @property
    def covariance(self) -> pd.DataFrame:
        """On the natural scale; missing for parameters that have no standard error."""
        intervals = self._workings.intervals
        has_se = ~np.isnan(intervals.se)
        covariance = np.where(np.outer(has_se, has_se), intervals.covariance, np.nan)
        return pd.DataFrame(covariance, index=self._workings.names, columns=self._workings.names)

    @property
    def initial_loglik(self) -> float:
        """The term for first events, which `loglik` leaves out because it factorises from the rest."""
        if resolved_of(self.model).entry is None:
            return 0.0
        counts = self._workings.first_events()
        return float(xlogy(counts, counts / counts.sum()).sum())

    def with_c_hat(self, c_hat: float) -> Fit:
        """The same fit, with standard errors and intervals that allow for overdispersion.

        Variances are multiplied by `c_hat`, in `summary`, `predict`, `epc.derive` and `epc.demography`, and
        `epc.compare` uses QAIC. The estimates stay as they are, and so does any bias in them.

        Parameters
        ----------
        c_hat
            At least 1. `epc.goodness_of_fit(fit).c_hat` estimates it.
        """
        if not isinstance(c_hat, numbers.Real):
            raise InputError(f"c_hat must be a number, such as check.c_hat, and not a {type(c_hat).__name__}.")
        if not 1 <= float(c_hat) < np.inf:
            raise InputError(
                f"c_hat must be at least 1, not {c_hat!r}. Where its estimate is lower, use the fit as is."
            )
        return replace(self, c_hat=float(c_hat))

    def summary(self, level: float = 0.95, parameters: Sequence[str] | None = None) -> pd.DataFrame:
        """Estimates with intervals: Wald on the logit scale, or by profile for a probability on or near a boundary."""
        names = self._workings.names
        require_known("estimated parameter", parameters or (), names)
        return self._workings.intervals.table(names if parameters is None else parameters, level)

    def profile_interval(self, parameter: str, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood ratio test would not reject."""
        require_known("estimated parameter", [parameter], self._workings.names)
        return self._workings.intervals.by_profile(parameter, level)

    def profile(self, *parameters: str, points: int = 21) -> pd.Series:
        """The profile log-likelihood on a grid around the estimate: a curve for one parameter, a surface for two."""
        require_known("estimated parameter", parameters, self._workings.names)
        if len(set(parameters)) != len(parameters) or len(parameters) not in (1, 2):
            raise InputError("A profile takes one parameter, or two different ones.")
        return self._workings.profile(parameters, points)

    def initial_states(self, level: float = 0.95) -> pd.DataFrame:
        """Each state's share at first capture, with Wilson intervals."""
        counts = self._workings.first_events()
        n = counts.sum()
        share = counts / n
        se = np.sqrt(share * (1 - share) / n)
        z = critical_value(level)
        centre = (counts + z * z / 2) / (n + z * z)
        margin = z * np.sqrt(counts * (1 - share) + z * z / 4) / (n + z * z)
        return pd.DataFrame({"estimate": share, "se": se, "lower": centre - margin, "upper": centre + margin})

    def _headline(self) -> str:
        widened = f"; intervals widened for c-hat {self.c_hat:.2f}" if self.c_hat != 1 else ""
        return (
            f"{self.model.name}, by maximum likelihood on {self._workings.about_data()}: "
            f"log-likelihood {self.loglik:.3f}, {self.rank} estimable parameters, AIC {self.aic:.2f}{widened}"
        )

    def _shown(self) -> Display:
        names = self._workings.names
        intervals = self._workings.intervals
        waiting = intervals.still_to_profile(0.95)
        if len(waiting) * len(names) <= MOST_PROFILING_WHEN_SHOWN:
            return super()._shown()
        note = (
            f"The intervals of {len(waiting):,} estimates on or near a boundary are slow to find, and are left blank "
            f"here. summary() gives them all, and summary(parameters=[{waiting[0]!r}]) gives one."
        )
        return Display(intervals.table(names, 0.95, blank=waiting), [*self.warnings, note])

    @property
    def _names(self) -> list[str]:
        return self._workings.names

    @property
    def _intervals(self) -> Any:
        return self._workings.intervals


def fit_of(
    *,
    model: Model,
    data: Histories,
    min_captures: int,
    seed: int,
    warnings: Sequence[str],
    loglik: float,
    converged: bool,
    estimates: dict[str, float],
    information: Information,
    start_logliks: Sequence[float],
    maxima: pd.DataFrame,
    rival: int | None,
) -> Fit:
    """A new fit, stamped with this version of epclab."""
    return Fit(
        model=model,
        data=data,
        min_captures=min_captures,
        seed=seed,
        warnings=tuple(warnings),
        version=__version__,
        loglik=loglik,
        converged=converged,
        _estimates=estimates,
        _information=information,
        _start_logliks=tuple(start_logliks),
        _maxima=maxima,
        _rival=rival,
    )


def _distinct_heights(logliks: Sequence[float]) -> pd.DataFrame:
    """Each height, best first, with the number of starts that reached it."""
    heights: list[float] = []
    starts: list[int] = []
    for loglik in sorted(logliks, reverse=True):
        if heights and heights[-1] - loglik < SAME_HEIGHT:
            starts[-1] += 1
        else:
            heights.append(loglik)
            starts.append(1)
    return pd.DataFrame({"loglik": heights, "starts": starts})


def confounded_groups(names: list[str], found: Information) -> list[list[str]]:
    """The parameters that move along each flat direction. Directions that share a parameter make one group."""
    groups: list[set[int]] = []
    for direction in found.flat.T:
        moving = set(np.flatnonzero(direction).tolist())
        if not moving:
            continue
        overlapping = [group for group in groups if group & moving]
        groups = [group for group in groups if group not in overlapping]
        groups.append(moving.union(*overlapping))
    named = []
    for group in sorted(groups, key=min):
        named.append([names[position] for position in sorted(group)])
    return named

"""`Fit`: the result of maximum likelihood."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from epclab._errors import InputError, whole_number
from epclab.inference.maximum.information import Information
from epclab.inference.maximum.maxima import SAME_HEIGHT
from epclab.inference.results.result import Result, draw_summary
from epclab.inference.uncertainty.fit_draws import DRAWS, FitDraws, as_columns
from epclab.inference.uncertainty.intervals import Intervals, critical_value
from epclab.inference.uncertainty.profile import held_at, with_progress
from epclab.language.expressions import Choice
from epclab.language.model import resolved_of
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
        found: dict[float, int] = {}
        for value in sorted(self._start_logliks, reverse=True):
            top = next((top for top in found if top - value < SAME_HEIGHT), value)
            found[top] = found.get(top, 0) + 1
        heights = pd.DataFrame({"loglik": list(found), "starts": list(found.values())})
        return pd.concat([heights, pd.DataFrame([self._estimates])], axis=1)

    @property
    def covariance(self) -> pd.DataFrame:
        """On the natural scale; missing for parameters that have no standard error."""
        known = np.where(np.isnan(self._intervals.se), np.nan, 1.0)
        return pd.DataFrame(self._intervals.covariance * np.outer(known, known), self._names, self._names)

    @property
    def initial_loglik(self) -> float:
        """The term for first events, which `loglik` leaves out because it factorises from the rest."""
        if resolved_of(self.model).entry is None:
            return 0.0
        counts = self._first_events()
        return float(xlogy(counts, counts / counts.sum()).sum())

    @property
    def _names(self) -> list[str]:
        return list(self._estimates)

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self._likelihood, self._estimates, self.loglik, self._information, self.c_hat)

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
        require_known("estimated parameter", parameters or (), self._names)
        return self._intervals.table(self._names if parameters is None else parameters, level)

    def _shown(self) -> tuple[pd.DataFrame, list[str]]:
        waiting = self._intervals.still_to_profile(0.95)
        if len(waiting) * len(self._names) <= MOST_PROFILING_WHEN_SHOWN:
            return super()._shown()
        note = (
            f"The intervals of {len(waiting):,} estimates on or near a boundary are slow to find, and are left blank "
            f"here. summary() gives them all, and summary(parameters=[{waiting[0]!r}]) gives one."
        )
        return self._intervals.table(self._names, 0.95, blank=waiting), [*self.warnings, note]

    def profile_interval(self, parameter: str, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood ratio test would not reject."""
        require_known("estimated parameter", [parameter], self._names)
        return self._intervals.by_profile(parameter, level)

    def profile(self, *parameters: str, points: int = 21) -> pd.Series:
        """The profile log-likelihood on a grid around the estimate: a curve for one parameter, a surface for two."""
        require_known("estimated parameter", parameters, self._names)
        if len(set(parameters)) != len(parameters) or len(parameters) not in (1, 2):
            raise InputError("A profile takes one parameter, or two different ones.")
        grids = []
        for name in parameters:
            ends = np.array(self.profile_interval(name, 0.995))
            ends = np.where(np.isfinite(ends), ends, self._estimates[name] + np.array([-5, 5]))
            ends += np.where(np.isin(ends, [0, 1]), [1e-4, -1e-4], 0)
            grids.append(np.linspace(ends[0], ends[1], whole_number("points", points, 3, 200)).tolist())
        places = list(itertools.product(*grids))
        heights = [held_at(self._likelihood, self._intervals.start, dict(zip(parameters, place))) for place in places]
        index = pd.MultiIndex.from_tuples(places, names=parameters)
        return pd.Series(heights, index if len(parameters) == 2 else index.get_level_values(0), name="loglik")

    def initial_states(self, level: float = 0.95) -> pd.DataFrame:
        """Each state's share at first capture, with Wilson intervals."""
        counts, z = self._first_events(), critical_value(level)
        n, share = counts.sum(), counts / counts.sum()
        centre, margin = (counts + z * z / 2) / (n + z * z), z * np.sqrt(counts * (1 - share) + z * z / 4) / (n + z * z)
        se = np.sqrt(share * (1 - share) / n)
        return pd.DataFrame({"estimate": share, "se": se, "lower": centre - margin, "upper": centre + margin})

    def _draws(self) -> dict[str, np.ndarray]:
        return FitDraws(self._intervals, self.seed).draws(0.95)

    def _summarised(
        self, quantities: Any, level: float, most_draws: int | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        source = FitDraws(self._intervals, self.seed)
        near, draws = source.along_ridges(), source.draws(level, source.bearing_on(quantities))
        draws = {name: values[:most_draws] for name, values in draws.items()}
        found = quantities({name: np.append(near[name], draws[name]) for name in near})
        nudged = 1 + self._information.flat.shape[1]
        columns = as_columns(found, nudged + min(most_draws or DRAWS, DRAWS))
        table = draw_summary(columns[nudged:], pd.Index(list(found)), level)
        table = table.rename(columns={"mean": "estimate", "sd": "se"}).assign(estimate=columns[0])
        # A quantity that changes along a ridge of the likelihood is not estimated at all.
        on_ridge = np.abs(columns[:nudged] - columns[0]).max(axis=0) > 1e-8 * np.maximum(np.abs(columns[0]), 0.1)
        table.loc[on_ridge, ["se", "lower", "upper"]] = np.nan
        if at is not None:
            parameters = resolved_of(self.model).rates(draws, at) | draws
            for row, column in enumerate(columns[nudged:].T):
                twin = next((name for name, own in parameters.items() if np.abs(own - column).max() < 1e-12), None)
                if twin and np.ptp(column):
                    table.iloc[row] = list(self._intervals.of_parameter(twin, at, level))
        return table

    def _predicted(self, choice: Choice, places: Sequence[Mapping[str, Any]], level: float) -> pd.DataFrame:
        cells = [(member, place) for place in places for member in choice.members]
        return pd.DataFrame([self._intervals.of_parameter(*cell, level) for cell in with_progress(cells)])

    def _headline(self) -> str:
        widened = f"; intervals widened for c-hat {self.c_hat:.2f}" if self.c_hat != 1 else ""
        return (
            f"{self.model.name}, by maximum likelihood on {self._about_data()}: log-likelihood {self.loglik:.3f}, "
            f"{self.rank} estimable parameters, AIC {self.aic:.2f}{widened}"
        )


def confounded_groups(names: list[str], found: Information) -> list[list[str]]:
    groups: list[set[int]] = []
    for direction in found.flat.T:
        joined = set(np.flatnonzero(direction).tolist())
        joined = joined.union(*(group for group in groups if group & joined))
        groups = [group for group in groups if not group & joined] + [joined]
    return [[names[k] for k in sorted(group)] for group in sorted(filter(None, groups), key=min)]

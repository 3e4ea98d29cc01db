"""A fit's standard errors and intervals, for its parameters and for the probabilities of its regressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

from epclab._errors import tail_probability
from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.edges import Edge, Rate, edges, moved_inside, rate_of
from epclab.inference.maximum.information import Information
from epclab.inference.uncertainty.profile import held_at, profile_interval, rate_profile, with_progress
from epclab.language.formula import single_value

# A standard error on the logit scale above which that scale stretches an interval over nearly all of 0 to 1.
STEEP = 1.2


class Row(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


def critical_value(level: float) -> float:
    return -float(ndtri(tail_probability(level)))


class Intervals:
    """Wald intervals on the logit scale, or by profile for a probability on or near a boundary.

    Arrays follow `names`. Overdispersion, `c_hat`, multiplies every variance and divides every drop in a profile.
    """

    def __init__(
        self, likelihood: Likelihood, estimates: Mapping[str, float], top: float, found: Information, c_hat: float
    ) -> None:
        self.likelihood, self.layout, self.top, self.c_hat = likelihood, likelihood.layout, top, c_hat
        self.names, self.estimates = list(estimates), np.array(list(estimates.values()))
        self.x, self.slots = self.layout.vector(estimates), [self.layout.slots[name] for name in estimates]
        self.covariance, self.flat, self.boundary = c_hat * found.covariance, found.flat, found.boundary
        self.is_confounded = found.confounded
        shares = {name for part in self.layout.shares for name in part.names}
        self.is_share = np.array([name in shares for name in self.names], bool)
        on_boundary = np.array([name in self.boundary for name in self.names], bool)
        self.at_end = np.array([found.is_at_end(name) for name in self.names], bool)
        # A coefficient on a boundary is as good as infinite.
        unknown = self.is_confounded | self.at_end | (on_boundary & ~self.is_share)
        self.se = np.where(unknown, np.nan, np.sqrt(np.diag(self.covariance)))
        steep = self.is_share & (self.se > STEEP * self.estimates * (1 - self.estimates))
        self.notes = np.select(
            [self.is_confounded, on_boundary, steep], ["not identifiable", "boundary", "near a boundary"], ""
        )
        self.is_profiled = self.is_share & (on_boundary | steep) & ~self.is_confounded
        self._profiles: dict[Any, tuple[float, float]] = {}

    @cached_property
    def edges(self) -> list[Edge]:
        return edges(self.likelihood, self.x)

    @cached_property
    def start(self) -> np.ndarray:
        """Where the climbs of a profile begin: a little off every edge, so that they can leave it."""
        return moved_inside(self.x, self.edges, 1e-3)

    def _interval(
        self, height: Callable[[float], float], estimate: float, se: float, is_probability: bool, level: float
    ) -> tuple[float, float]:
        def drop(value: float) -> float:
            return (self.top - height(value)) / self.c_hat

        return profile_interval(drop, estimate, se, is_probability, critical_value(level))

    def by_profile(self, name: str, level: float) -> tuple[float, float]:
        def height(value: float) -> float:
            return held_at(self.likelihood, self.start, {name: value})

        if (name, level) not in self._profiles:
            k = self.names.index(name)
            estimate, se = float(self.estimates[k]), float(self.se[k])
            self._profiles[name, level] = self._interval(height, estimate, se, self.is_share[k], level)
        return self._profiles[name, level]

    def still_to_profile(self, level: float) -> list[str]:
        profiled = [name for name, is_profiled in zip(self.names, self.is_profiled) if is_profiled]
        return [name for name in profiled if (name, level) not in self._profiles]

    def table(self, names: Sequence[str], level: float, blank: Sequence[str] = ()) -> pd.DataFrame:
        """The rows of these parameters. Those in `blank` are not profiled, and get no interval."""
        estimate, margin = self.estimates, critical_value(level) * self.se
        with np.errstate(all="ignore"):
            lower, upper = (
                np.where(self.is_share, expit(logit(estimate) + side / (estimate * (1 - estimate))), estimate + side)
                for side in (-margin, margin)
            )
        wanted = set(names)
        for k in with_progress([k for k in np.flatnonzero(self.is_profiled) if self.names[k] in wanted]):
            name = self.names[k]
            lower[k], upper[k] = (np.nan, np.nan) if name in blank else self.by_profile(name, level)
        columns = {"estimate": estimate, "se": self.se, "lower": lower, "upper": upper}
        return pd.DataFrame(columns | {"note": self.notes.astype(object)}, index=self.names).loc[list(names)]

    def of_parameter(self, name: str, at: Mapping[str, Any], level: float) -> Row:
        """An estimated quantity, or any probability of the model at the covariates `at`."""
        if name in self.names:
            return Row(*self.table([name], level).iloc[0, :4])
        resolved = self.layout.resolved
        choice = resolved.statement.members[name]
        value = float(resolved.rates(dict(zip(self.names, self.estimates)), at, [choice])[name])
        leader = resolved.statement.choices[resolved.constraints.root(choice.name)]
        member, design = leader.members[choice.members.index(name)], self.likelihood.binding.designs.get(leader.name)
        if design and design.formula and member in design.choice.members:
            covariates = {key: single_value(key, at[key]) for key in design.formula.variables}
            if (levels := design.formula.levels(covariates)) is None:
                columns, matrix = design.formula.design(covariates, 1, every_level=True)
                row = pd.Series(matrix[0], columns).reindex(design.columns, fill_value=0.0).to_numpy()
                return self.of_rate(rate_of(design, row, design.choice.members.index(member), len(self.x)), level)
            member = f"{member}[{levels[0]}]"
        return self.of_parameter(member, at, level) if member in self.names else Row(value, 0.0, value, value)

    def of_rate(self, rate: Rate, level: float) -> Row:
        estimate, (log_odds, gradient) = rate.probability(self.x), rate.log_odds(self.x)
        pulls = [abs(gradient @ edge.direction) for edge in self.edges]
        if max(pulls, default=0) > 1e-6:
            direction = self.edges[int(np.argmax(pulls))].direction
            return Row(estimate, np.nan, *self._rate_by_profile(rate, direction, np.nan, level))
        slope = gradient[self.slots]
        if (np.abs(slope @ self.flat) > 1e-2 * (np.abs(slope) @ np.abs(self.flat))).any():
            return Row(estimate, np.nan, np.nan, np.nan)
        logit_se = float(np.sqrt(max(slope @ self.covariance @ slope, 0)))
        se, margin = logit_se * estimate * (1 - estimate), critical_value(level) * logit_se
        if logit_se <= STEEP:
            return Row(estimate, se, expit(log_odds - margin), expit(log_odds + margin))
        direction = np.zeros(len(self.x))
        direction[self.slots] = self.covariance @ slope
        return Row(estimate, se, *self._rate_by_profile(rate, direction, se, level))

    def _rate_by_profile(self, rate: Rate, direction: np.ndarray, se: float, level: float) -> tuple[float, float]:
        key = rate.logits.tobytes(), rate.outcome, level
        if key not in self._profiles:
            height = rate_profile(self.likelihood, self.start, rate, direction)
            # The search for a limit doubles its step a dozen times, which a tiny error would not carry far.
            self._profiles[key] = self._interval(height, rate.probability(self.x), max(se, 0.01), True, level)
        return self._profiles[key]

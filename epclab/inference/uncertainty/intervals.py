"""A fit's standard errors and intervals, for its parameters and for the probabilities of its regressions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

from epclab._errors import tail_probability
from epclab.engine.bind.given_values import vector_of
from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.edges import NEGLIGIBLE, Edge, edges, moved_inside
from epclab.inference.maximum.information import NOISE, Information
from epclab.inference.maximum.rate import Rate, rate_of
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
    """1.96 for a level of 0.95."""
    return -float(ndtri(tail_probability(level)))


class Intervals:
    """Wald intervals on the logit scale, or by profile for a probability on or near a boundary.

    Arrays follow `names`. `top` is the log-likelihood at the estimates. Overdispersion, `c_hat`, multiplies every
    variance and divides every drop in a profile.
    """

    def __init__(
        self, likelihood: Likelihood, estimates: Mapping[str, float], top: float, found: Information, c_hat: float
    ) -> None:
        self.likelihood, self.layout = likelihood, likelihood.layout
        self.top, self.c_hat = top, c_hat
        self.names = list(estimates)
        self.estimates = np.array(list(estimates.values()))
        self.slots = [self.layout.slots[name] for name in estimates]
        self.covariance = c_hat * found.covariance
        self.flat = found.flat

        probabilities = {name for shares in self.layout.shares for name in shares.names}
        self.is_probability = np.array([name in probabilities for name in self.names], bool)
        self.on_boundary = np.array([name in found.boundary for name in self.names], bool)
        self.at_end = np.array([found.is_at_end(name) for name in self.names], bool)
        self.is_confounded = found.confounded

        # A coefficient on a boundary is as good as infinite.
        has_no_se = self.is_confounded | self.at_end | (self.on_boundary & ~self.is_probability)
        self.se = np.where(has_no_se, np.nan, np.sqrt(np.diag(self.covariance)))
        self.is_steep = self.is_probability & (self.se > STEEP * self.estimates * (1 - self.estimates))
        self.is_profiled = self.is_probability & (self.on_boundary | self.is_steep) & ~self.is_confounded
        self._profiles: dict[Hashable, tuple[float, float]] = {}

    @cached_property
    def x(self) -> np.ndarray:
        return vector_of(self.layout, dict(zip(self.names, self.estimates.tolist())))

    @cached_property
    def edges(self) -> list[Edge]:
        return edges(self.likelihood, self.x)

    @cached_property
    def start(self) -> np.ndarray:
        """Where the climbs of a profile begin: a little off every edge, so that they can leave it."""
        return moved_inside(self.x, self.edges, 1e-3)

    def table(self, names: Sequence[str], level: float, blank: Sequence[str] = ()) -> pd.DataFrame:
        """The rows of these parameters. Those in `blank` are not profiled, and get no interval."""
        margin = critical_value(level) * self.se
        lower, upper = self._shifted(-margin), self._shifted(margin)
        wanted = set(names)
        to_profile = [k for k in np.flatnonzero(self.is_profiled) if self.names[k] in wanted]
        for k in with_progress(to_profile):
            if self.names[k] in blank:
                lower[k] = upper[k] = np.nan
            else:
                lower[k], upper[k] = self.by_profile(self.names[k], level)
        notes = np.select(
            [self.is_confounded, self.on_boundary, self.is_steep],
            ["not identifiable", "boundary", "near a boundary"],
            default="",
        )
        columns = {"estimate": self.estimates, "se": self.se, "lower": lower, "upper": upper}
        return pd.DataFrame({**columns, "note": notes.astype(object)}, index=self.names).loc[list(names)]

    def _shifted(self, shift: np.ndarray) -> np.ndarray:
        """The estimates plus `shift`, which for a probability is carried over to the logit scale."""
        estimates = self.estimates
        with np.errstate(all="ignore"):  # coefficients have no logit, and do not use it
            through_logit = expit(logit(estimates) + shift / (estimates * (1 - estimates)))
        return np.where(self.is_probability, through_logit, estimates + shift)

    def by_profile(self, name: str, level: float) -> tuple[float, float]:
        def height(value: float) -> float:
            return held_at(self.likelihood, self.start, {name: value})

        if (name, level) not in self._profiles:
            k = self.names.index(name)
            estimate, se = float(self.estimates[k]), float(self.se[k])
            self._profiles[name, level] = self._interval(height, estimate, se, self.is_probability[k], level)
        return self._profiles[name, level]

    def still_to_profile(self, level: float) -> list[str]:
        profiled = [name for name, is_profiled in zip(self.names, self.is_profiled) if is_profiled]
        return [name for name in profiled if (name, level) not in self._profiles]

    def _interval(
        self, height: Callable[[float], float], estimate: float, se: float, is_probability: bool, level: float
    ) -> tuple[float, float]:
        def drop(value: float) -> float:
            return (self.top - height(value)) / self.c_hat

        return profile_interval(drop, estimate, se, is_probability, critical_value(level))

    def of_parameter(self, name: str, at: Mapping[str, object], level: float) -> Row:
        """An estimated quantity, or any probability of the model at the covariates `at`."""
        if name in self.names:
            return Row(*self.table([name], level).loc[name, list(Row._fields)])
        resolved = self.layout.resolved
        choice = resolved.statement.members[name]
        value = float(resolved.rates(dict(zip(self.names, self.estimates)), at, [choice])[name])

        # Follow any tie to the quantity that was estimated, and then to its level or its regression.
        leader = resolved.statement.choices[resolved.constraints.root(choice.name)]
        member = leader.members[choice.members.index(name)]
        design = self.likelihood.binding.designs.get(leader.name)
        if design and design.formula and member in design.choice.members:
            covariates = {variable: single_value(variable, at[variable]) for variable in design.formula.variables}
            levels = design.formula.levels(covariates)
            if levels is None:
                here = design.formula.design(covariates, 1, every_level=True)
                by_column = dict(zip(here.columns, here.matrix[0]))
                row = np.array([by_column.get(column, 0.0) for column in design.columns])
                return self.of_rate(rate_of(design, row, design.choice.members.index(member), len(self.x)), level)
            member = f"{member}[{levels[0]}]"
        if member in self.names:
            return self.of_parameter(member, at, level)
        return Row(estimate=value, se=0.0, lower=value, upper=value)  # it is fixed

    def of_rate(self, rate: Rate, level: float) -> Row:
        estimate = rate.probability(self.x)
        on_its_scale, gradient = rate.level(self.x)
        pulls = [abs(gradient @ edge.direction) for edge in self.edges]
        if max(pulls, default=0) > NEGLIGIBLE:
            its_edge = self.edges[int(np.argmax(pulls))]
            return Row(estimate, np.nan, *self._rate_by_profile(rate, its_edge.direction, np.nan, level))

        slope = gradient[self.slots]
        changes_along_a_ridge = np.abs(slope @ self.flat) > NOISE * (np.abs(slope) @ np.abs(self.flat))
        if changes_along_a_ridge.any():
            return Row(estimate, np.nan, np.nan, np.nan)

        # The delta method.
        se_on_its_scale = float(np.sqrt(max(slope @ self.covariance @ slope, 0)))
        se = se_on_its_scale * rate.scale.steepness(on_its_scale)
        if se_on_its_scale <= STEEP:
            margin = critical_value(level) * se_on_its_scale
            lower, upper = rate.scale.probability(np.array([on_its_scale - margin, on_its_scale + margin]))
            return Row(estimate, se, lower, upper)
        least_costly_direction = np.zeros(len(self.x))
        least_costly_direction[self.slots] = self.covariance @ slope
        return Row(estimate, se, *self._rate_by_profile(rate, least_costly_direction, se, level))

    def _rate_by_profile(self, rate: Rate, direction: np.ndarray, se: float, level: float) -> tuple[float, float]:
        key = (rate.weights.tobytes(), rate.outcome, level)
        if key not in self._profiles:
            height = rate_profile(self.likelihood, self.start, rate, direction)
            # The search for a limit doubles its step a dozen times, which a tiny error would not carry far.
            self._profiles[key] = self._interval(height, rate.probability(self.x), max(se, 0.01), True, level)
        return self._profiles[key]

"""Maximum likelihood."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri, xlogy

from epclab._errors import InputError, checked_seed, listing, tail_probability, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.engine.likelihood import likelihood_of
from epclab.engine.shadowing import ambiguous_names
from epclab.inference.information import Information, information
from epclab.inference.optimise import Summit, climb, one_blas_thread
from epclab.inference.profile import held_at, profile_interval
from epclab.inference.result import Result, announce, draw_summary, selection_warning
from epclab.inference.space import Space
from epclab.language.model import Model
from epclab.language.statement import require_known

SAME_MAXIMUM = 1e-2
DRAWS = 4_000
# A standard error on the logit scale above which that scale stretches an interval over nearly all of 0 to 1.
STEEP = 1.2


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A maximum likelihood fit. `loglik` is conditional on first events, unless the model has initial shares."""

    loglik: float
    converged: bool
    _estimates: dict[str, float]
    _information: Information
    _start_logliks: tuple[float, ...]
    _intervals: dict[Any, tuple[float, float]] = field(default_factory=dict)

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
        return _confounded(list(self._estimates), self._information)

    @property
    def maxima(self) -> pd.DataFrame:
        """Each maximum found, best first, with the number of starts that reached it."""
        found: dict[float, int] = {}
        for value in sorted(self._start_logliks, reverse=True):
            top = next((top for top in found if top - value < SAME_MAXIMUM), value)
            found[top] = found.get(top, 0) + 1
        return pd.DataFrame({"loglik": list(found), "starts": list(found.values())})

    @property
    def covariance(self) -> pd.DataFrame:
        """On the natural scale; missing for parameters that have no standard error."""
        known = np.where(np.isnan(self._se), np.nan, 1.0)
        return pd.DataFrame(self._information.covariance * np.outer(known, known), self._names, self._names)

    @property
    def initial_loglik(self) -> float:
        """The term for first events, which `loglik` leaves out because it factorises from the rest."""
        if self.model._resolved.entry is None:
            return 0.0
        counts = self._first_events()
        return float(xlogy(counts, counts / counts.sum()).sum())

    @property
    def _names(self) -> list[str]:
        return list(self._estimates)

    @cached_property
    def _x(self) -> np.ndarray:
        return self._likelihood.layout.vector(self._estimates)

    @cached_property
    def _se(self) -> np.ndarray:
        se = np.sqrt(np.diag(self._information.covariance))
        at_end = [self.boundary.get(name) in (f"{name} = 0", f"{name} = 1") for name in self._names]
        return np.where(self._information.confounded | np.array(at_end, bool), np.nan, se)

    def summary(self, level: float = 0.95, parameters: Sequence[str] | None = None) -> pd.DataFrame:
        """Estimates with intervals: Wald on the logit scale, or by profile for a probability on or near a boundary."""
        require_known("estimated parameter", parameters or (), self._names)
        estimate, margin = np.array(list(self._estimates.values())), -ndtri(tail_probability(level)) * self._se
        shares = {name for part in self._likelihood.layout.shares for name in part.names}
        is_share = np.array([name in shares for name in self._names], bool)
        with np.errstate(all="ignore"):
            lower, upper = (
                np.where(is_share, expit(logit(estimate) + side / (estimate * (1 - estimate))), estimate + side)
                for side in (-margin, margin)
            )
            steep = is_share & (self._se > STEEP * estimate * (1 - estimate))
        notes = np.where(self._information.confounded, "not identifiable", "").astype(object)
        for k, name in enumerate(self._names):
            if (name in self.boundary or steep[k]) and not notes[k] and name in (parameters or self._names):
                notes[k] = "boundary" if name in self.boundary else "near a boundary"
                if is_share[k]:
                    lower[k], upper[k] = self.profile_interval(name, level)
        columns = {"estimate": estimate, "se": self._se, "lower": lower, "upper": upper, "note": notes}
        table = pd.DataFrame(columns, index=self._names)
        return table if parameters is None else table.loc[list(parameters)]

    def profile_interval(self, parameter: str, level: float = 0.95) -> tuple[float, float]:
        """The values that a likelihood ratio test would not reject."""
        require_known("estimated parameter", [parameter], self._names)
        if (parameter, level) not in self._intervals:
            se = float(self._se[self._names.index(parameter)])
            found = profile_interval(self._likelihood, self._x, self.loglik, parameter, se, tail_probability(level))
            self._intervals[parameter, level] = found
        return self._intervals[parameter, level]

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
        heights = [held_at(self._likelihood, self._x, dict(zip(parameters, place))) for place in places]
        index = pd.MultiIndex.from_tuples(places, names=parameters)
        return pd.Series(heights, index if len(parameters) == 2 else index.get_level_values(0), name="loglik")

    def initial_states(self, level: float = 0.95) -> pd.DataFrame:
        """Each state's share at first capture, with Wilson intervals."""
        counts, z = self._first_events(), -ndtri(tail_probability(level))
        n, share = counts.sum(), counts / counts.sum()
        centre, margin = (counts + z * z / 2) / (n + z * z), z * np.sqrt(counts * (1 - share) + z * z / 4) / (n + z * z)
        se = np.sqrt(share * (1 - share) / n)
        return pd.DataFrame({"estimate": share, "se": se, "lower": centre - margin, "upper": centre + margin})

    def _moved(self, changes: np.ndarray) -> dict[str, np.ndarray]:
        """Apply changes (draws, names) on the logit scale, or near a boundary on the natural scale, cut off there."""
        layout = self._likelihood.layout
        shift = np.zeros((len(changes), layout.size))
        shift[:, [layout.slots[name] for name in self._names]] = changes
        x = self._x + shift
        for shares in layout.shares:
            slots = [layout.slots[name] for name in shares.names if name in self._estimates]
            if slots and not shares.choice.is_simplex:
                shift[:, slots[0] + 1] = -shift[:, slots[0]]
                slots.append(slots[0] + 1)
            if slots:
                base, change = self._x[slots], shift[:, slots]
                steep = change.std(axis=0) >= STEEP * base * (1 - base)
                stretched = base * np.exp(change / np.where(steep, np.inf, base))
                weights = np.where(steep, np.maximum(base + change, 0), stretched)
                x[:, slots] = base.sum() * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        return layout.values(x)

    def _draws(self) -> dict[str, np.ndarray]:
        rng, covariance = np.random.default_rng(self.seed), self._information.covariance
        half = rng.multivariate_normal(np.zeros(len(covariance)), covariance, DRAWS // 2, check_valid="ignore")
        return self._moved(np.stack([half, -half], axis=1).reshape(DRAWS, -1))

    def _summarised(self, quantities: Any, level: float, most_draws: int | None = None) -> pd.DataFrame:
        """Draws from the normal approximation on the link scale carry the uncertainty."""
        flat = self._information.flat
        nudges = np.vstack([np.zeros(len(flat)), 1e-6 * (flat / np.abs(flat).max(axis=0, initial=1e-300)).T])
        near, draws = self._moved(nudges), self._draws()
        found = quantities({name: np.append(near[name], draws[name][:most_draws]) for name in near})
        count = len(nudges) + min(most_draws or DRAWS, DRAWS)
        columns = np.column_stack([np.broadcast_to(values, count) for values in found.values()])
        table = draw_summary(columns[len(nudges) :], list(found), level).rename(
            columns={"mean": "estimate", "sd": "se"}
        )
        table["estimate"] = columns[0]
        # A quantity that changes along a ridge of the likelihood is not estimated at all.
        on_ridge = np.abs(columns[: len(nudges)] - columns[0]).max(axis=0) > 1e-8 * np.maximum(np.abs(columns[0]), 0.1)
        table.loc[on_ridge, ["se", "lower", "upper"]] = np.nan
        return table.set_axis(pd.Index(list(found)))

    def _headline(self) -> str:
        return (
            f"{self.model.name}, by maximum likelihood on {self._about_data()}: log-likelihood {self.loglik:.3f}, "
            f"{self.rank} estimable parameters, AIC {self.aic:.2f}"
        )


def _confounded(names: list[str], found: Information) -> list[list[str]]:
    groups: list[set[int]] = []
    for direction in found.flat.T:
        joined = set(np.flatnonzero(direction).tolist())
        joined = joined.union(*(group for group in groups if group & joined))
        groups = [group for group in groups if not group & joined] + [joined]
    return [[names[k] for k in sorted(group)] for group in sorted(filter(None, groups), key=min)]


def _warnings(names: list[str], best: Summit, summits: list[Summit], found: Information) -> list[str]:
    messages = []
    if not best.converged:
        messages.append(
            "The fit did not converge, so these are not the maximum likelihood estimates. Raise max_iterations or "
            "starts, or simplify the model."
        )
    if found.boundary:
        messages.append(
            f"The estimate is on a boundary ({'; '.join(dict.fromkeys(found.boundary.values()))}), where standard "
            "errors are a poor guide. For probabilities there, the summary gives profile likelihood intervals."
        )
    for group in _confounded(names, found):
        fault = (
            f"cannot tell {listing(group[:-1])} and {group[-1]} apart" if group[1:] else f"say nothing about {group[0]}"
        )
        messages.append(f"Not identifiable: the data {fault}. Such estimates are arbitrary; fix or tie a parameter.")
    if len(summits) > 2 and sum(best.loglik - summit.loglik < SAME_MAXIMUM for summit in summits) == 1:
        messages.append(
            f"Only one of {len(summits)} starts reached this maximum, so a higher one may exist. Raise starts."
        )
    return messages


def fit(
    model: Model,
    data: Histories,
    *,
    starts: int = 6,
    start: Mapping[str, float] | None = None,
    seed: int | None = 0,
    min_captures: int = 1,
    max_iterations: int = 2_000,
) -> Fit:
    """Maximise the likelihood from several starts: `start` (or the middle of every range), then random ones.

    `min_captures=2` is for data that hold only animals caught at least twice. Whatever should make you doubt the
    result is issued as a `FitWarning` and kept in `.warnings`.
    """
    whole_number("starts", starts, 1, 10_000), whole_number("max_iterations", max_iterations, 1)
    likelihood, seed = likelihood_of(model, data, min_captures), checked_seed(seed)
    layout = likelihood.layout
    layout.check_fixed()
    if layout.effects:
        raise InputError(
            f"'{layout.effects[0].names[0]}' belongs to a random effect. Fit such a model with epc.sample."
        )
    if (data.first == len(data.occasions) - 1).all():
        raise InputError(
            f"{data.source}: every animal was first caught on the last occasion, so nothing can be fitted."
        )
    space, rng = Space(layout), np.random.default_rng(seed)
    points = [space.central_point() if start is None else space.point(likelihood.binding.vector(start))]
    points += [space.random_point(rng) for _ in range(starts - 1)]
    summits = [climb(likelihood, space, point, max_iterations) for point in points]
    summits = [summit for summit in summits if np.isfinite(summit.loglik)]
    if not summits:
        raise InputError(
            f"{data.source}: the fixed values give some history probability 0. Check them with epc.loglik."
        )
    best = max(summits, key=lambda summit: summit.loglik)
    with one_blas_thread():
        found = information(likelihood, best.x)
    messages = _warnings(layout.names, best, summits, found) + selection_warning(data, min_captures)
    messages += ambiguous_names(model, data) + likelihood.binding.unknown_groups()
    announce(messages)
    estimates = layout.values(best.x)
    estimates |= {name: min(estimates[name], 1.0) for s in layout.shares for name in s.names if name in estimates}
    return Fit(
        model, data, min_captures, seed, tuple(messages), __version__, best.loglik, best.converged, estimates, found,
        tuple(summit.loglik for summit in summits),
    )  # fmt: skip

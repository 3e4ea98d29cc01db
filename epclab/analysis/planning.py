"""Planning a study: the precision and power to expect before any animal is marked."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit, ndtr, ndtri

from epclab._errors import FitWarning, InputError, checked_seed, tail_probability, whole_number
from epclab.engine.simulation.simulate import simulate
from epclab.inference.fit import fit
from epclab.inference.results.result import Shown
from epclab.language.constraints import choice_named
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, require_model, resolved_of, statement_of
from epclab.language.step import choices_in
from epclab.language.values import as_values, checked_probability

# One simulated study of about this many animals stands for the average over many small ones.
STAND_IN = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Shown):
    """`power` is that of a two-sided Wald test of a trend, when the parameter falls by `decline` over the study."""

    animals: int
    occasions: int
    declining: str
    decline: float
    warnings: tuple[str, ...]
    _summary: pd.DataFrame
    _trend: tuple[float, float, float]

    def summary(self) -> pd.DataFrame:
        """Each parameter's assumed value, and the standard error and coefficient of variation to expect."""
        return self._summary.copy()

    @property
    def power(self) -> float:
        return float(self.power_with(self.animals))

    def power_with(self, animals: Any) -> Any:
        """The power with another total number of animals, released in the same proportions."""
        slope, se, critical = self._trend
        signal = abs(slope) / se * np.sqrt(np.asarray(animals) / self.animals)
        return ndtr(signal - critical) + ndtr(-signal - critical)

    def _headline(self) -> str:
        return (
            f"{self.animals:,} animals over {self.occasions} occasions: power {self.power:.0%} to detect a fall of "
            f"{100 * self.decline:g}% in {self.declining}"
        )


def with_capture(model: Model, values: Mapping[str, float], capture: float) -> dict[str, float]:
    """The values with every free capture probability set to one number."""
    names = resolved_of(model).capture_rates
    if not names:
        raise InputError(f"The model '{model.name}' has no free capture probability to set.")
    kept = {name: value for name, value in values.items() if base_name(name) not in names}
    return kept | dict.fromkeys(names, checked_probability("capture", capture))


def _standard_errors(
    model: Model, values: Mapping[str, float], occasions: int, releases: Any, seed: int, **options: Any
) -> pd.Series:
    animals = int(np.sum(np.broadcast_to(releases, occasions)))
    times = math.ceil(STAND_IN / animals)
    data = simulate(
        model, values, occasions=occasions, releases=np.multiply(releases, times).tolist(), seed=seed, **options
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        found = fit(model, data, starts=1, start=values, min_captures=options.get("min_captures", 1))
    if not found.converged:
        raise InputError(f"The model '{model.name}' did not converge on this design. Add occasions, or simplify it.")
    return pd.Series(found._intervals.se, found._names) * math.sqrt(times)


def plan(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    occasions: int = 10,
    releases: int | Sequence[int] = 30,
    capture: float | None = None,
    declining: str | None = None,
    decline: float = 0.1,
    level: float = 0.95,
    seed: int | None = 0,
    simulate_options: Mapping[str, Any] | None = None,
) -> Plan:
    """Large-sample standard errors for a design, and its power to detect a steady decline.

    `declining` (by default the model's first parameter) falls by the fraction `decline` between the first interval
    and the last, in a straight line with time on the logit scale. `capture` replaces every capture probability.
    """
    assumed = require_model(model).example if values is None else as_values(values)
    assumed = assumed if capture is None else with_capture(model, assumed, capture)
    whole_number("occasions", occasions, 3, 200)
    options, seed = dict(simulate_options or {}), checked_seed(seed)
    unselected: dict[str, Any] = options | {"min_captures": 1}
    example = simulate(model, assumed, occasions=occasions, releases=releases, seed=seed, **unselected)
    name = constraints_of(model).root(
        declining or next(k for k, c in resolved_of(model).free.items() if not c.is_simplex)
    )
    if choice_named(statement_of(model), name).is_simplex or not 0 < assumed.get(name, 0) < 1 or not 0 < decline < 1:
        raise InputError(
            "A decline needs one free probability with a plain value inside 0 to 1, and a fraction between 0 and 1; "
            f"not '{name}' and {decline}."
        )
    # An order constraint leaves large-sample errors as they are, but cannot hold for a parameter that varies.
    model = model.unorder()
    se = _standard_errors(model, assumed, occasions, releases, seed, **options)
    truth = pd.Series({parameter: resolved_of(model).true_value(assumed, parameter) for parameter in se.index})
    # Survival is taken at the start of each interval, and capture on each occasion but the first.
    clock = np.concatenate([[0.0], np.cumsum(example.intervals)])
    in_transition = resolved_of(model).free[name] in choices_in(resolved_of(model).transition)
    first, last = (clock[0], clock[-2]) if in_transition else (clock[1], clock[-1])
    slope = float(logit(assumed[name] * (1 - decline)) - logit(assumed[name])) / (last - first)
    falling = {k: v for k, v in assumed.items() if base_name(k) != name}
    falling |= {f"{name}:Intercept": float(logit(assumed[name]) - slope * first), f"{name}:trend": slope}
    slope_se = _standard_errors(model.vary(**{name: "~ trend"}), falling, occasions, releases, seed, **options)[
        f"{name}:trend"
    ]
    messages = []
    if len(lost := se.index[se.isna()]):
        messages.append(f"No standard error for {', '.join(lost)}: on a boundary, or not identifiable in this design.")
    if len(
        loose := se.index[
            se > 0.5 * np.minimum(truth, 1 - truth).where(truth.between(0, 1) & ~se.index.str.contains(":"))
        ]
    ):
        messages.append(
            f"Estimates of {', '.join(loose)} will often be near 0 or 1, where these errors are a rough guide."
        )
    critical = -float(ndtri(tail_probability(level)))
    table = pd.DataFrame({"value": truth, "se": se, "cv": se / truth.abs()})
    return Plan(len(example), occasions, name, decline, tuple(messages), table, (slope, float(slope_se), critical))

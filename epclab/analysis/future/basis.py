"""What a forecast knows of the rates: their estimates and draws, and the data behind them, if there are any."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.analysis.life_cycle import LONGEST_LIFE, MOST_AGES, LifeCycle, Values, count_draws, with_reproduction
from epclab.data.names import AGES, OCCASION_NAMES
from epclab.engine.bind.design import Design
from epclab.inference.results.fit import Fit
from epclab.inference.results.result import Result, workings_of
from epclab.inference.results.workings import Workings
from epclab.language.expressions import Choice
from epclab.language.fixed_where import equal_to
from epclab.language.formula import is_individual_effect
from epclab.language.model import Model, require_model, resolved_of
from epclab.language.resolved_formula import ResolvedFormula
from epclab.language.statement import Reproduction
from epclab.language.values import as_values, checked_probability, number


@dataclass(frozen=True)
class Basis:
    life: LifeCycle
    draws: Values  # an array for each parameter that is in doubt, and a number for each other
    best: Values | None  # a fit's estimates. A posterior has no such point, and given values need none
    at: Mapping[str, Any]  # the covariates that the user chose
    typical: Mapping[str, Any]  # those that are taken where she did not
    result: Result | None

    @property
    def workings(self) -> Workings | None:
        return workings_of(self.result) if self.result else None

    @cached_property
    def draw_count(self) -> int:
        return count_draws(self.draws)

    @cached_property
    def designs(self) -> list[Design]:
        """How the life cycle's rates lay over the data."""
        return self.workings.likelihood.binding.varying_in(self.life.choices) if self.workings else []

    def has_plain_value(self, choice: Choice) -> bool:
        return self.life.resolved.has_plain_value(choice.members, self.draws)

    @cached_property
    def required(self) -> list[str]:
        """The covariates without which some rate has no value. Ages are not among them: they are followed."""
        in_force = [formula for formula in self.life.formulas if not self.has_plain_value(formula.choice)]
        names = [name for formula in in_force for name in formula.required_variables]
        return [name for name in dict.fromkeys(names) if name not in AGES]

    @cached_property
    def random_effects(self) -> list[tuple[str, str]]:
        """For each, what its coefficients are named after, and its grouping."""
        found = []
        for formula in self.life.formulas:
            if not self.has_plain_value(formula.choice):
                for source in formula.sources.values():
                    found += [(source.owner, name) for name in source.without_parameter(source.formula.random)]
        return list(dict.fromkeys(found))

    @cached_property
    def year_effects(self) -> list[tuple[str, str]]:
        """The random effects that each new year draws afresh. One that replays a year of the study takes that one's."""
        return [
            (owner, grouping)
            for owner, grouping in self.random_effects
            if self.goes_by_year(grouping) and not (grouping == "time" and "time" in self.required)
        ]

    @cached_property
    def ages(self) -> dict[str, np.ndarray]:
        """Each age that the rates use, from a recruit's until they stop changing. The last stands for all later."""
        life = self.life
        whole_life = {name: first + life.interval * np.arange(LONGEST_LIFE) for name, first in life.first_ages.items()}
        changes = np.zeros(LONGEST_LIFE - 1, bool)
        for formula in self.life.formulas:
            for by_age in _what_goes_by_age(formula, whole_life):
                changes |= by_age[1:] != by_age[:-1]
        new_rates_start = 1 + np.flatnonzero(changes)  # at these steps of life
        count = MOST_AGES if changes[-1] else 1 + new_rates_start.max(initial=0)
        return {name: ages[:count] for name, ages in whole_life.items()}

    @property
    def age_count(self) -> int:
        return max(map(len, self.ages.values()), default=1)

    def in_words(self, name: str) -> str:
        """A rate's description, with those of the rates that are tied to it."""
        resolved = self.life.resolved
        alike = [other for other in resolved.statement.members if resolved.constraints.root(other) == name]
        return " and ".join(map(resolved.statement.parameter_in_words, alike)) or name

    def goes_by_year(self, covariate: str) -> bool:
        if self.workings is None:
            return covariate.lower() in OCCASION_NAMES
        return self.workings.likelihood.binding.grid.variable(covariate).goes_by_occasion


def _what_goes_by_age(formula: ResolvedFormula, ages: Mapping[str, np.ndarray]) -> Iterator[np.ndarray]:
    """Each part of a formula that depends on age, at every age. Where none of them changes, the rate does not."""
    for source in formula.sources.values():
        yield from (ages[name] for name in source.formula.random if name in ages)
        for factor in source.formula.factors.values():
            its_ages = [name for name in factor.variables if name in ages]
            if len(its_ages) == len(factor.variables):
                yield np.asarray(factor.evaluate(ages))
            elif its_ages:  # such as I(age * ice), which may change at any age
                yield ages[its_ages[0]]
    for rule in formula.rules:
        for name in rule.where.keys() & ages.keys():
            yield from (equal_to(ages[name], wanted) for wanted in rule.where[name])


def basis_of(
    source: Model | Result,
    values: Values | None,
    at: Mapping[str, object],
    sex_ratio: float,
    reproduction: Reproduction | None,
) -> Basis:
    if isinstance(source, Result) and values is None:
        workings = workings_of(source)
        place = workings.place(at)
        chosen = {name: place[name] for name in [*at, *workings.implied_by(at)] if name in place}
        interval = float(np.median(source.data.intervals))
        life = LifeCycle(with_reproduction(source.model, reproduction), chosen, sex_ratio, interval)
        draws = {name: one for name, one in workings.draws().items() if not is_individual_effect(name)}
        best = source.values if isinstance(source, Fit) else None
        return Basis(life, draws, best, chosen, workings.typical, source)

    if isinstance(source, Mapping):
        raise InputError("A forecast takes one model. Pick one of the set, as in fits['phi(time)'].")
    if isinstance(source, Result) or values is None:
        raise InputError("Give forecast a fit or a posterior alone, or a model with values=, such as model.example.")
    model = with_reproduction(require_model(source), reproduction)
    given = _checked_values(model, values)
    resolved_of(model).warn_of_slips(given, at)
    life = LifeCycle(model, at, sex_ratio, interval=1.0)
    return Basis(life, given, None, dict(at), resolved_of(model).typical_covariates(), None)


def _checked_values(model: Model, values: Values) -> Values:
    given: dict[str, float | np.ndarray] = {}
    for name, value in as_values(values).items():
        given[name] = _checked_draws(name, value) if pd.api.types.is_list_like(value) else number(name, value)
    lengths = {len(draws) for draws in given.values() if isinstance(draws, np.ndarray)}
    if len(lengths) > 1:
        raise InputError("Values that are given as draws must all be lists of the same length.")
    resolved_of(model).check_names(given)
    return given


def _checked_draws(name: str, given: Any) -> np.ndarray:
    """Each draw must pass for a value, though it is enough to try the extremes."""
    draws = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(float)
    if len(draws) == 0:
        raise InputError(f"The value of '{name}' must be a number, not an empty list.")
    is_coefficient = ":" in name
    check = number if is_coefficient else checked_probability
    check(name, draws.min())
    check(name, draws.max())
    return draws

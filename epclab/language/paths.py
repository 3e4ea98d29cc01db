"""Path models: linked regressions, joined to a capture-recapture model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, unknown
from epclab.language.formula import Formula, coefficient_name, parse_formula
from epclab.language.model import Model, constraints_of, resolved_of

SURVIVAL = "survival"


def covariates_of(table: pd.DataFrame, names: Sequence[str], source: str) -> dict[str, Any]:
    """Columns of the table as numbers or groups."""
    found = {}
    for name in names:
        if name not in table:
            raise InputError(f"{source}: {unknown('column', name, table.columns)}")
        if (holes := table[name].isna()).any():
            raise InputError(f"{source}: '{name}' is missing in the rows {listing(table.index[holes])}. Fill it in.")
        column = table[name]
        found[name] = column.to_numpy(float) if pd.api.types.is_numeric_dtype(column) else pd.Categorical(column)
    return found


@dataclass(frozen=True)
class Regression:
    """A response in one of the data's tables, explained by a formula.

    One formula makes a normal regression. A dict of formulas by outcome, `{2: "~ length", 3: "~ 1"}`, makes a
    multinomial logit against the one outcome that has none. Coefficients get normal priors with `prior_sd`.
    """

    table: str
    formula: str | Mapping[Any, str]
    prior_sd: float = 5.0

    def __post_init__(self) -> None:
        if not self.prior_sd > 0:
            raise InputError(f"prior_sd must be positive, not {self.prior_sd!r}.")
        formulas_of(self, "")


def formulas_of(regression: Regression, response: str) -> dict[str, Formula]:
    """A regression's formulas, by the name that their coefficients carry."""
    if isinstance(regression.formula, Mapping):
        return {f"{response}={outcome}": parse_formula(text) for outcome, text in regression.formula.items()}
    return {response: parse_formula(regression.formula)}


def row_by_row(formula: Formula, member: str, values: Mapping[str, Any], table: pd.DataFrame) -> np.ndarray:
    """The fixed part of a linear predictor. Where values are arrays, row i of the table meets draw i."""
    names, matrix = formula.design(covariates_of(table, formula.fixed_variables, member), len(table), every_level=True)
    return sum(
        (values.get(coefficient_name(member, n), 0.0) * c for n, c in zip(names, matrix.T)), np.zeros(len(table))
    )


@dataclass(frozen=True, repr=False)
class PathModel:
    """Regressions by response, and a capture-recapture model whose covariates may include those responses.

    Nothing is imputed, so the parts share no parameter and their posteriors are independent.
    """

    name: str
    regressions: Mapping[str, Regression]
    survival: Model
    citation: str = ""
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def with_regression(self, response: str, regression: Regression) -> PathModel:
        """Add a response, or replace its regression."""
        return replace(self, regressions={**self.regressions, response: regression})

    def add_path(self, response: str, term: str) -> PathModel:
        """Add a term to a response's formulas. For "survival" it goes to phi."""
        if response == SURVIVAL:
            constraints = constraints_of(self.survival)
            varied = self.survival.vary(phi=f"{constraints.formulas.get('phi', '~ 1')} + {term}")
            return replace(self, survival=varied.with_priors(constraints.priors))
        if response not in self.regressions:
            raise InputError(unknown("response", response, [*self.regressions, SURVIVAL]))
        old = self.regressions[response].formula
        new = {k: f"{text} + {term}" for k, text in old.items()} if isinstance(old, Mapping) else f"{old} + {term}"
        return self.with_regression(response, replace(self.regressions[response], formula=new))

    @property
    def paths(self) -> list[tuple[str, str]]:
        """Each (cause, response) between two responses."""
        return [
            (cause, response)
            for response, formulas in formulas_by_response(self).items()
            for cause in dict.fromkeys(name for formula in formulas.values() for name in formula.variables)
            if cause in self.regressions
        ]

    def __repr__(self) -> str:
        formulas = [item for part in self.regressions.items() for item in formulas_of(part[1], part[0]).items()]
        lines = [
            f"  {name} {formula.text}" for name, formula in (*formulas, *resolved_of(self.survival).formulas.items())
        ]
        return "\n".join([f"{self.name}: a path model", *lines])


def formulas_by_response(model: PathModel) -> dict[str, dict[str, Formula]]:
    """The formulas of each response, survival last."""
    by_response = {response: formulas_of(regression, response) for response, regression in model.regressions.items()}
    formulas = resolved_of(model.survival).formulas
    return by_response | {SURVIVAL: {name: formula for name, formula in formulas.items() if name == "phi"}}

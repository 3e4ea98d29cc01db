"""One regression of a path model, turned from a table and formulas into numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from epclab._errors import InputError, listing, unknown
from epclab.inference.sampling.regression_kernel import UNSCALED
from epclab.language.factors import groups, label
from epclab.language.formula import coefficient_name, effect_name, sd_name
from epclab.language.paths import Regression, covariates_of, formulas_of


class RegressionDesign(NamedTuple):
    """A term is a coefficient, or the random effect of one group. Each has a column in the matrix.

    A normal regression has one formula. A multinomial one has a formula for each outcome except the reference, and
    their design matrices lie along the diagonal of `matrix`.
    """

    term_names: list[str]
    sd_names: list[str]  # one for each grouping, and last the residual sd of a normal regression
    scaled_by: np.ndarray  # for each term, which sd is its own, or UNSCALED
    matrix: np.ndarray  # (formulas * cases, terms)
    observed: np.ndarray  # (formulas, cases): the measurement, or 1 where the case had that formula's outcome
    is_normal: bool


def design_of(response: str, regression: Regression, table: pd.DataFrame) -> RegressionDesign:
    source = f"The table '{regression.table}'"
    responses = _complete_column(table, response, source)

    term_names: list[str] = []
    sd_names: list[str] = []
    scaled_by: list[int] = []
    matrices = []
    for member, formula in formulas_of(regression, response).items():
        covariates = covariates_of(table, formula.variables, source)
        columns, matrix = formula.design(covariates, len(table))
        for column in columns:
            term_names.append(coefficient_name(member, column))
            scaled_by.append(UNSCALED)
        for grouping in formula.random:
            grouped = groups(covariates[grouping])
            for level in grouped.categories:
                term_names.append(effect_name(member, grouping, level))
                scaled_by.append(len(sd_names))
            sd_names.append(sd_name(member, grouping))
            membership = np.eye(len(grouped.categories))[grouped.codes]
            matrix = np.hstack([matrix, membership])
        matrices.append(matrix)

    if isinstance(regression.formula, Mapping):
        observed = _outcome_indicators(responses, regression.formula, source)
    elif pd.api.types.is_numeric_dtype(responses):
        observed = np.array([responses.to_numpy(float)])
        sd_names.append(f"{response}:sd")
    else:
        raise InputError(f"{source}: '{response}' is text, so it needs a dict of formulas by outcome.")

    return RegressionDesign(
        term_names=term_names,
        sd_names=sd_names,
        scaled_by=np.array(scaled_by, np.int64),
        matrix=block_diag(*matrices),
        observed=observed,
        is_normal=not isinstance(regression.formula, Mapping),
    )


def _complete_column(table: pd.DataFrame, name: str, source: str) -> pd.Series:
    if name not in table:
        raise InputError(f"{source}: {unknown('column', name, table.columns)}")
    is_missing = table[name].isna()
    if is_missing.any():
        raise InputError(f"{source}: '{name}' is missing in the rows {listing(table.index[is_missing])}.")
    return table[name]


def _outcome_indicators(responses: pd.Series, outcomes: Iterable[object], source: str) -> np.ndarray:
    """(outcomes, cases), with 1 where the case had that outcome. The reference outcome is a column of zeros."""
    labels = np.array([label(value) for value in responses.tolist()])
    modelled = [label(outcome) for outcome in outcomes]
    others = sorted(set(labels.tolist()) - set(modelled))
    if len(others) != 1:
        found = listing(others) or "none"
        raise InputError(f"{source}: '{responses.name}' needs one outcome without a formula, not: {found}.")
    return np.array([labels == outcome for outcome in modelled], float)

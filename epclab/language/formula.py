"""Formulas such as `~ time + mass + (1 | site)`, and the names of the parameters that they create."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, unknown
from epclab.language.factors import Factor, groups, label
from epclab.language.sizes import MAX_CELLS, MAX_COLUMNS, MAX_TERMS, count_columns, count_terms
from epclab.language.values import number, outcome_probabilities

MAX_LENGTH = 2_000
RANDOM_EFFECT = re.compile(r"\+?\s*\(\s*1\s*\|\s*(\w+)\s*\)")
PLAIN_SUM = re.compile(r"\s*[^\W\d]\w*(\s*\+\s*[^\W\d]\w*)*\s*")
# Built-in variables whose values are labels, even where they look like numbers.
BUILT_IN_GROUPS = ("time", "cohort", "caught_last")

Covariates = Mapping[str, Any]


def coefficient_name(member: str, column: str) -> str:
    return f"{member}:{column}"


def sd_name(member: str, grouping: str) -> str:
    return f"{member}:sd({grouping})"


def effect_name(member: str, grouping: str, level: str) -> str:
    return f"{member}:({grouping}={level})"


def base_name(name: str) -> str:
    """The model's parameter behind a level such as `p[sex=male]` or a coefficient such as `p:mass`."""
    return re.split(r"[\[:]", name, maxsplit=1)[0]


def _parse_terms(text: str) -> list[tuple[Factor, ...]]:
    if PLAIN_SUM.fullmatch(text):  # spares the import of formulaic
        return [(), *((Factor(name, True),) for name in dict.fromkeys(re.findall(r"\w+", text)))]
    import formulaic

    try:
        is_too_long = count_terms(formulaic.parser.DefaultFormulaParser().get_ast(text)) > MAX_TERMS
        terms = [] if is_too_long else [list(term.factors) for term in formulaic.Formula(text)]
    except Exception as error:
        reason = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise InputError(f"Cannot read the formula '~{text}': {reason} An example: '~ time + sex'.") from None
    if is_too_long:
        raise InputError(
            f"Written out, the formula '~{text}' passes the limit of {MAX_TERMS:,} terms. Each * doubles their number; "
            "join most covariates with +."
        )
    return [tuple(Factor(f.expr, f.eval_method.value == "lookup") for f in term if f.expr != "1") for term in terms]


class Formula:
    """The right-hand side of a regression: its terms, and the groupings that get random intercepts."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.random = tuple(dict.fromkeys(RANDOM_EFFECT.findall(text)))
        right = RANDOM_EFFECT.sub("", text.split("~", 1)[1]).strip().removeprefix("+")
        if "|" in right or "~" in right:
            raise InputError(f"Cannot read the formula '{text}'. A random effect is written (1 | group).")
        self.terms = [()] if right.strip() in ("", "1") else _parse_terms(right)
        if not self.terms:
            raise InputError(f"The formula '{text}' has no term. An example: '~ time'.")
        self.factors = {factor.text: factor for term in self.terms for factor in term}
        used = [name for factor in self.factors.values() for name in factor.variables]
        self.fixed_variables = tuple(dict.fromkeys(used))
        self.variables = tuple(dict.fromkeys([*used, *self.random]))

    def levels(self, covariates: Covariates) -> pd.Categorical | None:
        """Each row's group, such as `sex=male`, if the formula simply gives every group a value of its own."""
        if self.random or not self.factors or max(map(len, self.terms)) < len(self.factors):
            return None
        values = [factor.evaluate(covariates) for factor in self.factors.values()]
        if not all(isinstance(value, pd.Categorical) for value in values):
            return None
        grouped = [groups(value) for value in values]
        distinct, codes = np.unique(np.column_stack([g.codes for g in grouped]), axis=0, return_inverse=True)
        self._check_width(len(distinct))
        names = [
            ",".join(f"{f.name}={g.categories[code]}" for f, g, code in zip(self.factors.values(), grouped, row))
            for row in distinct
        ]
        return pd.Categorical.from_codes(codes.ravel(), names)

    def _check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise InputError(
                f"The formula '{self.text}' makes at least {columns:,} parameters, past the limit of {MAX_COLUMNS:,}. "
                "Drop an interaction, or merge some groups. Is a measurement stored as text?"
            )

    def _check_size(self, values: Mapping[str, Any], rows: int) -> None:
        levels = {text: len(value.unique()) for text, value in values.items() if isinstance(value, pd.Categorical)}
        columns = count_columns(([factor.text for factor in term] for term in self.terms), levels)
        self._check_width(columns)
        if rows * columns > MAX_CELLS:
            raise InputError(
                f"The formula '{self.text}' has {columns:,} parameters for each of {rows:,} combinations of "
                f"covariates, past the limit of {MAX_CELLS:,} in all. Round the measurements, or drop a term."
            )

    def design(self, covariates: Covariates, rows: int, every_level: bool = False) -> tuple[list[str], np.ndarray]:
        """Column names and the design matrix. The first group of a factor is the reference, unless `every_level`."""
        values = {text: factor.evaluate(covariates) for text, factor in self.factors.items()}
        self._check_size(values, rows)
        if not any(isinstance(value, pd.Categorical) for value in values.values()):
            names = [":".join(factor.text for factor in term) or "Intercept" for term in self.terms]
            columns = [math.prod((values[f.text] for f in term), start=np.ones(rows)) for term in self.terms]
            return names, np.column_stack(columns)
        import formulaic

        # formulaic sees placeholders and level numbers alone, so that it never evaluates a user's text.
        keys = {text: f"f{position}" for position, text in enumerate(values)}
        frame, shown = {}, {}
        for text, value in values.items():
            frame[keys[text]], shown[keys[text]] = value, text
            if isinstance(value, pd.Categorical):
                used = value.remove_unused_categories()
                frame[keys[text]] = pd.Categorical(used.codes)
                name = self.factors[text].name
                shown |= {f"{keys[text]}[{k}]": f"{name}[{level}]" for k, level in enumerate(used.categories)}
        parts = ["1" if () in self.terms else "0", *(":".join(keys[f.text] for f in t) for t in self.terms if t)]
        matrix = formulaic.model_matrix(
            " + ".join(parts), pd.DataFrame(frame), ensure_full_rank=not every_level, context={}
        )
        names = [":".join(shown.get(p, p) for p in name.replace("[T.", "[").split(":")) for name in matrix.columns]
        return names, matrix.to_numpy(float)

    def linear_predictor(self, member: str, values: Mapping[str, Any], covariates: Covariates, rows: int) -> Any:
        """Shape (draws..., rows). A random effect counts only where its grouping is among the covariates."""
        names, matrix = self.design(covariates, rows, every_level=True)
        keys = [coefficient_name(member, name) for name in names]
        # A reference group has no coefficient; anything else must have one.
        if missing := [key for key, name in zip(keys, names) if key not in values and "[" not in name]:
            raise InputError(f"No value was given for {listing(missing)}.")
        total = sum(np.multiply.outer(number(k, values[k]), column) for k, column in zip(keys, matrix.T) if k in values)
        for grouping in self.random:
            if grouping in covariates:
                grouped = groups(covariates[grouping])
                effects = [values.get(effect_name(member, grouping, level), 0.0) for level in grouped.categories]
                total = total + np.stack(np.broadcast_arrays(*effects), axis=-1)[..., grouped.codes]
        return total + np.zeros(rows)

    def probabilities_at(self, members: Sequence[str], values: Mapping[str, Any], at: Covariates) -> list[Any]:
        """The probability of each outcome of a choice at one value of each covariate."""
        if missing := [name for name in self.fixed_variables if name not in at]:
            raise InputError(
                f"'{members[0]}' varies with {listing(missing)}. Say where to take it, as in "
                f"at={{'{missing[0]}': ...}}, or give '{members[0]}' a plain value."
            )
        covariates = {name: single_value(name, at[name]) for name in self.variables if name in at}
        if (levels := self.levels(covariates)) is not None:
            names = [f"{member}[{levels[0]}]" for member in members]
            given = [
                name[len(member) + 1 : -1] for member in members for name in values if name.startswith(f"{member}[")
            ]
            if given and levels[0] not in given:
                raise InputError(unknown(f"value of '{members[0]}' for", levels[0], dict.fromkeys(given)))
            return outcome_probabilities(names, values)
        if len(members) == 1:
            return softmax([self.linear_predictor(members[0], values, covariates, 1)[..., 0], 0.0])
        return softmax([0.0, *(self.linear_predictor(m, values, covariates, 1)[..., 0] for m in members[1:])])


def single_value(name: str, value: Any) -> np.ndarray | pd.Categorical:
    if isinstance(value, str) or name in BUILT_IN_GROUPS:
        return pd.Categorical([label(value)])
    return np.array([number(name, value)])


def softmax(logits: Sequence[Any]) -> list[Any]:
    stacked = np.stack(np.broadcast_arrays(*logits))
    weights = np.exp(stacked - stacked.max(axis=0))
    return list(weights / weights.sum(axis=0))


@functools.lru_cache(maxsize=256)
def _parsed(text: str) -> Formula:
    return Formula(text)


def parse_formula(text: Any) -> Formula:
    if not isinstance(text, str) or not text.strip().startswith("~") or len(text) > MAX_LENGTH:
        raise InputError(f"A formula starts with ~ and has at most {MAX_LENGTH:,} characters, as in '~ time + sex'.")
    return _parsed(text.strip())

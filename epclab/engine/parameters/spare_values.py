"""Values for groups and occasions that the data at hand do not reach, as when one animal of a study is looked at."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.engine.parameters.design import Design
from epclab.engine.parameters.layout import Layout
from epclab.language.formula import Formula, base_name, coefficient_name
from epclab.language.slips import looks_like
from epclab.language.values import number

# The group in p[sex=male] or p:sex[male].
LABEL = re.compile(r"([^\[\]=,]+)[,\]]")


class SpareValues:
    """The names given for one varying parameter that have no place in the layout."""

    def __init__(self, design: Design, formula: Formula, layout: Layout, known: Mapping[str, Any]) -> None:
        self.design, self.formula, self.layout, self.known = design, formula, layout, known
        members = design.choice.members
        self.own = [name for name in layout.slots if base_name(name) in members]
        self.names = [n for n in known if base_name(n) in members and n not in members and n not in layout.slots]
        self.has_plain_value = any(member in known for member in members)

    def unmatched(self) -> list[str]:
        if not self.names:
            return []
        return [f"These match nothing in the data: {listing(self.names)}. The data call for: {listing(self.own)}."]

    def near_misses(self) -> list[str]:
        """A value for 'Male' beside data on 'male' would otherwise pass for that of an absent group."""
        present = [
            group
            for values in self.design.patterns.covariates.values()
            if isinstance(values, pd.Categorical) and self.names
            for group in values.unique()
        ]
        return [
            f"'{name}' is not used, because the data have '{group}' and no '{label}'. If they are one group, spell "
            "them alike."
            for name in self.names
            for label in LABEL.findall(name)
            if label not in present
            for group in present
            if looks_like(label, group)
        ]

    def suspects(self) -> list[str]:
        """Names that may be slips: the formula could not make them, or a plain value would hide the slip."""
        if not self.names:
            return []
        # Where every group has a value of its own, a slip shows as a missing value.
        any_label = not self.has_plain_value or all(name in self.known for name in self.own)
        endings = self._endings(any_label)
        return [name for name in self.names if not endings.fullmatch(name.removeprefix(base_name(name)))]

    def _endings(self, any_label: bool) -> re.Pattern[str]:
        """What the formula can put after a parameter's name."""
        labels = {}
        for text, factor in self.formula.factors.items():
            values = factor.evaluate(self.design.patterns.covariates)
            if isinstance(values, pd.Categorical):
                labels[text] = ".*" if any_label else f"(?:{'|'.join(map(re.escape, values.categories))})"
        if self.design.starts is not None:
            parts = [f"{re.escape(factor.name)}={labels[text]}" for text, factor in self.formula.factors.items()]
            return re.compile(rf"\[{','.join(parts)}\]", re.DOTALL)
        endings = [rf":\({re.escape(grouping)}=.*\)" for grouping in self.formula.random]
        for term in self.formula.terms:
            parts = [
                rf"{re.escape(f.name)}\[{labels[f.text]}\]" if f.text in labels else re.escape(f.text) for f in term
            ]
            endings.append(":" + ":".join(parts))
        return re.compile("|".join(endings), re.DOTALL)

    def coefficients(self) -> dict[str, float]:
        """The layout's coefficients that give the same probabilities as the ones given.

        They differ if the reference group is absent: in data of males alone, the intercept must hold their effect.
        """
        design = self.design
        if not self.names or design.starts is not None or self.has_plain_value:
            return {}
        covariates, rows = design.patterns.covariates, design.patterns.count
        columns, matrix = self.formula.design(covariates, rows, every_level=True)
        found: dict[str, float] = {}
        for outcome in design.regressions:
            member = design.choice.members[outcome]
            names = [coefficient_name(member, column) for column in columns]
            is_given = [name in self.known for name in names]
            if np.linalg.matrix_rank(matrix[:, is_given]) < np.linalg.matrix_rank(design.matrix):
                missing = listing(name for name in names if name not in self.known)
                advice = "Only the reference group of each covariate can go without."
                raise InputError([f"No value was given for {missing}. {advice}", *self.unmatched()])
            logits = matrix[:, is_given] @ [number(name, self.known[name]) for name in names if name in self.known]
            solved = np.linalg.lstsq(design.matrix, logits, rcond=None)[0]
            found |= {coefficient_name(member, column): float(value) for column, value in zip(design.columns, solved)}
        return found

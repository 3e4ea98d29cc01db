"""Values for groups and occasions that the data at hand do not reach, as when one animal of a study is looked at."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.engine.bind.design import Design
from epclab.engine.bind.layout import Layout
from epclab.language.formula import Formula, base_name, coefficient_name
from epclab.language.slips import looks_like
from epclab.language.values import number

# The group in p[sex=male] or p:sex[male].
LABEL = re.compile(r"([^\[\]=,]+)[,\]]")


class SpareValues:
    """The names given for one varying parameter that have no place in the layout."""

    def __init__(self, design: Design, formula: Formula, layout: Layout, known: Mapping[str, float]) -> None:
        self.design, self.formula, self.layout, self.known = design, formula, layout, known
        members = design.choice.members
        self.own = [name for name in layout.slots if base_name(name) in members]
        given = [name for name in known if base_name(name) in members and name not in members]
        self.names = [name for name in given if name not in layout.slots]
        self.has_plain_value = any(member in known for member in members)

    def unmatched(self) -> list[str]:
        if not self.names:
            return []
        return [f"These match nothing in the data: {listing(self.names)}. The data call for: {listing(self.own)}."]

    def near_misses(self) -> list[str]:
        """A value for 'Male' beside data on 'male' would otherwise pass for that of an absent group."""
        if not self.names:
            return []
        present = []
        for values in self.design.patterns.covariates.values():
            if isinstance(values, pd.Categorical):
                present += list(values.unique())
        messages = []
        for name in self.names:
            absent = [label for label in LABEL.findall(name) if label not in present]
            for label, group in itertools.product(absent, present):
                if looks_like(label, group):
                    messages.append(
                        f"'{name}' is not used, because the data have '{group}' and no '{label}'. If they are one "
                        "group, spell them alike."
                    )
        return messages

    def suspects(self) -> list[str]:
        """Names that may be slips: the formula could not make them, or a plain value would hide the slip."""
        if not self.names:
            return []
        # Where every group has a value of its own, a slip shows as a missing value.
        any_label = not self.has_plain_value or all(name in self.known for name in self.own)
        endings = self._endings(any_label)
        return [name for name in self.names if not endings.fullmatch(name.removeprefix(base_name(name)))]

    def _endings(self, any_label: bool) -> re.Pattern[str]:
        """A pattern for all that the formula can put after a parameter's name."""
        labels = {}  # for each factor that makes groups, a pattern for their labels
        for text, factor in self.formula.factors.items():
            values = factor.evaluate(self.design.patterns.covariates)
            if isinstance(values, pd.Categorical):
                present = "|".join(re.escape(label) for label in values.categories)
                labels[text] = ".*" if any_label else f"(?:{present})"

        if not self.design.is_regression:  # as in [sex=male,time=2]
            parts = [f"{re.escape(factor.name)}={labels[text]}" for text, factor in self.formula.factors.items()]
            return re.compile(rf"\[{','.join(parts)}\]", re.DOTALL)

        endings = [rf":\({re.escape(grouping)}=.*\)" for grouping in self.formula.random]  # as in :(site=north)
        for term in self.formula.terms:  # as in :sex[male]:mass
            parts = []
            for factor in term:
                if factor.text in labels:
                    parts.append(rf"{re.escape(factor.name)}\[{labels[factor.text]}\]")
                else:
                    parts.append(re.escape(factor.text))
            endings.append(":" + ":".join(parts))
        return re.compile("|".join(endings), re.DOTALL)

    def coefficients(self) -> dict[str, float]:
        """The layout's coefficients that give the same probabilities as the ones given.

        They differ if the reference group is absent: in data of males alone, the intercept must hold their effect.
        """
        design = self.design
        if not self.names or not design.is_regression or self.has_plain_value:
            return {}
        covariates, rows = design.patterns.covariates, design.patterns.count
        columns, matrix = self.formula.design(covariates, rows, every_level=True)
        found: dict[str, float] = {}
        for outcome in design.predictors:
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

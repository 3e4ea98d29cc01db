"""Covariates in `at=` that may be mistyped.

Without data, nothing lists the real groups, and a group without a coefficient passes for the reference.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from epclab._errors import listing
from epclab.language.factors import label
from epclab.language.formula import base_name
from epclab.language.values import CovariateValues


def looks_like(one: str, other: str) -> bool:
    """Words that differ in case or in the order of their letters, or of which one is cut short."""
    one = one.casefold()
    other = other.casefold()
    if not (one.isalpha() and other.isalpha()):
        return False
    is_cut_short = one.startswith(other) or other.startswith(one)
    return is_cut_short or sorted(one) == sorted(other)


def _groups_with_a_coefficient(covariate: str, names: Iterable[str]) -> list[str]:
    """'male' from phi:sex[male], and 'north' from the random effect phi:(site=north)."""
    in_fixed_effect = rf":{re.escape(covariate)}\[(.*?)\]"
    in_random_effect = rf":\({re.escape(covariate)}=(.*)\)"
    found = []
    for name in names:
        found += re.findall(in_fixed_effect, name)
        found += re.findall(in_random_effect, name)
    return list(dict.fromkeys(found))


def _is_unlikely_reference(group: str, others: list[str]) -> bool:
    # Of numbered groups, such as occasions, the reference is the first.
    if group.isdecimal() and all(other.isdecimal() for other in others):
        return all(int(group) > int(other) for other in others)
    return any(looks_like(group, other) for other in others)


def about_groups(at: CovariateValues, values: Mapping[str, object]) -> list[str]:
    """Groups that have no coefficient, and yet do not seem to be the reference."""
    names_by_parameter: dict[str, list[str]] = {}
    for name in values:
        names_by_parameter.setdefault(base_name(name), []).append(name)
    messages = []
    for parameter, names in names_by_parameter.items():
        if parameter in values:  # a plain value stands for every group
            continue
        for covariate, value in at.items():
            group = label(value)
            given = _groups_with_a_coefficient(covariate, names)
            if given and group not in given and _is_unlikely_reference(group, given):
                messages.append(
                    f"{covariate} '{group}' has no coefficient for '{parameter}', so its effect is taken as 0. "
                    f"If that is a slip, the coefficients are for: {listing(given)}."
                )
    return messages


def about_names(at: CovariateValues, in_use: Iterable[str], defaults: CovariateValues) -> list[str]:
    """Names that no formula uses, while a default stands in for a covariate that one does."""
    used = set(in_use)
    assumed = [f"{name}={label(value)}" for name, value in defaults.items() if name in used and name not in at]
    if not assumed:
        return []
    return [
        f"No parameter varies with '{name}', so it has no effect. Taken instead: {listing(assumed)}. Check the name."
        for name in at
        if name not in used
    ]

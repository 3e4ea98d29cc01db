"""Declaring parameters: single probabilities, and sets of them that sum to one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from epclab._errors import InputError
from epclab.language.expressions import Choice, Expression, outcome_of

GREEK = dict(
    zip(
        ["alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu", "nu", "pi", "rho"]
        + ["sigma", "tau", "phi", "chi", "psi", "omega"],
        "αβγδεηθκλμνπρστφχψω",
    )
)
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def default_symbol(name: str) -> str:
    """beta2 becomes β₂, and psi_NB_B becomes ψ(NB,B)."""
    head, *labels = name.split("_")
    stem = head.rstrip("0123456789")
    symbol = GREEK.get(stem, stem) + head[len(stem) :].translate(SUBSCRIPTS)
    return f"{symbol}({','.join(labels)})" if labels else symbol


def check_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"{name!r} cannot name a parameter. Use letters, digits and _, starting with a letter.")
    return name


def probability(name: str, description: str = "", *, symbol: str | None = None, topic: str = "") -> Expression:
    """One parameter between 0 and 1. Sliders are grouped by `topic`, or else by the step that uses them."""
    choice = Choice(check_name(name), (name,), (symbol or default_symbol(name),), (description,), topic)
    return outcome_of(choice, 0)


def probabilities(names: str | Mapping[str, str], *, topic: str = "") -> tuple[Expression, ...]:
    """Several probabilities, from names separated by spaces or from a mapping of names to descriptions."""
    return tuple(probability(name, text, topic=topic) for name, text in _described(names).items())


def simplex(name: str, members: str | Sequence[str] | Mapping[str, str], *, topic: str = "") -> tuple[Expression, ...]:
    """Probabilities that sum to one. Under a formula the first member is the reference of the multinomial logit."""
    described = _described(members)
    if len(described) < 2 or name in described:
        raise InputError(f"The simplex '{name}' needs two or more members, each named differently from it.")
    names = tuple(check_name(member) for member in described)
    choice = Choice(check_name(name), names, tuple(map(default_symbol, names)), tuple(described.values()), topic)
    return tuple(outcome_of(choice, k) for k in range(len(names)))


def _described(names: str | Sequence[str] | Mapping[str, str]) -> Mapping[str, str]:
    if isinstance(names, Mapping):
        return names
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    if len(set(listed)) < len(listed):
        raise InputError(f"A parameter is named twice in {names!r}. Give each its own name.")
    return dict.fromkeys(listed, "")

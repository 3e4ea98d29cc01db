"""Declaring parameters: single probabilities, and sets of them that sum to one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from epclab._errors import InputError
from epclab.language.expressions import Choice, Expression, outcome_of

GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "eta": "η", "theta": "θ", "kappa": "κ",
    "lambda": "λ", "mu": "μ", "nu": "ν", "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ", "phi": "φ", "chi": "χ",
    "psi": "ψ", "omega": "ω",
}  # fmt: skip
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# Letters, digits and _, but no digit in front.
VALID_NAME = re.compile(r"[^\W\d]\w*")


def probability(name: str, description: str = "", *, symbol: str | None = None, topic: str = "") -> Expression:
    """Declare one parameter between 0 and 1, to be used in the cells of a `Step`.

    Parameters
    ----------
    name : str
        What values, constraints and results call it: letters, digits and _, starting with a letter.
    description : str, optional
        Its meaning in words, for tables and reports.
    symbol : str, optional
        How matrices show it. The default comes from the name: beta2 is shown as β₂, and psi_A_B as ψ(A,B).
    topic : str, optional
        The heading of its slider. Without one, sliders are grouped by the step that uses them.

    Returns
    -------
    Expression
        The parameter. It can be added to, taken from and multiplied by numbers and other parameters, and raised to
        a whole power. Dividing by a parameter, as in `1 / (1 - phi)`, is for a model's `derived` quantities, and not
        for cells.

    Examples
    --------
    The chance that just one of two twins survives:

    >>> s = epc.probability("s", "survival of each twin")
    >>> 2 * s * (1 - s)
    2·s·(1−s)
    """
    choice = Choice(
        name=check_name(name),
        members=(name,),
        symbols=(symbol or default_symbol(name),),
        descriptions=(description,),
        topic=topic,
    )
    return outcome_of(choice, 0)


def probabilities(names: str | Mapping[str, str], *, topic: str = "") -> tuple[Expression, ...]:
    """Declare several probabilities at once. Each is free of the others.

    Parameters
    ----------
    names : str or dict
        Names separated by spaces or commas, or a dict from names to descriptions.
    topic : str, optional
        The heading of their sliders.

    Returns
    -------
    tuple of Expression
        One parameter for each name, as from `probability`.

    Examples
    --------
    >>> phi, p = epc.probabilities({"phi": "survival", "p": "capture"})
    >>> phi * p
    p·φ
    """
    return tuple(probability(name, description, topic=topic) for name, description in _described(names).items())


def simplex(name: str, members: str | Sequence[str] | Mapping[str, str], *, topic: str = "") -> tuple[Expression, ...]:
    """Declare probabilities that sum to one, for a row with three or more fates.

    Parameters
    ----------
    name : str
        The name of the whole set, which `Model.vary`, `Model.tie` and a Dirichlet prior use.
    members : str, list of str or dict
        Two or more names: separated by spaces or commas, in a list, or in a dict with their descriptions. Under a
        formula, the first member is the reference of the multinomial logit.
    topic : str, optional
        The heading of their sliders.

    Returns
    -------
    tuple of Expression
        One parameter for each member.

    Examples
    --------
    Where values are asked for, one member may be left out. It takes the rest.

    >>> stay, north, south = epc.simplex("move", "stay north south")
    >>> step = epc.Step("movement", {"home": {"home": stay, "north": north, "south": south}})
    >>> step.matrix({"north": 0.25, "south": 0.125})
           home  north  south
    home  0.625   0.25  0.125
    """
    described = _described(members)
    if len(described) < 2 or name in described:
        raise InputError(f"The simplex '{name}' needs two or more members, each named differently from it.")
    names = tuple(check_name(member) for member in described)
    choice = Choice(
        name=check_name(name),
        members=names,
        symbols=tuple(default_symbol(member) for member in names),
        descriptions=tuple(described.values()),
        topic=topic,
    )
    return tuple(outcome_of(choice, k) for k in range(len(names)))


def default_symbol(name: str) -> str:
    """beta2 becomes β₂, and psi_NB_B becomes ψ(NB,B)."""
    head, *labels = name.split("_")
    stem = head.rstrip("0123456789")
    digits = head.removeprefix(stem)
    symbol = GREEK.get(stem, stem) + digits.translate(SUBSCRIPTS)
    return f"{symbol}({','.join(labels)})" if labels else symbol


def check_name(name: str) -> str:
    if not isinstance(name, str) or not VALID_NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot name a parameter. Use letters, digits and _, starting with a letter.")
    return name


def identifier(text: str) -> str:
    """The text, fit to be part of a parameter's name."""
    return "".join(letter if letter.isalnum() else "_" for letter in text)


def _described(names: str | Sequence[str] | Mapping[str, str]) -> Mapping[str, str]:
    """Each name with its description, which may be empty."""
    if isinstance(names, Mapping):
        return names
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    if len(set(listed)) < len(listed):
        raise InputError(f"A parameter is named twice in {names!r}. Give each its own name.")
    return dict.fromkeys(listed, "")

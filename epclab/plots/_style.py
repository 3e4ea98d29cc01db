"""One palette and one look for every figure."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from epclab._errors import InputError
from epclab.language.formula import base_name
from epclab.language.model import Model, resolved_of, statement_of

# Okabe and Ito's colours for series, and Paul Tol's light and muted ones for states: all safe for colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED = SERIES = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"]
STATE_COLOURS = [
    "#99DDFF", "#77AADD", "#44BB99", "#BBCC33", "#EEDD88", "#FFAABB", "#E69F00", "#CC6677", "#D55E00", "#882255",
    "#332288", "#117733", "#AA4499", "#999933",
]  # fmt: skip
DEAD, INK, FAINT = "#DDDDDD", "#222222", "#8A8A8A"


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels(ax: Any, count: int, columns: int = 4, width: float = 2.3, height: float = 1.7) -> np.ndarray:
    if ax is None:
        import matplotlib.pyplot as plt

        columns = min(columns, count)
        rows = math.ceil(count / columns)
        ax = plt.subplots(
            rows, columns, figsize=(max(width * columns, 4.5), height * rows + 0.5), layout="constrained"
        )[1]
        for spare in np.ravel(ax)[count:]:
            spare.remove()
    if np.size(ax) < count:
        raise InputError(f"This figure needs {count} axes, but ax holds {np.size(ax)}.")
    return np.array([axes(one, 0, 0) for one in np.ravel(ax)[:count]])


def plain(text: Any) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def ink_on(colour: str) -> str:
    return INK if np.dot(to_rgb(colour), [0.299, 0.587, 0.114]) > 0.52 else "white"


def state_colours(model: Model) -> dict[str, str]:
    living = resolved_of(model).living
    return dict.fromkeys(model.states, DEAD) | {s: STATE_COLOURS[k % len(STATE_COLOURS)] for k, s in enumerate(living)}


def symbol(model: Any, name: str) -> str:
    """A parameter's symbol, followed by its level or coefficient."""
    member = base_name(name)
    choice = statement_of(model).members.get(member) if isinstance(model, Model) else None
    return plain(name if choice is None else choice.symbols[choice.members.index(member)] + name[len(member) :])


def titled(ax: Axes, text: str, simulated: bool = False) -> None:
    ax.set_title(plain(text + " (simulated data)" * simulated).replace("\n ", "\n"), loc="left", fontsize=10.5)

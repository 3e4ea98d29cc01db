"""One palette and one look for every figure.

pyplot is imported only where a new figure is needed, so that drawing on a widget's own figure does not start it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.container import Container
from matplotlib.transforms import offset_copy

from epclab._errors import InputError
from epclab.analysis.folding import groups_to_draw
from epclab.language.classes import class_ends, spelled_out
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.paths import PathModel

# Okabe and Ito's colours for series, and Paul Tol's light and muted ones for states: all safe for colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
SERIES = [BLUE, ORANGE, GREEN, PINK, SKY, RED]
STATE_COLOURS = [
    "#99DDFF", "#77AADD", "#44BB99", "#BBCC33", "#EEDD88", "#FFAABB", "#E69F00", "#CC6677", "#D55E00", "#882255",
    "#332288", "#117733", "#AA4499", "#999933",
]  # fmt: skip
# For arrows that matter more, and less.
DARK, PALE = "#333333", "#A9B4BF"
DEAD = "#DDDDDD"
INK = "#222222"
FAINT = "#8A8A8A"
MARKERS = ["o", "s", "D", "^", "v"]

# How bright red, green and blue look, and the brightness above which a colour takes dark text.
BRIGHTNESS = [0.299, 0.587, 0.114]
LIGHT = 0.52
TITLE_FONT = 10.5
POINTS_PER_INCH = 72
# Below this, a probability would be written as 0.00.
LEAST_WRITTEN = 0.005

# The axes that a user may give to a figure of several panels.
Panels: TypeAlias = Axes | Sequence[Axes] | np.ndarray


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The axes given, or new ones of this size in inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(width, height), layout="constrained")
    return open_frame(ax)


def canvas(ax: Axes | None, width: float, height: float) -> Axes:
    """As `axes`, for a diagram, which fills its figure to the edges."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height)).add_axes((0, 0, 1, 1))


def panels(ax: Panels | None, count: int, columns: int = 4, width: float = 2.3, height: float = 1.7) -> np.ndarray:
    """A flat array of `count` axes: those given, or new ones, each of this size in inches."""
    grid = _new_grid(count, min(columns, count), width, height) if ax is None else np.asarray(ax).ravel()
    if len(grid) < count:
        raise InputError(f"This figure needs {count} axes, but ax holds {len(grid)}.")
    return np.array([open_frame(panel) for panel in grid[:count]])


def _new_grid(count: int, columns: int, width: float, height: float) -> np.ndarray:
    import matplotlib.pyplot as plt

    rows = math.ceil(count / columns)
    size = (max(width * columns, 4.5), height * rows + 0.5)  # with room for a heading
    _, grid = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for spare in grid.ravel()[count:]:
        spare.remove()
    return grid.ravel()[:count]


def open_frame(ax: Axes) -> Axes:
    """Without its top and right edges, as in all our figures."""
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def size_in_points(ax: Axes) -> np.ndarray:
    """The width and height of the axes, in the unit of font sizes and line widths."""
    return np.array(ax.bbox.size) * POINTS_PER_INCH / ax.figure.dpi


def first_row_on_top(ax: Axes, rows: int) -> None:
    ax.set_ylim(rows - 0.5, -0.5)


def series_colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def series_marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def ink_on(colour: str) -> str:
    """The colour of text that can be read on this background."""
    return INK if np.dot(to_rgb(colour), BRIGHTNESS) > LIGHT else "white"


def state_colours(model: Model) -> dict[str, str]:
    """In a model that is drawn folded, each state has the colour of its group."""
    living = resolved_of(model).living
    group_of = groups_to_draw(model, None) or {state: state for state in model.states}
    groups, living_groups = dict.fromkeys(group_of.values()), {group_of[state] for state in living}
    colours = dict(zip(groups, group_colours([group not in living_groups for group in groups])))
    return {state: colours[group] for state, group in group_of.items()}


def group_colours(is_dead: Iterable[bool]) -> list[str]:
    colours = itertools.cycle(STATE_COLOURS)
    return [DEAD if dead else next(colours) for dead in is_dead]


def chance_in_figures(chance: float) -> str:
    return f"{chance:.2f}" if chance >= LEAST_WRITTEN or chance == 0 else "<0.01"


def plain(text: object) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def symbol(model: Model | PathModel, name: str) -> str:
    """A parameter's symbol, followed by its level or coefficient."""
    member = base_name(name)
    if not isinstance(model, Model):
        return plain(name)
    name = spelled_out(name, class_ends(constraints_of(model)))
    if member not in statement_of(model).members:
        return plain(name)
    return plain(statement_of(model).symbol_of(member) + name.removeprefix(member))


def title_text(text: str, simulated: bool) -> str:
    """Every figure of simulated data says so: on a line of its own if the text ends with a line break."""
    if not simulated:
        return plain(text)
    space = "" if text.endswith("\n") else " "
    return plain(f"{text}{space}(simulated data)")


def titled(ax: Axes, text: str, simulated: bool = False) -> None:
    ax.set_title(title_text(text, simulated), loc="left", fontsize=TITLE_FONT)


def legend_below(ax: Axes, entries: Sequence[Artist | Container], columns: int = 4) -> None:
    """The entries are given outright, because matplotlib would not find one whose label starts with _."""
    under_the_axis_label = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
    ax.legend(
        entries,
        [str(entry.get_label()) for entry in entries],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under_the_axis_label,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )

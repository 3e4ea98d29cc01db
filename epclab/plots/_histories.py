"""A picture of capture histories: a row for each animal, and a column for each occasion."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from epclab._errors import InputError, whole_number
from epclab.data.histories import Histories, require_histories
from epclab.language.model import Model, resolved_of
from epclab.plots._style import (
    DEAD,
    STATE_COLOURS,
    axes,
    first_row_on_top,
    ink_on,
    plain,
    size_in_points,
    state_colours,
    titled,
)

MOST_ANIMALS = 300
LONGEST_ID = 20
# From so many occasions on, white lines between the cells would hide them.
TOO_MANY_FOR_LINES = 80
SMALLEST_FONT = 4.5


class Cell(NamedTuple):
    colour: str
    text: str = ""


OUTSIDE_THE_HISTORY = Cell("white")
UNSEEN = Cell("#F3F3F3")
NO_SURVEY = Cell("#C9C9C9")


def histories(
    data: Histories, model: Model | None = None, *, animals: int = 25, truth: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the histories of some animals, in the order of their first capture.

    Each cell has its event code. It is pale grey if the animal was not seen, and dark grey if there was no survey.

    Parameters
    ----------
    data : Histories
        The data to draw.
    model : Model, optional
        If given, states and the events that tell them have the same colours as in `life_cycle`.
    animals : int
        How many to show, at most 300. They are spread evenly through the data.
    truth : bool
        Whether to show the true states instead of the events. They are known only in simulated data.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    What was recorded, and what really happened:

    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, {"phi": 0.7, "p": 0.5}, occasions=6, seed=1)
    >>> recorded = epc.plots.histories(data, model, animals=5)
    >>> happened = epc.plots.histories(data, model, animals=5, truth=True)
    """
    count = min(whole_number("animals", animals, 1, MOST_ANIMALS), len(require_histories(data).ids))
    by_first_capture = np.argsort(data.first, kind="stable")
    records = by_first_capture[np.linspace(0, len(data.ids) - 1, count).astype(int)]
    cells = _true_states(data, model, records) if truth else _recorded_events(data, model, records)

    occasions = len(data.occasions)
    ax = axes(ax, float(np.clip(0.4 * occasions + 1.5, 5, 10)), 0.21 * count + 1.2)
    _fill(ax, cells)
    cell_width, cell_height = size_in_points(ax) / [occasions, count]
    _write(ax, cells, cell_width, cell_height)

    label_width = 5.5 * max(len(str(occasion)) for occasion in data.occasions) + 7
    every = math.ceil(label_width / cell_width)
    ax.set_xticks(range(0, occasions, every), [plain(occasion) for occasion in data.occasions[::every]], fontsize=8.5)
    ids = [plain(str(name)[:LONGEST_ID]) for name in data.ids[records]]
    ax.set_yticks(range(count), ids, fontsize=min(8.5, 0.8 * cell_height))
    first_row_on_top(ax, count)
    ax.set(xlabel="occasion", ylabel="animal")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)

    if truth:
        title = "True states"
    elif data.unsurveyed.any():
        title = "Recorded events; dark grey: no survey"
    else:
        title = "Recorded events"
    titled(ax, title, data.simulated)
    return ax


def _true_states(data: Histories, model: Model | None, records: np.ndarray) -> list[list[Cell]]:
    if data.states is None:
        raise InputError(f"{data.source}: the true states are known only in simulated data.")
    states = data.states.iloc[records].astype(object).to_numpy()
    if model is None:
        in_order_of_appearance = pd.unique(states[pd.notna(states)])
        colours = dict(zip(in_order_of_appearance, itertools.cycle(STATE_COLOURS)))
    else:
        colours = state_colours(model)
    cells = []
    for life in states:
        cells.append(
            [OUTSIDE_THE_HISTORY if pd.isna(state) else Cell(colours.get(state, DEAD), state) for state in life]
        )
    return cells


def _recorded_events(data: Histories, model: Model | None, records: np.ndarray) -> list[list[Cell]]:
    by_code = _cells_by_code(model, highest_code=int(data.events.max()))
    # The history of an animal that was lost on capture ends there.
    ends = np.where(data.lost, data.last, len(data.occasions) - 1)
    cells = []
    for record in records:
        row = []
        for occasion, code in enumerate(data.events[record]):
            if not data.first[record] <= occasion <= ends[record]:
                row.append(OUTSIDE_THE_HISTORY)
            elif data.unsurveyed[record, occasion]:
                row.append(NO_SURVEY)
            else:
                row.append(by_code[code])
        cells.append(row)
    return cells


def _cells_by_code(model: Model | None, highest_code: int) -> dict[int, Cell]:
    """An event that tells the state takes that state's colour."""
    colours = dict(zip(range(1, highest_code + 1), itertools.cycle(STATE_COLOURS)))
    entry = None if model is None else resolved_of(model).entry
    if model is not None and entry is not None:
        by_state = state_colours(model)
        for event, states in entry.cells.items():
            if len(states) == 1:
                (state,) = states
                colours[model.events.index(event)] = by_state[state]
    cells = {code: Cell(colour, str(code)) for code, colour in colours.items()}
    cells[0] = UNSEEN
    return cells


def _fill(ax: Axes, cells: list[list[Cell]]) -> None:
    # (animals, occasions, 4), for red, green, blue and opacity.
    fills = np.array([to_rgba_array([cell.colour for cell in row]) for row in cells])
    animals, occasions, _ = fills.shape
    ax.pcolormesh(
        np.arange(occasions + 1) - 0.5,
        np.arange(animals + 1) - 0.5,
        fills,
        edgecolors="white",
        linewidth=1 if occasions < TOO_MANY_FOR_LINES else 0,
    )


def _write(ax: Axes, cells: list[list[Cell]], cell_width: float, cell_height: float) -> None:
    """Write each cell's text in a font that fits them all, unless that is too small to read."""
    letters = max(len(cell.text) for cell in itertools.chain(*cells))
    font = min(9, 0.75 * cell_height, 1.4 * cell_width / max(1, letters))
    if font < SMALLEST_FONT:
        return
    for y, row in enumerate(cells):
        for x, cell in enumerate(row):
            if cell.text:
                ax.text(
                    x,
                    y,
                    plain(cell.text),
                    ha="center",
                    va="center_baseline",
                    fontsize=font,
                    color=ink_on(cell.colour),
                    in_layout=False,
                )

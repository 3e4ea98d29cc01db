"""The matrix builder: a hundred animals flow through the steps, beside each step's matrix and the running product."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.language.display import matrix_html
from epclab.language.expressions import ONE
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import require_known
from epclab.language.step import Step, title_of
from epclab.language.values import outcome_lookup
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._frame.still import paragraphs
from epclab.widgets._scene.paths import Route
from epclab.widgets._scene.products import ProductsScene, SoFar, listed_routes, paths_to_list, running_products
from epclab.widgets._scene.rates import RateSliders
from epclab.widgets._scene.states import state_label
from epclab.widgets._scene.words import animal_in_words, event_in_words, path_sentence, state_in_words

OWN_CONTROLS = ("step", "form", "from", "to", "back", "next")
# The static picture's size, in inches.
PICTURE_WIDTH = 4.5
HEIGHT_OF_A_ROW = 0.19
LEAST_HEIGHT = 1.4
MOST_HEIGHT = 8.0


def matrices(model: Model, values: Mapping[str, float] | None = None, *, step: str | None = None) -> Panel:
    """Follow a hundred animals through the steps of a model, and see the paths that add up to each cell.

    The animals flow as ribbons, above the matrix of one step and the product of the steps so far. Click a cell, and its
    paths are shown in the ribbons, in words, in symbols and in numbers.

    Parameters
    ----------
    model : Model
        A parameter that varies is shown at one value.
    values : dict, optional
        Where the sliders start. The default is the model's example.
    step : str, optional
        The name of the step to open at. The default is the first.

    Returns
    -------
    Panel
        With the controls "step", "back" and "next"; "form" ("symbols" or "numbers"); "from" and "to", the row and the
        column of a cell of the product; and a slider for each free parameter. It works in a saved page too.

    Examples
    --------
    >>> panel = epc.widgets.matrices(epc.models.polar_bear(), step="growth")
    >>> panel.controls["from"].value = "A12"
    >>> panel.controls["to"].value = "AS1"
    >>> panel.controls["s4"].value = 0.5
    >>> "2·φ·s₄·(1−s₄) = 0.465" in panel.text.value
    True
    """
    return MatrixBuilder(require_model(model), values, step)


class MatrixBuilder(Panel):
    _script = "matrices"

    def __init__(self, model: Model, values: Mapping[str, float] | None, step: str | None) -> None:
        names = list(model.steps)
        require_known("step", [step or names[0]], names)
        self._sliders = RateSliders(model, values, taken=OWN_CONTROLS)
        self._model = self._sliders.model
        self._products = running_products(self._model)
        products = list(self._products.values())
        self._most_paths = paths_to_list(products)

        # The states run from young to old, so the middle one is likely to have young of its own.
        middle_state = model.states[(len(resolved_of(model).living) - 1) // 2]
        titles = {title_of(so_far.step): name for name, so_far in self._products.items()}
        self.controls = {
            "step": w.Dropdown(options=titles, value=step or names[0], description="Step"),
            "form": w.ToggleButtons(options=["symbols", "numbers"]),
            "from": w.Dropdown(options=model.states, value=middle_state, description="From"),
            "to": w.Dropdown(description="to"),
            "back": w.Button(description="Back"),
            "next": w.Button(description="Next"),
            **self._sliders.controls,
        }
        self._choose_goal()

        animals = animal_in_words(self._model).many
        scene = ProductsScene(self._model, self._sliders.outcomes, products, self._most_paths).scene()
        scene |= {"rates": self._sliders.scene(), "animals": animals, "heldAt": self._held_at()}
        hint = f"Follow 100 {animals} step by step. Click a cell to see the paths that lead to it."
        super().__init__("Matrix builder", hint, self.controls, scene)

    @property
    def tables(self) -> w.HTML:
        """The step's matrix and the running product, as they stand."""
        return w.HTML(self._tables())

    @property
    def _so_far(self) -> SoFar:
        return self._products[self.controls["step"].value]

    @property
    def _cell(self) -> tuple[str, str]:
        return self.controls["from"].value, self.controls["to"].value

    def _held_at(self) -> str:
        """Where a curve with fixed coefficients, which has no slider, is read: "day = 105"."""
        return ", ".join(f"{name} = {value}" for name, value in resolved_of(self._model).typical_covariates().items())

    # Choosing a cell

    def _receive(self, changes: Json) -> None:
        # The browser sends "to" as a position among the columns of the new step, so those must be on offer first.
        if "step" in changes:
            self.controls["step"].index = changes["step"]
            self._choose_goal()
        super()._receive(changes)

    def _react(self, changed: list[str]) -> None:
        step = self.controls["step"]
        if "back" in changed:
            step.index = (step.index - 1) % len(self._products)
        if "next" in changed:
            step.index = (step.index + 1) % len(self._products)
        if "to" not in changed and not {"step", "from", "back", "next"}.isdisjoint(changed):
            self._choose_goal()

    def _choose_goal(self) -> None:
        """Keep the column if a path still leads there. Otherwise take the one with most terms, and then the likeliest.

        `goalFor` in `views/matrix/chain.js` does the same.
        """
        start, goal = self._cell
        product = self._so_far.product
        row = product.cells[start]
        if goal not in row:
            chance = outcome_lookup(self._model.rates(self._sliders.values()))
            goal = max(row, key=lambda column: (len(row[column].terms), row[column].evaluate(chance)))
        if self.controls["to"].options != product.columns:
            self.controls["to"].options = product.columns
        self.controls["to"].value = goal

    # The static picture

    def _tables(self) -> str:
        so_far = self._so_far
        start, goal = self._cell
        # The rows of this step that the animals reach, and that lead to the goal.
        arrivals = [start] if len(so_far.steps) == 1 else self._products[so_far.steps[-2].name].product.cells[start]
        last_moves = [(row, goal) for row in arrivals if goal in so_far.step.cells[row]]
        tables = [self._table(so_far.step, title_of(so_far.step), last_moves)]
        if len(so_far.steps) > 1:
            tables.append(self._table(so_far.product, f"So far: {so_far.name}", [(start, goal)]))
        # Words would make the columns too wide for a page, so they stand under the tables.
        names = {code: self._column_in_words(code) for code in so_far.step.columns}
        key = "; ".join(f"{code}: {name}" for code, name in names.items() if name != code)
        return "".join(tables) + paragraphs([f"The columns are {key}." if key else ""])

    def _table(self, step: Step, title: str, marked: Sequence[tuple[str, str]]) -> str:
        in_numbers = self.controls["form"].value == "numbers"
        table = step.matrix(self._sliders.values() if in_numbers else None)
        labels = {row: state_label(self._model, row) for row in step.rows}
        return matrix_html(table.rename(index=labels), title, [(labels[row], column) for row, column in marked])

    def _column_in_words(self, code: str) -> str:
        is_event = self.controls["step"].index == len(self._products) - 1
        return event_in_words(self._model, code) if is_event else state_in_words(self._model, code)

    def _draw(self, figure: Figure) -> None:
        step = self._so_far.step
        height = HEIGHT_OF_A_ROW * max(len(step.rows), len(step.columns))
        figure.set_size_inches(PICTURE_WIDTH, min(max(height, LEAST_HEIGHT), MOST_HEIGHT))
        plots.step_graph(self._model, step.name, self._sliders.values(), ax=figure.add_axes((0, 0.01, 1, 0.98)))

    def _sentences(self) -> list[str]:
        so_far = self._so_far
        start, goal = self._cell
        count = so_far.path_counts[start][goal]
        paths = {0: "no path", 1: "one path"}.get(count, f"{count:,} paths")
        if count > self._most_paths:
            paths += f" ({self._most_paths} listed)"
        total = so_far.product.matrix(self._sliders.values()).at[start, goal]
        ends = f"From “{state_in_words(self._model, start)}” to “{self._column_in_words(goal)}”"
        routes = listed_routes(so_far, start, goal, self._most_paths)
        return [f"{ends}: {paths}, probability {total:.3f}.", *(self._path_in_full(route) for route in routes)]

    def _path_in_full(self, route: Route) -> str:
        steps = self._so_far.steps
        cells = [step.cells[row][column] for step, row, column in zip(steps, route, route[1:])]
        product = math.prod(cells, start=ONE)
        chance = product.evaluate(outcome_lookup(self._model.rates(self._sliders.values())))
        symbols = product.text(list(statement_of(self._model).choices))
        return f"{' → '.join(route)}. {path_sentence(self._model, steps, route)} {symbols} = {chance:.3f}"

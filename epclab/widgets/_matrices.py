"""The matrix stepper."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping, Sequence

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.steady import steady
from epclab.language.expressions import ONE, Expression
from epclab.language.model import Model
from epclab.language.statement import require_known
from epclab.language.step import Step, matrix_html
from epclab.language.values import outcome_lookup
from epclab.widgets._panel import TEXT, Panel, inline

MOST_PATHS = 8


def _paths(steps: Sequence[Step], start: str, goal: str) -> Iterator[list[tuple[str, Expression]]]:
    if not steps:
        yield from [[]] * (start == goal)
        return
    for column, cell in steps[0]._cells[start].items():
        for rest in _paths(steps[1:], column, goal):
            yield [(column, cell), *rest]


def _in_words(step: Step, column: str, cell: Expression) -> str:
    if len(cell.terms) > 1:
        return f"{step.name} leads to {column}"
    outcomes = [
        f"{choice.descriptions[min(k, len(choice.members) - 1)] or choice.name}"
        + ("" if choice.is_simplex else ": no" if k else ": yes")
        for choice, k in next(iter(cell.terms))
    ]
    return "; ".join(
        text + f" (×{outcomes.count(text)})" * (outcomes.count(text) > 1) for text in dict.fromkeys(outcomes)
    )


def _explained(model: Model, values: Mapping[str, float], steps: Sequence[Step], start: str, goal: str) -> str:
    lookup, items, whole = outcome_lookup(model.rates(values)), [], 0.0
    for path in _paths(steps, start, goal):
        product = math.prod((cell for _, cell in path), start=ONE)
        route = " → ".join([start, *(column for column, _ in path)])
        words = "; ".join(filter(None, (_in_words(step, *move) for step, move in zip(steps, path)))) or "certain"
        formula = f"{product.text(steps[0]._order)} = {product.evaluate(lookup):.3f}"
        items.append(f"<li>{html.escape(route)}<br><i>{html.escape(words)}</i><br><b>{html.escape(formula)}</b></li>")
        whole += product.evaluate(lookup)
    count = {0: "no path", 1: "one path"}.get(len(items), f"{len(items)} paths") + f" (first {MOST_PATHS} shown)" * (
        len(items) > MOST_PATHS
    )
    heading = html.escape(f"From {start} to {goal}: {count}, probability {whole:.3f}")
    return (
        f"<b>{heading}</b><ol style='margin:2px 0;padding-left:18px;font-size:12px'>{''.join(items[:MOST_PATHS])}</ol>"
    )


class _Stepper(Panel):
    tables: w.HTML

    def _still(self) -> str:
        return self.tables.value + super()._still()


def matrices(model: Model, values: Mapping[str, float] | None = None, *, step: str | None = None) -> Panel:
    """Walk through the steps, each with the running product and its graph. Pick a cell to see the paths in it."""
    model, rates = steady(model, values)
    steps, tables = (
        model.steps,
        w.HTML(layout={"flex": "1 1 0", "min_width": "0", "max_height": "560px", "overflow": "auto"}),
    )
    names = list(steps)
    require_known("step", [step or names[0]], names)
    chosen = w.Dropdown(options={one._title(): name for name, one in steps.items()}, value=step or names[0])
    form = w.ToggleButtons(options=["symbols", "numbers"], style={"button_width": "80px"})
    start, goal = (
        w.Dropdown(options=model.states, value=model.states[(len(model._resolved.living) - 1) // 2]),
        w.Dropdown(),
    )
    back, onward = (w.Button(description=text, layout={"width": "70px"}) for text in ("Back", "Next"))
    back.on_click(lambda _: setattr(chosen, "index", (chosen.index - 1) % len(names)))
    onward.on_click(lambda _: setattr(chosen, "index", (chosen.index + 1) % len(names)))
    shown: list[tuple[str, str]] = []

    def draw(figure: Figure) -> str:
        current, product = steps[chosen.value], model.product(chosen.value)
        numbers, moves = product.matrix(rates), len(model._resolved.transitions)
        if shown != [(chosen.value, start.value)]:
            # Keep the cell if it still has a path; otherwise go to the one with the most terms.
            row, before = product._cells[start.value], goal.value
            goal.options = product.columns
            goal.value = (
                before if before in row else max(row, key=lambda c: (len(row[c].terms), numbers.at[start.value, c]))
            )
            shown[:] = [(chosen.value, start.value)]
        chain = [steps[name] for name in names[0 if chosen.index < moves else moves : chosen.index + 1]]
        given, cell = rates if form.value == "numbers" else None, [(start.value, goal.value)]
        used = [(a[0], b[0]) for path in _paths(chain, *cell[0]) for a, b in [[(start.value, ONE), *path][-2:]]]
        parts = [matrix_html(current.matrix(given), current._title(), used)]
        if len(chain) > 1:
            parts.append(matrix_html(product.matrix(given), f"So far: {product.symbol or product.name}", cell))
        tables.value = TEXT.format("".join(parts))
        figure.set_figheight(min(max(0.19 * max(len(current.rows), len(current.columns)), 1.4), 8))
        plots.step_graph(model, chosen.value, rates, ax=figure.add_axes((0, 0.01, 1, 0.98)))
        return _explained(model, rates, chain, *cell[0])

    controls = {"step": chosen, "form": form, "from": start, "to": goal, "back": back, "next": onward}
    panel = _Stepper(controls, draw, (3.2, 3))
    panel.tables = tables
    top = [back, inline("", chosen, 170), onward, form, inline("cell: from", start, 170), inline("to", goal, 160)]
    right = w.VBox([panel.message, panel.picture, panel.text], layout={"flex": "0 0 290px", "margin": "0 0 0 8px"})
    panel.children = [w.HBox(top, layout={"flex_flow": "row wrap"}), w.HBox([tables, right])]
    return panel._start(["step", "form", "from", "to"])

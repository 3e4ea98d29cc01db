"""Panels for decisions: what if a rate changes, how large a study must be, and which litter pays."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from epclab import plots
from epclab._errors import InputError
from epclab.analysis.litters import surviving_young
from epclab.analysis.planning import plan
from epclab.analysis.populations import demography
from epclab.analysis.steady import steady
from epclab.data.litters import MOTHER_AGES
from epclab.inference.path_posterior import PathPosterior
from epclab.language.model import Model
from epclab.language.step import choices_in
from epclab.plots._style import BLUE, FAINT, SKY, axes, symbol, titled
from epclab.widgets._panel import Panel, labelled, paragraphs


def _described(model: Model, names: list[str]) -> dict[str, str]:
    table = model.parameters
    return {f"{table.at[name, 'symbol']}: {table.at[name, 'description'] or name}": name for name in names}


def _changed(model: Model, values: Mapping[str, float], names: tuple[str, ...], factor: float) -> dict[str, float]:
    """Scale some rates. The other members of a simplex make room in proportion."""
    changed = dict(values) | {name: values[name] * factor for name in names}
    for choice in model._resolved.free.values():
        others = [member for member in choice.members if member in values and member not in names]
        gain = sum(changed[member] - values[member] for member in choice.members if member in names)
        if choice.is_simplex and (room := sum(values[member] for member in others)) > gain:
            changed |= {member: values[member] * (1 - gain / room) for member in others}
    return changed


def what_if(
    model: Model, values: Mapping[str, float] | None = None, *, change: str | tuple[str, ...] = (), by: float = -0.2
) -> Panel:
    """Change some rates by a fraction, as in "cub survival falls by a fifth", and follow the population."""
    model, rates = steady(model, values)
    names = [m for choice in choices_in(model._resolved.transition) for m in choice.members if m in rates]
    names.sort(key=list(rates).index)
    wanted = (change,) if isinstance(change, str) else tuple(change) or (names[min(1, len(names) - 1)],)
    if strangers := set(wanted) - set(names):
        raise InputError(f"Cannot change {', '.join(sorted(strangers))}. Choose from: {', '.join(names)}.")
    which = w.SelectMultiple(options=_described(model, names), value=wanted, rows=min(len(names), 12))
    size = w.FloatSlider(by, min=-1, max=0.5, step=0.01, readout_format="+.0%")
    before = demography(model, rates)

    def draw(figure: Figure) -> str:
        after = demography(model, _changed(model, rates, which.value, 1 + size.value))
        grows, years = not before.elasticities.empty, np.arange(31)
        grid = figure.subplots(
            1,
            1 + grows,
            squeeze=False,
            gridspec_kw={"left": 0.09, "right": 0.98, "bottom": 0.14, "top": 0.92, "wspace": 0.3},
        )[0]
        for label, outlook, colour in (("as it is", before, FAINT), ("changed", after, BLUE)):
            matrix = outlook.projection.to_numpy()
            start = before.stable_structure.iloc[:, 0].to_numpy() if grows else np.eye(len(matrix))[0]
            sizes = [100 * (np.linalg.matrix_power(matrix, year) @ start).sum() for year in years]
            axes(grid[0], 0, 0).plot(years, sizes, color=colour, linewidth=2.2, label=label)
        grid[0].set(xlabel="years from now", ylabel="females" if grows else "survivors", ylim=(0, None))
        grid[0].legend(frameon=False)
        titled(grid[0], "Starting from 100")
        if grows:
            plots.elasticities(after, ax=grid[1])
        rows = zip(before.summary().index, before.summary().iloc[:, 0], after.summary().iloc[:, 0])
        return paragraphs(
            ["; ".join(f"{name.replace('_', ' ')} {old:.3f} → {new:.3f}" for name, old, new in rows), *after.warnings]
        )

    panel = Panel({"change": which, "by": size}, draw, (7.6, 3.7))
    return panel._arrange([labelled("What changes (Ctrl-click for several)", which), labelled("By how much", size)])


def planner(model: Model, values: Mapping[str, float] | None = None) -> Panel:
    """Choose years, animals and capture probability, and see the precision and power to expect."""
    model, rates = steady(model, values)
    plain_rates = [name for name, choice in model._resolved.free.items() if not choice.is_simplex and name in rates]
    capture = [rates[name] for name in model._resolved.capture_rates if name in rates]
    rows = {
        "occasions": ("Years", w.IntSlider(10, min=3, max=30, continuous_update=False)),
        "releases": ("New animals each year", w.IntSlider(30, min=5, max=300, step=5, continuous_update=False)),
        "capture": (
            "Capture probability",
            w.FloatSlider((capture or [1])[0], min=0.05, max=1, step=0.05, continuous_update=False),
        ),
        "declining": ("What might be falling", w.Dropdown(options=_described(model, plain_rates))),
        "decline": (
            "By how much over the study",
            w.FloatSlider(0.1, min=0.01, max=0.6, step=0.01, readout_format=".0%", continuous_update=False),
        ),
    }
    rows = {name: row for name, row in rows.items() if capture or name != "capture"}
    controls = {name: control for name, (_, control) in rows.items()}

    def draw(figure: Figure) -> str:
        outlook = plan(model, rates, **{name: control.value for name, control in controls.items()})
        figure.set_layout_engine("constrained")
        (left, right), errors = figure.subplots(1, 2), outlook.summary()["se"][:20]
        axes(left, 0, 0).barh(range(len(errors)), 1.96 * errors, color=SKY)
        left.set_yticks(range(len(errors)), [symbol(model, name) for name in errors.index], fontsize=9)
        left.set(ylim=(len(errors) - 0.5, -0.5), xlabel="half-width of a 95% interval")
        titled(left, "Precision to expect")
        plots.power(outlook, ax=right)
        return paragraphs([outlook._headline() + "."]) + paragraphs(outlook.warnings, "⚠ ")

    return Panel(controls, draw, (7.6, 3.7))._arrange([labelled(*row) for row in rows.values()])


def best_litter(posterior: PathPosterior) -> Panel:
    """Which litter size is best for this mother?"""
    centre, spread = posterior.data.scales["length"]
    length = w.IntSlider(
        round(centre), min=round(centre - 3 * spread), max=round(centre + 3 * spread), continuous_update=False
    )
    age = w.Dropdown(options=dict(zip(["5 to 9 years", "10 to 15 years", "16 or more"], MOTHER_AGES)), value="middle")

    def draw(figure: Figure) -> str:
        table = surviving_young(posterior, length.value, age.value)
        plots.surviving_young(table, ax=figure.add_axes((0.1, 0.16, 0.88, 0.75)))
        usual = ", ".join(f"{share:.0%} have {size}" for size, share in table["frequency"].items())
        return paragraphs(
            [f"A litter of {table['best'].idxmax()} is likeliest to leave the most cubs. Of such mothers, {usual}."]
        )

    panel = Panel({"length": length, "mother_age": age}, draw, (6.6, 3.5))
    return panel._arrange([labelled("Mother's length (cm)", length), labelled("Mother's age", age)])

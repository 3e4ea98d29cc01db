"""Panels about inference: the forward algorithm on one animal, and fitting simulated data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.steady import steady
from epclab.data.histories import Histories
from epclab.engine.hidden_states.trace import forward_steps
from epclab.engine.simulation.simulate import simulate
from epclab.inference.fit import fit
from epclab.language.model import Model
from epclab.language.statement import require_known
from epclab.widgets._panel import Panel, inline, labelled, paragraphs
from epclab.widgets._sliders import Sliders

MOST_ANIMALS = 200


def forward_algorithm(
    model: Model, data: Histories | None = None, values: Mapping[str, float] | None = None, *, animal: Any = None
) -> Panel:
    """One history, occasion by occasion: predict, observe, update. Without data, it simulates some."""
    if data is None:
        model, values = steady(model, values)
        data = simulate(model, values, occasions=10, releases=[30] + [0] * 9, seed=1)
    histories, rates = data, model.example if values is None else values
    # Histories with long gaps between sightings teach the most.
    ranked = data.ids[np.argsort(-(data.last - data.first + 1 - data.captures) * data.captures, kind="stable")].tolist()
    require_known("animal", [] if animal is None else [animal], ranked)
    listed = list(dict.fromkeys([ranked[0] if animal is None else animal, *ranked[:MOST_ANIMALS]]))
    who, when = w.Dropdown(options=listed), w.IntSlider(1, min=0, max=len(data.occasions) - 1, continuous_update=False)

    def draw(figure: Figure) -> str:
        steps = forward_steps(model, histories, rates, who.value)
        evidence = steps.xs("filtered", level="stage")["evidence"]
        when.max = len(evidence) - 1
        occasion, record = evidence.index[when.value], histories.ids.get_loc(who.value)
        t = histories.occasions.index(occasion)
        spacing = {"left": 0.08, "right": 0.99, "bottom": 0.07, "top": 0.93, "wspace": 0.22, "hspace": 0.45}
        grid = figure.subplot_mosaic("abcd;abce", width_ratios=[1, 1, 1, 3], gridspec_kw=spacing)
        plots.forward_steps(model, steps, occasion, ax=list(grid.values()))
        codes = [
            f"[{c}]" if u == t else str(c)
            for u, c in enumerate(histories.events[record])
            if u >= histories.first[record]
        ]
        event = "no survey" if histories.unsurveyed[record, t] else model.events[histories.events[record, t]]
        return paragraphs(
            [
                f"{'Simulated history' if histories.simulated else 'History'}: {' '.join(codes)}",
                f"Occasion {occasion}: “{event}” had probability {evidence[occasion]:.3f}, given the past. "
                f"Log-likelihood so far: {np.log(evidence.iloc[: when.value + 1]).sum():.3f}.",
            ]
        )

    panel = Panel({"animal": who, "occasion": when}, draw, (9.6, 4.2))
    return panel._arrange(top=[inline("animal", who, 170), inline("occasions since first capture", when, 480)])


def fit_lab(
    model: Model, values: Mapping[str, float] | None = None, *, occasions: int = 12, releases: int = 40
) -> Panel:
    """Set the truth, simulate and fit at a click. The panel's `.fit` is the latest fit."""
    sliders = Sliders(model, values, live=False)
    names = list(sliders.model.example)
    years = w.IntSlider(occasions, min=3, max=max(30, occasions), continuous_update=False)
    animals = w.IntSlider(releases, min=1, max=max(300, releases), continuous_update=False)
    again = w.Button(description="Simulate and fit", button_style="primary")
    one, other = w.Dropdown(options=names), w.Dropdown(options={"nothing": ""} | {name: name for name in names})
    settings = {**sliders.controls, "occasions": years, "releases": animals}
    state: dict[str, Any] = {"seed": 0, "stale": True}
    again.on_click(lambda _: state.update(stale=True))

    def draw(figure: Figure) -> str:
        if state["stale"]:
            truth, seed = sliders.values(), state["seed"] + 1
            data = simulate(sliders.model, truth, occasions=years.value, releases=animals.value, seed=seed)
            panel.fit = fit(sliders.model, data, starts=3)
            state.update(stale=False, seed=seed, truth=sliders.model.rates(truth))
        result, truth = panel.fit, state["truth"]
        figure.set_layout_engine("constrained")
        left, right = figure.subplots(1, 2)
        plots.estimates(result, truth=truth, parameters=names[:20], ax=left)
        plots.profile(result, *dict.fromkeys(filter(None, [one.value, other.value])), ax=right)
        table = result.summary().dropna(subset="lower")
        covered = sum(row.lower <= truth[name] <= row.upper for name, row in table.iterrows())
        verdict = (
            f"Data set {state['seed']}: {len(result.data):,} simulated animals. {covered} of {len(table)} intervals "
            "hold the truth."
        )
        return paragraphs([verdict]) + paragraphs(result.warnings, "⚠ ")

    panel = Panel({**settings, "again": again, "profile": one, "against": other}, draw, (7.6, 4.2))
    for control in settings.values():
        control.observe(lambda _: panel._say("The settings have changed. Click “Simulate and fit”."), "value")
    sliders.box.selected_index = None
    side = [
        labelled("Occasions", years),
        labelled("New animals on each", animals),
        labelled("True values", sliders.box),
    ]
    return panel._arrange(
        side, [again, inline("profile", one, 180), inline("against", other, 180)], ["again", "profile", "against"]
    )

"""Panels about the animals: their life cycle, a species of one's own, and what an observer sees of them."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.planning import with_capture
from epclab.analysis.populations import demography
from epclab.analysis.steady import steady
from epclab.engine.simulation.simulate import simulate
from epclab.language.model import Model
from epclab.language.statement import require_known
from epclab.models import family
from epclab.widgets._panel import Panel, inline, labelled, paragraphs
from epclab.widgets._sliders import Sliders


def _fates(model: Model, values: Mapping[str, float], state: str) -> str:
    chances, symbols = model.transition(values).loc[state], model.transition().loc[state]
    names, cell = model._statement.states, "<td style='padding-right:10px'>{}</td>"
    rows = ""
    for fate, chance in chances[symbols != "0"].sort_values(ascending=False).items():
        words = html.escape(f"{fate}: {names[fate]}" if names[fate] else fate)
        rows += (
            "<tr>" + "".join(map(cell.format, [f"<b>{chance:.3f}</b>", words, html.escape(symbols[fate])])) + "</tr>"
        )
    heading = f"<b>From {html.escape(names[state] or state)}, one step later</b>"
    return f"{heading}<table style='font-size:12px'>{rows}</table>"


def life_cycle(model: Model, values: Mapping[str, float] | None = None, *, state: str | None = None) -> Panel:
    """Move the rates and watch the arrows; choose a state to see its fates."""
    sliders = Sliders(model, values, transitions_only=True)
    require_known("state", [state] if state else [], model.states)
    options = {"all states": ""} | {f"{s}: {text}" if text else s: s for s, text in model._statement.states.items()}
    chosen = w.Dropdown(options=options, value=state or "")
    dead = w.Checkbox(len(model._resolved.living) <= 3, description="arrows to death", indent=False)

    def draw(figure: Figure) -> str:
        rates = sliders.values()
        plots.life_cycle(
            sliders.model, rates, state=chosen.value or None, dead=dead.value, ax=figure.add_axes((0, 0, 1, 1))
        )
        return _fates(sliders.model, rates, chosen.value) if chosen.value else "Wider arrows are likelier."

    panel = Panel(
        {**sliders.controls, "state": chosen, "dead": dead}, draw, (7.6, 4.4 if len(model.states) > 5 else 3.2)
    )
    return panel._arrange([labelled("Show the fates of", chosen), dead, sliders.box])


def design_species() -> Panel:
    """Choose a life history. The panel's `.model` is the model shown."""
    numbers = {
        "litter_size": ("Most young in a litter", w.IntSlider(2, min=1, max=4)),
        "care_years": ("Age at which the young leave", w.IntSlider(2, min=0, max=5)),
        "first_breeding_age": ("Earliest age with newborn young", w.IntSlider(5, min=1, max=10)),
    }
    switches = {
        "breeding_by_outcome": w.Checkbox(True, description="breeding depends on last year", indent=False),
        "free_fates": w.Checkbox(False, description="siblings' fates are linked", indent=False),
        "departure": w.Checkbox(False, description="young may leave before capture", indent=False),
        "both_parents": w.Checkbox(False, description="both parents care", indent=False),
    }
    controls = {name: control for name, (_, control) in numbers.items()} | switches

    def draw(figure: Figure) -> str:
        settings = {name: control.value for name, control in controls.items()}
        model = panel.model = family(**settings)
        plots.life_cycle(model, model.example, dead=False, ax=figure.add_axes((0, 0, 1, 1)))
        facts = (
            f"{len(model.states)} states, {len(model.events)} events and {len(model.example)} parameters. At the "
            "example "
            f"values the growth rate is {demography(model, model.example).growth_rate:.3f}."
        )
        return (
            paragraphs([facts])
            + f"<code>epc.models.family({', '.join(f'{k}={v}' for k, v in settings.items())})</code>"
        )

    panel = Panel(controls, draw, (7.6, 4.6))
    return panel._arrange([*(labelled(*pair) for pair in numbers.values()), *switches.values()])


def field_season(model: Model, values: Mapping[str, float] | None = None, *, occasions: int = 10) -> Panel:
    """Change capture, dates and effort, and see simulated lives beside what is recorded of them."""
    model, start = steady(model, values)
    rates = [
        start[name] for choice in model._resolved.detection if (name := model._constraints.root(choice.name)) in start
    ]
    controls: dict[str, Any] = {}
    if rates:
        controls["capture"] = inline(
            "capture", w.FloatSlider(rates[0], min=0, max=1, step=0.05, continuous_update=False), 270
        )
    used = {name for formula in model._resolved.formulas.values() for name in formula.variables}
    for name in used & set(model._statement.covariates):
        options = model._statement.covariates[name]
        low, high = min(options), max(options)
        window = w.IntRangeSlider(
            value=(low, high), min=max(low - (high - low), 0), max=high + (high - low), continuous_update=False
        )
        controls[name] = inline(name, window, 270)
    efforts = {"every year": 1, "every 2nd year": 2, "every 3rd year": 3}
    controls["effort"] = inline("survey", w.Dropdown(options=efforts), 180)
    controls["seed"] = inline("seed", w.BoundedIntText(1, min=1, max=9999), 110)

    def draw(figure: Figure) -> str:
        now = {name: control.value for name, control in controls.items()}
        dates = {
            name: lambda rng, *shape, ends=now[name]: rng.uniform(*ends, shape).round() for name in used & set(now)
        }
        data = simulate(
            model, with_capture(model, start, now["capture"]) if rates else start, occasions=occasions,
            seed=now["seed"],
            releases=[12] + [0] * (occasions - 1), covariates=dates,
            unsurveyed=[t + 1 for t in range(occasions) if t % now["effort"]],
        )  # fmt: skip
        left, right = figure.subplots(
            1, 2, gridspec_kw={"left": 0.06, "right": 0.99, "bottom": 0.14, "top": 0.92, "wspace": 0.14}
        )
        plots.histories(data, model, truth=True, ax=left)
        plots.histories(data, model, ax=right).set_ylabel("")
        assert data.states is not None
        alive = int(data.states.isin(model._resolved.living).to_numpy()[:, 1:].sum())
        key = ", ".join(f"{code} {model.events[code]}" for code in sorted(set(data.events.ravel().tolist()) - {0}))
        return paragraphs(
            [f"After marking: {alive} animal-years alive, {data.captures.sum() - 12} records. Codes: {key}."]
        )

    return Panel(controls, draw, (10, 3.6))._arrange(top=list(controls.values()))

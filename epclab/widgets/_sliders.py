"""Sliders for the parameters of any model, grouped by biology."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import ipywidgets as w

from epclab._errors import InputError
from epclab.analysis.steady import steady
from epclab.language.model import Model
from epclab.language.step import choices_in
from epclab.widgets._panel import labelled


class Sliders:
    """A simplex has sliders for all members but its first, which takes the rest."""

    def __init__(
        self, model: Model, values: Mapping[str, float] | None, transitions_only: bool = False, live: bool = True
    ) -> None:
        self.model, self.start = steady(model, values)
        self.controls: dict[str, Any] = {}
        resolved, groups = self.model._resolved, {}  # type: ignore[var-annotated]
        for name, choice in resolved.free.items():
            members = [member for member in choice.members if member in self.start]
            if transitions_only and choice not in choices_in(resolved.transition):
                continue
            step = next((s.name for s in self.model.steps.values() if choice in choices_in(s)), "first capture")
            if choice.is_simplex and members:
                del self.start[members.pop(0)]
            for member in members:
                k = choice.members.index(member)
                slider = w.FloatSlider(self.start[member], min=0, max=1, step=0.01, continuous_update=live)
                self.controls[member] = slider
                text = f"{choice.symbols[k]}: {choice.descriptions[k] or name}"
                groups.setdefault(choice.topic or step, []).append(labelled(text, slider))
        pages = [
            w.VBox(rows, layout={"max_height": "265px", "overflow": "hidden auto", "display": "block"})
            for rows in groups.values()
        ]
        self.box = w.Accordion(
            pages, titles=[title.capitalize() for title in groups], selected_index=0 if pages else None
        )

    def values(self) -> dict[str, float]:
        values = self.start | {name: slider.value for name, slider in self.controls.items()}
        known, root = {**self.model._constraints.fixed, **values}, self.model._constraints.root
        for chain in self.model._constraints.orders:
            for smaller, larger in itertools.pairwise(chain):
                if known[root(smaller)] > known[root(larger)] + 1e-9:
                    raise InputError(
                        f"This model keeps {' ≤ '.join(chain)}, but {smaller} is now above {larger}. Move one of them, "
                        "or explore model.unorder()."
                    )
        return values

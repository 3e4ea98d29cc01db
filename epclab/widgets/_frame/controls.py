"""A panel's controls are ordinary ipywidgets that are never displayed. The browser draws its own, and these follow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, TypeAlias

import ipywidgets as w
import traitlets

# Any ipywidget: they share no type that has a value, a description and options.
Control: TypeAlias = Any

SLIDERS = (w.IntSlider, w.FloatSlider)
RANGES = (w.IntRangeSlider, w.FloatRangeSlider)
SELECTIONS = (w.Dropdown, w.ToggleButtons, w.SelectMultiple)
# What the browser draws for each; see `static/views/controls.js`. A range is drawn by its panel.
KINDS = {
    w.IntSlider: "slider",
    w.FloatSlider: "slider",
    w.IntRangeSlider: "range",
    w.FloatRangeSlider: "range",
    w.BoundedIntText: "number",
    w.Dropdown: "menu",
    w.ToggleButtons: "buttons",
    w.SelectMultiple: "ticks",
    w.Checkbox: "check",
    w.Button: "button",
}


class Setting(w.ValueWidget):
    """A control whose value is lists and numbers, such as an edited history. Its panel draws it in a way of its own.

    `check` returns the value to keep, or raises an InputError.
    """

    def __init__(self, value: object, check: Callable[[Any], object]) -> None:
        self._check = check
        super().__init__(value=value)

    @traitlets.validate("value")
    def _checked(self, proposal: Mapping[str, Any]) -> object:
        return self._check(proposal["value"])


def described(control: Control) -> dict[str, Any]:
    """A control as the browser sees it. The value of a selection is its index there."""
    if isinstance(control, Setting):
        return {"kind": "setting", "value": control.value}
    kind = KINDS.get(type(control))
    if kind is None:  # such as a file, or the reader's options, which only Python sets
        return {"kind": "hidden", "value": None}

    spec = {"kind": kind, "label": control.description, "disabled": control.disabled}
    if isinstance(control, w.Button):
        return spec | {"value": None, "primary": control.button_style == "primary"}
    if isinstance(control, SELECTIONS):
        return spec | {"value": control.index, "options": _labels(control.options)}
    if kind in ("slider", "range", "number"):
        spec |= {"min": control.min, "max": control.max, "step": control.step}
    if isinstance(control, SLIDERS + RANGES):
        spec["format"] = control.readout_format
    return spec | {"value": control.value}


def _labels(options: Mapping[object, object] | Iterable[object]) -> list[str]:
    return [str(option[0] if isinstance(option, tuple) else option) for option in options]


def apply_changes(controls: Mapping[str, Control], changes: Mapping[str, Any]) -> None:
    """Do to the controls what was done in the browser.

    Sliders move together, because the shares of a simplex make sense only as a set. Buttons come last, so that they act
    on the new values.
    """
    sliders = [name for name in changes if isinstance(controls[name], SLIDERS)]
    buttons = [name for name in changes if isinstance(controls[name], w.Button)]
    for name, value in changes.items():
        control = controls[name]
        if isinstance(control, SELECTIONS):
            control.index = value
        elif name not in sliders + buttons:
            control.value = value
    with together(controls[name] for name in sliders):
        for name in sliders:
            controls[name].value = changes[name]
    for name in buttons:
        controls[name].click()


@contextmanager
def together(controls: Iterable[Control]) -> Iterator[None]:
    """Within this, the controls' observers wait until all the values have been set."""
    with ExitStack() as stack:
        for control in controls:
            stack.enter_context(control.hold_trait_notifications())
        yield

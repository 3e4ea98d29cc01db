"""What holds for every panel, driven through its controls without a browser."""

import gc

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import epclab as epc

CJS = epc.models.cjs()
NAMES = ["polar-bear", "polar-bear-2019", "beluga", "recoveries", "multistate", "roe-deer"]
MODELS = {name: epc.models.named(name) for name in NAMES}
MODELS["varying"] = CJS.vary(phi="~ mass", p="~ time")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "widget, control, trait, setting",
    [
        ("life_cycle", "state", "index", 1),
        ("matrices", "step", "index", 1),
        ("field_season", "effort", "index", 1),
        ("forward_algorithm", "animal", "index", 1),
        ("fit_lab", "profile", "index", 1),
        ("what_if", "by", "value", -0.5),
        ("planner", "releases", "value", 60),
        ("be_the_optimiser", "occasions", "value", 2),
        ("draw_prior", "animals", "value", 30),
    ],
)
def test_every_panel_works_for_every_model(name, widget, control, trait, setting):
    panel = getattr(epc.widgets, widget)(MODELS[name])
    still = panel._repr_mimebundle_()
    assert not panel.message.value
    before = panel.picture.value
    assert bytes(before).startswith(b"\x89PNG")
    assert still["image/png"] in still["text/html"]
    setattr(panel.controls[control], trait, setting)
    assert not panel.message.value and panel.picture.value != before


def test_two_hundred_moves_leak_no_figure():
    def figures():
        gc.collect()
        return sum(type(thing) is Figure for thing in gc.get_objects())  # isinstance fails on a dead weak proxy

    panel = epc.widgets.life_cycle(CJS)
    before = figures()
    for value in np.linspace(0, 1, 200):
        panel.controls["phi"].value = value
    assert panel.picture.value
    assert figures() <= before and not plt.get_fignums()

"""Each panel is driven through its controls, without a browser."""

import gc
from datetime import datetime

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import epclab as epc

BEAR = epc.models.polar_bear()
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
    ],
)
def test_every_panel_works_for_every_model(name, widget, control, trait, setting):
    panel = getattr(epc.widgets, widget)(MODELS[name])
    still = panel._repr_mimebundle_()
    assert not panel.message.value
    assert bytes(panel.picture.value).startswith(b"\x89PNG")
    assert still["image/png"] in still["text/html"]
    before = panel.picture.value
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
    assert figures() <= before and not plt.get_fignums()


def upload(panel, name, content):
    file = {"name": name, "content": memoryview(content), "type": "", "size": 1, "last_modified": datetime.now()}
    panel.controls["file"].value = [file]


def test_uploading():
    panel = epc.widgets.upload(CJS)
    upload(panel, "../<b>.txt", b"1 0 1 2\n1 1 3 1\n")
    assert "last_column" in panel.message.value and "<b>" not in panel.message.value and panel.data is None
    panel.controls["options"].value = "last_column='count'"
    assert len(panel.data) == 3 and "has no event 3" in panel.text.value
    panel.controls["options"].value = "last_column=[1"
    assert "Cannot read the options" in panel.message.value


def test_uploading_captures():
    panel = epc.widgets.upload(CJS)
    upload(panel, "winters.csv", b"id,date\na,2000-11-20\na,2003-01-15\nb,2001-02-03\nb,2001-12-24\n")
    assert "in the menu" in panel.message.value
    panel.controls["layout"].label = "one row per capture, no young"
    assert panel.data.events.tolist() == [[1, 0, 1], [1, 1, 0]] and "⚠ winters.csv: the field" in panel.text.value
    panel.controls["options"].value = "season_start=10"
    assert panel.data.events.tolist() == [[1, 0, 1], [1, 1, 0]] and "⚠" not in panel.text.value

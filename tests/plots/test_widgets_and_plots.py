import gc
import itertools
from datetime import datetime

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import epclab as epc

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()
MODELS = {
    name: epc.models.named(name)
    for name in ["polar-bear", "polar-bear-2019", "beluga", "recoveries", "multistate", "roe-deer"]
}
MODELS["varying"] = CJS.vary(phi="~ mass", p="~ time")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "widget, control, change",
    [
        ("life_cycle", "state", "index"), ("matrices", "step", "index"), ("field_season", "effort", "index"),
        ("forward_algorithm", "animal", "index"), ("fit_lab", "profile", "index"), ("what_if", "by", -0.5),
        ("planner", "releases", 60),
    ],
)  # fmt: skip
def test_every_panel_works_for_every_model(name, widget, control, change):
    panel = getattr(epc.widgets, widget)(MODELS[name])
    still = panel._repr_mimebundle_()
    assert (
        not panel.message.value
        and bytes(panel.picture.value).startswith(b"\x89PNG")
        and still["image/png"] in still["text/html"]
    )
    before = panel.picture.value
    setattr(panel.controls[control], *(("index", 1) if change == "index" else ("value", change)))
    assert not panel.message.value and panel.picture.value != before


def test_fates_follow_the_sliders_and_bad_values_get_a_message():
    panel = epc.widgets.life_cycle(BEAR, state="A02")
    panel.controls["s2"].value = 0.7
    assert f"{0.93 * 0.49:.3f}" in panel.text.value
    panel.controls["s1"].value = 0.9
    assert "s1 is now above s3" in panel.message.value
    panel.controls["s1"].value = 0.5
    assert not panel.message.value
    moves = epc.widgets.life_cycle(epc.models.multistate(3))
    moves.controls["psi_1_2"].value = 0.95
    assert "must sum to 1" in moves.message.value


def test_two_hundred_moves_leak_no_figure():
    def figures():
        gc.collect()
        return sum(type(thing) is Figure for thing in gc.get_objects())  # isinstance fails on a dead weak proxy

    panel, before = epc.widgets.life_cycle(CJS), figures()
    for value in np.linspace(0, 1, 200):
        panel.controls["phi"].value = value
    assert figures() <= before and not plt.get_fignums()


def test_the_stepper_explains_a_cell():
    panel = epc.widgets.matrices(BEAR)
    for _ in range(3):
        panel.controls["next"].click()
    panel.controls["from"].value, panel.controls["to"].value = "A02", "A01"
    for text in ("A02 → A02 → A0- → B/A0- → A01", "breeding after losing cubs: yes", "φ·(1−s₂)²·β₁·γ₁ = 0.007"):
        assert text in panel.text.value
    for _ in range(3):
        panel.controls["next"].click()
        assert not panel.message.value


def test_the_fit_lab_refits_at_a_click_only():
    panel = epc.widgets.fit_lab(CJS)
    first = panel.fit
    panel.controls["phi"].value, panel.controls["against"].value = 0.4, "p"
    assert panel.fit is first
    panel.controls["again"].click()
    assert panel.fit.values["phi"] == pytest.approx(0.4, abs=0.12)


def test_designing_a_species():
    panel = epc.widgets.design_species()
    panel.controls["litter_size"].value, panel.controls["both_parents"].value = 3, True
    assert panel.model == epc.models.family(3, both_parents=True) and not panel.message.value


def test_uploading():
    panel = epc.widgets.upload(CJS)
    panel.controls["file"].value = [
        {
            "name": "../<b>.txt",
            "content": memoryview(b"1 0 1 2\n1 1 3 1\n"),
            "type": "",
            "size": 1,
            "last_modified": datetime.now(),
        }
    ]
    assert "last_column" in panel.message.value and "<b>" not in panel.message.value and panel.data is None
    panel.controls["options"].value = "last_column='count'"
    assert len(panel.data) == 3 and "has no event 3" in panel.text.value
    panel.controls["options"].value = "last_column=[1"
    assert "Cannot read the options" in panel.message.value


def test_uploading_captures():
    panel = epc.widgets.upload(CJS)
    content = memoryview(b"id,date\na,2000-11-20\na,2003-01-15\nb,2001-02-03\nb,2001-12-24\n")
    panel.controls["file"].value = [
        {"name": "winters.csv", "content": content, "type": "", "size": 1, "last_modified": datetime.now()}
    ]
    assert "in the menu" in panel.message.value
    panel.controls["layout"].label = "one row per capture, no young"
    assert panel.data.events.tolist() == [[1, 0, 1], [1, 1, 0]] and "⚠ winters.csv: the field" in panel.text.value
    panel.controls["options"].value = "season_start=10"
    assert panel.data.events.tolist() == [[1, 0, 1], [1, 1, 0]] and "⚠" not in panel.text.value


def test_arrows_are_as_wide_as_they_are_likely():
    widths = epc.plots.life_cycle(CJS, {"phi": 0.8, "p": 0.5}).collections[0].get_linewidths()
    assert sorted(widths) == pytest.approx([0.35 + 5.5 * 0.2, 0.35 + 5.5 * 0.8])


def figures_to_check():
    data = epc.simulate(BEAR, BEAR.example, releases=20, seed=1)
    fit, posterior = epc.fit(BEAR, data), epc.sample(BEAR, data, draws=100, seed=1, progress=False)
    study, P = (
        epc.study(epc.models.scenarios("polar-bear", "S3", "S4"), replicates=3, jobs=1, progress=False),
        epc.plots,
    )
    for model in MODELS.values():
        yield P.life_cycle(model)
    for state in BEAR.states:
        yield P.life_cycle(BEAR, BEAR.example, state=state, dead=True)
    yield from (P.step_graph(BEAR, step) for step in BEAR.steps)
    yield P.histories(data, BEAR, truth=True)
    yield P.forward_steps(BEAR, epc.forward_steps(BEAR, data, BEAR.example, 1))
    yield P.estimates({"fit": fit, "posterior": posterior}, truth=BEAR.example, published=epc.models.published())
    yield from (draw(posterior) for draw in (P.prior_posterior, P.traces, P.identifiability))
    yield from (draw(epc.demography(posterior)) for draw in (P.elasticities, P.stable_structure))
    yield P.identifiability(fit)
    yield P.profile(fit, "s1", "s3", points=4)
    yield P.departure(fit)
    yield P.study(study)
    yield P.goodness_of_fit(epc.goodness_of_fit(fit, replicates=20))
    yield P.power(epc.plan(CJS))
    yield P.path_diagram(epc.models.litter_size())


def shown_texts(figure):
    """The labels that are drawn: tick labels outside the axis limits exist, but are not."""
    hidden = set()
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.majorTicks, *axis.minorTicks]
            drawn = [*axis.get_major_ticks()[: len(axis.get_majorticklocs())]] if ax.axison else []
            hidden |= {tick.label1 for tick in ticks if tick not in drawn or not low <= tick.get_loc() <= high}
    return [
        text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip() and text not in hidden
    ]


def test_no_label_overlaps_another_or_is_clipped():
    for number, axes in enumerate(figures_to_check()):
        figure = np.ravel(axes)[0].figure
        figure.canvas.draw()
        boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in shown_texts(figure)]
        assert boxes and all(figure.bbox.contains(*corner) for _, box in boxes for corner in (box.min, box.max)), number
        assert not [(number, a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)]
        plt.close(figure)


def test_dollar_signs_stay_text():
    ax = epc.plots.histories(epc.Histories([[1, 0]], ids=[r"$\nope$"], occasions=["$a", r"$\b{$"]))
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[0].get_text() == r"\$\nope\$"


def test_a_label_that_starts_with_an_underscore_stays_in_the_legend():
    cjs = epc.models.cjs()
    scenario = epc.Scenario(cjs, cjs.example, 4, 30)
    fit = epc.fit(cjs, scenario.simulate(1))
    study = epc.study({"_old": scenario, "new": scenario}, replicates=2, jobs=1, progress=False)
    for ax in (epc.plots.estimates({"_old": fit, "new": fit}), epc.plots.study(study)[0]):
        assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_old", "new"]

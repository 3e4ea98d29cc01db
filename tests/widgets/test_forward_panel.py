"""Is she dead? The beliefs on screen, for edited histories too, against the engine's `forward_steps`."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from screen import HOSTILE, assert_beliefs_are, own_model

import epclab as epc

CJS, BEARS, BELUGAS = epc.models.cjs(), epc.models.polar_bear(), epc.models.beluga()
BIRD = {"phi": 0.8, "p": 0.6}


def record(screen, k):
    return screen.element.locator(".epc-records button").nth(k)


def chances_of_death(screen, stage):
    return screen.element.locator(f".epc-beliefs [data-stage={stage}] .epc-dead-chances span").all_inner_texts()


def shown_loglik(screen):
    found = re.search(r"whole history: (.*)\.$", screen.element.locator(".epc-evidence").inner_text())
    return float(found[1].replace(",", "").replace("−", "-").replace("∞", "inf"))


def assert_every_occasion_is(screen, model, data, values):
    """Walks along the history by keyboard."""
    steps = epc.forward_steps(model, data, values, data.ids[0])
    record(screen, 0).press("Home")
    for occasion in steps.index.unique("occasion"):
        assert_beliefs_are(screen.element, steps.loc[occasion])
        screen.page.keyboard.press("ArrowRight")
    assert shown_loglik(screen) == pytest.approx(epc.loglik(model, data, values), abs=0.00051)
    assert not screen.faults()


@pytest.mark.parametrize(
    "model, slider", [(BEARS, "phi"), (BELUGAS, "Sb"), (own_model(), "p")], ids=["bears", "belugas", "own"]
)
def test_a_drag_and_an_edit_in_a_saved_page(screen, model, slider):
    everyone = epc.simulate(model, model.example, occasions=7, releases=[40] + [0] * 6, seed=1)
    data = everyone.select(np.arange(len(everyone)) == everyone.captures.argmax())
    screen.saved(epc.widgets.forward_algorithm(model, data))
    values = model.example | {slider: screen.drag(slider, 0.85)}
    assert_every_occasion_is(screen, model.unorder(), data, values)

    last = int(data.last[0])
    record(screen, last).click()
    edited = data.events.copy()
    edited[0, last] = 0
    assert_every_occasion_is(screen, model.unorder(), data.replace(events=edited), values)


def test_a_late_sighting_changes_the_past_but_not_what_was_believed_then(screen):
    screen.saved(epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 0, 0]]), BIRD))
    # Dead by the second occasion, against alive and then missed or dead.
    never_again = 0.2 + 0.32 * (0.2 + 0.32 * (0.2 + 0.32))
    assert chances_of_death(screen, "smoothed")[1] == f"{0.2 / never_again:.2f}"
    believed = chances_of_death(screen, "filtered")
    assert believed[1] == f"{0.2 / 0.52:.2f}"

    record(screen, 3).click()
    assert chances_of_death(screen, "smoothed") == ["0"] * 4
    assert chances_of_death(screen, "filtered") == [*believed[:3], "0"]
    screen.element.get_by_role("button", name="Undo edits").click()
    assert chances_of_death(screen, "filtered") == believed


def test_the_buttons_step_through_predict_and_condition(screen):
    panel = epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 0, 0]]), BIRD)
    story = screen.linked(panel).element.locator(".epc-story")
    screen.element.get_by_role("button", name="Back").click()
    expect(story).to_contain_text(re.compile(r"^Predict\..* from 0 to 0\.20"))
    expect(screen.element.locator("[data-state=dead] [data-stage=filtered]")).to_have_text("")
    screen.element.get_by_role("button", name="Next").click()
    expect(story).to_contain_text(
        re.compile(r"^Condition\..*0\.40 if it is alive, and 1 if it is dead.*0\.20 to 0\.38")
    )
    screen.element.get_by_role("button", name="Next").click()
    screen.settle()
    assert (panel.controls["occasion"].value, panel.controls["stage"].value) == (2, "predict")


def test_an_impossible_history_says_where_it_breaks(screen):
    data = epc.Histories([[11, 11, 0]], {"day": [[100, 100, np.nan]]}, occasions=[2002, 2003, 2004])
    panel = epc.widgets.forward_algorithm(BEARS, data)
    screen.linked(panel)
    record(screen, 2).press("End")
    screen.element.locator(".epc-event-menu select").select_option(index=7)
    screen.settle()
    warning = screen.element.locator(".epc-timeline .epc-warning")
    expect(warning).to_contain_text("“one yearling” in 2004 cannot follow “alone” in 2003")
    expect(record(screen, 2)).to_have_attribute("aria-label", re.compile("impossible"))
    assert shown_loglik(screen) == -np.inf and not screen.faults()
    assert panel.controls["history"].value == [11, 11, 7] and "It breaks at 2004" in panel.text.value
    assert bytes(panel.picture.value).startswith(b"\x89PNG") and data.events.tolist() == [[11, 11, 0]]


def test_a_rate_that_rules_a_history_out_is_named(screen):
    screen.saved(epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 1]]), BIRD))
    screen.control("phi").locator("input").press("Home")
    expect(screen.element.locator(".epc-timeline .epc-warning")).to_contain_text("while survival (φ) is 0")


def test_formulas_gaps_and_unequal_intervals_follow_an_edit(screen):
    model = CJS.vary(p="~ caught_last + mass")
    values = {"phi": 0.8, "p:Intercept": -1, "p:mass": 0.5, "p:caught_last[yes]": 2}
    data = epc.Histories([[1, 1, 0, 0, 0, 1]], {"mass": [1.5]}, intervals=[1, 2, 0.5, 1, 1], unsurveyed=[3])
    screen.saved(epc.widgets.forward_algorithm(model, data, values))
    record(screen, 2).click()  # nobody looked, so this changes nothing
    record(screen, 3).click()
    assert_every_occasion_is(screen, model, data.replace(events=[[1, 1, 0, 1, 0, 1]]), values)


def test_a_long_gap_does_not_round_to_impossible(screen):
    data = epc.Histories([[1] + [0] * 300 + [1]])
    screen.saved(epc.widgets.forward_algorithm(CJS, data, {"phi": 0.1, "p": 0.9}))
    assert shown_loglik(screen) == pytest.approx(300 * np.log(0.01) + np.log(0.09), abs=0.001)
    assert set(chances_of_death(screen, "smoothed")) == {"0"} and not screen.faults()


def test_another_animal_brings_its_own_history(screen):
    data = epc.Histories([[1, 0, 0, 1], [0, 0, 1, 0]], ids=[HOSTILE, "late"])
    panel = epc.widgets.forward_algorithm(CJS, data, BIRD)
    screen.linked(panel)
    record(screen, 3).click()
    screen.control("animal").locator("select").select_option("late")
    screen.settle()
    assert [panel.controls[name].value for name in ("animal", "history", "occasion")] == ["late", [1, 0], 1]
    assert shown_loglik(screen) == pytest.approx(np.log(0.52), abs=0.00051)

    panel.controls["animal"].value = HOSTILE
    screen.push()
    expect(screen.element.locator(".epc-records button")).to_have_count(4)


def test_the_static_words_follow_an_edit():
    panel = epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 0, 0]]), BIRD)
    panel.controls["history"].value = [1, 0, 1, 0]
    panel.controls["occasion"].value = 3
    assert "edited: 1 0 1 [0]" in panel.text.value and f"{np.log(0.32 * 0.48 * 0.52):.3f}" in panel.text.value


@pytest.mark.parametrize(
    "history, complaint",
    [([1, 0], "list of 3"), ([1, 0, 2], "occasion 3: 2 is not an event"), ([0, 1, 0], "first code"), ("101", "list")],
)
def test_a_bad_history_is_refused(history, complaint):
    panel = epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 1]]), BIRD)
    with pytest.raises(epc.InputError, match=complaint):
        panel.controls["history"].value = history
    assert panel.controls["history"].value == [1, 0, 1]


def test_an_unknown_animal_is_refused():
    with pytest.raises(epc.InputError, match="animal 'b7'"):
        epc.widgets.forward_algorithm(CJS, epc.Histories([[1, 0, 1]], ids=["a7"]), BIRD, animal="b7")

"""The life cycle and the species designer: every arrow against `model.transition`."""

import itertools

import numpy as np
import pytest
from playwright.sync_api import expect
from screen import HOSTILE, arrow_chances, assert_arrows_are, own_model

import epclab as epc

BEARS, BELUGAS = epc.models.polar_bear(), epc.models.beluga()
# A point of an arrow that nothing else covers, in pixels of the page.
OPEN_SPOT = """(arrow) => {
    const path = arrow.querySelector(".epc-reach");
    for (let share = 0.5; share < 1; share += 0.02) {
        const {x, y} = path.getPointAtLength(share * path.getTotalLength()).matrixTransform(path.getScreenCTM());
        if (arrow.contains(document.elementFromPoint(x, y))) return [x, y];
    }
}"""


def stages(count):
    """A model with no positions. Each stage leads to the next, or back to one at random."""
    phi, growth, p = epc.probabilities("phi growth p")
    names = [f"stage {k + 1}" for k in range(count)]
    rng = np.random.default_rng(1)
    onward = {name: {names[k + 1]: growth, names[rng.integers(k + 1)]: ...} for k, name in enumerate(names[:-1])}
    survival = epc.Step("survival", {name: {name: phi, "dead": ...} for name in names} | {"dead": "dead"})
    capture = epc.Step("capture", {name: {name: p, "not seen": ...} for name in names} | {"dead": "not seen"})
    return epc.Model("stages", [survival, epc.Step("growth", onward)], capture)


def card(screen, state):
    return screen.element.locator(f'.epc-card[data-state="{state}"]')


def arrow(screen, start, end):
    return screen.element.locator(f'.epc-arrow[data-from="{start}"][data-to="{end}"]')


def overlap(one, other):
    return all(
        one[at] < other[at] + other[size] and other[at] < one[at] + one[size]
        for at, size in [("x", "width"), ("y", "height")]
    )


@pytest.mark.parametrize(
    "model, slider", [(BEARS, "s2"), (BELUGAS, "Sy"), (own_model(), "phi")], ids=["bears", "belugas", "own"]
)
def test_a_drag_moves_every_arrow_in_a_saved_page(screen, model, slider):
    screen.saved(epc.widgets.life_cycle(model))
    screen.control("dead").locator("input").check()
    values = model.example | {slider: screen.drag(slider, 0.3)}
    expected = model.unorder().transition(values)
    assert_arrows_are(screen.element, expected)
    # All but the loop from death to death.
    assert len(arrow_chances(screen.element)) == (expected.to_numpy() > 0).sum() - 1
    assert not screen.faults()


def test_no_position_of_a_slider_is_refused(screen):
    panel = epc.widgets.life_cycle(BEARS, state="A02")
    screen.linked(panel)
    for key, phi in [("Home", 0), ("End", 1)]:
        screen.control("phi").locator("input").press(key)
        screen.settle()
        assert panel.controls["phi"].value == phi and not panel.message.value
        assert_arrows_are(screen.element, BEARS.unorder().transition(BEARS.example | {"phi": phi}))
    panel.controls["s1"].value = panel.controls["s2"].value = 0.9  # above s3 and s4, which a fit does not allow
    assert not panel.message.value and "φ·s₂² = 0.810" in panel.text.value


def test_the_other_shares_of_a_simplex_give_way(screen):
    model = own_model()
    screen.saved(epc.widgets.life_cycle(model))
    north = screen.drag("north", 0.9)
    assert_arrows_are(screen.element, model.transition(model.example | {"stay": 0, "north": north, "south": 1 - north}))


def test_pointing_at_an_arrow_tells_its_story(screen):
    screen.saved(epc.widgets.life_cycle(BEARS))
    screen.page.mouse.move(*arrow(screen, "A02", "A11").evaluate(OPEN_SPOT))
    story = screen.element.locator(".epc-story")
    expect(story).to_contain_text("mother with two cubs → mother with one yearling")
    expect(story).to_contain_text("2·φ·s₂·(1−s₂) = 2 × 0.93 × 0.51 × 0.49 = 0.465")
    expect(story).to_contain_text("one twin lives and the other dies: two ways")


def test_pointing_at_a_slider_lights_just_the_arrows_that_it_moves(screen):
    screen.saved(epc.widgets.life_cycle(BEARS))
    before, after = (BEARS.transition(BEARS.example | {"s4": s4}) for s4 in (0.7, 0.9))
    moved = {cell for cell, change in (after - before).stack().items() if abs(change) > 1e-12}
    screen.control("s4").hover()
    assert moved and set(arrow_chances(screen.element, ".epc-lit")) == moved


def test_a_card_is_dragged_and_its_arrows_follow(screen):
    screen.saved(epc.widgets.life_cycle(BEARS))
    before, shaft = card(screen, "A").bounding_box(), arrow(screen, "A12", "A").locator(".epc-shaft")
    path = shaft.get_attribute("d")
    screen.page.mouse.move(before["x"] + 20, before["y"] + 20)
    screen.page.mouse.down()
    screen.page.mouse.move(before["x"] + 120, before["y"] + 10, steps=3)
    screen.page.mouse.up()
    after = card(screen, "A").bounding_box()
    assert [after["x"] - before["x"], after["y"] - before["y"]] == pytest.approx([100, -10], abs=2)
    assert shaft.get_attribute("d") != path
    expect(card(screen, "A")).to_have_attribute("aria-pressed", "false")  # a drag is not a click


def test_the_keyboard_chooses_and_moves_a_state(screen):
    panel = epc.widgets.life_cycle(BEARS)
    screen.linked(panel)
    card(screen, "J2").focus()
    for key in ["ArrowRight"] * BEARS.states.index("A02") + ["Enter"]:
        screen.page.keyboard.press(key)
    screen.settle()
    assert panel.controls["state"].value == "A02"

    fates = BEARS.transition(BEARS.example).loc["A02"]
    rows = screen.element.locator(".epc-fates [role=listitem]").all()
    shown = {row.locator("[data-fate]").get_attribute("data-fate"): float(row.inner_text().split()[-1]) for row in rows}
    assert shown == pytest.approx(dict(fates[fates > 0]), abs=0.00051)

    left = card(screen, "A02").bounding_box()["x"]
    screen.page.keyboard.press("Shift+ArrowLeft")
    assert card(screen, "A02").bounding_box()["x"] < left - 5


@pytest.mark.parametrize(
    "model", [stages(20), epc.models.family(3, care_years=3, first_breeding_age=8), BELUGAS], ids=lambda m: m.name
)
def test_about_twenty_states_keep_their_names_and_do_not_overlap(screen, model):
    screen.saved(epc.widgets.life_cycle(model))
    cards = screen.element.locator(".epc-card")
    boxes = [one.bounding_box() for one in cards.all()]
    assert len(boxes) == len(model.states) - 1
    assert not any(overlap(*pair) for pair in itertools.combinations(boxes, 2))
    expect(cards.filter(has=screen.page.locator(".epc-card-name"))).to_have_count(len(boxes))
    assert not screen.faults()


def test_a_name_stays_text(screen):
    screen.saved(epc.widgets.life_cycle(own_model(), state=HOSTILE))
    expect(card(screen, HOSTILE)).to_contain_text(HOSTILE)
    expect(screen.element.locator(".epc-story")).to_contain_text(f"{HOSTILE} → ")
    expect(screen.page.locator("b", has_text="x")).to_have_count(0)


def test_the_designer_draws_the_species_that_was_chosen(screen):
    panel = epc.widgets.design_species()
    screen.linked(panel)
    screen.control("litter_size").locator("input").press("ArrowRight")
    screen.control("departure").click()
    screen.settle()
    model = epc.models.family(3, departure=True)
    assert panel.model == model and eval(screen.element.locator("code").inner_text()) == model
    assert_arrows_are(screen.element, model.transition(model.example))
    expect(screen.element).to_contain_text(f"{epc.demography(model, model.example).growth_rate:.3f}")
    assert not screen.faults()


def test_the_largest_design_still_fits(screen):
    panel = epc.widgets.design_species()
    for name in ("first_breeding_age", "care_years", "litter_size"):
        panel.controls[name].value = panel.controls[name].max
    panel.controls["both_parents"].value = True
    screen.linked(panel)
    assert not panel.message.value and not screen.faults()
    expect(screen.element.locator(".epc-card")).to_have_count(len(panel.model.states) - 1)

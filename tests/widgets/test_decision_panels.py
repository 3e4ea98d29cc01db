"""The what-if, planner and best-litter panels, against the functions whose results they show."""

import math
import re

import pytest
from playwright.sync_api import expect
from screen import HOSTILE, own_model

import epclab as epc

BEAR = epc.models.polar_bear()


def reach_in_words(reach):
    if math.isnan(reach):
        return "unknown"
    return "too wide" if reach > 0.5 else f"± {reach:.3f}"


def figure_row(screen, name):
    return screen.element.locator(".epc-figures tr", has_text=name).locator("td")


def test_what_if_follows_a_drag_and_a_tick(screen):
    panel = epc.widgets.what_if(BEAR, change="s1")
    screen.linked(panel)
    screen.control("change").get_by_label("(s₂)").check()
    by = screen.drag("by", 0.3)
    screen.settle()

    assert panel.controls["change"].value == ("s1", "s2")
    changed = BEAR.example | {name: BEAR.example[name] * (1 + by) for name in ("s1", "s2")}
    growth = [epc.demography(BEAR, values).summary().iloc[0, 0] for values in (BEAR.example, changed)]
    assert growth[1] < growth[0] - 0.01
    expect(figure_row(screen, "growth rate")).to_have_text([f"{rate:.3f}" for rate in growth])
    expect(screen.element).to_contain_text(f"Without the change: {100 * growth[0] ** 30:.0f}.")
    assert not screen.faults()


def test_what_if_follows_the_survivors_of_a_model_without_births(screen):
    screen.linked(epc.widgets.what_if(own_model(), change="phi", by=0.1))
    # Without the change, year 11 is the first with fewer than ten left.
    changed, unchanged = 100 * 0.88**11, 100 * 0.8**11
    verdict = f"Of 100 animals, {changed:.1f} are alive after 11 years. Without the change: {unchanged:.1f}."
    expect(screen.element).to_contain_text(verdict)
    expect(figure_row(screen, "years lived")).to_have_text([f"{1 / 0.2:.3f}", f"{1 / 0.12:.3f}"])


def test_what_if_makes_room_in_a_simplex():
    rows = epc.widgets.what_if(own_model(), change="north", by=1)._reply["answer"]["rates"]
    after = {row["label"]: row["after"] for row in rows if "φ" not in row["label"]}
    assert after == pytest.approx({"north": 0.6, "stay": 0.4 * 5 / 7, "south": 0.4 * 2 / 7})


def test_what_if_says_when_a_rise_is_cut_short():
    panel = epc.widgets.what_if(BEAR, change="phi", by=0.05)
    assert "cut short" not in panel.text.value and "endless" not in panel.text.value
    panel.controls["by"].value = 0.2
    assert "the rise is cut short for survival of independent females (φ)." in panel.text.value
    assert "If no adult dies, life has no end." in panel.text.value


def test_what_if_hides_its_answer_while_there_is_none(screen):
    screen.linked(epc.widgets.what_if(own_model(), change=("stay", "north")))
    screen.control("change").get_by_label("south").check()
    expect(screen.element.get_by_role("alert")).to_contain_text("cannot all change")
    expect(screen.element.locator(".epc-answer")).to_be_hidden()
    screen.control("change").get_by_label("stay").uncheck()
    expect(screen.element.locator(".epc-answer")).to_be_visible()


@pytest.mark.parametrize(
    "arguments, message",
    [({"by": -20}, "by must be a fraction"), ({"by": "much"}, "by"), ({"change": HOSTILE}, "Choose from: phi, s1")],
)
def test_what_if_refuses(arguments, message):
    with pytest.raises(epc.InputError, match=message):
        epc.widgets.what_if(BEAR, **arguments)


@pytest.mark.parametrize("model", [BEAR, epc.models.beluga_simple(), own_model()], ids=["bears", "belugas", "own"])
def test_the_planner_shows_the_plan(screen, model):
    panel = epc.widgets.planner(model)
    screen.linked(panel)
    screen.control("occasions").locator("input").press("ArrowLeft")
    screen.settle()

    plan = epc.plan(model, occasions=9, capture=panel.controls["capture"].value)
    expect(screen.element.locator(".epc-verdict")).to_contain_text("270 animals over 9 years")
    expect(screen.element.locator(".epc-verdict")).to_contain_text(f"is {plan.power:.0%}.")
    reach = [reach_in_words(1.96 * se) for se in plan.summary()["se"]]
    expect(screen.element.locator(".epc-bar-text")).to_have_text(reach)
    assert not screen.faults()


def test_the_planner_says_how_many_animals_would_be_enough():
    model = epc.models.cjs()
    said = re.search(r"About ([\d,]+) would give 80%", epc.widgets.planner(model).text.value)
    enough = int(said[1].replace(",", ""))
    assert epc.plan(model, occasions=10, releases=enough // 10).power == pytest.approx(0.8, abs=0.02)


def test_the_planner_warns_with_the_symbols_on_its_bars():
    model, values = epc.models.cjs(), {"phi": 0.99, "p": 0.2}
    assert "Estimates of phi will often" in " ".join(epc.plan(model, values, occasions=10, releases=30).warnings)
    assert "Estimates of φ will often" in epc.widgets.planner(model, values).text.value


def test_the_best_litter_follows_the_mother(screen):
    data = epc.litters.simulate(litters=30, years=4, seed=1)
    posterior = epc.sample(epc.models.litter_size(), data, draws=20, tune=20, chains=1, seed=1, progress=False)
    screen.linked(epc.widgets.best_litter(posterior))
    length = screen.drag("length", 0.8)
    screen.control("mother_age").locator("select").select_option("16 or more")
    screen.settle()

    table = epc.litters.surviving_young(posterior, length, "old")
    survivors = [f"{row['mean']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})" for _, row in table.iterrows()]
    expect(screen.element.get_by_label("Cubs alive after one year").locator(".epc-bar-text")).to_have_text(survivors)
    expect(screen.element).to_contain_text("simulated data")
    expect(screen.element.locator(".epc-warning")).to_have_count(len(posterior.warnings))
    assert not screen.faults()

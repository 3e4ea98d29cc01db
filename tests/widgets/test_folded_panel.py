"""A large life cycle, folded: every arrow against `model.transition`."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from screen import HOSTILE, assert_arrows_are, is_written_as, own_model

import epclab as epc
from epclab.analysis.folding import DISCOUNT, STRAYS
from epclab.language.model import statement_of

SOCIAL = epc.models.social()


def between_groups(values):
    """Each state counts for the occasions that a recruit spends in it at the starting rates."""
    starting = STRAYS / len(SOCIAL.states) + (np.array(SOCIAL.states) == "I1")
    visits = starting @ np.linalg.inv(np.eye(len(starting)) - DISCOUNT * SOCIAL.transition(SOCIAL.example).to_numpy())
    groups = dict(statement_of(SOCIAL).words.groups)
    flows = SOCIAL.transition(values).mul(visits, axis=0).groupby(groups).sum().T.groupby(groups).sum().T
    return flows.div(flows.sum(axis=1), axis=0)


def test_from_groups_to_a_state_and_its_neighbours_without_python(screen):
    screen.saved(epc.widgets.life_cycle(SOCIAL))
    values = SOCIAL.example | {"beta": screen.drag("beta", 0.8)}
    expected = between_groups(values)
    labels = screen.element.locator(".epc-arrow").evaluate_all("arrows => arrows.map((arrow) => arrow.ariaLabel)")
    assert len(labels) == np.count_nonzero(expected.drop(index="family ended", columns="family ended"))
    for label in labels:
        ends, _, chance = label.rpartition(": ")
        assert is_written_as(expected.at[*ends.split(" to ")], chance), label
    assert not screen.faults()

    screen.element.locator(".epc-card", has_text="alone").click()
    expect(screen.element.locator(".epc-story")).to_contain_text("has just one state")
    screen.element.locator(".epc-card", has_text="aged 1").click()
    expect(screen.element.locator(".epc-story")).to_contain_text("An average over the states")
    screen.element.get_by_role("button", name="mother with young aged 1 and 5", exact=True).click()
    assert_arrows_are(screen.element, SOCIAL.transition(values))
    rest = SOCIAL.transition(values).loc["M1+5"].sort_values().iloc[:-6].sum()
    expect(screen.element).to_contain_text(f"other fates add up to {rest:.3f}")
    expect(screen.element.locator(".epc-story")).to_contain_text("the young aged 1 and 5 live")

    screen.element.locator('.epc-card[data-state="O6"]').click()
    expect(screen.element.locator('.epc-card[aria-pressed="true"]')).to_have_attribute("data-state", "O6")
    assert_arrows_are(screen.element, SOCIAL.transition(values))
    assert not screen.faults()
    screen.element.get_by_role("button", name="All groups").click()
    expect(screen.element.locator(".epc-card")).to_have_count(7)


def test_groups_of_your_own_stay_text_and_python_hears_of_a_click(screen):
    panel = epc.widgets.life_cycle(own_model(), groups=lambda state: HOSTILE if state != "dead" else None)
    screen.linked(panel)
    screen.element.locator(".epc-card").click()
    screen.element.locator('.epc-members [data-state="constructor"]').click()
    screen.settle()
    assert (panel.controls["group"].value, panel.controls["state"].value) == (HOSTILE, "constructor")
    assert screen.element.locator("b", has_text="x").count() == 0


def test_the_static_pictures():
    def texts(ax):
        return [text.get_text().replace("\n", " ").replace("\xa0", " ") for text in ax.texts]

    nursing = between_groups(SOCIAL.example).at["youngest aged 0", "youngest aged 1"]
    assert {"youngest aged 3 or more", f"{nursing:.2f}"} <= set(texts(epc.plots.life_cycle(SOCIAL)))
    for dead, count in [(False, "58 states in 7 groups"), (True, "59 states in 8 groups")]:
        assert any(text.startswith(count) for text in texts(epc.plots.life_cycle(SOCIAL, dead=dead)))
    assert {"M0+4", "M1+5", "0.73"} <= set(texts(epc.plots.life_cycle(SOCIAL, state="M0+4")))
    assert "M0+3+6" in texts(epc.plots.life_cycle(SOCIAL, groups=False))
    bars = epc.plots.stable_structure(epc.demography(SOCIAL, SOCIAL.example))
    shares = pd.Series(
        [bar.get_width() for bar in bars.patches], [label.get_text() for label in bars.get_yticklabels()]
    )
    assert shares.sum() == pytest.approx(1) and "youngest aged 0" in shares


def test_a_wide_loop_at_the_side_is_not_cut_off():
    ax = epc.plots.life_cycle(epc.models.two_parents())
    shafts, heads = ax.collections[:2]
    left, right = ax.get_xlim()
    for shaft, width, head in zip(shafts.get_segments(), shafts.get_linewidths(), heads.get_paths(), strict=True):
        reach = np.concatenate([shaft[:, 0] - width / 2, shaft[:, 0] + width / 2, head.vertices[:, 0]])
        assert left <= reach.min() and reach.max() <= right


def test_a_model_without_groups_is_folded_only_if_it_must_be():
    phi, p = epc.probabilities("phi p")
    ages = [f"a{age}" for age in range(480)]
    older = {age: {later: phi, "dead": ...} for age, later in zip(ages, [*ages[1:], ages[-1]])}
    capture = {age: {"seen": p, "not seen": ...} for age in ages}
    steps = epc.Step("ageing", older | {"dead": "dead"}), epc.Step("capture", capture | {"dead": "not seen"})
    model = epc.Model("long life", *steps, entry={"seen": "a0"})
    assert "a60 to a119" in dict(epc.widgets.life_cycle(model).controls["group"].options)
    assert "group" not in epc.widgets.life_cycle(epc.models.family(4, 8, 12)).controls
    for groups, message in [(False, "limit of 400"), (str, "481 groups"), ({"a9000": "old"}, "no state 'a9000'")]:
        with pytest.raises(epc.InputError, match=message):
            epc.widgets.life_cycle(model, groups=groups)

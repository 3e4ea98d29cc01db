"""Be the optimiser, in a saved page: its numbers against those of `epc.loglik` and `epc.fit`."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from screen import HOSTILE, own_model

import epclab as epc

CJS, BEARS, BELUGAS = epc.models.cjs(), epc.models.polar_bear(), epc.models.beluga()


def numbers(text):
    return [float(found.replace(",", "").replace("−", "-")) for found in re.findall(r"−?\d[\d,]*\.?\d*", text)]


def text_of(screen, selector):
    return screen.element.locator(selector).inner_text()


def point_of(screen, names):
    return {name: numbers(screen.control(name).locator(".epc-readout").inner_text())[0] for name in names}


def counts_of(screen):
    """The expected counts, and the observed."""
    rows = screen.element.locator(".epc-bar-text").all_inner_texts()[1:]
    return np.transpose([numbers(row) for row in rows])


def drag_on_map(screen, *places):
    box = screen.element.locator("canvas").bounding_box()
    for number, (across, up) in enumerate(places):
        screen.page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"])
        if number == 0:
            screen.page.mouse.down()
    screen.page.mouse.up()


def shade_at(screen, *places):
    """The opacity of the surface at each place, which rises with its height. None in the fog."""
    expect(screen.element.locator(".epc-surface")).to_have_attribute("aria-busy", "false")
    dots = screen.element.locator("canvas").evaluate(
        """(canvas, places) => places.map(([across, up]) =>
            [...canvas.getContext("2d").getImageData(across * canvas.width, (1 - up) * canvas.height, 1, 1).data])""",
        [list(place) for place in places],
    )
    return [None if red == blue else opacity for red, _, blue, opacity in dots]


def let_it_climb(screen):
    screen.page.emulate_media(reduced_motion="reduce")
    screen.element.get_by_role("button", name="Let the computer climb").click()
    expect(screen.element.locator(".epc-truth")).to_be_visible()
    return text_of(screen, ".epc-standing")


@pytest.mark.parametrize(
    ("model", "pair"), [(BEARS, ["phi", "p"]), (BELUGAS, ["Sn", "p_N"]), (own_model(), ["phi", "p"])]
)
def test_a_drag_gives_the_likelihood_and_the_climb_ends_at_the_fit(screen, model, pair):
    panel = epc.widgets.be_the_optimiser(model, occasions=5)
    held = model.unorder().fix({name: value for name, value in model.example.items() if name not in pair})
    if model is BEARS:
        held = held.vary(alpha="~ 1").fix(alpha=model.rates(model.example)["alpha"])
    data = panel.fit.data

    screen.saved(panel)
    drag_on_map(screen, (0.5, 0.5), (0.3, 0.8))
    point = point_of(screen, pair)
    assert list(point.values()) == pytest.approx([0.3, 0.8], abs=0.004)
    assert numbers(text_of(screen, ".epc-height")) == pytest.approx([epc.loglik(held, data, point)], abs=0.0051)
    assert "bar too short" in text_of(screen, ".epc-bars")

    best = epc.fit(held, data)
    assert "maximum likelihood estimate" in let_it_climb(screen)
    assert point_of(screen, pair) == pytest.approx(best.values, abs=0.00051)
    assert numbers(text_of(screen, ".epc-height")) == pytest.approx([best.loglik], abs=0.0051)
    assert "simulated" in text_of(screen, ".epc-optimiser") and not screen.faults()


def test_the_counts_are_those_of_the_m_array(screen):
    panel = epc.widgets.be_the_optimiser(CJS, occasions=3)
    phi, p = panel.controls["phi"].value, panel.controls["p"].value
    first, second, third = (panel.fit.data.events > 0).T
    releases = first.sum() + second.sum()
    expected = [releases * phi * p, first.sum() * phi * (1 - p) * phi * p]
    observed = [(first & second).sum() + (second & third).sum(), (first & ~second & third).sum()]

    shown_expected, shown_observed = counts_of(screen.saved(panel))
    assert shown_expected == pytest.approx([*expected, releases - sum(expected)], abs=0.5)
    assert shown_observed.tolist() == [*observed, releases - sum(observed)]


@pytest.mark.parametrize(
    ("model", "pair"),
    [(BEARS, ["s2", "beta3"]), (epc.models.breeding(), ["pi_NB", "delta_B"]), (own_model(), ["north", "p"])],
)
def test_finer_counts_are_those_of_the_static_picture(screen, model, pair):
    panel = epc.widgets.be_the_optimiser(model, parameters=pair, occasions=4)
    expected, _ = counts_of(screen.saved(panel))
    assert expected == pytest.approx(panel._study.expected(panel._plane, panel._point), abs=0.5)
    assert "“" in text_of(screen, ".epc-bars") and not screen.faults()
    if "north" in pair:
        assert HOSTILE in text_of(screen, ".epc-bars")


def test_the_surface_is_uncovered_where_the_point_has_been(screen):
    panel = epc.widgets.be_the_optimiser(CJS)
    top, on_the_way, elsewhere = tuple(panel.fit.values.values()), (0.5, 0.9), (0.9, 0.1)
    screen.saved(panel)
    assert shade_at(screen, top, on_the_way, elsewhere) == [None, None, None]
    drag_on_map(screen, (0.1, 0.9), (0.9, 0.9), top)
    high, low, hidden = shade_at(screen, top, on_the_way, elsewhere)
    assert high > low and hidden is None

    screen.control("uncover").click()
    places = np.random.default_rng(0).uniform(0.3, 0.9, (60, 2)).round(3).tolist()
    depths = np.array([panel.fit.loglik - epc.loglik(CJS, panel.fit.data, {"phi": x, "p": y}) for x, y in places])
    limits = np.array([1, 3, 10, 25, 50, 100, 200, 400, 800])
    is_clear = np.abs(np.log(depths[:, None] / limits)).min(axis=1) > 0.05  # not on a contour
    bands, shades = np.searchsorted(limits, depths[is_clear]), np.array(shade_at(screen, *places))[is_clear]
    assert len(set(bands)) > 3
    assert (np.sign(bands[:, None] - bands) == np.sign(shades - shades[:, None])).all()


def test_two_years_leave_a_ridge_on_which_climbs_end_apart_but_equally_high(screen):
    panel = epc.widgets.be_the_optimiser(BEARS, occasions=4)
    screen.saved(panel)
    assert "Take years away" in text_of(screen, ".epc-shape")
    screen.drag("occasions", 0)
    data = panel.fit.data
    seen_again = (data.events[data.first == 0, 1] > 0).mean()
    assert "A true ridge" in text_of(screen, ".epc-shape")
    assert f"φ × p = {seen_again:.3f}" in text_of(screen, ".epc-shape")

    ends = []
    for start in [(0.2, 0.9), (0.9, 0.5)]:
        drag_on_map(screen, start)
        assert "Start elsewhere" in let_it_climb(screen)
        end = point_of(screen, ["phi", "p"])
        assert end["phi"] * end["p"] == pytest.approx(seen_again, abs=0.001)
        ends.append((end["phi"], text_of(screen, ".epc-height")))
    (one_phi, one_height), (other_phi, other_height) = ends
    assert other_phi - one_phi > 0.3 and one_height == other_height
    assert not screen.faults()


def test_no_ridge_is_claimed_for_a_pair_that_has_none(screen):
    panel = epc.widgets.be_the_optimiser(BELUGAS, occasions=3)
    screen.saved(panel).drag("occasions", 0)
    assert "never give a flat ridge" in text_of(screen, ".epc-shape")
    assert screen.element.locator(".epc-crest").count() == 0

    panel.controls["occasions"].value = 2
    assert panel.fit.boundary and "on a boundary" in text_of(screen, ".epc-warning")
    let_it_climb(screen)
    assert point_of(screen, ["Sn", "p_N"]) == pytest.approx(panel.fit.values, abs=0.00051)


def test_a_ridge_along_one_axis_is_not_called_a_product():
    never_seen_at_the_second_site = epc.models.multistate(2).fix(psi_1_2=0, psi_2_1=0, p_2=0)
    panel = epc.widgets.be_the_optimiser(never_seen_at_the_second_site, parameters=["phi_1", "phi_2"])
    assert "The data say nothing about φ(2)" in panel.text.value


def test_a_climb_that_gets_stuck_says_so(screen):
    # With no animal in the second class, its capture rate makes no difference, and none near 1 is worth a share.
    panel = epc.widgets.be_the_optimiser(epc.models.mixture(CJS, "p"), parameters=["p_2", "share_1"], occasions=5)
    panel.controls["p_2"].value = panel.controls["share_1"].value = 1.0
    standing = let_it_climb(screen.saved(panel))
    assert "stuck below the top" in standing and f"= {panel.fit.values['p_2']:.3f}" in standing


def test_the_keys_move_the_point_and_python_follows(screen):
    panel = epc.widgets.be_the_optimiser(CJS, occasions=3)
    screen.linked(panel).element.locator(".epc-you").focus()
    for key in ["ArrowRight", "ArrowRight", "Shift+ArrowDown"]:
        screen.page.keyboard.press(key)
    screen.settle()
    assert [panel.controls[name].value for name in ("phi", "p")] == pytest.approx([0.42, 0.799])

    panel.controls["p"].value = 1.0  # but some birds were missed
    screen.push()
    assert text_of(screen, ".epc-height") == "−∞" and "could not have happened" in text_of(screen, ".epc-standing")
    assert np.isfinite(counts_of(screen)).all()
    assert "maximum likelihood estimate" in let_it_climb(screen)


def test_a_drag_stops_the_climb(screen):
    screen.page.clock.install()
    screen.saved(epc.widgets.be_the_optimiser(CJS, occasions=3))
    screen.element.get_by_role("button", name="Let the computer climb").click()
    drag_on_map(screen, (0.1, 0.1))
    screen.page.clock.run_for(2_000)
    assert point_of(screen, ["phi", "p"]) == pytest.approx({"phi": 0.1, "p": 0.1}, abs=0.004)
    assert screen.element.locator(".epc-footprint").count() == 0


def test_the_static_picture_takes_any_name():
    phi, p = epc.probability("occasions", r"$\nonsense$"), epc.probability("p")
    survival = epc.Step("survival", {"alive": {"alive": phi, "dead": ...}, "dead": "dead"})
    capture = epc.Step("capture", {"alive": {"seen": p, "not seen": ...}, "dead": "not seen"})
    model = epc.Model("$", [survival], capture, example={"occasions": 0.7, "p": 0.5})
    panel = epc.widgets.be_the_optimiser(model, occasions=2)
    assert list(panel.controls) == ["occasions", "uncover", "occasions (rate)", "p"]
    assert bytes(panel.picture.value).startswith(b"\x89PNG") and "A true ridge" in panel.text.value


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"occasions": 1}, "occasions must be"),
        ({"releases": 2.5}, "releases must be"),
        ({"seed": -1}, "seed must be"),
        ({"parameters": ["phi"]}, "parameters must name"),
        ({"occasions": 15, "releases": 1_000}, "Lower occasions or releases"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(epc.InputError, match=message):
        epc.widgets.be_the_optimiser(BEARS, **arguments)

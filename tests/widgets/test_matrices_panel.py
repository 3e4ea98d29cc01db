"""The matrix builder, in Python and in Chromium."""

import json

import pytest
from playwright.sync_api import expect
from screen import HOSTILE, own_model

import epclab as epc

BEAR = epc.models.polar_bear()
BELUGA = epc.models.beluga()
# The screen shows three decimals of a probability, and one of a count.
HALF_A_DIGIT = 0.00051
HALF_A_TENTH = 0.051

CELLS_ON_SHOW = """(panel, id) => [...panel.querySelectorAll(`[data-matrix=${id}] td`)].map((td) => ({
    row: td.parentElement.firstChild.title,
    column: panel.querySelector("thead tr").cells[td.cellIndex].title,
    text: td.textContent,
}))"""
# Goes through every cell of the product that has a path, and names whatever must be scrolled or is cut short.
CLIPPED_ANYWHERE = """(panel) => {
    const menu = (name) => panel.querySelector(`[data-control=${name}] select`);
    const choose = (name, index) => {
        menu(name).selectedIndex = index;
        menu(name).dispatchEvent(new Event("change"));
    };
    const faults = [];
    const check = (selector) => {
        const where = ["step", "from", "to"].map((name) => menu(name).value).join(", ");
        if (panel.offsetHeight > 560) faults.push(`too high at ${where}`);
        for (const part of panel.querySelectorAll(selector)) {
            const isClipped = part.scrollHeight > part.clientHeight + 2 || part.scrollWidth > part.clientWidth + 2;
            if (isClipped) faults.push(`${part.className || part.textContent} at ${where}`);
        }
    };
    for (const step of [...menu("step").options].keys()) {
        choose("step", step);
        for (const square of [...panel.querySelectorAll("[data-square^=product]")]) {
            const [, row, column] = square.dataset.square.split(" ");
            choose("from", row);
            choose("to", column);
            check(".epc-matrix, .epc-paths > ol, .epc-rates, .epc-place > span");
        }
        for (const id of ["step", "product"]) {
            panel.querySelector(`[data-open=${id}]`).click();
            check(".epc-matrix");
            panel.querySelector(".epc-close").click();
        }
    }
    return faults;
}"""


def wanderers(sites=4, months=5):
    """They can go anywhere in each month, so a cell has very many paths."""
    phi, stay, p = epc.probabilities("phi stay p")
    names = [f"site {k}" for k in range(sites)]
    moves = {here: {there: stay if there == here else (1 - stay) / (sites - 1) for there in names} for here in names}
    survival = epc.Step("survival", {name: {name: phi, "dead": ...} for name in names} | {"dead": "dead"})
    capture = epc.Step("capture", {name: {name: p, "not seen": ...} for name in names} | {"dead": "not seen"})
    return epc.Model("wanderers", [survival, *(epc.Step(f"month {k + 1}", moves) for k in range(months))], capture)


def cell(screen, matrix, model, step, row, column):
    table = model.steps[step] if matrix == "step" else model.product(step)
    return screen.element.locator(f'[data-cell="{matrix} {table.rows.index(row)} {table.columns.index(column)}"]')


def number(text):
    return float(text.lstrip("<>"))


def assert_shows(screen, matrix, expected):
    shown = screen.element.evaluate(CELLS_ON_SHOW, matrix)
    assert shown
    for one in shown:
        # "<0.001" stands for anything that would round to 0.
        allowed = 0.001 if one["text"][0] in "<>" else HALF_A_DIGIT
        assert number(one["text"]) == pytest.approx(expected.at[one["row"], one["column"]], abs=allowed), one
    return shown


def test_the_controls_explain_a_cell():
    panel = epc.widgets.matrices(BEAR)
    for _ in range(3):
        panel.controls["next"].click()
    panel.controls["from"].value = "A02"
    panel.controls["to"].value = "A01"
    for text in ("A02 → A02 → A0- → B/A0- → A01", "she breeds again", "φ·(1−s₂)²·β₁·γ₁ = 0.007"):
        assert text in panel.text.value
    panel.controls["to"].value = "J2"
    assert "no path, probability 0.000" in panel.text.value
    for _ in range(3):
        panel.controls["next"].click()
        assert not panel.message.value
    assert panel.controls["step"].value == "survival"
    panel.controls["back"].click()
    assert panel.controls["step"].value == "capture"
    assert panel.controls["to"].options == BEAR.steps["capture"].columns


def test_the_static_picture_has_both_matrices():
    panel = epc.widgets.matrices(BEAR, {"phi": 0.5}, step="growth")
    still = panel._repr_mimebundle_()["text/html"]
    for text in ("Ψ₁: growth", "So far: Φ·Ψ₁", "mother with two cubs (A02)", "A0-: lost her cubs", "2·φ·s₂", "<img"):
        assert text in still
    assert "<script" not in still
    panel.controls["form"].value = "numbers"
    panel.controls["s2"].value = 0.2
    assert f">{0.5 * 0.8**2:g}<" in panel.tables.value


@pytest.mark.parametrize(
    "model",
    [
        *map(epc.models.named, ["polar-bear-2019", "recoveries", "multistate", "roe-deer"]),
        epc.models.cjs().vary(phi="~ mass", p="~ time"),
        epc.models.cjs().fix(phi=1, p=0.5),
        epc.models.mixture(epc.models.cjs(), "p"),
        own_model(),
    ],
    ids=lambda model: model.name,
)
def test_every_step_of_other_models_opens(screen, model):
    panel = epc.widgets.matrices(model)
    first_picture = panel.picture.value
    screen.linked(panel)
    for name in list(model.steps)[1:]:
        screen.control("next").click()
        screen.settle()
        assert panel.controls["step"].value == name
        assert not panel.message.value and not screen.faults()
    assert panel.picture.value != first_picture


def test_names_are_not_read_as_mathematics_or_as_controls():
    step, p = epc.probabilities("step p")
    survival = epc.Step("$\\frac$", {"$\\bad$": {"$\\bad$": step, "dead": ...}, "dead": "dead"})
    capture = epc.Step("capture", {"$\\bad$": {"seen": p, "not seen": ...}, "dead": "not seen"})
    panel = epc.widgets.matrices(epc.Model("dollars", survival, capture))
    panel.controls["step (rate)"].value = 0.25
    assert "probability 0.250" in panel.text.value
    assert bytes(panel.picture.value).startswith(b"\x89PNG")


def test_bad_arguments_and_huge_models_are_refused():
    with pytest.raises(epc.InputError, match="step 'grwth'.*growth"):
        epc.widgets.matrices(BEAR, step="grwth")
    with pytest.raises(epc.InputError, match="odel"):
        epc.widgets.matrices("polar-bear")
    with pytest.raises(epc.InputError, match=r"too large.*model\.steps"):
        epc.widgets.matrices(wanderers(sites=110, months=1))


def test_the_scene_is_small():
    assert len(json.dumps(epc.widgets.matrices(BEAR)._scene)) < 60_000
    assert len(json.dumps(epc.widgets.matrices(BELUGA)._scene)) < 200_000
    many_paths = epc.widgets.matrices(wanderers(sites=20, months=3), step="month 3")
    assert "400 paths (3 listed)" in many_paths.text.value


@pytest.mark.parametrize(
    "model, step, start, slider",
    [
        (BEAR, "litter size", "A02", "s2"),
        (BELUGA, "age category", "Bc3c1", "gamma"),
        (own_model(), "moving", "home", "north"),
    ],
    ids=["bears", "belugas", "own"],
)
def test_a_drag_moves_every_number_in_a_saved_page(screen, model, step, start, slider):
    panel = epc.widgets.matrices(model, step=step)
    panel.controls["from"].value = start
    goal = panel.controls["to"].value
    screen.saved(panel)
    screen.element.get_by_role("button", name="numbers").click()
    values = model.example | {slider: screen.drag(slider, 0.7)}
    assert values[slider] != model.example[slider]
    if slider == "north":
        values["stay"] = 1 - values["north"] - values["south"]

    product = model.product(step).matrix(values)
    assert_shows(screen, "step", model.steps[step].matrix(values))
    assert_shows(screen, "product", product)
    total = screen.element.locator(".epc-total").inner_text().split(" = ")[-1]
    assert number(total) == pytest.approx(product.at[start, goal], abs=HALF_A_DIGIT)

    stage = screen.element.locator(".epc-place").last.get_attribute("data-stage")
    places = screen.element.locator(f'.epc-place[data-stage="{stage}"]').all()
    counts = {place.get_attribute("data-code"): number(place.locator("b").inner_text()) for place in places}
    pooled = counts.pop(None, 0)
    assert counts == pytest.approx(dict(100 * product.loc[start, list(counts)]), abs=HALF_A_TENTH)
    assert pooled == pytest.approx(100 * product.loc[start].drop(list(counts)).sum(), abs=HALF_A_TENTH)
    assert not screen.faults()

    if model.name == HOSTILE:
        expect(screen.element.get_by_role("columnheader", name=HOSTILE)).to_be_visible()
    else:
        screen.element.locator("[data-open=product]").click()
        assert len(assert_shows(screen, "product", product)) == product.size
        assert not screen.faults()


def test_a_click_lights_the_path_and_explains_the_factor(screen):
    screen.saved(epc.widgets.matrices(BEAR, step="growth"))
    paths = screen.element.locator(".epc-paths")
    expect(paths).to_contain_text("one twin lives and the other dies: two ways")
    expect(paths).to_contain_text("φ × 2·s₂·(1−s₂) = 0.930 × 0.500 = 0.465")
    expect(paths).to_contain_text("The factor 2")
    expect(screen.control("beta1")).to_be_hidden()

    cell(screen, "product", BEAR, "growth", "A02", "A12").click()
    expect(paths).to_contain_text(f"φ × s₂² = 0.930 × 0.260 = {0.93 * 0.51**2:.3f}")
    expect(paths).not_to_contain_text("factor")
    expect(cell(screen, "step", BEAR, "growth", "A02", "A12")).to_have_attribute("aria-selected", "true")
    lit = screen.element.locator(".epc-place.epc-on-path")
    assert [place.get_attribute("data-code") for place in lit.all()] == ["A02", "A02", "A12"]

    # The bars are as high as their numbers.
    screen.drag("s2", 0.8)
    _, survivors, both_live = (
        float(bar.get_attribute("height")) for bar in screen.element.locator(".epc-flow rect.epc-on-path").all()
    )
    assert both_live / survivors == pytest.approx(float(screen.control("s2").locator("input").input_value()) ** 2)

    paths.locator(".epc-factor").last.hover()
    expect(screen.element.locator(".epc-ribbon.epc-pointed")).to_have_count(1)
    expect(screen.element.locator("td.epc-pointed")).to_have_text("s₂²")


@pytest.mark.parametrize("phi, text", [(1, "This is certain, so its chance is 1"), (0.99996, "0.99996 = >0.999")])
def test_only_what_is_certain_is_called_so(screen, phi, text):
    model = epc.models.cjs().fix(phi=phi)
    screen.saved(epc.widgets.matrices(model))
    cell(screen, "product", model, "survival", "alive", "alive").click()
    expect(screen.element.locator(".epc-paths li > div").last).to_have_text(text)


@pytest.mark.parametrize("step, verb", [("survival", "end up as"), ("capture", "are recorded as")])
def test_a_record_is_not_called_a_fate(screen, step, verb):
    screen.saved(epc.widgets.matrices(own_model(), step=step))
    expect(screen.element.locator(".epc-cell-verdict")).to_contain_text(verb)


def test_paths_are_added(screen):
    panel = epc.widgets.matrices(BEAR, step="capture")
    panel.controls["from"].value = "AS2"
    screen.saved(panel)
    cell(screen, "product", BEAR, "capture", "AS2", "not seen").click()
    alpha = BEAR.rates(BEAR.example)["alpha"]
    parts = [0.75 * chance for chance in ((1 - alpha) ** 2, 2 * alpha * (1 - alpha), alpha**2)]
    expect(screen.element.locator(".epc-path-chance")).to_have_text([f"{part:.3f}" for part in parts])
    expect(screen.element.locator(".epc-rule")).to_have_text(
        "Add the 3 paths: " + " + ".join(f"{part:.3f}" for part in parts) + " = 0.750"
    )
    expect(screen.element.locator(".epc-ribbon.epc-on-path")).to_have_count(6)
    expect(screen.element.locator(".epc-rates")).to_contain_text(f"{alpha:.3f} at day = 105")


def test_paths_that_are_not_listed_still_count(screen):
    model = wanderers()
    panel = epc.widgets.matrices(model, step="month 5")
    panel.controls["from"].value = panel.controls["to"].value = "site 1"
    screen.saved(panel)
    values = model.example | {"stay": screen.drag("stay", 0.8)}
    total = model.transition(values).at["site 1", "site 1"]
    rule = screen.element.locator(".epc-rule")
    expect(screen.element.locator(".epc-paths li")).to_have_count(8)
    expect(rule).to_contain_text("Add the 256 paths")
    expect(rule).to_contain_text(f"(248 not listed) = {total:.3f}")
    assert not screen.faults()


def test_the_keyboard_picks_cells_and_python_follows(screen):
    panel = epc.widgets.matrices(BEAR, step="growth")
    screen.linked(panel)

    def after(*keys):
        for key in keys:
            screen.page.keyboard.press(key)
        screen.settle()
        return panel.controls["from"].value, panel.controls["to"].value

    screen.element.get_by_role("button", name="numbers").focus()
    assert after("Tab", "ArrowRight", "Enter") == ("A02", "A12")
    assert after("ArrowRight", "Space") == ("A02", "A0-")
    # Open the whole step, and pick the cell above: the mother of one cub who loses it.
    assert after("Tab", "Enter", "Tab", "ArrowUp", "Enter") == ("A01", "A0-")
    assert after("ArrowLeft", "Enter") == ("A01", "AS2")
    expect(screen.element.locator(".epc-rule")).to_have_text("No path leads there, so the cell is 0.000")
    after("Shift+Tab", "Enter")
    expect(screen.element.locator("[data-open=step]")).to_be_focused()
    expect(screen.element.locator(".epc-ribbons")).to_be_visible()


def test_the_browser_and_python_choose_the_same_cells(screen):
    linked, alone = epc.widgets.matrices(BELUGA), epc.widgets.matrices(BELUGA)
    screen.linked(linked)
    for button in ["next"] * 7 + ["back"] * 2:
        screen.control(button).click()
        screen.settle()
        alone.controls[button].click()
        for name in ("step", "from", "to"):
            assert linked.controls[name].value == alone.controls[name].value

    linked.controls["step"].value = "ageing"
    linked.controls["from"].value = "Byoy"
    screen.push()
    expect(screen.element.locator(".epc-place.epc-on-path").last).to_have_attribute(
        "data-code", linked.controls["to"].value
    )


def test_a_click_on_the_map_or_a_ribbon_goes_there(screen):
    panel = epc.widgets.matrices(BEAR, step="litter size")
    screen.linked(panel)
    litter = BEAR.steps["litter size"]
    screen.element.locator(f'[data-square="step {litter.rows.index("B/AS")} {litter.columns.index("A02")}"]').click()
    screen.settle()
    # No mother of cubs breeds after weaning, so the animals start from a state that does.
    assert [panel.controls[name].value for name in ("from", "to")] == ["AS1", "A02"]
    screen.element.locator('.epc-place[data-code="I/AS1"]').click()
    screen.settle()
    assert [panel.controls[name].value for name in ("step", "to")] == ["growth", "I/AS1"]


def test_no_cell_of_the_bears_is_clipped(screen):
    screen.saved(epc.widgets.matrices(BEAR))
    assert screen.element.evaluate(CLIPPED_ANYWHERE) == []

"""What all panels share: the link between the browser and Python, the sliders of rates, and saved pages."""

import re
import threading

import ipywidgets as w
import pytest
from playwright.sync_api import expect
from screen import HOSTILE, own_model

import epclab as epc
from epclab.widgets._frame.assets import STATIC, page_script
from epclab.widgets._scene.rates import RateSliders

CJS = epc.models.cjs()
# Keeps each request in the browser until the test lets it through.
SLOW_PYTHON = """() => {
    const toPython = window.toPython;
    window.held = [];
    window.toPython = (request) => new Promise((done) => window.held.push(() => toPython(request).then(done)));
}"""


def test_a_slow_answer_is_marked_and_never_pulls_a_slider_back(screen):
    panel = epc.widgets.what_if(CJS, by=-0.2)
    screen.linked(panel)
    screen.page.evaluate(SLOW_PYTHON)
    slider = screen.control("by").locator("input")
    for _ in range(5):
        slider.press("ArrowLeft")
    expect(screen.element.get_by_text("Working…")).to_be_visible()
    expect(screen.element.locator(".epc-answer")).to_have_css("opacity", "0.3")
    assert screen.page.evaluate("held.length") == 1

    screen.page.evaluate("held[0]()")
    assert panel.controls["by"].value == pytest.approx(-0.21)
    expect(slider).to_have_value("-0.25")
    expect(screen.element).to_have_attribute("aria-busy", "true")

    screen.page.evaluate("held[1]()")
    expect(screen.element).to_have_attribute("aria-busy", "false")
    assert panel.controls["by"].value == pytest.approx(-0.25)
    assert screen.page.evaluate("held.length") == 2


def test_a_long_wait_says_what_to_do(screen):
    screen.page.clock.install()
    screen.linked(epc.widgets.what_if(CJS))
    screen.page.evaluate(SLOW_PYTHON)
    screen.control("by").locator("input").press("ArrowLeft")
    message = screen.element.locator(".epc-message")
    screen.page.clock.fast_forward("00:11")
    expect(message).to_contain_text("run this cell again")

    screen.page.evaluate("held[0]()")
    screen.page.clock.fast_forward("00:11")
    expect(message).to_be_empty()


def test_a_control_set_in_python_moves_the_browser(screen):
    panel = epc.widgets.what_if(CJS)
    screen.linked(panel)
    panel.controls["by"].value = 0.1
    screen.push()
    expect(screen.control("by")).to_contain_text("+10%")


def test_a_fault_in_python_ends_the_wait(monkeypatch):
    panel = epc.widgets.what_if(CJS)
    monkeypatch.setattr(panel, "_answer", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        panel.controls["by"].value = 0.1
    assert "The panel stopped" in panel.message.value
    assert panel._reply["answer"] is None and not panel._reply["working"]


def test_the_shares_of_a_simplex_give_way():
    sliders = RateSliders(own_model(), None)
    assert list(sliders.controls) == ["phi", "p", "north", "south"]
    sliders.controls["north"].value = 0.7
    assert sliders.values() == pytest.approx({"phi": 0.8, "p": 0.6, "stay": 0.1, "north": 0.7, "south": 0.2})
    sliders.controls["north"].value = 0.9
    assert sliders.values() == pytest.approx({"phi": 0.8, "p": 0.6, "stay": 0, "north": 0.9, "south": 0.1})


def test_the_rates_go_back_to_their_start(screen):
    panel = epc.widgets.life_cycle(own_model())
    reset = screen.linked(panel).element.get_by_role("button", name="Reset rates")
    expect(reset).to_be_disabled()
    screen.drag("north", 1)  # which squeezes out "south"
    screen.settle()
    assert panel.controls["south"].value == 0
    reset.click()
    screen.settle()
    assert [panel.controls[name].value for name in ("north", "south")] == pytest.approx([0.3, 0.2])
    expect(reset).to_be_disabled()


def test_a_panel_that_needs_python_is_saved_as_a_picture(tmp_path):
    page = epc.widgets.what_if(own_model()).to_html(tmp_path / "what_if.html").read_text(encoding="utf-8")
    assert "open it in a notebook" in page and "data:image/png" in page
    assert "<script" not in page and HOSTILE not in page


def test_a_folder_that_is_missing_is_named(tmp_path):
    with pytest.raises(epc.InputError, match="nowhere"):
        epc.widgets.what_if(CJS).to_html(tmp_path / "nowhere" / "what_if.html")


def test_controls_are_ipywidgets_that_others_can_observe():
    panel = epc.widgets.what_if(CJS)
    other = w.FloatSlider(min=-1, max=0.5)
    w.link((panel.controls["by"], "value"), (other, "value"))
    panel.set_state({"_request": {"id": "first", "changes": [["by", -0.5]]}})
    assert other.value == -0.5


@pytest.mark.parametrize("name", sorted(f.name[:-3] for f in (STATIC / "panels").iterdir() if f.name.endswith(".js")))
def test_a_joined_script_can_stand_in_a_page(name):
    script = page_script(name)
    assert not re.search(r"(?m)^(import|export) ", script), "Only named imports and exported declarations are joined."
    assert "</script" not in script.lower() and "<!--" not in script


def test_python_hears_of_a_drag_only_when_it_ends(screen):
    panel = epc.widgets.life_cycle(epc.models.cjs())
    requests = []
    panel.observe(requests.append, "_request")
    reached = screen.linked(panel).drag("phi", 0.2)  # in four moves
    screen.settle()
    assert len(requests) == 1 and panel.controls["phi"].value == reached


def test_a_panel_at_work_does_not_silence_a_cell_in_another_thread(monkeypatch):
    """JupyterLab sends a widget's messages to a thread of their own."""
    panel = epc.widgets.life_cycle(epc.models.cjs())
    is_working, may_finish = threading.Event(), threading.Event()

    def slow_answer():
        is_working.set()
        may_finish.wait(60)

    monkeypatch.setattr(panel, "_answer", slow_answer)
    thread = threading.Thread(target=setattr, args=(panel.controls["phi"], "value", 0.2))
    with pytest.warns(epc.FitWarning, match="identifiable"):
        thread.start()
        is_working.wait(60)
        epc.fit(epc.models.cjs(), epc.Histories([[1, 1], [1, 0]], counts=[30, 70]))
    may_finish.set()
    thread.join()

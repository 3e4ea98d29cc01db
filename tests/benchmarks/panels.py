"""How quickly the panels follow a slider, measured by Chromium itself in JupyterLab."""

import statistics
import sys
import tempfile
from pathlib import Path

from common import heading, row

START = """import epclab as epc
bears, belugas = epc.models.polar_bear(), epc.models.beluga()
def litters():
    return epc.sample(epc.models.litter_size(), epc.litters.simulate(seed=1), seed=1, progress=False)"""
# As in a lesson, a few panels share a notebook.
PANELS_IN_A_NOTEBOOK = 3
# Each is a call in epc.widgets, and the control to move.
IN_THE_BROWSER = [
    ("life_cycle(bears)", "phi"),
    ("matrices(bears)", "phi"),
    ("forward_algorithm(bears)", "phi"),
    ("life_cycle(belugas)", "Sb"),
    ("matrices(belugas)", "Sb"),
    ("forward_algorithm(belugas)", "Sb"),
    ("field_season(bears)", "capture"),
    ("be_the_optimiser(bears)", "phi"),
]
THROUGH_PYTHON = [
    ("what_if(bears)", "by"),
    ("design_species()", "care_years"),
    ("best_litter(litters())", "length"),
    ("draw_prior(bears)", "prior"),
    ("draw_prior(bears, seed=1)", "animals"),
    ("planner(bears)", "releases"),
    ("raining_intervals(bears)", "emigration"),
]
# Moves the slider once in every frame. A message posted then arrives when that frame has been laid out and painted.
FRAME_TIMES = """async (slider) => {
    const work = [], starts = [];
    slider.dispatchEvent(new PointerEvent("pointerdown", {bubbles: true}));
    for (let move = 0; move < 120; move++) {
        starts.push(await new Promise(requestAnimationFrame));
        const start = performance.now();
        slider.value = +slider.min + (slider.max - slider.min) * (0.6 + 0.3 * Math.sin(move / 8));
        slider.dispatchEvent(new Event("input", {bubbles: true}));
        const channel = new MessageChannel();
        channel.port1.onmessage = () => work.push(performance.now() - start);
        channel.port2.postMessage(null);
    }
    slider.dispatchEvent(new PointerEvent("pointerup", {bubbles: true}));
    return [work, starts.slice(1).map((start, move) => start - starts[move])];
}"""
ANSWER_TIMES = """async (slider) => {
    const panel = slider.closest(".epc-panel"), times = [];
    for (let move = 0; move < 21; move++) {
        const start = performance.now();
        if (slider.matches(".epc-pad")) {
            slider.dispatchEvent(new KeyboardEvent("keydown", {key: move % 2 ? "ArrowDown" : "ArrowUp"}));
        } else {
            // Onward while there is room, so that few answers are ones that Python has kept.
            if (+slider.value < +slider.max) slider.stepUp(); else slider.value = slider.min;
            slider.dispatchEvent(new Event(slider.type === "range" ? "input" : "change", {bubbles: true}));
        }
        do await new Promise(requestAnimationFrame); while (panel.ariaBusy === "true");
        times.push(performance.now() - start);
    }
    return times;
}"""


def median(milliseconds):
    return f"{statistics.median(milliseconds):.1f} ms"


def sliders(calls, browser, server, folder):
    """Each call with its control, ready to be moved."""
    from browser import new_page, run_cells

    for first in range(0, len(calls), PANELS_IN_A_NOTEBOOK):
        together = calls[first : first + PANELS_IN_A_NOTEBOOK]
        with new_page(browser) as page:
            cells = [START, *(f"epc.widgets.{call}" for call, _ in together)]
            run_cells(page, server, folder, f"{together[0][0].partition('(')[0]}{first}", cells)
            panels = page.locator(".epc-panel")
            panels.nth(len(together) - 1).wait_for()
            for pause in page.get_by_role("button", name="Pause").all():  # or the rain would keep Python busy
                pause.click()
            page.wait_for_timeout(2_000)  # JupyterLab tidies up after a run
            for number, (call, control) in enumerate(together):
                panel = panels.nth(number)
                panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
                selector = ".epc-pad" if control == "prior" else f"[data-control='{control}'] input"
                yield call, control, panel.locator(selector).first


def main():
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from browser import chromium, jupyterlab

    with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as server, chromium() as page:
        where = (page.context.browser, server, Path(folder))
        heading("Panels that need no Python", "Panel", "Work for a move", "From frame to frame")
        for call, _, slider in sliders(IN_THE_BROWSER, *where):
            work, gaps = slider.evaluate(FRAME_TIMES)
            row(call, median(work), median(gaps))
        heading("Panels that ask Python", "Panel", "Control", "From a move to its answer")
        for call, control, slider in sliders(THROUGH_PYTHON, *where):
            row(call, control, median(slider.evaluate(ANSWER_TIMES)))

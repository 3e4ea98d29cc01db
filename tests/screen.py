"""Panels in Chromium without JupyterLab: from a saved file, or linked to a panel in this very process.

with chromium() as page:
    screen = Screen(page, folder, dark=True)
    screen.saved(panel)  # or screen.linked(panel)
    screen.drag("phi", 0.5)
    screen.element.screenshot(path="panel.png")
"""

import json

from playwright.sync_api import expect

import epclab as epc

# What JupyterLab leaves for an output at 1366×768, with the file browser open.
WIDTH = 920
HEIGHT = 560
HOSTILE = "</script><b>x"

# As much of anywidget's model as a panel uses.
LINKED_PAGE = """async ([script, state, width]) => {
    const el = document.body.appendChild(document.createElement("div"));
    el.style.width = `${width}px`;
    const listeners = [];
    window.fromPython = (reply) => { state._reply = reply; listeners.forEach((listener) => listener()); };
    const model = {
        get: (name) => state[name],
        set: (name, value) => { state[name] = value; },
        on: (_, listener) => listeners.push(listener),
        save_changes: () => { window.latestRequest = window.toPython(state._request).then(window.fromPython); },
    };
    const module = await import(URL.createObjectURL(new Blob([script], {type: "text/javascript"})));
    const widget = module.default();
    widget.initialize({model});
    widget.render({model, el});
}"""
# Waits until Python has answered every request, those that were sent meanwhile too.
ALL_ANSWERED = """async () => {
    let awaited;
    while (awaited !== window.latestRequest) await (awaited = window.latestRequest);
}"""


def own_model():
    """A user's model with no descriptions, positions or phrases, but with a simplex and names that could do harm."""
    phi, p = epc.probabilities("phi p")
    stay, north, south = epc.simplex("move", "stay north south")
    living = ["home", HOSTILE, "constructor"]
    survival = epc.Step("survival", {state: {state: phi, "dead": ...} for state in living} | {"dead": "dead"})
    moves = {"home": {"home": stay, HOSTILE: north, "constructor": south}, HOSTILE: "home", "constructor": "home"}
    capture = {state: {f"at {state}": p, "not seen": ...} for state in living} | {"dead": "not seen"}
    example = {"phi": 0.8, "p": 0.6, "stay": 0.5, "north": 0.3, "south": 0.2}
    return epc.Model(HOSTILE, [survival, epc.Step("moving", moves)], epc.Step("capture", capture), example=example)


def drag(page, slider, share):
    """Drag a slider's thumb with the mouse, to a share of its track. Returns the value that it reaches."""
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    thumb = 14
    now = slider.evaluate("input => (input.value - input.min) / (input.max - input.min)")
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + thumb / 2 + now * (box["width"] - thumb), y)
    page.mouse.down()
    page.mouse.move(box["x"] + thumb / 2 + share * (box["width"] - thumb), y, steps=4)
    page.mouse.up()
    return float(slider.input_value())


def layout_faults(element):
    """What keeps a panel from fitting one screen: too high, too wide, or with text too small."""
    return element.evaluate(
        """(panel, mostHeight) => {
            const faults = [];
            if (panel.offsetHeight > mostHeight) faults.push(`${panel.offsetHeight} px high`);
            if (panel.scrollWidth > panel.clientWidth) faults.push(`${panel.scrollWidth} px wide`);
            for (const part of panel.querySelectorAll("*")) {
                const hasText = [...part.childNodes].some((node) => node.nodeType === 3 && node.data.trim());
                if (!hasText || !part.checkVisibility() || part.matches("title, option")) continue;
                const matrix = part.getScreenCTM?.();
                const scale = matrix ? Math.hypot(matrix.a, matrix.b) : 1;
                const size = scale * parseFloat(getComputedStyle(part).fontSize);
                if (size < 10.5) faults.push(`"${part.textContent}" is ${size.toFixed(1)} px`);
            }
            return faults;
        }""",
        HEIGHT,
    )


def arrow_chances(element, only=""):
    """The chance that each arrow of a life cycle reads out, by its two ends."""
    arrows = element.locator(f".epc-arrow{only}").evaluate_all(
        "arrows => arrows.map((arrow) => [arrow.dataset.from, arrow.dataset.to, arrow.ariaLabel])"
    )
    return {(start, end): label.rpartition(": ")[2] for start, end, label in arrows}


def assert_arrows_are(element, transition):
    shown = arrow_chances(element)
    assert shown
    for cell, text in shown.items():
        assert is_written_as(transition.at[cell], text), cell


def assert_beliefs_are(element, stages):
    """The working of the forward algorithm, against one occasion of `epc.forward_steps`."""
    cells = element.locator(".epc-working-table td").evaluate_all(
        "cells => cells.map((cell) => [cell.dataset.stage, cell.parentElement.dataset.state, cell.textContent])"
    )
    assert cells
    for stage, state, text in cells:
        # A state that cannot be is left blank.
        if stage in ("predicted", "filtered", "smoothed") or (stage == "event" and text):
            assert is_written_as(stages.at[stage, state], text or "0"), (stage, state)


def is_written_as(chance, text):
    """Whether a chance rounds to the text. "<0.01" and ">0.99" stand for what would round to 0 and to 1."""
    if text[0] == "<":
        return 0 < chance < float(text[1:])
    if text[0] == ">":
        return float(text[1:]) < chance < 1
    decimals = len(text.partition(".")[2])
    return abs(chance - float(text)) <= (0.5 * 10**-decimals if decimals else 0) + 1e-9


class Screen:
    """One page with one panel. `errors` collects the script's errors, and any request for another file."""

    def __init__(self, page, folder, dark=False):
        self.page = page
        self.folder = folder
        self.errors = []
        self.panel = None
        self.element = page.locator(".epc-panel")
        page.emulate_media(color_scheme="dark" if dark else "light")
        page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        page.on("request", self._note_request)
        page.expose_function("toPython", self._to_python)

    def _note_request(self, request):
        if not request.is_navigation_request() and not request.url.startswith(("blob:", "data:")):
            self.errors.append(f"fetched {request.url}")

    def _to_python(self, request):
        self.panel.set_state({"_request": request})
        return self.panel.get_state()["_reply"]

    def saved(self, panel):
        """Open the panel's own file, with no Python behind it."""
        self.page.goto(panel.to_html(self.folder / "panel.html").resolve().as_uri())
        self.page.add_style_tag(content=f"body {{ max-width: {WIDTH}px }}")
        return self._opened()

    def linked(self, panel):
        """Open the panel as a notebook would. Python answers while Playwright waits, as in `settle`."""
        self.panel = panel
        blank = self.folder / "blank.html"
        blank.write_text('<!DOCTYPE html><html style="color-scheme: light dark"><link rel="icon" href="data:,">')
        self.page.goto(blank.resolve().as_uri())
        state = json.loads(json.dumps(panel.get_state(["_esm", "_scene", "_reply"]), allow_nan=False))
        self.page.evaluate(LINKED_PAGE, [state.pop("_esm"), state, WIDTH])
        return self._opened()

    def _opened(self):
        assert not self.errors
        expect(self.element).to_be_visible()
        return self

    def settle(self):
        """Wait until Python has answered all that was done in the browser."""
        self.page.evaluate(ALL_ANSWERED)

    def push(self):
        """Show the browser what was done in Python."""
        self.page.evaluate("(reply) => window.fromPython(reply)", self.panel.get_state()["_reply"])

    def control(self, name):
        return self.element.locator(f"[data-control={json.dumps(name, ensure_ascii=False)}]")

    def drag(self, name, share):
        return drag(self.page, self.control(name).locator("input").first, share)

    def press(self, name):
        self.element.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def faults(self):
        return layout_faults(self.element)

// What a panel's build() is given: its place on the page, its controls' values, and one shared selection.

import { html, setAttributes, setText } from "./dom.js";

// A kernel that was restarted never answers, and the browser cannot tell it from one that is busy.
const LONG_WAIT_MS = 10_000;
const STILL_WAITING = "Still waiting for Python. It may be busy. If the kernel was restarted, run this cell again.";

export class Panel {
  #link;
  #onChange = [];
  #onAnswer = [];
  #onPoint = [];
  #onClose = [];
  #message = html("p", { class: "epc-message", role: "alert" });
  #answerShown = null;
  #longWait;

  constructor(link) {
    this.#link = link;
    /** What Python sent when the panel was made. */
    this.scene = link.scene;
    /** What the mouse or the keyboard is on, such as { choice: 3 }. Empty if nothing is. */
    this.pointed = {};
    /** build() puts its views here. Those that show Python's answer get the class "epc-answer". */
    this.body = html("div", { class: "epc-body" });
    /** The line of the title. A small button may go at its end. */
    this.header = header(this.scene);
    this.element = html(
      "section",
      {
        class: "epc-panel tex2jax_ignore mathjax_ignore",
        "aria-label": this.scene.title,
        onkeydown: keepFromNotebook,
      },
      this.header,
      this.#message,
      this.body,
    );
  }

  /** Python's latest answer, or null. */
  get answer() {
    return this.#link.reply.answer;
  }

  /** The names of the controls. */
  get controls() {
    return [...this.#link.specs.keys()];
  }

  /** A control's value. That of a menu is the index of its option. */
  value(name) {
    return this.#link.value(name);
  }

  /** A control's kind, label, value, and limits or options. */
  spec(name) {
    return this.#link.spec(name);
  }

  set(name, value) {
    this.#link.set([[name, value]]);
  }

  /** Set several controls at once, from a list of [name, value]. */
  setAll(changes) {
    this.#link.set(changes);
  }

  /** Press a button in Python. If `quietly`, the answer on show stays valid meanwhile, and is not dimmed. */
  press(name, { quietly = false } = {}) {
    this.#link.press(name, quietly);
  }

  /** Change a control's limits or options without Python. It shows at the next change. */
  adjust(name, parts) {
    this.#link.adjust(name, parts);
  }

  point(at = {}) {
    this.pointed = at;
    for (const listener of this.#onPoint) listener(at);
  }

  /** Called when the panel opens, and whenever a control changes. */
  onChange(listener) {
    this.#onChange.push(listener);
  }

  /** Called with each answer from Python, the first included. */
  onAnswer(listener) {
    this.#onAnswer.push(listener);
  }

  onPoint(listener) {
    this.#onPoint.push(listener);
  }

  /** Called when the panel leaves the page: the time to stop an animation. */
  onClose(listener) {
    this.#onClose.push(listener);
  }

  open() {
    this.onClose(this.#link.listen((controlsChanged) => this.#refresh(controlsChanged)));
    if (!this.scene.needsPython) this.#keepDragsFromPython();
    this.#refresh(true);
  }

  close() {
    clearTimeout(this.#longWait);
    for (const listener of this.#onClose) listener();
  }

  /** Each message costs the notebook more than a frame, so Python hears of a drag when it ends. */
  #keepDragsFromPython() {
    const release = () => this.#link.release();
    this.element.addEventListener("pointerdown", ({ button, target }) => {
      // An open menu swallows the end of a click.
      if (button === 0 && !target.closest("select, option")) this.#link.hold();
    });
    for (const ending of ["pointerup", "pointercancel", "blur"]) {
      window.addEventListener(ending, release);
      this.onClose(() => window.removeEventListener(ending, release));
    }
  }

  #refresh(controlsChanged) {
    const { number, answer, message } = this.#link.reply;
    setAttributes(this.element, { "aria-busy": String(this.#link.isWorking) });
    this.element.classList.toggle("epc-unanswered", this.scene.needsPython && answer === null);
    setText(this.#message, message);
    clearTimeout(this.#longWait);
    if (this.#link.isWorking) this.#longWait = setTimeout(() => setText(this.#message, STILL_WAITING), LONG_WAIT_MS);
    if (controlsChanged) for (const listener of this.#onChange) listener();
    if (answer !== null && number !== this.#answerShown) {
      this.#answerShown = number;
      for (const listener of this.#onAnswer) listener(answer);
    }
  }
}

/** JupyterLab takes arrows and letters as commands: "d d" deletes a cell. Saving, running and Escape still reach it. */
function keepFromNotebook(event) {
  const { key, ctrlKey, metaKey, shiftKey } = event;
  const isForNotebook = ctrlKey || metaKey || key === "Escape" || (shiftKey && key === "Enter");
  if (!isForNotebook) event.stopPropagation();
}

function header({ title, hint }) {
  return html(
    "header",
    {},
    html("strong", {}, title),
    html("span", { class: "epc-hint" }, hint),
    html("span", { class: "epc-working", role: "status" }, "Working…"),
  );
}

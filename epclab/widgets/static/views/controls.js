// The controls that Python describes, as the browser's own inputs. These work by keyboard without further help.

import { fill, html, setAttributes, setText } from "../frame/dom.js";
import { clamp, formatted } from "../frame/numbers.js";

/**
 * The element for a panel's control, which keeps itself up to date.
 *
 * `label` replaces Python's, and `act` replaces what a change does, which is to set the control or to press it.
 * With `inline`, the label stands beside the input, and not above it.
 */
export function control(panel, name, { label, act, inline = false } = {}) {
  const spec = panel.spec(name);
  const usualAct = spec.kind === "button" ? () => panel.press(name) : (value) => panel.set(name, value);
  const { element, show } = controlFrom(spec, act ?? usualAct, label);
  element.dataset.control = name;
  element.classList.toggle("epc-inline", inline);
  panel.onChange(() => show(panel.spec(name)));
  return element;
}

/** A control that Python does not keep, as { element, show(spec) }. */
export function controlFrom(spec, act, label) {
  const caption = html("span", { class: "epc-caption" }, label);
  const { element, show } = KINDS[spec.kind](caption, act);
  element.classList.add("epc-control", `epc-control-${spec.kind}`);

  let shown;
  // The user may have moved the input, so it is set again even if the answer is the value that it had before.
  for (const name of ["input", "change"]) element.addEventListener(name, () => (shown = null), { capture: true });

  function showAll(latest) {
    if (JSON.stringify(latest) === shown) return;
    shown = JSON.stringify(latest);
    if (label === undefined) setText(caption, latest.label);
    show(latest);
    for (const input of [element, ...element.querySelectorAll("input, select, button")]) {
      input.disabled = Boolean(latest.disabled);
    }
  }
  showAll(spec);
  return { element, show: showAll };
}

const KINDS = { slider, number, menu, buttons, ticks, check, button };

function slider(caption, act) {
  const input = html("input", { type: "range", oninput: () => act(input.valueAsNumber) });
  const readout = html("span", { class: "epc-readout", "aria-hidden": "true" });
  return {
    element: html("label", {}, caption, readout, input),
    show(spec) {
      showOnTrack(input, spec, spec.value);
      setText(readout, formatted(spec.value, spec.format));
    },
  };
}

function showOnTrack(input, { min, max, step, format }, value) {
  setAttributes(input, { min, max, step, "aria-valuetext": formatted(value, format) });
  input.value = value;
  input.style.setProperty("--filled", `${(100 * (value - min)) / (max - min || 1)}%`);
}

function number(caption, act) {
  const input = html("input", { type: "number" });
  let shown;
  input.addEventListener("change", () => {
    const isWhole = Number.isInteger(shown.step);
    const typed = isWhole ? Math.round(input.valueAsNumber) : input.valueAsNumber;
    const value = Number.isFinite(typed) ? clamp(typed, shown.min, shown.max) : shown.value;
    input.value = value;
    act(value);
  });
  return {
    element: html("label", {}, caption, input),
    show(spec) {
      setAttributes(input, { min: spec.min, max: spec.max, step: spec.step ?? "any" });
      // Otherwise a reply from Python would wipe out what is being typed.
      if (spec.value !== shown?.value) input.value = spec.value;
      shown = spec;
    },
  };
}

function menu(caption, act) {
  const select = html("select", { onchange: () => act(select.selectedIndex) });
  const showOptions = optionsIn(select, (label) => html("option", {}, label));
  return {
    element: html("label", {}, caption, select),
    show({ options, value }) {
      showOptions(options);
      select.selectedIndex = value ?? -1;
    },
  };
}

function buttons(caption, act) {
  const row = html("span", { class: "epc-segments" });
  const showOptions = optionsIn(row, (label, index) =>
    html("button", { type: "button", onclick: () => act(index) }, label),
  );
  return {
    element: html("div", { role: "group" }, caption, row),
    show({ options, value }) {
      showOptions(options);
      [...row.children].forEach((segment, index) => segment.setAttribute("aria-pressed", String(index === value)));
    },
  };
}

function ticks(caption, act) {
  const list = html("div", { class: "epc-tick-list" });
  const boxes = () => [...list.querySelectorAll("input")];
  list.addEventListener("change", () => act(boxes().flatMap((box, index) => (box.checked ? [index] : []))));
  const showOptions = optionsIn(list, (label) => html("label", {}, html("input", { type: "checkbox" }), label));
  return {
    element: html("div", { role: "group" }, caption, list),
    show({ options, value }) {
      showOptions(options);
      boxes().forEach((box, index) => (box.checked = value.includes(index)));
    },
  };
}

/** Returns a function that fills the parent, but only when the options differ, so that the focus is not lost. */
function optionsIn(parent, elementFor) {
  let shown;
  return (options) => {
    const latest = JSON.stringify(options);
    if (latest !== shown) fill(parent, options.map(elementFor));
    shown = latest;
  };
}

function check(caption, act) {
  const input = html("input", { type: "checkbox", onchange: () => act(input.checked) });
  return {
    element: html("label", {}, input, caption),
    show: ({ value }) => (input.checked = value),
  };
}

function button(caption, act) {
  const element = html("button", { type: "button", onclick: () => act() }, caption);
  return { element, show: ({ primary }) => element.classList.toggle("epc-primary", Boolean(primary)) };
}

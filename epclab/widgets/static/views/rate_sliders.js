// A slider for each of a model's parameters, under its topic. Pointing at one points at { choice }.

import { html, onHoverOrFocus, setAttributes, setText } from "../frame/dom.js";
import { chanceText, sum } from "../frame/numbers.js";
import { control } from "./controls.js";
import { outcomesOf } from "./polynomials.js";

const ROUNDING = 1e-9;

/**
 * Returns { element, showOnly }. The element scrolls when it is given less height than it needs.
 * showOnly() takes a Set of the numbers of the choices to show, or null for all.
 */
export function rateSliders(panel) {
  const topics = new Map();
  const blocks = [];
  panel.scene.rates.forEach((choice, number) => {
    if (!choice.outcomes.some((outcome) => outcome.control)) return;
    if (!topics.has(choice.topic)) {
      topics.set(choice.topic, html("details", { open: "" }, html("summary", {}, choice.topic)));
    }
    const block = slidersOf(panel, choice, number);
    topics.get(choice.topic).append(block);
    blocks.push(block);
  });
  if (blocks.length > 0) panel.header.append(resetButton(panel));

  function showOnly(numbers) {
    for (const block of blocks) block.hidden = numbers !== null && !numbers.has(Number(block.dataset.choice));
    for (const topic of topics.values()) topic.hidden = !topic.querySelector(".epc-rate:not([hidden])");
  }
  return { element: html("div", { class: "epc-rates" }, [...topics.values()]), showOnly };
}

function resetButton(panel) {
  const movable = outcomesOf(panel.scene).filter((outcome) => outcome.control);
  const starts = movable.map((outcome) => [outcome.control, outcome.value]);
  const button = html(
    "button",
    { type: "button", class: "epc-reset", onclick: () => panel.setAll(starts) },
    "Reset rates",
  );
  panel.onChange(() => {
    const isAtStart = starts.every(([name, value]) => Math.abs(panel.value(name) - value) < ROUNDING);
    // A button that is truly disabled would drop the keyboard's focus.
    setAttributes(button, { "aria-disabled": String(isAtStart) });
  });
  return button;
}

function slidersOf(panel, { outcomes, isSimplex }, number) {
  const movable = outcomes.filter((outcome) => outcome.control);
  const sliders = movable.map((outcome) =>
    control(panel, outcome.control, {
      label: caption(outcome),
      act: (value) => panel.setAll(withRoomMade(panel, movable, outcome, value)),
    }),
  );
  const rest = isSimplex && restOfSimplex(panel, outcomes, movable);
  const block = html(
    "div",
    { class: isSimplex ? "epc-rate epc-simplex" : "epc-rate", "data-choice": number },
    rest,
    sliders,
  );
  onHoverOrFocus(
    block,
    () => panel.point({ choice: number }),
    () => panel.point(),
  );
  return block;
}

function caption({ symbol, words }) {
  return [html("b", {}, symbol), words === symbol ? null : ` ${words}`];
}

/** If a share leaves the others of its simplex too little room, they shrink in proportion. */
function withRoomMade(panel, movable, moved, value) {
  const others = movable.filter((outcome) => outcome !== moved);
  const room = Math.max(panel.spec(moved.control).max - value, 0);
  const used = sum(others.map((outcome) => panel.value(outcome.control)));
  const scale = used > room ? room / used : 1;
  return [[moved.control, value], ...others.map((other) => [other.control, scale * panel.value(other.control)])];
}

/** The first share of a simplex has no slider. */
function restOfSimplex(panel, outcomes, movable) {
  const rest = outcomes.find((outcome) => outcome.isRest);
  const readout = html("span", { class: "epc-readout" });
  panel.onChange(() => {
    const used = sum(movable.map((outcome) => panel.value(outcome.control)));
    const left = panel.spec(movable[0].control).max - used;
    setText(readout, chanceText(Number(left.toFixed(9)), 2));
  });
  const label = html("span", { class: "epc-caption" }, caption(rest), " (the rest)");
  return html("div", { class: "epc-control epc-rest" }, label, readout);
}

// One occasion's working: a row for each state, and a column for each stage from the last belief to the new one.

import { html, setText } from "../../frame/dom.js";
import { clamp } from "../../frame/numbers.js";
import { nameAndCode } from "../../views/notes.js";
import { beliefText } from "./story.js";

// A model with more states than this shows only those that are possible.
const MOST_ROWS = 14;
// The width of the column of names, in pixels.
const NAMES = { least: 110, most: 292, swatch: 24, perLetter: 6.3 };
const COLUMNS = [
  { stage: "before", heading: "Last belief", litWhile: "predicting" },
  { stage: "predicted", heading: "Predicted belief", litWhile: "always" },
  { stage: "event", heading: "× Chance of record", litWhile: "conditioning" },
  { stage: "filtered", heading: "Scaled to sum to 1", litWhile: "conditioning" },
  { stage: "smoothed", heading: "With hindsight" },
];

/** Returns { element, show(history) }. Pointing at a row points at { state }. */
export function workingTable(panel) {
  const { states } = panel.scene;
  const headings = COLUMNS.map(({ heading }) => html("th", { scope: "col" }, heading));
  const rows = states.map((state, number) => stateRow(panel, state, number));
  // The dead come last, as in the columns above.
  const inOrder = [false, true].flatMap((isDead) => rows.filter((_, state) => states[state].isDead === isDead));
  const table = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "State"), headings)),
    html("tbody", {}, ...inOrder.map((row) => row.element)),
  );
  const needed = NAMES.swatch + NAMES.perLetter * Math.max(...states.map(({ name }) => name.length));
  table.style.setProperty("--name-width", `${clamp(needed, NAMES.least, NAMES.most)}px`);
  // It can take the focus, so that a long table can be scrolled by keyboard.
  const element = html("div", { class: "epc-working-table", tabindex: 0, "aria-label": "The working" }, table);

  panel.onPoint(({ state }) => rows.forEach((row, other) => row.element.classList.toggle("epc-lit", other === state)));

  function show({ steps, now, isConditioned, brokenAt }) {
    const { predicted, event, filtered, smoothed } = steps[now] ?? {};
    const stages = { before: steps[now - 1]?.filtered, predicted, ...(isConditioned && { event, filtered, smoothed }) };
    COLUMNS.forEach(({ litWhile }, column) => {
      const isActive = litWhile === "always" || litWhile === (isConditioned ? "conditioning" : "predicting");
      headings[column].classList.toggle("epc-active", isActive);
    });
    rows.forEach((row, state) => {
      const isPossible = stages.before?.[state] > 0 || predicted?.[state] > 0;
      // At a break, the states that the record needs are the point.
      const isShown = isPossible || (now === brokenAt && stages.event?.[state] > 0);
      row.element.classList.toggle("epc-ruled-out", !isPossible);
      row.element.hidden = states.length > MOST_ROWS && !isShown;
      COLUMNS.forEach(({ stage }, column) => row.cells[column].show(isShown ? stages[stage]?.[state] : undefined));
    });
    table.style.setProperty("--rows", rows.filter((row) => !row.element.hidden).length);
  }
  return { element, show };
}

function stateRow(panel, { code, name, colour, isDead }, state) {
  const cells = COLUMNS.map(({ stage }) => chanceCell(stage));
  const element = html(
    "tr",
    {
      class: isDead ? "epc-dead" : null,
      "data-state": code,
      onpointerenter: () => panel.point({ state }),
      onpointerleave: () => panel.point(),
    },
    html("th", { scope: "row", title: nameAndCode({ name, code }) }, html("i"), name),
    cells.map((cell) => cell.element),
  );
  if (!isDead) element.style.setProperty("--colour", colour);
  return { element, cells };
}

function chanceCell(stage) {
  const number = html("span");
  const bar = html("i");
  const element = html("td", { "data-stage": stage }, html("div", {}, number, html("span", {}, bar)));
  function show(chance) {
    setText(number, chance === undefined ? "" : beliefText(chance));
    number.classList.toggle("epc-zero", chance === 0);
    bar.style.width = `${100 * (chance ?? 0)}%`;
  }
  return { element, show };
}

// Matrices as one table. A step and the running product have the same columns, so they share one line of headings.
//
// A sheet describes one matrix:
//   id            "step" or "product"
//   heading, note its title, and a few words under it
//   places        what each of its rows stands for
//   cells         those that are not zero, each { row, column, polynomial, terms, move }
//   isMarked      says whether a row and a column are those of a cell that stands out
//   rowsInPlay    the rows that the hundred animals use
//   pick          called with the row and the column of a cell that is clicked

import { fill, html, onKeys, setText } from "../frame/dom.js";
import { chanceText } from "../frame/numbers.js";
import { formula, formulaText } from "./formula.js";

// A formula that is longer than this widens its column, so that it takes few lines.
const LONG_FORMULA = 20;
// In rows and in columns.
const SMALL_TABLE = 4;
const LARGE_TABLE = 12;

/** Returns { element, draw, update(numbers) }. A part is a sheet with the `rows` to show. */
export function matrixTable(outcomes) {
  const element = html("div", { class: "epc-matrix" });
  let readouts = [];

  /** `columns` holds the `number` and the `place` of each, and `isChosen`. Any `button` goes in the corner. */
  function draw(parts, columns, inSymbols, button) {
    const focused = element.querySelector("td:focus")?.dataset.cell;
    readouts = [];
    function cellElement(sheet, row, column, cell) {
      const td = emptyCell(sheet, row, column, cell);
      if (cell && inSymbols) writeFormula(td, cell, outcomes);
      else if (cell) readouts.push({ td, id: sheet.id, row, column });
      return td;
    }
    const head = html("tr", {}, sheetHeading(parts[0], 1, button), columns.map(columnHeading));
    const bodies = parts.map((part, k) => tableBody(part, columns, k > 0, cellElement));
    const spacing = spacingFor(parts.flatMap((part) => part.rows).length, columns.length);
    fill(element, html("table", { role: "grid", class: spacing }, html("thead", {}, head), bodies));

    const again = focused && element.querySelector(`[data-cell="${focused}"]`);
    const entry = again || chosenCell(element) || element.querySelector("td");
    entry.tabIndex = 0;
    if (focused) entry.focus({ preventScroll: true });
    reveal(element, entry);
  }

  function update(numbers) {
    for (const { td, id, row, column } of readouts) setText(td, cellText(numbers[id][row][column]));
  }

  moveByKeys(element);
  // A notebook builds the panel before it has a size.
  new ResizeObserver(() => reveal(element, element.querySelector('td[tabindex="0"]'))).observe(element);
  return { element, draw, update };
}

/** What is certain is written as 1. */
export function cellText(chance) {
  return chance === 1 ? "1" : chanceText(chance);
}

function spacingFor(rows, columns) {
  if (rows <= SMALL_TABLE && columns <= SMALL_TABLE) return "epc-roomy";
  return rows >= LARGE_TABLE && columns >= LARGE_TABLE && "epc-tight";
}

function tableBody(sheet, columns, hasHeading, cellElement) {
  const cells = new Map(sheet.cells.map((cell) => [`${cell.row} ${cell.column}`, cell]));
  const lines = sheet.rows.map((row) =>
    html(
      "tr",
      {},
      rowHeading(sheet.places[row]),
      columns.map(({ number }) => cellElement(sheet, row, number, cells.get(`${row} ${number}`))),
    ),
  );
  const heading = hasHeading && html("tr", {}, sheetHeading(sheet, columns.length + 1));
  return html("tbody", { "data-matrix": sheet.id }, heading, lines);
}

function sheetHeading({ heading, note }, colspan, button) {
  const words = html("div", {}, html("b", {}, heading), " ", html("span", { class: "epc-note" }, note));
  return html("th", { class: "epc-sheet", colspan }, button, words);
}

function columnHeading({ place, isChosen }) {
  const name = html("div", { style: `--letters: ${place.name.length}` }, place.name);
  const th = html("th", { scope: "col", title: place.code, class: isChosen && "epc-chosen" }, name);
  th.style.setProperty("--colour", place.colour);
  return th;
}

function rowHeading({ name, code, colour }) {
  const swatch = html("i", { style: `background: ${colour}` });
  return html("th", { scope: "row", title: code }, swatch, html("div", {}, name));
}

function emptyCell(sheet, row, column, cell) {
  return html(
    "td",
    {
      class: !cell && "epc-zero",
      tabindex: -1,
      "aria-selected": String(sheet.isMarked(row, column)),
      "data-cell": `${sheet.id} ${row} ${column}`,
      "data-move": cell?.move,
      onclick: () => sheet.pick(row, column),
    },
    !cell && "0",
  );
}

function writeFormula(td, { polynomial, terms }, outcomes) {
  if (polynomial === null) {
    td.append(html("i", {}, `${terms} terms`));
    return;
  }
  const written = formula(polynomial, outcomes);
  const letters = formulaText(polynomial, outcomes).length;
  td.append(html("div", { class: letters > LONG_FORMULA && "epc-long", style: `--letters: ${letters}` }, written));
}

/** That of the product, if it is on show. */
function chosenCell(element) {
  return [...element.querySelectorAll('[aria-selected="true"]')].at(-1);
}

/** Scroll a large table to a cell. scrollIntoView() would move the notebook too. */
function reveal(box, td) {
  if (!td) return;
  const outer = box.getBoundingClientRect();
  const cell = td.getBoundingClientRect();
  const left = td.parentElement.firstChild.getBoundingClientRect().right;
  const top = box.querySelector("thead").getBoundingClientRect().bottom;
  const overshoot = (before, after) => (before < 0 ? before : Math.max(after, 0));
  box.scrollLeft += overshoot(cell.left - left, cell.right - outer.left - box.clientWidth);
  box.scrollTop += overshoot(cell.top - top, cell.bottom - outer.top - box.clientHeight);
}

/** The table is one stop for the tab key. The arrows move within it, and Enter or the space bar picks a cell. */
function moveByKeys(element) {
  const go = (down, across) => (event) => {
    if (!event.target.matches("td")) return;
    const lines = [...element.querySelectorAll("tr:has(td)")];
    const next = lines[lines.indexOf(event.target.parentElement) + down]?.cells[event.target.cellIndex + across];
    if (!next?.matches("td")) return;
    event.target.tabIndex = -1;
    next.tabIndex = 0;
    next.focus({ preventScroll: true });
    reveal(element, next);
  };
  const pick = (event) => event.target.click();
  onKeys(element, {
    ArrowUp: go(-1, 0),
    ArrowDown: go(1, 0),
    ArrowLeft: go(0, -1),
    ArrowRight: go(0, 1),
    Enter: pick,
    " ": pick,
  });
}

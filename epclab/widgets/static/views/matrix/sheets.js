// The chosen step and the running product as sheets (see matrix.js), and which parts of them there is room for.

import { moveKey } from "./chain.js";

// Up to this size, both matrices are shown whole under the ribbons.
const MOST_ROWS = 8;
const MOST_COLUMNS = 8;

/** The step's sheet and the product's. A click on a cell calls choose({ from, to }). */
export function sheetsOf(chain, choose) {
  const { step, taken } = chain;
  const lit = new Set(chain.lastMoves.filter((move) => move.isLit).map((move) => move.row));
  const ofStep = {
    id: "step",
    heading: `This step: ${step.symbol || step.name}`,
    shortHeading: "This step",
    places: chain.places[taken - 1],
    cells: step.matrix.cells.map(([row, column, polynomial]) => {
      return { row, column, polynomial, move: moveKey(taken - 1, row, column) };
    }),
    rowsInPlay: ascending(chain.lastMoves.map((move) => move.row)),
    isMarked: (row, column) => column === chain.to && lit.has(row),
    pick: (row, to) => choose({ from: chain.startFor(row), to }),
  };
  const ofProduct = {
    id: "product",
    heading: `So far: ${step.productName}`,
    shortHeading: "So far",
    places: chain.places[0],
    cells: step.product.flatMap((cells, row) => cells.map((cell) => ({ ...cell, row }))),
    rowsInPlay: [chain.from],
    isMarked: (row, column) => row === chain.from && column === chain.to,
    pick: (from, to) => choose({ from, to }),
  };
  return [ofStep, ofProduct];
}

/**
 * Large matrices show only the rows and columns that the hundred animals use, unless one of them is `opened`.
 * Returns { parts, columns } for the table, and whether they are whole.
 */
export function partsToShow(chain, sheets, opened) {
  const places = chain.places[chain.taken];
  const rowCount = sheets.flatMap((sheet) => sheet.places).length;
  const isWhole = opened !== null || (rowCount <= MOST_ROWS && places.length <= MOST_COLUMNS);
  const parts = sheets
    .filter((sheet) => opened === null || sheet.id === opened)
    .map((sheet) => {
      const rows = isWhole ? [...sheet.places.keys()] : sheet.rowsInPlay;
      return { ...sheet, rows, note: noteOn(sheet, rows, chain) };
    });
  const numbers = isWhole ? [...places.keys()] : ascending([chain.to, ...chain.lastMoves.map((move) => move.column)]);
  const columns = numbers.map((number) => ({ number, place: places[number], isChosen: number === chain.to }));
  return { parts, columns, isWhole };
}

function noteOn(sheet, rows, chain) {
  const part = rows.length < sheet.places.length ? `${rows.length} of its ${sheet.places.length} rows` : "";
  if (sheet.id === "step") return part || "from a row to a column";
  const meaning = chain.taken === 1 ? "the same, after just one step" : `${chain.taken} steps multiplied`;
  return part ? `${meaning}; ${part}` : meaning;
}

function ascending(numbers) {
  return [...new Set(numbers)].sort((a, b) => a - b);
}

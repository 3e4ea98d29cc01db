// The paths that add up to one cell, each in words, in symbols and in numbers.

import { fill, html, setText } from "../../frame/dom.js";
import { chanceText, numberText, sum } from "../../frame/numbers.js";
import { formula, formulaText } from "../formula.js";
import { cellText } from "../matrix.js";
import { ANIMALS, countText } from "./chain.js";

/** Returns { element, draw(chain), update(numbers) }. */
export function pathList({ sentences, animals }, outcomes) {
  const count = html("b");
  const verdict = html("p", { class: "epc-cell-verdict" });
  const list = html("ol");
  const total = html("span", { class: "epc-total" });
  const rule = html("p", { class: "epc-rule" });
  let chain;
  let paths;

  function draw(latest) {
    chain = latest;
    paths = (chain.cell?.paths ?? []).map(([columns, sentence, ways]) =>
      pathItem(movesAlong(chain, columns), sentences[sentence], ways, outcomes),
    );
    const goal = chain.places[chain.taken][chain.to].name;
    const isRecord = chain.step.isObservation && chain.taken === chain.steps.length;
    fill(verdict, count, ` of ${ANIMALS} ${animals} ${isRecord ? "are recorded" : "end up"} as “${goal}”.`);
    fill(
      list,
      paths.map((path) => path.element),
    );
    list.classList.toggle("epc-single", paths.length === 1);
    fill(rule, ruleInWords(chain.cell), " ", total);
  }

  function update({ matrices, product }) {
    const chance = product[chain.from][chain.to];
    setText(count, countText(chance));
    const parts = paths.map((path) => path.update(matrices));
    setText(total, sumText(parts, chain.cell?.pathCount ?? 0, chance));
  }
  return { element: html("div", { class: "epc-paths" }, verdict, list, rule), draw, update };
}

function ruleInWords(cell) {
  if (!cell) return "No path leads there, so the cell is";
  if (cell.pathCount === 1) return "Multiply along the path. It is the only one, so the cell is";
  return `Add the ${numberText(cell.pathCount)} paths:`;
}

/** The total comes from the matrices, so it holds the paths that are not listed too. */
function sumText(parts, pathCount, total) {
  if (pathCount <= 1) return cellText(total);
  const unlisted = pathCount - parts.length;
  if (unlisted === 0) return `${parts.map(cellText).join(" + ")} = ${cellText(total)}`;
  const listed = `${chanceText(sum(parts))} (${parts.length} listed)`;
  const rest = `${chanceText(Number((total - sum(parts)).toFixed(12)))} (${numberText(unlisted)} not listed)`;
  return `${listed} + ${rest} = ${cellText(total)}`;
}

function movesAlong(chain, columns) {
  const rows = [chain.from, ...columns];
  return columns.map((column, stage) =>
    chain.moves[stage].find((move) => move.row === rows[stage] && move.column === column),
  );
}

/** Returns { element, update(matrices) }, where update() returns the path's probability. */
function pathItem(moves, sentence, ways, outcomes) {
  const factor = (move, ...content) => html("span", { class: "epc-factor", "data-move": move.key }, content);
  const symbols = moves.map((move) => factor(move, bracketed(move.polynomial, outcomes, moves.length > 1)));
  const numbers = moves.map((move) => factor(move));
  const result = html("b", { class: "epc-path-chance" });
  const working = moves.length > 1 && [times(numbers), " = "];
  const isCertain = moves.length === 1 && formulaText(moves[0].polynomial, outcomes) === "1";
  const element = html(
    "li",
    { tabindex: 0, "data-path": moves.map((move) => move.key).join() },
    html("div", { class: "epc-sentence" }, sentence),
    " ",
    html("div", {}, isCertain ? "This is certain, so its chance is " : [times(symbols), " = ", working], result),
    ways > 1 && [" ", html("div", { class: "epc-note" }, `The factor ${ways} counts the ways.`)],
  );

  function update(matrices) {
    const chances = moves.map(({ stage, row, column }) => matrices[stage][row][column]);
    chances.forEach((chance, k) => setText(numbers[k], cellText(chance)));
    const chance = chances.reduce((soFar, next) => soFar * next);
    setText(result, cellText(chance));
    return chance;
  }
  return { element, update };
}

/** Beside other factors, a sum needs brackets, and so does a lone 1−φ. */
function bracketed(polynomial, outcomes, hasNeighbours) {
  const [[coefficient, numbers]] = polynomial;
  const isLoneComplement = coefficient === 1 && numbers.length === 1 && outcomes[numbers[0]].isComplement;
  const written = formula(polynomial, outcomes);
  return hasNeighbours && (polynomial.length > 1 || isLoneComplement) ? ["(", written, ")"] : written;
}

function times(factors) {
  return factors.map((factor, k) => (k === 0 ? factor : [" × ", factor]));
}

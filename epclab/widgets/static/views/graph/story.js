// One arrow in words, in symbols and in numbers.

import { fill, html, setText } from "../../frame/dom.js";
import { chanceText, coefficientText } from "../../frame/numbers.js";
import { formula } from "../formula.js";
import { evaluate } from "../polynomials.js";

// A longer product, or a sum, would be too much to read in numbers.
const MOST_FACTORS_WORKED_OUT = 6;

/**
 * Returns { element, show(move, chances) }. A move has a polynomial, and stories of the ways that it can happen. If it
 * `isMean` of many moves, its formula is not shown.
 */
export function story(states, outcomes) {
  // It can take the focus, so that a long story can be scrolled by keyboard.
  const element = html("div", {
    class: "epc-story",
    role: "group",
    "aria-label": "The story of an arrow",
    tabindex: 0,
  });
  const result = html("b", { class: "epc-story-chance" });
  let factors = [];
  let shown = null;

  function tell(move) {
    const [[coefficient, numbers], ...otherTerms] = move.polynomial;
    const count = numbers.length + (coefficient === 1 ? 0 : 1);
    const isWorkedOut = otherTerms.length === 0 && numbers.length > 0 && count > 1 && count <= MOST_FACTORS_WORKED_OUT;
    factors = (isWorkedOut ? numbers : []).map((number) => ({
      number,
      element: html("span", { class: "epc-symbol", "data-choice": outcomes[number].choice }),
    }));
    const product = factors.map((factor, k) => [k > 0 && " × ", factor.element]);
    const working = isWorkedOut && [" = ", coefficient !== 1 && `${coefficientText(coefficient)} × `, product];
    const inSymbols = !move.isMean && [formula(move.polynomial, outcomes), working, " = "];
    fill(
      element,
      html("p", { class: "epc-heading" }, `${states[move.from].name} → ${states[move.to].name}`),
      html("p", { class: "epc-story-sum" }, inSymbols, result),
      move.stories.map((text, k) => html("p", { class: "epc-story-way" }, k > 0 && html("i", {}, "Or: "), text)),
      move.hasMoreStories && html("p", { class: "epc-note" }, "There are more ways, which the formula includes."),
    );
    element.scrollTop = 0;
  }

  function show(move, chances) {
    if (move !== shown) tell(move);
    shown = move;
    for (const factor of factors) setText(factor.element, chanceText(chances[factor.number], 2));
    setText(result, chanceText(evaluate(move.polynomial, chances)));
  }
  return { element, show };
}

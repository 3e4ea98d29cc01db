// What can become of one state, as bars that sum to one.

import { html } from "../../frame/dom.js";
import { chanceText } from "../../frame/numbers.js";
import { bars } from "../bars.js";

/**
 * Returns { element, show(states, moves, chanceOf, told) }. The listeners are the graph's: a bar acts like its arrow.
 */
export function fates({ pointAtMove, chooseMove }) {
  const list = bars("Fates by the next occasion");
  list.element.classList.add("epc-fates");
  let shown = [];
  const moveAt = ({ target }) => shown[[...list.element.children].findIndex((row) => row.contains(target))] ?? null;
  list.element.addEventListener("pointermove", (event) => pointAtMove?.(moveAt(event)));
  list.element.addEventListener("pointerleave", () => pointAtMove?.(null));
  list.element.addEventListener("click", (event) => moveAt(event) && chooseMove?.(moveAt(event)));

  function show(states, moves, chanceOf, told) {
    shown = moves;
    const rows = moves.map((move) => ({
      label: html("span", { "data-fate": states[move.to].code }, states[move.to].name),
      value: chanceOf(move),
      text: chanceText(chanceOf(move)),
      colour: states[move.to].colour,
      isLit: move === told,
    }));
    list.show(rows);
  }
  return { element: list.element, show };
}

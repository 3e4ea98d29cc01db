// One kind of survival: the truth beside the naive count, in the long run and among the animals of the grid.

import { html, setText } from "../../frame/dom.js";
import { chanceText } from "../../frame/numbers.js";
import { bars } from "../../views/bars.js";
import { counted, expectedRates } from "./tallies.js";

/** Returns { element, show(matrices, lives) }. */
export function survivalView(panel, { isOfYoung, counts, byEffort }) {
  const heading = html("strong");
  const columns = [html("span", {}, "long run"), html("span", { class: "epc-in-grid" }, "this grid")];
  const rates = bars("Survival, in truth and by the records");
  rates.element.removeAttribute("tabindex"); // two bars need no scrolling
  const lesson = html("p", { class: "epc-survival-lesson" });

  function show(matrices, lives) {
    const { pairs, words } = byEffort[panel.value("effort")];
    const exact = expectedRates(panel.scene, matrices, counts, pairs);

    /** `code` is what that side reads in each year of a life. */
    function row(side, code, label, colour) {
      const codes = lives.map((life) => life.map((year) => year[code]));
      const { survivors, atRisk } = counted(counts[side], pairs[side], codes);
      const rate = html("b", { "data-rate": side }, rateText(exact[side]));
      const tally = html("span", { class: "epc-in-grid", "data-tally": side }, atRisk ? `${survivors}/${atRisk}` : "–");
      return { label, colour, value: exact[side], text: [rate, tally] };
    }
    setText(heading, words.heading);
    rates.show([row("truth", "state", "truth", "var(--blue)"), row("records", "event", words.naive, "var(--faint)")]);
    setText(lesson, exact.records === null ? words.lacking : words.lesson);
  }

  const element = html(
    "div",
    { class: "epc-survival", "data-survival": isOfYoung ? "young" : "own" },
    html("p", { class: "epc-survival-heading" }, heading, columns),
    rates.element,
    lesson,
  );
  return { element, show };
}

/** A capture rate of 0 is worked out as a tiny one. Rounding first keeps that from showing as "<0.01". */
function rateText(rate) {
  return rate === null ? "–" : chanceText(Number(rate.toFixed(9)), 2);
}

// What stands to the left of a life cycle: its sliders, any note on them, and then the panel's own parts.

import { html } from "../../frame/dom.js";
import { outcomesOf } from "../polynomials.js";
import { rateSliders } from "../rate_sliders.js";

export function sliderColumn(panel, ...below) {
  const { note } = panel.scene;
  const hasSliders = outcomesOf(panel.scene).some((outcome) => outcome.control);
  return html(
    "div",
    { class: "epc-stack" },
    hasSliders ? rateSliders(panel).element : html("p", { class: "epc-note" }, "No rate of this life cycle is free."),
    note && html("p", { class: "epc-note" }, note),
    ...below,
  );
}

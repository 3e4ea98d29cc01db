// A polynomial in symbols, as Python writes it, with each symbol able to light up.

import { html } from "../frame/dom.js";
import { coefficientText } from "../frame/numbers.js";

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** `outcomes` is outcomesOf(scene). Each symbol carries the number of its choice, for lightSymbols(). */
export function formula(polynomial, outcomes) {
  const parts = formulaParts(polynomial, outcomes).map(({ text, choice }) =>
    choice === undefined ? text : html("span", { class: "epc-symbol", "data-choice": choice }, text),
  );
  return html("span", { class: "epc-formula" }, parts);
}

export function formulaText(polynomial, outcomes) {
  return formulaParts(polynomial, outcomes)
    .map(({ text }) => text)
    .join("");
}

/** Make a slider and its symbols light together, whichever of them is pointed at. Call it once for a panel. */
export function lightSymbols(panel) {
  function light() {
    for (const element of panel.body.querySelectorAll("[data-choice]")) {
      element.classList.toggle("epc-lit", Number(element.dataset.choice) === panel.pointed.choice);
    }
  }
  panel.onPoint(light);
  panel.onChange(() => queueMicrotask(light)); // after the views have drawn their new symbols
  panel.body.addEventListener("pointerover", ({ target }) => {
    if (target.matches(".epc-symbol")) panel.point({ ...panel.pointed, choice: Number(target.dataset.choice) });
  });
  panel.body.addEventListener("pointerout", ({ target }) => {
    if (target.matches(".epc-symbol")) panel.point({ ...panel.pointed, choice: undefined });
  });
}

function formulaParts(polynomial, outcomes) {
  if (polynomial.length === 0) return [{ text: "0" }];
  return polynomial.flatMap(([coefficient, numbers], position) => {
    const standsAlone = polynomial.length === 1 && numbers.length === 1 && coefficient === 1;
    const factors = [...new Set(numbers)].map((number) => {
      const power = numbers.filter((other) => other === number).length;
      return { text: factorText(outcomes[number], power, standsAlone), choice: outcomes[number].choice };
    });
    const size = Math.abs(coefficient);
    if (size !== 1 || factors.length === 0) factors.unshift({ text: coefficientText(size) });
    const product = factors.flatMap((factor, k) => (k === 0 ? [factor] : [{ text: "·" }, factor]));
    return [{ text: signText(coefficient, position) }, ...product];
  });
}

function signText(coefficient, position) {
  if (position === 0) return coefficient < 0 ? "− " : "";
  return coefficient < 0 ? " − " : " + ";
}

function factorText({ symbol, isComplement }, power, standsAlone) {
  const base = isComplement && !standsAlone ? `(${symbol})` : symbol;
  return power === 1 ? base : base + [...String(power)].map((digit) => SUPERSCRIPTS[digit]).join("");
}

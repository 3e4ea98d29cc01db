// One arrow of the graph, and the number that can be written on it.

import { setAttributes, setText, svg } from "../../frame/dom.js";
import { chanceText } from "../../frame/numbers.js";
import { arrowPaths, curvePath } from "./curves.js";

const THINNEST = 0.7;
const SIGN_WIDTH = 9;
const RARE = 0.08;
// Among more states, arrows that lead back are pale, so that the course of a life stands out.
const MOST_STATES_ALL_DARK = 6;
export const LABEL = { width: 34, height: 15, standOff: 4 };

export class Arrow {
  #shaft = svg("path", { class: "epc-shaft" });
  #head = svg("path", { class: "epc-head" });
  // Wider than the arrow and unseen, so that a thin one is easy to point at.
  #reach = svg("path", { class: "epc-reach" });
  #number = svg("text");
  #backing = svg("rect", { y: -LABEL.height / 2, height: LABEL.height, rx: LABEL.height / 2 });
  #chance = 0;
  #name;
  #widest;

  /** `move` is { from, to }, as numbers of `states`. A certain move is `widest` pixels wide. */
  constructor(move, states, { isTwoWay, widest }) {
    const [start, end] = [states[move.from], states[move.to]];
    Object.assign(this, { move, from: move.from, to: move.to, isTwoWay, curve: null, shape: null });
    this.#name = `${start.name} to ${end.name}`;
    this.#widest = widest;

    const ends = { "data-from": start.code, "data-to": end.code };
    this.element = svg("g", { class: "epc-arrow", role: "button", ...ends }, this.#reach, this.#shaft, this.#head);
    const leadsBack = states.length > MOST_STATES_ALL_DARK && end.x < start.x && end.stage <= start.stage;
    this.isPale = end.isDead || leadsBack;
    this.element.classList.toggle("epc-pale", this.isPale);
    this.element.style.setProperty("--state", start.colour);
    this.label = svg("g", { class: "epc-arrow-number", ...ends }, this.#backing, this.#number);
  }

  follow({ curve, shape }) {
    Object.assign(this, { curve, shape });
    this.#reach.setAttribute("d", curvePath(curve));
    this.#draw();
  }

  setChance(chance) {
    if (chance === this.#chance && this.#number.textContent) return;
    this.#chance = chance;
    this.element.classList.toggle("epc-impossible", chance === 0);
    this.element.classList.toggle("epc-rare", chance < RARE);
    this.element.setAttribute("aria-label", `${this.#name}: ${chanceText(chance)}`);
    const text = chanceText(chance, 2);
    const width = /[<>]/.test(text) ? LABEL.width + SIGN_WIDTH : LABEL.width;
    setText(this.#number, text);
    setAttributes(this.#backing, { x: -width / 2, width });
    this.#draw();
  }

  #draw() {
    const width = THINNEST + (this.#widest - THINNEST) * this.#chance;
    const { shaft, head } = arrowPaths(this.curve, width);
    this.#shaft.setAttribute("d", shaft);
    this.#shaft.setAttribute("stroke-width", width.toFixed(2));
    this.#head.setAttribute("d", head);
  }
}

// Intervals that fall one beside another, across a line for the truth.

import { fill, onKeys, pointerIn, setAttributes, svg } from "../frame/dom.js";
import { clamp, numberText } from "../frame/numbers.js";
import { Chart } from "./chart.js";

const STUDIES_ON_A_PAGE = 100;
const STUDIES_PER_TICK = 20;
const AXIS_STEPS = 20; // the axis ends at multiples of 0.05
const LABEL_HEIGHT = 28;
const SIGNS = { miss: "M-3,-3 l6,6 m0,-6 l-6,6", failed: "M-3,0 a3,3 0 1 0 6,0 a3,3 0 1 0 -6,0" };

/** The sign that stands above a study that missed or failed, so that colour is not needed to find it. */
export function sign(outcome, x, y) {
  return svg("path", { class: `epc-sign epc-${outcome}`, d: SIGNS[outcome], transform: `translate(${x} ${y})` });
}

/** `onPoint` is told the position of the study under the mouse or the keyboard's cursor, or null. */
export class Rain {
  #chart;
  #onPoint;
  #drops = svg("g");
  #lines = svg("g");
  #cursor = svg("rect", { class: "epc-rain-cursor", visibility: "hidden" });
  #range = [Infinity, -Infinity];
  #drawn = { frame: null, pile: null, first: 0, count: 0 };
  #pointed = null;

  constructor(width, height, onPoint) {
    const description = "The interval of each study. The left and right arrow keys read them one by one.";
    this.#chart = new Chart({ width, height, description, margin: { top: 18, right: 62 } });
    this.#chart.draw(this.#cursor, this.#drops, this.#lines);
    this.#onPoint = onPoint;
    this.element = setAttributes(this.#chart.element, {
      role: "application",
      tabindex: 0,
      onpointermove: (event) => this.#point(Math.round(this.#chart.x.invert(pointerIn(this.element, event).x)) - 1),
      onpointerleave: () => this.#point(null),
      onblur: () => this.#point(null),
    });
    this.element.classList.add("epc-rain");
    onKeys(this.element, { ArrowLeft: () => this.#step(-1), ArrowRight: () => this.#step(1) });
  }

  /** Otherwise the axis only ever widens, so that a bias shows as a shift of the rain, and not of the axis. */
  forgetRange() {
    this.#range = [Infinity, -Infinity];
  }

  show({ pile, studies, truth, mean }) {
    const first = STUDIES_ON_A_PAGE * Math.floor(Math.max(studies.length - 1, 0) / STUDIES_ON_A_PAGE);
    const ends = studies
      .slice(first)
      .flatMap(({ outcome, lower, upper }) => (outcome === "failed" ? [] : [lower, upper]));
    this.#widenFor([truth - 1 / AXIS_STEPS, truth + 1 / AXIS_STEPS, ...ends]);

    const alreadyFallen = pile === this.#drawn.pile ? this.#drawn.count : 0;
    const frame = JSON.stringify([pile, first, this.#range]);
    if (frame !== this.#drawn.frame || studies.length < alreadyFallen) this.#clear(first);
    for (let k = first + this.#drops.childElementCount; k < studies.length; k++) {
      this.#drops.append(this.#drop(studies[k], k + 1, k >= alreadyFallen));
    }
    this.#drawn = { frame, pile, first, count: studies.length };
    this.#drawLines(truth, mean);
    this.#point(this.#pointed);
  }

  #widenFor(values) {
    const lowest = Math.floor(Math.min(...values) * AXIS_STEPS) / AXIS_STEPS;
    const highest = Math.ceil(Math.max(...values) * AXIS_STEPS) / AXIS_STEPS;
    this.#range = [Math.min(this.#range[0], lowest), Math.max(this.#range[1], highest)].map((end) => clamp(end, 0, 1));
  }

  #clear(first) {
    const ticks = Array.from({ length: STUDIES_ON_A_PAGE / STUDIES_PER_TICK }, (_, k) => (k + 1) * STUDIES_PER_TICK);
    this.#chart.axes(
      { range: [first, first + STUDIES_ON_A_PAGE + 1], ticks: ticks.map((tick) => first + tick), label: "study" },
      { range: this.#range, label: "estimate and 95% interval" },
    );
    fill(this.#drops);
  }

  #drop({ outcome, value, lower, upper }, number, isNew) {
    const { x, y, box } = this.#chart;
    const at = x(number);
    return svg(
      "g",
      { class: `epc-drop epc-${outcome}` },
      outcome !== "hit" && sign(outcome, at, box.top - 10),
      outcome !== "failed" &&
        svg(
          "g",
          { class: isNew ? "epc-falling" : null },
          svg("line", { x1: at, x2: at, y1: y(lower), y2: y(upper) }),
          svg("circle", { cx: at, cy: y(value), r: 2.2 }),
        ),
    );
  }

  #drawLines(truth, mean) {
    const { y, box } = this.#chart;
    const level = (value, name, labelAt) =>
      svg(
        "g",
        { class: `epc-rain-${name}` },
        svg("line", { x1: box.left, x2: box.right + 4, y1: y(value), y2: y(value) }),
        svg("text", { x: box.right + 8, y: labelAt - 2 }, name),
        svg("text", { x: box.right + 8, y: labelAt + 11 }, numberText(value, 3)),
      );
    // Where the two lines are close, their labels move apart by the same amount.
    const gap = mean === null ? Infinity : y(mean) - y(truth);
    const nudge = (Math.sign(gap || 1) * Math.max(LABEL_HEIGHT - Math.abs(gap), 0)) / 2;
    fill(
      this.#lines,
      mean !== null && level(mean, "average", y(mean) + nudge),
      level(truth, "truth", y(truth) - nudge),
    );
  }

  #step(by) {
    const { first, count } = this.#drawn;
    this.#point(this.#pointed === null ? first : clamp(this.#pointed + by, first, count - 1));
  }

  #point(position) {
    const { first, count } = this.#drawn;
    this.#pointed = position !== null && position >= first && position < count ? position : null;
    this.#cursor.setAttribute("visibility", this.#pointed === null ? "hidden" : "visible");
    if (this.#pointed !== null) {
      const { x, box } = this.#chart;
      setAttributes(this.#cursor, { x: x(position + 1) - 4, width: 8, y: 0, height: box.bottom });
    }
    this.#onPoint(this.#pointed);
  }
}

// A curve between 0 and 1 that is drawn with the mouse, or raised and lowered with the arrow keys.

import { onDrag, onKeys, pointerIn, setAttributes } from "../frame/dom.js";
import { clamp, numberText, percentText } from "../frame/numbers.js";

// How far one key press moves the pen along, and how far it raises the curve.
const KEY_STEP = 0.05;
const KEY_LIFT = 0.1;

/**
 * Lets the user draw on a chart whose axes run from 0 to 1. `positions` are the evenly spaced values at which the pen
 * sets a height, and `onDraw` gets all the heights after each stroke of it.
 */
export class DrawingPad {
  #chart;
  #positions;
  #onDraw;
  #heights = [];
  #pen = { x: 0.5, y: 0 };

  constructor(chart, positions, onDraw) {
    this.#chart = chart;
    this.#positions = positions;
    this.#onDraw = onDraw;
    this.element = setAttributes(chart.element, {
      role: "slider",
      tabindex: 0,
      "aria-valuemin": 0,
      "aria-valuemax": 1,
    });
    this.element.classList.add("epc-pad");
    onDrag(this.element, {
      start: (event) => {
        this.#pen = this.#placeOf(event);
        this.#drawTo(this.#pen);
      },
      move: (event) => this.#drawTo(this.#placeOf(event)),
    });
    onKeys(this.element, {
      ArrowLeft: () => this.#moveAlong(-KEY_STEP),
      ArrowRight: () => this.#moveAlong(KEY_STEP),
      ArrowUp: () => this.#lift(KEY_LIFT),
      ArrowDown: () => this.#lift(-KEY_LIFT),
    });
  }

  /** Any number of evenly spaced heights, on any scale. */
  show(heights) {
    const top = Math.max(...heights, 1);
    this.#heights = heights.map((height) => height / top);
    this.#redraw();
  }

  #redraw() {
    const chart = this.#chart;
    const xs = this.#heights.map((_, k) => k / (this.#heights.length - 1));
    const ground = xs.map(() => 0);
    const height = this.#heightAt(this.#pen.x);
    chart.draw(
      chart.band(xs, ground, this.#heights, { class: "epc-orange" }),
      chart.line(xs, this.#heights, { class: "epc-orange" }),
      chart.dot(this.#pen.x, height, { class: "epc-pen" }),
    );
    setAttributes(this.element, {
      "aria-valuenow": this.#pen.x,
      "aria-valuetext": `At ${numberText(this.#pen.x, 2)}, the height is ${percentText(height)}`,
    });
  }

  #heightAt(x) {
    const place = x * (this.#heights.length - 1);
    const [left, right] = [this.#heights[Math.floor(place)], this.#heights[Math.ceil(place)]];
    return left + (right - left) * (place % 1);
  }

  /** The pen keeps to the positions, and to the pad. */
  #placeOf(event) {
    const { x, y } = pointerIn(this.element, event);
    const last = this.#positions.length - 1;
    const nearest = clamp(Math.round(this.#chart.x.invert(x) * last), 0, last);
    return { x: this.#positions[nearest], y: clamp(this.#chart.y.invert(y), 0, 1) };
  }

  /** In a straight line, since a fast mouse skips positions. */
  #drawTo(to) {
    const from = this.#pen;
    this.#pen = to;
    this.#change((x, height) => {
      if (x === to.x) return to.y;
      const along = (x - from.x) / (to.x - from.x);
      return along >= 0 && along <= 1 ? from.y + along * (to.y - from.y) : height;
    });
  }

  #moveAlong(step) {
    this.#pen.x = clamp(Math.round((this.#pen.x + step) / KEY_STEP) * KEY_STEP, 0, 1);
    this.#redraw();
  }

  /** Most at the pen, and less to each side, so that a few presses make a hill. */
  #lift(by) {
    const reach = 2 * KEY_STEP;
    this.#change((x, height) => clamp(height + by * Math.max(1 - Math.abs(x - this.#pen.x) / reach, 0), 0, 1));
  }

  #change(newHeight) {
    this.#onDraw(this.#positions.map((x) => newHeight(x, this.#heightAt(x))));
  }
}

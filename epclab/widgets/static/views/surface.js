// A log-likelihood surface in bands of shade, under a chart's axes. It may lie in fog, to be uncovered bit by bit.

import { html } from "../frame/dom.js";
import { clamp } from "../frame/numbers.js";

// Dots of the canvas to a pixel, which keeps the contours smooth.
const FINENESS = 2;
// Red, green, blue and opacity. Being see-through, they suit light and dark paper alike.
const FOG = [128, 128, 128, 60];
const NOTHING = [0, 0, 0, 0];
const BLUE = [30, 144, 220];
const OPACITY = { top: 245, next: 185, lowest: 12 };
// Painting pauses after this many milliseconds, so that a drag stays smooth.
const TIME_SLICE = 12;

export class Surface {
  #canvas;
  #image;
  #isUncovered;
  #rowsToPaint = new Set();
  #isPaintDue = false;
  #isFoggy = false;
  #depths;
  #shades;
  #grid = null;
  #known = [];

  /** The shade changes at each of the `depths` below the top. */
  constructor(chart, depths) {
    const { left, right, top, bottom } = chart.box;
    const [width, height] = [FINENESS * (right - left), FINENESS * (bottom - top)];
    this.#canvas = html("canvas", { width, height, "aria-hidden": "true" });
    this.#canvas.style.cssText = `left: ${left}px; top: ${top}px; width: ${right - left}px`;
    this.#image = new ImageData(width, height);
    this.#isUncovered = new Uint8Array(width * height);
    this.#depths = depths;
    this.#shades = shadesFor(depths);
    this.element = html("div", { class: "epc-surface" }, this.#canvas, chart.element);
  }

  /**
   * The grid is { size, depthAt(column, row), place(share) }. Row 0 is at the bottom, and place() tells where a share
   * of an axis lies among the nodes. A depth is asked for only when it is needed.
   */
  show(grid, { isFoggy = false } = {}) {
    if (grid !== this.#grid) this.#known = [];
    this.#grid = grid;
    this.#isFoggy = isFoggy;
    this.#image.data.fill(0);
    for (let y = 0; y < this.#image.height; y++) this.#rowsToPaint.add(y);
    this.#paintSoon();
  }

  /** Lift the fog around a point. It and the radius are in shares of the axes. */
  uncover([across, up], radius) {
    const { width, height } = this.#image;
    const [centreX, centreY, reach] = [across * width, (1 - up) * height, radius * width];
    for (let y = Math.max(Math.ceil(centreY - reach), 0); y < Math.min(centreY + reach, height); y++) {
      const halfChord = Math.sqrt(Math.max(reach ** 2 - (y - centreY) ** 2, 0));
      const [from, to] = [centreX - halfChord, centreX + halfChord].map((x) => Math.round(clamp(x, 0, width)));
      const dots = this.#isUncovered.subarray(y * width + from, y * width + to);
      if (this.#isFoggy && dots.includes(0)) this.#rowsToPaint.add(y);
      dots.fill(1);
    }
    this.#paintSoon();
  }

  /** The shades from the lowest to the highest. */
  legend() {
    const swatches = this.#shades.toReversed().map(([red, green, blue, opacity]) => {
      return html("i", { style: `background: rgb(${red} ${green} ${blue} / ${opacity / 255})` });
    });
    const words = ["log-likelihood: low", html("span", {}, swatches), `within ${this.#depths[0]} of the top`];
    return html("p", { class: "epc-surface-legend epc-note" }, words);
  }

  #paintSoon() {
    this.element.setAttribute("aria-busy", "true");
    if (!this.#isPaintDue) requestAnimationFrame(() => this.#paint());
    this.#isPaintDue = true;
  }

  #paint() {
    this.#isPaintDue = false;
    const deadline = performance.now() + TIME_SLICE;
    for (const y of this.#rowsToPaint) {
      this.#paintRow(y);
      this.#rowsToPaint.delete(y);
      if (performance.now() > deadline) break;
    }
    this.#canvas.getContext("2d").putImageData(this.#image, 0, 0);
    if (this.#rowsToPaint.size > 0) this.#paintSoon();
    else this.element.setAttribute("aria-busy", "false");
  }

  #paintRow(y) {
    if (this.#grid === null) return;
    const { width, height, data } = this.#image;
    const { size, place } = this.#grid;
    const row = place(1 - (y + 0.5) / height);
    const byColumn = [];
    const onThisRow = (column) => (byColumn[column] ??= between((k) => this.#depthAt(column, k), row, size));
    for (let x = 0; x < width; x++) {
      const dot = y * width + x;
      const isHidden = this.#isFoggy && !this.#isUncovered[dot];
      const colour = isHidden ? FOG : this.#shadeAt(between(onThisRow, place((x + 0.5) / width), size));
      for (let part = 0; part < colour.length; part++) data[colour.length * dot + part] = colour[part];
    }
  }

  #depthAt(column, row) {
    return (this.#known[row * this.#grid.size + column] ??= this.#grid.depthAt(column, row));
  }

  #shadeAt(depth) {
    if (!Number.isFinite(depth)) return NOTHING;
    let band = 0;
    while (band < this.#depths.length && depth > this.#depths[band]) band++;
    return this.#shades[band];
  }
}

/** From the top down, with one more for all that lies deeper. The top stands out from the rest. */
function shadesFor(depths) {
  const step = (OPACITY.next - OPACITY.lowest) / (depths.length - 1);
  const opacities = [OPACITY.top, ...depths.map((_, band) => Math.round(OPACITY.next - band * step))];
  return opacities.map((opacity) => [...BLUE, opacity]);
}

/**
 * The value at a place between nodes: a blend of the parabolas through the three nodes on each side. So it is exact
 * near the top of a log-likelihood, where that is a parabola.
 */
function between(valueAt, place, size) {
  const node = Math.min(Math.floor(place), size - 2);
  const share = place - node;
  const left = valueAt(node);
  const right = valueAt(node + 1);
  if (!Number.isFinite(left + right)) return share < 0.5 ? left : right; // the edge of what is ruled out
  const straight = left + share * (right - left);
  const leftBend = node > 0 ? valueAt(node - 1) - 2 * left + right : NaN;
  const rightBend = node + 2 < size ? left - 2 * right + valueAt(node + 2) : NaN;
  const bend = blend(leftBend, rightBend, share);
  return straight - (bend * share * (1 - share)) / 2;
}

/** Beside an edge, or beside ground that is ruled out, only one of the two is known. */
function blend(left, right, share) {
  if (!Number.isFinite(left)) return Number.isFinite(right) ? right : 0;
  return Number.isFinite(right) ? left + share * (right - left) : left;
}

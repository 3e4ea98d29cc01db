// The map of the two parameters: the surface in its fog, the point to drag, and the marks that go on it.

import { fill, html, onDrag, onKeys, pointerIn, setAttributes, svg } from "../../frame/dom.js";
import { clamp } from "../../frame/numbers.js";
import { Chart } from "../../views/chart.js";
import { Surface } from "../../views/surface.js";
import { logLikelihood } from "./likelihood.js";

const SIZE = { width: 420, height: 406 };
const LONGEST_LABEL = 55;
const GRID_SIZE = 49;
// As shares of each axis.
const SIGHT = 0.11;
const BRUSH_SPACING = 0.015;
const KEY_STEP = 0.01;
const FINE_KEY_STEP = 0.001;
const WIDEST_GAP_IN_A_CREST = 0.1;
const ROOM_FOR_A_NAME = { across: 0.06, up: 0.08 };

/** `moveTo(point)` is called when the user moves the point. */
export class ParameterMap {
  #scene;
  #chart;
  #surface;
  #marks = svg("g");
  #answer = svg("g");
  #handle;
  #grids = new Map();
  #shown = {};

  constructor(scene, moveTo) {
    this.#scene = scene;
    const [across, up] = scene.axes;
    const description = `The likelihood surface of ${across.label} and ${up.label}`;
    this.#chart = new Chart({ ...SIZE, description });
    const axisOf = ({ most, label, symbol }) => ({
      range: [0, most],
      label: label.length > LONGEST_LABEL ? symbol : label,
    });
    this.#chart.axes(axisOf(across), axisOf(up));
    this.#chart.element.setAttribute("role", "group");
    this.#surface = new Surface(this.#chart, scene.depths);
    this.#handle = svg(
      "g",
      { class: "epc-you", tabindex: 0, role: "application", "aria-label": "Your point. The arrow keys move it." },
      svg("circle", { r: 8 }),
    );
    this.#chart.draw(this.#marks, this.#handle, this.#answer);
    this.element = html("div", { class: "epc-map" }, this.#surface.element, this.#surface.legend());
    this.#followPointer(moveTo);
    this.#followKeys(moveTo);
  }

  /** `trail` holds the points of the computer's climb. The truth is marked if `showsAnswer`. */
  show({ study, point, isFoggy, trail, showsAnswer }) {
    if (study !== this.#shown.study || isFoggy !== this.#shown.isFoggy) {
      this.#surface.show(this.#gridOf(study), { isFoggy });
    }
    if (study !== this.#shown.study) this.#stretches(study.crest).forEach((stretch) => this.#uncoverAlong(stretch));
    this.#uncoverAlong(trail.length > 0 ? trail.slice(-2) : [point]);
    this.#shown = { study, point, isFoggy };

    const chart = this.#chart;
    setAttributes(this.#handle, { transform: `translate(${chart.x(point[0])} ${chart.y(point[1])})` });
    fill(
      this.#marks,
      this.#stretches(study.crest).map((stretch) => this.#line(stretch, "epc-crest epc-dashed")),
      this.#line(trail, "epc-trail"),
      trail.map((place) => chart.dot(...place, { class: "epc-footprint", r: 2.5 })),
    );
    fill(this.#answer, showsAnswer && this.#truth(point));
  }

  #followPointer(moveTo) {
    const { element, x, y } = this.#chart;
    const follow = (event) => {
      const pixel = pointerIn(element, event);
      return this.#onMap([x.invert(pixel.x), y.invert(pixel.y)]);
    };
    onDrag(element, {
      start: (event) => moveTo(follow(event)),
      move: (event) => {
        const point = follow(event);
        this.#uncoverAlong([this.#shown.point, point]);
        moveTo(point);
      },
      end: () => this.#handle.focus({ preventScroll: true, focusVisible: false }),
    });
  }

  #followKeys(moveTo) {
    const step = (direction) => (event) => {
      const share = event.shiftKey ? FINE_KEY_STEP : KEY_STEP;
      const moves = this.#scene.axes.map(({ most }, k) => direction[k] * Math.max(share * most, FINE_KEY_STEP));
      moveTo(this.#onMap(this.#shown.point.map((value, k) => value + moves[k])));
    };
    onKeys(this.#handle, {
      ArrowLeft: step([-1, 0]),
      ArrowRight: step([1, 0]),
      ArrowUp: step([0, 1]),
      ArrowDown: step([0, -1]),
    });
  }

  /** Rounded as the sliders show it. */
  #onMap(point) {
    return this.#scene.axes.map(({ most }, k) => clamp(Number(point[k].toFixed(3)), 0, most));
  }

  #shares(point) {
    return this.#scene.axes.map(({ most }, k) => point[k] / most);
  }

  #distance(one, other) {
    return Math.hypot(...this.#shares(one.map((value, k) => value - other[k])));
  }

  /** The ground between the points too, or a quick drag would leave a row of separate holes in the fog. */
  #uncoverAlong(points) {
    points.forEach((to, number) => {
      const from = points[Math.max(number - 1, 0)];
      const stops = Math.max(Math.ceil(this.#distance(from, to) / BRUSH_SPACING), 1);
      for (let stop = 1; stop <= stops; stop++) {
        const place = from.map((value, k) => value + ((to[k] - value) * stop) / stops);
        this.#surface.uncover(this.#shares(place), SIGHT);
      }
    });
  }

  /** The nodes crowd towards the edges, where a log-likelihood plunges. */
  #gridOf(study) {
    const shareAt = (node) => Math.sin(((Math.PI / 2) * node) / (GRID_SIZE - 1)) ** 2;
    const pointAt = (...nodes) => this.#scene.axes.map(({ most }, k) => most * shareAt(nodes[k]));
    if (!this.#grids.has(study)) {
      this.#grids.set(study, {
        size: GRID_SIZE,
        place: (share) => ((GRID_SIZE - 1) * Math.asin(Math.sqrt(share))) / (Math.PI / 2),
        depthAt: (column, row) => study.top.height - logLikelihood(this.#scene, study, pointAt(column, row)),
      });
    }
    return this.#grids.get(study);
  }

  /** A crest may have separate parts, which no line should join. */
  #stretches(crest) {
    const stretches = [];
    crest.forEach((place, k) => {
      if (k === 0 || this.#distance(place, crest[k - 1]) > WIDEST_GAP_IN_A_CREST) stretches.push([]);
      stretches.at(-1).push(place);
    });
    return stretches;
  }

  #line(points, kind) {
    const [xs, ys] = [points.map(([across]) => across), points.map(([, up]) => up)];
    return this.#chart.line(xs, ys, { class: kind });
  }

  /** Its name stands on the side away from the point, unless the edge of the map is there. */
  #truth(point) {
    const { truth } = this.#scene;
    const [across, up] = this.#shares(truth);
    const hasRoomBelow = up >= ROOM_FOR_A_NAME.up;
    const hasRoomAbove = up < 1 - ROOM_FOR_A_NAME.up;
    const isAbove = !hasRoomBelow || (hasRoomAbove && truth[1] >= point[1]);
    let anchor = "middle";
    if (across < ROOM_FOR_A_NAME.across) anchor = "start";
    if (across > 1 - ROOM_FOR_A_NAME.across) anchor = "end";
    const transform = `translate(${this.#chart.x(truth[0])} ${this.#chart.y(truth[1])})`;
    return [
      svg("path", { class: "epc-truth", d: "M-4.5-4.5l9 9m0-9l-9 9", transform }),
      this.#chart.label(...truth, "truth", { dy: isAbove ? -13 : 22, "text-anchor": anchor }),
    ];
  }
}

// The field season as a band to drag along the curve of the rate that depends on it. Its two ends can be dragged too.

import { html, onDrag, onKeys, pointerIn, setAttributes, setText, svg } from "../../frame/dom.js";
import { clamp, formatted } from "../../frame/numbers.js";
import { Chart } from "../../views/chart.js";
import { nearest } from "./lives.js";

const END_WIDTH = 8;
// So that a season of a single day can still be held.
const LEAST_BAND_WIDTH = 8;
const STEPS_PER_PAGE = 10;

export function seasonControl(panel, { control, values, rate, curve }) {
  const { label, format } = panel.spec(control);
  const margin = { left: 22, right: 12, top: 5, bottom: 19 };
  const chart = new Chart({ width: 290, height: 92, description: label, margin });
  chart.element.setAttribute("role", "group");
  chart.axes({ range: [values[0], values.at(-1)], label: "" }, { range: [0, 1], ticks: [0, 1], format: String });

  // The ends of the season, as positions among the values.
  const last = values.length - 1;
  const ends = () => panel.value(control).map((end) => nearest(values, end));

  /** `moved(low, high, steps)` gives the new ends. */
  function handle(kind, name, moved) {
    const { top, bottom } = chart.box;
    const element = svg("rect", { class: kind, y: top, height: bottom - top, rx: 2, role: "slider", tabindex: 0 });
    setAttributes(element, { "aria-label": name, "aria-valuemin": values[0], "aria-valuemax": values[last] });
    const move = (from, steps) => {
      const window = moved(...from, steps).map((position) => values[position]);
      panel.set(control, window);
    };
    const valueAt = (event) => chart.x.invert(pointerIn(chart.element, event).x);
    const stepsPerUnit = last / (values[last] - values[0] || 1);
    let held;
    onDrag(element, {
      start: (event) => (held = { at: valueAt(event), ends: ends() }),
      move: (event) => move(held.ends, Math.round((valueAt(event) - held.at) * stepsPerUnit)),
    });
    const keys = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -last, End: last };
    const steps = Object.entries({ ...keys, PageDown: -STEPS_PER_PAGE, PageUp: STEPS_PER_PAGE });
    onKeys(element, Object.fromEntries(steps.map(([key, step]) => [key, () => move(ends(), step)])));
    return element;
  }

  const band = handle("epc-season", "the whole range", (low, high, steps) => {
    const possible = clamp(steps, -low, last - high);
    return [low + possible, high + possible];
  });
  const from = handle("epc-season-end", "from", (low, high, steps) => [clamp(low + steps, 0, high), high]);
  const to = handle("epc-season-end", "to", (low, high, steps) => [low, clamp(high + steps, low, last)]);
  const arrows = svg("text", { class: "epc-season-arrows", y: chart.box.bottom - 4, "aria-hidden": "true" }, "↔");
  chart.draw(band, from, to, chart.line(values, curve, { class: "epc-orange" }), arrows);

  const readout = html("span", { class: "epc-readout" });
  panel.onChange(() => {
    const [low, high] = ends().map((position) => values[position]);
    const width = Math.max(chart.x(high) - chart.x(low), LEAST_BAND_WIDTH);
    const middle = chart.x((low + high) / 2);
    const text = `${formatted(low, format)} to ${formatted(high, format)}`;
    setAttributes(band, { x: middle - width / 2, width, "aria-valuenow": low, "aria-valuetext": text });
    setAttributes(from, { x: middle - width / 2 - END_WIDTH, width: END_WIDTH, "aria-valuenow": low });
    setAttributes(to, { x: middle + width / 2, width: END_WIDTH, "aria-valuenow": high });
    setAttributes(arrows, { x: middle });
    setText(readout, text);
  });

  return html(
    "div",
    { class: "epc-control", "data-control": control },
    html("span", { class: "epc-caption" }, label),
    readout,
    chart.element,
    html("span", { class: "epc-season-curve epc-note" }, rate),
  );
}

import { fill, html, setText } from "../frame/dom.js";
import { numberText, percentText } from "../frame/numbers.js";
import { bars } from "../views/bars.js";
import { Chart } from "../views/chart.js";
import { control } from "../views/controls.js";
import { smallPrint, titled, warnings } from "../views/notes.js";

// An interval that reaches further to each side is wider than the whole range of a probability.
const LONGEST_USEFUL_REACH = 0.5;

export function build(panel) {
  const verdict = html("p", { class: "epc-verdict", "aria-live": "polite" });
  const power = new Chart({ width: 270, height: 290, description: "Power against the number of animals marked" });
  const precision = bars("The interval to expect for each parameter");
  const doubts = smallPrint();

  panel.body.classList.add("epc-beside", "epc-planner");
  fill(
    panel.body,
    html(
      "div",
      { class: "epc-stack" },
      panel.controls.map((name) => control(panel, name)),
    ),
    html(
      "div",
      { class: "epc-stack epc-answer" },
      verdict,
      html(
        "div",
        { class: "epc-halves" },
        titled("Power", "The chance of detecting the fall.", power.element),
        titled("Precision", "The 95% intervals to expect, from 0 to 1.", precision.element),
      ),
      doubts,
    ),
  );

  panel.onAnswer((answer) => {
    setText(verdict, answer.verdict);
    drawPower(power, answer, panel.scene.wantedPower);
    precision.show(answer.precision.map(precisionRow));
    fill(doubts, warnings(answer.warnings));
  });
}

function drawPower(chart, { curve, animals, power }, wanted) {
  const ends = [curve.animals[0], curve.animals.at(-1)];
  chart.axes(
    { range: ends, isLog: true, label: "animals marked in all (log scale)" },
    { range: [0, 1], format: percentText },
  );
  // The curve rises to the right, which leaves room above it on the left and below it on the right.
  const beside = power < 0.5 ? { dx: -6, dy: -10, "text-anchor": "end" } : { dx: 9, dy: 16 };
  chart.draw(
    chart.line(ends, [wanted, wanted], { class: "epc-grey epc-dashed" }),
    aimLabel(chart, curve, wanted),
    chart.line(curve.animals, curve.power, { class: "epc-blue" }),
    power !== null && [
      chart.dot(animals, power, { class: "epc-orange" }),
      chart.label(animals, power, "this plan", beside),
    ],
  );
}

/** Above the line on the left or below it on the right: whichever is farther from where the curve crosses it. */
function aimLabel(chart, { animals, power }, wanted) {
  const crossesEarly = power[Math.floor(power.length / 2)] > wanted;
  const [x, place] = crossesEarly
    ? [animals.at(-1), { dy: 14, "text-anchor": "end" }]
    : [animals[0], { dx: 2, dy: -5 }];
  return chart.label(x, wanted, "the usual aim", { class: "epc-grey", ...place });
}

function precisionRow({ label, value, reach }) {
  if (reach === null) return { label, value, asDot: true, text: "unknown" };
  const text = reach > LONGEST_USEFUL_REACH ? "too wide" : `± ${numberText(reach, 3)}`;
  return { label, value, asDot: true, interval: [value - reach, value + reach], text };
}

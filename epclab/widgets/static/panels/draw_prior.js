import { fill, html, setText } from "../frame/dom.js";
import { numberText } from "../frame/numbers.js";
import { Chart } from "../views/chart.js";
import { control } from "../views/controls.js";
import { DrawingPad } from "../views/drawing_pad.js";
import { notes, smallPrint, tableRow, warnings } from "../views/notes.js";

const WIDTH = 640;
const ADDITIONS = [1, 10, 100];

export function build(panel) {
  panel.body.classList.add("epc-draw-prior");
  const verdict = html("p", { class: "epc-verdict", "aria-live": "polite" });
  const doubts = smallPrint();
  fill(
    panel.body,
    control(panel, "parameter", { inline: true }),
    priorRow(panel),
    likelihoodRow(panel),
    posteriorRow(panel),
    html("div", { class: "epc-answer" }, verdict, doubts),
  );
  panel.onAnswer((answer) => {
    setText(verdict, answer.verdict);
    fill(doubts, warnings(answer.warnings), notes(answer.notes));
  });
}

function priorRow(panel) {
  const { presets, penPositions } = panel.scene;
  const keys = "The left and right arrow keys move the pen, and up and down change the height.";
  const pad = new DrawingPad(strip(130, `Your prior. ${keys}`), penPositions, (heights) => panel.set("prior", heights));
  panel.onChange(() => pad.show(panel.value("prior")));

  const buttons = presets.map(([name, heights]) => button(name, () => panel.set("prior", heights)));
  const how = "What you believe before the study. Draw on the grey pad, or use the arrow keys.";
  return row(
    [heading("Prior", "epc-orange"), notes([how]), html("div", { class: "epc-presets" }, buttons)],
    pad.element,
  );
}

function likelihoodRow(panel) {
  const { middles } = panel.scene;
  const chart = strip(120, "The likelihood of each value");
  chart.element.classList.add("epc-answer", "epc-likelihood");
  const aboutAnimals = html("p", { class: "epc-note epc-answer epc-about-animals" });
  const most = panel.spec("animals").max;
  const buttons = ADDITIONS.map((more) => {
    const element = button(`+${more}`, () => panel.set("animals", Math.min(panel.value("animals") + more, most)));
    panel.onChange(() => (element.disabled = panel.value("animals") === most));
    return element;
  });

  panel.onAnswer(({ likelihood, truth, aboutAnimals: words }) => {
    setText(aboutAnimals, words);
    chart.draw(filledCurve(chart, middles, likelihood, "epc-green"), truthLine(chart, truth));
  });
  return row(
    [
      heading("× Likelihood", "epc-green"),
      notes(["What this many simulated animals say:"]),
      html("div", { class: "epc-row" }, control(panel, "animals", { label: "" }), buttons),
      aboutAnimals,
    ],
    chart.element,
  );
}

function posteriorRow(panel) {
  const { middles } = panel.scene;
  const chart = strip(150, "The posterior, with the prior and the likelihood behind it");
  chart.element.classList.add("epc-answer", "epc-posterior");
  const figures = html("table", { class: "epc-answer" });

  panel.onAnswer(({ prior, likelihood, posterior, truth }) => {
    chart.draw(
      prior && chart.line(middles, prior.heights, { class: "epc-orange epc-dashed" }),
      chart.line(middles, likelihood, { class: "epc-green epc-dashed epc-dotted" }),
      posterior && [
        shadedInterval(chart, middles, posterior),
        chart.line(middles, posterior.heights, { class: "epc-blue" }),
      ],
      truthLine(chart, truth),
    );
    fill(
      figures,
      tableRow("th", "", "mean", "95% interval"),
      figuresOf("prior", prior),
      figuresOf("posterior", posterior),
    );
  });
  const what = "What to believe afterwards: the two above, multiplied. The shaded part holds 95% of it.";
  return row([heading("= Posterior", "epc-blue"), notes([what]), figures], chart.element);
}

/** All three share the axis from 0 to 1, and each curve is scaled to its own peak. */
function strip(height, description) {
  const chart = new Chart({ width: WIDTH, height, description, margin: { left: 16, right: 16, top: 16, bottom: 22 } });
  chart.axes({ range: [0, 1] }, { range: [0, 1], ticks: [] });
  return chart;
}

function filledCurve(chart, xs, heights, colour) {
  const ground = xs.map(() => 0);
  return [chart.band(xs, ground, heights, { class: colour }), chart.line(xs, heights, { class: colour })];
}

function shadedInterval(chart, xs, { heights, lower, upper }) {
  const inside = xs.map((x) => (x >= lower && x <= upper ? x : null));
  const ground = xs.map(() => 0);
  return chart.band(inside, ground, heights, { class: "epc-blue" });
}

function truthLine(chart, truth) {
  return [
    chart.line([truth, truth], [0, 1], { class: "epc-truth" }),
    chart.label(truth, 1, "truth", { dy: -5, "text-anchor": "middle" }),
  ];
}

function figuresOf(name, belief) {
  if (belief === null) return tableRow("td", name, "–", "–");
  const [mean, lower, upper] = [belief.mean, belief.lower, belief.upper].map((number) => numberText(number, 3));
  return tableRow("td", name, mean, `${lower} to ${upper}`);
}

function heading(text, colour) {
  return html("p", { class: `epc-heading ${colour}` }, text);
}

function button(text, onclick) {
  return html("button", { type: "button", onclick }, text);
}

function row(words, picture) {
  return html("div", { class: "epc-beside" }, html("div", {}, words), picture);
}

import { fill, html, setText } from "../frame/dom.js";
import { numberText } from "../frame/numbers.js";
import { bars } from "../views/bars.js";
import { Chart } from "../views/chart.js";
import { control } from "../views/controls.js";
import { notes, smallPrint, tableRow, titled } from "../views/notes.js";

const HEADROOM = 1.1;
const ABOUT_ELASTICITY = "after the change: % more growth for a 1% rise in each rate (elasticity)";

export function build(panel) {
  const { counted, grows } = panel.scene;
  const verdict = html("p", { class: "epc-verdict", "aria-live": "polite" });
  const future = new Chart({ width: 310, height: 235, description: `The number of ${counted} in the years to come` });
  const figures = html("table", { class: "epc-figures" });
  const rates = bars("The rates");
  const assumptions = smallPrint();
  const aboutFuture = titled("The future", "Solid: changed. Dashed: as it is.", future.element, figures);
  const aboutRates = grows
    ? titled("What matters most", ABOUT_ELASTICITY, rates.element)
    : titled("The rates", "The upright line marks each as it was.", rates.element);

  panel.body.classList.add("epc-beside", "epc-what-if");
  fill(
    panel.body,
    html("div", { class: "epc-stack" }, control(panel, "by"), control(panel, "change")),
    html(
      "div",
      { class: "epc-stack epc-answer" },
      verdict,
      html("div", { class: "epc-halves" }, aboutFuture, aboutRates),
      assumptions,
    ),
  );

  panel.onAnswer((answer) => {
    setText(verdict, answer.verdict);
    drawFuture(future, panel.scene, answer.sizes);
    showFigures(figures, answer.figures);
    if (grows) showElasticities(rates, answer.rates);
    else rates.show(answer.rates.map(rateRow));
    fill(assumptions, notes(answer.notes));
  });
}

function drawFuture(chart, { sizes: before, counted }, after) {
  const years = before.map((_, year) => year);
  chart.axes(
    { range: [0, years.at(-1)], label: "years from now" },
    { range: [0, HEADROOM * Math.max(...before, ...after)], label: counted, format: compactText },
  );
  chart.draw(
    chart.line(years, before, { class: "epc-grey epc-dashed" }),
    chart.line(years, after, { class: "epc-blue" }),
  );
}

function compactText(number) {
  return number.toLocaleString("en", { notation: "compact" });
}

function showFigures(table, figures) {
  fill(
    table,
    tableRow("th", "", "as it is", "changed"),
    figures.map(({ name, before, after }) => tableRow("td", name, numberText(before, 3), numberText(after, 3))),
  );
}

function showElasticities(view, rates) {
  const rows = rates.map(({ label, elasticity, isChosen }) => ({
    label,
    value: elasticity,
    text: numberText(elasticity, 3),
    isLit: isChosen,
  }));
  const values = rows.map((row) => row.value ?? 0);
  view.show(rows, [Math.min(0, ...values), Math.max(0, ...values)]);
}

function rateRow({ label, before, after, isChosen }) {
  return { label, value: after, mark: before, text: numberText(after, 2), isLit: isChosen };
}

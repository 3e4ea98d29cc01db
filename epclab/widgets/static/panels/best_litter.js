import { fill, html, setText } from "../frame/dom.js";
import { numberText, percentText } from "../frame/numbers.js";
import { bars } from "../views/bars.js";
import { control } from "../views/controls.js";
import { smallPrint, titled, warnings } from "../views/notes.js";

export function build(panel) {
  const verdict = html("p", { class: "epc-verdict", "aria-live": "polite" });
  const survivors = bars("Cubs alive after one year");
  const best = bars("The chance that each litter is the best");
  const usual = bars("How often such mothers have each litter");
  const doubts = smallPrint();

  panel.body.classList.add("epc-beside", "epc-best-litter");
  fill(
    panel.body,
    html("div", { class: "epc-stack" }, control(panel, "length"), control(panel, "mother_age")),
    html(
      "div",
      { class: "epc-stack epc-answer" },
      verdict,
      titled("Cubs alive after one year", "The number to expect, with its 95% interval.", survivors.element),
      html(
        "div",
        { class: "epc-halves" },
        titled("Which is best?", "The chance, given the data.", best.element),
        titled("Which do such mothers have?", null, usual.element),
      ),
      doubts,
    ),
  );

  panel.onAnswer(({ litters, ...answer }) => {
    setText(verdict, answer.verdict);
    survivors.show(litters.map(survivorsRow), [0, litters.at(-1).size]);
    best.show(litters.map((litter) => shareRow(litter.name, litter.best)));
    usual.show(litters.map((litter) => shareRow(litter.name, litter.frequency)));
    fill(doubts, warnings(answer.warnings));
  });
}

function survivorsRow({ name, mean, lower, upper }) {
  const text = `${numberText(mean, 2)} (${numberText(lower, 2)} to ${numberText(upper, 2)})`;
  return { label: name, value: mean, interval: [lower, upper], text, colour: "#56B4E9" };
}

function shareRow(label, share) {
  return { label, value: share, text: percentText(share) };
}

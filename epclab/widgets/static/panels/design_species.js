import { fill, html, setText } from "../frame/dom.js";
import { control } from "../views/controls.js";
import { Graph } from "../views/graph.js";
import { fates } from "../views/graph/fates.js";

const GRAPH_SIZE = { width: 680, height: 378 };
const NONE_CHOSEN = "Each card is a state. Each arrow is what can happen in a year: the wider, the likelier.";
// Without this, ticking one of these would seem to do nothing.
const NO_NEW_STATES = "These three change the parameters, and leave the states as they are.";

export function build(panel) {
  const chanceOf = (move) => move.chance;
  let chosenCode = null; // a state keeps its code, but not its number, from one design to the next
  let pointedMove = null;

  const listeners = {
    chooseState(number) {
      chosenCode = panel.answer.states[number]?.code ?? null;
      emphasise();
    },
    chooseMove: (move) => listeners.chooseState(move.from),
    pointAtMove(move) {
      if (move === pointedMove) return;
      pointedMove = move;
      emphasise();
    },
  };
  const graph = new Graph(GRAPH_SIZE, listeners);
  const fateBars = fates(listeners);
  const aboutFates = html("p");
  const facts = html("p", { class: "epc-facts", "aria-live": "polite" });
  const code = html("code");
  const leftOut = html("p", { class: "epc-warning epc-answer", role: "note" });
  const controls = (...names) => names.map((name) => control(panel, name));

  panel.body.classList.add("epc-beside-graph", "epc-design-species");
  fill(
    panel.body,
    html(
      "div",
      { class: "epc-stack" },
      controls("litter_size", "care_years", "first_breeding_age", "both_parents"),
      html("p", { class: "epc-note" }, NO_NEW_STATES),
      controls("breeding_by_outcome", "free_fates", "departure"),
      leftOut,
    ),
    html(
      "div",
      { class: "epc-answer" },
      graph.element,
      html(
        "div",
        { class: "epc-under-graph" },
        html("div", { class: "epc-stack" }, aboutFates, fateBars.element),
        html("div", {}, facts, code),
      ),
    ),
  );

  function emphasise() {
    const { states, arrows: moves } = panel.answer;
    const number = states.findIndex((state) => state.code === chosenCode);
    const chosen = number < 0 ? null : number;
    const ownMoves = moves.filter((move) => move.from === chosen).sort((one, other) => other.chance - one.chance);
    graph.emphasise({ chosen, told: pointedMove });
    fateBars.show(states, ownMoves, chanceOf, pointedMove);
    fateBars.element.hidden = chosen === null;
    aboutFates.className = chosen === null ? "epc-note" : "epc-heading";
    setText(aboutFates, chosen === null ? NONE_CHOSEN : `Fates of ${states[chosen].name}`);
  }

  panel.onAnswer((answer) => {
    pointedMove = null;
    setText(leftOut, graph.draw(answer.states, answer.arrows, { withDead: false }));
    graph.setChances(chanceOf);
    emphasise();
    setText(facts, answer.facts);
    setText(code, answer.code);
  });
}

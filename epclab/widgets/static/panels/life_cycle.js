import { fill, html, setText } from "../frame/dom.js";
import { control } from "../views/controls.js";
import { lightSymbols } from "../views/formula.js";
import { Graph } from "../views/graph.js";
import { fates } from "../views/graph/fates.js";
import { sliderColumn } from "../views/graph/slider_column.js";
import { story } from "../views/graph/story.js";
import { chancesOf, choicesIn, evaluate, outcomesOf } from "../views/polynomials.js";

const GRAPH_SIZE = { width: 680, height: 378 };
const HOW_TO_READ =
  "Each card is a state, and can be dragged. Each arrow is something that can happen by the next occasion: the wider, the likelier.";

export function build(panel) {
  const { states, arrows: moves } = panel.scene;
  const outcomes = outcomesOf(panel.scene);
  let chances = chancesOf(panel);
  const chanceOf = (move) => evaluate(move.polynomial, chances);
  // Ranked once, so that no bar or story changes places in the middle of a drag.
  const likeliestFirst = [...moves].sort((one, other) => chanceOf(other) - chanceOf(one));
  const bestStoryFirst = [...moves].sort((one, other) => dullness(one) - dullness(other));
  const choicesOf = new Map(moves.map((move) => [move, choicesIn(move.polynomial, outcomes)]));
  let pointedMove = null;
  let clickedMove = null;
  let isDrawnWithDead = null;

  const listeners = {
    chooseState: (number) => panel.set("state", number === null ? 0 : number + 1),
    chooseMove(move) {
      clickedMove = move;
      listeners.chooseState(move.from);
    },
    pointAtMove(move) {
      if (move === pointedMove) return;
      pointedMove = move;
      emphasise();
    },
  };
  const graph = new Graph(GRAPH_SIZE, listeners);
  const fateBars = fates(listeners);
  const storyView = story(states, outcomes);
  const leftOut = html("p", { class: "epc-warning", role: "note" });
  const howToRead = html("div", { class: "epc-note" }, html("p", {}, HOW_TO_READ));

  panel.body.classList.add("epc-beside-graph", "epc-life-cycle");
  fill(
    panel.body,
    sliderColumn(panel, leftOut, control(panel, "dead")),
    html(
      "div",
      {},
      graph.element,
      html(
        "div",
        { class: "epc-under-graph" },
        html("div", { class: "epc-stack" }, control(panel, "state", { inline: true }), howToRead, fateBars.element),
        storyView.element,
      ),
    ),
  );

  /** The menu's first option is "all states". */
  function chosenState() {
    return panel.value("state") ? panel.value("state") - 1 : null;
  }

  /** A move between two living states that could go either way has most to teach. */
  function dullness(move) {
    return Math.abs(chanceOf(move) - 0.5) + (states[move.to].isDead ? 1 : 0);
  }

  /** Unless one is pointed at, the story is of a move that leaves the chosen state and follows the slider in hand. */
  function moveToTell(chosen, lit) {
    if (pointedMove) return pointedMove;
    const ranked = clickedMove?.from === chosen ? [clickedMove, ...bestStoryFirst] : bestStoryFirst;
    const candidates = ranked.filter((move) => chosen === null || move.from === chosen);
    const isLit = (move) => lit?.has(move);
    if (isLit(candidates[0])) return candidates[0];
    return candidates.find(isLit) ?? ranked.find(isLit) ?? candidates[0];
  }

  function emphasise() {
    const chosen = chosenState();
    const { choice } = panel.pointed;
    const lit = choice === undefined ? null : new Set(moves.filter((move) => choicesOf.get(move).has(choice)));
    const told = moveToTell(chosen, lit);
    graph.emphasise({ chosen, told, lit });
    storyView.show(told, chances);
    fateBars.show(
      states,
      likeliestFirst.filter((move) => move.from === chosen),
      chanceOf,
      told,
    );
    fateBars.element.hidden = chosen === null;
    howToRead.hidden = chosen !== null;
  }

  panel.onChange(() => {
    const withDead =
      panel.value("dead") || Boolean(states[chosenState()]?.isDead) || states.every((state) => state.isDead);
    if (withDead !== isDrawnWithDead) setText(leftOut, graph.draw(states, moves, { withDead }));
    isDrawnWithDead = withDead;
    chances = chancesOf(panel);
    graph.setChances(chanceOf);
    emphasise();
  });
  panel.onPoint(emphasise);
  lightSymbols(panel);
}

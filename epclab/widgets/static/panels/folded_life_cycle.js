// A large life cycle in two views: its groups of states, and the neighbourhood of one state.

import { fill, html, setText } from "../frame/dom.js";
import { chanceText, sum } from "../frame/numbers.js";
import { control } from "../views/controls.js";
import { lightSymbols } from "../views/formula.js";
import { Graph } from "../views/graph.js";
import { sliderColumn } from "../views/graph/slider_column.js";
import { story } from "../views/graph/story.js";
import { chancesOf, evaluate, outcomesOf } from "../views/polynomials.js";

const GRAPH_SIZE = { width: 680, height: 378 };
const MOST_STATES_LISTED = 60;
// Among the cards of a neighbourhood, the open state comes first.
const OPEN_CARD = 0;
const HOW_TO_READ =
  "Each card is a group of states. Click one to list them from the commonest down, and then a state to open it.";
const HOW_TO_GO_ON =
  "The open state is in the middle, with its main origins on the left and its likeliest fates on the right. Click one to open it.";

export function build(panel) {
  const { states, groups } = panel.scene;
  const outcomes = outcomesOf(panel.scene);
  const overview = groupView(panel.scene);
  let chances = chancesOf(panel);
  const chanceOf = (move) => evaluate(move.polynomial, chances);
  // Ranked once, so that no story changes in the middle of a drag.
  overview.moves.sort((one, other) => chanceOf(other) - chanceOf(one));
  let view = null;
  let isDrawnWithDead = null;
  let storyView = null;
  let pointedMove = null;
  let listedGroup = null;

  /** The first option of either menu is none. */
  const chosen = (menu) => (panel.value(menu) ? panel.value(menu) - 1 : null);
  const choose = (menu, number) => panel.set(menu, number === null ? 0 : number + 1);

  const listeners = {
    chooseState(card) {
      if (view === overview) choose("group", card);
      else if (card !== null) choose("state", view.cards[card].number);
    },
    pointAtMove(move) {
      if (move === pointedMove) return;
      pointedMove = move;
      emphasise();
    },
    chooseMove(move) {
      const leavesTheOpenState = view !== overview && move.from === OPEN_CARD;
      listeners.chooseState(leavesTheOpenState ? move.to : move.from);
    },
  };
  const graph = new Graph(GRAPH_SIZE, listeners);
  const storyPlace = html("div", { class: "epc-story-place" });
  const remark = html("p", { class: "epc-note" });
  const leftOut = html("p", { class: "epc-warning", role: "note" });
  const memberList = html("div", { class: "epc-members", role: "group", "aria-label": "The states of this group" });
  const groupMenu = control(panel, "group", { inline: true });
  const deadBox = control(panel, "dead");
  const back = html("button", { type: "button", onclick: () => choose("state", null) }, "← All groups");

  panel.body.classList.add("epc-beside-graph", "epc-life-cycle", "epc-folded");
  fill(
    panel.body,
    sliderColumn(panel, leftOut, deadBox),
    html(
      "div",
      {},
      graph.element,
      html(
        "div",
        { class: "epc-under-graph" },
        html(
          "div",
          { class: "epc-stack" },
          html("div", { class: "epc-menus" }, back, groupMenu, control(panel, "state", { inline: true })),
          memberList,
          remark,
        ),
        storyPlace,
      ),
    ),
  );

  function listMembers(group) {
    listedGroup = group;
    const members = group === null ? [] : groups[group].members;
    const button = (number) =>
      html(
        "button",
        { type: "button", "data-state": states[number].code, onclick: () => choose("state", number) },
        states[number].name,
      );
    const unlisted = members.length - MOST_STATES_LISTED;
    fill(
      memberList,
      members.slice(0, MOST_STATES_LISTED).map(button),
      unlisted > 0 && html("p", { class: "epc-note" }, `The menu “Open” has the ${unlisted} rarer states too.`),
    );
    memberList.scrollTop = 0;
  }

  function emphasise() {
    const isOverview = view === overview;
    const card = isOverview ? chosen("group") : OPEN_CARD;
    const own = view.moves.filter((move) => move.from === card);
    const told = pointedMove ?? own[0] ?? view.moves.find((move) => move.from !== move.to) ?? view.moves[0];
    graph.emphasise({ chosen: card, told, keepsOrigins: !isOverview });
    storyView.show(told, chances);
    if (isOverview) {
      if (card !== listedGroup) listMembers(card);
      setText(remark, card === null ? HOW_TO_READ : "");
    } else {
      const rest = chanceText(Math.max(1 - sum(own.map(chanceOf)), 0));
      setText(
        remark,
        view.otherFates ? `${HOW_TO_GO_ON} Its ${view.otherFates} other fates add up to ${rest}.` : HOW_TO_GO_ON,
      );
    }
    for (const part of [memberList, groupMenu, deadBox]) part.hidden = !isOverview;
    back.hidden = isOverview;
  }

  panel.onChange(() => {
    const state = chosen("state");
    const withDead = state !== null || panel.value("dead") || Boolean(groups[chosen("group")]?.isDead);
    if (view?.state !== state || withDead !== isDrawnWithDead) {
      const focused = panel.body.getRootNode().activeElement;
      const hadFocus = panel.body.contains(focused) && Boolean(focused.closest(".epc-card, button"));
      view = state === null ? overview : stateView(panel.scene, state);
      isDrawnWithDead = withDead;
      pointedMove = null;
      storyView = story(view.cards, outcomes);
      fill(storyPlace, storyView.element);
      setText(leftOut, graph.draw(view.cards, view.moves, { withDead }));
      // What had the focus is gone, and the keyboard must not fall out of the panel.
      if (hadFocus) graph.element.querySelector(".epc-card").focus({ preventScroll: true });
    }
    chances = chancesOf(panel);
    graph.setChances(chanceOf);
    emphasise();
  });
  lightSymbols(panel);
}

/** A view is { state, cards, moves }, where the ends of a move are numbers of its cards. */
function groupView({ groups, groupArrows, polynomials }) {
  const weighted = ([number, weight]) => polynomials[number].map(([factor, outcomes]) => [weight * factor, outcomes]);
  const storyOf = ({ name, members }) =>
    members.length > 1
      ? `An average over the states of “${name}”, in which the common ones count for more.`
      : `The group “${name}” has just one state.`;
  const moves = groupArrows.map(([from, to, weights]) => ({
    from,
    to,
    polynomial: weights.flatMap(weighted),
    isMean: true,
    stories: [storyOf(groups[from])],
  }));
  return { state: null, cards: groups, moves };
}

function stateView({ states, arrows, polynomials }, state) {
  const { places, fates: leaving, origins, otherFates } = states[state];
  const cards = places.map(([number, [x, y]]) => ({ ...states[number], number, x, y }));
  const cardOf = (number) => cards.findIndex((card) => card.number === number);
  const moves = [...leaving, ...origins].map((entry) => {
    const [start, end, polynomial, likeliestStory, hasMoreStories] = arrows[entry];
    const ends = { from: cardOf(start), to: cardOf(end) };
    return { ...ends, polynomial: polynomials[polynomial], stories: [likeliestStory], hasMoreStories };
  });
  return { state, cards, moves, otherFates };
}

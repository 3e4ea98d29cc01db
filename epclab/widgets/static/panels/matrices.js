import { fill, html } from "../frame/dom.js";
import { chanceText } from "../frame/numbers.js";
import { control } from "../views/controls.js";
import { lightSymbols } from "../views/formula.js";
import { matrixTable } from "../views/matrix.js";
import { Chain } from "../views/matrix/chain.js";
import { matrixMap } from "../views/matrix/map.js";
import { pathList } from "../views/matrix/paths.js";
import { partsToShow, sheetsOf } from "../views/matrix/sheets.js";
import { nameAndCode, notes } from "../views/notes.js";
import { chancesOf, choicesIn, outcomesOf } from "../views/polynomials.js";
import { rateSliders } from "../views/rate_sliders.js";
import { ribbons } from "../views/ribbons.js";

const COLUMNS_BESIDE_TWO_MAPS = 6;
const SLIDERS_IN_A_COLUMN = 2;

export function build(panel) {
  const { scene } = panel;
  const outcomes = outcomesOf(scene);
  let chain;
  let drawnFor;
  // The id of the matrix that is open in full, in the place of the ribbons.
  let opened = null;

  /** The three always go together, since "to" is a position among the columns of the step. */
  function choose({ step = panel.value("step"), from = chain.from, to }) {
    const code = chain.places[chain.taken][chain.to].code;
    panel.setAll([
      ["step", step],
      ["from", from],
      ["to", to ?? new Chain(scene, step, from).goalFor(code, chancesOf(panel))],
    ]);
  }

  function open(id) {
    const before = opened;
    opened = id;
    refresh();
    (id ? close : panel.body.querySelector(`[data-open="${before}"]`))?.focus({ preventScroll: true });
  }

  // This comes before the menus are made, so that they have their options by the time that they draw themselves.
  panel.onChange(refresh);
  const flow = ribbons(scene.animals, (stage, to) => choose({ step: chain.firstNumber + stage - 1, to }));
  const table = matrixTable(outcomes);
  const maps = ["step", "product"].map((id) => matrixMap(() => open(id)));
  const overview = html("div", { class: "epc-overview" }, ...maps.map((map) => map.element));
  const close = html("button", { type: "button", class: "epc-close", onclick: () => open(null) }, "← Ribbons");
  const paths = pathList(scene, outcomes);
  const sliders = slidersInPlay(panel, outcomes);
  const views = [flow, table, ...maps, paths];

  panel.body.classList.add("epc-matrices");
  fill(
    panel.body,
    toolbar(panel, choose),
    flow.element,
    html("div", { class: "epc-sheets" }, table.element, overview),
    html("div", { class: "epc-sums" }, paths.element, sliders.element),
  );
  lightSymbols(panel);
  lightMoves(panel, () => chain, outcomes);

  function refresh() {
    const [step, from, to, form] = ["step", "from", "to", "form"].map((name) => panel.value(name));
    const wanted = [step, from, to, form, opened].join();
    const isNew = wanted !== drawnFor;
    drawnFor = wanted;
    if (isNew) chain = new Chain(scene, step, from, to);
    const numbers = chain.numbers(chancesOf(panel));
    if (isNew) draw(numbers, panel.spec("form").options[form] === "symbols");
    for (const view of views) view.update(numbers);
  }

  function draw(numbers, inSymbols) {
    const columnPlaces = chain.places[chain.taken];
    panel.adjust("from", { options: chain.places[0].map(nameAndCode) });
    panel.adjust("to", { options: columnPlaces.map(nameAndCode) });

    const sheets = sheetsOf(chain, choose);
    const { parts, columns, isWhole } = partsToShow(chain, sheets, opened);
    panel.body.classList.toggle("epc-opened", opened !== null);
    flow.draw(chain, numbers);
    maps.forEach((map, k) => map.draw(sheets[k], columnPlaces));
    overview.hidden = isWhole;
    overview.classList.toggle("epc-stacked", columns.length > COLUMNS_BESIDE_TWO_MAPS);
    paths.draw(chain);
    sliders.show(chain, isWhole);
    table.draw(parts, columns, inSymbols, opened && close);
  }
}

function toolbar(panel, choose) {
  const count = panel.scene.steps.length;
  const turn = (by) => () => choose({ step: (panel.value("step") + by + count) % count });
  return html(
    "div",
    { class: "epc-row epc-toolbar" },
    control(panel, "back", { act: turn(-1) }),
    control(panel, "step", { inline: true, act: (step) => choose({ step }) }),
    control(panel, "next", { act: turn(1) }),
    control(panel, "from", { inline: true, act: (from) => choose({ from }) }),
    control(panel, "to", { inline: true, act: (to) => choose({ to }) }),
    control(panel, "form", { inline: true }),
  );
}

/** Only the sliders that move a number in the table, or a ribbon that leads to it. */
function slidersInPlay(panel, outcomes) {
  const sliders = rateSliders(panel);
  const held = html("div");
  // So few need no topics.
  fill(sliders.element, [...sliders.element.querySelectorAll(".epc-rate")], held);

  function show(chain, isWhole) {
    const allCells = chain.steps.slice(0, chain.taken).flatMap((step) => step.matrix.cells);
    const polynomials = isWhole
      ? allCells.map(([, , polynomial]) => polynomial)
      : chain.moves.slice(0, chain.taken).flatMap((moves) => moves.map((move) => move.polynomial));
    const choices = choicesIn(polynomials.flat(), outcomes);
    sliders.showOnly(choices);
    const shown = sliders.element.querySelectorAll(".epc-rate:not([hidden]) input").length;
    // Several paths need the width more than the sliders do.
    const isWide = shown > SLIDERS_IN_A_COLUMN && !(chain.cell?.pathCount > 1);
    sliders.element.style.setProperty("--columns", isWide ? 2 : 1);
    const unmovable = [...choices]
      .map((choice) => panel.scene.rates[choice].outcomes)
      .filter((members) => !members.some((member) => member.control));
    fill(held, notes(unmovable.map(([first]) => heldText(first, panel.scene.heldAt))));
  }
  return { element: sliders.element, show };
}

function heldText({ symbol, words, value }, heldAt) {
  return `${symbol} (${words}) is set by the model: ${chanceText(value)}${heldAt && ` at ${heldAt}`}.`;
}

/** Pointing at a move's ribbon, cell or factor lights the other two. A path or a slider lights all of its moves. */
function lightMoves(panel, currentChain, outcomes) {
  function pointAt({ target }) {
    const { move, path } = target.closest("[data-move], [data-path]")?.dataset ?? {};
    panel.point({ ...panel.pointed, moves: (move ?? path)?.split(",") });
  }
  const pointAway = () => panel.point({ ...panel.pointed, moves: undefined });
  panel.body.addEventListener("pointerover", pointAt);
  panel.body.addEventListener("focusin", pointAt);
  panel.body.addEventListener("pointerleave", pointAway);
  panel.body.addEventListener("focusout", pointAway);

  const movesUsing = (choice) =>
    currentChain()
      .moves.flat()
      .filter((move) => choicesIn(move.polynomial, outcomes).has(choice))
      .map((move) => move.key);
  panel.onPoint(({ moves, choice }) => {
    const keys = new Set(moves ?? (choice === undefined ? [] : movesUsing(choice)));
    for (const element of panel.body.querySelectorAll("[data-move]")) {
      const isPointed = element.dataset.move.split(",").some((key) => keys.has(key));
      element.classList.toggle("epc-pointed", isPointed);
    }
  });
}

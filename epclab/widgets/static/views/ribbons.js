// A hundred animals flowing through the steps. The width of a ribbon is the number of them that take it.

import { fill, html, setAttributes, setText, svg } from "../frame/dom.js";
import { familyIcon } from "./family.js";
import { countText } from "./matrix/chain.js";
import { arrange, fullHeight, HEIGHT, network } from "./ribbons_layout.js";

// The drawing is stretched to the panel's width. The names are HTML on top of it, and keep their shape.
const WIDTH = 900;
const LEFT = 96;
const FOR_LAST_NAMES = 172;
const BAR_WIDTH = 7;
const LETTER_WIDTH = 6;
const LETTERS_IN_A_COUNT = 7;
const MOST_LINES_IN_A_STAGE = 9;
const PICTURE_WIDTH = 54;

/**
 * Returns { element, draw(chain, numbers), update(numbers) }.
 * A click calls pick(stage, column), or pick(stage) if it is on the name of a step.
 */
export function ribbons(animals, pick) {
  const element = html("div", { class: "epc-ribbons" });
  let drawn;
  let scale;

  function draw(chain, numbers) {
    drawn = network(chain, numbers.shares);
    const stepWidth = (WIDTH - LEFT - FOR_LAST_NAMES) / (drawn.stages.length - 1);
    drawn.stages.forEach((bars, position) => {
      const isLast = position === drawn.stages.length - 1;
      for (const bar of bars) {
        bar.x = LEFT + position * stepWidth;
        bar.place = bar.members.length === 1 ? chain.places[bar.stage][bar.members[0]] : pool(bar);
        bar.nameWidth = position === 0 ? LEFT : isLast ? FOR_LAST_NAMES : stepWidth;
      }
      shareOutLines(bars);
    });
    scale = fullHeight(drawn.stages);

    const bars = drawn.stages.flat();
    for (const bar of bars) addElements(bar, chain, bar.stage === drawn.first, pick);
    for (const ribbon of drawn.ribbons) ribbon.element = ribbonElement(ribbon, chain, pick);
    const litLast = drawn.ribbons.toSorted((a, b) => a.isLit - b.isLit);
    const drawing = svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, height: HEIGHT, preserveAspectRatio: "none", "aria-hidden": "true" },
      [...litLast, ...bars].map((part) => part.element),
    );
    const names = bars.map((bar) => bar.label);
    fill(element, headings(chain, drawn, stepWidth, pick), html("div", { class: "epc-flow" }, drawing, names));
    setAttributes(element, { role: "group", "aria-label": `Where 100 ${animals} go, step by step` });
  }

  function update(numbers) {
    arrange(drawn, numbers, scale);
    for (const ribbon of drawn.ribbons) {
      setAttributes(ribbon.element, { d: outline(ribbon) });
      ribbon.element.classList.toggle("epc-empty", ribbon.thickness === 0);
    }
    for (const bar of drawn.stages.flat()) {
      setAttributes(bar.element, { y: bar.top, height: bar.height });
      bar.label.style.top = `${bar.top + bar.height / 2}px`;
      setText(bar.count, countText(bar.share));
    }
  }
  return { element, draw, update };
}

function pool(bar) {
  return { name: `in ${bar.members.length} others`, colour: "var(--faint)", isPool: true };
}

/** A long name gets a second line, as far as the stage has room. Those on the chosen paths come first. */
function shareOutLines(bars) {
  let spare = MOST_LINES_IN_A_STAGE - bars.length;
  for (const bar of bars.toSorted((a, b) => b.isLit - a.isLit)) {
    const needed = Math.ceil(((bar.place.name.length + LETTERS_IN_A_COUNT) * LETTER_WIDTH) / bar.nameWidth);
    const extra = Math.min(needed - 1, spare, 1);
    bar.lines = 1 + extra;
    bar.isCutShort = needed > bar.lines;
    spare -= extra;
  }
}

function percent(x) {
  return `${(100 * x) / WIDTH}%`;
}

function stateClasses(part, stage, chain) {
  return `${part.isLit ? "epc-on-path" : ""} ${stage > chain.taken ? "epc-to-come" : ""}`;
}

function addElements(bar, chain, isFirst, pick) {
  const { stage, place, members } = bar;
  const classes = stateClasses(bar, stage, chain);
  const onclick = stage > 0 && !place.isPool && (() => pick(stage, members[0]));
  bar.element = svg("rect", { class: classes, x: bar.x, width: BAR_WIDTH, style: `fill: ${place.colour}`, onclick });
  bar.count = html("b");
  bar.label = html(
    "div",
    {
      class: `epc-place ${classes} ${stage === 0 ? "epc-start" : ""}`,
      title: members.map((column) => chain.places[stage][column].name).join("\n"),
      "data-stage": stage,
      "data-code": place.code,
      onclick,
    },
    stage === 0 && place.family && familyIcon(place.family, PICTURE_WIDTH),
    bar.count,
    html("span", {}, stage > 0 && bar.isCutShort ? codeAndName(place) : place.name),
  );
  bar.label.style.setProperty("--lines", bar.lines);
  bar.label.style.maxWidth = percent(bar.nameWidth - BAR_WIDTH - 4);
  if (isFirst) bar.label.style.right = percent(WIDTH - bar.x + 4);
  else bar.label.style.left = percent(bar.x + BAR_WIDTH + 2);
}

/** Names often start alike, so one that is cut short needs its code to tell it from the others. */
function codeAndName({ code, name }) {
  return code && code !== name ? `${code}: ${name}` : name;
}

function ribbonElement(ribbon, chain, pick) {
  const { target, moves } = ribbon;
  return svg("path", {
    class: `epc-ribbon ${stateClasses(ribbon, target.stage, chain)}`,
    "data-move": moves.map((move) => move.key).join(),
    onclick: !target.place.isPool && (() => pick(target.stage, target.members[0])),
  });
}

function outline({ source, target, leaves, arrives, thickness }) {
  const left = source.x + BAR_WIDTH;
  const right = target.x;
  const middle = (left + right) / 2;
  const upper = `M${left},${leaves} C${middle},${leaves} ${middle},${arrives} ${right},${arrives}`;
  const [leavesBelow, arrivesBelow] = [leaves + thickness, arrives + thickness];
  return `${upper} V${arrivesBelow} C${middle},${arrivesBelow} ${middle},${leavesBelow} ${left},${leavesBelow} Z`;
}

function headings(chain, { first, stages }, stepWidth, pick) {
  const names = stages.slice(1).map(([{ stage }]) => {
    const { name, symbol } = chain.steps[stage - 1];
    const attributes = {
      style: `width: ${percent(stepWidth)}`,
      "aria-current": stage === chain.taken && "step",
      title: name,
      onclick: () => pick(stage),
    };
    return html("span", attributes, `${name} ${symbol}`);
  });
  const lead = html("i", { style: `width: ${percent(LEFT)}` }, first > 0 && `after step ${first}`);
  const left = chain.steps.length - first - names.length;
  return html("div", { class: "epc-step-names" }, lead, names, left > 0 && html("i", {}, `and ${left} more`));
}

// A history as a row of buttons, and under it the belief on each occasion: at the time, and with hindsight.

import { fill, html, onDrag, onKeys, setAttributes, setText, svg } from "../../frame/dom.js";
import { clamp } from "../../frame/numbers.js";
import { familyIcon } from "../../views/family.js";
import { NOT_SEEN } from "./pass.js";
import { aboutTheBreak, beliefText } from "./story.js";

// With more occasions than this, a record has room for its code but not for its name.
const MOST_WITH_NAMES = 12;
const LONGEST_NAME = 18;
const PICTURE_WIDTH = 30;

/** Returns { element, show(history) }. `actions` has goTo(k), toggle(k) and cycle(k, by). */
export function timeline(panel, actions) {
  const strip = recordStrip(actions);
  const charts = [beliefChart(panel, "filtered"), beliefChart(panel, "smoothed")];
  const beliefs = html("div", { class: "epc-beliefs" }, ...charts.map((chart) => chart.element));
  const cursor = html("div", { class: "epc-now" });
  const columns = html("div", { class: "epc-occasions" }, strip.element, beliefs, cursor);
  const scroller = html("div", { class: "epc-scroller" }, columns);
  // An impossible history has no hindsight, so the reason takes its place.
  const reason = html("span");
  const warning = html("p", { class: "epc-warning", role: "alert" }, html("b", {}, "Impossible: "), reason);
  const element = html("div", { class: "epc-timeline" }, scroller, warning);
  let shown = null;

  function goToPointer({ clientX }) {
    const { left, width } = beliefs.getBoundingClientRect();
    const count = shown.codes.length;
    actions.goTo(clamp(Math.floor(((clientX - left) / width) * count), 0, count - 1));
  }
  onDrag(beliefs, { start: goToPointer, move: goToPointer });

  function show(history) {
    const isSameAnimal = history.animal === shown?.animal;
    // Beliefs glide after an edit, so that the eye can follow. Under a slider they must keep up with the hand.
    const isEdit = isSameAnimal && history.codes.some((code, k) => code !== shown.codes[k]);
    if (isEdit || String(history.sliders) !== String(shown?.sliders) || !isSameAnimal) {
      beliefs.classList.toggle("epc-gliding", isEdit);
    }
    columns.style.setProperty("--count", history.codes.length);
    cursor.style.setProperty("--now", history.now);
    strip.show(history);
    for (const chart of charts) chart.show(history);
    if (!isSameAnimal || history.now !== shown.now) keepInView(scroller, cursor);
    warning.hidden = history.brokenAt === null;
    setText(reason, warning.hidden ? "" : aboutTheBreak(history).filter(Boolean).join(" "));
    shown = history;
  }
  return { element, show };
}

/** scrollIntoView() would move the whole notebook too. */
function keepInView(scroller, column) {
  const latest = column.offsetLeft + column.offsetWidth - scroller.clientWidth;
  scroller.scrollLeft = clamp(scroller.scrollLeft, latest, column.offsetLeft);
}

function recordStrip(actions) {
  const label = "The history. Left and right move, Enter adds or removes a sighting, up and down change it.";
  const element = html("div", { class: "epc-records", role: "toolbar", "aria-label": label });
  let animal = null;
  let drawn = [];

  function recordButton({ label }, k, occasions) {
    const button = html("button", { type: "button", onclick: () => actions.toggle(k) });
    function moveTo(wanted) {
      const next = clamp(wanted, 0, occasions.length - 1);
      actions.goTo(next);
      element.children[next].focus();
    }
    onKeys(button, {
      ArrowLeft: () => moveTo(k - 1),
      ArrowRight: () => moveTo(k + 1),
      Home: () => moveTo(0),
      End: () => moveTo(occasions.length - 1),
      ArrowUp: () => actions.cycle(k, -1),
      ArrowDown: () => actions.cycle(k, 1),
    });
    return fill(button, html("span", { class: "epc-record-label" }, label), html("span", { class: "epc-record" }));
  }

  function show(history) {
    if (history.animal !== animal) {
      animal = history.animal;
      drawn = [];
      fill(element, history.occasions.map(recordButton));
    }
    history.codes.forEach((code, k) => {
      const look = String([code, k === history.now, k === history.brokenAt]);
      if (look !== drawn[k]) drawRecord(element.children[k], history, k);
      drawn[k] = look;
    });
  }
  return { element, show };
}

function drawRecord(button, history, k) {
  const [code, event, occasion] = [history.codes[k], history.eventAt(k), history.occasions[k]];
  const isSeen = code !== NOT_SEEN;
  const isEdited = code !== history.animal.recorded[k];
  const isBroken = k === history.brokenAt;
  const name = history.isSurveyed(k) ? event.name : "no survey";
  const description = `${occasion.name}: ${name}${isEdited ? " (edited)" : ""}${isBroken ? " (impossible)" : ""}`;
  setAttributes(button, { title: description, "aria-label": description, tabindex: k === history.now ? 0 : -1 });
  button.classList.toggle("epc-seen", isSeen);
  button.classList.toggle("epc-unsurveyed", !history.isSurveyed(k));
  button.classList.toggle("epc-broken", isBroken);
  setText(button.firstChild, `${isBroken ? "✕" : isEdited ? "✎" : ""}${occasion.label}`);

  const face = button.lastChild;
  face.style.background = isSeen ? event.colour : "";
  face.style.color = isSeen ? event.ink : "";
  let text = name.length > LONGEST_NAME ? event.code : name;
  if (history.codes.length > MOST_WITH_NAMES) text = history.isSurveyed(k) ? String(code) : "–";
  fill(face, isSeen && event.family && familyIcon(event.family, PICTURE_WIDTH), html("span", {}, text));
}

/** A column for each occasion. The living states hang from the top, and the hatching that they leave bare is death. */
function beliefChart(panel, stage) {
  const { states } = panel.scene;
  const bands = states.map(({ name, colour, isDead }, state) => {
    if (isDead) return null;
    const band = svg("path", { fill: colour }, svg("title", {}, name));
    band.addEventListener("pointerenter", () => panel.point({ state }));
    band.addEventListener("pointerleave", () => panel.point());
    return band;
  });
  const unedited = svg("path", { class: "epc-unedited" });
  const drawing = svg("svg", { preserveAspectRatio: "none", "aria-hidden": "true" }, bands, unedited);
  const blank = html("div", { class: "epc-no-belief" });
  const numbers = html("div", { class: "epc-dead-chances" });
  numbers.style.visibility = states.some(({ isDead }) => isDead) ? "" : "hidden";
  const element = html("div", { "data-stage": stage }, html("div", { class: "epc-bands" }, drawing, blank), numbers);

  panel.onPoint(({ state }) => {
    bands.forEach((band, other) => band?.classList.toggle("epc-dimmed", state !== undefined && other !== state));
  });

  function show(history) {
    const count = history.codes.length;
    const beliefs = history.steps.map((step) => step[stage]).filter(Boolean);
    drawing.setAttribute("viewBox", `0 0 ${count} 1`);
    const tops = beliefs.map(() => 0);
    bands.forEach((band, state) => {
      if (!band) return;
      band.setAttribute("d", beliefs.map((belief, k) => `M${k} ${tops[k]}h1v${belief[state]}h-1z`).join(""));
      beliefs.forEach((belief, k) => (tops[k] += belief[state]));
    });

    blank.style.left = `${(100 * beliefs.length) / count}%`;
    if (stage === "smoothed") unedited.setAttribute("d", uneditedOutline(history));

    if (numbers.children.length !== count) fill(numbers, ...history.codes.map(() => html("span")));
    [...numbers.children].forEach((number, k) =>
      setText(number, beliefs[k] ? beliefText(history.deadIn(beliefs[k])) : ""),
    );
  }
  return { element, show };
}

/** How high death stood, with hindsight, before the edits. */
function uneditedOutline(history) {
  if (!history.isEdited) return "";
  const { steps, brokenAt } = history.passOver(history.animal.recorded);
  if (brokenAt !== null) return "";
  return steps.map(({ smoothed }, k) => `${k ? "L" : "M"}${k} ${1 - history.deadIn(smoothed)}h1`).join("");
}

// The card of a state: a band in its colour with its code and its family, and under that its name.

import { svg } from "../../frame/dom.js";
import { familyPicture } from "../family.js";
import { nameAndCode } from "../notes.js";
import { spread, stretched } from "./spread.js";

const FONT_SIZE = 11; // as in graph.css
const LINE_HEIGHT = 12.5;
const PADDING = { across: 6, down: 4 };
const CORNER = 7;
const PLAIN_BAND = 16;
const LEAST_WIDTH = 30;
const MOST_LINES = 4;
const MOST_LETTERS_IN_A_CODE = 12;
const DOT = 9;
// Round the picture, for loops and for arrows that go round the outside.
const MARGIN = { across: 6, down: 24 };

// From the most generous to the most sparing: the first that fits is taken. Names are wrapped at `wrap` pixels,
// `picture` is the width of the family, `gap` is the least room that is left for arrows, and `zoom` enlarges it all.
const STYLES = [
  { shows: "names", wrap: 100, picture: 54, zoom: 1.3, leastWidth: 64, gap: { across: 60, down: 40 } },
  { shows: "names", wrap: 88, picture: 51, gap: { across: 34, down: 24 } },
  { shows: "names", wrap: 88, picture: 45, gap: { across: 24, down: 20 } },
  { shows: "names", wrap: 88, picture: 36, gap: { across: 18, down: 16 } },
  { shows: "names", wrap: 64, picture: 33, gap: { across: 18, down: 16 } },
  { shows: "names", wrap: 90, gap: { across: 20, down: 16 } },
  { shows: "names", wrap: 60, gap: { across: 16, down: 14 } },
  { shows: "codes", picture: 33, gap: { across: 20, down: 14 } },
  { shows: "codes", gap: { across: 14, down: 8 } },
];

/**
 * The richest cards that fit a picture, as { shows, cards, size }. It shows "names", "codes" or "dots". The size is the
 * picture's, in the units of the cards.
 */
export function fittedCards(states, pixels) {
  const widthOf = textMeasure();
  for (const style of STYLES) {
    const cards = states.map((state) => cardOf(state, style, widthOf));
    const size = { width: pixels.width / (style.zoom ?? 1), height: pixels.height / (style.zoom ?? 1) };
    const centres = spread(states, cards, roomIn(size), style.gap);
    if (centres) return { shows: style.shows, size, cards: cards.map((card, k) => ({ ...card, ...centres[k] })) };
  }
  const dots = states.map(() => ({ width: DOT, height: DOT, band: DOT, code: "", lines: [] }));
  const centres = stretched(states, dots, roomIn(pixels));
  return { shows: "dots", size: pixels, cards: dots.map((dot, k) => ({ ...dot, ...centres[k] })) };
}

function roomIn({ width, height }) {
  return { left: MARGIN.across, right: width - MARGIN.across, top: MARGIN.down, bottom: height - MARGIN.down };
}

/** A canvas can measure text before the panel is on the page, which SVG cannot. */
function textMeasure() {
  const context = document.createElement("canvas").getContext("2d");
  const family = getComputedStyle(document.body).getPropertyValue("--jp-ui-font-family") || "system-ui, sans-serif";
  return (text, weight = 400) => {
    context.font = `${weight} ${FONT_SIZE}px ${family}`;
    return context.measureText(text).width;
  };
}

function cardOf(state, style, widthOf) {
  const hasName = style.shows === "names";
  const lines = hasName ? wrapped(state.name, style.wrap, widthOf) : [];
  const code = hasName && state.name === state.code ? "" : shortened(state.code);
  const picture = state.family && style.picture ? style.picture : 0;

  const bandWidth = widthOf(code, 600) + picture + (code && picture ? PADDING.across / 2 : 0);
  const inside = Math.max(bandWidth, ...lines.map((line) => widthOf(line)));
  const band = picture ? (2 / 3) * picture + PADDING.down : code ? PLAIN_BAND : CORNER;
  return {
    width: Math.max(inside + 2 * PADDING.across, style.leastWidth ?? LEAST_WIDTH),
    height: band + (hasName ? lines.length * LINE_HEIGHT + 2 * PADDING.down : 0),
    band,
    code,
    picture,
    lines,
  };
}

function shortened(code) {
  const letters = [...code];
  return letters.length > MOST_LETTERS_IN_A_CODE ? `${letters.slice(0, MOST_LETTERS_IN_A_CODE - 1).join("")}…` : code;
}

/** Lines break at spaces, and after a hyphen only in a word that is too wide by itself. */
function wrapped(name, mostWidth, widthOf) {
  const words = name.split(/(?<= )/);
  const pieces = words.flatMap((word) => (widthOf(word.trim()) > mostWidth ? word.split(/(?<=[-_/])/) : word));
  let lines = linesOf(pieces, mostWidth, widthOf);
  // The narrowest card with as few lines has the most even ones, and leaves most room for arrows.
  for (let width = mostWidth; width > LEAST_WIDTH && lines.length > 1; width -= FONT_SIZE / 2) {
    const narrower = linesOf(pieces, width, widthOf);
    if (narrower.length > lines.length) break;
    lines = narrower;
  }
  const shown = lines.slice(0, MOST_LINES).map((line) => line.trim());
  if (lines.length > MOST_LINES) shown.push(`${shown.pop()}…`);
  return shown;
}

function linesOf(pieces, mostWidth, widthOf) {
  const lines = [];
  for (const piece of pieces) {
    const fits = lines.length > 0 && widthOf((lines.at(-1) + piece).trim()) <= mostWidth;
    lines.push(fits ? lines.pop() + piece : piece);
  }
  return lines;
}

/** An SVG group centred on (0, 0). */
export function cardElement(state, { width, height, band, code, picture, lines }) {
  const left = -width / 2;
  const top = -height / 2;
  const outline = { x: left, y: top, width, height, rx: Math.min(CORNER, height / 2) };
  const bandMiddle = top + band / 2;
  const codeAt = picture ? { x: left + PADDING.across, "text-anchor": "start" } : {};
  const pictureX = code ? width / 2 - PADDING.across - picture / 2 : 0;
  const lineY = (line) => top + band + PADDING.down + (line + 0.5) * LINE_HEIGHT;
  const label = nameAndCode(state);

  const element = svg(
    "g",
    { class: "epc-card", role: "button", "aria-label": label, "data-state": state.code },
    svg("title", {}, label),
    svg("rect", { class: "epc-card-face", ...outline }),
    lines.length
      ? svg("path", { class: "epc-card-band", d: bandPath(outline, band) })
      : svg("rect", { class: "epc-card-band", ...outline }),
    svg(
      "g",
      { class: "epc-card-top" },
      code && svg("text", { y: bandMiddle, ...codeAt }, code),
      picture > 0 &&
        svg("g", { transform: `translate(${pictureX} ${bandMiddle})` }, familyPicture(state.family, picture)),
    ),
    lines.map((line, k) => svg("text", { class: "epc-card-name", y: lineY(k) }, line)),
    svg("rect", { class: "epc-card-edge", ...outline }),
  );
  element.style.setProperty("--state", state.colour);
  return element;
}

/** The top of the card, with only its upper corners rounded. */
function bandPath({ x, y, width, rx }, band) {
  const corner = `a${rx} ${rx} 0 0 1 ${rx}`;
  return `M${x} ${y + band}V${y + rx}${corner} ${-rx}H${x + width - rx}${corner} ${rx}V${y + band}Z`;
}

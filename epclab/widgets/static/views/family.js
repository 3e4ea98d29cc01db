// A small picture of a mother and her young. They stand in a row in front of her, so that they can be counted.

import { svg } from "../frame/dom.js";

// Each outline faces right, and fills a box of this size.
const OUTLINE = { width: 100, height: 56 };
const OUTLINES = {
  paws: `M2 25C2 10 13 2 28 2C37 2 43 5 51 5C60 4 67 6 76 9C76 3 83 3 83 9C88 10 91 13 93 15L99 18C101 21 98 25 94 25
    C89 26 85 27 80 26C75 27 71 30 68 34L71 49C77 50 78 53 77 56H62L55 36C48 39 40 39 33 36C31 41 27 43 24 46V50
    C29 50 30 53 29 56H13L10 42C5 38 2 32 2 25Z`,
  hooves: `M17 23C21 18 28 17 35 18C43 20 51 19 57 18C62 16 64 11 66 8C63 6 61 3 61 0C66 0 70 2 71 4C76 4 79 8 85 11
    C86 14 84 15 81 15L74 15C72 21 71 28 65 34L63 45V56H59L57 36C50 38 43 37 37 34C35 39 31 41 29 44V56H25L23 42
    C25 38 20 33 20 26Z`,
  trunk: `M4 22C4 9 15 3 30 3C42 3 50 6 58 5C63 0 74 0 82 2C90 5 93 12 94 22C95 32 95 42 100 47L95 51C88 45 87 36 85 29
    C82 30 79 30 75 28C73 33 70 36 69 39L70 56H56L54 41C47 43 38 43 31 41L29 56H14L12 42C9 38 7 34 6 30L3 40L0 39Z`,
  flukes: `M100 33C100 31 98 30 97 29C98 17 89 11 78 12C60 9 40 16 28 25C24 27 20 26 18 22C19 14 15 9 9 7C9 12 10 16 11 20
    C7 20 3 22 0 26C5 29 9 30 13 29C20 41 40 46 60 45C60 49 58 52 56 54C64 55 70 50 73 44C82 42 88 39 94 38C98 37 100 36 100 33Z`,
};
const QUESTION_MARK = "M1 -8C1 -11.5 7 -11.5 7 -8C7 -6 4 -6.2 4 -4M4 -1.1V-1";

// The picture is laid out in a box of this size, and then scaled.
const BOX = { width: 60, height: 40 };
const ADULT_LENGTH = 41;
const GAP = 2;
// Straight below its mother, a single young would seem to carry her.
const STEP_AHEAD = 9;
const QUESTION_MARK_WIDTH = 10;

// Lengths, as shares of an adult's.
const NEWBORN = 0.38;
const GROWTH_IN_A_YEAR = 0.13;
const JUVENILE = 0.68;

/** An SVG group centred on (0, 0), `width` wide and two thirds as high, in the current colour. Empty for null. */
export function familyPicture(family, width) {
  const picture = svg("g", { class: "epc-family", fill: "currentColor", stroke: "none" });
  if (family) picture.append(svg("g", { transform: `scale(${width / BOX.width})` }, members(family)));
  return picture;
}

/** The picture as a drawing of its own, to stand among HTML. */
export function familyIcon(family, width) {
  const height = (width * BOX.height) / BOX.width;
  const viewBox = `${-width / 2} ${-height / 2} ${width} ${height}`;
  return svg("svg", { viewBox, width, height, "aria-hidden": "true" }, familyPicture(family, width));
}

function members({ shape, isJuvenile, young }) {
  const length = isJuvenile ? JUVENILE * ADULT_LENGTH : ADULT_LENGTH;
  if (young.length === 0) return animal(shape, length, -length / 2, heightOf(length) / 2);

  const tallestYoung = heightOf(Math.max(...young.map(lengthAt)));
  const top = -(heightOf(length) + GAP / 2 + tallestYoung) / 2;
  const mother = animal(shape, length, -length / 2, top + heightOf(length));
  return [mother, rowOfYoung(shape, young, -top)];
}

/** A young of unknown age is followed by a question mark. A large litter shrinks to fit. */
function rowOfYoung(shape, ages, ground) {
  const parts = [];
  let left = 0;
  for (const age of ages) {
    parts.push(animal(shape, lengthAt(age), left, 0));
    left += lengthAt(age) + GAP;
    if (age === null) {
      parts.push(questionMark(left));
      left += QUESTION_MARK_WIDTH;
    }
  }
  const rowWidth = left - GAP;
  const shrinking = Math.min(1, (BOX.width - GAP / 2) / rowWidth);
  const middle = ages.length === 1 ? STEP_AHEAD : 0;
  const transform = `translate(${middle} ${ground}) scale(${shrinking}) translate(${-rowWidth / 2} 0)`;
  return svg("g", { transform }, parts);
}

function animal(shape, length, left, ground) {
  const transform = `translate(${left} ${ground - heightOf(length)}) scale(${length / OUTLINE.width})`;
  return svg("path", { class: "epc-family-member", d: OUTLINES[shape], transform });
}

function questionMark(left) {
  const pen = { fill: "none", stroke: "currentColor", "stroke-width": 2, "stroke-linecap": "round" };
  return svg("path", { class: "epc-family-doubt", d: QUESTION_MARK, transform: `translate(${left} 0)`, ...pen });
}

function lengthAt(age) {
  return ADULT_LENGTH * Math.min(NEWBORN + GROWTH_IN_A_YEAR * (age ?? 1), JUVENILE);
}

function heightOf(length) {
  return (length * OUTLINE.height) / OUTLINE.width;
}

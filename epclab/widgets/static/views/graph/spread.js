// From a model's positions to pixels. States keep their rows, their columns and their order; only the gaps change.

import { clamp } from "../../frame/numbers.js";

// A few states are not flung to the corners: this is the most that neighbouring columns and rows lie apart.
const WIDEST_STEP = 260;
const TALLEST_STEP = 150;
// Two cards must be side by side, or one above the other. Where either would do, these tip the choice in turn.
const LEANINGS = [1, 1.5, 0.65, 2.5, 0.4];
// Positions that differ by less than this share of the whole are in one row or column.
const SAME_LINE = 1e-6;

/**
 * The centre of each card, or null if they cannot all fit.
 *
 * `places` are {x, y} in any unit, with y upwards. `sizes` are the cards' {width, height}. `room` is the
 * {left, right, top, bottom} to stay within, and `gap` is the least space {across, down} between two cards.
 */
export function spread(places, sizes, room, gap) {
  const { across, down } = axesOf(places, sizes, room, gap);
  for (const leaning of LEANINGS) {
    const { beside, above } = separations(across, down, leaning);
    const xs = settled(across, beside);
    const ys = settled(down, above);
    if (xs && ys) return places.map((_, card) => ({ x: xs[across.lineOf[card]], y: ys[down.lineOf[card]] }));
  }
  return null;
}

/** The centres with nothing but stretching, for cards that may overlap. */
export function stretched(places, sizes, room) {
  const { across, down } = axesOf(places, sizes, room, { across: 0, down: 0 });
  return places.map((_, card) => ({ x: across.wanted[across.lineOf[card]], y: down.wanted[down.lineOf[card]] }));
}

function axesOf(places, sizes, room, gap) {
  const xs = places.map((place) => place.x);
  const ys = places.map((place) => -place.y);
  const widths = sizes.map((size) => size.width);
  const heights = sizes.map((size) => size.height);
  return {
    across: axisOf(xs, widths, { low: room.left, high: room.right, gap: gap.across, longestStep: WIDEST_STEP }),
    down: axisOf(ys, heights, { low: room.top, high: room.bottom, gap: gap.down, longestStep: TALLEST_STEP }),
  };
}

/** One direction of the picture: its lines (rows or columns), the line of each card, and where each is wanted. */
function axisOf(values, lengths, { low, high, gap, longestStep }) {
  const least = Math.min(...values);
  const range = Math.max(...values) - least;
  const shares = values.map((value) => (range ? Math.round((value - least) / range / SAME_LINE) * SAME_LINE : 0.5));
  const lines = [...new Set(shares)].sort((one, other) => one - other);
  const lineOf = shares.map((share) => lines.indexOf(share));
  const reach = lines.map((_, line) => Math.max(...lengths.filter((_, card) => lineOf[card] === line)) / 2);

  const first = low + reach[0];
  const last = high - reach.at(-1);
  const span = Math.min(last - first, longestStep * (lines.length - 1));
  const wanted = lines.map((share) => (first + last) / 2 + (share - 0.5) * span);
  return { low, high, gap, lengths, lineOf, reach, wanted };
}

/** For each pair of cards, the lines that must keep a distance: in the direction where they come nearest to it. */
function separations(across, down, leaning) {
  const beside = [];
  const above = [];
  for (let one = 0; one < across.lineOf.length; one++) {
    for (let other = 0; other < one; other++) {
      const sideways = separation(across, one, other);
      const upright = separation(down, one, other);
      if (sideways.achieved * leaning >= upright.achieved) beside.push(sideways);
      else above.push(upright);
    }
  }
  return { beside, above };
}

function separation(axis, one, other) {
  const before = Math.min(axis.lineOf[one], axis.lineOf[other]);
  const after = Math.max(axis.lineOf[one], axis.lineOf[other]);
  const distance = (axis.lengths[one] + axis.lengths[other]) / 2 + axis.gap;
  return { before, after, distance, achieved: (axis.wanted[after] - axis.wanted[before]) / distance };
}

/** Where each line lies: near where it is wanted, with every distance kept. Null if there is no room. */
function settled(axis, separations) {
  const inOrder = axis.wanted.slice(1).map((_, line) => ({ before: line, after: line + 1, distance: 0 }));
  const rules = [...separations, ...inOrder];
  const lowest = axis.reach.map((reach) => axis.low + reach);
  const highest = axis.reach.map((reach) => axis.high - reach);
  const earliest = pushedOnwards(lowest, rules);
  const latest = pushedBack(highest, rules);
  if (earliest.some((place, line) => place > latest[line])) return null;

  // Both ways of making room keep every distance, and so does their average, which favours neither side.
  const allowed = axis.wanted.map((place, line) => clamp(place, earliest[line], latest[line]));
  const onwards = pushedOnwards(allowed, rules);
  const back = pushedBack(allowed, rules);
  return onwards.map((place, line) => (place + back[line]) / 2);
}

function pushedOnwards(places, rules) {
  const pushed = [...places];
  for (const { before, after, distance } of [...rules].sort((one, other) => one.after - other.after)) {
    pushed[after] = Math.max(pushed[after], pushed[before] + distance);
  }
  return pushed;
}

function pushedBack(places, rules) {
  const pushed = [...places];
  for (const { before, after, distance } of [...rules].sort((one, other) => other.before - one.before)) {
    pushed[before] = Math.min(pushed[before], pushed[after] - distance);
  }
  return pushed;
}

// Where the numbers on the arrows go: clear of the cards and of each other, and if possible of other arrows.

import { heading, isInside, moved, pointAt } from "./curves.js";

// Shares of the way along an arrow, best first.
const SHARES = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82];
const POINTS_PER_ARROW = 40;
const CLEARANCE = 2;
// Against 1 for each square pixel that a number shares with a card or another number.
const COST_OF_COVERING = 6;
const COST_OF_STANDING_ASIDE = 14;
const COST_OF_LEAVING = 1000;

function sharedArea(one, other) {
  const width = (one.width + other.width) / 2 + CLEARANCE - Math.abs(one.x - other.x);
  const height = (one.height + other.height) / 2 + CLEARANCE - Math.abs(one.y - other.y);
  return Math.max(0, Math.min(width, one.width)) * Math.max(0, Math.min(height, one.height));
}

/** On the arrow, or just beside it. A number on a short arrow or a loop would hide it. */
function candidates(curve, label, isShort) {
  const found = [];
  SHARES.forEach((share, rank) => {
    const point = pointAt(curve, share);
    const { right } = heading(pointAt(curve, share - 0.01), point);
    const aside = (Math.abs(right.x) * label.width + Math.abs(right.y) * label.height) / 2 + label.standOff;
    found.push({ ...point, cost: rank + (isShort ? 4 * COST_OF_STANDING_ASIDE : 0) });
    for (const side of [-aside, aside])
      found.push({ ...moved(point, right, side), cost: rank + COST_OF_STANDING_ASIDE });
  });
  return found.map((spot) => ({ ...spot, width: label.width, height: label.height }));
}

/** A centre for the `label` {width, height, standOff} of each curve. */
export function labelSpots(curves, boxes, label, size) {
  const picture = {
    x: size.width / 2,
    y: size.height / 2,
    width: size.width - label.width,
    height: size.height - label.height,
  };
  const trails = curves.map((curve) =>
    Array.from({ length: POINTS_PER_ARROW + 1 }, (_, k) => pointAt(curve, k / POINTS_PER_ARROW)),
  );
  const taken = [...boxes];
  return curves.map((curve, arrow) => {
    const others = trails.filter((_, other) => other !== arrow).flat();
    const isShort = isInside(curve[3], { ...curve[0], width: 4 * label.width, height: 6 * label.height });
    const spots = candidates(curve, label, isShort);
    for (const spot of spots) {
      for (const box of taken) spot.cost += sharedArea(spot, box);
      spot.cost += COST_OF_COVERING * others.filter((point) => isInside(point, spot, CLEARANCE)).length;
      if (!isInside(spot, picture)) spot.cost += COST_OF_LEAVING;
    }
    const best = spots.reduce((one, other) => (other.cost < one.cost ? other : one));
    taken.push(best);
    return best;
  });
}

// Finding a way for each arrow. It tries a few curves, gives each a cost, and takes the cheapest. The costs are read
// from a coarse map of the picture, on which the cards are marked first, and then each arrow as it is settled.

import { clamp } from "../../frame/numbers.js";
import { between, distance, endingAt, heading, lengthOf, moved, pointAt, startingAt } from "./curves.js";

const SQUARE = 4; // the side of a square of the map, in pixels
const STRIDE = 5; // between the points at which a curve is checked
const TOUCHING = 3; // this close to a card, an arrow seems to touch it
const NEAR = 9;
const GAP_AT_TIP = 2.5;
const HEAD_RADIUS = 6;

// For each point of a curve, against 1 for each pixel of bend.
const COST_OF_TOUCHING = 120;
const COST_OF_NEARING = 7;
const COST_OF_LEAVING = 400;
const COST_OF_SHARING = 3.5;
const COST_OF_MEETING_A_HEAD = 16;
// An arrow keeps its shape while a card is dragged, unless another is better by this much.
const LOYALTY = 25;
// More arrows than this cannot avoid each other, and only avoid the cards.
const MOST_KEPT_APART = 120;

// How far a curve is pulled to its right, in pixels, near its start and near its end.
const PULLS = [10, 20, 32, 46, 62, 80, 100, 125, 155, 190, 240];
const SHAPES = [
  { early: 1, late: 1, awkwardness: 0.7 },
  { early: 1, late: 0.2, awkwardness: 0.8 },
  { early: 0.2, late: 1, awkwardness: 0.8 },
  { early: 1, late: -1, awkwardness: 1.5 },
];
const BENDS = allBends();
// A pull also slides the curve's end along its card, so that arrows do not all meet at one point.
const SLIDE_PER_PULL = 0.7;
const FURTHEST_SLIDE = 0.36; // as a share of the card's shorter side

// The ways that a loop may point, best first: up, down, to the sides, and from the corners.
const LOOP_SIDES = [
  { x: 0, y: -1 },
  { x: 0, y: 1 },
  { x: 1, y: 0 },
  { x: -1, y: 0 },
  { x: 1, y: -1 },
  { x: -1, y: -1 },
  { x: 1, y: 1 },
  { x: -1, y: 1 },
];
const COST_OF_A_LATER_SIDE = 4;
// In a loop's own size: half the distance between its feet, and how far its control points lie aside and out.
const LOOP = { foot: 0.42, aside: 1.05, out: 1.33 };

function allBends() {
  const bends = [{ early: 0, late: 0, cost: 0 }];
  for (const pull of PULLS.flatMap((pull) => [pull, -pull])) {
    for (const { early, late, awkwardness } of SHAPES) {
      bends.push({ early: early * pull, late: late * pull, cost: awkwardness * Math.abs(pull) });
    }
  }
  return bends.sort((one, other) => one.cost - other.cost);
}

/** What lies in each square of the picture. Cards are known by their number, from 1. */
class Ground {
  constructor(size, boxes) {
    this.size = size;
    this.columns = Math.ceil(size.width / SQUARE) + 1;
    const squares = this.columns * (Math.ceil(size.height / SQUARE) + 1);
    this.touched = new Uint16Array(squares);
    this.neared = new Uint16Array(squares);
    this.used = new Float32Array(squares);
    boxes.forEach((box, card) => {
      this.forSquares(box, NEAR, (square) => (this.neared[square] = card + 1));
      this.forSquares(box, TOUCHING, (square) => (this.touched[square] = card + 1));
    });
  }

  forSquares({ x, y, width = 0, height = 0 }, margin, action) {
    const left = Math.round(Math.max(x - width / 2 - margin, 0) / SQUARE);
    const right = Math.round(Math.min(x + width / 2 + margin, this.size.width) / SQUARE);
    const top = Math.round(Math.max(y - height / 2 - margin, 0) / SQUARE);
    const bottom = Math.round(Math.min(y + height / 2 + margin, this.size.height) / SQUARE);
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) action(row * this.columns + column);
    }
  }

  costAt({ x, y }, { from, to }) {
    if (Math.min(x, y, this.size.width - x, this.size.height - y) < SQUARE) return COST_OF_LEAVING;
    const square = Math.round(y / SQUARE) * this.columns + Math.round(x / SQUARE);
    const touched = this.touched[square] - 1;
    const neared = this.neared[square] - 1;
    if (touched >= 0 && touched !== from && touched !== to) return COST_OF_TOUCHING;
    return this.used[square] + (neared >= 0 && neared !== from && neared !== to ? COST_OF_NEARING : 0);
  }

  /** The sum stops once it passes `limit`, since the curve has lost by then. */
  costOf(curve, arrow, limit) {
    const steps = Math.ceil(lengthOf(curve) / STRIDE) || 1;
    let cost = 0;
    for (let step = steps; step >= 0 && cost < limit; step--) cost += this.costAt(pointAt(curve, step / steps), arrow);
    return cost;
  }

  mark(curve) {
    const raiseTo = (cost) => (square) => (this.used[square] = Math.max(this.used[square], cost));
    const share = raiseTo(COST_OF_SHARING);
    const steps = Math.ceil(lengthOf(curve) / STRIDE) || 1;
    for (let step = 0; step <= steps; step++) this.forSquares(pointAt(curve, step / steps), SQUARE, share);
    this.forSquares(curve[3], HEAD_RADIUS, raiseTo(COST_OF_MEETING_A_HEAD));
  }
}

function slide(pull, box) {
  const furthest = FURTHEST_SLIDE * Math.min(box.width, box.height);
  return clamp(SLIDE_PER_PULL * pull, -furthest, furthest);
}

function arc(start, end, { early, late }) {
  const { right } = heading(start, end);
  const whole = [
    moved(start, right, slide(early, start)),
    moved(between(start, end, 1 / 3), right, early),
    moved(between(start, end, 2 / 3), right, late),
    moved(end, right, slide(late, end)),
  ];
  return startingAt(endingAt(whole, end, GAP_AT_TIP), start, -GAP_AT_TIP);
}

function loop(box, side, size) {
  const { ahead, right } = heading({ x: 0, y: 0 }, side);
  const isCorner = side.x !== 0 && side.y !== 0;
  const edge = { x: box.x + (side.x * box.width) / 2, y: box.y + (side.y * box.height) / 2 };
  const root = moved(edge, ahead, isCorner ? -LOOP.foot * size : 0);
  const far = moved(root, ahead, LOOP.out * size);
  return [
    moved(root, right, -LOOP.foot * size),
    moved(far, right, -LOOP.aside * size),
    moved(far, right, LOOP.aside * size),
    moved(moved(root, right, LOOP.foot * size), ahead, GAP_AT_TIP),
  ];
}

/** The curves that an arrow might take, plainest first. Opposite arrows both bend to their right, and so apart. */
function options(arrow, boxes, loopSize) {
  const [start, end] = [boxes[arrow.from], boxes[arrow.to]];
  if (arrow.from === arrow.to) {
    return LOOP_SIDES.map((side, rank) => ({
      shape: side,
      cost: COST_OF_A_LATER_SIDE * rank,
      curve: () => loop(start, side, loopSize),
    }));
  }
  const bends = arrow.isTwoWay ? BENDS.filter((bend) => bend.early > 0 && bend.late > 0) : BENDS;
  return bends.map((bend) => ({ shape: bend, cost: bend.cost, curve: () => arc(start, end, bend) }));
}

function cheapest(arrow, choices, ground) {
  let best = { cost: Infinity };
  for (const choice of choices) {
    const ownCost = choice.cost - (choice.shape === arrow.shape ? LOYALTY : 0);
    if (ownCost >= best.cost) continue;
    const curve = choice.curve();
    const cost = ownCost + ground.costOf(curve, arrow, best.cost - ownCost);
    if (cost < best.cost) best = { cost, curve, shape: choice.shape };
  }
  return best;
}

/**
 * A {curve, shape} for each arrow {from, to, isTwoWay}, whose ends are numbers of `boxes`. An arrow that has the
 * `shape` of an earlier route tends to keep it. Short arrows choose first, as they have least choice, and loops last.
 */
export function routes(arrows, boxes, size, loopSize) {
  const ground = new Ground(size, boxes);
  const turn = ({ from, to }) => (from === to ? Number.MAX_VALUE : distance(boxes[from], boxes[to]));
  const found = new Map();
  for (const arrow of [...arrows].sort((one, other) => turn(one) - turn(other))) {
    found.set(arrow, cheapest(arrow, options(arrow, boxes, loopSize), ground));
    if (arrows.length <= MOST_KEPT_APART) ground.mark(found.get(arrow).curve);
  }
  return arrows.map((arrow) => found.get(arrow));
}

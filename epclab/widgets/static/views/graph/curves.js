// Cubic Bézier curves, and the outline of an arrow along one. A curve is four points {x, y}.
// A box is the {x, y} of its centre, with a width and a height.

const HALVINGS = 10;
// An arrow's head, in pixels, grows with the width of its shaft.
const LEAST_HEAD_LENGTH = 5.5;
const HEAD_LENGTH_PER_WIDTH = 1;
const LEAST_HALF_HEAD = 2.2;
const HALF_HEAD_PER_WIDTH = 0.75;
// The shaft ends this far into the head, so that no gap shows between them.
const OVERLAP = 0.9;
const SHORTEST_SHAFT = 0.15;

export function distance(one, other) {
  return Math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2);
}

export function moved(point, direction, amount) {
  return { x: point.x + direction.x * amount, y: point.y + direction.y * amount };
}

export function between(one, other, share) {
  return { x: one.x + (other.x - one.x) * share, y: one.y + (other.y - one.y) * share };
}

/** The direction from one point to another, and the direction to the right of it, each of length 1. */
export function heading(from, to) {
  const length = distance(from, to);
  const ahead = length ? { x: (to.x - from.x) / length, y: (to.y - from.y) / length } : { x: 1, y: 0 };
  return { ahead, right: { x: -ahead.y, y: ahead.x } };
}

export function isInside(point, box, margin = 0) {
  return Math.abs(point.x - box.x) < box.width / 2 + margin && Math.abs(point.y - box.y) < box.height / 2 + margin;
}

/** The point at `t`, which runs from 0 at the start of the curve to 1 at its end. */
export function pointAt(curve, t) {
  const s = 1 - t;
  const a = s * s * s;
  const b = 3 * s * s * t;
  const c = 3 * s * t * t;
  const d = t * t * t;
  return {
    x: a * curve[0].x + b * curve[1].x + c * curve[2].x + d * curve[3].x,
    y: a * curve[0].y + b * curve[1].y + c * curve[2].y + d * curve[3].y,
  };
}

/** Near enough: between the straight line and the line through all four points. */
export function lengthOf([a, b, c, d]) {
  return (distance(a, d) + distance(a, b) + distance(b, c) + distance(c, d)) / 2;
}

/** The part of a curve from its start to `t`, by de Casteljau's construction. */
function upTo([a, b, c, d], t) {
  const [ab, bc, cd] = [between(a, b, t), between(b, c, t), between(c, d, t)];
  const [abc, bcd] = [between(ab, bc, t), between(bc, cd, t)];
  return [a, ab, abc, between(abc, bcd, t)];
}

/** A curve that ends inside a box, cut where it comes within `margin` of it. */
export function endingAt(curve, box, margin) {
  let outside = 0;
  let inside = 1;
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middle = (outside + inside) / 2;
    if (isInside(pointAt(curve, middle), box, margin)) inside = middle;
    else outside = middle;
  }
  return upTo(curve, inside);
}

export function startingAt(curve, box, margin) {
  return endingAt([...curve].reverse(), box, margin).reverse();
}

function written(point) {
  return `${point.x.toFixed(1)} ${point.y.toFixed(1)}`;
}

export function curvePath([a, b, c, d]) {
  return `M${written(a)}C${written(b)} ${written(c)} ${written(d)}`;
}

/** The SVG paths of an arrow's shaft and head. The shaft stops short, or a wide one would blunt the tip. */
export function arrowPaths(curve, width) {
  const tip = curve[3];
  const headLength = LEAST_HEAD_LENGTH + HEAD_LENGTH_PER_WIDTH * width;
  const halfHead = LEAST_HALF_HEAD + HALF_HEAD_PER_WIDTH * width;
  const speedAtTip = 3 * distance(curve[2], tip);
  const shaft = upTo(curve, Math.max(SHORTEST_SHAFT, 1 - (OVERLAP * headLength) / (speedAtTip || 1)));

  const { ahead, right } = heading(shaft[3], tip);
  const base = moved(shaft[3], ahead, -(1 - OVERLAP) * headLength);
  const corners = [tip, moved(base, right, halfHead), moved(base, right, -halfHead)];
  return { shaft: curvePath(shaft), head: `M${corners.map(written).join("L")}Z` };
}

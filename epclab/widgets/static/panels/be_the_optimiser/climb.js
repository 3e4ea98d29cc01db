// A climber in fog: look all around at one stride's distance, and step to the highest ground. Where none is higher,
// shorten the stride.

import { clamp } from "../../frame/numbers.js";

// As shares of each axis.
const FIRST_STRIDE = 0.06;
const LAST_STRIDE = 1e-6;
const DIRECTIONS = 8;
// On a narrow ridge only a narrow range of directions leads up, so the best one is refined this many times.
const REFINEMENTS = 9;
// A smaller gain is rounding, which would send the climber wandering along a flat ridge.
const LEAST_GAIN = 1e-9;
const MOST_STEPS = 500;

/** Yields { point, stride } for each step uphill. `ranges` holds the largest value on each axis. */
export function* climb(heightAt, start, ranges) {
  let here = { point: start, height: heightAt(start) };
  let stride = FIRST_STRIDE;

  function look(angle) {
    const moves = [Math.cos(angle), Math.sin(angle)];
    const point = ranges.map((most, k) => clamp(here.point[k] + stride * most * moves[k], 0, most));
    return { angle, point, height: heightAt(point) };
  }

  for (let steps = 0; stride > LAST_STRIDE && steps < MOST_STEPS; steps++) {
    const best = bestDirection(look);
    if (best.height > here.height + LEAST_GAIN) {
      here = best;
      yield { point: here.point, stride };
    } else {
      stride /= 2;
    }
  }
}

function bestDirection(look) {
  let turn = (2 * Math.PI) / DIRECTIONS;
  let best = highest(Array.from({ length: DIRECTIONS }, (_, k) => look(k * turn)));
  for (let round = 0; round < REFINEMENTS; round++) {
    turn /= 2;
    best = highest([best, look(best.angle - turn), look(best.angle + turn)]);
  }
  return best;
}

function highest(places) {
  return places.reduce((best, place) => (place.height > best.height ? place : best));
}

// True states and records, from the random numbers that Python sends. analysis/fieldwork/lives.py is the original.

import { sum } from "../../frame/numbers.js";
import { evaluateMatrix } from "../../views/polynomials.js";

export const NOT_SEEN = 0;

/** The transition, start and observation matrices, for each setting of the covariates that the controls allow. */
export function matricesOf(panel) {
  const { outcomes, steps, leastCapture } = panel.scene;
  return allowedSettings(panel).map((setting) => {
    const chances = outcomes.map(({ isCapture, isComplement, chance }) => {
      if (!isCapture) return Array.isArray(chance) ? chance[setting] : chance;
      const capture = Math.max(panel.value("capture"), leastCapture);
      return isComplement ? 1 - capture : capture;
    });
    return {
      transition: evaluateMatrix(steps.transition, chances),
      start: evaluateMatrix(steps.start, chances),
      observation: evaluateMatrix(steps.observation, chances),
    };
  });
}

function allowedSettings(panel) {
  let allowed = [...Array(panel.scene.settings).keys()];
  for (const { control, values, bySetting } of panel.scene.windows) {
    const [low, high] = panel.value(control).map((end) => values[nearest(values, end)]);
    allowed = allowed.filter((setting) => low <= bySetting[setting] && bySetting[setting] <= high);
  }
  return allowed;
}

/** The position of the nearest value. */
export function nearest(values, wanted) {
  const distances = values.map((value) => Math.abs(value - wanted));
  return distances.indexOf(Math.min(...distances));
}

/**
 * For each animal and year, { state, appearance, event, isSurveyed }. The appearance is the event that would be
 * recorded if she were caught.
 */
export function livesOf(scene, matrices, { seed, every }) {
  return scene.firstStates.map((firstState, animal) => {
    const luck = (purpose, year) => {
      const { starts, strides } = scene.dice[purpose];
      return (starts[animal][year] + seed * strides[animal][year]) % 1;
    };
    const life = [];
    let state = firstState;
    let setting;
    for (let year = 0; year < scene.occasions; year++) {
      const isMarking = year === 0;
      if (!isMarking) state = picked(setting.transition[state], luck("fate", year));
      setting = matrices[Math.floor(luck("setting", year) * matrices.length)];

      const chances = (isMarking ? setting.start : setting.observation)[state];
      const sightings = scene.clearestFirst.map((event) => chances[event]);
      const canBeSeen = sum(sightings) > 0;
      const appearance = canBeSeen ? scene.clearestFirst[picked(sightings, luck("appearance", year))] : NOT_SEEN;
      const isCaught = isMarking || luck("capture", year) < sum(sightings);
      const isSurveyed = year % every === 0;
      life.push({ state, appearance, event: isCaught && isSurveyed ? appearance : NOT_SEEN, isSurveyed });
    }
    return life;
  });
}

/** Lay the weights end to end, and give the position of the one on which the luck falls. */
function picked(weights, luck) {
  let left = luck * sum(weights);
  for (const [position, weight] of weights.entries()) {
    left -= weight;
    if (left < 0) return position;
  }
  return weights.findLastIndex((weight) => weight > 0); // rounding left the luck just past the end
}

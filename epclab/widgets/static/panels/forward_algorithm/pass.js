// The forward algorithm on one history, and hindsight. analysis/edited_steps.py does the same in Python.
//
// Beliefs are kept as logs, because over a long gap the chance of being alive falls below the smallest number.

import { sum } from "../../frame/numbers.js";
import { evaluate } from "../../views/polynomials.js";

export const NOT_SEEN = 0;

/** For each varying rate, its entry of scene.cells, k occasions after first capture. */
export function varyingCells(scene, animal, history, k) {
  const wasCaughtLast = k > 0 && history[k - 1] !== NOT_SEEN;
  return animal.varying.map(([ifMissed, ifCaught = ifMissed]) => scene.cells[(wasCaughtLast ? ifCaught : ifMissed)[k]]);
}

/** The probability of every outcome on each occasion of a history. `sliders` is chancesOf(panel). */
export function chancesByOccasion(scene, animal, history, sliders) {
  const firstOutcome = (choice) => sum(scene.rates.slice(0, choice).map(({ outcomes }) => outcomes.length));
  return history.map((_, k) => {
    const chances = [...sliders];
    const replace = (choice, values) => chances.splice(firstOutcome(choice), values.length, ...values);
    for (const choice of scene.stretched) {
      const lasting = sliders[firstOutcome(choice)] ** scene.intervals[animal.first + k];
      replace(choice, [lasting, 1 - lasting]);
    }
    varyingCells(scene, animal, history, k).forEach((cell, rate) => replace(scene.varying[rate].choice, cell.chances));
    return chances;
  });
}

/**
 * Returns { steps, brokenAt, logLikelihood }. Each step has `predicted`, `event`, `filtered` and `smoothed`, with a
 * probability for each state, and its `logEvidence`.
 *
 * An impossible history has steps only as far as `brokenAt`. Nothing is filtered there, and nothing smoothed anywhere.
 */
export function forwardPass(scene, animal, history, chances) {
  const steps = [];
  for (const [k, code] of history.entries()) {
    const moves = k === 0 ? null : logMoves(scene, chances[k - 1]);
    const predicted = k === 0 ? firstPrediction(scene, code, chances[k]) : predict(steps[k - 1].filtered, moves);
    let event = logColumn(k === 0 ? scene.start : scene.observation, code, chances[k]);
    if (k === 0) event = event.map((stateAndEvent, state) => divided(stateAndEvent, predicted[state]));
    if (animal.unsurveyed.includes(k)) event.fill(0);
    steps.push({ moves, predicted, event, ...condition(predicted, event) });
    if (steps[k].logEvidence === -Infinity) break;
  }

  const logLikelihood = sum(steps.map((step) => step.logEvidence));
  const isBroken = logLikelihood === -Infinity;
  if (!isBroken) addHindsight(steps);
  return { steps: steps.map(asProbabilities), brokenAt: isBroken ? steps.length - 1 : null, logLikelihood };
}

/** Without initial shares, the first record is taken as given. */
function firstPrediction({ start, hasInitialShares }, code, chances) {
  if (!hasInitialShares) return logColumn(start, code, chances);
  const shares = new Array(start.height).fill(0);
  for (const [state, , polynomial] of start.cells) shares[state] += evaluate(polynomial, chances);
  return shares.map(logOf);
}

/** The belief times the transition matrix. */
function predict(filtered, moves) {
  const predicted = filtered.map(() => -Infinity);
  for (const { from, to, chance } of moves) predicted[to] = added(predicted[to], filtered[from] + chance);
  return predicted;
}

/** Bayes' rule. */
function condition(predicted, event) {
  const weights = predicted.map((belief, state) => belief + event[state]);
  const logEvidence = weights.reduce(added);
  return { filtered: weights.map((weight) => divided(weight, logEvidence)), logEvidence };
}

/** Hindsight runs backwards: a state gains as much as the states that it leads to have gained. */
function addHindsight(steps) {
  steps.at(-1).smoothed = steps.at(-1).filtered;
  for (let k = steps.length - 2; k >= 0; k--) {
    const next = steps[k + 1];
    const gains = next.smoothed.map(() => -Infinity);
    for (const { from, to, chance } of next.moves) {
      gains[from] = added(gains[from], chance + divided(next.smoothed[to], next.predicted[to]));
    }
    steps[k].smoothed = steps[k].filtered.map((belief, state) => belief + gains[state]);
  }
}

function asProbabilities({ predicted, event, filtered, smoothed, logEvidence }) {
  // What is possible stays above 0, however unlikely it is.
  const plain = (logs) => logs.map((log) => (log === -Infinity ? 0 : Math.max(Math.exp(log), Number.MIN_VALUE)));
  return {
    predicted: plain(predicted),
    event: plain(event),
    filtered: logEvidence === -Infinity ? null : plain(filtered),
    smoothed: smoothed ? plain(smoothed) : null,
    evidence: plain([logEvidence])[0],
    logEvidence,
  };
}

function logMoves({ transition }, chances) {
  return transition.cells.map(([from, to, polynomial]) => ({ from, to, chance: logOf(evaluate(polynomial, chances)) }));
}

/** Each state's chance of giving one event. */
function logColumn({ height, cells }, code, chances) {
  const logs = new Array(height).fill(-Infinity);
  for (const [state, event, polynomial] of cells) {
    if (event === code) logs[state] = logOf(evaluate(polynomial, chances));
  }
  return logs;
}

/** Rounding can leave a chance just below 0. */
function logOf(chance) {
  return Math.log(Math.max(chance, 0));
}

/** A sum, in logs. */
function added(one, other) {
  const larger = Math.max(one, other);
  return larger === -Infinity ? larger : larger + Math.log1p(Math.exp(-Math.abs(one - other)));
}

/** A ratio in logs, with 0/0 taken as 0. */
function divided(top, bottom) {
  return bottom === -Infinity ? bottom : top - bottom;
}

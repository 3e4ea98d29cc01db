// The log-likelihood and the expected counts at a point, by the forward algorithm.
//
// analysis/two_parameters/tree.py and counts.py do the same in Python, and explain the tree and the table of counts.

import { clamp, sum } from "../../frame/numbers.js";
import { evaluateMatrix, vectorTimesMatrix } from "../../views/polynomials.js";

const NO_PARENT = -1;
const NOT_SEEN = 0;
const NO_WAIT = 0;

/** It is -Infinity where a history is impossible. */
export function logLikelihood(scene, { tree }, point) {
  const vectors = forward(tree, matricesAt(scene, point));
  let total = 0;
  tree.endings.forEach((animals, node) => {
    if (animals > 0) total += animals * Math.log(sum(vectors[node]));
  });
  return total;
}

/** In the order of the study's counts. */
export function expectedCounts(scene, study, point) {
  const inside = scene.axes.map(({ most }, k) => clamp(point[k], scene.inside * most, (1 - scene.inside) * most));
  const matrices = matricesAt(scene, inside);
  const totals = study.counts.map(() => 0);
  function add(before, wait, after, animals) {
    study.counts.forEach((count, k) => {
      if (count.before.includes(before) && count.waits.includes(wait) && count.after.includes(after)) {
        totals[k] += animals;
      }
    });
  }

  for (const row of matrices.start) row.forEach((share, event) => add(NOT_SEEN, NO_WAIT, event, study.animals * share));
  for (const { event, yearsLeft, byState } of released(study.tree, matrices)) {
    let unseen = byState;
    for (let wait = 1; wait <= yearsLeft; wait++) {
      const moved = vectorTimesMatrix(unseen, matrices.transition);
      vectorTimesMatrix(moved, matrices.observation).forEach((animals, after) => add(event, wait, after, animals));
      unseen = giving(NOT_SEEN, moved, matrices);
    }
    add(event, NO_WAIT, NOT_SEEN, sum(unseen));
  }
  return totals;
}

function matricesAt({ axes, chances: atTruth, steps }, point) {
  const chances = [...atTruth];
  axes.forEach(({ gains, loses, most }, k) => {
    chances[gains] = point[k];
    chances[loses] = most - point[k];
  });
  return {
    start: evaluateMatrix(steps.start, chances),
    transition: evaluateMatrix(steps.transition, chances),
    observation: evaluateMatrix(steps.observation, chances),
  };
}

/** For each node and state, the probability of the events so far and of being in that state. */
function forward({ parents, events }, matrices) {
  const vectors = [];
  const predicted = new Array(parents.length); // a year on from each node, which all its children share
  parents.forEach((parent, node) => {
    if (parent === NO_PARENT) {
      vectors.push(matrices.start.map((row) => row[events[node]]));
    } else {
      predicted[parent] ??= vectorTimesMatrix(vectors[parent], matrices.transition);
      vectors.push(giving(events[node], predicted[parent], matrices));
    }
  });
  return vectors;
}

/** The part of each state's weight that gives this event. */
function giving(event, byState, { observation }) {
  return byState.map((weight, state) => weight * observation[state][event]);
}

/** The expected numbers in each state, among the captures with the same event and the same years left. */
function released(tree, matrices) {
  const vectors = forward(tree, matrices);
  const groups = new Map();
  for (const [node, yearsLeft, animals] of tree.releases) {
    const event = tree.events[node];
    const key = `${event} ${yearsLeft}`;
    if (!groups.has(key)) groups.set(key, { event, yearsLeft, byState: vectors[node].map(() => 0) });
    const { byState } = groups.get(key);
    const whole = sum(vectors[node]);
    vectors[node].forEach((weight, state) => (byState[state] += (animals * weight) / whole));
  }
  return groups.values();
}

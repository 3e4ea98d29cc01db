// Survival, true and naive. analysis/fieldwork/tallies.py is the original of expectedRates().
//
// A count has `atRisk`, `followed` and `survivors` for each state or event, and `pairs` are the years to compare.

import { sum } from "../../frame/numbers.js";
import { matrixTimesVector, vectorTimesMatrix } from "../../views/polynomials.js";
import { NOT_SEEN } from "./lives.js";

/** Among the simulated animals: { survivors, atRisk }. `codes` holds the state or event of each animal and year. */
export function counted(count, pairs, codes) {
  const tally = { survivors: 0, atRisk: 0 };
  for (const life of codes) {
    for (const [earlier, later] of pairs) {
      const atRisk = count.atRisk[life[earlier]];
      if (atRisk > 0) tally.survivors += count.survivors[life[later]];
      tally.atRisk += atRisk * count.followed[life[later]];
    }
  }
  return tally;
}

/** What an endless number of animals would give: { truth, records }. Each is null if there is nothing to count. */
export function expectedRates(scene, matrices, counts, pairs) {
  const move = meanMatrix(matrices.map((setting) => setting.transition));
  const first = scene.states.map((_, state) => mean(scene.firstStates.map((one) => Number(one === state))));
  const sharesByYear = [first];
  while (sharesByYear.length < scene.occasions) sharesByYear.push(vectorTimesMatrix(sharesByYear.at(-1), move));

  /** `byState(setting, numbers, isMarking)` turns a number for each code into its mean for each state. */
  function rate(count, years, byState) {
    /** The mean of before[the earlier code] × after[the later code], summed over the pairs of years. */
    function meanProduct(before, after) {
      const afterByState = meanVector(matrices.map((setting) => byState(setting, after, false)));
      const [atMarking, atRecapture] = [true, false].map((isMarking) =>
        // One setting governs both a record and the move that follows it, so the two are averaged together.
        meanMatrix(matrices.map((setting) => scaledRows(setting.transition, byState(setting, before, isMarking)))),
      );
      let total = 0;
      for (const [earlier, later] of years) {
        let shares = vectorTimesMatrix(sharesByYear[earlier], earlier === 0 ? atMarking : atRecapture);
        for (let year = earlier + 1; year < later; year++) shares = vectorTimesMatrix(shares, move);
        total += sum(shares.map((share, state) => share * afterByState[state]));
      }
      return total;
    }
    const atRisk = meanProduct(count.atRisk, count.followed);
    const isAtRisk = count.atRisk.map((number) => Number(number > 0));
    return atRisk > scene.nextToNone ? meanProduct(isAtRisk, count.survivors) / atRisk : null;
  }

  return {
    truth: rate(counts.truth, pairs.truth, (_, numbers) => numbers),
    records: rate(counts.records, pairs.records, (setting, numbers, isMarking) =>
      matrixTimesVector(isMarking ? setting.start.map(chancesIfSeen) : setting.observation, numbers),
    ),
  };
}

function chancesIfSeen(chances) {
  const sightings = chances.map((chance, event) => (event === NOT_SEEN ? 0 : chance));
  const seen = sum(sightings);
  return sightings.map((chance) => (seen > 0 ? chance / seen : 0));
}

function scaledRows(matrix, factors) {
  return matrix.map((cells, row) => cells.map((cell) => cell * factors[row]));
}

function mean(numbers) {
  return sum(numbers) / numbers.length;
}

function meanVector(vectors) {
  const weights = vectors.map(() => 1 / vectors.length);
  return vectorTimesMatrix(weights, vectors);
}

function meanMatrix(matrices) {
  return matrices[0].map((_, row) => meanVector(matrices.map((matrix) => matrix[row])));
}

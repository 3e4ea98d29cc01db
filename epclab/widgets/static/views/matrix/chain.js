// The steps of a model, as seen from one cell of the running product. _scene/products.py writes what this reads.
//
// Stage 0 holds the states, and stage k the columns of the k-th step. A place is a state, a stage's column or an event.
// A move is a cell of a step that is not zero.

import { evaluateMatrix, matrixTimesMatrix, vectorTimesMatrix } from "../polynomials.js";

export const ANIMALS = 100;

/** What a move is called in `data-move`, so that its ribbon, its cell and its factor can light together. */
export function moveKey(stage, row, column) {
  return `${stage} ${row} ${column}`;
}

/** An expected number of animals, from their share of the hundred. */
export function countText(share) {
  const count = ANIMALS * share;
  return count > 0 && count < 0.05 ? "<0.1" : String(Number(count.toFixed(1)));
}

export class Chain {
  /** `number` is the chosen step's among all the steps. `from` and `to` are a row and a column of the product. */
  constructor(scene, number, from, to) {
    this.step = scene.steps[number];
    this.from = from;
    this.to = to;
    /** All the transition steps, or all the observation steps. The first `taken` of them are in the product. */
    this.steps = scene.steps.filter((step) => step.isObservation === this.step.isObservation);
    this.taken = this.steps.indexOf(this.step) + 1;
    this.firstNumber = scene.steps.indexOf(this.steps[0]);
    const stages = [scene.states, ...this.steps.map((step) => step.columns)];
    this.places = stages.map((stage) => stage.map((place) => scene.places[place]));
    /** The product's chosen cell. Undefined if no path leads there. */
    this.cell = this.step.product[from].find((cell) => cell.column === to);
    /** For each step, the moves that the animals can make. Those on a path to the chosen cell have `isLit`. */
    this.moves = this.#movesFrom(from);
    this.#lightPaths();
  }

  /** The chosen step's moves that the animals can make. */
  get lastMoves() {
    return this.moves[this.taken - 1];
  }

  /** Each step and the product in numbers, and the share of the animals in each place of each stage. */
  numbers(chances) {
    const matrices = this.steps.map((step) => evaluateMatrix(step.matrix, chances));
    const shares = [this.places[0].map((_, state) => (state === this.from ? 1 : 0))];
    for (const matrix of matrices) shares.push(vectorTimesMatrix(shares.at(-1), matrix));
    const product = matrices.slice(0, this.taken).reduce((soFar, matrix) => matrixTimesMatrix(soFar, matrix));
    return { matrices, shares, product, step: matrices[this.taken - 1] };
  }

  /** The column with this code, if a path leads there. Otherwise the one with most terms, and then the likeliest. */
  goalFor(code, chances) {
    const cells = this.step.product[this.from];
    const same = cells.find((cell) => this.places[this.taken][cell.column].code === code);
    if (same) return same.column;
    const shares = this.numbers(chances).shares[this.taken];
    return cells.toSorted((a, b) => b.terms - a.terms || shares[b.column] - shares[a.column])[0].column;
  }

  /** A state from which animals reach this row of the chosen step: the present one, if they do. */
  startFor(row) {
    if (this.taken === 1) return row;
    const before = this.steps[this.taken - 2].product;
    const reaches = (state) => before[state].some((cell) => cell.column === row);
    return [this.from, ...before.keys()].find(reaches) ?? this.from;
  }

  #movesFrom(state) {
    let reached = new Set([state]);
    return this.steps.map((step, stage) => {
      const moves = step.matrix.cells
        .filter(([row]) => reached.has(row))
        .map(([row, column, polynomial]) => ({ stage, row, column, polynomial, key: moveKey(stage, row, column) }));
      reached = new Set(moves.map((move) => move.column));
      return moves;
    });
  }

  #lightPaths() {
    let leadsThere = new Set([this.to]);
    for (const moves of this.moves.slice(0, this.taken).reverse()) {
      for (const move of moves) move.isLit = leadsThere.has(move.column);
      leadsThere = new Set(moves.filter((move) => move.isLit).map((move) => move.row));
    }
  }
}

// All the mathematics of the browser: evaluating cells, and multiplying vectors by matrices.
//
// A polynomial is a list of terms, each [coefficient, the numbers of its outcomes]. `chances` holds the probability of
// each outcome. Both come from _scene/polynomials.py and _scene/rates.py.

import { sum } from "../frame/numbers.js";

/** The probability of every outcome, as the panel's sliders stand. */
export function chancesOf(panel) {
  return panel.scene.rates.flatMap(({ outcomes }) => {
    const given = outcomes.map((outcome) => (outcome.control ? panel.value(outcome.control) : outcome.value));
    const used = sum(given.filter((_, k) => !outcomes[k].isRest));
    return given.map((chance, k) => (outcomes[k].isRest ? Math.max(1 - used, 0) : chance));
  });
}

/** Every outcome by its number, with the number of its choice added. */
export function outcomesOf(scene) {
  return scene.rates.flatMap(({ outcomes }, choice) => outcomes.map((outcome) => ({ ...outcome, choice })));
}

/** The numbers of the choices that a polynomial uses, given outcomesOf(scene). */
export function choicesIn(polynomial, outcomes) {
  return new Set(polynomial.flatMap(([, numbers]) => numbers.map((number) => outcomes[number].choice)));
}

export function evaluate(polynomial, chances) {
  let total = 0;
  for (const [coefficient, numbers] of polynomial) {
    let term = coefficient;
    for (const number of numbers) term *= chances[number];
    total += term;
  }
  return total;
}

/** A step in numbers, as a list of rows. */
export function evaluateMatrix({ height, width, cells }, chances) {
  const rows = Array.from({ length: height }, () => new Array(width).fill(0));
  for (const [row, column, polynomial] of cells) rows[row][column] = evaluate(polynomial, chances);
  return rows;
}

export function vectorTimesMatrix(vector, matrix) {
  const product = new Array(matrix[0].length).fill(0);
  vector.forEach((weight, row) => {
    if (weight !== 0) matrix[row].forEach((cell, column) => (product[column] += weight * cell));
  });
  return product;
}

export function matrixTimesVector(matrix, vector) {
  return matrix.map((row) => sum(row.map((cell, column) => cell * vector[column])));
}

export function matrixTimesMatrix(first, second) {
  return first.map((row) => vectorTimesMatrix(row, second));
}

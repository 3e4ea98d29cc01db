// Where the bars and the ribbons go. A bar stands for the animals in a place, and a ribbon for those that make a move.

import { clamp, sum } from "../frame/numbers.js";

export const HEIGHT = 166;
export const LINE_HEIGHT = 12;
const GAP = 1;
const THICKEST = 110;
const MOST_STEPS = 4;
const MOST_BARS = 7;

/**
 * The bars of each stage that is drawn, and the ribbons between them. They stay the same while sliders move.
 *
 * A long chain shows only the steps near the chosen one. In a crowded stage the smallest places share one bar.
 */
export function network(chain, shares) {
  const first = clamp(chain.taken - MOST_STEPS, 0, Math.max(chain.steps.length - MOST_STEPS, 0));
  const last = Math.min(first + MOST_STEPS, chain.steps.length);
  const stages = [barsOf(chain, first, shares[first], [])];
  const ribbons = [];
  for (let stage = first + 1; stage <= last; stage++) {
    const sources = stages.at(-1);
    const targets = barsOf(chain, stage, shares[stage], sources);
    ribbons.push(...ribbonsBetween(sources, targets, chain.moves[stage - 1]));
    stages.push(targets);
  }
  return { first, stages, ribbons };
}

function barsOf(chain, stage, shares, sources) {
  const arriving = stage === 0 ? [{ column: chain.from, isLit: Boolean(chain.cell) }] : chain.moves[stage - 1];
  const lit = new Set(arriving.filter((move) => move.isLit).map((move) => move.column));
  const columns = [...new Set(arriving.map((move) => move.column))];
  const isDead = (column) => chain.places[stage][column].isDead;
  const barFor = (members) => ({ stage, members, isLit: members.some((column) => lit.has(column)) });

  const byWeight = columns.toSorted((a, b) => lit.has(b) - lit.has(a) || shares[b] - shares[a]);
  const pooled = columns.length > MOST_BARS ? byWeight.slice(MOST_BARS - 1) : [];

  // Few ribbons cross if each bar lies level with those that feed it, and the dead lie lowest.
  function level(column) {
    const feeders = arriving.filter((move) => move.column === column);
    return sum(feeders.map((move) => sources.findIndex((bar) => bar.members.includes(move.row)))) / feeders.length;
  }
  const alone = columns.filter((column) => !pooled.includes(column)).sort((a, b) => level(a) - level(b));
  const living = alone.filter((column) => !isDead(column)).map((column) => [column]);
  const dead = alone.filter(isDead).map((column) => [column]);
  return [...living, pooled, ...dead].filter((members) => members.length > 0).map(barFor);
}

/** From top to bottom, both where they leave a bar and where they reach one. */
function ribbonsBetween(sources, targets, allMoves) {
  return sources.flatMap((source) =>
    targets.flatMap((target) => {
      const moves = allMoves.filter(
        (move) => source.members.includes(move.row) && target.members.includes(move.column),
      );
      return moves.length > 0 ? [{ source, target, moves, isLit: moves.some((move) => move.isLit) }] : [];
    }),
  );
}

/** The height of all the animals together: one that leaves each bar room for its name, wherever the sliders go. */
export function fullHeight(stages) {
  const forNames = stages.map((bars) => sum(bars.map((bar) => roomForName(bar) + GAP)) - LINE_HEIGHT);
  return Math.min(HEIGHT - Math.max(...forNames), THICKEST);
}

function roomForName(bar) {
  return bar.lines * LINE_HEIGHT;
}

/** Give each bar its share, top and height, and each ribbon its thickness and the heights of its two ends. */
export function arrange({ stages, ribbons }, { shares, matrices }, scale) {
  for (const bars of stages) {
    for (const bar of bars) {
      bar.share = sum(bar.members.map((column) => shares[bar.stage][column]));
      bar.height = scale * bar.share;
      bar.room = Math.max(bar.height, roomForName(bar));
    }
    const spare = HEIGHT - sum(bars.map((bar) => bar.room));
    const gap = Math.min(spare / Math.max(bars.length - 1, 1), LINE_HEIGHT);
    let y = (spare - gap * (bars.length - 1)) / 2;
    for (const bar of bars) {
      bar.top = bar.nextOut = bar.nextIn = y + (bar.room - bar.height) / 2;
      y += bar.room + gap;
    }
  }
  for (const ribbon of ribbons) {
    const flows = ribbon.moves.map(({ stage, row, column }) => shares[stage][row] * matrices[stage][row][column]);
    ribbon.thickness = scale * sum(flows);
    ribbon.leaves = ribbon.source.nextOut;
    ribbon.arrives = ribbon.target.nextIn;
    ribbon.source.nextOut += ribbon.thickness;
    ribbon.target.nextIn += ribbon.thickness;
  }
}

// The sentences for a half step. Their words come from _forward_algorithm/wording.py.

import { chanceText, numberText, sum } from "../../frame/numbers.js";
import { NOT_SEEN } from "./pass.js";
import { outcomesOf } from "../../views/polynomials.js";

const MOST_LISTED = 3;

/** One of the scene's sentences, with its blanks filled. */
export function say(scene, name, blanks = {}) {
  const all = { ...scene.blanks, ...blanks };
  return scene.sentences[name].replace(/\{(\w+)\}/g, (_, blank) => all[blank]);
}

/** With two decimals, or as plain 0 or 1 where it is certain. */
export function beliefText(chance) {
  const text = chanceText(chance, 2);
  return text === "0.00" || text === "1.00" ? text[0] : text;
}

/** "a, b or c", cut short if there are many. */
export function listed(texts, conjunction) {
  const shown =
    texts.length > MOST_LISTED + 1 ? [...texts.slice(0, MOST_LISTED), `${texts.length - MOST_LISTED} others`] : texts;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} ${conjunction} ${shown.at(-1)}` : shown.join("");
}

/** The sentences for the present half step. */
export function aboutTheStep(history) {
  const { scene, occasions, now, isConditioned, brokenAt } = history;
  if (brokenAt !== null && now > brokenAt) return [say(scene, "brokeEarlier", occasions[brokenAt])];
  if (!isConditioned) return aboutPredicting(history);
  return now === brokenAt ? [say(scene, "breaksHere", occasions[now])] : aboutConditioning(history);
}

function aboutPredicting(history) {
  const { scene, steps, now } = history;
  const { predicted } = steps[now];
  if (now === 0)
    return [say(scene, scene.hasInitialShares ? "startShares" : "startGiven"), likeliest(scene, predicted)];
  return [
    say(scene, "predict", { occasion: history.occasions[now].name }),
    changeInDeath(history, steps[now - 1].filtered, predicted),
    likeliest(scene, predicted),
  ];
}

function aboutConditioning(history) {
  const { scene, now } = history;
  const { predicted, filtered } = history.steps[now];
  const { name, when } = history.occasions[now];
  if (!history.isSurveyed(now)) {
    return [say(scene, "unsurveyed", { when }), changeInDeath(history, predicted, filtered), hindsight(history)];
  }
  if (history.codes[now] === NOT_SEEN) {
    const change = changeInDeath(history, predicted, filtered) ?? likeliest(scene, filtered);
    return [say(scene, "missed", { when }), weighing(history), change, hindsight(history)];
  }
  return [
    say(scene, "seen", { occasion: name, event: history.eventAt(now).name }),
    weighing(history),
    now > 0 && changeInDeath(history, predicted, filtered),
    likeliest(scene, filtered),
  ];
}

/** The numbers that add up to the likelihood. */
export function aboutEvidence({ scene, steps, now, isConditioned, logLikelihood }) {
  const logText = (log) => (log === -Infinity ? "−∞" : numberText(log, 3));
  const soFar = sum(steps.slice(0, isConditioned ? now + 1 : now).map((step) => step.logEvidence));
  return [
    isConditioned && steps[now] && say(scene, "evidence", { chance: chanceText(steps[now].evidence) }),
    say(scene, "soFar", { number: logText(soFar) }),
    say(scene, "inAll", { number: logText(logLikelihood) }),
  ];
}

function likeliest(scene, belief) {
  const living = belief.map((chance, state) => (scene.states[state].isDead ? 0 : chance));
  const best = Math.max(...living);
  if (best === 0 || scene.states.filter(({ isDead }) => !isDead).length === 1) return null;
  return say(scene, "likeliest", { state: scene.states[living.indexOf(best)].name, chance: beliefText(best) });
}

function changeInDeath(history, one, other) {
  if (!history.scene.states.some(({ isDead }) => isDead)) return null;
  const [before, after] = [one, other].map((belief) => beliefText(history.deadIn(belief)));
  return say(history.scene, before === after ? "deadStays" : "deadMoves", { before, after });
}

/** How well life and death each explain the record. */
function weighing({ scene, steps, now }) {
  const { predicted, event } = steps[now];
  const [ifAlive, ifDead] = [false, true].map((isDead) => {
    const weights = predicted.map((belief, state) => (scene.states[state].isDead === isDead ? belief : 0));
    const total = sum(weights);
    return sum(weights.map((weight, state) => (weight / total) * event[state]));
  });
  if (Number.isNaN(ifAlive) || Number.isNaN(ifDead)) return null; // one of the two is already ruled out
  return say(scene, "weighed", { ifAlive: beliefText(ifAlive), ifDead: beliefText(ifDead) });
}

function hindsight(history) {
  const { scene, codes, now } = history;
  const { filtered, smoothed } = history.steps[now];
  if (!smoothed) return null;
  const chance = beliefText(history.deadIn(smoothed));
  if (chance === beliefText(history.deadIn(filtered))) return null;
  const next = codes.findIndex((code, k) => k > now && code !== NOT_SEEN);
  if (next < 0) return say(scene, "neverSeen", { chance });
  return say(scene, "seenLater", { chance, event: history.eventAt(next).name, when: history.occasions[next].when });
}

/** Why an impossible history breaks: because of the life cycle itself, or because a rate stands at 0 or 1. */
export function aboutTheBreak(history) {
  const { scene, brokenAt } = history;
  const record = { event: history.eventAt(brokenAt).name, when: history.occasions[brokenAt].when };
  const atEvenRates = history.passWith(evenedOut(history, () => true));
  if (atEvenRates.brokenAt !== brokenAt) {
    return [say(scene, "ruledOut", { ...record, rates: ratesToBlame(history) }), say(scene, "moveRates")];
  }
  if (brokenAt === 0) return [say(scene, "cannotStart", record)];

  const earlier = history.codes.findLastIndex((code, k) => k < brokenAt && code !== NOT_SEEN);
  const { predicted, event } = atEvenRates.steps[brokenAt];
  const statesIn = (chances) => scene.states.filter((_, state) => chances[state] > 0).map(({ name }) => `“${name}”`);
  const needed = statesIn(event);
  return [
    say(scene, "cannotFollow", {
      ...record,
      earlier: history.eventAt(earlier).name,
      earlierWhen: history.occasions[earlier].when,
    }),
    needed.length > 0 ? say(scene, "needs", { states: listed(needed, "or") }) : say(scene, "noStateGives"),
    needed.length > 0 && say(scene, "canOnlyBe", { states: listed(statesIn(predicted), "or") }),
  ];
}

/** The history's rates, but with all outcomes equally likely in the choices that `isEvened` picks by number. */
function evenedOut({ scene, chances }, isEvened) {
  const outcomes = outcomesOf(scene);
  const even = ({ choice }) => (isEvened(choice) ? 1 / scene.rates[choice].outcomes.length : null);
  return chances.map((row) => outcomes.map((outcome, number) => even(outcome) ?? row[number]));
}

/** "p is 0". A rate is to blame if the history gets further without it; failing that, all that stand at an end are. */
function ratesToBlame(history) {
  const { scene, chances, brokenAt } = history;
  const atZero = outcomesOf(scene).filter((_, number) => chances.slice(0, brokenAt + 1).some((row) => !row[number]));
  const isEnough = ({ choice }) =>
    history.passWith(evenedOut(history, (other) => other === choice)).brokenAt !== brokenAt;
  const blamed = atZero.some(isEnough) ? atZero.filter(isEnough) : atZero;
  const texts = blamed.map((outcome) => {
    const { symbol, words } = outcome.isComplement ? scene.rates[outcome.choice].outcomes[0] : outcome;
    return `${words === symbol ? symbol : `${words} (${symbol})`} is ${outcome.isComplement ? 1 : 0}`;
  });
  return listed(texts, "and");
}

// One history as the panel's controls stand, with all that the views ask of it.

import { sum } from "../../frame/numbers.js";
import { NOT_SEEN, chancesByOccasion, forwardPass, varyingCells } from "./pass.js";
import { chancesOf, choicesIn, outcomesOf } from "../../views/polynomials.js";

/** Occasions are numbered k = 0, 1, 2 … from first capture. */
export class EditedHistory {
  constructor(panel) {
    this.scene = panel.scene;
    this.animal = this.scene.animals[panel.value("animal")];
    const { first, recorded } = this.animal;
    // Python may have changed the animal while an edit of the last one was on its way.
    this.codes = panel.value("history").length === recorded.length ? panel.value("history") : recorded;
    this.occasions = this.scene.occasions.slice(first, first + recorded.length);
    this.isEdited = this.codes.some((code, k) => code !== recorded[k]);

    this.sliders = chancesOf(panel);
    this.chances = chancesByOccasion(this.scene, this.animal, this.codes, this.sliders);
    const { steps, brokenAt, logLikelihood } = this.passWith(this.chances);
    this.steps = steps;
    this.brokenAt = brokenAt;
    this.logLikelihood = logLikelihood;

    this.now = Math.min(panel.value("occasion"), recorded.length - 1);
    this.isConditioned = panel.spec("stage").options[panel.value("stage")] === "condition";
  }

  /** The pass over this history at other rates. */
  passWith(chances) {
    return forwardPass(this.scene, this.animal, this.codes, chances);
  }

  /** The pass over another history of this animal. */
  passOver(codes) {
    return forwardPass(this.scene, this.animal, codes, chancesByOccasion(this.scene, this.animal, codes, this.sliders));
  }

  isSurveyed(k) {
    return !this.animal.unsurveyed.includes(k);
  }

  /** A first capture and a loss on capture can change, but cannot go. */
  mustBeSeen(k) {
    return k === 0 || (this.animal.isLost && k === this.codes.length - 1);
  }

  eventAt(k) {
    return this.scene.events[this.codes[k]];
  }

  /** The chance of all the dead states together. */
  deadIn(belief) {
    return sum(belief.filter((_, state) => this.scene.states[state].isDead));
  }

  /** For each event, the log-likelihood that the history would have with it at k. */
  alternatives(k) {
    return this.scene.events.map((_, code) => this.passOver(this.codes.with(k, code)).logLikelihood);
  }

  /** What a click puts at k: a miss for a sighting, and otherwise what was recorded or else the likeliest sighting. */
  toggled(k) {
    if (this.codes[k] !== NOT_SEEN) return NOT_SEEN;
    if (this.animal.recorded[k] !== NOT_SEEN) return this.animal.recorded[k];
    const sightings = this.alternatives(k).with(NOT_SEEN, -Infinity);
    const best = Math.max(...sightings);
    return best === -Infinity ? NOT_SEEN + 1 : sightings.indexOf(best);
  }

  /** What had to be assumed for the rates that this history uses: a map from each text to its occasions. */
  assumptions() {
    const found = new Map();
    this.occasions.forEach((occasion, k) => {
      varyingCells(this.scene, this.animal, this.codes, k).forEach(({ assumptions }, rate) => {
        if (assumptions.length === 0 || !this.#choicesMet(k).has(this.scene.varying[rate].choice)) return;
        for (const text of assumptions) found.set(text, new Set(found.get(text)).add(occasion));
      });
    });
    return found;
  }

  /** Those that bear on the record at k, or on the move that follows it. */
  #choicesMet(k) {
    const { start, observation, transition } = this.scene;
    const inRecord = (k === 0 ? start : observation).cells.filter(([, event]) => event === this.codes[k]);
    const cells = [...(this.isSurveyed(k) ? inRecord : []), ...(k < this.codes.length - 1 ? transition.cells : [])];
    const terms = cells.flatMap(([, , polynomial]) => polynomial);
    return choicesIn(terms, outcomesOf(this.scene));
  }
}

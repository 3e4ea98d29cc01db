import { fill, html, setText } from "../frame/dom.js";
import { chanceText, clamp } from "../frame/numbers.js";
import { control, controlFrom } from "../views/controls.js";
import { lightSymbols } from "../views/formula.js";
import { EditedHistory } from "./forward_algorithm/history.js";
import { NOT_SEEN, varyingCells } from "./forward_algorithm/pass.js";
import { aboutEvidence, aboutTheStep, listed, say } from "./forward_algorithm/story.js";
import { workingTable } from "./forward_algorithm/table.js";
import { timeline } from "./forward_algorithm/timeline.js";
import { notes, smallPrint } from "../views/notes.js";
import { rateSliders } from "../views/rate_sliders.js";

// The options of the control "stage".
const PREDICT = 0;
const CONDITION = 1;

export function build(panel) {
  const actions = actionsOn(panel);
  const views = {
    menus: menus(panel, actions),
    key: chartKey(panel.scene),
    timeline: timeline(panel, actions),
    formulas: varyingRates(panel.scene),
    notes: assumptions(panel.scene),
    story: story(actions),
    table: workingTable(panel),
    evidence: evidence(),
  };
  const sliders = rateSliders(panel).element;
  sliders.append(views.formulas.element);
  // Whether a miss means death turns on the capture probability, so its slider must not be out of sight.
  const capture = sliders.querySelector(`[data-choice="${panel.scene.captureRates[0]}"]`);
  if (capture) sliders.prepend(capture.parentElement);
  const column = (name, ...parts) => html("div", { class: name }, parts);

  panel.body.classList.add("epc-forward");
  fill(
    panel.body,
    column("epc-forward-key", views.menus.element, views.key.element),
    views.timeline.element,
    column("epc-forward-working", views.story.element, views.table.element, views.evidence.element),
    column("epc-forward-rates", sliders, views.notes.element),
  );
  lightSymbols(panel);

  panel.onChange(() => {
    const history = new EditedHistory(panel);
    for (const view of Object.values(views)) view.show(history);
  });
}

function actionsOn(panel) {
  const present = () => new EditedHistory(panel);
  const setAll = (values) => panel.setAll(Object.entries(values));
  const record = (k, code) => setAll({ history: present().codes.with(k, code), occasion: k, stage: CONDITION });
  return {
    goTo(k) {
      if (k !== panel.value("occasion")) panel.set("occasion", k);
    },
    record,
    toggle(k) {
      const history = present();
      if (history.mustBeSeen(k) || !history.isSurveyed(k)) setAll({ occasion: k, stage: CONDITION });
      else record(k, history.toggled(k));
    },
    cycle(k, by) {
      const history = present();
      if (!history.isSurveyed(k)) return;
      const least = history.mustBeSeen(k) ? NOT_SEEN + 1 : NOT_SEEN;
      const count = panel.scene.events.length - least;
      record(k, least + ((history.codes[k] - least + by + count) % count));
    },
    undo: () => panel.set("history", present().animal.recorded),
    chooseAnimal(animal) {
      const { recorded } = panel.scene.animals[animal];
      setAll({ animal, history: recorded, occasion: Math.min(panel.value("occasion"), recorded.length - 1) });
    },
    /** Each occasion has two half steps. */
    step(by) {
      const { now, codes } = present();
      const half = clamp(2 * now + panel.value("stage") + by, 0, 2 * codes.length - 1);
      setAll({ occasion: Math.floor(half / 2), stage: half % 2 === 0 ? PREDICT : CONDITION });
    },
  };
}

/** Which animal, and what was recorded on the present occasion. */
function menus(panel, actions) {
  const animal = control(panel, "animal", { act: actions.chooseAnimal, inline: true });
  const undo = html("button", { type: "button", class: "epc-undo", onclick: actions.undo }, "Undo edits");
  let now = 0;
  const event = controlFrom({ kind: "menu", label: "", options: [] }, (code) => actions.record(now, code));
  event.element.classList.add("epc-inline", "epc-event-menu");

  function show(history) {
    now = history.now;
    undo.setAttribute("aria-disabled", String(!history.isEdited));
    const isSurveyed = history.isSurveyed(now);
    event.show({
      label: history.occasions[now].name,
      options: isSurveyed ? panel.scene.events.map(({ name }, code) => `${name} (${code})`) : ["no survey"],
      value: history.codes[now],
      disabled: !isSurveyed,
    });
    event.element.querySelector("option").disabled = history.mustBeSeen(now);
  }
  return { element: html("div", {}, html("div", { class: "epc-row" }, animal, undo), event.element), show };
}

/** What the two rows of columns are. */
function chartKey({ states, blanks }) {
  const unedited = html("span", { class: "epc-note epc-unedited-key" }, "before edits");
  const hasDead = states.some(({ isDead }) => isDead);
  const about = (heading, term, meaning, extra) =>
    html(
      "div",
      { class: "epc-chart-key" },
      html("p", { class: "epc-heading" }, heading, html("span", { class: "epc-note" }, ` (${term})`)),
      html("p", { class: "epc-note" }, meaning),
      hasDead && html("p", { class: "epc-dead-key" }, extra, html("span", {}, html("i"), `chance ${blanks.dead}`)),
    );
  return {
    element: html(
      "div",
      {},
      about("Believed at the time", "filtered", "from the records so far; a colour for each state"),
      about("With hindsight", "smoothed", "from all the records, later ones too", unedited),
    ),
    show: ({ isEdited }) => (unedited.hidden = !isEdited),
  };
}

/** The buttons that step, beside the sentences for the present half step. */
function story(actions) {
  const back = html("button", { type: "button", onclick: () => actions.step(-1) }, "Back");
  const next = html("button", { type: "button", class: "epc-primary", onclick: () => actions.step(1) }, "Next");
  const heading = html("b");
  const words = html("span");
  const sentences = html("p", { class: "epc-story", "aria-live": "polite" }, heading, " ", words);

  function show(history) {
    const { now, codes, isConditioned } = history;
    // Disabling a button would take the keyboard's focus from it.
    back.setAttribute("aria-disabled", String(now === 0 && !isConditioned));
    next.setAttribute("aria-disabled", String(now === codes.length - 1 && isConditioned));
    setText(heading, isConditioned ? "Condition." : "Predict.");
    setText(words, aboutTheStep(history).filter(Boolean).join(" "));
  }
  return { element: html("div", { class: "epc-stepper" }, back, next, sentences), show };
}

function evidence() {
  const element = html("p", { class: "epc-note epc-evidence" });
  return { element, show: (history) => setText(element, aboutEvidence(history).filter(Boolean).join(" ")) };
}

/** The rates that follow a formula have no sliders. Their values on the present occasion stand in their place. */
function varyingRates(scene) {
  const heading = html("summary");
  const element = html("details", { open: "", class: "epc-formulas" }, heading);
  element.hidden = scene.varying.length === 0;
  const readouts = scene.varying.map(({ choice, formula }) =>
    scene.rates[choice].outcomes
      .filter(({ isComplement }) => !isComplement)
      .map(({ symbol, words }) => {
        const about = words === symbol ? ` ${formula}` : ` ${words} ${formula}`;
        const readout = html("span", { class: "epc-readout" });
        const caption = html("span", { class: "epc-caption" }, html("b", {}, symbol), about);
        element.append(html("div", { class: "epc-control epc-rate" }, caption, readout));
        return readout;
      }),
  );
  function show({ animal, codes, occasions, now }) {
    setText(heading, `By formula, ${occasions[now].when}`);
    varyingCells(scene, animal, codes, now).forEach(({ chances, isUsed }, rate) => {
      readouts[rate].forEach((readout, k) => setText(readout, isUsed ? chanceText(chances[k], 2) : "–"));
    });
  }
  return { element, show };
}

function assumptions(scene) {
  const element = smallPrint();
  const stretched = scene.stretched.map((choice) => scene.rates[choice].outcomes[0].symbol);
  let shownFor = {};
  function show(history) {
    if (history.animal === shownFor.animal && String(history.codes) === String(shownFor.codes)) return;
    shownFor = history;
    const standIns = [...history.assumptions()].map(([text, occasions]) => {
      const names = [...occasions].map(({ name }) => name);
      return `${text} for ${listed(names, "and")}.`;
    });
    const texts = [
      ...standIns,
      history.animal.isLost && say(scene, "lost", history.occasions.at(-1)),
      stretched.length > 0 && say(scene, "stretched", { rates: listed(stretched, "and") }),
      ...scene.notes,
    ];
    fill(element, notes(texts.filter(Boolean)));
  }
  return { element, show };
}

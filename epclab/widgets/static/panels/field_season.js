import { fill, html } from "../frame/dom.js";
import { formatted } from "../frame/numbers.js";
import { control } from "../views/controls.js";
import { familiesView } from "./field_season/families.js";
import { livesOf, matricesOf } from "./field_season/lives.js";
import { seasonControl } from "./field_season/season.js";
import { survivalView } from "./field_season/survival.js";

export function build(panel) {
  const { scene } = panel;
  const families = familiesView(scene);
  const survivals = scene.comparisons.map((comparison) => survivalView(panel, comparison));
  const [own, young] = survivals.map((view) => view.element);
  const seasons = scene.windows.map((window) => seasonControl(panel, window));
  const capture = panel.controls.includes("capture") && control(panel, "capture");

  // Each control stands above the count that it spoils.
  const groups =
    seasons.length && young
      ? [
          [seasons, young],
          [capture, own],
        ]
      : [[seasons, capture, own], [young]];
  const side = html(
    "div",
    { class: "epc-fog-side" },
    groups.map((parts) => html("div", { class: "epc-fog-group" }, parts)),
    html(
      "div",
      { class: "epc-row" },
      ["effort", "seed"].map((name) => control(panel, name, { inline: true })),
    ),
  );
  panel.body.classList.add("epc-fog");
  fill(panel.body, families.element, side, families.statesKey);

  const changes = new Changes(panel);
  side.addEventListener("pointerdown", () => changes.startAfresh());
  panel.onChange(() => {
    const matrices = matricesOf(panel);
    const every = scene.efforts[panel.value("effort")];
    const lives = livesOf(scene, matrices, { seed: panel.value("seed"), every });
    families.show(lives, changes.earlierThan(lives));
    for (const view of survivals) view.show(matrices, lives);
  });
}

/** Remembers the lives from before a control began to move, so that all the changes of one drag add up. */
class Changes {
  #panel;
  #latest = null;
  #earlier = null;
  #moving = null;

  constructor(panel) {
    this.#panel = panel;
  }

  startAfresh() {
    this.#moving = null;
  }

  /** { lives, setting }, with the control's old value in words. Null if these are other animals altogether. */
  earlierThan(lives) {
    const before = this.#latest;
    const settings = new Map(this.#panel.controls.map((name) => [name, valueText(this.#panel.spec(name))]));
    this.#latest = { lives, settings };
    const moved = [...settings.keys()].filter((name) => before?.settings.get(name) !== settings.get(name));
    if (moved.includes("seed")) {
      this.#earlier = this.#moving = null;
    } else if (moved.length > 0 && moved[0] !== this.#moving) {
      this.#moving = moved[0];
      this.#earlier = { lives: before.lives, setting: before.settings.get(this.#moving) };
    }
    return this.#earlier;
  }
}

function valueText({ value, options, format = "d" }) {
  if (options) return options[value];
  const ends = [value].flat();
  return ends.map((end) => formatted(end, format)).join(" to ");
}

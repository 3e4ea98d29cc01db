import { fill, html, setText } from "../frame/dom.js";
import { numberText } from "../frame/numbers.js";
import { bars } from "../views/bars.js";
import { control } from "../views/controls.js";
import { notes, smallPrint, warnings } from "../views/notes.js";
import { climb } from "./be_the_optimiser/climb.js";
import { expectedCounts, logLikelihood } from "./be_the_optimiser/likelihood.js";
import { ParameterMap } from "./be_the_optimiser/map.js";

// The track reaches this far past the largest observed count.
const HEADROOM = 1.35;
// A count that is within this many standard deviations of what is expected is close.
const CLOSE = 2;
// In units of log-likelihood below the top.
const AT_THE_TOP = 0.005;
const NEAR_THE_TOP = 3;
// Strides shorter than this share of an axis are too small to watch, and are taken without a pause.
const VISIBLE_STRIDE = 0.005;
const MILLISECONDS_PER_STEP = 130;

export function build(panel) {
  const { scene } = panel;
  const sliders = scene.axes.map((axis) => axis.control);
  const currentPoint = () => sliders.map((name) => panel.value(name));
  const currentStudy = () => scene.studies.find(({ years }) => years === panel.value("occasions"));
  const moveTo = (point) => panel.setAll(sliders.map((name, k) => [name, point[k]]));

  const map = new ParameterMap(scene, moveTo);
  const counts = bars("Expected and observed counts");
  const aboutData = html("span", { class: "epc-note" });
  const height = html("b", { class: "epc-height" });
  const verdict = html("span", { class: "epc-standing", "aria-live": "polite" });
  const aboutShape = html("p", { class: "epc-shape", "aria-live": "polite" });
  const doubts = smallPrint();
  const climbButton = html("button", { type: "button", class: "epc-primary", onclick: startClimb });
  climbButton.append("Let the computer climb");

  panel.body.classList.add("epc-optimiser");
  fill(
    panel.body,
    html(
      "div",
      { class: "epc-stack" },
      map.element,
      html("div", { class: "epc-row" }, climbButton, control(panel, "uncover")),
      notes([scene.assumptions]),
    ),
    html(
      "div",
      { class: "epc-stack" },
      html(
        "div",
        { class: "epc-halves" },
        sliders.map((name) => control(panel, name)),
      ),
      html("div", {}, html("p", { class: "epc-heading" }, "What followed each capture ", aboutData), counts.element),
      html("p", { class: "epc-score" }, "Your height (log-likelihood): ", height, verdict),
      html("div", { class: "epc-years" }, control(panel, "occasions", { inline: true }), aboutShape),
      doubts,
    ),
  );

  // The computer's climb: { study, trail, isOver, timer }. It is dropped as soon as the user does something else.
  let ascent = null;

  function startClimb() {
    dropClimb();
    const study = currentStudy();
    const ranges = scene.axes.map(({ most }) => most);
    ascent = { study, trail: [currentPoint()], isOver: false };
    takeStep(climb((point) => logLikelihood(scene, study, point), currentPoint(), ranges));
  }

  function takeStep(steps) {
    const { done, value: step } = steps.next();
    if (done) {
      ascent.isOver = true;
      show();
      return;
    }
    const isWatched = step.stride > VISIBLE_STRIDE && !matchMedia("(prefers-reduced-motion)").matches;
    ascent.timer = setTimeout(() => takeStep(steps), isWatched ? MILLISECONDS_PER_STEP : 0);
    ascent.trail.push(step.point);
    moveTo(step.point);
  }

  function dropClimb() {
    clearTimeout(ascent?.timer);
    ascent = null;
  }

  function show() {
    const [study, point] = [currentStudy(), currentPoint()];
    if (ascent && (ascent.study !== study || String(ascent.trail.at(-1)) !== String(point))) dropClimb();
    const loglik = logLikelihood(scene, study, point);
    const depth = study.top.height - loglik;
    const isFoggy = !panel.value("uncover");
    const showsAnswer = !isFoggy || Boolean(ascent?.isOver);

    map.show({ study, point, isFoggy, trail: ascent?.trail ?? [], showsAnswer });
    showCounts(counts, study.counts, expectedCounts(scene, study, point));
    setText(aboutData, study.aboutData);
    setText(height, Number.isFinite(loglik) ? numberText(loglik, 2) : "−∞");
    setText(verdict, ascent ? climbInWords(scene, ascent, depth) : standingInWords(depth));
    setText(aboutShape, study.aboutShape);
    aboutShape.classList.toggle("epc-lit", study.shape !== "peak");
    fill(doubts, warnings(study.warnings));
  }
  panel.onChange(show);
  panel.onClose(dropClimb);
}

function showCounts(view, counts, expected) {
  const columns = (...texts) => texts.map((text) => html("span", {}, text));
  const rows = counts.map(({ label, observed }, k) => ({
    label,
    value: expected[k],
    mark: observed,
    text: columns(numberText(expected[k]), numberText(observed), mismatchInWords(expected[k], observed)),
  }));
  const key = { label: "", text: columns("expected", "observed", "") };
  view.show([key, ...rows], [0, HEADROOM * Math.max(1, ...counts.map(({ observed }) => observed))]);
}

function mismatchInWords(expected, observed) {
  if (Math.abs(expected - observed) <= CLOSE * Math.sqrt(Math.max(expected, 1))) return "✓ close";
  return expected > observed ? "bar too long" : "bar too short";
}

function standingInWords(depth) {
  if (!Number.isFinite(depth)) return "These data could not have happened here. Move off the edge.";
  if (depth < AT_THE_TOP) return "You are at the top: no point makes these data likelier.";
  if (depth < NEAR_THE_TOP) return `Nearly there: the top is only ${numberText(depth, 2)} higher.`;
  return "The higher you stand, the likelier these data are. There is higher ground.";
}

function climbInWords({ axes }, { study, trail, isOver }, depth) {
  if (!isOver) return "The computer looks around, steps uphill, and looks again…";
  const inSymbols = (point) => axes.map(({ symbol }, k) => `${symbol} = ${numberText(point[k], 3)}`).join(", ");
  if (depth >= AT_THE_TOP) {
    return `The climb got stuck below the top. From several starts, epc.fit finds ${inSymbols(study.top.point)}.`;
  }
  const end = inSymbols(trail.at(-1));
  if (study.shape === "peak") return `The top: ${end}. This is the maximum likelihood estimate.`;
  return `It stopped at ${end}. Start elsewhere, and it stops elsewhere, just as high.`;
}

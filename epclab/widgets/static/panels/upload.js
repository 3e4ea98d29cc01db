import { fill, html, setAttributes, setText } from "../frame/dom.js";
import { chanceText, numberText, percentText } from "../frame/numbers.js";
import { bars } from "../views/bars.js";
import { control, controlFrom } from "../views/controls.js";
import { filePreview, historiesPreview, scrolling } from "../views/file_preview.js";
import { fileSender } from "../views/file_sender.js";
import { notes, titled, warnings } from "../views/notes.js";
import { questionCard } from "../views/questions.js";

// In the order of the control "layout".
const ROWS_IN_WORDS = ["an animal's whole history", "one capture", "one capture, with any young"];
const VIEWS = ["As it was read", "Estimates"];
const AS_READ = 0;
const ESTIMATES = 1;

export function build(panel) {
  const refusal = html("p", { class: "epc-message", role: "alert" });
  const progress = html("p", { class: "epc-upload-progress", role: "status", tabindex: -1 });
  const send = fileSender(panel, { onProgress: showProgress, onRefusal: showRefusal });
  const welcome = welcomeView(panel, send);
  const left = html("div", { class: "epc-stack" }, questionsView(panel), modelView(panel));
  const work = html(
    "div",
    { class: "epc-stack epc-upload-work", tabindex: -1 },
    fileBar(panel, send),
    html("div", { class: "epc-upload-columns epc-answer" }, left, resultsView(panel)),
    pythonView(panel),
  );
  panel.body.classList.add("epc-upload");
  fill(panel.body, refusal, progress, welcome, work);
  acceptDrops(panel.element, (files) => send("file", files));

  function showOnly(part) {
    const hadFocus = panel.body.contains(document.activeElement);
    const wasHidden = part.hidden;
    for (const other of [progress, welcome, work]) other.hidden = other !== part;
    if (hadFocus && wasHidden) part.focus({ preventScroll: true });
  }
  function showProgress(file, share) {
    setText(refusal, "");
    setText(progress, `Reading ${file.name}… ${share ? percentText(share) : ""}`);
    showOnly(progress);
  }
  function showRefusal(sentence) {
    setText(refusal, sentence);
    showOnly(panel.answer?.file ? work : welcome);
  }
  panel.onAnswer(({ file, arriving }) => {
    setText(refusal, "");
    if (arriving && !progress.hidden) return;
    showOnly(file ? work : welcome);
  });
}

/** Call the listener with each answer that describes a file. */
function onReading(panel, listener) {
  panel.onAnswer((answer) => answer.file && listener(answer));
}

// Choosing files

function fileButton(name, label, send, attributes = {}) {
  const input = html("input", { type: "file", hidden: true, "data-file": name });
  input.addEventListener("change", () => {
    send(name, [...input.files]);
    input.value = ""; // so that the same file, once corrected, can be chosen again
  });
  const button = html("button", { type: "button", onclick: () => input.click(), ...attributes }, label);
  return html("span", {}, button, input);
}

function acceptDrops(element, take) {
  const onFiles = (act) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    element.classList.toggle("epc-dropping", event.type === "dragover");
    act?.([...event.dataTransfer.files]);
  };
  setAttributes(element, { ondragover: onFiles(), ondragleave: onFiles(), ondrop: onFiles(take) });
}

function welcomeView(panel, send) {
  const sample = (caption, ...lines) =>
    html("figure", {}, html("figcaption", { class: "epc-note" }, caption), html("pre", {}, lines.join("\n")));
  return html(
    "div",
    { class: "epc-upload-welcome", tabindex: -1 },
    html("p", { class: "epc-verdict" }, "Drop your file here"),
    html(
      "div",
      { class: "epc-row" },
      fileButton("file", "Choose a file", send, { class: "epc-primary" }),
      html("button", { type: "button", onclick: () => panel.set("example", true) }, "Try simulated birds"),
    ),
    notes([panel.scene.invitation]),
    html(
      "div",
      { class: "epc-upload-samples" },
      sample("A row for each animal…", "ring  2021  2022  2023", "A17      1     0     1", "B02      0     1     0"),
      sample("…or for each capture", "ring  year", "A17   2021", "A17   2023", "B02   2022"),
    ),
  );
}

function fileBar(panel, send) {
  const name = html("strong", { class: "epc-upload-name" });
  const addDates = fileButton("dates", "Add a table of dates", send, {
    title: "It has a date in the place of each sighting.",
  });
  const removeDates = html("button", { type: "button", onclick: () => panel.set("remove: dates", true) });
  panel.adjust("layout", { options: ROWS_IN_WORDS });
  onReading(panel, ({ file, dates, takesDates }) => {
    setText(name, file);
    setText(removeDates, `Remove the dates (${dates})`);
    addDates.hidden = Boolean(dates) || !takesDates;
    removeDates.hidden = !dates;
  });
  const parts = [fileButton("file", "Another file", send), name, addDates, removeDates];
  return html("div", { class: "epc-row epc-upload-bar" }, parts, control(panel, "layout", { inline: true }));
}

// The questions and the model

function questionsView(panel) {
  const element = scrolling("Questions about the file", "epc-stack epc-upload-questions");
  const others = html("details", { class: "epc-upload-others" });

  onReading(panel, ({ questions, faults, doubts }) => {
    const cards = (status) =>
      questions
        .filter((question) => question.status === status)
        .map((question) => questionCard(question, (given) => panel.set(`answer: ${question.words}`, given)));
    const [needed, guessed, settled, offered] = ["needed", "guessed", "settled", "offered"].map(cards);
    const open = needed.length + guessed.length;
    const hasDoubts = open + faults.length + doubts.length > 0;
    keepingFocus(element, () => {
      fill(others, html("summary", {}, "Read it another way"), offered);
      fill(
        element,
        !hasDoubts && html("p", { class: "epc-upload-calm" }, "✓ Nothing is in doubt."),
        open > 1 && html("p", { class: "epc-heading" }, `${open} questions`),
        needed,
        guessed,
        warnings(doubts),
        settled,
        offered.length > 0 && others,
      );
    });
    if (open) element.scrollTop = 0;
  });
  return element;
}

/** A question is built anew with each answer. The keyboard goes on from the next open one, or else where it was. */
function keepingFocus(list, rebuild) {
  const words = document.activeElement?.closest(".epc-question")?.ariaLabel;
  const hadFocus = list.contains(document.activeElement);
  const wasInMenu = hadFocus && document.activeElement.matches(".epc-question > select, .epc-choices > select");
  rebuild();
  if (!hadFocus) return;
  const same = [...list.querySelectorAll(".epc-question")].find((card) => card.ariaLabel === words);
  const menu = wasInMenu ? same?.querySelector("select") : null;
  const target = menu ?? list.querySelector(".epc-needed, .epc-guessed") ?? same;
  (target?.checkVisibility() ? target : list).focus();
}

function modelView(panel) {
  const reason = html("p", { class: "epc-note" });
  const refused = html("div", {});
  const selection = html("div", {}, control(panel, "caught_twice"));
  const choice = html("div", { class: "epc-row" }, control(panel, "model", { inline: true }), control(panel, "fit"));
  const element = html("div", { class: "epc-stack epc-upload-model" }, refused, choice, reason, selection);
  onReading(panel, (answer) => {
    element.hidden = !answer.histories;
    choice.hidden = reason.hidden = answer.reason === null;
    // Where another model suits and no record is at fault, there is nothing to worry about.
    const isSettled = answer.reason !== null && answer.refusals.every(({ problems }) => problems.length === 0);
    const reasons = answer.refusals.map((refusal) => refusal.reason);
    fill(refused, isSettled ? notes(reasons) : warnings(reasons));
    const hasRivals = panel.spec("model").options.length > 1;
    setText(reason, `${answer.reason}${hasRivals ? " If your codes mean something else, choose another model." : ""}`);
    selection.hidden = !answer.lacksAnimalsCaughtOnce || answer.reason === null;
  });
  return element;
}

// What was read, and what was estimated

function resultsView(panel) {
  const content = scrolling("The file and the estimates", "epc-stack epc-upload-results");
  const tabs = controlFrom({ kind: "buttons", label: "", options: VIEWS, value: AS_READ }, show);
  let latest;

  function show(view) {
    tabs.show({ label: "", options: VIEWS, value: view });
    fill(content, view === ESTIMATES ? estimatesView(latest) : readingView(latest));
  }
  onReading(panel, (answer) => {
    latest = answer;
    tabs.element.hidden = !answer.fit;
    show(answer.fit ? ESTIMATES : AS_READ);
  });
  return html("div", { class: "epc-stack" }, tabs.element, content);
}

function readingView({ columns, histories, faults, reason, refusals, notes: remarks }) {
  const problems = refusals.flatMap((refusal) => refusal.problems);
  const slips = problems.length > 0 && titled("Records that do not suit", null, warnings([problems.join("\n")]));
  // If no model suits, the slips are the next thing to deal with, and come first.
  return [
    reason === null && slips,
    filePreview(columns),
    faults.length > 0 && titled("It cannot be read yet", null, warnings(faults)),
    histories && historiesPreview(histories),
    !histories && !faults.length && notes(["The histories will show here, once the question is answered."]),
    reason !== null && slips,
    remarks.length > 0 &&
      html(
        "ul",
        { class: "epc-note" },
        remarks.map((remark) => html("li", {}, remark)),
      ),
  ];
}

function estimatesView({ fit, histories, questions }) {
  const view = bars("The estimates");
  view.show(fit.rows.map(estimateRow));
  const hasGuesses = questions.some(({ status }) => status === "guessed");
  const guesses = hasGuesses ? ["These estimates rest on a guess about the file. Answer the open questions."] : [];
  const note = "Estimates from 0 to 1, with their 95% intervals.";
  return [warnings([...guesses, ...fit.warnings]), titled(histories.headline, note, view.element)];
}

function estimateRow({ label, isProbability, estimate, interval, note }) {
  if (note === "not identifiable") return { label, value: null, asDot: true, text: "the data cannot tell" };
  const write = (number) => (isProbability && number !== null ? chanceText(number) : numberText(number, 3));
  const text = `${write(estimate)} (${interval.map(write).join(" to ")})`;
  const remark = isProbability ? note : ["a coefficient", note].filter(Boolean).join(", ");
  const named = remark ? [label, html("em", {}, ` ${remark}`)] : label;
  if (!isProbability) return { label: named, value: null, asDot: true, text };
  return { label: named, value: estimate, interval, asDot: true, text };
}

function pythonView(panel) {
  const code = scrolling("The same in Python", "epc-upload-code");
  const element = html(
    "div",
    { class: "epc-row epc-answer epc-upload-python" },
    html("span", { class: "epc-note" }, "The same in Python, for a file beside the notebook"),
    code,
  );
  onReading(panel, ({ python }) => {
    element.hidden = python.length === 0;
    fill(code, html("code", {}, python.join("\n")));
  });
  return element;
}

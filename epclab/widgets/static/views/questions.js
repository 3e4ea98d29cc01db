// A reader's question with the control that answers it. _upload/question_scenes.py describes them.

import { fill, html } from "../frame/dom.js";

const MARKS = { needed: "?", guessed: "?", settled: "✓" };
const MOST_BUTTONS = 4;

/** `answer` gets the words of a choice, the entries of a form, or null to take the answer back. */
export function questionCard(question, answer) {
  const { words, status, causes, form, given } = question;
  const isOpen = status === "needed" || status === "guessed";
  const undo = html("button", { type: "button", class: "epc-undo", onclick: () => answer(null) }, "Undo");
  return html(
    "div",
    { class: `epc-question epc-${status}`, role: "group", "aria-label": words, tabindex: -1 },
    html(
      "p",
      { class: "epc-asked" },
      MARKS[status] && html("span", { class: "epc-status", role: "img", "aria-label": status }, MARKS[status]),
      html("span", {}, words),
      given !== null && undo,
    ),
    causes.map((cause) => html("p", { class: "epc-note" }, cause)),
    isOpen ? openChoices(question, answer) : choiceMenu([...question.choices, ...question.more], question, answer),
    form && (isOpen ? formFor(question, answer) : folded(question, answer)),
  );
}

/** The likely answers are buttons, and the others wait in a menu. */
function openChoices(question, answer) {
  const { choices, more, given } = question;
  const likely = choices.length <= MOST_BUTTONS ? choices : [];
  const button = (choice) =>
    html("button", { type: "button", "aria-pressed": String(choice === given), onclick: () => answer(choice) }, choice);
  const others = [...choices.slice(likely.length), ...more];
  const prompt = likely.length ? "Something else…" : "Choose…";
  return html("div", { class: "epc-choices" }, likely.map(button), choiceMenu(others, question, answer, prompt));
}

function choiceMenu(choices, { words, given }, answer, prompt = "Choose…") {
  if (choices.length === 0) return null;
  const menu = menuOf(choices, choices.indexOf(given), prompt, words);
  menu.options[0].disabled = true;
  menu.addEventListener("change", () => answer(choices[chosenIn(menu)]));
  return menu;
}

/** Its first line is the prompt, which stands for no choice. */
function menuOf(options, chosen, prompt, label) {
  const lines = [prompt, ...options].map((option) => html("option", {}, option));
  const menu = html("select", { "aria-label": label }, lines);
  menu.selectedIndex = (chosen ?? -1) + 1;
  return menu;
}

function chosenIn(menu) {
  return menu.selectedIndex > 0 ? menu.selectedIndex - 1 : null;
}

function folded(question, answer) {
  const summary = Array.isArray(question.given) ? "Your answer" : "Choose from a list";
  return html("details", {}, html("summary", {}, summary), formFor(question, answer));
}

function formFor({ form, given }, answer) {
  const { rows, entries } = FORMS[form.kind](form, Array.isArray(given) ? given : form.start);
  const element = html("form", {}, rows, html("button", { type: "submit" }, "Use these"));
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    answer(entries());
  });
  return element;
}

// Each kind of form gives its rows, and a function that reads them.
const FORMS = { ticks, menus, numbers, order };

function labelled(items, inputs) {
  const rows = items.map((item, position) => html("label", {}, html("span", {}, item), inputs[position]));
  return html("div", { class: "epc-entries" }, rows);
}

function ticks({ items }, ticked) {
  const boxes = items.map((_, position) => html("input", { type: "checkbox", checked: ticked.includes(position) }));
  const rows = items.map((item, position) => html("label", {}, boxes[position], item));
  return {
    rows: html("div", { class: "epc-entries epc-ticks" }, rows),
    entries: () => boxes.flatMap((box, position) => (box.checked ? [position] : [])),
  };
}

function menus({ items, options }, chosen) {
  const inputs = items.map((item, position) => menuOf(options, chosen[position], "Choose…", item));
  return { rows: labelled(items, inputs), entries: () => inputs.map(chosenIn) };
}

function numbers({ items }, values) {
  const inputs = values.map((value) => html("input", { type: "number", value, min: 0, step: "any", required: true }));
  return { rows: labelled(items, inputs), entries: () => inputs.map((input) => input.valueAsNumber) };
}

function order({ items }, start) {
  const positions = [...start];
  const rows = html("div", { class: "epc-entries" });

  function moveUp(place) {
    [positions[place - 1], positions[place]] = [positions[place], positions[place - 1]];
    show();
    rows.querySelectorAll("button")[Math.max(place - 1, 1)].focus();
  }
  function row(position, place) {
    const label = `Move ${items[position]} earlier`;
    const button = { type: "button", "aria-label": label, disabled: place === 0, onclick: () => moveUp(place) };
    return html("div", {}, html("span", {}, `${place + 1}. ${items[position]}`), html("button", button, "↑"));
  }
  const show = () => fill(rows, positions.map(row));
  show();
  return { rows, entries: () => [...positions] };
}

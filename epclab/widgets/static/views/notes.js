// Headings, labels, warnings and small print.

import { html } from "../frame/dom.js";

/** A view under its heading, and perhaps a line on how to read it. */
export function titled(heading, note, ...content) {
  return html(
    "div",
    {},
    html("p", { class: "epc-heading" }, heading, note && html("span", { class: "epc-note" }, ` ${note}`)),
    content,
  );
}

/** For a state or an event, as in "mother with two cubs (A02)". */
export function nameAndCode({ name, code }) {
  return name === code ? name : `${name} (${code})`;
}

/** A named row of figures. `tag` is "th" for the headings, and otherwise "td". */
export function tableRow(tag, name, ...cells) {
  return html(
    "tr",
    {},
    html("th", {}, name),
    cells.map((cell) => html(tag, {}, cell)),
  );
}

export function warnings(texts) {
  return texts.map((text) => html("p", { class: "epc-warning" }, `⚠ ${text}`));
}

export function notes(texts) {
  return texts.map((text) => html("p", { class: "epc-note" }, text));
}

/** A place for warnings and notes, which scrolls if there are many. */
export function smallPrint() {
  return html("div", { class: "epc-small-print" });
}

// Building elements. Text is only ever added as text, so a name cannot become markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** html("button", { class: "wide", onclick: act }, "Fit"). Children that are null or false are left out. */
export function html(tag, attributes = {}, ...children) {
  return fill(setAttributes(document.createElement(tag), attributes), ...children);
}

/** As html(), for the parts of a drawing. */
export function svg(tag, attributes = {}, ...children) {
  return fill(setAttributes(document.createElementNS(SVG_NAMESPACE, tag), attributes), ...children);
}

/** A function is a listener, and null, undefined or false removes the attribute. Unchanged ones are left alone. */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value === null || value === undefined || value === false) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

/** Replace what an element holds. */
export function fill(element, ...children) {
  const present = children.flat(Infinity).filter((child) => child !== null && child !== undefined && child !== false);
  element.replaceChildren(...present);
  return element;
}

/** Changes as little as it can, which spares the browser work during a drag. */
export function setText(element, text) {
  const holdsOnlyText = element.childNodes.length === 1 && element.firstChild.nodeType === Node.TEXT_NODE;
  if (element.textContent === text) return;
  if (holdsOnlyText && text !== "") element.firstChild.data = text;
  else element.textContent = text;
}

/** Where a pointer event happened, in the coordinates of an SVG element. */
export function pointerIn(element, event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(element.getScreenCTM().inverse());
}

/** Follow a drag with mouse, pen or finger. Each of start, move and end gets the pointer event. */
export function onDrag(element, { start, move, end }) {
  element.style.touchAction = "none";
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    start?.(event);
  });
  element.addEventListener("pointermove", (event) => {
    if (element.hasPointerCapture(event.pointerId)) move(event);
  });
  element.addEventListener("lostpointercapture", (event) => end?.(event));
}

/** Whatever hovering shows, focusing by keyboard shows too. */
export function onHoverOrFocus(element, enter, leave) {
  element.addEventListener("pointerenter", enter);
  element.addEventListener("focusin", enter);
  element.addEventListener("pointerleave", leave);
  element.addEventListener("focusout", leave);
}

/** Call actions by the name of the key: onKeys(element, { ArrowLeft: back, Enter: choose }). */
export function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    actions[event.key](event);
  });
}

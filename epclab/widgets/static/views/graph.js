// A life cycle: a card for each state, which can be dragged, and an arrow for each move, as wide as it is likely.

import { fill, onDrag, onKeys, pointerIn, setAttributes, svg } from "../frame/dom.js";
import { clamp } from "../frame/numbers.js";
import { Arrow, LABEL } from "./graph/arrow.js";
import { cardElement, fittedCards } from "./graph/cards.js";
import { distance } from "./graph/curves.js";
import { routes } from "./graph/routes.js";
import { labelSpots } from "./graph/spots.js";

// In pixels.
const LOOP_SIZE = 23;
const WIDEST_ARROW = { roomy: 9, crowded: 3 };
const KEY_STEP = 10;
const LEAST_DRAG = 4;
const MOST_NUMBERS = 12;
const MOST_ARROWS_UNCROWDED = 120;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HOW_TO_USE =
  "Life cycle. Arrow keys go from state to state, Enter chooses one, and Shift with an arrow moves it.";

export class Graph {
  #pixels;
  #size; // in the units of the drawing
  #listeners;
  #cards = new Map(); // by the number of the state: its box, with its element
  #arrows = [];
  #numbered = [];
  #chosen = null;
  #below = svg("g");
  #cardLayer = svg("g");
  // The chosen state's arrows lie here: on top, and next after the cards for the Tab key.
  #above = svg("g");
  #labelLayer = svg("g", { "aria-hidden": "true" });

  /**
   * The listeners are chooseState(number or null), and perhaps pointAtMove(move or null) and chooseMove(move).
   * A move is one of those given to draw().
   */
  constructor(size, listeners) {
    this.#pixels = size;
    this.#listeners = listeners;
    const layers = [this.#below, this.#cardLayer, this.#above, this.#labelLayer];
    this.element = svg(
      "svg",
      { class: "epc-graph", height: size.height, role: "group", "aria-label": HOW_TO_USE },
      layers,
    );

    const moveAt = ({ target }) => this.#arrows.find((arrow) => arrow.element.contains(target))?.move ?? null;
    const point = (event) => listeners.pointAtMove?.(moveAt(event));
    const leave = () => listeners.pointAtMove?.(null);
    const choose = (event) => {
      if (moveAt(event)) listeners.chooseMove?.(moveAt(event));
      else if (event.target === this.element) listeners.chooseState(null);
    };
    setAttributes(this.element, {
      onpointerover: point,
      onfocusin: point,
      onpointerleave: leave,
      onfocusout: leave,
      onclick: choose,
    });
    onKeys(this.element, { Enter: choose, " ": choose, Escape: () => listeners.chooseState(null) });
  }

  /**
   * Lay out the states { code, name, colour, family, isDead, stage, x, y } and the moves { from, to } afresh. Call
   * setChances() and emphasise() next. Returns what had to be left out, as a sentence, which is usually empty.
   */
  draw(states, moves, { withDead }) {
    const shown = [...states.keys()].filter((number) => withDead || !states[number].isDead);
    const shownStates = shown.map((number) => states[number]);
    const { shows, cards, size } = fittedCards(shownStates, this.#pixels);
    this.#size = size;
    this.element.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
    this.#cards = new Map(shown.map((number, k) => [number, this.#card(number, states[number], cards[k])]));

    const staysDead = ({ from, to }) => from === to && states[from].isDead;
    const drawn = moves.filter((move) => this.#cards.has(move.from) && this.#cards.has(move.to) && !staysDead(move));
    const pairs = new Set(drawn.map(({ from, to }) => `${from} ${to}`));
    this.isCrowded = drawn.length > MOST_ARROWS_UNCROWDED;
    const widest = this.isCrowded || shows !== "names" ? WIDEST_ARROW.crowded : WIDEST_ARROW.roomy;
    this.#arrows = drawn.map(
      (move) => new Arrow(move, states, { isTwoWay: pairs.has(`${move.to} ${move.from}`), widest }),
    );

    this.#arrows.sort((one, other) => other.isPale - one.isPale);

    this.#chosen = null;
    this.#numbered = [];
    this.element.classList.toggle("epc-crowded", this.isCrowded);
    fill(
      this.#cardLayer,
      [...this.#cards.values()].map((card) => card.element),
    );
    fill(
      this.#below,
      this.#arrows.map((arrow) => arrow.element),
    );
    fill(this.#above);
    this.#makeTabStop(shown[0]);
    this.#route(this.#arrows);
    return whatIsLeftOut(shows, this.isCrowded);
  }

  setChances(chanceOf) {
    for (const arrow of this.#arrows) arrow.setChance(chanceOf(arrow.move));
  }

  /**
   * `chosen` is the number of a state, `told` the move whose story is on show, and `lit` a Set of moves. All that the
   * chosen state does not lead to is faded, unless the graph `keepsOrigins`.
   */
  emphasise({ chosen = null, told = null, lit = null, keepsOrigins = false }) {
    const fades = chosen !== null && !keepsOrigins;
    if (chosen !== this.#chosen) this.#raiseArrowsOf(chosen);
    const fates = new Set(this.#arrows.filter((arrow) => arrow.from === chosen).map((arrow) => arrow.to));
    for (const [number, { element }] of this.#cards) {
      setAttributes(element, { "aria-pressed": String(number === chosen) });
      element.classList.toggle("epc-aside", fades && lit === null && number !== chosen && !fates.has(number));
    }
    for (const { move, element, label } of this.#arrows) {
      const isLit = lit?.has(move) ?? false;
      const isFate = move.from === chosen;
      for (const part of [element, label]) {
        part.classList.toggle("epc-fate", isFate);
        part.classList.toggle("epc-lit", isLit);
        part.classList.toggle("epc-told", move === told);
      }
      element.classList.toggle("epc-aside", (fades || lit !== null) && !isFate && !isLit && move !== told);
    }
    this.#number(keepsOrigins ? null : chosen, told, lit);
  }

  /** Numbers go on the arrows that are picked out, as long as they are few. */
  #number(chosen, told, lit) {
    const fewOf = (test) => {
      const found = this.#arrows.filter(test);
      return found.length <= MOST_NUMBERS ? found : [];
    };
    const usual = fewOf((arrow) => chosen === null || arrow.from === chosen);
    const ofSlider = chosen === null ? fewOf((arrow) => lit?.has(arrow.move)) : [];
    const wanted = [...new Set([...usual, ...ofSlider, ...fewOf((arrow) => arrow.move === told)])];
    const isSame = wanted.length === this.#numbered.length && wanted.every((arrow, k) => arrow === this.#numbered[k]);
    if (isSame && wanted.length > 0) return;
    this.#numbered = wanted;
    fill(
      this.#labelLayer,
      wanted.map((arrow) => arrow.label),
    );
    this.#placeNumbers();
  }

  #placeNumbers() {
    const curves = this.#numbered.map((arrow) => arrow.curve);
    labelSpots(curves, [...this.#cards.values()], LABEL, this.#size).forEach((spot, k) =>
      place(this.#numbered[k].label, spot),
    );
  }

  #raiseArrowsOf(chosen) {
    if (this.#above.contains(this.#above.getRootNode().activeElement)) this.#cards.get(this.#chosen).element.focus();
    this.#chosen = chosen;
    for (const { from, element } of this.#arrows) {
      (from === chosen ? this.#above : this.#below).append(element);
      setAttributes(element, { tabindex: from === chosen && 0 });
    }
    if (this.#cards.has(chosen)) this.#makeTabStop(chosen);
  }

  #route(arrows) {
    const boxes = [];
    for (const [number, card] of this.#cards) boxes[number] = card;
    routes(arrows, boxes, this.#size, LOOP_SIZE).forEach((route, k) => arrows[k].follow(route));
    this.#placeNumbers();
  }

  // Cards under the mouse and the keyboard

  #card(number, state, box) {
    const card = { ...box, element: cardElement(state, box) };
    place(card.element, card);
    const toggle = () => this.#listeners.chooseState(number === this.#chosen ? null : number);

    let grip;
    onDrag(card.element, {
      start: (event) => (grip = { pointer: pointerIn(this.element, event), x: card.x, y: card.y, isDrag: false }),
      move: (event) => {
        const pointer = pointerIn(this.element, event);
        grip.isDrag ||= distance(pointer, grip.pointer) > LEAST_DRAG;
        if (grip.isDrag)
          this.#moveCard(number, grip.x + pointer.x - grip.pointer.x, grip.y + pointer.y - grip.pointer.y);
      },
    });
    card.element.addEventListener("click", () => {
      if (!grip?.isDrag) toggle();
      grip = null;
    });

    const onArrowKey = (event) => {
      const [across, down] = DIRECTIONS[event.key];
      if (event.shiftKey) this.#moveCard(number, card.x + KEY_STEP * across, card.y + KEY_STEP * down);
      else this.#focusNext(number, across + down);
    };
    const arrowKeys = Object.fromEntries(Object.keys(DIRECTIONS).map((key) => [key, onArrowKey]));
    onKeys(card.element, { Enter: toggle, " ": toggle, ...arrowKeys });
    return card;
  }

  #moveCard(number, x, y) {
    const card = this.#cards.get(number);
    card.x = clamp(x, card.width / 2, this.#size.width - card.width / 2);
    card.y = clamp(y, card.height / 2, this.#size.height - card.height / 2);
    place(card.element, card);
    // Other arrows make way for the card too, unless there are too many to keep up.
    this.#route(this.#arrows.filter(({ from, to }) => !this.isCrowded || from === number || to === number));
  }

  #focusNext(number, step) {
    const numbers = [...this.#cards.keys()];
    const next = numbers.at((numbers.indexOf(number) + step) % numbers.length);
    this.#makeTabStop(next);
    this.#cards.get(next).element.focus();
  }

  /** The Tab key stops at only one card, so that it is quick to pass the graph. */
  #makeTabStop(stop) {
    for (const [number, { element }] of this.#cards) element.setAttribute("tabindex", number === stop ? 0 : -1);
  }
}

function place(element, { x, y }) {
  element.setAttribute("transform", `translate(${x.toFixed(1)} ${y.toFixed(1)})`);
}

function whatIsLeftOut(shows, isCrowded) {
  if (shows === "dots") return "There is room for only a dot for each state. Click one for its name and its arrows.";
  if (shows === "codes") return "There is no room for names, so states show their codes. Click one to read its fates.";
  return isCrowded ? "There are too many arrows to follow at once. Click a state to pick out its own." : "";
}

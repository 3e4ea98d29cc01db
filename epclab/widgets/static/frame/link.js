// The browser's end of the link with Python; _frame/panel.py is the other.
//
// A change shows at once, and is sent when Python has answered the one before. So a fast drag never builds a queue, and
// a late reply never pulls a slider back. In a saved page there is no Python, and the changes simply stay here.

export class Link {
  #send;
  #unsent = new Map();
  #unanswered = new Map();
  #awaitedRequest = null;
  #isHeld = false;
  #quietPresses = new Set();
  #adjustments = new Map();
  #listeners = new Set();

  /** `send` takes a request to Python. It is null in a saved page. */
  constructor(scene, reply, send) {
    this.scene = scene;
    this.#send = send;
    this.#keep(reply);
  }

  get #hasPython() {
    return this.#send !== null;
  }

  /** Whether the answer on show is for other settings than the present ones. */
  get isWorking() {
    const waiting = [...this.#unsent.keys(), ...this.#unanswered.keys()];
    return this.scene.needsPython && (this.reply.working || waiting.some((name) => !this.#quietPresses.has(name)));
  }

  value(name) {
    if (this.#unsent.has(name)) return this.#unsent.get(name);
    if (this.#unanswered.has(name)) return this.#unanswered.get(name);
    return this.specs.get(name).value;
  }

  spec(name) {
    return { ...this.specs.get(name), ...this.#adjustments.get(name), value: this.value(name) };
  }

  adjust(name, parts) {
    this.#adjustments.set(name, { ...this.#adjustments.get(name), ...parts });
  }

  set(changes) {
    for (const [name, value] of changes) this.#unsent.set(name, value);
    this.#sendNext();
    this.#tell(true);
  }

  press(name, quietly) {
    if (quietly) this.#quietPresses.add(name);
    else this.#quietPresses.delete(name);
    this.set([[name, null]]);
  }

  /** Keep changes here until release(). */
  hold() {
    this.#isHeld = true;
  }

  release() {
    this.#isHeld = false;
    this.#sendNext();
  }

  receive(reply) {
    const before = this.#allSpecs();
    this.#keep(reply);
    if (reply.request === this.#awaitedRequest) {
      this.#awaitedRequest = null;
      this.#unanswered = new Map();
      this.#sendNext();
    }
    this.#tell(this.#allSpecs() !== before);
  }

  /** The listener learns whether any control has changed. Returns a function that ends the listening. */
  listen(listener) {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #keep(reply) {
    this.reply = reply;
    this.specs = new Map(reply.controls);
  }

  #allSpecs() {
    return JSON.stringify([...this.specs.keys()].map((name) => this.spec(name)));
  }

  #sendNext() {
    if (!this.#hasPython || this.#awaitedRequest !== null || this.#isHeld || this.#unsent.size === 0) return;
    this.#unanswered = this.#unsent;
    this.#unsent = new Map();
    this.#awaitedRequest = Math.random().toString(36).slice(2);
    this.#send({ id: this.#awaitedRequest, changes: [...this.#unanswered] });
  }

  #tell(controlsChanged) {
    for (const listener of this.#listeners) listener(controlsChanged);
  }
}

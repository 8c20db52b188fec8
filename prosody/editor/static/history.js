// Every state of the edits, for undo and redo, kept in the browser across reloads.

const KEY = "prosody.history.1";
const LONGEST = 200;

export class History {
  constructor(first) {
    this.states = [first];
    this.place = 0;
    try {
      const { states, place } = JSON.parse(localStorage.getItem(KEY));
      if (typeof states[place].text === "string") Object.assign(this, { states, place });
    } catch {
      // Nothing was stored.
    }
  }

  get present() {
    return this.states[this.place];
  }

  // Changes in a row with the same gesture, such as those of one drag, are undone together.
  push(edits, gesture) {
    if (JSON.stringify(edits) === JSON.stringify(this.present)) return;
    const continues = gesture !== undefined && gesture === this.gesture;
    this.states = [...this.states.slice(0, this.place + !continues), edits].slice(-LONGEST);
    this.place = this.states.length - 1;
    this.gesture = gesture;
    this.store();
  }

  can(step) {
    return this.states[this.place + step] !== undefined;
  }

  move(step) {
    if (this.can(step)) this.place += step;
    this.gesture = undefined;
    this.store();
  }

  store() {
    for (const kept of [this, { states: [this.present], place: 0 }]) {
      try {
        return localStorage.setItem(KEY, JSON.stringify({ states: kept.states, place: kept.place }));
      } catch {
        // The storage is full or switched off. The present state alone may still fit.
      }
    }
  }
}

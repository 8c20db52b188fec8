// Keeps the edits, their prediction and the history in step.

import { ask } from "./api.js";
import { carriedOver, unedited } from "./edits.js";
import { History } from "./history.js";

export class Session {
  // `show` is called after each prediction, with the error if it failed.
  constructor(first, show) {
    this.history = new History(first);
    this.show = show;
    this.wanted = this.edits = this.history.present; // the latest asked for, and the latest predicted
  }

  // Only one prediction is under way at a time. Of the changes made meanwhile, the last one counts.
  change(edits, gesture) {
    this.wanted = edits;
    this.waiting = { edits, gesture };
    this.working ??= this.work();
    return this.working;
  }

  async work() {
    while (this.waiting) {
      const { edits, gesture } = this.waiting;
      this.waiting = undefined;
      try {
        const view = await ask("predict", edits);
        await this.compare(edits, view);
        if (gesture !== "history") this.history.push(edits, gesture);
        Object.assign(this, { edits, view });
        this.show();
      } catch (error) {
        if (!this.waiting) this.wanted = this.edits;
        this.show(error);
      }
    }
    this.working = undefined;
  }

  // Keeps the prediction without edits in `before`.
  async compare(edits, view) {
    const key = JSON.stringify(unedited(edits));
    if (key === this.beforeKey) return;
    this.before = key === JSON.stringify(edits) ? view : await ask("predict", unedited(edits));
    this.beforeKey = key;
  }

  async step(direction) {
    await this.working;
    this.history.move(direction);
    return this.change(this.history.present, "history");
  }

  // Changes the text, the language or the speaker, and keeps the edits that still apply.
  async retype(fields, gesture) {
    const turn = (this.turn = Symbol());
    const { speaker, voice, ...rest } = { ...this.wanted, ...fields };
    const view = await ask("predict", unedited(rest));
    await this.working;
    if (turn !== this.turn) return;
    const kept = { speaker: view.speakers.includes(speaker) ? speaker : "", voice: view.voices.includes(voice) ? voice : "" };
    let edits = unedited({ ...rest, ...kept });
    if (this.view) edits = carriedOver(this.edits, this.view, edits, view);
    if (this.view && (kept.speaker || view.speaker) !== this.view.speaker) {
      edits = this.inAnotherVoice(edits, await ask("predict", unedited(edits)));
    }
    return this.change(edits, gesture);
  }

  // A pinned target is in hertz, so it moves with the speaker's level.
  inAnotherVoice(edits, view) {
    const middle = ({ f0_hz }) => f0_hz.filter(Boolean).sort((a, b) => a - b)[f0_hz.filter(Boolean).length >> 1];
    const ratio = middle(view) / middle(this.before);
    const move = ([hz, slope]) => [Math.min(Math.max(Math.round(hz * ratio), 30), 2000), slope];
    const pins = Object.entries(edits.pins).map(([place, pin]) => [place, pin.target ? { ...pin, target: move(pin.target) } : pin]);
    return { ...edits, pins: Object.fromEntries(pins) };
  }
}

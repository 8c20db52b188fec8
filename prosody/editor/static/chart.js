// Draws a prediction, and turns the pointer's drags into amounts.

import { isEmphasised, pauseAfter, semitones } from "./edits.js";

const [PITCH, LENGTH, PAUSE, WORDS, BOTTOM] = [270, 276, 328, 342, 374]; // the lanes' edges, in pixels
const MARGIN = 8;
const [LEAST_SYLLABLE_WIDTH, MOST_SYLLABLE_WIDTH] = [52, 150];
const REACH = 0.36; // of a target's line on each side, as a share of its syllable
const TICKS_HZ = [30, 40, 50, 60, 70, 80, 100, 120, 150, 175, 200, 250, 300, 350, 400, 500, 600, 800, 1000, 1500];
const mean = (values) => values.reduce((sum, x) => sum + x, 0) / values.length;

function add(parent, tag, attributes, text) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

// Returns the runs of frames that have a pitch.
function voicedRuns(track) {
  const runs = [];
  track.forEach((hz, frame) => {
    if (hz && !track[frame - 1]) runs.push([]);
    if (hz) runs.at(-1).push(frame);
  });
  return runs;
}

// Returns the function from the times of one timing to those of another, syllable by syllable.
export function warp(from, to) {
  const [old, now] = [from.flat(), to.flat()];
  return (time) => {
    const next = old.findIndex((edge) => edge > time);
    if (next <= 0) return next ? now.at(-1) + time - old.at(-1) : now[0] + time - old[0];
    return now[next - 1] + ((time - old[next - 1]) / (old[next] - old[next - 1])) * (now[next] - now[next - 1]);
  };
}

export const timing = (view) => view.syllables.map((syllable) => syllable.bounds_seconds);

export class Chart {
  // `on` has choose(place), word(word), drag(place, what), which returns a
  // function of the amount, and settle(), for when the drawing must be made again.
  constructor(scroller, svg, axis, on) {
    Object.assign(this, { scroller, svg, axis, on });
    svg.addEventListener("pointerdown", (event) => this.press(event));
    let width;
    new ResizeObserver(() => {
      if (width !== scroller.clientWidth) requestAnimationFrame(on.settle);
      width = scroller.clientWidth;
    }).observe(scroller);
  }

  x = (seconds) => MARGIN + seconds * this.perSecond;
  y = (hz) => (this.top - semitones(hz)) * this.perSemitone;

  press(event) {
    const { place, drag, word } = event.target.dataset;
    if (place === undefined || event.button) return;
    const syllable = this.view.syllables[place];
    this.on.choose(Number(place));
    if (!drag && !word) return;
    const move = drag && this.on.drag(Number(place), drag);
    const reach = REACH * (syllable.bounds_seconds[2] - syllable.bounds_seconds[0]);
    const listening = new AbortController();
    let started = false;
    const follow = ({ pageX, pageY }) => {
      const [right, up] = [pageX - event.pageX, event.pageY - pageY];
      if (!(started ||= Math.hypot(right, up) > (drag ? 2 : 12)) || !drag) return;
      move({ height: up / this.perSemitone, slope: up / this.perSemitone / reach }[drag] ?? right / this.perSecond);
    };
    const finish = ({ type }) => {
      // A finger that scrolls the chart may start on a word.
      if (word && !started && type === "pointerup") this.on.word(this.view.words[word]);
      listening.abort();
      this.dragging = false;
      this.on.settle();
    };
    this.dragging = true;
    this.svg.setPointerCapture(event.pointerId);
    this.svg.addEventListener("pointermove", follow, listening);
    for (const type of ["pointerup", "pointercancel"]) this.svg.addEventListener(type, finish, listening);
  }

  // The scales hold still during a drag, and otherwise for as long as they suit, so that an edit is seen to move.
  rescale(view, others) {
    const room = this.scroller.clientWidth - 2 * MARGIN;
    const usual = mean(timing(view).map(([start, , end]) => end - start));
    const fitting = Math.min(Math.max(room / view.duration_seconds, LEAST_SYLLABLE_WIDTH / usual), MOST_SYLLABLE_WIDTH / usual);
    if (!(this.perSecond <= fitting && this.perSecond > 0.85 * fitting)) this.perSecond = 0.97 * fitting;
    const voiced = (track) => track.filter((_, frame) => view.f0_hz[frame]);
    const targets = view.syllables.map(({ target }) => target[0]);
    const all = [voiced(view.low_hz), voiced(view.high_hz), targets, ...others].flat().filter(Boolean).map(semitones);
    const [low, high] = [all.reduce((a, b) => Math.min(a, b)), all.reduce((a, b) => Math.max(a, b))];
    const span = Math.max(high - low + 3, 12);
    const shown = PITCH / this.perSemitone;
    if (high < this.top - 0.3 && low > this.top - shown + 0.3 && shown < 1.4 * span) return;
    this.top = (high + low + span) / 2;
    this.perSemitone = PITCH / span;
  }

  // `before` is the view without edits, and `recording` as in the edits. Either may be absent.
  draw(view, edits, chosen, before, recording) {
    this.view = view;
    const level = (track) => mean(track.filter(Boolean).map(semitones));
    const gain = recording && 2 ** ((level(view.f0_hz) - level(recording.f0_hz)) / 12);
    const heard = recording?.f0_hz.map((hz) => hz * gain);
    if (!this.dragging) this.rescale(view, [before?.f0_hz ?? []]);
    const { svg, x, y } = this;
    const width = Math.max(x(view.duration_seconds) + MARGIN, this.scroller.clientWidth);
    const axisWidth = this.axis.clientWidth; // Reading it after a change would lay the page out again.
    svg.replaceChildren();
    svg.setAttribute("width", this.dragging ? Math.max(width, svg.getAttribute("width")) : width);
    svg.setAttribute("height", BOTTOM);
    const plot = add(svg, "svg", { width, height: PITCH }); // It clips what lies outside.
    this.drawAxis(plot, width, axisWidth);
    view.syllables.forEach(({ bounds_seconds: [start, , end] }, place) => {
      const kind = place === chosen ? "column chosen" : "column";
      add(plot, "rect", { class: kind, x: x(start), width: x(end) - x(start), height: PITCH, "data-place": place });
      add(plot, "path", { class: "rule", d: `M${x(start)} 0V${PITCH}M${x(end)} 0V${PITCH}` });
    });

    const points = (frames, track, time) => frames.map((n) => `${x(time(n)).toFixed(1)} ${y(track[n]).toFixed(1)}`);
    const curve = (kind, track, time) =>
      add(plot, "path", { class: kind, d: voicedRuns(track).map((run) => `M${points(run, track, time)}`).join("") });
    const own = (frame) => frame * view.step_seconds;
    const outline = (run) => `M${points(run, view.low_hz, own)},${points(run.reverse(), view.high_hz, own)}Z`;
    add(plot, "path", { class: "band", d: voicedRuns(view.f0_hz).map(outline).join("") });
    if (before) {
      const time = warp(timing(before), timing(view));
      curve("ghost", before.f0_hz, (frame) => time(own(frame)));
    }
    curve("contour", view.f0_hz, own);
    if (recording?.bounds_seconds.length === view.syllables.length) {
      const time = warp(recording.bounds_seconds, timing(view));
      curve("heard", heard, (frame) => time((frame * recording.duration_seconds) / heard.length));
    }
    view.words.forEach((word, index) => this.drawWord(word, index, isEmphasised(edits, word)));
    view.syllables.forEach((_, place) => this.drawSyllable(place, place === chosen));
    view.syllables.forEach((_, place) => this.drawHandles(plot, place, edits.pins[place] ?? {}));
    this.cursor = add(svg, "line", { class: "cursor", y2: BOTTOM });
  }

  drawAxis(plot, width, axisWidth) {
    const label = (text, y) => add(this.axis, "text", { class: "small", x: axisWidth - 5, y: y + 4 }, text);
    this.axis.replaceChildren();
    this.axis.setAttribute("height", BOTTOM);
    label("Hz", 5);
    let last = PITCH + 18;
    for (const hz of TICKS_HZ) {
      const y = this.y(hz);
      if (y < 22 || y > last - 24) continue;
      add(plot, "path", { class: "rule", d: `M0 ${(last = y)}H${width}` });
      label(hz, y);
    }
    label("Length", LENGTH + 20);
    label("Pause", PAUSE);
    label("Words", WORDS + 15);
  }

  // Adds a label, squeezed if it is wider than its room.
  write(text, kind, left, right, y) {
    const widths = [...text].map((letter) => (letter > "\u2e80" ? 1 : 0.58) * (kind ? 11 : 15));
    const wide = widths.reduce((a, b) => a + b, 0) > right - left - 8;
    const squeeze = wide ? { textLength: Math.max(right - left - 8, 4), lengthAdjust: "spacingAndGlyphs" } : {};
    add(this.svg, "text", { class: kind, x: (left + right) / 2, y, "font-size": 15, ...squeeze }, text);
  }

  drawWord({ text, syllables }, index, emphasised) {
    const left = this.x(this.view.syllables[syllables[0]].bounds_seconds[0]);
    const right = this.x(this.view.syllables[syllables.at(-1)].bounds_seconds[2]);
    const box = { x: left + 1, y: WORDS, width: Math.max(right - left - 2, 1), height: 30, rx: 15 };
    add(this.svg, "rect", { class: emphasised ? "word pinned" : "word", ...box, "data-word": index, "data-place": syllables[0] });
    this.write(text, "", left, right, WORDS + 20);
  }

  drawSyllable(place, chosen) {
    const { text, label, bounds_seconds: [start, , end] } = this.view.syllables[place];
    const [left, right] = [this.x(start), this.x(end)];
    const box = { x: left + 1, y: LENGTH, width: Math.max(right - left - 2, 1), height: 40, rx: 5 };
    add(this.svg, "rect", { class: chosen ? "box chosen" : "box", ...box, "data-place": place });
    if (text) this.write(text, "", left, right, LENGTH + 18);
    this.write(label, "small", left, right, LENGTH + (text ? 33 : 24));
  }

  drawHandles(plot, place, pin) {
    const { target: [hz, slope], bounds_seconds: [start, , end] } = this.view.syllables[place];
    const handle = (drag) => ({ "data-place": place, "data-drag": drag });
    const kind = (name, value) => ({ class: value === undefined ? name : `${name} pinned` });
    const reach = REACH * (end - start);
    const [cx, cy, dx, dy] = [this.x((start + end) / 2), this.y(hz), reach * this.perSecond, -slope * reach * this.perSemitone];
    const target = add(plot, "g", kind("target", pin.target));
    add(target, "line", { x1: cx - dx, y1: cy - dy, x2: cx + dx, y2: cy + dy });
    add(target, "circle", { cx: cx + dx, cy: Math.min(Math.max(cy + dy, 3), PITCH - 3), r: 2.8, ...handle("slope") });
    add(target, "circle", { cx, cy, r: 5, ...handle("height") });

    const [edge, next] = [this.x(end), this.x(end + pauseAfter(this.view, place))];
    add(this.svg, "rect", { ...kind("grip", pin.duration_seconds), x: edge - 2, y: LENGTH + 10, width: 4, height: 20, rx: 2, ...handle("length") });
    if (next > edge + 1) add(this.svg, "path", { class: "silence", d: `M${edge} ${PAUSE}H${next}` });
    const diamond = `${next - 5},${PAUSE} ${next},${PAUSE - 5} ${next + 5},${PAUSE} ${next},${PAUSE + 5}`;
    add(this.svg, "polygon", { ...kind("grip", pin.pause_seconds), points: diamond, ...handle("pause") });
  }

  // Scrolls, if need be, to show a time.
  reveal(seconds) {
    const { scrollLeft, clientWidth } = this.scroller;
    const left = this.x(seconds);
    if (left < scrollLeft + 20 || left > scrollLeft + clientWidth - 20) this.scroller.scrollLeft = left - clientWidth / 4;
  }

  // Puts the cursor at a time, or hides it for null.
  point(seconds) {
    this.cursor.style.visibility = seconds === null ? "" : "visible";
    if (seconds === null) return;
    this.cursor.setAttribute("transform", `translate(${this.x(seconds)})`);
    this.reveal(seconds);
  }
}

// Changes to the edits, which are the data of their file. Each function returns a new copy.

export const NEUTRAL = { shift: 0, range: 1, rate: 1, temperature: 0 };
export const semitones = (hz) => 12 * Math.log2(hz);
const within = (x, low, high, digits) => Number(Math.min(Math.max(x, low), high).toFixed(digits));
const present = (entries) => Object.fromEntries(Object.entries(entries).filter(([, x]) => x !== undefined));

export function unedited({ text, language = "", speaker = "", voice = "" }) {
  return { format_version: 1, text, language, speaker, voice, controls: {}, pins: {} };
}

export function withControls(edits, controls) {
  return { ...edits, controls: present({ ...edits.controls, ...controls }) };
}

export function withPin(edits, place, fields) {
  const pin = fields ? present({ ...edits.pins[place], ...fields }) : {};
  return { ...edits, pins: present({ ...edits.pins, [place]: Object.keys(pin).length ? pin : undefined }) };
}

// A syllable's pause, in seconds. That of the last one is the silence at the end.
export function pauseAfter(view, place) {
  const next = view.syllables[place + 1]?.bounds_seconds[0] ?? view.duration_seconds;
  return next - view.syllables[place].bounds_seconds[2];
}

// Moves a syllable's "height" (semitones), "slope" (semitones a second), "length" or "pause" (seconds).
export function moved(edits, view, place, what, amount) {
  const { bounds_seconds: [start, , end], target_as_pin } = view.syllables[place];
  const pin = edits.pins[place] ?? {};
  if (what === "length") {
    return withPin(edits, place, { duration_seconds: within((pin.duration_seconds ?? end - start) + amount, 0.03, 10, 3) });
  }
  if (what === "pause") {
    return withPin(edits, place, { pause_seconds: within((pin.pause_seconds ?? pauseAfter(view, place)) + amount, 0, 60, 3) });
  }
  let [hz, slope] = pin.target ?? target_as_pin;
  const asPin = amount / (edits.controls.range || 1); // The range multiplies a pinned target too.
  if (what === "height") hz *= 2 ** (asPin / 12);
  else slope += asPin;
  return withPin(edits, place, { target: [within(hz, 30, 2000, 2), within(slope, -300, 300, 2)] });
}

export function isEmphasised(edits, word) {
  return word.syllables.some((place) => edits.pins[place]?.emphasis > 0);
}

export function withEmphasisToggled(edits, word) {
  const emphasis = isEmphasised(edits, word) ? undefined : 1;
  return word.syllables.reduce((so, place) => withPin(so, place, { emphasis }), edits);
}

// Returns `fresh`, the edits of a changed text, with the old pins on the syllables at both ends that stayed.
export function carriedOver(edits, view, fresh, freshView) {
  const names = ({ words, syllables }) =>
    words.flatMap((word) => word.syllables.map((place, n) => syllables[place].text || `${word.text} ${n}`));
  const [old, now] = [names(view), names(freshView)];
  const most = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === now[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const pins = Object.entries(edits.pins)
    .filter(([place]) => place < head || place >= old.length - tail)
    .map(([place, pin]) => [place < head ? place : Number(place) + now.length - old.length, pin]);
  const same = head === old.length && head === now.length;
  const carried = { ...fresh, controls: edits.controls, pins: Object.fromEntries(pins) };
  if (same) return { ...carried, recording: edits.recording };
  return withControls(carried, { like: undefined, duration: undefined, emphasize: undefined });
}

// Joins the page's controls to the session.

import { ask, askFile, base64, download } from "./api.js";
import { Chart, timing, warp } from "./chart.js";
import { NEUTRAL, isEmphasised, moved, pauseAfter, semitones, unedited, withControls, withEmphasisToggled, withPin } from "./edits.js";
import { Player } from "./player.js";
import { Session } from "./session.js";

const SAMPLES = ["明天我们去北京看展览，你也一起来吧。", "I never said she took the money."];
const DRAFT = "prosody.draft";
const MOST_UPLOADED_BYTES = 12e6;
const TYPING_MS = 300;
const UNITS = { shift: " st", range: "×", rate: "×", temperature: "" };

const page = Object.fromEntries([...document.querySelectorAll("[id]")].map((element) => [element.id, element]));
const session = new Session(unedited({ text: SAMPLES[0] }), show);
const player = new Player((seconds) => {
  page.play.textContent = seconds === null ? "Play" : "Stop";
  chart.point(seconds);
});
const chart = new Chart(page.scroller, page.chart, page.axis, {
  choose,
  word: (word) => change(withEmphasisToggled(session.wanted, word)),
  drag(place, what) {
    setBefore(false);
    const [{ wanted, view }, gesture] = [session, Symbol()];
    return (amount) => change(moved(wanted, view, place, what, amount), gesture);
  },
  settle: draw,
});
let [chosen, showingBefore, typing] = [0, false, undefined];
let lastSound = {};

const wordOf = (view, place) => view.words.find((word) => word.syllables.includes(place));
const press = (button, on) => button.setAttribute("aria-pressed", Boolean(on));
const typedAhead = () => localStorage.getItem(DRAFT) !== null;

function say(text, isError = false) {
  page.message.textContent = text;
  page.message.classList.toggle("error", isError);
}

// Returns a handler whose failure is shown on the page.
const guarded = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    say(error.message, true);
  }
};

function offer(select, choices, value) {
  const key = JSON.stringify(choices);
  if (select.dataset.choices !== key) select.replaceChildren(...choices.map(([name, label]) => new Option(label, name)));
  select.dataset.choices = key;
  if (value !== undefined) select.value = value;
}

function show(error) {
  const { edits, view } = session;
  if (error) say(error.message, true);
  else say(view.warnings.join("\n"));
  if (!typedAhead() && page.text.value !== edits.text) page.text.value = edits.text;
  if (!view) return;
  const named = (names) => names.map((name) => [name, name]);
  const told = edits.language ? "Automatic" : `${view.languages[view.language]} (auto)`;
  offer(page.language, [["", told], ...Object.entries(view.languages)], edits.language);
  offer(page.speaker, named(view.speakers), view.speaker);
  offer(page.voice, [["", "Preview"], ...named(view.voices)], edits.voice);
  offer(page.format, named(["wav", ...view.formats]));
  for (const [name, neutral] of Object.entries(NEUTRAL)) {
    page[name].value = session.wanted.controls[name] ?? neutral;
    page[name].nextElementSibling.value = page[name].value + UNITS[name];
  }
  page.duration.value = edits.controls.duration ?? "";
  press(page.question, edits.controls.question);
  press(page.like, edits.controls.like);
  page.heard.hidden = !edits.recording;
  page.undo.disabled = !session.history.can(-1);
  page.redo.disabled = !session.history.can(1);
  draw();
}

function draw() {
  const { edits, view, before } = session;
  if (!view) return;
  chosen = Math.min(chosen, view.syllables.length - 1);
  if (showingBefore) chart.draw(before, unedited(edits), chosen, undefined, edits.recording);
  else chart.draw(view, edits, chosen, String(before.f0_hz) === String(view.f0_hz) ? undefined : before, edits.recording);
  page.summary.textContent = `${view.syllables.length} syllables · ${chart.view.duration_seconds.toFixed(2)} s`;

  const [{ text, label }, word, pin] = [view.syllables[chosen], wordOf(view, chosen), edits.pins[chosen] ?? {}];
  const title = `${chosen + 1} · ${text || word.text} · ${label}`;
  if (page.chosen.value !== title) page.chosen.value = title;
  const pinned = { height: pin.target, slope: pin.target, length: pin.duration_seconds, pause: pin.pause_seconds };
  for (const [what, value] of Object.entries(measures(view))) {
    page[what].value = Math.round(value);
    page[what].classList.toggle("edited", pinned[what] !== undefined);
  }
  page.reading.value = word.reading;
  press(page.emphasis, isEmphasised(edits, word));
  page.release.disabled = !edits.pins[chosen];
}

// Returns the chosen syllable's fields, in the units that they show.
function measures(view) {
  const { target: [height, slope], bounds_seconds: [start, , end] } = view.syllables[chosen];
  return { height, slope, length: 1000 * (end - start), pause: 1000 * pauseAfter(view, chosen) };
}

function choose(place) {
  chosen = Math.min(Math.max(place, 0), session.view.syllables.length - 1);
  draw();
}

function setBefore(on) {
  showingBefore = on;
  press(page.before, on);
  press(page.after, !on);
}

function change(edits, gesture) {
  setBefore(false);
  player.stop();
  return session.change(edits, gesture);
}

const control = (controls, gesture) => change(withControls(session.wanted, controls), gesture);
const nudge = (what, amount) => change(moved(session.wanted, session.view, chosen, what, amount), `${what} ${chosen}`);

async function play() {
  await session.working;
  const edits = showingBefore ? unedited(session.edits) : session.edits;
  const key = JSON.stringify(edits);
  const sound = async () => {
    if (lastSound.key !== key) lastSound = { key, file: await askFile("sound", edits) };
    return lastSound.file;
  };
  return player.play(sound());
}

function compare(before) {
  setBefore(before);
  draw();
  if (player.playing) return play();
}

async function retype() {
  clearTimeout(typing);
  const text = page.text.value;
  if (!text.trim()) return say("");
  await session.retype({ text }, "typing");
  if (page.text.value === text && session.edits.text === text) localStorage.removeItem(DRAFT);
}

// The sound of a recording is too large for the history, so it is kept beside it, by its timing.
const soundKey = (recording) => `/recordings/${recording.duration_seconds}-${recording.bounds_seconds[0]}`;

async function open(file) {
  if (!file) return;
  if (file.size > MOST_UPLOADED_BYTES) throw new Error(`${file.name} is over ${MOST_UPLOADED_BYTES / 1e6} MB.`);
  if (/^\s*\{/.test(await file.slice(0, 100).text())) {
    const saved = JSON.parse(await file.text());
    await ask("predict", saved);
    localStorage.removeItem(DRAFT);
    return change({ ...unedited(saved), ...saved });
  }
  say(`Aligning ${file.name}…`);
  const { text } = session.wanted;
  const recording = await ask("recording", session.wanted, { audio: await base64(file) });
  if (text !== session.wanted.text) return;
  await change({ ...session.wanted, recording });
  await (await caches.open("prosody")).put(soundKey(recording), new Response(file));
}

function travel(direction) {
  localStorage.removeItem(DRAFT);
  setBefore(false);
  player.stop();
  return session.step(direction);
}

const buttons = {
  play: () => (player.playing ? player.stop() : play()),
  before: () => compare(true),
  after: () => compare(false),
  question: () => control({ question: session.wanted.controls.question ? undefined : true }),
  take: () => control({ temperature: session.wanted.controls.temperature || 1, seed: (session.wanted.controls.seed ?? 0) + 1 }),
  undo: () => travel(-1),
  redo: () => travel(1),
  reset: () => change({ ...unedited(session.wanted), recording: session.wanted.recording }),
  emphasis: () => change(withEmphasisToggled(session.wanted, wordOf(session.view, chosen))),
  release: () => change(withPin(session.wanted, chosen, null)),
  open: () => page.file.click(),
  choose: () => page.file.click(),
  like: () => control({ like: session.wanted.controls.like ? undefined : true }),
  forget: () => change(withControls({ ...session.wanted, recording: undefined }, { like: undefined })),
  async listen() {
    const { recording } = session.edits;
    const kept = await caches.match(soundKey(recording));
    if (!kept) throw new Error("This browser does not have the recording's sound. Drop it in again.");
    return player.play(kept.blob(), warp(recording.bounds_seconds, timing(chart.view)));
  },
  async save() {
    await session.working;
    const { language, speaker } = session.view;
    // A key a line, and a recording's many numbers on one.
    const entries = Object.entries({ ...session.edits, language, speaker }).filter(([, value]) => value !== undefined);
    const lines = entries.map(([key, value]) => ` "${key}": ${JSON.stringify(value)}`);
    download(new File([`{\n${lines.join(",\n")}\n}\n`], "edits.json"));
  },
  async download() {
    await session.working;
    const format = page.format.value;
    download(await askFile(format === "wav" ? "sound" : "export", session.edits, { format }));
  },
};
for (const [id, action] of Object.entries(buttons)) {
  page[id].addEventListener("click", guarded(() => (session.view || id === "open" ? action() : page.text.focus())));
}

const fields = {
  language: () => session.retype({ language: page.language.value }),
  speaker: () => session.retype({ speaker: page.speaker.value }),
  voice: () => change({ ...session.wanted, voice: page.voice.value }),
  duration: () => control({ duration: page.duration.valueAsNumber || undefined }),
  async reading() {
    const word = session.view.words.indexOf(wordOf(session.view, chosen));
    const { text } = await ask("respell", session.edits, { word, reading: page.reading.value });
    await session.retype({ text });
  },
  async file() {
    const [file] = page.file.files;
    await open(file).finally(() => (page.file.value = ""));
  },
};
for (const what of ["height", "slope", "length", "pause"]) {
  fields[what] = () => {
    const [now, typed] = [measures(session.view)[what], page[what].valueAsNumber];
    const amount = { height: semitones(typed / now), slope: typed - now }[what] ?? (typed - now) / 1000;
    return Number.isFinite(amount) ? change(moved(session.edits, session.view, chosen, what, amount)) : draw();
  };
}
for (const [id, action] of Object.entries(fields)) page[id].addEventListener("change", guarded(action));

for (const name of Object.keys(NEUTRAL)) {
  page[name].addEventListener("input", () => {
    const seed = name === "temperature" ? { seed: session.wanted.controls.seed ?? 1 } : {};
    control({ [name]: page[name].valueAsNumber, ...seed }, name);
  });
}

page.text.addEventListener("input", (event) => {
  localStorage.setItem(DRAFT, page.text.value);
  clearTimeout(typing);
  if (!event.isComposing) typing = setTimeout(guarded(retype), TYPING_MS);
});
page.text.addEventListener("compositionend", guarded(retype));

function step(by) {
  choose(chosen + by);
  chart.reveal(chart.view.syllables[chosen].bounds_seconds[1]);
}

const chartKeys = {
  arrowleft: () => step(-1),
  arrowright: () => step(1),
  home: () => step(-Infinity),
  end: () => step(Infinity),
  arrowup: () => nudge("height", 0.5),
  arrowdown: () => nudge("height", -0.5),
  "shift arrowup": () => nudge("slope", 5),
  "shift arrowdown": () => nudge("slope", -5),
  "shift arrowright": () => nudge("length", 0.02),
  "shift arrowleft": () => nudge("length", -0.02),
  ".": () => nudge("pause", 0.05),
  ",": () => nudge("pause", -0.05),
  delete: buttons.release,
  backspace: buttons.release,
};
const pageKeys = {
  " ": buttons.play,
  b: () => compare(!showingBefore),
  e: buttons.emphasis,
  q: buttons.question,
  t: buttons.take,
  r: () => (page.reading.focus(), page.reading.select()),
  "control z": buttons.undo,
  "control shift z": buttons.redo,
  "control y": buttons.redo,
};

document.addEventListener("keydown", (event) => {
  const { target, ctrlKey, metaKey, shiftKey, altKey } = event;
  const key = `${ctrlKey || metaKey ? "control " : ""}${shiftKey ? "shift " : ""}${event.key?.toLowerCase()}`;
  if (key === "escape" && !event.isComposing) return page.scroller.focus();
  const isTyping = target.matches("textarea, select, input:not([type=range])");
  if (altKey || isTyping || !session.view || (key === " " && target.matches("button"))) return;
  const action = (target.matches("#scroller, body") && chartKeys[key]) || pageKeys[key];
  if (!action) return;
  event.preventDefault();
  guarded(action)();
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") guarded(open)(event.dataTransfer.files[0]);
  });
}

page.text.value = localStorage.getItem(DRAFT) ?? session.edits.text;
await session.change(session.edits, "history");
if (typedAhead()) await guarded(retype)();
// Edits from a session with another model stay in the history, behind the same text without them.
else if (!session.view) await guarded(() => session.retype({ language: "" }))();
// A model that cannot read the first sample may read the second.
if (!session.view && page.text.value === SAMPLES[0]) {
  await session.retype({ text: SAMPLES[1] }).catch(() => say((page.text.value = "")));
}

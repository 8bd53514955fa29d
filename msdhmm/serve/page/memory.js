// What the page learns of a learner, and where they were. It stays in this browser.

const PROGRESS = "msdhmm", PLACE = "msdhmm.place", VERSION = 1;
const PITCHES_A_TRY = 30, MOST_PITCHES = 600, MOST_MISTAKES = 50, TRIES_FOR_A_RANGE = 3;
const unsaved = {}; // what a browser would not store lasts as long as the page

// All that was stored is opened here, so this is where to migrate it. Every release so far wrote version 1.
function load(storage, key) {
  try {
    const stored = unsaved[key] ?? JSON.parse(window[storage].getItem(key));
    if (stored.version === VERSION) return stored;
  } catch { /* there is none, or storage is turned off */ }
  return null;
}

function save(storage, key, content) {
  unsaved[key] = { ...content, version: VERSION };
  try {
    window[storage].setItem(key, JSON.stringify(unsaved[key]));
    delete unsaved[key];
  } catch { /* it stays in `unsaved` */ }
}

// Each tab has its own place. A new tab starts from the last one's, without the link that it followed.
export const lastPlace = () => load("sessionStorage", PLACE) ?? { ...load("localStorage", PLACE), link: "" };

export function keepPlace(place) {
  for (const storage of ["sessionStorage", "localStorage"]) save(storage, PLACE, place);
}

// It is read anew each time, as another tab may have added to it.
function progress() {
  const stored = load("localStorage", PROGRESS);
  return Array.isArray(stored?.pitches) && stored.models ? stored : { pitches: [], models: {} };
}

export function memoryOf(model, { models } = progress()) {
  if (!Object.hasOwn(models, model)) models[model] = { mistakes: [], heard: {} };
  return models[model];
}

// In rising order. One tone alone would give a false range, so it takes a few tries.
export function pitches() {
  const hertz = progress().pitches;
  return hertz.length >= TRIES_FOR_A_RANGE * PITCHES_A_TRY ? [...hertz].sort((a, b) => a - b) : [];
}

export function remember(model, text, answer) {
  const kept = progress(), memory = memoryOf(model, kept), voiced = answer.pitch_hz.filter(Boolean);
  for (let n = 0; n < PITCHES_A_TRY && voiced.length; n++) {
    kept.pitches.push(Math.round(voiced[Math.floor((n * voiced.length) / PITCHES_A_TRY)]));
  }
  kept.pitches = kept.pitches.slice(-MOST_PITCHES);
  for (const { expected, heard, verdict, problems } of answer.syllables) {
    if (expected && heard && verdict !== "unsure") {
      const counts = (memory.heard[expected] ??= {}), tone = problems.includes("tone") ? heard : expected;
      counts[tone] = (counts[tone] ?? 0) + 1;
    }
  }
  const verdicts = answer.syllables.map((row) => row.verdict), others = memory.mistakes.filter((mistake) => mistake !== text);
  if (verdicts.includes("wrong")) memory.mistakes = [...others, text].slice(-MOST_MISTAKES);
  else if (!verdicts.includes("unsure")) memory.mistakes = others;
  save("localStorage", PROGRESS, kept);
}

// Forgets one language, and the voice's range, which they all share.
export function forget(model) {
  const { models } = progress();
  delete models[model];
  save("localStorage", PROGRESS, { pitches: [], models });
}

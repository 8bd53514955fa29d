// The lesson in hand: what was chosen, its exercises, and the learner's place in them.

import { keepPlace, lastPlace, memoryOf } from "./memory.js";
import { clearShelves, recordingsOn } from "./recordings.js";
import { ask } from "./server.js";

export const OWN = "Your own text", MISTAKES = "What you got wrong";
const COMES_BACK_AFTER = 3;

// All that a reload keeps. `queue` has the texts to say, in order; a `place` past its end is the summary.
// `source` names the link or file that the `text` came from, and `link` is the address's # while it holds.
export const state = { model: "", drill: "", text: "", strictness: "normal", southern: false, source: "", link: "", student: "", queue: [], place: 0, ...lastPlace() };
// What the server offers; the exercises, each { text, meaning, written }; and their recordings by text.
export const lesson = { server: null, items: [], leftOut: "", tries: new Map(), teachers: new Map() };

export const system = () => lesson.server.systems[state.model];
export const shelf = (whose = "learner") => [state.model, whose, state.drill === OWN ? `${OWN} ${state.source}` : state.drill];
export const currentItem = () => lesson.items.find(({ text }) => text === state.queue[state.place]);
export const isAtSummary = () => state.queue.length > 0 && state.place >= state.queue.length;

export function change(changes) {
  keepPlace(Object.assign(state, changes));
}

async function listedItems() {
  if (state.drill === OWN) return state.text.trim() ? ask("v1/exercises", { text: state.text, model: state.model }) : { exercises: [] };
  // A mistake that has been put right stays in the round that is under way.
  const mistakes = new Set([...state.queue, ...memoryOf(state.model).mistakes]);
  return { exercises: [...(state.drill === MISTAKES ? mistakes : system().drills[state.drill])].map((text) => ({ text, meaning: "", written: "" })) };
}

let loads = 0;

// Reads the chosen list, and keeps the place in it unless `isNew`. Resolves with false if another has been chosen since.
export async function loadLesson(isNew) {
  const load = ++loads;
  Object.assign(lesson, { items: [], leftOut: "", tries: new Map(), teachers: new Map() });
  if (isNew) change({ queue: [], place: 0 });
  if (isNew && state.drill === MISTAKES) await clearShelves(shelf());
  const [list, tries, teachers] = await Promise.all([listedItems(), recordingsOn(shelf()), recordingsOn(shelf("teacher"))]).catch((error) => {
    if (load === loads) throw error;
    return [];
  });
  if (load !== loads) return false;
  Object.assign(lesson, { items: list.exercises, leftOut: list.left_out ?? "", tries, teachers });
  const texts = lesson.items.map(({ text }) => text);
  if (!state.queue.length || !state.queue.every((text) => texts.includes(text))) change({ queue: texts, place: 0 });
  return true;
}

export function bringBack(text) {
  if (lesson.items.length > 1 && !state.queue.includes(text, state.place + 1)) {
    state.queue.splice(state.place + 1 + COMES_BACK_AFTER, 0, text);
    change({});
  }
}

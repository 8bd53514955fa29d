// When has the speaker finished? It goes by `levels`, the loudness of each step of the recording.

export const STEP_SECONDS = 0.05;
const WAIT_SECONDS = 6, DIGITAL_SILENCE = 1e-4, QUIETEST_SPEECH = 0.004, PHRASE_GAP_SECONDS = 0.3;
const PAUSE_SECONDS = { afterOne: 1, afterSeveral: 1.5, whileDue: 3.5 };

// The steps that stand well above the background; none if they are too few for speech.
export function speechIn(levels) {
  // A microphone may give only zeros while it wakes, and those say nothing of the room.
  const sorted = levels.slice(Math.max(levels.findIndex((level) => level > DIGITAL_SILENCE), 0)).sort((a, b) => a - b);
  const least = Math.max(QUIETEST_SPEECH, 3 * sorted[Math.floor(sorted.length / 10)], sorted.at(-1) / 20);
  const loud = levels.flatMap((level, step) => (level > least ? [step] : []));
  return loud.length >= 3 ? loud : [];
}

// Each syllable is a peak of loudness. Syllables that run together are missed, which only costs a wait.
function peaksIn(levels, loud) {
  let count = 0, extreme = 0, isRising = false;
  for (const level of levels.map((value, step) => (loud.has(step) ? value : 0))) {
    if (isRising ? level < extreme / 1.6 : level > extreme * 1.6) [isRising, count, extreme] = [!isRising, count + !isRising, level];
    extreme = (isRising ? Math.max : Math.min)(extreme, level);
  }
  return count;
}

// `due` has how many syllables, and how many phrases between commas, the text calls for.
export function isFinished(levels, due) {
  const loud = speechIn(levels), seconds = levels.length * STEP_SECONDS;
  if (!loud.length) return seconds > WAIT_SECONDS;
  const phrases = loud.filter((step, n) => !n || (step - loud[n - 1]) * STEP_SECONDS > PHRASE_GAP_SECONDS).length;
  const isDue = phrases < due.phrases || peaksIn(levels, new Set(loud)) < due.syllables;
  return seconds - loud.at(-1) * STEP_SECONDS > PAUSE_SECONDS[isDue ? "whileDue" : due.syllables > 1 ? "afterSeveral" : "afterOne"];
}

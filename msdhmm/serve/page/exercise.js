// One exercise: show it, play it, record it, and show the server's answer.

import { bringBack, currentItem, lesson, shelf, state, system, MISTAKES } from "./lesson.js";
import { pitches, remember } from "./memory.js";
import { record } from "./recorder.js";
import { keepRecording } from "./recordings.js";
import { ask } from "./server.js";
import { hum, hush, localVoice, play, speak } from "./sound.js";
import { $, element, headlineOf, promptOf, syllableCards, tell, worstOf } from "./views.js";
import { fromBase64 } from "./wav.js";

const USUAL_VOICE_HZ = 170;
// The exercise on show is { item, syllables, obstacle }. Each showing makes a new one, so a late answer can tell.
let shown = {}, recording = null, isChecking = false;

const isSayable = () => Boolean(shown.item) && !shown.obstacle;

function showButtons() {
  $("record").textContent = recording ? "Stop" : "Record";
  $("record").classList.toggle("on", Boolean(recording));
  $("record").disabled = !isSayable();
  $("listen").disabled = !isSayable() || !shown.syllables || Boolean(recording);
  $("level").hidden = !recording;
  $("previous").disabled = !shown.item || state.place === 0;
  $("next").disabled = !shown.item;
  $("place").textContent = state.queue.length > 1 ? `${state.place + 1} of ${state.queue.length}. ` : "";
}

export async function showExercise() {
  const item = currentItem(), exercise = (shown = { item });
  recording?.abort();
  hush();
  $("answer").hidden = $("hummed").hidden = true;
  $("prompt").lang = $("text").lang = system().page_tag;
  $("prompt").replaceChildren(item?.written || item?.text || "");
  $("meaning").textContent = item?.meaning ?? "";
  showButtons();
  if (!item) return tell("status", state.drill === MISTAKES ? "There is nothing to repeat." : "Type something to say.");
  tell("status", "");
  try {
    Object.assign(exercise, await ask("v1/read", { text: item.text, model: state.model }));
  } catch (error) {
    exercise.failure = error.message;
  }
  if (exercise !== shown) return;
  if (exercise.syllables && !exercise.obstacle) $("prompt").replaceChildren(...promptOf(item.written || item.text, exercise.syllables));
  const fault = exercise.obstacle || exercise.failure;
  if (fault || !$("status").textContent) tell("status", fault || "Press Record, and say it.", Boolean(fault));
  showButtons();
}

// Plays how the exercise should sound, or only its syllable at `place`.
export function listen(place) {
  const syllables = (shown.syllables ?? []).filter(({ spelling }) => spelling), chosen = place === undefined ? syllables : syllables.slice(place, place + 1);
  const teachers = lesson.teachers.get(shown.item.text), span = teachers?.spans?.[place], voice = localVoice(system().page_tag);
  const hummed = () => hum(chosen.map(({ levels }) => levels), pitches()[pitches().length >> 1] ?? USUAL_VOICE_HZ);
  if (teachers && (place === undefined || span?.[1] > span?.[0])) return play(teachers.wav, span);
  $("hummed").hidden = Boolean(voice);
  // A voice would spell out a romanisation. And it reads a syllable rightly only within its word.
  if (!voice || chosen.some(({ word }) => /[a-z][1-9]/.test(word))) return hummed();
  speak(place === undefined ? shown.item.text : chosen[0].word, voice, () => { $("hummed").hidden = false; hummed(); });
}

function showAnswer(answer, wav) {
  $("answer").hidden = false;
  $("score").textContent = `Score: ${Math.round(answer.score)} of 100`;
  $("corrected").hidden = !answer.corrected;
  $("play").onclick = () => play(wav);
  $("corrected").onclick = () => play(fromBase64(answer.corrected));
  const hearSaid = (row) => row.end > row.start && play(wav, [row.start, row.end]);
  $("syllables").replaceChildren(...syllableCards(answer, system().page_tag, hearSaid, listen));
  $("warnings").replaceChildren(...answer.warnings.map((warning) => element("li", "", warning)));
  $("syllables").firstChild.scrollIntoView({ block: "nearest" });
}

async function judged(audio, text) {
  if (audio.size > lesson.server.limits.bytes) throw new Error("That file is too large. Choose a shorter one.");
  const marking = { strictness: state.strictness, southern: system().has_southern && state.southern };
  try {
    return await ask("v1/tones", { audio, text, model: state.model, ...marking, voice_hz: pitches().join(), playback: true });
  } catch (error) {
    if (!error.message.includes("cannot be read as audio")) throw error;
    throw new Error(`${audio.name} is not a recording, or is damaged. Choose a sound file.`);
  }
}

// Judges a recording or a file. The try is kept even if the learner has moved on meanwhile.
export async function check(audio, isClipped = false) {
  if (!isSayable() || isChecking) return;
  const exercise = shown, { text } = shown.item, [model, tries, place] = [state.model, lesson.tries, shelf()];
  const loudness = isClipped ? " It was too loud, and so distorted: move back from the microphone." : "";
  $("answer").hidden = isChecking = true;
  tell("status", "Checking…");
  try {
    const answer = await judged(audio, text);
    if (!answer.matches_text) {
      throw new Error(`${answer.pitch_hz.some(Boolean) ? "That does not sound like this text." : "No voice was heard."} Please try again.${loudness}`);
    }
    const wav = fromBase64(answer.recording), spans = answer.syllables.map(({ start, end }) => [start, end]);
    tries.set(text, { text, wav, spans, score: answer.score, verdict: worstOf(answer.syllables) });
    remember(model, text, answer);
    await keepRecording(place, tries.get(text));
    dispatchEvent(new Event("tried"));
    if (exercise !== shown) return;
    if (tries.get(text).verdict === "wrong") bringBack(text);
    tell("status", headlineOf(answer.syllables) + loudness, isClipped);
    showAnswer(answer, wav);
    showButtons();
  } catch (error) {
    if (exercise === shown) tell("status", error.message, true);
  } finally {
    isChecking = false;
  }
}

export async function recordOrStop() {
  if (recording) return recording.abort();
  if (isChecking || !isSayable()) return;
  const exercise = shown, phrases = shown.item.text.split(/[,，、;；。.!！?？]/).filter((phrase) => phrase.trim()).length;
  let made, hasBegun = false;
  recording = new AbortController();
  hush();
  showButtons();
  $("answer").hidden = true;
  tell("status", "Waiting for the microphone. Allow it, if the browser asks.");
  try {
    made = await record({
      due: { phrases, get syllables() { return exercise.syllables?.length ?? Infinity; } },
      mostSeconds: lesson.server.limits.checked_seconds,
      signal: recording.signal,
      onLevel: (level) => {
        if (!hasBegun) tell("status", "Speak now. It stops when you do.");
        [hasBegun, $("level").value] = [true, Math.sqrt(4 * level)];
      },
    });
    if (!made && exercise === shown) tell("status", "Stopped. Press Record, and say it.");
  } catch (error) {
    if (exercise === shown) tell("status", error.message, true);
  }
  recording = null;
  showButtons();
  if (made && exercise === shown) await check(made.audio, made.isClipped);
}

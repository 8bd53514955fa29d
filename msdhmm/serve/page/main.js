// The practice page: choose a list, go through its exercises, and end on its summary.

import { check, listen, recordOrStop, showExercise } from "./exercise.js";
import { MISTAKES, OWN, change, isAtSummary, lesson, loadLesson, shelf, state, system } from "./lesson.js";
import { forget, memoryOf, pitches } from "./memory.js";
import { clearShelves } from "./recordings.js";
import { ask } from "./server.js";
import { followLink, handIn, openLessonFile, share } from "./sharing.js";
import { play } from "./sound.js";
import { $, capitalised, confusionRows, resultRow, tell } from "./views.js";

const TYPING_MILLISECONDS = 300;
const missed = () => lesson.items.map(({ text }) => text).filter((text) => lesson.tries.get(text)?.verdict !== "right");
let typing;

function showProgress() {
  const hertz = pitches(), at = (share) => hertz[Math.floor(share * hertz.length)];
  $("range").textContent = hertz.length ? `Your voice ranges from ${at(0.05)} to ${at(0.95)} Hz.` : "A few tries will tell the range of your voice.";
  $("confusions").replaceChildren(...confusionRows(memoryOf(state.model).heard, system().tones));
}

function showSummary() {
  const { items, tries, server } = lesson, points = items.reduce((sum, { text }) => sum + (tries.get(text)?.score ?? 0), 0);
  const returnTo = (text) => goTo(0, [text]);
  $("total").textContent = `${items.length - missed().length} of ${items.length} all right. Score: ${Math.round(points / items.length)} of 100`;
  $("results").replaceChildren(...items.map((item) => resultRow(item, tries.get(item.text), system().page_tag, returnTo, play)));
  $("again").hidden = !missed().length;
  $("hand-in").hidden = !server.hand_in;
  $("save").classList.toggle("main", !server.hand_in);
}

function show() {
  const isOver = isAtSummary() && lesson.items.length > 0;
  [$("exercise").hidden, $("summary").hidden, $("finish").hidden] = [isOver, !isOver, isOver || !lesson.items.length];
  tell("receipt", "");
  tell("left-out", capitalised(lesson.leftOut));
  showExercise();
  if (isOver) showSummary();
}

function goTo(place, queue = state.queue) {
  if (place < 0 || place > queue.length || !lesson.items.length) return;
  change({ place, queue });
  show();
  if (isAtSummary()) $("total").focus();
}

// Shows what `state` has chosen, as far as this server offers it.
async function start(isNew) {
  const models = Object.keys(lesson.server.systems);
  if (!models.includes(state.model)) change({ model: models[0], queue: [] });
  const drills = [...Object.keys(system().drills), OWN, MISTAKES];
  if (!drills.includes(state.drill)) change({ drill: drills[0], queue: [] });
  $("drill").replaceChildren(...drills.map((name) => new Option(name)));
  for (const id of ["model", "drill", "strictness", "text"]) if ($(id).value !== state[id]) $(id).value = state[id];
  [$("southern").checked, $("dialect").hidden, $("name").value, $("sharing").hidden] = [state.southern, !system().has_southern, state.student, true];
  showProgress();
  try {
    if (await loadLesson(isNew)) show();
  } catch (error) {
    show();
    tell("status", error.message, true);
  }
}

// The learner has chosen another list, so a reload must not follow the link again.
function choose(changes) {
  change({ ...changes, link: "" });
  history.replaceState(null, "", location.pathname);
  tell("notice", "");
  return start(true);
}

async function openLink() {
  const isNew = Boolean(location.hash) && location.hash !== state.link;
  tell("notice", "");
  if (isNew) await followLink().catch((error) => tell("notice", error.message, true));
  await start(isNew);
}

function openFile(file, isLesson = /\.zip$/i.test(file.name)) {
  if (!isLesson) return check(file);
  return openLessonFile(file).then(() => choose({}), (error) => { tell("notice", error.message, true); scrollTo(0, 0); });
}

async function restart() {
  if (lesson.tries.size && !confirm("Delete your recordings of this list, and start afresh?")) return;
  await clearShelves(shelf());
  await start(true);
}

async function clearProgress() {
  const name = capitalised(state.model);
  if (!confirm(`Clear your mistakes, table and recordings in ${name}, with your name and your voice's range? Other languages stay.`)) return;
  forget(state.model);
  change({ student: "" });
  await clearShelves([state.model, "learner"]);
  await start(true);
}

function listenToKeys() {
  const actions = { " ": recordOrStop, ArrowLeft: () => goTo(state.place - 1), ArrowRight: () => goTo(state.place + 1) };
  // Space records even on a button, which Enter presses. Firefox would press it as the key comes up.
  for (const name of ["keydown", "keyup"]) addEventListener(name, (event) => {
    const isTaken = event.target.closest("textarea, select, input:not([type=file])") || (event.key === " " && isAtSummary());
    if (!actions[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (name === "keydown" && !event.repeat) actions[event.key]();
  });
}

function listenToFiles() {
  for (const id of ["file", "open"]) $(id).addEventListener("change", ({ target }) => {
    if (target.files[0]) openFile(target.files[0], id === "open" || undefined);
    target.value = "";
  });
  addEventListener("dragover", (event) => { event.preventDefault(); document.body.classList.add("dropping"); });
  for (const name of ["dragleave", "drop"]) addEventListener(name, () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    openFile(event.dataTransfer.files[0]);
  });
}

function listenToControls() {
  const clicks = {
    record: recordOrStop,
    listen: () => listen(),
    previous: () => goTo(state.place - 1),
    next: () => goTo(state.place + 1),
    finish: () => goTo(state.queue.length),
    again: () => goTo(0, missed()),
    restart,
    share: () => share(false),
    "share-sound": () => share(true),
    forget: clearProgress,
  };
  for (const [id, action] of Object.entries(clicks)) $(id).addEventListener("click", action);
  for (const id of ["model", "drill"]) $(id).addEventListener("change", () => choose({ [id]: $(id).value }));
  for (const id of ["strictness", "southern"]) $(id).addEventListener("change", () => {
    change({ strictness: $("strictness").value, southern: $("southern").checked });
    $("sharing").hidden = true; // its link has the old marking
  });
  $("text").addEventListener("input", () => {
    change({ text: $("text").value, drill: OWN, queue: [] });
    clearTimeout(typing);
    typing = setTimeout(() => choose({}), TYPING_MILLISECONDS);
  });
  $("name").addEventListener("input", () => change({ student: $("name").value }));
  $("handing").addEventListener("submit", (event) => {
    event.preventDefault();
    handIn(lesson.server.hand_in && event.submitter !== $("save"));
  });
  addEventListener("hashchange", openLink);
  addEventListener("storage", showProgress);
  addEventListener("tried", () => { showProgress(); if (!$("summary").hidden) showSummary(); });
}

try {
  lesson.server = await ask("v1/systems");
  for (const name of Object.keys(lesson.server.systems)) $("model").add(new Option(capitalised(name), name));
  listenToControls();
  listenToFiles();
  listenToKeys();
  await openLink();
} catch (error) {
  tell("status", error.message, true);
}

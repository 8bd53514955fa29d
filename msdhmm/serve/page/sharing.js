// What leaves the page or comes into it: links, lesson files, and work that is handed in.

import { MISTAKES, OWN, change, lesson, shelf, state, system } from "./lesson.js";
import { lessonFile, readLessonFile } from "./lesson_file.js";
import { keepRecording } from "./recordings.js";
import { ask } from "./server.js";
import { $, capitalised, tell } from "./views.js";

const MARKINGS = ["lenient", "normal", "strict"], FORM_BYTES = 1000, LARGEST_FILE_BYTES = 64e6;
const isLoopback = () => /^(localhost|.*\.localhost|127\..*|0\.0\.0\.0|\[::1\])$/.test(location.hostname);
const listText = () => (state.drill === OWN ? state.text : lesson.items.map(({ text }) => text).join("\n"));
const marking = () => ({ model: state.model, strictness: state.strictness, southern: system().has_southern && state.southern });
const fileOf = (student) => lessonFile({ student, language: system().language, ...marking(), list: listText() }, lesson.items, lesson.tries);

function download(file, name) {
  if (file.size > LARGEST_FILE_BYTES) throw new Error("The recordings are too long for one file. Use a shorter list.");
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${name.replace(/[^\p{L}\p{M}\p{N}]+/gu, "-").slice(0, 50).replace(/^-|-$/g, "") || "work"}.zip` });
  link.click();
  return link.download;
}

const send = (path, file) => {
  if (file.size > lesson.server.limits.bytes - FORM_BYTES) throw new Error("The recordings are too long for this server.");
  return ask(path, { file });
};

// Takes up what a link or a file sets. `model` is the system's name where it was made.
function adopt({ model, language = model, list, drill, strictness, southern }, source) {
  const { systems } = lesson.server, names = Object.keys(systems);
  const served = model === undefined ? names[0] : names.find((name) => name === model) ?? names.find((name) => systems[name].language === language);
  if (!served) throw new Error(`This lesson is in ${capitalised(String(language).slice(0, 40))}, which this server does not serve. Ask your teacher for the right address.`);
  if (list?.trim() === "") throw new Error("This lesson's list is empty. Ask your teacher to share it again.");
  change({ model: served, strictness: MARKINGS.includes(strictness) ? strictness : "normal", southern: String(southern) === "true" });
  change(list === undefined ? { drill } : { drill: OWN, text: list, source });
}

const keepTeachers = (recordings) => Promise.all(recordings.map((recording) => keepRecording(shelf("teacher"), recording)));

// The list travels after the #, which browsers do not send to the server.
export async function followLink() {
  const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  adopt(given, `${given.lesson ?? ""} ${given.list}`);
  if (given.lesson) await keepTeachers(readLessonFile(await ask(`v1/lessons/${encodeURIComponent(given.lesson)}`)).recordings);
  change({ link: location.hash });
}

export async function openLessonFile(file) {
  const opened = readLessonFile(file.size > LARGEST_FILE_BYTES ? new ArrayBuffer() : await file.arrayBuffer());
  if (opened.student) throw new Error("That is a student's work. To grade it, run msdhmm tones on its folder.");
  adopt(opened, `${file.size} ${opened.list}`);
  await keepTeachers(opened.recordings);
}

function showLink(extra = {}) {
  const link = new URL(location), { model, strictness, southern } = marking();
  const list = [OWN, MISTAKES].includes(state.drill) || extra.lesson ? { list: listText() } : { drill: state.drill };
  link.hash = new URLSearchParams({ model, strictness, ...(southern && { southern }), ...extra, ...list });
  Object.assign($("link"), { hidden: false, value: link }).select();
  if (isLoopback()) {
    return tell("shared", `This link opens only on this computer, as it names ${location.hostname}. For a class, start msdhmm serve with --host 0.0.0.0 and --cert, open the page by this computer's address on the network, and share it from there.`, true);
  }
  tell("shared", "Copy this link, and send it to your class.");
  navigator.clipboard?.writeText(link.href).then(() => tell("shared", "The link is copied. Send it to your class."), () => {});
}

export async function share(withSound) {
  $("sharing").hidden = false;
  $("link").hidden = true;
  const count = lesson.items.filter(({ text }) => lesson.tries.has(text)).length;
  try {
    if (!lesson.items.length) throw new Error("The list is empty, so there is nothing to share. Type or paste one first.");
    if (!withSound) return showLink();
    if (!count) throw new Error("You have recorded none of these exercises. Press Record on each, and then share them.");
    if (lesson.server.hand_in) return showLink(await send("v1/lessons", fileOf("")));
    const name = download(fileOf(""), "lesson");
    tell("shared", `This server stores nothing, so the list and your recordings of ${count} of ${lesson.items.length} are saved as ${name}. Send it to your class, who open it on this page.`);
  } catch (error) {
    tell("shared", error.message, true);
  }
}

export async function handIn(toServer) {
  const student = $("name").value.trim(), count = lesson.items.filter(({ text }) => lesson.tries.has(text)).length;
  const what = `${count} of ${lesson.items.length} exercises`;
  if (!student) return tell("receipt", "Type your name first.", true);
  if (!count) return tell("receipt", "You have recorded nothing yet.", true);
  change({ student });
  tell("receipt", "Handing in…");
  try {
    if (!toServer) return tell("receipt", `Saved ${what} as ${download(fileOf(student), student)}. Send that file to your teacher.`);
    tell("receipt", `Handed in ${what} as ${(await send("v1/hand-in", fileOf(student))).student}.`);
  } catch (error) {
    tell("receipt", `It is not handed in. ${error.message}${toServer ? " You can also save it as a file to send." : ""}`, true);
  }
}

// Recordings that outlast a reload: the learner's last try at each exercise, and the teacher's.
//
// Each is { text, wav, spans, score, verdict }, on a shelf: [model, "learner" or "teacher", list].
// Where the browser stores nothing, they last as long as the page.

const VERSION = 1, STORE = "recordings";
const done = (request) => new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));
const within = (prefix) => IDBKeyRange.bound(prefix, [...prefix, []]);
const database = Promise.resolve().then(() => {
  const opening = indexedDB.open("msdhmm", VERSION);
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
  return done(opening);
});
let unsaved = [];

async function stored(action) {
  const transaction = (await database).transaction(STORE, "readwrite"), request = action(transaction.objectStore(STORE));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  return request.result;
}

const isOn = (prefix, shelf) => prefix.every((part, n) => part === shelf[n]);

// Resolves with a Map of the shelf's recordings, by their texts.
export async function recordingsOn(shelf) {
  const saved = await stored((store) => store.getAll(within(shelf))).catch(() => []);
  const others = unsaved.filter((entry) => isOn(shelf, entry.shelf)).map((entry) => entry.recording);
  return new Map([...saved, ...others].map((recording) => [recording.text, recording]));
}

export async function keepRecording(shelf, recording) {
  unsaved = unsaved.filter((entry) => !isOn(shelf, entry.shelf) || entry.recording.text !== recording.text);
  await stored((store) => store.put(recording, [...shelf, recording.text])).catch(() => unsaved.push({ shelf, recording }));
}

// Deletes the recordings of every shelf that begins so.
export async function clearShelves(prefix) {
  unsaved = unsaved.filter((entry) => !isOn(prefix, entry.shelf));
  await stored((store) => store.delete(within(prefix))).catch(() => {});
}

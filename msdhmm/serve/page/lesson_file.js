// The .zip of a student's work or a teacher's lesson, as batch/lesson_file.py reads it. Nothing in it is compressed.

const VERSION = 1, MANIFEST = "lesson.json", LOCAL_HEADER = 0x04034b50, JANUARY_1980 = 0x21 << 16;
const encoded = (text) => new TextEncoder().encode(text), stemOf = (place) => String(place + 1).padStart(3, "0");
const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => [...Array(8)].reduce((crc) => (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0), byte));
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), ~0);

// Little-endian numbers, each given as [bytes, value].
const packed = (...fields) => Uint8Array.from(fields.flatMap(([size, value]) => Array.from({ length: size }, (_, n) => (n < 4 ? value >>> (8 * n) : 0))));

function zipOf(members) {
  const parts = [], directory = [];
  let offset = 0;
  for (const [name, bytes] of members) {
    const shared = [[2, 20], [4, 0], [4, JANUARY_1980], [4, crc32(bytes)], [4, bytes.length], [4, bytes.length], [2, name.length], [2, 0]];
    directory.push(packed([4, 0x02014b50], [2, 20], ...shared, [10, 0], [4, offset]), encoded(name));
    parts.push(packed([4, LOCAL_HEADER], ...shared), encoded(name), bytes);
    offset += 30 + name.length + bytes.length;
  }
  const end = packed([4, 0x06054b50], [4, 0], [2, members.length], [2, members.length], [4, new Blob(directory).size], [4, offset], [2, 0]);
  return new Blob([...parts, ...directory, end], { type: "application/zip" });
}

// `about` has the student's name ("" for a teacher), the language, the marking and the list.
export function lessonFile(about, items, recordings) {
  const exercises = items.map((item) => ({ ...item, spans: recordings.get(item.text)?.spans }));
  const members = items.flatMap(({ text }, place) => [[`${stemOf(place)}.txt`, encoded(text)], [`${stemOf(place)}.wav`, recordings.get(text)?.wav]]);
  return zipOf([[MANIFEST, encoded(JSON.stringify({ version: VERSION, ...about, exercises }))], ...members.filter(([, bytes]) => bytes)]);
}

// Returns what `lessonFile` was told `about` the lesson, with its `recordings`.
export function readLessonFile(buffer) {
  const view = new DataView(buffer), members = new Map(), decoded = (bytes) => new TextDecoder().decode(bytes);
  try {
    for (let at = 0; view.getUint32(at, true) === LOCAL_HEADER;) {
      const name = new Uint8Array(buffer, at + 30, view.getUint16(at + 26, true));
      const bytes = new Uint8Array(buffer, at + 30 + name.length + view.getUint16(at + 28, true), view.getUint32(at + 18, true));
      members.set(decoded(name), bytes.slice());
      at = bytes.byteOffset + bytes.length;
    }
    const { version, exercises, ...about } = JSON.parse(decoded(members.get(MANIFEST)));
    const recordings = exercises.map(({ text, spans }, place) => ({ text: String(text), spans, wav: members.get(`${stemOf(place)}.wav`) }));
    if (version === VERSION && typeof about.list === "string") return { ...about, recordings: recordings.filter(({ wav }) => wav) };
  } catch { /* it is told below */ }
  throw new Error("That is not a lesson that this page saved. Ask for the .zip file as it was saved.");
}
